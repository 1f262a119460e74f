"""Wells that follow a path of points: their geometry, their limits and their repair."""
