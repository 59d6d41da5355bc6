"""Fast Nash equilibria of n-player games: fictitious play with maximin starts."""

from fpcore import compat
from fpcore._errors import ConvergenceWarning
from fpcore._play_results import BatchResult, History, PlayResult, Run
from fpcore.adapters import as_game, to_gambit, to_nashpy, to_openspiel, to_quantecon
from fpcore.evaluate import action_values, best_responses, epsilon
from fpcore.exact import SolveResult, find_equilibria, solve
from fpcore.formats import read_game, write_game
from fpcore.game import Game, random_game
from fpcore.initializers import METHODS, initial_profiles
from fpcore.play import fictitious_play, fictitious_play_batch

__version__ = "0.1.0"

__all__ = [
    "METHODS",
    "BatchResult",
    "ConvergenceWarning",
    "Game",
    "History",
    "PlayResult",
    "Run",
    "SolveResult",
    "action_values",
    "as_game",
    "best_responses",
    "compat",
    "epsilon",
    "fictitious_play",
    "fictitious_play_batch",
    "find_equilibria",
    "initial_profiles",
    "random_game",
    "read_game",
    "solve",
    "to_gambit",
    "to_nashpy",
    "to_openspiel",
    "to_quantecon",
    "write_game",
]
