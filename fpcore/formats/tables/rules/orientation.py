"""Whose numbers a table holds: the rows', unless the caller or a heading says the columns'."""

from fpcore.formats._lone import TWO_PLAYERS
from fpcore.formats._options import agents, either, shown
from fpcore.formats.tables import words
from fpcore.formats.tables.cross import Cross
from fpcore.formats.tables.headings import is_loss_rate, is_task, stance, subject, tags
from fpcore.formats.tables.rules.balance import find_balance
from fpcore.formats.tables.schema import Schema

TRANSPOSE = either("transpose", True, False)

_LONGEST_CAPTION = 30  # characters; a longer text may speak of a loss rate in passing


def decide(schema: Schema) -> None:
    """Follow ``transpose``, or else the corner and the captions."""
    table, options = schema.table, schema.options
    if options.transpose and schema.rows and len(schema.rows.names) != 2:
        raise ValueError(TWO_PLAYERS)
    if options.transpose and schema.reseated:
        schema.reseated = False  # the numbers' owner becomes the row player
    elif options.transpose and schema.owned and schema.chart:
        schema.notes.say("the list names the winners, so swapping the sides changes nothing")
    elif options.transpose is not None:
        schema.transposed = options.transpose
    elif table and len(table.values) == 1:
        _by_headings(schema, table)
    if options.scores and table and schema.rows and schema.chart:
        schema.notes.say("the agents are the names on both sides")
    elif options.scores and table:
        schema.notes.say(agents(schema.transposed, table.players))
    schema.settings["transpose"] = bool(options.transpose) or schema.transposed


def _by_headings(schema: Schema, table: Cross) -> None:
    notes, scores = schema.notes, schema.options.scores
    over_rows = _axes(table)[0].partition("/")[0]
    if scores and not schema.chart and is_task(over_rows):
        schema.transposed = True
        notes.guess(f"{shown(over_rows)} heads the rows, so they are taken for tasks", TRANSPOSE)
    elif not schema.rows and not schema.chart and (said := _paid_to_columns(table)):
        schema.transposed = True
        notes.guess(f"{shown(said)} is the columns' payoff, so the table is transposed", TRANSPOSE)
    elif not schema.rows and (said := speaks_for_columns(table)):
        balance = find_balance(table.values[0]) if schema.chart else None
        schema.transposed = schema.chart and not (balance and balance.pairs and not balance.roughly)
        taken = "the chart is transposed" if schema.transposed else "they are taken as the rows'"
        notes.guess(f"{shown(said)} gives the cells to the columns; {taken}", TRANSPOSE)
    elif schema.chart and _is_opponent(table.corner) and "\\" not in table.corner:
        notes.say("each cell is taken as the row's result")


def speaks_for_columns(table: Cross) -> str:
    """The heading or caption that makes the cells the columns' results, or the rows' losses."""
    rows, columns = _axes(table)
    alone = not words.OPPONENTS.removed(rows) and rows.replace(" ", "").isalpha()
    if words.LOSERS.describe(rows) or (_is_opponent(rows) and alone and not columns):
        return rows
    if columns and stance(rows) < 0 <= stance(columns):
        return rows
    axes = words.ROW_NAMES, words.COLUMN_NAMES, words.AGAINST
    for text in table.corner, *table.captions:
        said = [word for word in words.tokens(text) if any(word in each for each in axes)]
        if len(said) == 3 and said[1] in words.AGAINST and said[0][0] + said[2][0] == "cr":
            return text  # the column against the row
        if is_loss_rate(text) and len(text) < _LONGEST_CAPTION:
            return text
    return ""


def _paid_to_columns(table: Cross) -> str:
    """A caption such as "payoff to Bob", where Bob heads the columns."""
    players = _axes(table)
    for text in table.captions:
        said = [word for word in dict.fromkeys(words.tokens(text)) if word not in words.PAYOFFS]
        if text in words.PAYOFFS and len(said) < 4 and players[0]:
            own, other = ({*each} & {*said} for each in tags(players))
            if other and not own:
                return text
    return ""


def _axes(table: Cross) -> list[str]:
    """What the rows and the columns are headed, as in a corner such as "Deck \\ Opponent"."""
    return list(table.players or map(str.strip, table.corner.partition("\\")[::2]))


def _is_opponent(heading: str) -> bool:
    """Whether a heading names the opponent. A word such as "vs" only points to it."""
    return stance(heading) < 0 and subject(heading) == words.tokens(heading)
