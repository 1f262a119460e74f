"""The linear solver: CPR, multigrid and the ordering of cells."""
