"""NonLinLoc's observations, solutions, control statements and grids."""
