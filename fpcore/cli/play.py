"""``fpcore play``."""

from pathlib import Path

import click

from fpcore.cli import figures, output
from fpcore.cli.game_file import game_argument
from fpcore.cli.options import WHOLE, json_option, plot_option, seed_option, threads_option
from fpcore.initializers import METHODS, SOLVERS
from fpcore.play._driver import fictitious_play
from fpcore.play._results import PlayResult


@click.command("play")
@game_argument
@click.option(
    "--init",
    type=click.Choice(METHODS),
    default="maximin-u",
    show_default=True,
    help="How to choose the starts.",
)
@click.option("--n-init", type=WHOLE, default=5, show_default=True, help="How many starts.")
@click.option(
    "--iterations", type=WHOLE, default=10_000, show_default=True, help="Steps from each start."
)
@click.option(
    "--solver",
    type=click.Choice(SOLVERS),
    default="builtin",
    show_default=True,
    help="What finds the starts of maximin-u.",
)
@seed_option
@threads_option
@json_option
@plot_option("Draw epsilon over time, and the strategies, into this .png, .svg or .pdf file.")
def command(
    game: output.AnyGame,
    init: str,
    n_init: int,
    iterations: int,
    solver: str,
    seed: int,
    threads: int | None,
    as_json: bool,
    plot: Path | None,
) -> None:
    """Run fictitious play from several starts, and keep the best."""
    with output.progress_bar("Playing") as progress:
        result = fictitious_play(
            game,
            init=init,
            n_init=n_init,
            iterations=iterations,
            rng=seed,
            threads=threads,
            record=bool(plot),
            progress=progress,
            solver=solver,
        )
    if plot:
        figures.write(result, plot, output.heading(game.title, game._describe()))
    if as_json:
        runs = [
            {"start": [strategy.tolist() for strategy in run.start], **output.profile_fields(run)}
            for run in result.runs
        ]
        settings = {"seed": seed, "init": init, "iterations": iterations}
        best = output.game_fields(game) | output.profile_fields(result)
        output.print_json(best | settings | {"best_run": result.best_run, "runs": runs})
    else:
        _print_tables(game, result, f"{init}, {iterations:,} iterations, seed {seed}")


def _print_tables(game: output.AnyGame, result: PlayResult, settings: str) -> None:
    output.print_game(game)
    output.echo(f"{settings}\n")
    starts = [
        (str(k + 1), f"{run.epsilon:.6g}", "best" if k == result.best_run else "")
        for k, run in enumerate(result.runs)
    ]
    output.print_table(("Start", "Epsilon", ""), starts)
    output.echo()
    output.print_profile(result)
    output.print_gain(result.epsilon)
