"""The searches for one equilibrium, a module or a folder for each method."""
