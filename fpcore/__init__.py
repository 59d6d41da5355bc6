"""Fast Nash equilibria of n-player games: fictitious play with maximin starts."""

from fpcore._errors import ConvergenceWarning
from fpcore.adapters import as_game
from fpcore.game import Game, random_game

__version__ = "0.1.0"

__all__ = [
    "ConvergenceWarning",
    "Game",
    "as_game",
    "random_game",
]
