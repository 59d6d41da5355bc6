"""Logit quantal responses, and the equilibrium where their path ends."""
