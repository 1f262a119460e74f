"""The parts of `method: auto`."""
