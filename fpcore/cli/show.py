"""``fpcore show``."""

import csv
import io
import itertools
import math
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

import click

from fpcore.cli import output
from fpcore.cli.game_file import file_argument
from fpcore.cli.options import json_option
from fpcore.formats._files import load
from fpcore.formats._options import Options
from fpcore.formats._reading import Finding, TableError
from fpcore.games._display import printable, short
from fpcore.games.table._game import Game

_SHOWN_ROWS, _SHOWN_COLUMNS = 20, 12
_MORE = "..."


@click.command("show")
@file_argument
@click.option("--scores", "as_scores", is_flag=True, help="Read FILE as fpcore rate does.")
@json_option
def command(file: str, reading: Options, as_scores: bool, as_json: bool) -> None:
    """Print the game in FILE as it is understood, and how it was read.

    That is each decision with its rule, each row or column that is left out with the reason, and
    the options that fix this reading, which you can change to overrule it.
    """
    try:
        game, findings, layout, settings = load(file, reading._replace(scores=as_scores))
    except TableError as error:
        if not as_json:
            _print_findings(error.findings)
        raise
    given = {name: value for name, value in reading._asdict().items() if value is not None}
    options = {
        name: value
        for name, value in {**settings, **given}.items()
        if name not in {"scores", "counts"}
    }
    if as_json:
        fields = {
            "layout": layout or None,
            "decisions": [
                _entry(each) | {"text": each.text} for each in findings if not each.names
            ],
            "left_out": [
                _entry(each) | {"what": each.what, "name": name, "reason": each.text}
                for each in findings
                for name in each.names
            ],
            "options": options,
            "payoffs": game.payoffs.tolist() if isinstance(game, Game) else None,
        }
        output.print_json(output.game_fields(game) | fields)
        return
    output.print_game(game)
    _print_payoffs(game)
    if layout:
        output.echo(f"\nLayout: {layout}")
    _print_findings(findings)
    if options:
        output.echo("\nThese options fix this reading. Change one to overrule it:", bold=True)
        output.echo(printable(shlex.join(_flags(options))))


def _entry(finding: Finding) -> dict[str, Any]:
    return {"rule": finding.rule, "guess": bool(finding.remedy)}


def _print_payoffs(game: output.AnyGame) -> None:
    """The last player's actions go across, and the others' down. A role game lists its actions."""
    if not isinstance(game, Game):
        names = (
            ", ".join(map(short, each[:_SHOWN_ROWS])) + f", {_MORE}" * (len(each) > _SHOWN_ROWS)
            for each in game.actions
        )
        output.print_table(("Role", "Actions"), zip(game.roles, names, strict=True), left=2)
        return
    *down, across = game.shape
    columns, cut = range(min(across, _SHOWN_COLUMNS)), [_MORE] * (across > _SHOWN_COLUMNS)
    firsts = itertools.product(*(range(min(count, _SHOWN_ROWS)) for count in down))
    rows = []
    for at in itertools.islice(firsts, _SHOWN_ROWS):
        cells = (", ".join(f"{own[(*at, a)] + 0.0:.6g}" for own in game.payoffs) for a in columns)
        rows.append([*(short(game.actions[i][a]) for i, a in enumerate(at)), *cells, *cut])
    rows += [[_MORE] * len(rows[0])] * (math.prod(down) > _SHOWN_ROWS)
    *players, last = map(short, game.players)
    players[-1:] = [f"{name} \\ {last}" for name in players[-1:]]
    names = (short(game.actions[-1][a]) for a in columns)
    output.print_table([*players, *names, *cut], rows, left=len(down))


def _print_findings(findings: Sequence[Finding]) -> None:
    def guessed(finding: Finding) -> str:
        return finding.text + " (a guess)" * bool(finding.remedy)

    decisions = [(each.rule, guessed(each)) for each in findings if not each.names]
    gone = [
        (f"{each.what} {name!r}", each.rule, guessed(each))
        for each in findings
        for name in each.names
    ]
    if decisions:
        output.echo()
        output.print_table(("Rule", "Decision"), decisions, left=2)
    if gone:
        output.echo()
        output.print_table(("Left out", "Rule", "Reason"), gone, left=3)


def _flags(options: Mapping[str, Any]) -> list[str]:
    """The options as the command line spells them."""
    words = []
    for name, value in options.items():
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        elif isinstance(value, list):
            line = io.StringIO()
            csv.writer(line, lineterminator="").writerow(value)
            words += [f"--{flag}", line.getvalue()]
        else:
            words += [f"--{flag}", str(value)]
    return words
