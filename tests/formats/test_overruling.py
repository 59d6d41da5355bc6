"""``drop``, ``transpose`` and ``sheet``, and the warning of a guess."""

import io
import json
import warnings

import numpy as np
import pytest
from table_writers import LAYOUTS, SOURCES, assert_same_game, reading

import fpcore
from fpcore.formats import GuessWarning
from fpcore.formats._files import load
from fpcore.formats._options import Options

A = np.array([[3, -1, 4], [-2, 5, 1]])
B = np.array([[1, 6, 2], [5, 0, 3]])
RATES = np.array([[0.5, 0.6, 0.35], [0.4, 0.5, 0.7], [0.65, 0.3, 0.5]])
CHART = "F,.5,.6,.35\nG,.4,.5,.7\nW,.65,.3,.5"
NAMED = fpcore.Game([A, B], ["Ann", "Bo"], [list("UD"), list("LMR")])
LONG = "".join(f"\n{'UD'[i]},{'LMR'[j]},{A[i, j]},{B[i, j]}" for i, j in np.ndindex(2, 3))


def read(source, **options):
    data = source.encode() if isinstance(source, str) else source
    return fpcore.read_game(io.BytesIO(data) if isinstance(data, bytes) else data, **options)


def written(format):
    file = io.BytesIO()
    fpcore.write_game(NAMED, file, format=format)
    return file.getvalue()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_action_can_be_dropped_from_any_layout(layout):
    rng = np.random.default_rng([*layout.encode()])
    for _ in range(3):
        rows, options, payoffs, actions = LAYOUTS[layout](rng)
        found = load(io.BytesIO(data := SOURCES["csv"](rows)), Options(**options))
        name = actions[0][rng.integers(len(actions[0]))]
        kept = [[a for a in each if a != name] for each in actions]
        places = [[each.index(a) for a in own] for each, own in zip(actions, kept, strict=True)]
        if layout == "chart, points" or min(map(len, kept)) < 2:
            continue  # one pair alone does not tell the constant
        game, note = reading(data, drop=[name, *found.settings["drop"]], **options)
        assert_same_game(game, np.array(payoffs)[np.ix_(range(len(kept)), *places)], kept)
        assert "named by drop=" in note


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_settings_give_the_same_game_without_a_guess(layout):
    rng = np.random.default_rng([1, *layout.encode()])
    for _ in range(4):
        rows, options, _, _ = LAYOUTS[layout](rng)
        data = SOURCES["csv"](rows)
        first = load(io.BytesIO(data), Options(**options))
        again = load(io.BytesIO(data), Options(**{**first.settings, **options}))
        assert_same_game(again.game, first.game.payoffs, tolerance=0)
        assert again.game.actions == first.game.actions
        assert not any(finding.remedy for finding in again.findings)


@pytest.mark.parametrize(
    ("source", "drop"),
    [
        (",L,M,R,X\nU,3,-1,4,n/a\nD,-2,5,1,n/a\nY,1,?,,", ["X", "Y"]),
        (",L,M,R,Total\nU,3,-1,4,6\nD,-2,5,1,4", "Total"),
        ("3,9,-1,4\n-2,9,5,1\n7,7,7,7", ["row 3", "column 2"]),
        (",L,U,M,R\nU,3,0,-1,4\nD,-2,0,5,1", ["column U"]),
        (",10,20,30,40\n1,3,-1,4,0\n2,-2,5,1,0", [40]),
        (np.array([[3, -1, 4, 8], [-2, 5, 1, 8]]), [4]),
        ('{"U": {"L": 3, "M": -1, "R": 4, "n": 1}, "D": {"L": -2, "M": 5, "R": 1}}', {"n"}),
        (
            "a,b,u,odd\nU,L,3,1\nU,M,-1,2\nU,R,4,3\nD,L,-2,4\nD,M,5,5\nD,R,1,6\nX,L,?,7",
            ["odd", "X"],
        ),
    ],
)
def test_drop_names_exactly_what_to_leave_out(source, drop):
    assert_same_game(read(source, drop=drop), [A, -A])


def test_an_empty_drop_keeps_every_summary():
    text = ",L,M,R,Total\nU,3,-1,4,6\nD,-2,5,1,4\nMean,.5,2,2.5,5"
    assert read(text).shape == (2, 3)
    assert read(text, drop=()).shape == (3, 4)
    assert read(text, drop=["Mean"]).actions == (("U", "D"), ("L", "M", "R", "Total"))


@pytest.mark.parametrize("format", ["nfg", "npz", "csv"])
def test_a_game_that_comes_whole_follows_the_options(format):
    game = read(written(format), drop=["M"], transpose=True)
    assert (game.players, game.actions) == (("Bo", "Ann"), (("L", "R"), ("U", "D")))
    assert_same_game(game, [B[:, ::2].T, A[:, ::2].T])


@pytest.mark.parametrize(
    ("source", "options", "error", "message"),
    [
        (",L,R\nU,1,2\nD,3,4", {"drop": ["Up"]}, ValueError, "names 'Up', but no.*'U', 'D'"),
        (",L,R\nU,1,2\nD,3,4", {"drop": ["L", "R"]}, ValueError, "leaves no column"),
        (written("nfg"), {"drop": ["U", "D"]}, ValueError, "without actions"),
        (written("nfg"), {"drop": ["X"]}, ValueError, "names 'X'"),
        ("1,2,3", {"drop": [None]}, TypeError, "drop must list"),
        ("1,2,3", {"transpose": "yes"}, TypeError, "transpose must be True, False or None"),
        (np.ones((3, 1, 1, 2)), {"transpose": True}, ValueError, "two players"),
    ],
)
def test_an_option_that_cannot_be_followed_is_refused(source, options, error, message):
    with pytest.raises(error, match=message):
        read(source, **options)


@pytest.mark.parametrize(
    ("source", "payoffs"),
    [
        (",U,D\nL,3,-2\nM,-1,5\nR,4,1\nTotal,6,4", [A, -A]),
        (A.T, [A, -A]),
        ("[[(3,1),(-2,5)],[(-1,6),(5,0)],[(4,2),(1,3)]]", [A, B]),
        (",U,D\nL,(3, 1),(-2, 5)\nM,(-1, 6),(5, 0)\nR,(4, 2),(1, 3)", [A, B]),
        ("b,a,u\nL,U,3\nL,D,-2\nM,U,-1\nM,D,5\nR,U,4\nR,D,1", [A, -A]),
        ("a,U,U,U,D,D,D\nb,L,M,R,L,M,R\nu1,3,-1,4,-2,5,1\nu2,1,6,2,5,0,3", [A, B]),
        ('{"L":{"U":3,"D":-2},"M":{"U":-1,"D":5},"R":{"U":4,"D":1}}', [A, -A]),
        ("a,b,u1,u2" + LONG, [B.T, A.T]),
        (",F,G,W\n" + CHART, [RATES.T, RATES]),
        ("opponent,F,G,W\n" + CHART, [RATES.T, RATES]),
    ],
)
def test_transpose(source, payoffs):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert_same_game(read(source, transpose=True), payoffs)


@pytest.mark.parametrize(
    ("text", "said", "options", "payoffs"),
    [
        ("opponent,F,G,W\n" + CHART, "transposed", {"transpose": False}, RATES),
        ("Loss rate\n,F,G,W\n" + CHART, "transposed", {"transpose": False}, RATES),
        (
            json.dumps({"U": {"L": 3, "M": -1, "R": 4}, "D": {"L": -2, "M": 5, "R": 1}}),
            "outer keys",
            {"transpose": True},
            A.T,
        ),
        (
            ",B1,B2,Zz\nA1,3,-1,2\nA2,-2,5,3",
            "'Zz' is left out.*sum",
            {"drop": ()},
            [[3, -1, 2], [-2, 5, 3]],
        ),
        (
            ",left,right,Zz\nu,31,-17,14\nd,-22,59,37\ne,90,4,94\nf,1,75,76",
            "'Zz' could be the others' sum, but is kept",
            {"drop": ["Zz"]},
            [[31, -17], [-22, 59], [90, 4], [1, 75]],
        ),
    ],
)
def test_a_guess_warns_until_an_option_settles_it(text, said, options, payoffs):
    matrix = "zero-sum" if "Zz" in text else None
    with pytest.warns(GuessWarning, match=f"{said}.*pass {next(iter(options))}=") as caught:
        read(text, matrix=matrix)
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert np.array_equal(read(text, matrix=matrix, **options).payoffs[0], payoffs)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "vs,F,G,W\n" + CHART,
        ",F,G,W,Overall\nF,-,6-4,7-13,47%\nG,,-,7-3,55%\nW,,,-,48%",
        ",L,M,R,Row min\nU,3,-1,4,-1\nD,-2,5,1,-2",
        "seed,a,b,winner\n1,F,G,F\n2,G,F,draw",
        "a,b,u1,u2" + LONG,
    ],
)
def test_a_plain_reading_gives_no_warning(text):
    assert min(read(text).shape) > 1


SHEETS = "May\n,L,M,R\nU,1,1,1\n\nD,2,2,3\n\n\nJune:\n\n,L,M,R\nU,3,-1,4\nD,-2,5,1\n\nSaved at,noon"


def test_empty_lines_part_a_text_into_sheets():
    with pytest.raises(ValueError, match=r"3 tables.*sheet=.*'May', 'June', '3'"):
        read(SHEETS)
    assert read(SHEETS, sheet=1).payoffs[0].tolist() == [[1, 1, 1], [2, 2, 3]]
    assert_same_game(read(SHEETS, sheet="June"), [A, -A])
    assert_same_game(read("1 1 1\n2 2 3\n\n3 -1 4\n-2 5 1", sheet=2), [A, -A])
    logs = "a,b,winner\nF,G,F\nG,F,F\n\nx,y,winner\nC,D,C\nD,C,D"
    assert read(logs, sheet=2).actions[0] == ("C", "D")
    with pytest.warns(GuessWarning, match="one table.*sheet="):
        assert read("1 1 9\n2 2 3\n\n3 -1 4\n-2 5 1\n7 0 0").shape == (5, 3)


@pytest.mark.parametrize("title", ["", "June\n"])
def test_tables_with_different_headers_are_never_joined(title):
    text = f",F,G,W\n{CHART}\n\n{title},X,Y,Z\nX,.5,.1,.3\nY,.9,.5,.8\nZ,.7,.2,.5"
    with pytest.raises(ValueError, match=r"2 tables.*sheet="):
        read(text)
    assert read(text, sheet=2).actions[0] == ("X", "Y", "Z")


def test_the_settings_hold_where_the_names_are_not_in_the_first_column():
    text = b"#,Model,Size,chess,go\n1,ant,7B,70,50\n2,bee,13B,60,80\n3,cow,70B,65,55"
    first = load(io.BytesIO(text), Options(scores=True))
    again = load(io.BytesIO(text), Options(scores=True, **first.settings))
    assert again.game.actions == (("ant", "bee", "cow"), ("chess", "go"))


@pytest.mark.parametrize("text", ["winner,loser\nA,B\nA,B", "p1,p2,winner\nA,B,A\nB,A,A"])
def test_a_named_winner_still_wins_when_the_log_is_transposed(text):
    assert read(text, transpose=True).payoffs[0].tolist() == [[0.5, 1], [0, 0.5]]
    rated = load(io.BytesIO(text.encode()), Options(transpose=True, scores=True)).game
    assert rated.payoffs[0].tolist() == [[0.5, 1], [0, 0.5]]
    matches = load(io.BytesIO(text.encode()), Options(transpose=True, counts=True)).game
    assert matches.wins.tolist() == [[0, 2], [0, 0]]


def test_options_may_come_from_numpy():
    text = io.StringIO("a,b,u,v\nU,L,1,0\nU,R,2,1\nD,L,3,5\nD,R,4,2")
    columns = {"action_columns": np.array(["a", "b"]), "payoff_columns": np.array([4, 3])}
    game = fpcore.read_game(text, header=np.True_, **columns)
    assert game.payoffs[0].tolist() == [[0, 1], [5, 2]]
