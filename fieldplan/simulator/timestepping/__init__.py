"""Newton iterations, step sizes and the mass balance between steps."""
