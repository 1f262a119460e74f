"""The GRID and EDIT sections."""
