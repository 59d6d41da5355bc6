"""``fpcore solve --all``, which prints its list at a length that a person can read."""

import collections
import itertools
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from fpcore._base.errors import ConvergenceWarning
from fpcore._base.types import Array, Profile
from fpcore.cli import output
from fpcore.exact._solve import solve
from fpcore.exact._verdict import SolveResult
from fpcore.exact.enumeration._find import find_equilibria
from fpcore.games._display import shown_action, shown_player
from fpcore.games._evaluate import action_values

_CROWD = 10  # more equilibria than this with the same best replies are seldom isolated
_SHOWN_ACTIONS = 8
_TIE = 1e-9  # of the best reply's value: an action that is nearer to it is one too
_INCOMPLETE = "Every pure equilibrium was found. Mixed ones may be missing."
_CUT_SHORT = "The time ran out, so equilibria may be missing."

Group = list[SolveResult]


def run(
    game: output.AnyGame, *, starts: int, seed: int, as_json: bool, show: int | None, **options: Any
) -> int:
    """Print the equilibria that many starts find, and return the exit status."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ConvergenceWarning)
        results = find_equilibria(game, starts=starts, rng=seed, **options)
    for warning in caught:
        warnings.warn(warning.message, stacklevel=1)
    timed_out = any(warning.category is ConvergenceWarning for warning in caught)
    # With nothing to list, the time is up: show the best profile that takes no more of it.
    first = results[0] if results else _stand_in(game, seed, options)
    if as_json:
        listed = [output.verdict_fields(result) for result in results]
        more = {"starts": starts, "timed_out": timed_out, "equilibria": listed}
        output.print_json(
            output.game_fields(game) | output.verdict_fields(first) | {"seed": seed} | more
        )
    elif results:
        output.print_game(game)
        output.echo(f"{starts:,} starts, seed {seed}")
        _print_list(game, results, show)
        output.echo(f"\n{_CUT_SHORT if timed_out else _INCOMPLETE}")
    else:
        output.print_verdict(game, first, f"seed {seed}")
    return int(timed_out)


def _stand_in(game: output.AnyGame, seed: int, options: dict[str, Any]) -> SolveResult:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        return solve(game, rng=seed, tol=options["tol"], threads=options["threads"], time_limit=0)


def _print_list(game: output.AnyGame, results: list[SolveResult], show: int | None) -> None:
    """Print at most ``show`` entries, a continuum being one. ``None`` prints every result."""
    pure = [[result] for result in results if _is_pure(result)]
    points = [result for result in results if not _is_pure(result)]
    mixed = [[result] for result in points] if show is None else _groups(game, points)
    total = len(pure) + len(mixed)
    found = f"Equilibria found: {len(pure):,} pure and {len(points):,} mixed"
    output.echo(found + (f", which make {total:,} entries." if total < len(results) else "."))
    if show is None:
        show = total
    # Each kind gets half of the room, and whatever the other leaves.
    shown_pure = min(len(pure), max((show + 1) // 2, show - len(mixed)))
    numbered = list(enumerate(pure + mixed, 1))
    for number, group in numbered[:shown_pure] + numbered[len(pure) :][: show - shown_pure]:
        if len(group) == 1:
            output.echo(f"\nEquilibrium {number:,} of {total:,}, epsilon {group[0].epsilon:.3g}")
            output.print_profile(group[0])
        else:
            what = "a continuum" if _is_flat(game, group) else "likely a continuum"
            heading = f"Entry {number:,} of {total:,}: {what}"
            output.echo(f"\n{heading}, of which the {len(group):,} points found span these ranges")
            _print_ranges(group)
    output.print_left_out(total - show)


def _is_pure(result: SolveResult) -> bool:
    return sum(map(np.count_nonzero, result.strategies)) == len(result.strategies)


def _best_replies(game: output.AnyGame, profile: Profile, tolerances: Array) -> Array:
    """A flat mask of the actions that lose nothing against the profile."""
    pairs = zip(action_values(game, profile), tolerances, strict=True)
    return np.concatenate([v >= v.max() - (slack + _TIE * abs(v.max())) for v, slack in pairs])


def _groups(game: output.AnyGame, results: list[SolveResult]) -> list[Group]:
    """Gather the points of each continuum. Those inside one have the same best replies."""
    alike: dict[bytes, Group] = collections.defaultdict(list)
    for result in results:
        played = np.concatenate(result.strategies) > 0
        best = np.logical_or(played, _best_replies(game, result.strategies, result.tolerances))
        alike[best.tobytes()].append(result)
    groups: list[Group] = []
    for group in alike.values():
        whole = len(group) > _CROWD or len(group) == 1 or _is_flat(game, group)
        groups += [group] if whole else [[result] for result in group]
    return groups


def _is_flat(game: output.AnyGame, group: Group) -> bool:
    """Whether there are equilibria between the first few, too. With two players there are."""
    for first, second in itertools.pairwise(group[:_CROWD]):
        pairs = zip(first.strategies, second.strategies, strict=True)
        # Not halfway, where a symmetric game may have an isolated equilibrium.
        between = tuple(0.382 * x + 0.618 * y for x, y in pairs)
        best = _best_replies(game, between, np.maximum(first.tolerances, second.tolerances))
        if not best[np.concatenate(between) > 0].all():
            return False
    return True


def _print_ranges(group: Group) -> None:
    labels, rows = group[0]._labels, []
    payoffs = np.array([result._shown_payoffs() for result in group])
    for i in range(len(labels.shape)):
        points = np.array([result.strategies[i] for result in group])
        least, most = points.min(axis=0), points.max(axis=0)
        player = shown_player(labels, i)
        payoff = _span(f"{value:.6g}" for value in (payoffs[:, i].min(), payoffs[:, i].max()))
        played = most.nonzero()[0]
        for a in np.sort(played[np.argsort(-most[played], kind="stable")[:_SHOWN_ACTIONS]]):
            share = _span(map(output.probability, (least[a], most[a])))
            rows.append((player, shown_action(labels, i, a), share, payoff))
            player = payoff = ""
        if len(played) > _SHOWN_ACTIONS:
            rows.append(("", f"and {len(played) - _SHOWN_ACTIONS:,} more", "", ""))
    output.print_strategies(labels, rows)


def _span(ends: Iterable[str]) -> str:
    return " to ".join(dict.fromkeys(ends))
