"""Tables as people keep them: a source gives a grid of cells, and a layout makes it a game."""
