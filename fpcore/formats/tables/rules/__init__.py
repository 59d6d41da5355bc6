"""The rules that give a grid its schema, in the order in which they run.

A rule sets its part of the schema and notes why. Where the table is of its kind but has a fault
or a second reading, it raises a ValueError that names the option which decides.
"""

from fpcore.formats.tables.rules import (
    chart,
    cross_table,
    lists,
    matches,
    matrix,
    orientation,
    profiles,
    summaries,
)
from fpcore.formats.tables.schema import Schema

# The first of these that fits gives the layout. A grid that none fits is a cross table.
_LISTS = [
    ("named columns", lists.by_named_columns),
    ("matches", matches.by_results),
    ("profiles", profiles.by_roles),
]
# All of these then run on a cross table, or on the one that a list of two players lays out.
_TABLE = [
    ("beside a chart", summaries.beside_a_chart),
    ("standings", matrix.refuse_standings),
    ("summary", summaries.by_name_and_arithmetic),
    ("two tables", cross_table.refuse_two_tables),
    ("two scales", cross_table.refuse_two_scales),
    ("chart", chart.recognize),
    ("matrix", matrix.accept),
    ("counts", chart.weigh_counts),
]


def infer(schema: Schema) -> None:
    """Run the rules."""
    if not _infer_list(schema):
        cross_table.by_borders(schema)
        schema.notes.sign("cross table")
    schema.drop.check()
    for name, rule in _TABLE if schema.table else ():
        rule(schema)
        schema.notes.sign(name)
    orientation.decide(schema)
    schema.notes.sign("orientation")


def _infer_list(schema: Schema) -> bool:
    notes, before = schema.notes, len(schema.notes)
    schema.listing = lists.find_columns(schema)
    tidied = len(notes.sign("list"))
    for name, fits in _LISTS if schema.listing else ():
        if fits(schema):
            notes.sign(name)
            return True
        del notes[tidied:]
    del notes[before:]
    schema.listing, schema.settings = None, {}
    return False
