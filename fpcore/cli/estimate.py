"""``--estimate``, for ``fpcore rate`` and ``fpcore solve``: a sampled game, with error bars."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from fpcore.cli import figures, output
from fpcore.cli.options import Whole, is_given
from fpcore.empirical import ConfidenceResult, EmpiricalGame, confidence
from fpcore.empirical._evidence import counted
from fpcore.empirical._inputs import evidence_of
from fpcore.empirical._matches import MatchEvidence
from fpcore.empirical._result import Standing
from fpcore.empirical._trials import RoleEvidence
from fpcore.formats._observations import Observations
from fpcore.games._display import shown_action, shown_player

_PRINTED_PAIRS = 5
_JSON_PAIRS = 20


def estimate_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add ``--estimate`` and ``--draws``."""
    draws = click.option(
        "--draws",
        type=Whole(least=1),
        default=1000,
        show_default=True,
        help="With --estimate, how many plausible tables to solve.",
    )
    estimate = click.option(
        "--estimate",
        is_flag=True,
        help="Weigh matches or trials by their number, fill in unplayed pairs, and give error "
        "bars. There is then no time limit, unless one is given.",
    )
    return estimate(draws(command))


def run(
    seen: Observations,
    *,
    ranked: bool,
    plot: Path | None,
    as_json: bool,
    seed: int,
    time_limit: float,
    **options: Any,
) -> int:
    """Print the agents' ranking, or else the estimate's equilibrium, and return the exit status."""
    data = EmpiricalGame._of(evidence := evidence_of(seen))
    if ranked and not evidence.has_constant_sum():
        raise ValueError(
            "rate --estimate needs matches, or trials of two players with a constant sum: if one "
            "side loses what the other scores, pass --matrix zero-sum, and otherwise use fpcore "
            "solve --estimate"
        )
    seconds = time_limit if is_given("time_limit") else None
    with output.progress_bar("Estimating") as progress:
        found = confidence(data, rng=seed, time_limit=seconds, progress=progress, **options)
    if plot:
        figures.write(found, plot, data.title)
    if as_json:
        output.print_json(_fields(data, found) | {"seed": seed})
    else:
        output.echo(output.heading(data.title, evidence.describe()), bold=True)
        what = "An estimate" if found.converged else "Not converged: a rough estimate"
        output.echo(f"{what}, with error bars from {counted(found.draws, 'draw')}, seed {seed}\n")
        (_print_ranking if ranked else _print_profile)(found)
        _print_notes(data, found)
    return 0 if found.converged else 1


def _print_ranking(found: ConfidenceResult) -> None:
    digits = ".4g" if found.cyclic_share is None else ".3f"  # payoffs, or chances
    rows = [
        (
            str(rank),
            output.agent_name(found._labels, 0, a),
            f"{rating:{digits}}",
            f"{low:{digits}} to {high:{digits}}",
            f"{weight:.3f}",
            f"{inclusion:.1%}",
        )
        for rank, a, rating, low, high, weight, inclusion in found._standings()
    ]
    headers = "Rank", "Agent", "Rating", f"{found.level:.0%} interval", "Weight", "Inclusion"
    output.print_table(headers, rows, left=2)
    score = "mean score" if found.cyclic_share is None else "chance of winning"
    output.echo(f"\nA rating is the {score} against the equilibrium.")


def _print_profile(found: ConfidenceResult) -> None:
    labels, payoffs, rows, last = found._labels, found._shown_payoffs(), [], None
    for i, a, weight, inclusion in found._actions_in_play():
        player, payoff = shown_player(labels, i), f"{payoffs[i]:.6g}"
        if i == last:
            player = payoff = ""
        action, last = shown_action(labels, i, a), i
        rows.append((player, action, output.probability(weight), f"{inclusion:.1%}", payoff))
    headers = labels.noun.title(), "Action", "Probability", "Inclusion", "Payoff"
    output.print_table(headers, rows, left=2)
    output.echo()


def _print_notes(data: EmpiricalGame, found: ConfidenceResult) -> None:
    output.echo("Inclusion is the share of the draws whose equilibrium plays an action.")
    output.echo(
        f"In {found.level:.0%} of the draws, no player gains more than {found.epsilon_bound:.3g} "
        "by deviating from this equilibrium."
    )
    if isinstance(evidence := data._evidence, MatchEvidence):
        unplayed, pairs = evidence.count_unplayed()
        output.echo(f"The model filled in {unplayed:,} of {counted(pairs, 'pair')}.")
        output.echo(f"Of the variation in the results, {found.cyclic_share:.0%} is cyclic.\n")
        output.print_table(("Play next", "Against"), found.next_matches(_PRINTED_PAIRS), left=2)


def _fields(data: EmpiricalGame, found: ConfidenceResult) -> dict[str, Any]:
    """The keys of the command without ``--estimate``, as far as they apply, and the error bars."""
    evidence = data._evidence
    fields: dict[str, Any] = {"shape": data.shape, "players": data.players, "actions": data.actions}
    fields |= output.profile_fields(found) | {
        "converged": found.converged,
        "epsilon_bound": found.epsilon_bound,
        "inclusion": [shares.tolist() for shares in found.inclusion or ()],
        "level": found.level,
        "draws": found.draws,
    }
    if isinstance(evidence, RoleEvidence):
        fields |= {"roles": data.players, "sizes": evidence.sizes}
    if found.rating_intervals is not None:
        fields |= {
            "ratings": [values.tolist() for values in found._values],
            "rating_intervals": found.rating_intervals.tolist(),
            "ranking": [_entry(data, standing) for standing in found._standings()],
        }
    if isinstance(evidence, MatchEvidence):
        unplayed, pairs = evidence.count_unplayed()
        fields |= {
            "pairs": pairs,
            "filled_pairs": unplayed,
            "cyclic_share": found.cyclic_share,
            "next_matches": found.next_matches(_JSON_PAIRS),
        }
    return fields


def _entry(data: EmpiricalGame, standing: Standing) -> dict[str, Any]:
    return {
        "rank": standing.rank,
        "name": data.actions[0][standing.action],
        "rating": standing.rating,
        "interval": [standing.low, standing.high],
        "weight": standing.weight,
        "inclusion": standing.inclusion,
    }
