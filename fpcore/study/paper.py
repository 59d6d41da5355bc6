"""The experiments and results of Sam Ganzfried, "Fictitious Play with Maximin Initialization"."""

import dataclasses
from collections.abc import Mapping
from types import MappingProxyType

from fpcore.study.experiment import Experiment

# The mean ε* of five starts (of one for classic), and half of its 95% confidence interval.
_MEANS = {
    "table1-5x5x5": {
        "classic": (0.02213, 0.000687),
        "macqueen-1": (0.00750, 0.000325),
        "macqueen-2": (0.00690, 0.000310),
        "maximin-u": (0.00579, 0.000277),
        "maximin-s": (0.00623, 0.000293),
        "fp++": (0.00686, 0.000306),
        "k-means": (0.00818, 0.000346),
    },
    "table2-5x5x5": {
        "classic": (0.02234, 0.000218),
        "macqueen-1": (0.00743, 0.000102),
        "macqueen-2": (0.00685, 0.0000972),
        "maximin-u": (0.00603, 0.0000905),
        "maximin-s": (0.00622, 0.0000921),
        "fp++": (0.00680, 0.0000965),
    },
    "table3-10x10x10": {
        "classic": (0.05582, 0.000894),
        "macqueen-2": (0.01519, 0.000418),
        "maximin-u": (0.01459, 0.000411),
        "fp++": (0.01467, 0.000410),
    },
    "table4-3x3x3x3": {
        "classic": (0.01993, 0.000600),
        "macqueen-2": (0.00724, 0.000298),
        "maximin-u": (0.00650, 0.000283),
        "fp++": (0.00719, 0.000300),
    },
    "table4-5x5x5x5": {
        "classic": (0.04777, 0.000755),
        "macqueen-2": (0.01511, 0.000375),
        "maximin-u": (0.01422, 0.000359),
        "fp++": (0.01488, 0.000369),
    },
}
# The share by which maximin-u cuts classic's mean ε*, by number of starts, to a whole per cent.
_CUTS = {
    "figure1-5x5x5": {2: 0.45, 20: 0.90},
    "figure2-10x10x10": {20: 0.93},
    "figure3-5x5x5x5": {20: 0.90},
}
GAMES = 10_000  # of every experiment but table2

_FOUR = ("classic", "macqueen-2", "maximin-u", "fp++")
_CURVE = (2, 3, 5, 10, 20)
_ALL = (
    Experiment("table1", (5, 5, 5), tuple(_MEANS["table1-5x5x5"]), games=GAMES),
    Experiment("table2", (5, 5, 5), tuple(_MEANS["table2-5x5x5"]), games=100_000),
    Experiment("table3", (10, 10, 10), _FOUR, games=GAMES),
    Experiment("table4", (3, 3, 3, 3), _FOUR, games=GAMES),
    Experiment("table4", (5, 5, 5, 5), _FOUR, games=GAMES),
    Experiment("figure1", (5, 5, 5), _FOUR, _CURVE, games=GAMES),
    Experiment("figure2", (10, 10, 10), _FOUR, _CURVE, games=GAMES),
    Experiment("figure3", (5, 5, 5, 5), _FOUR, _CURVE, games=GAMES),
)

PRESETS: Mapping[str, tuple[Experiment, ...]] = MappingProxyType(
    {e.name: tuple(part for part in _ALL if part.name == e.name) for e in _ALL} | {"paper": _ALL}
)


def _follows_protocol(experiment: Experiment) -> bool:
    """Whether it differs from one of the paper's at most in how much of it is run."""
    return any(
        dataclasses.replace(experiment, methods=e.methods, n_init=e.n_init, games=e.games) == e
        for e in _ALL
        if e.label == experiment.label
    )


def published_mean(experiment: Experiment, method: str, n_init: int) -> tuple[float, float] | None:
    """The paper's mean ε* and half interval, if it gives them for this very setting."""
    if _follows_protocol(experiment) and (n_init == 5 or method == "classic"):
        return _MEANS.get(experiment.label, {}).get(method)
    return None


def published_cut(experiment: Experiment, method: str, n_init: int) -> float | None:
    """The paper's cut against classic, if it gives one for this very setting."""
    if _follows_protocol(experiment) and method == "maximin-u":
        return _CUTS.get(experiment.label, {}).get(n_init)
    return None
