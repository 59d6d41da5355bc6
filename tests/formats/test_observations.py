"""The counts and the repeats that a source gives to a sampled game."""

import io
import json

import numpy as np
import pytest
from table_writers import SOURCES, reading, tournament

from fpcore.formats import read_observations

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


def test_a_share_below_what_its_draws_give_is_refused():
    with pytest.raises(ValueError, match="smaller share than its draws"):
        observe(",a,b,c\na,-,6-4,38% (3-5)\nb,,1.1,\nc,,3-7-1,\n")
