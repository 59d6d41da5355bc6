"""Searches that run Newton's method from many starts."""
