"""Assembly, Newton iterations, time steps and the CPR linear solver."""
