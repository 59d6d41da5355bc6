"""Fast Nash equilibria of n-player games: fictitious play with maximin starts."""

from fpcore import _aliases, compat
from fpcore._base.errors import ConvergenceWarning
from fpcore._base.pickling import publish as _publish
from fpcore._base.version import VERSION as _VERSION
from fpcore.empirical import ConfidenceResult, EmpiricalGame, confidence
from fpcore.exact import SolveResult, find_equilibria, solve
from fpcore.exact._batch import SolveBatchResult, solve_batch
from fpcore.exact.dominance import eliminate_dominated
from fpcore.exact.enumeration.extreme._all import all_equilibria
from fpcore.exact.enumeration.extreme._results import ExtremeEquilibrium, IncompleteError
from fpcore.exact.selection.alpha_rank import AlphaRankResult, alpha_rank
from fpcore.exact.selection.correlated import CorrelatedResult, correlated_equilibrium
from fpcore.exact.selection.entropy import RatingResult, nash_averaging
from fpcore.exact.selection.logit import (
    QuantalResponse,
    QuantalResponses,
    fit_quantal_response,
    quantal_response,
)
from fpcore.exact.zero_sum import MinimaxBatchResult, MinimaxResult, minimax
from fpcore.formats import GuessWarning, read_game, write_game
from fpcore.games._evaluate import action_values, epsilon, expected_payoffs
from fpcore.games.adapters._peers import as_game, to_gambit, to_nashpy, to_openspiel, to_quantecon
from fpcore.games.roles._game import RoleGame
from fpcore.games.table._game import Game, random_game
from fpcore.initializers import METHODS, initial_profiles
from fpcore.play._driver import fictitious_play, fictitious_play_batch
from fpcore.play._responses import best_responses
from fpcore.play._results import BatchResult, History, PlayResult, Run

__version__ = _VERSION

__all__ = [
    "METHODS",
    "AlphaRankResult",
    "BatchResult",
    "ConfidenceResult",
    "ConvergenceWarning",
    "CorrelatedResult",
    "EmpiricalGame",
    "ExtremeEquilibrium",
    "Game",
    "GuessWarning",
    "History",
    "IncompleteError",
    "MinimaxBatchResult",
    "MinimaxResult",
    "PlayResult",
    "QuantalResponse",
    "QuantalResponses",
    "RatingResult",
    "RoleGame",
    "Run",
    "SolveBatchResult",
    "SolveResult",
    "action_values",
    "all_equilibria",
    "alpha_rank",
    "as_game",
    "best_responses",
    "compat",
    "confidence",
    "correlated_equilibrium",
    "eliminate_dominated",
    "epsilon",
    "expected_payoffs",
    "fictitious_play",
    "fictitious_play_batch",
    "find_equilibria",
    "fit_quantal_response",
    "initial_profiles",
    "minimax",
    "nash_averaging",
    "quantal_response",
    "random_game",
    "read_game",
    "solve",
    "solve_batch",
    "to_gambit",
    "to_nashpy",
    "to_openspiel",
    "to_quantecon",
    "write_game",
]

_publish(__name__)
_publish(compat.__name__)
_aliases.install()
