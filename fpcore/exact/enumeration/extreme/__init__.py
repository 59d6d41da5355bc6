"""Every extreme equilibrium of a two-player game, in fractions."""
