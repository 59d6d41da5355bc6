"""Matchup charts, summaries, and headers of several rows."""

import numpy as np
import pytest
from table_writers import assert_same_game, reading

RATES = np.array([[0.5, 0.6, 0.35], [0.4, 0.5, 0.7], [0.65, 0.3, 0.5]])
A = np.array([[3, -1, 4], [-2, 5, 1]])
PAIRS = [[[4, 0, 2], [1, 3, 7]], [[1, 6, 2], [5, 0, 3]]]


def chart(cells, header=",F,G,W"):
    """A chart of the rows that bars separate."""
    rows = zip("FGW", cells.split("|"), strict=True)
    return "\n".join([header, *(f"{name},{row}" for name, row in rows)])


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (chart("x,.6,.35|.4,x,.7|.65,.3,x"), "the diagonal is taken as 0.5"),
        (chart("0,.6,.35|.4,0,.7|.65,.3,0"), "the 0 on the diagonal stands for no match"),
        (chart(",11-2-7,6-2-12|7-2-11,,13-2-5|12-2-6,5-2-13,"), "wins, draws and losses"),
        (chart(",11-2-7,6-2-12|,,13-2-5|,,", "W-D-L,F,G,W"), "wins, draws and losses"),
        (chart(",12/8,7/13|8/12,,14/6|13/7,6/14,"), "as the share won"),
        (chart(",12/20,7/20|8/20,,14/20|13/20,6/20,"), "diagonal"),
        (chart(",+11 =2 -7,+6 =2 -12|,,+13 =2 -5|,,"), "3 cells are taken as 1 minus"),
        (chart(",6–4,3½–6½|4–6,,7–3|6½–3½,3–7,"), "as the share won"),
        (chart(",60% (55-65),35% (30-40)|,,70% (66-74)|,,"), "read '60% (55-65)' as 0.6"),
        (chart(",(.6, .4),(.35, .65)|(.4, .6),,(.7, .3)|(.65, .35),(.3, .7),"), "diagonal"),
        (chart(",12,7|8,,7|13,3,", "wins,F,G,W"), "numbers of wins"),
        (chart(".5|.4,.5|.65,.3,.5"), "3 cells"),
        (chart(".5,.6,.35|.5,.7|.5"), "3 cells"),
        (chart(",.6,.35|,,.7|,,", "win rate,F,G,W"), "3 cells"),
        (chart(",.6,.35|.4,,.7|.65,.3,", ",Fi,Gr,Wa"), "diagonal"),
        (chart(",.6,.35|.4,,.7|.65,.3,", ""), "diagonal"),
        (chart("9,,.6,.35|8,.4,,.7|9,.65,.3,", ",Zz,vs F,vs G,vs W"), "'Zz' is left out"),
        (chart(",.6,.35,.44|.4,,.7,.52|.65,.3,,.56", ",F,G,W,Zz"), "'Zz' is left out"),
        (chart(",.6,.35,S|.4,,.7,A|.65,.3,,B", ",F,G,W,Zz"), "'Zz' is left out"),
        (chart(".5,.6,.35|.4,.5,.7|.65,.3,.5") + "\nZz,120,80,95", "the row 'Zz' is left out"),
        (chart(",.6,.35|.4,,.7|.65,.3,") + "\nSource: the league", "the text under the table"),
        (".5,.6,.35,.483\n.4,.5,.7,.533\n.65,.3,.5,.483", "the column '4' is left out"),
        (chart(".5,.6,.35,.44|.4,.5,.7,.52|.65,.3,.5,.56", ",Fi,Gr,Wa,Zz"), "'Zz' is left out"),
        (chart("-,%60,%35|%40,-,%70|%65,%30,-"), "diagonal"),
        (chart("-,٦٠٪,~35%|40%,-,70%¹|65%,30%,-") + "\n¹ few games", "diagonal"),
        (chart(",12 of 20,7 of 20|,,7 of 10|,,"), "3 cells"),
        (chart("50/50,60/40,35/65|,50/50,70/30|,,50/50"), "3 cells"),
        (chart(",11-2-7,6-2-12|,,13-2-5|,,", "S-U-N,F,G,W"), "wins, draws and losses"),
        (chart(",11/2/7,6/2/12|,,13/2/5|,,") + "\nEach cell has wins/draws/losses", "wins, draws"),
        (chart(",.4,.65|.6,,.3|.35,.7,", "Loss rate,F,G,W"), "transposed"),
        (chart(",.4,.65|.6,,.3|.35,.7,", "Opponent \\ Deck,F,G,W"), "transposed"),
        ("The column against the row\n" + chart(",.4,.65|.6,,.3|.35,.7,"), "transposed"),
        (",WAT,FIR,GRA\nFire,.35,.5,.6\nGrass,.7,.4,.5\nWater,.5,.65,.3", "the rows' order"),
        (",W,Fé,G\n1. Fe,.35,,.6\nG (30%),.7,.4,\nW*,,.65,.3", "the rows' order"),
        (",F,n,G,n,W,n\nF,.5,9,.6,9,.35,8\nG,.4,9,.5,7,.7,6\nW,.65,8,.3,6,.5,5", "'n' is left out"),
        (",F,,G,,W,\n,W,L,W,L,W,L\nF,,,6,4,7,13\nG,4,6,,,7,3\nW,13,7,3,7,,", "the share won"),
        (",F,G,W,\nF,,.6,.35,F\nG,.4,,.7,G\nW,.65,.3,,W\n,F,G,W,", "diagonal"),
        (chart(".5,.6,.35|0,.5,.7|0,0,.5"), "the triangle of zeros"),
        (chart("0,16,13|24,0,6|7,14,0", "loser,F,G,W"), "transposed"),
        ("deck F G W\nopp\nF .5 .4 .65\nG .6 .5 .3\nW .35 .7 .5", "transposed"),
        (",,Deck,,\n,,F,G,W\nOpponent,F,.5,.4,.65\n,G,.6,.5,.3\n,W,.35,.7,.5", "transposed"),
        ('{"F-G": "60%", "F-W": "35%", "G-W": "70%"}', "3 cells"),
        (
            '[{"name": "F", "all": [{"vs": "G", "wr": "6-4"}, {"vs": "W", "wr": "7-13"}]},'
            '{"name": "G", "n": 2, "all": [{"vs": "W", "wr": "7-3"}]}]',
            "the share won",
        ),
        ("W,G,F,Deck\n.35,.6,-,F\n.7,-,.4,G\n-,.3,.65,W", "the rows' order"),
        (chart("-,.6,.35,.44|.4,-,.7,.52|.65,.3,-,.56", ",F,G,W,Zz") + "\nZz,.56,.48,.44,", "'Zz'"),
        (chart(",.6,.35,90|.4,,.7,52|.65,.3,,70", ",F,G,W,Zz") + "\nZz,90,52,70,", "row 'Zz' is"),
        (",G,W\nF,60%,35%\nG,,70%", "3 cells"),
        ("F G W\nF .6 .35\nG .4 .7\nW .65 .3", "diagonal"),
        ("opp F G W\ndeck\nF NaN .6 .35\nG .4 NaN .7\nW .65 .3 NaN", "diagonal"),
        ("     Big F  G    W\nBig F  -  .6  .35\nG  .4  -  .7\nW  .65  .3  -", "diagonal"),
        (",.6,.35\n.4,,.7\n.65,.3,", "diagonal"),
        ("#,Name,1,2,3,Pts\n1,F,*,.6,.35,.95\n2,G,.4,*,.7,1.1\n3,W,.65,.3,*,.95", "'Pts' is left"),
    ],
)
def test_forms_of_a_chart(text, said):
    game, note = reading(text)
    assert_same_game(game, [RATES, RATES.T])
    assert said in note


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (chart(",.6,.35|,,.7|,,"), "does not say what a pair's two payoffs add up to"),
        (chart("0,.6,.35|,0,.7|,,0"), "does not say what"),
        (chart("1,.6,.35|,1,.7|,,1"), "does not say what"),
        (chart(",3,-1|,,2|,,"), "pass matrix='zero-sum'"),
        (",a,b\na,,3\nb,1,", "does not say what"),
        (chart(",.6,?|.4,,.7|?,.3,"), "1 pair has no result: 'F' against 'W'"),
        (chart(",6-4,0-0|4-6,,7-3|0-0,3-7,"), "1 pair has no result: 'F' against 'W'"),
        (chart(",.6,.35|.4,,.7|.6,.3,"), r"not add up to 1: 'F' against 'W' \(0.35 \+ 0.6\)"),
        (chart(",12,3|5,,14|13,1,"), "so the empty cells are unknown"),
        (chart("0,1,-1|-1,0,1|2,-1,0"), r"not add up to 0: 'F' against 'W'"),
        (chart(",.6,.3x5|.4,,.7|.65,.3,"), "line 2, column 4: '.3x5' is not a number"),
        (chart(",.6,inf|.4,,.7|.65,.3,"), "line 2, column 4: 'inf' is not a finite"),
        (chart(",04-Jun,7-13|06-Apr,,7-3|13-7,3-7,"), "'04-Jun' is a date"),
        (chart(",.6,.35,.9|.4,,.7,.2|.65,.3,,.1", ",F,G,W,X"), "a column but no row for 'X'"),
        (",L,M,R\nU,4-1,0-6,2-2\nD,1-5,3-0,7-3", "could be a pair of payoffs or one result"),
        (",L_1,L_2,R_1,R_2\nU,4,1,0,6\nD,1,5,3,0", "could be two actions, or two players'"),
        (",L,M,R\nU,4,0,2\n,1,6,2\nD,1,3,7\n,5,0,3", "names repeat or are missing"),
        (",L,R\nU,4,0\nD,1,3\n,L,R\nU,9,9\nD,9,8", "line 4, column 2: the header comes again"),
        ("bot,Elo,Wins,Turns\nA,1234,65,11\nB,1029,14,12", "hold statistics"),
        (",C,D\nC,3/3,0/5\nD,5/0,1/1", "could be a pair of payoffs or one result"),
        (",C,D\nC,3-3,0-5\nD,5-0,1-1", "could be a pair of payoffs or one result"),
        (",L,M,R\nU (P1),4,0,2\nU (P2),1,6,2\nD (P1),1,3,7\nD (P2),5,0,3", "several payoffs"),
        ("Verein,Sp,S,U,N,Pkt\nA,4,3,1,0,10\nB,4,1,1,2,4\nC,4,1,0,3,3", "hold statistics"),
        (chart("0,12,3|5,0,14|13,1,0"), "unless its title or its corner says 'wins'"),
        (",L,M,R\nU,3M,1k,4M\nD,2M,5M,1M", "'3M' is not a number"),
        (chart("-,60% (20),0% (0)|,-,70% (10)|,,-"), "no result: 'F' against 'W'"),
        (chart("-,60%,35|,-,70%|,,-"), "line 2, column 4: 35 is not on the scale"),
        (chart(".5 9,.6 12,.35 8|.4 12,.5 6,.7 9|.65 8,.3 9,.5 4"), "seems to be one win rate"),
        (",a,b,...,z\na,.5,.6,...,.3\nb,.4,.5,...,.1\nz,.7,.9,...,.5", "dots stand for a part"),
        ('{"CC": [3, 3], "CD": [0, 5], "DC": [5, 0], "DD": [1, 1]}', "two players' actions"),
        ("play,u1,u2\nCC,3,3\nCD,0,5\nDC,5,0\nDD,1,1", "no columns give each player's action"),
    ],
)
def test_a_refusal_names_the_real_obstacle(text, message):
    with pytest.raises(ValueError, match=message):
        reading(text)


def test_matrix_settles_what_a_chart_leaves_open():
    signed = np.array([[0, 3, -1], [-3, 0, 2], [1, -2, 0]])
    assert_same_game(reading(chart(",3,-1|,,2|,,"), matrix="zero-sum").game, [signed, -signed])
    game, note = reading(chart(",.6,.35|.4,,.7|.6,.3,"), matrix="symmetric")
    assert game.payoffs[0, 2].tolist() == [0.6, 0.3, 0.5]
    assert "'F' against 'W'" in note


def test_words_and_signs_for_results():
    game, _ = reading(chart("-,Even,-2|Even,-,+3|+2,-3,±0"))
    assert game.payoffs[0].tolist() == [[0, 0, -2], [0, 0, 3], [2, -3, 0]]
    game, _ = reading(chart("-,×,○|○,-,△|×,△,-"))
    assert game.payoffs[0].tolist() == [[0.5, 0, 1], [1, 0.5, 0.5], [0, 0.5, 0.5]]
    assert_same_game(reading(chart("-,G,F|G,-,tie|F,tie,-")).game, game.payoffs)


def test_rounded_cells_stay_as_they_are_printed():
    game, _ = reading(chart("50,63,35|38,50,70|65,30,50"))
    assert game.payoffs[:, 0, 1].tolist() == [63, 38]


@pytest.mark.parametrize(
    "text",
    [
        ",B1,B2,B3,Zz\nA1,3,-1,4,-1\nA2,-2,5,1,-2",
        ",l,m,r,Zeilenminimum\nu,3,-1,4,-1\nd,-2,5,1,-2",
        ",l,m,r,Zz\nu,3,-1,4,-1\nd,-2,5,1,-2\nYy,3,5,4,",
        ",l,m,r\nu,3,-1,4\nd,-2,5,1\nZz,0.5,2,2.5",
        ",l,m,r,min,max,mean\nu,3,-1,4,-1,4,2\nd,-2,5,1,-2,5,1.33",
        ",Total,l,m,r\nu,6,3,-1,4\nd,4,-2,5,1",
        ",mean,mean,mean,std,std,std\nb,L,M,R,L,M,R\na,,,,,,\nU,3,-1,4,1,2,1\nD,-2,5,1,1,1,3",
        ",,Player 2,,\n,,1,2,3\nPlayer 1,1,3,-1,4\n,2,-2,5,1",
        "┏━━━┳━━━┓\n┃ ┃ L ┃ M ┃ R ┃\n│ U │ 3 │ -1 │ 4 │\n│ D │ -2 │ 5 │ 1 │\n└───┴───┘",
        ",l,m,r,Range\nu,3,-1,4,5\nd,-2,5,1,7",
        ",l,m,r,Wald,Laplace,Max regret\nu,3,-1,4,-1,2,6\nd,-2,5,1,-2,1.33,5",
        ",l,m,Subtotal,r,Total\nu,3,-1,2,4,6\nd,-2,5,3,1,4",
        ",B1,B2,B3,p\nA1,3,-1,4,.64\nA2,-2,5,1,.36\nq,.55,.45,0,1.18",
        "Name,ID,l,m,r\nu,101,3,-1,4\nd,102,-2,5,1",
        ",L,L_se,M,M_se,R,R_se\nU,3,.1,-1,.2,4,.1\nD,-2,.3,5,.1,1,.2",
        ",L,M,R\nU,$3,($1.00),$4\nD,($2.00),$5,$1",
        ";L;M;R\nU;3,00 zł;-1,00 zł;4,00 zł\nD;-2,00 zł;5,00 zł;1,00 zł",
        "A =\n\n   3  -1   4\n  -2   5   1",
        "2,3\n3,-1,4\n-2,5,1",
        "L M R\nU 3 ± 1 -1 ± 1 4 ± 2\nD -2 ± 1 5 ± 1 1 ± 1",
    ],
)
def test_what_surrounds_a_matrix_is_left_out(text):
    assert_same_game(reading(text).game, [A, -A])


@pytest.mark.parametrize(
    "text",
    [
        ",B1,B2,B3,B4\nA1,3,-1,4,-1\nA2,-2,5,1,-2",
        ",Tea,Milk,Jam,Both\nu,31,-17,40,54\nd,-22,59,13,50",
        ",None,Some,Half,All\nu,1,2,3,9\nd,0,5,6,7",
        ",Random,Greedy,Regret Matching,Laplace\nu,3,-1,4,0\nd,-2,5,1,2",
        ",None,Some,Partial,Total\nu,3 1,1 2,4 0,9 9\nd,2 2,5 1,1 1,0 7",
        ",Ann,Bob,Eve,Max\nu,3,-1,4,0\nd,-2,5,1,2",
        ",Pass,Wait,Bluff,Score\nu,3,-1,4,0\nd,-2,5,1,2",
    ],
)
def test_an_action_is_not_taken_for_a_summary(text):
    assert reading(text).game.shape == (2, 4)


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"{header}\nU,4,1,0,6,2,2\nD,1,5,3,0,7,3"
            for header in [
                ",L,,M,,R,\n,Ann,Bob,Ann,Bob,Ann,Bob",
                ",L,L.1,M,M.1,R,R.1",
                ",L,Unnamed: 2,M,Unnamed: 4,R,Unnamed: 6",
                "a,L (row),L (col),M (row),M (col),R (row),R (col)",
            ]
        ),
        "Player 1\n,L,M,R\nU,4,0,2\nD,1,3,7\n\nPlayer 2\n,L,M,R\nU,1,6,2\nD,5,0,3",
        ",seller,,,buyer,,\nseller,L,M,R,L,M,R\nbuyer,,,,,,\nU,1,6,2,4,0,2\nD,5,0,3,1,3,7",
        ",L,M,R,Row min\nU,(4,1),(0,6),(2,2),0\nD,(1,5),(3,0),(7,3),1",
        "\tL\tM\tR\nU\t4*, 1\t0, 6*\t2, 2\nD\t1, 5*\t3*, 0\t7*, 3",
        "4 1,0 6,2 2\n1 5,3 0,7 3",
        "4 1   0 6   2 2\n1 5   3 0   7 3",
    ],
)
def test_forms_of_payoff_pairs(text):
    assert_same_game(reading(text).game, PAIRS)


def test_a_textbook_names_its_players():
    game, _ = reading("Trade\n,,Bob,\n,,L,R\nAnn,U,(4,1),(0,6)\n,D,(1,5),(3,0)")
    assert (game.title, game.players) == ("Trade", ("Ann", "Bob"))


def test_a_table_of_scores_takes_its_names_from_a_comment():
    text = "# from the paper\n# game dqn a3c\nalien 634.0 1,486.5\npong 18.0 5.6\nkrull 6,206.0 5.0"
    game, _ = reading(text, scores=True, transpose=False)
    assert game.actions == (("alien", "pong", "krull"), ("dqn", "a3c"))
    assert game.payoffs[0].tolist() == [[634, 1486.5], [18, 5.6], [6206, 5]]


def test_scores_may_be_a_chart_whose_pairs_do_not_add_up():
    game, note = reading(chart("-,.6,.35|.4,-,.7|.6,.3,-"), scores=True)
    assert game.payoffs[:, 2].tolist() == [[0.6, 0.3, 0.5], [-0.6, -0.3, -0.5]]
    assert "'F' against 'W'" in note


def test_scores_near_a_half_are_no_chart():
    game, note = reading(
        "Task/Bot,A,B,C\nMaze,61,62,57\nSwim,50,60,55\nCatch,52,41,57", scores=True
    )
    assert (game.actions[0], "chart" in note) == (("A", "B", "C"), False)
