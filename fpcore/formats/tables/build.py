"""Make a game from a schema. Nothing is guessed here: what the schema leaves open is refused."""

import numpy as np

from fpcore._base.types import Array
from fpcore.formats._lone import reseated, transposed, with_opponent
from fpcore.formats._options import ESTIMATE, listed
from fpcore.formats.tables.cross import Cross, last_digits
from fpcore.formats.tables.schema import Schema
from fpcore.games.table._game import Game, adopt


def build(schema: Schema) -> Game:
    """The game."""
    game = _from_table(schema, schema.table) if schema.table else _from_rows(schema)
    if schema.transposed and schema.owned:
        game = transposed(game, schema.options)
    return reseated(game) if schema.reseated else game


def _from_rows(schema: Schema) -> Game:
    rows = schema.rows
    assert rows
    payoffs = (rows.mirrored() if schema.mirrored else rows).placed(schema.grid.unit)
    return adopt(payoffs, rows.players, rows.names, schema.grid.title)


def _from_table(schema: Schema, table: Cross) -> Game:
    values, players, actions = table.values, table.players, table.actions()
    if schema.chart:
        values = _filled(table, schema.constant, bool(schema.rows))[None]
    if schema.transposed and not schema.owned:
        values, players = values.transpose(0, 2, 1), players and players[::-1]
        if not (schema.chart and table.shared):  # the rows spell a chart's names best
            actions = actions[::-1]
    payoffs = values if len(values) == 2 else with_opponent(values[0], schema.opponent)
    return adopt(payoffs, players, actions, table.title)


def _filled(chart: Cross, constant: float | None, is_list: bool) -> Array:
    """A chart's numbers, with each gap taken as the constant minus the opposite cell."""
    matrix: Array = chart.values[0]
    gaps = np.isnan(matrix)
    if not gaps.any():
        return matrix
    if count := len(unplayed := np.argwhere(np.triu(gaps & gaps.T, 1))):
        single = is_list and np.isin(matrix[~gaps], [0, 0.5, 1]).all()  # a match in each row
        counted = single or chart.wins or chart.counts is not None
        raise ValueError(
            f"{chart.cell(*unplayed[0])[0]}: {count:,} {'pair has' if count == 1 else 'pairs have'}"
            f" no result: {listed([chart.pair(*at) for at in unplayed[:4]], count)}; leave actions "
            "out with drop= (--drop), or to estimate the gaps "
            f"{'' if counted else 'give the numbers of matches and '}{ESTIMATE}"
        )
    assert constant is not None
    filled = np.where(gaps, constant - matrix.T, matrix)
    # 1 - 0.7 should be the 0.3 that its writer would have typed.
    steps = np.minimum(last_digits(matrix.T), last_digits(np.array(constant)))
    typed = gaps & (steps > 0) & (np.abs(filled) < 1e5)
    filled[typed] = np.round(filled[typed], 9)
    filled[gaps & gaps.T] = constant / 2
    return filled
