"""Warnings from a run of a deck's own schedule, where OPM Flow would differ."""
