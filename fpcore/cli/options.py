"""Options that several commands take."""

import secrets

import click


def _seed_or_fresh(ctx: click.Context, param: click.Parameter, seed: int | None) -> int:
    return secrets.randbits(32) if seed is None else seed


seed_option = click.option(
    "--seed",
    type=click.IntRange(min=0),
    callback=_seed_or_fresh,
    help="Fixes the result. Without it, a fresh seed is drawn and reported.",
)
threads_option = click.option(
    "--threads", type=int, help="Threads to use.  [default: the cores available]"
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
