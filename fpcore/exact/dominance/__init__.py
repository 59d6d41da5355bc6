"""Dominated actions, and the cells that dominance keeps out of every correlated equilibrium."""
