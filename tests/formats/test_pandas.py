"""Labelled games through every writer of pandas: each comes back whole, or is refused."""

import io
import itertools

import numpy as np
import pytest

import fpcore

pandas = pytest.importorskip("pandas")

PLAYERS = ["buyer", "seller", "broker"]
ACTIONS = {
    "words": [["low", "mid high", "top"], ["firm", "soft", "odd one", "late"]],
    "numbers": [[10, 20, 30], [5, 15, 25, 35]],
    "shared": [["stag", "hare"], ["stag", "hare"]],
    "three players": [["up", "down"], ["left", "centre", "right"], ["in", "out"]],
}


def excel(engine):
    def write(frame):
        file = io.BytesIO()
        frame.to_excel(file, engine=engine)
        return file.getvalue()

    return write


# Each writer, with the package that it needs.
WRITERS = {
    "csv": (lambda frame: frame.to_csv(), "pandas"),
    "openpyxl": (excel("openpyxl"), "openpyxl"),
    "xlsxwriter": (excel("xlsxwriter"), "xlsxwriter"),
    "html": (lambda frame: frame.to_html(), "pandas"),
    "latex": (lambda frame: frame.to_latex(), "jinja2"),
    "longtable": (lambda frame: frame.to_latex(longtable=True, caption="Trade"), "jinja2"),
    "markdown": (lambda frame: frame.to_markdown(), "tabulate"),
    "text": (lambda frame: frame.to_string(), "pandas"),
    **{
        orient: (lambda frame, orient=orient: frame.to_json(orient=orient), "pandas")
        for orient in ["columns", "index", "split", "records", "table", "values"]
    },
}


def frames(actions, payoffs):
    """The frames that hold a game, each with the payoffs that it gives."""
    players = PLAYERS[: len(actions)]
    paid = [f"{name}_payoff" for name in players]
    cells = payoffs.reshape(len(actions), -1).T
    rows = [[*at, *cell] for at, cell in zip(itertools.product(*actions), cells, strict=True)]
    long = pandas.DataFrame(rows, columns=players + paid)
    yield "long", long, payoffs
    yield "indexed", long.set_index(players), payoffs
    if len(players) > 2:
        yield "pivoted", long.pivot(index=players[:2], columns=players[2]), payoffs
        return
    for down, across in itertools.permutations(players):
        pivot = long.pivot(index=down, columns=across)
        yield "pivoted", pivot, payoffs
        yield "by action", pivot.swaplevel(axis=1).sort_index(axis=1), payoffs
        yield "one payoff", pivot[paid[:1]], np.array([payoffs[0], -payoffs[0]])
    yield "sideways", pivot.T, payoffs


def assert_whole(game, actions, payoffs):
    """The players may have changed places, and the actions their order."""
    names = [list(map(str, each)) for each in actions]
    for seats in itertools.permutations(range(len(names))):
        if [set(each) for each in game.actions] == [set(names[i]) for i in seats]:
            wanted = payoffs[list(seats)].transpose(0, *np.add(seats, 1))
            for axis, i in enumerate(seats):
                wanted = wanted.take([names[i].index(a) for a in game.actions[axis]], axis + 1)
            named = not game.players[0].startswith("Player")
            if np.array_equal(game.payoffs, wanted):
                assert not named or game.players == tuple(PLAYERS[i] for i in seats)
                return
    pytest.fail(f"misread as {game.actions}: {game.payoffs.tolist()}")


@pytest.mark.filterwarnings("ignore:.*pass transpose=")
@pytest.mark.parametrize("writer", WRITERS)
def test_a_labelled_game_comes_back_or_is_refused(writer):
    write, package = WRITERS[writer]
    pytest.importorskip(package)
    rng, read = np.random.default_rng(0), set()
    kinds = ["words"] if writer in {"openpyxl", "xlsxwriter", "longtable"} else ACTIONS
    for actions in map(ACTIONS.get, kinds):
        table = rng.integers(-40, 40, (len(actions), *map(len, actions))) / 4
        for form, frame, payoffs in frames(actions, table):
            if writer in {"records", "values"} and form != "long":
                continue  # these leave out the index, and so the names
            try:
                data = write(frame)
            except NotImplementedError:
                continue
            try:
                game = fpcore.read_game(
                    io.BytesIO(data if isinstance(data, bytes) else data.encode())
                )
            except ValueError:
                continue
            assert_whole(game, actions, payoffs)
            read.add(form)
    assert "long" in read
    if writer in {"csv", "openpyxl", "xlsxwriter", "html", "latex", "longtable", "markdown"}:
        assert read >= {"indexed", "pivoted", "by action"}


def test_json_of_a_matrix_needs_its_orientation():
    frame = pandas.DataFrame([[3, -1, 4], [-2, 5, 1]], list("UD"), list("LMR"))
    for orient, transpose in ("columns", True), ("index", False):
        text = frame.to_json(orient=orient)
        with pytest.raises(ValueError, match=r"pandas.*transpose=True"):
            fpcore.read_game(io.StringIO(text))
        game = fpcore.read_game(io.StringIO(text), transpose=transpose)
        assert (game.payoffs[0].tolist(), game.actions[0]) == (
            frame.to_numpy().tolist(),
            ("U", "D"),
        )
