"""``fpcore solve``: its options, and which of them go together."""

from pathlib import Path
from typing import Any

import click

from fpcore.cli import estimate, figures, output, solve_all
from fpcore.cli.game_file import game_argument
from fpcore.cli.options import (
    WHOLE,
    Whole,
    is_given,
    json_option,
    plot_option,
    seed_option,
    threads_option,
)
from fpcore.exact._solve import solve
from fpcore.exact.enumeration._find import DEFAULT_STARTS
from fpcore.games.table._game import Game

# The flags that choose what is sought, each with the options that go with it.
_MODES = {
    "estimate": ("draws", "plot"),
    "correlated": ("tol", "select", "coarse", "show", "plot"),
    "exact": ("all", "show", "merge_ties"),
    "all": ("tol", "starts", "show", "merge_ties"),
    "": ("tol", "select", "symmetric", "plot"),
}
_NASH = ("max-entropy", "logit")
_CORRELATED = ("max-gini", "max-welfare")
_SOUGHT = {
    "estimate": "solves a sampled game, with error bars",
    "correlated": "finds one distribution over profiles",
    "exact": "lists every extreme equilibrium, with no search and no rounding",
    "all": "lists whatever equilibria many starts find",
}


@click.command("solve")
@game_argument
@click.option(
    "--tol",
    default=1e-10,
    show_default=True,
    help="The gain allowed to each player, as a share of the range of that player's payoffs.",
)
@click.option("--time-limit", default=60.0, show_default=True, help="Seconds, or inf.")
@click.option(
    "--select",
    type=click.Choice(_NASH + _CORRELATED),
    help="Which equilibrium. max-entropy needs two players and a constant sum. max-gini and "
    "max-welfare need --correlated.  [default: any, or max-gini with --correlated]",
)
@click.option(
    "--symmetric", is_flag=True, help="Give all players of a symmetric game the same strategy."
)
@click.option("--correlated", is_flag=True, help="Find a correlated equilibrium.")
@click.option("--coarse", is_flag=True, help="With --correlated, a coarse one.")
@click.option(
    "--all",
    is_flag=True,
    help="List every pure equilibrium and the mixed ones found. Some mixed ones may be missing.",
)
@click.option(
    "--starts", type=WHOLE, default=DEFAULT_STARTS, show_default=True, help="With --all, how many."
)
@click.option(
    "--exact", is_flag=True, help="Two players: list every extreme equilibrium, in fractions."
)
@click.option(
    "--merge-ties",
    is_flag=True,
    help="With --all or --exact, take payoffs that differ only by rounding as equal.",
)
@click.option(
    "--show",
    default="16",
    show_default=True,
    metavar="N|all",
    callback=lambda ctx, param, n: None if n == "all" else Whole(least=0).convert(n, param, ctx),
    help="The most entries of a list to print. JSON always has them all.",
)
@estimate.estimate_options
@plot_option("Draw the answer into this .png, .svg or .pdf file.")
@seed_option
@threads_option
@json_option
def command(game: Any, **values: Any) -> int:
    """Find an exact equilibrium, or many."""
    mode = _check_mode(click.get_current_context())

    def options(*names: str) -> dict[str, Any]:
        return {name: values[name] for name in ("as_json", "time_limit", "threads", *names)}

    if mode == "estimate":  # the game is then what the file has seen of one
        return estimate.run(game, ranked=False, **options("seed", *_MODES[mode]))
    if mode == "correlated":
        from fpcore.cli import solve_correlated

        values["select"] = values["select"] or _CORRELATED[0]
        return solve_correlated.run(_table(game, mode), **options(*_MODES[mode]))
    if mode == "exact":
        from fpcore.cli import solve_exact

        solve_exact.check_players(sum(game._sizes))
        return solve_exact.run(_table(game, mode), **options("show", "merge_ties"))
    if mode == "all":
        return solve_all.run(game, **options("seed", *_MODES[mode]))
    return _run(game, **options("seed", *_MODES[mode]))


def _check_mode(ctx: click.Context) -> str:
    """Return the flag that says what is sought. Refuse an option that would have no effect."""
    mode = next(flag for flag in _MODES if not flag or ctx.params[flag])
    for name in dict.fromkeys(name for flag in _MODES for name in (flag, *_MODES[flag]) if name):
        if not is_given(name) or name in (mode, *_MODES[mode]):
            continue
        option = name.replace("_", "-")
        if mode:
            raise click.UsageError(f"--{option} does not go with --{mode}, which {_SOUGHT[mode]}")
        needed = " or ".join(f"--{flag}" for flag in sorted(_MODES) if name in _MODES[flag])
        raise click.UsageError(f"--{option} needs {needed}")
    select = ctx.params["select"]
    if select in _CORRELATED and not mode:
        raise click.UsageError(f"--select {select} needs --correlated")
    if select in _NASH and mode:
        takes = " or ".join(_CORRELATED)
        raise click.UsageError(
            f"--select {select} does not go with --correlated, which takes {takes}"
        )
    return mode


def _table(game: output.AnyGame, mode: str) -> Game:
    try:
        return game._table()
    except ValueError as error:
        raise ValueError(f"--{mode} needs this role game's full table: {error}") from None


def _run(
    game: output.AnyGame, *, seed: int, as_json: bool, plot: Path | None, **options: Any
) -> int:
    result = solve(game, rng=seed, **options)
    if plot:
        figures.write(result, plot, game.title)
    select, symmetric = options["select"], options["symmetric"]
    if as_json:
        settings = {"seed": seed, "select": select, "symmetric": symmetric}
        output.print_json(output.game_fields(game) | output.verdict_fields(result) | settings)
    else:
        kind = ["symmetric"] * symmetric + [f"selected by {select}"] * bool(select)
        output.print_verdict(game, result, ", ".join([*kind, f"seed {seed}"]))
    return 0 if result.converged else 1
