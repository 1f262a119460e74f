"""Searches over arrays of numbers. They know nothing of reservoirs, and all maximise."""
