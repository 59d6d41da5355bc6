"""Tables, read in three steps.

1. A *source*, such as delimited text or a workbook, gives a grid of cells (``grid``).
2. The ``rules`` run in a fixed order, and give a ``schema``: the layout, what each row and column
   is, and the reason for each decision. All guessing is done there. An option settles a part of
   the schema, and no rule overrules it.
3. ``build`` makes the game from the schema, or ``observe`` its observations. Neither guesses.

The other modules look at a grid for those steps, as a list (``columns``, ``rows``) or as a cross
table (``cross``), and tell what a cell or a name says.
"""
