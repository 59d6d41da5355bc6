"""``fpcore solve --correlated``."""

from pathlib import Path
from typing import Any

from fpcore.cli import figures, output
from fpcore.exact.selection.correlated import CorrelatedResult, correlated_equilibrium
from fpcore.games._display import shown_action, shown_player
from fpcore.games.table._game import Game

_AIMS = {"max-gini": "maximum Gini impurity", "max-welfare": "maximum welfare"}


def run(
    game: Game, *, select: str, as_json: bool, show: int | None, plot: Path | None, **options: Any
) -> int:
    """Find the equilibrium, print it, and return the exit status."""
    result = correlated_equilibrium(game, select=select, **options)
    if plot:
        figures.write(result, plot, game.title)
    if as_json:
        fields = {
            "coarse": options["coarse"],
            "select": select,
            "distribution": result.distribution.tolist(),
            "epsilon": result.epsilon,
            "payoffs": result.payoffs.tolist(),
            "converged": result.converged,
            "tolerances": result.tolerances.tolist(),
        }
        output.print_json(output.game_fields(game) | fields)
    else:
        _print(game, result, select, show)
    return 0 if result.converged else 1


def _print(game: Game, result: CorrelatedResult, select: str, show: int | None) -> None:
    labels = game._labels
    players = [shown_player(labels, i) for i in range(len(game.shape))]
    output.print_game(game)
    if result.converged:
        output.echo(f"A {'coarse ' * result.coarse}correlated equilibrium of {_AIMS[select]}\n")
    else:
        output.echo("Not converged: the best distribution so far\n")
    cells, hidden = result._likeliest(show)
    rows = [
        [shown_action(labels, i, a) for i, a in enumerate(cell)]
        + [output.probability(result.distribution[cell])]
        for cell in cells
    ]
    output.print_table([*players, "Probability"], rows, left=len(players))
    output.print_left_out(hidden)
    output.echo()
    output.print_table(["Player", "Payoff"], zip(players, result._shown_payoffs(), strict=True))
    output.print_gain(result.epsilon)
