"""``confidence``: solve many plausible tables, and see how much the answer varies.

The draws come in blocks, and only a few numbers of each are kept.
"""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from fpcore._base.arrays import read_only
from fpcore._base.checks import check_float, check_int, check_rng
from fpcore._base.types import Array, Seed
from fpcore.empirical._evidence import MAX_DRAWS, Evidence
from fpcore.empirical._game import EmpiricalGame
from fpcore.empirical._matches import MatchEvidence
from fpcore.empirical._result import ConfidenceResult
from fpcore.empirical._tallies import MatchTally, RoleTally, TableTally, Tally, ZeroSumTally
from fpcore.empirical._task import Progress, Task
from fpcore.empirical._trials import RoleEvidence, TrialEvidence
from fpcore.games._by_name import is_action
from fpcore.games._labels import Labels
from fpcore.games._profiles import flatten, split
from fpcore.games._types import ProfileLike

_MOST_KEPT = 10**8  # draws times actions: each draw's ratings are kept, for their quantiles
_FIT_SHARE = 0.45  # of the work on a league, for the progress that is reported


def confidence(
    data: EmpiricalGame,
    profile: ProfileLike | None = None,
    draws: int = 1000,
    level: float = 0.95,
    *,
    rng: Seed = None,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> ConfidenceResult:
    """Solve a sampled game, or check a profile of it, with error bars.

    For matches, the error bars assume that the unplayed pairs are like the played ones. If the
    pairs were chosen by knowledge that is not in the data, as on a ladder of known ranks, and the
    league is cyclic, the bound on ε holds less often than ``level`` says. For trials, they see only
    the noise that the trials show, and are too narrow with under ten trials of a profile.

    Args:
        data: The matches or trials.
        profile: The profile to check; by default, an equilibrium of the estimate. Trials then need
            only the profiles of its support, and the deviations from those. For matches, one
            strategy may stand for both players'.
        draws: How many plausible tables to solve.
        level: That of the bound on ε and of the intervals, between 0 and 1.
        rng: A seed or a generator, for the draws. The estimate and its equilibrium do not depend
            on it.
        time_limit: Seconds, or ``None`` for no limit. When they are up, the draws so far are used,
            with ``converged=False`` and a ``ConvergenceWarning``.
        threads: At most this many; by default, the cores that the process may use.
        progress: A function that is told the share done. An exception from it ends the call.

    Returns:
        A ``ConfidenceResult``.

    Raises:
        ValueError: If trials lack a profile that is needed, which the message names, or if an
            argument is out of range.
        TypeError: If ``data`` is no ``EmpiricalGame``.

    Example:
        >>> import fpcore
        >>> wins = [[0, 30, 0], [10, 0, 2], [0, 1, 0]]
        >>> data = fpcore.EmpiricalGame.from_counts(wins, actions=["Ann", "Bo", "Cy"])
        >>> found = fpcore.confidence(data, rng=0)
        >>> found.strategies[0], found.next_matches(1)
        (array([1., 0., 0.]), [('Ann', 'Cy')])
    """
    if not isinstance(data, EmpiricalGame):
        raise TypeError(
            f"data must be an EmpiricalGame, which keeps the counts, not a {type(data).__name__}: "
            "use EmpiricalGame.read, from_matches, from_counts or from_trials"
        )
    evidence = data._evidence
    draws = check_int("draws", draws, 1, min(MAX_DRAWS, _MOST_KEPT // sum(data.shape)))
    if not 0 < (level := check_float("level", level, 0, 1)) < 1:
        raise ValueError(f"level must lie between 0 and 1, such as 0.95, not {level:g}")
    given = None if profile is None else _checked(profile, evidence)
    generator, task = check_rng(rng), Task(threads, time_limit, progress)

    if given is not None and isinstance(evidence, TrialEvidence) and evidence.gaps:
        fields, epsilons = _check_around_gaps(evidence, given, draws, generator, task)
    else:
        tally = _start_tally(evidence, given, task)
        task.begin_stage(1)
        for tables in evidence.tables(draws, generator, task):
            tally.add(tables)
            task.advance(len(tables) / draws)
        fields, epsilons = tally.fields(level), np.concatenate(tally.epsilons)

    task.cut_short |= len(epsilons) < draws
    task.finish(f"the error bars are rough, and rest on {len(epsilons):,} of {draws:,} draws")
    return ConfidenceResult(
        **fields,
        _labels=evidence.labels,
        epsilon_bound=float(np.quantile(epsilons, level)),
        level=level,
        draws=len(epsilons),
        converged=task.converged,
    )


def _checked(profile: ProfileLike, evidence: Evidence) -> Array:
    """The flat profile. In a league, one strategy or one agent may stand for both players'."""
    try:
        return flatten(profile, evidence.labels)
    except (TypeError, ValueError):
        in_league = isinstance(evidence, MatchEvidence) and evidence.is_one_pool
        if not (in_league and _is_one_strategy(profile, evidence.labels)):
            raise
    return flatten((profile, profile), evidence.labels)


def _is_one_strategy(profile: Any, labels: Labels) -> bool:
    """Whether it is an agent or agents' weights, so that an error is about those."""
    if isinstance(profile, Mapping):
        return set(profile).isdisjoint(labels.players) and all(map(is_action, profile.values()))
    if isinstance(profile, list | tuple):
        return len(profile) == labels.shape[0] and all(isinstance(x, Real) for x in profile)
    return is_action(profile) or getattr(profile, "ndim", None) == 1


def _start_tally(evidence: Evidence, profile: Array | None, task: Task) -> Tally:
    task.begin_stage(_FIT_SHARE)
    game = evidence.estimate(task)
    if isinstance(evidence, RoleEvidence):
        return RoleTally(game, profile, task, evidence)
    if isinstance(evidence, MatchEvidence):
        return MatchTally(game, profile, task, evidence)
    if evidence.has_constant_sum():
        return ZeroSumTally(game, profile, task)
    return TableTally(game, profile, task)


def _check_around_gaps(
    evidence: TrialEvidence, profile: Array, draws: int, rng: np.random.Generator, task: Task
) -> tuple[dict[str, Any], Array]:
    """The result's fields and each draw's ε, from only the trials that bear on a profile."""
    bearing, shape = evidence.bearing_on(profile), evidence.labels.shape
    firsts = np.cumsum([0, *shape[:-1]])

    def assess(payoffs: Array) -> tuple[Array, Array]:
        values = bearing.values(payoffs)
        expected = np.add.reduceat(values * profile, firsts, axis=-1)
        gains = np.maximum.reduceat(values, firsts, axis=-1) - expected
        return expected, gains.max(axis=-1, initial=0)

    epsilons = []
    for payoffs in evidence.resampled(bearing.entries, draws, rng, task):
        epsilons.append(assess(payoffs)[1])
        task.advance(len(payoffs) / draws)
    expected, epsilon = assess(evidence.samples.means.ravel()[bearing.entries])
    fields = {
        "strategies": split(read_only(profile), shape),
        "epsilon": float(epsilon),
        "payoffs": read_only(expected),
        "inclusion": None,
    }
    return fields, np.concatenate(epsilons)
