"""Reads what planning needs from each realization, side by side and once."""
