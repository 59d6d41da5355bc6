"""``fpcore rate``."""

from pathlib import Path
from typing import Any

import click
import numpy as np

from fpcore.cli import output
from fpcore.cli.figures import figure, short
from fpcore.cli.game_file import scores_argument
from fpcore.cli.options import json_option, plot_option, threads_option
from fpcore.exact.selection.entropy import RatingResult, nash_averaging
from fpcore.games._game import Game
from fpcore.games._labels import order_of

_PLOTTED = 60


@click.command("rate")
@scores_argument
@click.option(
    "--normalize", is_flag=True, help="Rescale each task's scores, so that they run from 0 to 1."
)
@click.option(
    "--transpose", is_flag=True, help="The agents are the columns, and the tasks the rows."
)
@click.option("--time-limit", default=60.0, show_default=True, help="Seconds, or inf.")
@plot_option("Draw the ratings and the weights, to a .png, .svg or .pdf file.")
@threads_option
@json_option
def command(
    game: Game, normalize: bool, transpose: bool, plot: Path | None, as_json: bool, **options: Any
) -> int:
    """Rank agents by Nash averaging, from a matchup chart or from their scores on tasks.

    Each row of FILE is an agent, and a higher score is better. An agent's rating is its score
    against the hardest mix of the columns, so copying an agent or a task changes no rating.
    """
    if len(game.shape) != 2:
        raise ValueError(f"rate needs a table, or a game of two players, not of {len(game.shape)}")
    if transpose:
        game = Game.zero_sum(game.payoffs[0].T, game.players, game.actions[::-1], game.title)
    result = nash_averaging(game, normalize=normalize, **options)
    if plot:
        _draw(plot, game, result, normalize)
    if as_json:
        fields = {
            "ratings": [ratings.tolist() for ratings in result.ratings],
            "ranking": [_entry(game, *place) for place in result._ranking(0)],
            "normalized": normalize,
            "converged": result.converged,
        }
        output.print_json(output.game_fields(game) | output.profile_fields(result) | fields)
    else:
        _print(game, result, normalize)
    return 0 if result.converged else 1


def _name(game: Game, player: int, action: int) -> str:
    return game._labels.action(player, action).strip() or str(action + 1)


def _entry(game: Game, rank: int, action: int, rating: float, weight: float) -> dict[str, Any]:
    return {
        "rank": rank,
        "name": game._labels.action(0, action),
        "rating": rating,
        "weight": weight,
    }


def _print(game: Game, result: RatingResult, normalize: bool) -> None:
    output.print_game(game)
    what = "Nash averaging" + ", of scores from 0 to 1 in each column" * normalize
    output.echo(f"{what}\n" if result.converged else "Not converged: the best ratings so far\n")
    rows = [
        (str(rank), _name(game, 0, a), f"{rating:.6g}", output.probability(weight))
        for rank, a, rating, weight in result._ranking(0)
    ]
    output.print_table(("Rank", "Agent", "Rating", "Weight"), rows, left=2)
    mine, theirs = result.strategies
    order = order_of(game.actions[1], game.actions[0])
    if order is None or not np.allclose(mine, theirs[order], rtol=0, atol=1e-9):
        output.echo("\nA rating is the mean score on this mix of the columns:\n")
        used = [place for place in result._ranking(1) if place.weight]
        mix = [(_name(game, 1, place.action), output.probability(place.weight)) for place in used]
        output.print_table(("Column", "Weight"), mix)


def _draw(path: Path, game: Game, result: RatingResult, normalize: bool) -> None:
    places = result._ranking(0)[:_PLOTTED]
    heights = range(len(places))
    with figure(path, (8, 1.4 + 0.24 * len(places))) as page:
        ratings, weights = page.subplots(1, 2, sharey=True, width_ratios=[3, 1])
        ratings.plot([place.rating for place in places], heights, "o")
        ratings.set_yticks(heights, [short(_name(game, 0, place.action), 32) for place in places])
        ratings.set_ylim(len(places) - 0.5, -0.5)
        ratings.set_xlabel("rating" + ", from normalized scores" * normalize)
        ratings.grid(alpha=0.3)
        weights.barh(heights, [place.weight for place in places])
        weights.set_xlabel("weight in equilibrium")
        cut = f": the best {_PLOTTED} of {game.shape[0]:,}" * (game.shape[0] > _PLOTTED)
        state = "" if result.converged else " (not converged)"
        page.suptitle(f"{short(game.title, 50) or 'Nash averaging'}{cut}{state}")
