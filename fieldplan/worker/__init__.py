"""The coordinator that drives searches, and the workers that simulate for it."""
