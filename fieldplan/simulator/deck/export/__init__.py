"""Writes a realization and a schedule as a deck that other simulators run."""
