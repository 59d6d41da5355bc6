"""Equilibria and rankings that a criterion singles out."""
