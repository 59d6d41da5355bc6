"""``fpcore rate``."""

import functools
from pathlib import Path
from typing import Any

import click
import numpy as np

from fpcore.cli import estimate as estimates
from fpcore.cli import figures, output, rate_alpha
from fpcore.cli.game_file import scores_argument
from fpcore.cli.options import (
    check_companions,
    json_option,
    plot_option,
    seed_option,
    threads_option,
)
from fpcore.exact.selection.entropy import RatingResult, nash_averaging
from fpcore.games._labels import order_of
from fpcore.games.table._game import Game


@click.command("rate")
@scores_argument
@click.option(
    "--method",
    type=click.Choice(["nash-averaging", "alpha-rank"]),
    default="nash-averaging",
    show_default=True,
    help="How to rank.",
)
@rate_alpha.alpha_options
@click.option(
    "--normalize", is_flag=True, help="Rescale each task's scores, so that they run from 0 to 1."
)
@estimates.estimate_options
@seed_option
@click.option("--time-limit", default=60.0, show_default=True, help="Seconds, or inf.")
@plot_option("Draw the ratings and the weights, to a .png, .svg or .pdf file.")
@threads_option
@json_option
def command(game: Any, method: str, normalize: bool, estimate: bool, **options: Any) -> int:
    """Rank agents from a matchup chart or from their scores on tasks.

    Each row of FILE is an agent, unless a corner such as "Task" or --transpose gives them the
    columns. A higher score is better. By Nash averaging, an agent's rating is its score against
    the hardest mix of the opponents or tasks, so copying an agent or a task changes no rating.
    Alpha-Rank also ranks the profiles of a game of any number of players.
    """
    check_companions("--estimate", estimate, needing=("draws", "seed"), clashing=("normalize",))
    check_companions(
        "--method alpha-rank",
        method == "alpha-rank",
        needing=("alpha", "population"),
        clashing=("normalize", "estimate"),
    )
    sampling = {name: options.pop(name) for name in ("draws", "seed")}
    selection = {name: options.pop(name) for name in ("alpha", "population")}
    if estimate:
        return estimates.run(game, ranked=True, **sampling, **options)
    if method == "alpha-rank":
        return rate_alpha.rate(game, **selection, **options)
    return _by_nash_averaging(game, normalize, **options)


def _by_nash_averaging(
    game: Game, normalize: bool, plot: Path | None, as_json: bool, **options: Any
) -> int:
    if len(game.shape) != 2:
        raise ValueError(f"rate needs a table, or a game of two players, not of {len(game.shape)}")
    result = nash_averaging(game, normalize=normalize, **options)
    if plot:
        title = (game.title or "Nash averaging") + ", from normalized scores" * normalize
        figures.write(result, plot, title + " (not converged)" * (not result.converged))
    if as_json:
        ranking = [
            {"rank": rank, "name": game._labels.action(0, a), "rating": rating, "weight": weight}
            for rank, a, rating, weight in result._ranking(0)
        ]
        fields = {
            "ratings": [ratings.tolist() for ratings in result.ratings],
            "ranking": ranking,
            "normalized": normalize,
            "converged": result.converged,
        }
        output.print_json(output.game_fields(game) | output.profile_fields(result) | fields)
    else:
        _print(game, result, normalize)
    return 0 if result.converged else 1


def _print(game: Game, result: RatingResult, normalize: bool) -> None:
    name = functools.partial(output.agent_name, game._labels)
    output.print_game(game)
    what = "Nash averaging" + ", of scores from 0 to 1 in each column" * normalize
    output.echo(f"{what}\n" if result.converged else "Not converged: the best ratings so far\n")
    rows = [
        (str(rank), name(0, a), f"{rating:.6g}", output.probability(weight))
        for rank, a, rating, weight in result._ranking(0)
    ]
    output.print_table(("Rank", "Agent", "Rating", "Weight"), rows, left=2)
    mine, theirs = result.strategies
    order = order_of(game.actions[1], game.actions[0])
    if order is None or not np.allclose(mine, theirs[order], rtol=0, atol=1e-9):
        output.echo("\nA rating is the mean score on this mix of the columns:\n")
        used = [place for place in result._ranking(1) if place.weight]
        mix = [(name(1, place.action), output.probability(place.weight)) for place in used]
        output.print_table(("Column", "Weight"), mix)
