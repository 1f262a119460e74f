"""The PROPS section: fluids, rock and saturation functions."""
