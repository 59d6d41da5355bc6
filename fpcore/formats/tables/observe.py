"""Make the observations of a sampled game from a schema. Nothing is guessed here."""

import numpy as np

from fpcore.formats._observations import NO_COUNTS, Matches, Trials
from fpcore.formats._options import shown
from fpcore.formats.tables.cross import Cross
from fpcore.formats.tables.rows import Rows
from fpcore.formats.tables.schema import PROFILES, Schema


def observe(schema: Schema) -> Matches | Trials:
    """The matches, if the table counts them, or else the rows of a list."""
    if schema.table and schema.table.counts is not None:
        return _matches(schema, schema.table)
    if schema.rows and (schema.layout == PROFILES or schema.opponent):
        return _trials(schema, schema.rows)
    raise ValueError(f"{schema.grid.at(0)}: {NO_COUNTS}")


def _matches(schema: Schema, table: Cross) -> Matches:
    assert table.counts is not None
    shares = table.values[0] / (schema.constant or 1)
    if schema.chart:
        np.fill_diagonal(shares, np.nan)
    games, draws = np.where(np.isnan(shares), 0, table.counts)
    impossible = (games < 0) | (games > 1e15) | (shares < 0) | (shares > 1)
    for wrong, fault in [
        (np.isnan(games), "has no number of matches, as the other results do"),
        (impossible, "is no share of some matches won"),
    ]:
        if wrong.any():
            place, text = table.cell(*np.argwhere(wrong)[0])
            raise ValueError(f"{place}: {shown(text) if text else 'the result'} {fault}")
    wins = np.maximum(np.round(np.nan_to_num(shares) * games - draws / 2, 6), 0) + 0.0
    counts = np.array([wins, np.maximum(games - draws - wins, 0), draws])
    rows, columns = map(tuple, table.actions())
    players = table.players
    if schema.transposed:
        counts, players = counts.transpose(0, 2, 1), players and players[::-1]
        rows, columns = (rows, columns) if schema.chart else (columns, rows)
    if schema.chart:
        counts = counts + counts[[1, 0, 2]].transpose(0, 2, 1)
        if schema.twice:
            counts[:, (games > 0) & (games.T > 0)] /= 2
    wins, losses, draws = np.ascontiguousarray(counts)
    return Matches(
        rows, None if schema.chart else columns, wins, losses, draws, players, table.title
    )


def _trials(schema: Schema, rows: Rows) -> Trials:
    names, players, played, values, _ = rows
    if schema.table:  # some of the actions may be summaries
        places = np.full((2, max(rows.shape)), -1, np.int64)
        for i, kept in enumerate([schema.table.row_numbers, schema.table.column_numbers]):
            places[i, kept] = range(len(kept))
        played, names = np.take_along_axis(places, played, 1), schema.table.actions()
        played, values = played[:, played.min(0) >= 0], values[played.min(0) >= 0]
    symmetric = schema.opponent == "symmetric"
    if values.shape[1] < len(names):  # in a symmetric game, the mirrored rows give the other's
        values = np.hstack([values, np.full_like(values, np.nan) if symmetric else 0.0 - values])
    if schema.transposed != schema.reseated:
        names, players, played = names[::-1], players and players[::-1], played[::-1]
    if schema.reseated or (schema.transposed and schema.owned):
        values = values[:, ::-1]
    actions, mirrored = tuple(map(tuple, names)), schema.mirrored or symmetric
    return Trials(actions, players, played.T.copy(), values.copy(), schema.grid.title, mirrored)
