"""A DataFrame or an array as a source."""

import contextlib
import itertools
import re
import sys
from typing import Any, cast

import numpy as np

from fpcore._base.arrays import as_array, precision_of, to_floats
from fpcore._base.types import Array
from fpcore.formats._npy import as_reading
from fpcore.formats._options import Options
from fpcore.formats._reading import Reading, TableError
from fpcore.formats._source import cell_text, make_grid, read_rows
from fpcore.formats.tables.read import read_grid
from fpcore.games.adapters._labelled import columns_of, is_columnar, is_labelled, is_pandas
from fpcore.games.table._game import Game


def read(data: Any, options: Options) -> Reading:
    """Read a frame as the table that it prints as, and an array as a file of NumPy's."""
    if options.sheet is not None:
        raise ValueError("a DataFrame or an array has no sheets")
    if is_columnar(data):
        columns = columns_of(data)
        rows = itertools.chain([list(columns)], zip(*columns.values(), strict=True))
        # polars numbers the columns of a bare matrix as column_0, column_1 and so on.
        headed = list(columns) != [f"column_{k}" for k in range(len(columns))]
        body = itertools.islice(rows, not headed, None)
        return read_rows(body, options.with_margins(headed, None), "", int(not headed))
    if is_labelled(data) and not is_pandas(data):  # xarray's
        if data.ndim > 2:
            return Reading(Game(data))
        names = [None if re.fullmatch(r"dim_\d+", str(name)) else name for name in data.dims]
        data = (
            data.to_pandas().rename_axis(index=names[0], columns=names[1])
            if names[1:]
            else data.values
        )
    if is_pandas(data):
        return _read_frame(data, options)
    if options.action_columns:
        raise ValueError("columns can be named only in a table, and not in an array")
    array = as_array("the array", data)
    return as_reading(to_floats("payoffs", array), options, precision_of(array))


def read_scores(table: Any) -> Game:
    """The game of a frame or a matrix whose gaps are a chart's, such as an empty diagonal.

    It is read as ``fpcore rate`` would, but nothing is left out or transposed.
    """
    options = Options(drop=(), transpose=False, scores=True)
    if is_labelled(table):
        return cast(Game, read(table, options).game)
    matrix: Array = np.ma.filled(np.ma.array(table, dtype=float), np.nan)
    if matrix.ndim != 2:
        raise ValueError(f"payoffs has gaps, and the shape {matrix.shape}, which no chart has")
    with contextlib.suppress(TableError):
        game = read_rows(matrix.tolist(), options.with_margins(False, False), "").game
        if game.shape == matrix.shape:  # and no line was empty throughout
            return cast(Game, game)
    gaps = ~np.isfinite(matrix)
    apart = gaps & (np.eye(len(gaps), gaps.shape[1]) == 0)
    i, j = np.argwhere(apart if apart.any() else gaps)[0]
    raise ValueError(
        f"payoffs[{i}, {j}] is {matrix[i, j]}: a gap is filled only in a chart, whose opposite "
        "cells add up to one constant and have a result for each pair"
    )


def _read_frame(frame: Any, options: Options) -> Reading:
    pandas = sys.modules["pandas"]
    if isinstance(frame, pandas.Series):
        frame = frame.to_frame("payoff" if frame.name is None else frame.name)

    def has_labels(axis: Any) -> bool:
        return axis.names != [None] or not axis.equals(pandas.RangeIndex(len(axis)))

    def texts(values: Any) -> list[str]:
        if str(values.dtype) in {"float16", "float32"}:
            values = values.astype(str).astype(float)  # 0.6, and not 0.6000000238
        cells = zip(values.tolist(), values.isna().tolist(), strict=True)
        return ["" if missing else cell_text(value, options) for value, missing in cells]

    headed, labelled = has_labels(frame.columns), has_labels(frame.index)
    sides = [frame.index.get_level_values(k) for k in range(frame.index.nlevels * labelled)]
    tops = [frame.columns.get_level_values(k) for k in range(frame.columns.nlevels * headed)]
    corner = [cell_text(side.name, options) for side in sides]
    head = [[*corner, *texts(top)] for top in tops]
    if len(head) == len(sides) == 1 and corner[0] and tops[0].name:
        head[0][0] += f"\\{tops[0].name}"
    if len(head) > 1 and len(sides) == 1:  # as to_csv names the axes of a pivot table
        for row, top in zip(head, tops, strict=True):
            row[0] = cell_text(top.name, options)
        head.append([*corner, *[""] * frame.shape[1]])
    columns = [*map(texts, sides), *(texts(column) for _, column in frame.items())]
    rows = itertools.chain(head, map(list, zip(*columns, strict=True)))
    grid = make_grid(enumerate(rows, 1 - len(head)), unit="row", titled=False)

    numeric = all(dtype.kind in "iuf" for dtype in frame.dtypes)
    labels = None
    if numeric and (len(sides) == 1 or not (headed or sides)):
        labels = bool(sides)
    return read_grid(grid, options.with_margins(headed if headed or numeric else None, labels))
