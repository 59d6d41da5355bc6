"""A pandas DataFrame as a source."""

import itertools
import sys
from typing import Any

from fpcore.formats._options import Options, Reading
from fpcore.formats.tables.grid import cell_text, make_grid
from fpcore.formats.tables.layouts import read_grid


def read(frame: Any, options: Options) -> Reading:
    """Read a DataFrame or a Series as the table that it prints as."""
    pandas = sys.modules["pandas"]
    if isinstance(frame, pandas.Series):
        frame = frame.to_frame("payoff" if frame.name is None else frame.name)

    def is_labelled(axis: Any) -> bool:
        return axis.names != [None] or not axis.equals(pandas.RangeIndex(len(axis)))

    def texts(values: Any) -> list[str]:
        if str(values.dtype) in {"float16", "float32"}:
            values = values.astype(str).astype(float)  # 0.6, and not 0.6000000238
        cells = zip(values.tolist(), values.isna().tolist(), strict=True)
        return ["" if missing else cell_text(value, options) for value, missing in cells]

    headed, labelled = is_labelled(frame.columns), is_labelled(frame.index)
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
    if options.header is None and (headed or numeric):
        options = options._replace(header=headed)
    if options.labels is None and numeric and len(sides) == 1:
        options = options._replace(labels=True)
    elif options.labels is None and numeric and not (headed or sides):
        options = options._replace(labels=False)
    return read_grid(grid, options)
