"""Upscaling: the same field on merged cells, for ranking plans cheaply.

`partition.py` decides which cells merge, `faces.py` and `fluids.py` give the merged cells their
properties, and `model.py` puts them together.
"""

from fieldplan.simulator.grid.upscaling.model import UpscaledModel, upscale

__all__ = ["UpscaledModel", "upscale"]
