"""Tables as people type them and as programs save them."""

import io

import numpy as np
import pytest

import fpcore

A = [[3, -1.5, 1200], [0.25, 7, 4]]
DILEMMA = [[[3, 0], [5, 1]], [[3, 5], [0, 1]]]
LONG = "1,1,3,3\n1,2,0,5\n2,1,5,0\n2,2,1,1\n"


def read(text, **options):
    return fpcore.read_game(io.StringIO(text), **options)


@pytest.mark.parametrize(
    "text",
    [
        "3,-1.5,1200\n0.25,7,4",
        "3, -1.5, 1.2e3,\n1/4, +7, 4.,\n",
        "3,\t-1.5,\t1200\n0.25,\t7,\t4",
        "  3   -1.5  1200\n.25\t7 4".replace("\t", " "),
        "3 -1,5 1200\n0,25 7 4",
        "3\t−1,5\t1200\n0,25\t7\t4",
        "3;-1,5;1.200\n0,25;7;4",
        "3;-1,5;1\u202f200,0\n0,25;7;4",
        "3;-1.5;1200\n0.25;7;4",
        '3,-1.5,"1,200"\n0.25,7,4',
        '"3","-1,5","1200"\n"0,25","7","4"',
        "$3,-$1.50,1200 €\n25%,７,4",
        "sep=:\n3:-1.5:1200\n0.25:7:4",
        "# saved by NumPy, with a comment\n3 -1.5 1200\n0.25 7 4",
        "x,y,z\n3,-1.5,1200\n0.25,7,4",
        "a,3,-1.5,1200\nb,0.25,7,4",
        "a/c,3,-1.5,1200\nb,0.25,7,4",
        "deck,x,y,z\na,3,-1.5,1200\nb,0.25,7,4",
        ",x,2,z\n1,3,-1.5,1200\nb,0.25,7,4",
        ",0,1,2\n0,3,-1.5,1200\n1,0.25,7,4",
        "Unnamed: 0,0,1,2\n0,3,-1.5,1200\n1,0.25,7,4",
        "P1\\P2,10,20,30\n5,3,-1.5,1200\n15,0.25,7,4",
        "      0    1     2\n0  3.00 -1.5  1200\n1  0.25  7.0     4",
        '"x" "y" "z z"\n"1" 3 -1.5 1200\n"2" 0.25 7 4',
        "Round 2 of the cup final\nx y z\n3 -1.5 1200\n0.25 7 4",
        "Results 2024; final,,,,,\n,,,,,\n,,x,y,,z\n,a,3,-1.5,,1200\n\n,b,0.25,7,,4,,\n,,,\n",
        "Results, 2024\n,x,y,z\na,3,-1.5,1200\nb,0.25,7,4",
        "| | x | y | z |\n|---|--:|:--|---|\n| a | 3 | -1.5 | 1200 |\n| b | 0.25 | 7 | 4 |",
    ],
)
def test_forms_of_a_lone_matrix(text):
    assert read(text).payoffs.tolist() == [A, (-np.array(A)).tolist()]


@pytest.mark.parametrize(
    "text",
    [
        '"3, 3","0, 5"\n"5, 0","1, 1"',
        '"3,3","0,5"\n"5,0","1,1"',
        "(3, 3),(0, 5)\n(5, 0),(1, 1)",
        "c,d\n[3,3],[0,5]\n[5,0],[1,1]",
        "(3, 3) (0, 5)\n(5 0) (1,1)",
        "  C     D\nC 3, 3  0, 5\nD 5, 0  1, 1",
        "3, 3\t0, 5\n5, 0\t1, 1",
        "(3,3);(0,5)\n(5,0);(1,1)",
        "(3,0; 3);(0; 5,0)\n(5; 0);(1; 1)",
        '"3;3";"0;5"\n"5;0";"1;1"',
        ',0,1\n0,"(3, 3)","(0, 5)"\n1,"(5, 0)","(1, 1)"',
        LONG,
        "a,b,u,v\n" + "".join(reversed(LONG.splitlines(keepends=True))),
        "p,q,u,v\n10,10,3,3\n10,25,0,5\n25,10,5,0\n25,25,1,1",
        "C,C,3,3\nD,C,5,0\nC,D,0,5\nD,D,1,1",
        "A title\nC;1;3,0;3\nC;2;0;5\nD;1;5;0\nD;2;1;1",
        ",a,b,u,v\n0,C,C,3,3\n1,C,D,0,5\n2,D,C,5,0\n3,D,D,1,1",
    ],
)
def test_forms_with_both_payoffs(text):
    assert read(text).payoffs.tolist() == DILEMMA


@pytest.mark.parametrize(
    ("text", "message", "options", "first"),
    [
        ("3,0\n5,1", "line 1: a lone 2x2", {"matrix": "symmetric"}, [[3, 0], [5, 1]]),
        ("0,1\n5,6\n7,9", "header=True", {"header": False}, [[0, 1], [5, 6], [7, 9]]),
        ("0,1,2\n5,6,7", "header=True", {"header": True}, [[5, 6, 7]]),
        ("k,1,2,3\na,.5,.6,.7", "header=True", {"header": True}, [[0.5, 0.6, 0.7]]),
        ("1,2,3,4\n5,0,7,2", "header=True", {"header": True}, [[5, 0, 7, 2]]),
        (
            "k,1,2\na,5,0\nb,7,2",
            "header=",
            {"header": True, "matrix": "zero-sum"},
            [[5, 0], [7, 2]],
        ),
        ("0,5\n1,6\n2,7", "labels=True", {"labels": True}, [[5], [6], [7]]),
        (",5,7\n6,1,2", "header=True", {"header": True}, [[1, 2]]),
        ("about 3,5,7\n6,1,2", "header=True", {"header": True}, [[1, 2]]),
        ("x,2,3,4\n5,6,7,8", "header=True", {"header": True}, [[6, 7, 8]]),
        ("a,5\n7,6\nc,4", "line 1, column 1.*labels=True", {"labels": True}, [[5], [6], [4]]),
        ("1.234;5;9", "1.234 or 1234", {"decimal": ","}, [[1234, 5, 9]]),
        ("1.234;5;9", "1.234 or 1234", {"decimal": "."}, [[1.234, 5, 9]]),
        ("1,234\t5\t9", "1234 or 1.234", {"decimal": ","}, [[1.234, 5, 9]]),
        ('"1,234",5,9', "1234 or 1.234", {"decimal": "."}, [[1234, 5, 9]]),
        ("3,3;0,5\n5,0;1,1", r"3.3 or the pair \(3, 3\)", {"decimal": "."}, DILEMMA[0]),
        ("3,3 0,5\n5,0 1,1", r"3.3 or the pair \(3, 3\)", {"decimal": "."}, DILEMMA[0]),
        ("1,5\t2,5\t3,5", "1.5 or the pair", {"decimal": ","}, [[1.5, 2.5, 3.5]]),
        ('"1,200","3,400"', "write pairs", {"decimal": ".", "matrix": "zero-sum"}, [[1200, 3400]]),
        (",a,b\na,1,5", "line 2.*cut short", {"matrix": "zero-sum"}, [[1, 5]]),
        ("3,0\n5,1\n\n3,5\n0,1", "two matrices", {"matrix": "zero-sum"}, DILEMMA[0] + DILEMMA[1]),
        (
            "3,0,,3,5\n5,1,,0,1",
            "side by side",
            {"matrix": "zero-sum"},
            [[3, 0, 3, 5], [5, 1, 0, 1]],
        ),
    ],
)
def test_an_ambiguous_table_is_refused_until_an_option_decides(text, message, options, first):
    with pytest.raises(ValueError, match=message):
        read(text)
    assert read(text, **options).payoffs[0].tolist() == first


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3\n4,5\n6,7,8", "line 2: the table is ragged"),
        ("1,2\n3,4,5\n6,7,8", "line 2: the table is ragged"),
        ("s,c\n2,2,9,0\n0,9,5,5", "line 2: the table is ragged"),
        ("s c\n2 2 9 0\n0 9 5 5", "line 2: the table is ragged"),
        ("x y\na 1 2\nb 3\nc 4 5 6", "line 3: the table is ragged"),
        ("1,2,3\n4,,6", "line 2, column 2: the cell is empty"),
        ("1,x,3\n4,5,6", "line 1, column 2: 'x' is not a number"),
        ("nan,nan,nan\n4,5,6", "line 1, column 1: 'nan' is not a finite"),
        ("1e999,1e999,1e999\n4,5,6", "line 1, column 1: '1e999' is too large"),
        ("1/0,5,6\n2/0,7,9", "line 1, column 1: '1/0' divides by zero"),
        ("a,n/a,n/a\nb,1,2\nc,3,4", "line 1, column 2: 'n/a' is not a number"),
        (",x,y\na,1,5\nb,(2),3", r"line 3, column 2: '\(2\)' is not a number"),
        ('"3, 3","0, 5"\n"5, 0",1', "line 2, column 2: '1' is not a pair"),
        ('"3, 3","0, 5"\n"5, 0","1, 1', "line 2: a quote is never closed"),
        ("1,5;2.5;3", "line 1, column 2: '2.5' is not a number"),
        ("1,000,2,500\n3,050,4,100", "line 1, column 2: '000'.*comma"),
        ("1 200,3 400\n5 600,7 800", "line 1: .*either commas or spaces"),
        ("Error 404", "line 1: the file holds a single number"),
        ("Price,a,b,c\n10,5,0,1\n20,7,2,2\n30,1,1,4", "line 2: the first column"),
        ("[3,0]\n[5,1]", "line 1: these could be rows or payoff pairs"),
        (",x,y\na,1,5\nb,2,3\nMean,9,0", "the row 'Mean' looks like a summary"),
        ("k,a,b\n1,5,6\n2,7,9", "line 2: the first column.*labels=True"),
        ('0,1\n"3, 3","0, 5"\n"5, 0","1, 1"', "line 1: the first row.*header=True"),
        ("a,b,u,v\n" + LONG[:-8], r"line 4: .*\('2', '2'\) is missing"),
        (LONG[:-8], r"line 3: .*\('2', '2'\) is missing"),
        (LONG + "1,2,0,5", r"line 5: the profile \('1', '2'\) is already on line 2"),
        ("a,b,u,v\n" + LONG * 3, "line 2: the table seems to have a row per profile"),
        (LONG * 3, "line 1: the table seems to have a row per profile"),
        ("a,b,u,v\nC,C,3,3\n,D,0,5\nD,C,5,0\nD,D,1,1", "line 3, column 1: the action is empty"),
        (LONG.replace("\n", ",9\n"), "line 1: .*row per profile.*action_columns="),
        ("a,b,round,u,v,w\n1,1,7,3,3,6\n1,2,7,0,5,5\n2,1,7,5,0,5\n2,2,7,1,1,2", "row per profile"),
        ("u,v,a,b,w\n3,3,1,1,6\n0,5,1,2,5\n5,0,2,1,4\n1,1,2,2,2", "row per profile"),
        ("a,b,u\n1,1,3\n1,2,0\n2,1,5\n2,2,1", "row per profile"),
    ],
)
def test_a_refusal_names_the_place_and_the_cause(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "matrix"),
    [
        ("1,2\n3,4\n5,6", [[1, 2], [3, 4], [5, 6]]),
        ("1,2,3\n4,5,6", [[1, 2, 3], [4, 5, 6]]),
        ("0,1,2\n-1,0,1\n-2,-1,0", [[0, 1, 2], [-1, 0, 1], [-2, -1, 0]]),
        ("1.234,5.678,9", [[1.234, 5.678, 9]]),
        ("1,234;5;9", [[1.234, 5, 9]]),
        ("0,5;0,4\n0,6;0,5", [[0.5, 0.4], [0.6, 0.5]]),
        ("1,5;2,25;3,5", [[1.5, 2.25, 3.5]]),
    ],
)
def test_ordinary_matrices_raise_no_doubt(text, matrix):
    assert read(text).payoffs[0].tolist() == matrix


@pytest.mark.parametrize("cell", ["({0}, {0})", '"{0},{0}"'])
@pytest.mark.parametrize("labels", ["", "abcd", "0123"])
def test_a_coordination_game_is_no_list_of_profiles(cell, labels):
    rows = [list("abcd"), *([cell.format(int(u)) for u in row] for row in np.eye(4))]
    if labels:
        rows = [[label, *row] for label, row in zip(["", *labels], rows, strict=True)]
    assert np.array_equal(read("\n".join(map(",".join, rows))).payoffs, [np.eye(4)] * 2)


def test_the_readings_of_a_lone_matrix():
    assert read("3,0\n5,1", matrix="zero-sum").payoffs[1].tolist() == [[-3, 0], [-5, -1]]
    assert read("3,0\n5,1", matrix="symmetric").payoffs.tolist() == DILEMMA
    assert read(".15,.1\n.2,.15").payoffs[1].tolist() == [[0.15, 0.2], [0.1, 0.15]]
    assert read(LONG, matrix="zero-sum").shape == (4, 4)
    with pytest.raises(ValueError, match="does not say"):
        read("0,1e308,1\n-1e308,0,1\n-1,2,0")
    with pytest.raises(ValueError, match="not square"):
        read("3,0,1\n5,1,1", matrix="symmetric")
    assert read(",b,a\na,0,3\nb,1,5", matrix="symmetric").payoffs.tolist() == DILEMMA


def test_names_and_title():
    game = read('Hunt, day 2\n,stag,"hare, or two"\n Zoë ,"3, 3","0, 5"\nb,"5, 0","1, 1"')
    assert game.title == "Hunt, day 2"
    assert game.actions == (("Zoë", "b"), ("stag", "hare, or two"))


def test_named_columns():
    text = "note,u,,b,a,v\n,3,,C,C,3\nodd,0,,D,C,5\n,5,,C,D,0\n,1,,D,D,1"
    game = read(text, action_columns=["a", "b"], payoff_columns=[2, "6"])
    assert (game.payoffs.tolist(), game.players) == (DILEMMA, ("a", "b"))
    game = read(text, action_columns=["a", "b"], payoff_columns=["u"], matrix="zero-sum")
    assert game.payoffs[1].tolist() == [[-3, 0], [-5, -1]]
    with pytest.raises(ValueError, match="line 1: there is no column 'w': choose from 'note', 'u'"):
        read(text, action_columns=["a", "b"], payoff_columns=["u", "w"])


def test_three_players_in_shuffled_rows():
    payoffs = fpcore.random_game((2, 3, 11), rng=0).payoffs
    rows = [[*at, *payoffs[(..., *at)].tolist()] for at in np.ndindex(2, 3, 11)]
    np.random.default_rng(0).shuffle(rows)
    game = read("\n".join(" ".join(map(str, row)) for row in rows), format="csv")
    assert np.array_equal(game.payoffs, payoffs)


@pytest.mark.parametrize("shape", [(2, 2), (3, 3), (2, 5), (6, 3), (4, 4), (9, 4)])
@pytest.mark.parametrize("style", [{}, {"sep": "\t"}, {"sep": ";", "decimal": ","}])
def test_what_pandas_saves_is_read_or_refused_but_never_misread(shape, style):
    pandas = pytest.importorskip("pandas")
    rng = np.random.default_rng(0)
    for matrix in rng.standard_normal(shape), rng.integers(-9, 9, shape):
        for header, index in [(True, True), (True, False), (False, True), (False, False)]:
            text = pandas.DataFrame(matrix).to_csv(header=header, index=index, **style)
            options = {}
            if header != index:
                with pytest.raises(ValueError, match="could hold names or payoffs"):
                    read(text, matrix="zero-sum")
                options = {"header": header, "labels": index}
            assert np.array_equal(read(text, matrix="zero-sum", **options).payoffs[0], matrix)
