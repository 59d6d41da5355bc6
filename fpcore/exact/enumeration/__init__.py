"""Equilibria of three or more players in which only two mix."""
