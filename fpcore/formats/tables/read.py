"""From a grid to a reading."""

import contextlib

import numpy as np

from fpcore.formats._options import Options
from fpcore.formats._reading import Notes, Reading, TableError
from fpcore.formats.tables.build import build
from fpcore.formats.tables.grid import Grid
from fpcore.formats.tables.observe import observe
from fpcore.formats.tables.rules import infer
from fpcore.formats.tables.rules.lists import is_sideways
from fpcore.formats.tables.schema import CROSS, Schema


def read_grid(grid: Grid, options: Options) -> Reading:
    """Read a list of profiles or matches, a chart, a matrix of pairs or a lone matrix."""
    if options.transpose and is_sideways(grid, options):
        with contextlib.suppress(ValueError):
            reading = _read(grid.transposed(), options._replace(transpose=False))
            if not reading.layout.startswith(CROSS):
                return reading._replace(settings={**reading.settings, "transpose": True})
    return _read(grid, options)


def _read(grid: Grid, options: Options) -> Reading:
    notes = Notes(grid.notes).sign("source")
    schema = Schema(grid._replace(notes=notes), options)
    try:
        with np.errstate(over="ignore", invalid="ignore"):  # what is built is checked to be finite
            infer(schema)
            made = observe(schema) if options.counts else build(schema)
    except ValueError as error:
        refusal = TableError(str(error))
        refusal.findings = notes
        raise refusal from None
    layout = f"{schema.layout}, read as a chart" if schema.chart else schema.layout
    return Reading(made, notes, layout, {"drop": [], **schema.settings})
