"""The counts and the repeats that a source gives to a sampled game."""

import io
import json

import numpy as np
import pytest
from table_writers import SOURCES, reading, tournament

from fpcore.formats import GuessWarning, read_observations

WINS = [[0, 6, 0], [4, 0, 7], [0, 3, 0]]


def observe(text, **options):
    return read_observations(
        io.BytesIO(text if isinstance(text, bytes) else text.encode()), **options
    )


@pytest.mark.parametrize(
    "text",
    [
        ",F,G,W\nF,,6-4,\nG,4-6,,7-3\nW,,3-7,",
        ",F,G,W\nF,-,6-4,0-0\nG,,-,70% (7-3)\nW,,,-",
        ",F,G,W\nF,,6-1,\nG,3-0,,4-1\nW,,2-3,",  # each seat's own matches
        ",F,G,W\nF,,60 (n=10),\nG,40 (n=10),,70 (n=10)\nW,,30 (n=10),",
        ",F,n,G,n,W,n\nF,,,.6,10,,\nG,.4,10,,,.7,10\nW,,,.3,10,,",
        "wins,F,G,W\nF,0,6,0\nG,4,0,7\nW,0,3,0",
        "wins,F,G,W\nF,,6,\nG,4,,7\nW,,3,",
        "a,b,wins,losses\nF,G,6,4\nG,F,4,6\nG,W,7,3\nW,G,3,7",  # each side lists them
        "a,b,wins,losses\nF,G,5,1\nG,F,3,1\nG,W,7,3\nF,W,,",
        "a,b,win_rate,games\nF,G,.6,10\nG,F,.4,10\nG,W,.7,10",
        "a,b,win_rate,games\nF,G,.6,10\nF,G,,30\nG,W,.7,10",
        "a,b,win%,loss%,games\nF,G,60,40,10\nG,W,70,30,10",
        ",F,G,W\nF,100,.6 (n=10),\nG,,100,.7 (n=10)\nW,,,100",
        "winner,loser,count\nF,G,6\nG,F,4\nG,W,7\nW,G,3",
        "a,b,score" + "\nF,G,1" * 6 + "\nG,F,1" * 4 + "\nG,W,1" * 7 + "\nG,W,0" * 3,
    ],
)
def test_each_match_counts_once(text):
    seen = observe(text)
    assert (seen.rows, seen.columns) == (("F", "G", "W"), None)
    assert (seen.wins.tolist(), seen.losses.T.tolist()) == (WINS, WINS)
    assert not seen.draws.any()


def test_random_records_keep_their_draws():
    rng = np.random.default_rng(0)
    for _ in range(10):
        names, records, _ = tournament(rng)
        rows = [
            [a, *("{}-{}-{}".format(*each) for each in row)]
            for a, row in zip(names, records, strict=True)
        ]
        seen = observe(SOURCES["csv"]([["", *names], *rows]))
        wanted = np.moveaxis(records, -1, 0) * ~np.eye(len(names), dtype=bool)
        assert np.array_equal([seen.wins, seen.losses, seen.draws], wanted)


def test_two_pools_and_the_options():
    seen = observe("cat,mouse,winner\nA,x,A\nA,x,x\nA,y,A\nB,x,x\nC,y,C", drop=["C"])
    assert (seen.rows, seen.columns, seen.wins.tolist()) == (
        ("A", "B"),
        ("x", "y"),
        [[1, 1], [0, 0]],
    )
    assert observe("wins,F,G,W\nF,,6,\nG,4,,7\nW,,3,", transpose=True).losses.tolist() == WINS


def test_trials_keep_their_repeats_and_gaps():
    seen = observe("seed,a,b,u_b,u_a\n1,C,C,4,2\n1,C,D,5,0\n2,C,C,,4")
    assert (seen.actions, seen.profiles.tolist()) == (
        (("C",), ("C", "D")),
        [[0, 0], [0, 1], [0, 0]],
    )
    np.testing.assert_array_equal(seen.payoffs, [[2, 4], [0, 5], [4, np.nan]])
    seen = observe("att,def,damage\nU,L,3\nU,L,4\nD,R,2\nD,M,1")
    assert seen.payoffs.tolist() == [[3, -3], [4, -4], [2, -2], [1, -1]]


@pytest.mark.parametrize(
    ("text", "matrix"),
    [
        ("hero,villain,chips\nF,G,3\nF,G,-1\nF,W,2\nG,W,5", "zero-sum"),
        ("a,b,u1,u2\nF,G,3,-3\nF,G,-1,1\nF,W,2,-2\nG,W,5,-5", None),
    ],
)
def test_margins_within_one_pool_tell_of_both_seats(text, matrix):
    seen = observe(text, matrix=matrix)
    assert (seen.actions, seen.mirrored) == ((("F", "G", "W"),) * 2, True)
    assert seen.payoffs.tolist() == [[3, -3], [-1, 1], [2, -2], [5, -5]]


def test_a_role_game_gives_a_row_for_each_observation():
    head = {"players": {"car": 2}, "strategies": {"car": ["fast", "slow"]}}
    samples = [{"car": [["fast", 2, [-2, 0, -1]]]}, {"car": [["fast", 1, [2, 4]], ["slow", 1, 1]]}]
    seen = observe(text := json.dumps(head | {"profiles": samples}))
    assert seen.counts.tolist() == [[2, 0]] * 3 + [[1, 1]] * 2
    assert seen.payoffs.tolist() == [[-2, 0], [0, 0], [-1, 0], [2, 1], [4, 1]]
    assert observe(text, drop=["slow"]).payoffs.tolist() == [[-2], [0], [-1]]
    with pytest.raises(ValueError, match=r"missing.*--estimate"):
        reading(text)

    group = {"id": 9, "role": "car", "strategy": "slow", "count": 2}
    runs = [{"players": [{"sid": 9, "p": p}, {"sid": 9, "p": 1}]} for p in (3, 7)]
    summary = {"observations_count": 5, "symmetry_groups": [group | {"payoff": 3, "payoff_sd": 2}]}
    seen = observe(
        json.dumps(
            head | {"profiles": [{"symmetry_groups": [group], "observations": runs}, summary]}
        )
    )
    assert (seen.payoffs[:, 1].tolist(), seen.repeats.tolist()) == ([2, 4, 3], [1, 1, 5])
    assert seen.deviations[:, 1].tolist() == [0, 0, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",F,G\nF,.5,.6\nG,.4,.5", "neither numbers of matches nor repeated trials"),
        ('NFG 1 R "" {"a"} {2} 1 2', "neither numbers of matches"),
        (",F,G,W\nF,,6-4,55%\nG,,,7-3\nW,,,", "line 2, column 4: '55%' has no number of matches"),
        (",F,G,W\nF,,6-4,5x5\nG,,,7-3\nW,,,", "line 2, column 4: '5x5' is not a number"),
        ("a,b,wins,losses\nF,G,6,-4\nG,W,1,2", "line 2, column 4: '-4' is no count"),
        ("a,b,winner", "a header, but no"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ValueError, match=message):
        observe(text)


@pytest.mark.parametrize(
    "text",
    [
        ",F,G,W\nF,,6-4,\nG,4-6,,7-3\nW,,3-7,",
        ",F,G,W,X\nF,0,.6,0,.3\nG,.4,0,.7,0\nW,0,.3,0,.2\nX,.7,0,.8,0",
        "a,b,games,wins,losses\nF,M,9,8,1\nG,M,9,8,1\nW,M,9,7,2\nF,G,9,6,3\nF,I,9,4,5\nF,X,9,2,7",
        "a,b,u1,u2\nC,C,3,3\nC,D,0,5\nD,C,5,0",
    ],
)
def test_without_an_estimate_a_gap_is_refused(text):
    with pytest.raises(
        ValueError, match=r"(no result|is missing).*EmpiricalGame.read \(--estimate"
    ):
        reading(text)


def test_few_matches_get_a_note():
    assert "1 of 3 pairs met fewer" in reading(",F,G,W\nF,,1-0,9-9\nG,0-1,,7-3\nW,9-9,3-7,").note
    assert "fewer" not in reading(",F,G,W\nF,,10-0,9-9\nG,,,7-3\nW,,,").note


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",a,b,c\na,-,6-4,38% (3-5)\nb,,1.1,\nc,,3-7,", "line 3, column 3: 1.1 is not on the"),
        (
            ",a,b,c\na,5,6-4,3-7\nb,,5,7-3\nc,,,5",
            "line 2, column 2: 5 is not on the scale of '6-4'",
        ),
        (",a,b,c\na,50,60,30%\nb,,50,70\nc,,,50", "50 is not on the scale of '30%'"),
        (",x,y,z\na,60%,30%,55\nb,10%,50%,20%", "line 2, column 4: 55 is not on the"),
        ("a,b,win_rate\nF,G,60%\nF,W,55\nG,W,70", "line 3, column 3: 55 is not on the"),
        ("a,b,win_rate,n\nF,G,.6,10\nF,W,1.1,10\nG,W,.7,10", "line 3: 1.1 is not on the"),
        (",a,b,c\na,,6 (n=10),4 (n=10)\nb,,,7 (n=10)\nc,,,", "write per cent signs"),
    ],
)
def test_results_in_two_units_or_in_none_are_refused(text, message):
    for read in reading, observe:
        with pytest.raises(ValueError, match=message):
            read(text)


def test_rates_without_their_games_give_no_counts():
    text = "a,b,win_rate,loss_rate\nF,G,60,40\nF,W,50,50\nG,W,70,30"
    assert reading(text).game.payoffs[0, 0].tolist() == [0.5, 0.6, 0.5]
    with pytest.raises(ValueError, match="neither numbers of matches"):
        observe(text)


def test_a_rate_beside_draws_is_a_guess():
    text = "a,b,win_rate,draws,games\nF,G,.3,4,10\nF,W,.5,1,10\nG,W,.6,2,10"
    with pytest.warns(GuessWarning, match="count a draw as half"):
        observe(text)
    assert observe(text, drop=["draws"]).wins[1, 0] == 7
    assert "'games' is left out" not in reading(text, drop=["draws"]).note


@pytest.mark.parametrize(
    "text",
    [
        "agent,opponent,score\nnew,a,1\nnew,b,0\nnew,a,1\nnew,b,.5",
        "agent,opponent,reward\nnew,a,1\nnew,b,-1\nnew,a,1\nnew,b,0",
        "white,black,result\nnew,a,1-0\nnew,b,0-1\nnew,a,1-0\nnew,b,1/2-1/2\nnew,b,*",
    ],
)
def test_one_agent_is_rated_with_its_opponents(text):
    seen = reading(text, scores=True, counts=True).game
    assert (seen.rows, seen.columns) == (("new", "a", "b"), None)
    assert (seen.wins + seen.draws / 2).tolist() == [[0, 2, 0.5], [0, 0, 0], [1.5, 0, 0]]


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("winner,loser\nA,B\nB,C\nC,A\nD,A\nB,A\nA,C", "line 2 to line 7"),
        ("a,b,u\nU,L,1\nU,M,2\nU,R,3\nD,L,1\nD,R,5", "line 2 to line 6"),
        ("a,b,u\nU,L,1\nU,M,2\nU,R,3\nD,L,1\nD,M,\nD,R,5", "line 6"),
        ("wins,F,G,W\nF,0,6,2\nG,4,0,0\nW,3,0,0", "line 3, column 4"),
    ],
)
def test_a_gap_is_placed_where_its_result_should_be(text, place):
    with pytest.raises(ValueError, match=f"^{place}: .*no result"):
        reading(text)


@pytest.mark.parametrize("order", ["k,a,b,x", "a,b,x,k"])
def test_the_number_of_a_repeat_is_no_payoff(order):
    columns = {"k": "12121212", "a": "UUUUDDDD", "b": "LLRRLLRR", "x": "13101711"}
    rows = zip(*map(columns.get, order.split(",")), strict=True)
    text = "\n".join([order, *map(",".join, rows)])
    game, _ = reading(text, repeats="mean", matrix="zero-sum")
    assert game.payoffs.tolist() == [[[2, 0.5], [4, 1]], [[-2, -0.5], [-4, -1]]]


@pytest.mark.parametrize(
    "text",
    [
        "5-5,6-4,3-7\n4-6,5-5,7-3\n7-3,3-7,5-5",
        "[[null,[6,4,0],[3,7,0]], [[4,6,0],null,[7,3,0]], [[7,3,0],[3,7,0],null]]",
    ],
)
def test_a_chart_of_records_needs_no_names(text):
    assert reading(text).game.payoffs[0, 0].tolist() == [0.5, 0.6, 0.3]
    assert observe(text).wins.tolist() == [[0, 6, 3], [4, 0, 7], [7, 3, 0]]
