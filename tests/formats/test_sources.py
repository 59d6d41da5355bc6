"""Workbooks, JSON, pasted lists, Markdown, DataFrames and lrsnash's layout."""

import datetime
import io
import logging
import sys
import zipfile

import numpy as np
import pytest
from table_writers import assert_same_game, reading, workbook

import fpcore
from fpcore.formats._frame import read_scores

A = np.array([[3, -1, 4], [-2, 5, 1]])
PAIRS = [[[4, 0, 2], [1, 3, 7]], [[1, 6, 2], [5, 0, 3]]]
DILEMMA = [[[3, 0], [5, 1]], [[3, 5], [0, 2]]]
RATES = np.array([[0.5, 0.6, 0.35], [0.4, 0.5, 0.7], [0.65, 0.3, 0.5]])
ZERO_SUM, CHART = [A, -A], [RATES, RATES.T]
ROWS = [["", "L", "M", "R"], ["U", 3, -1, 4], ["D", -2, 5, 1]]


@pytest.mark.parametrize(
    ("text", "payoffs"),
    [
        ("[[ 3 -1  4]\n [-2  5  1]]", ZERO_SUM),
        ("array([[ 3., -1.,  4.],\n  [-2.,  5.,  1.]], dtype=float32)", ZERO_SUM),
        ("A = np.array([[6/2, -1, 4],  # up\n[-2, 5, 1],])", ZERO_SUM),
        ("A = [3, -1, 4;\n -2, 5, 1];", ZERO_SUM),
        ("{{3,-1,4},{-2,5,1}}", ZERO_SUM),
        ("[3, -1, 4]\n[-2, 5, 1]", ZERO_SUM),
        ('{"U": [3, -1, 4], "D": [-2, 5, 1]}', ZERO_SUM),
        ("{'U': {'L': 3, 'M': -1, 'R': np.int64(4)}, 'D': {'R': 1, 'L': -2, 'M': 5}}", ZERO_SUM),
        ('{"columns":["L","M","R"],"index":["U","D"],"data":[[3,-1,4],[-2,5,1]]}', ZERO_SUM),
        ("2 3\n3 -1 4\n-2 5 1", ZERO_SUM),
        ("[[(4,1),(0,6),(2,2)],[(1,5),(3,0),(7,3)]]", PAIRS),
        ("[[[4,0,2],[1,3,7]],[[1,6,2],[5,0,3]]]", PAIRS),
        ('{"B": [[1,6,2],[5,0,3]], "A": [[4,0,2],[1,3,7]], "year": 2024}', PAIRS),
        ("# two firms\n2 3\n8/2 0 2\n1 3 7\n1 6 2\n5 0 3\n\nThe game of 2 firms", PAIRS),
        ("2 2\n\n3 0\n5 1\n\n3 5\n0 2", DILEMMA),
        ("{('C','C'): (3,3), ('C','D'): (0,5), ('D','C'): (5,0), ('D','D'): (1,2)}", DILEMMA),
        ('{"C": {"C": [3,3], "D": [0,5]}, "D": {"C": [5,0], "D": [1,2]}}', DILEMMA),
        ('{"a":["C","C","D","D"],"b":["C","D","C","D"],"u1":[3,0,5,1],"u2":[3,5,0,2]}', DILEMMA),
        (
            '{"play": ["C","C"], "u": [3,3]}\n{"play": ["C","D"], "u": [0,5]}\n'
            '{"play": ["D","C"], "u": [5,0]}\n{"u": [1,2], "play": ["D","D"]}',
            DILEMMA,
        ),
        ('{"win_rates": {"F": {"G": 0.6, "W": 0.35}, "G": {"W": 0.7}}, "date": "May"}', CHART),
        (
            '{"F": {"G": {"wins": 12, "losses": 8}, "W": {"wins": 7, "losses": 13}},'
            ' "G": {"W": {"wins": 14, "losses": 6}}}',
            CHART,
        ),
        (
            '{"decks": ["F","G","W"], "games": [[0,9,9],[9,0,9],[9,9,0]],'
            ' "matrix": [[null,0.6,0.35],[0.4,null,0.7],[0.65,0.3,null]]}',
            CHART,
        ),
        (
            '[{"name": "F", "vs": {"G": 0.6, "W": 0.35}},'
            ' {"name": "G", "vs": {"F": 0.4, "W": 0.7}},'
            ' {"name": "W", "vs": {"F": 0.65, "G": 0.3}}]',
            CHART,
        ),
    ],
)
def test_nested_text(text, payoffs):
    assert_same_game(reading(text).game, payoffs)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[[3,3],[0,5]],[[5,0],[1,2]]]", "either the outer or the inner one"),
        ("[[1,2,3],\n[4,5]]", "row 2: the table is ragged"),
        ("[[1,2,3],\n[4,5,6]", "line 2: a bracket is never closed"),
        ("[[1, 2, ..., 9], [4, 5, ..., 0]]", "row 1, column 3: '...' is not a number"),
        ('{"F": {"G": 1, "G": 2}}', "the key 'G' comes twice"),
        ('[\n{"a": 1,}]', "line 2: the JSON is not valid"),
        ('{"a": 1, "b": 2}', "no table of payoffs is among the keys 'a', 'b'"),
        ('{"may": [[1,2],[3,4]], "june": [[1,2],[3,5]]}', "choose one with sheet="),
        ("2 2\n3 0\n5 1\n3 5\n0 2", "format='lrsnash' or matrix="),
        ("2 2\n\n3 0\n5 1\n\n3 5", "line 6: expected payoff 7 of 8"),
        ("2 3\n\n4 0 2\n1 3 7\n\n1 6 2", "line 6: expected payoff 10 of 12"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ValueError, match=message):
        reading(text)


def test_an_option_tells_lrsnash_from_a_matrix():
    text = "2 2\n3 0\n5 1\n3 5\n0 2"
    assert_same_game(reading(text, format="lrsnash").game, DILEMMA)
    assert reading(text, matrix="zero-sum").game.shape == (5, 2)


def test_a_page_of_markdown_with_two_tables():
    page = (
        "## May\n\n| | L | M | R |\n|-|-|-|-|\n| U | 1 | 1 | 1 |\n| D | 2 | 2 | 3 |\n\n## June\n\n"
        "| | `L` | [M](m.md) | R\\|S |\n|--|--|--|--|\n"
        "| *U* | **3** | $-1$ | 4 |\n| D_1 | -2 | 5 | 1 |"
    )
    with pytest.raises(ValueError, match=r"2 tables.*'May', 'June'"):
        reading(page)
    game, _ = reading(page, sheet="June")
    assert_same_game(game, ZERO_SUM)
    assert game.actions == (("U", "D_1"), ("L", "M", "R|S"))


@pytest.fixture
def book():
    """A sheet of notes, and a chart in per cent with a title, merged cells and a footnote."""
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["version", 3])
    sheet = book.create_sheet("Chart")
    for row in [["Spring"], [], [None, None, "Opponent"], [None, None, *"FGW"]]:
        sheet.append(row)
    for name, rates in zip("FGW", RATES.tolist(), strict=True):
        sheet.append(["Deck", name, *(None if rate == 0.5 else rate for rate in rates)])
    sheet.append(["Data: the ladder, week 3"])
    for cells in "A1:E1", "C3:E3", "A5:A7":
        sheet.merge_cells(cells)
    for row in sheet["C5:E7"]:
        for cell in row:
            cell.number_format = "0%"
    return book


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def edited(data, old, new):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(file, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return file.getvalue()


def test_a_decorated_sheet(book):
    for cell in "C6", "C7", "D7":  # so that only the format tells the unit
        book["Chart"][cell] = None
    game, note = reading(saved(book))
    assert_same_game(game, CHART, tolerance=0)
    assert (game.title, game.players) == ("Spring", ("Deck", "Opponent"))
    assert "read the sheet 'Chart'" in note


def test_a_formula_counts_by_its_saved_value(book):
    book["Chart"]["D5"] = "=1-C6"
    with pytest.raises(ValueError, match="cell D5 of 'Chart': the formula has no saved value"):
        reading(saved(book))
    data = edited(edited(saved(book), b"<v />", b"<v></v>"), b"<v></v>", b"<v>0.6</v>")
    assert_same_game(reading(edited(data, b"<v/>", b"<v>0.6</v>")).game, CHART)


def test_odds_that_became_a_date(book):
    book["Chart"]["D5"] = datetime.datetime(2024, 6, 4)
    book["Chart"]["D5"].number_format = "d-mmm"
    with pytest.raises(ValueError, match="row 5, column 4: '2024-06-04' is a date"):
        reading(saved(book))


def test_a_workbook_needs_its_extra(book, monkeypatch):
    data = saved(book)
    with pytest.raises(ValueError, match="damaged"):
        reading(data[:-30])
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match="'xlsx' extra"):
        reading(data)


def test_the_choice_of_sheet(cli):
    pytest.importorskip("openpyxl")
    data = workbook([[1, 2, 3], [4, 5, 6]], ROWS)
    with pytest.raises(ValueError, match=r"sheet=.*'Week 1', 'Week 2'"):
        reading(data)
    with pytest.raises(ValueError, match="there is no sheet 0"):
        reading(data, sheet=0)
    assert_same_game(reading(data, sheet="Week 2").game, ZERO_SUM)
    done = cli("convert", "-", "-", "--sheet", "2", "--repeats", "mean", input=data)
    assert_same_game(reading(done.stdout).game, ZERO_SUM)


def test_data_frames_and_what_they_save():
    pandas = pytest.importorskip("pandas")
    pytest.importorskip("openpyxl")
    chart = pandas.DataFrame(RATES, list("FGW"), list("FGW"))
    rates = chart.stack().rename("win_rate").rename_axis(["deck", "opponent"])
    rows = [("UD"[i], "LMR"[j], PAIRS[0][i][j], PAIRS[1][i][j]) for i, j in np.ndindex(2, 3)]
    long = pandas.DataFrame(rows, columns=["a", "b", "u1", "u2"])
    for frame, payoffs in [
        (chart.where(chart != 0.5).astype("Float64"), CHART),
        (chart.astype("float32").reset_index(), CHART),
        (rates, CHART),
        (rates.reset_index().pivot_table(index="deck", columns="opponent", margins=True), CHART),
        (long.set_index(["a", "b"]), PAIRS),
        (long.set_axis([9, 8, 7, 5, 4, 1]), PAIRS),
        (long.pivot_table(index="a", columns="b", margins=True, sort=False), PAIRS),
        (pandas.DataFrame(A), ZERO_SUM),
        (pandas.DataFrame(A, [10, 20], [1, 2, 3]), ZERO_SUM),
    ]:
        before, file = frame.copy(), io.BytesIO()
        frame.to_excel(file)
        assert_same_game(fpcore.read_game(frame), payoffs)
        for data in frame.to_csv(), file.getvalue():
            assert_same_game(reading(data).game, payoffs, tolerance=1e-7)
        assert frame.equals(before)


def test_python_callers_find_the_note_in_the_log(caplog):
    with caplog.at_level(logging.INFO, "fpcore"):
        fpcore.read_game(io.StringIO(",a,b,Total\na,,.6,.6\nb,.4,,.4"))
    (note,) = caplog.messages
    assert "the column 'Total' is left out" in note
    assert "the diagonal is taken as 0.5" in note


@pytest.mark.parametrize(("value", "refused"), [(0, True), (4, False)])
def test_the_zero_that_xlsxwriter_stores_for_a_formula(value, refused):
    file = io.BytesIO()
    with pytest.importorskip("xlsxwriter").Workbook(file) as book:
        sheet = book.add_worksheet()
        for k, row in enumerate(ROWS):
            sheet.write_row(k, 0, row)
        sheet.write_formula("D2", "=B2-C2", None, value)
    if not refused:
        assert_same_game(reading(file.getvalue()).game, ZERO_SUM)
        return
    with pytest.raises(ValueError, match="cell D2 of 'Sheet1': the formula has no saved value"):
        reading(file.getvalue())
    computed = edited(file.getvalue(), b' fullCalcOnLoad="1"', b"")
    assert reading(computed).game.payoffs[0, 0, 2] == 0


@pytest.mark.parametrize("breaks", [[2], [2, 8], [5, 7], [2, 4, 9], [1, 2, 5], [4, 8, 12]])
def test_lrsnash_may_break_its_lines_anywhere(breaks):
    numbers = [2, 3, *np.ravel(PAIRS)]
    text = "".join("\n" * (k in breaks) + f"{number} " for k, number in enumerate(numbers))
    assert_same_game(reading(text).game, PAIRS)
    line = text.replace("\n", "")
    with pytest.raises(ValueError, match="format='lrsnash' or matrix="):
        reading(line)
    assert_same_game(reading(line, format="lrsnash").game, PAIRS)


def test_arrays_and_other_libraries_frames():
    assert_same_game(fpcore.read_game(A), ZERO_SUM)
    assert_same_game(fpcore.read_game(np.array(PAIRS)), PAIRS)
    assert_same_game(fpcore.read_game(RATES.astype(np.float32)), CHART, tolerance=1e-7)
    with pytest.raises(ValueError, match=r"payoffs\[0, 1\] is nan"):
        fpcore.read_game(np.array([[1, np.nan, 2], [3, 4, 5]]))
    polars, xarray = pytest.importorskip("polars"), pytest.importorskip("xarray")
    frame = polars.DataFrame({"a": ["U", "D"], "L": [3, -2], "M": [-1, 5], "R": [4, 1]})
    array = xarray.DataArray(A, {"a": ["U", "D"], "b": ["L", "M", "R"]})
    for source in frame, array:
        assert_same_game(fpcore.read_game(source), ZERO_SUM, ["UD", "LMR"])
    for source in frame.lazy(), array.to_dataset(name="u"):
        with pytest.raises(TypeError, match="path must be a file's name"):
            fpcore.read_game(source)


def test_scores_with_the_gaps_of_a_chart():
    hollow = np.where(np.eye(3), None, RATES)
    for table in hollow.tolist(), hollow.astype(float), np.ma.array(RATES, mask=np.eye(3)):
        assert_same_game(read_scores(table), CHART)
    with pytest.raises(ValueError, match=r"payoffs\[1, 2\] is nan"):
        read_scores([[1, 2, 3], [4, 5, None]])
