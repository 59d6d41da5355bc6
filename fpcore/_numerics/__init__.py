"""Numerical methods that know no game: linear systems, and linear and convex programs."""
