"""Gradients of a run's objective by controls and well locations."""
