"""Tables with a row per profile, per pair or per match."""

import numpy as np
import pytest
from table_writers import assert_same_game, reading

DILEMMA = [[[3, 0], [5, 1]], [[3, 5], [0, 2]]]
RATES = np.array([[0.5, 0.6, 0.35], [0.4, 0.5, 0.7], [0.65, 0.3, 0.5]])
PAIRS = [("F", "G", 12, 8), ("F", "W", 7, 13), ("G", "W", 14, 6)]


def pairs(header, row):
    rows = [row.format(a=a, b=b, w=w, x=x, r=w / 20, q=x / 20) for a, b, w, x in PAIRS]
    return "\n".join([header, *rows])


def log(header, win, loss, draw):
    rows = [
        f"{a},{b},{result.format(a=a, b=b)}"
        for a, b, w, x in PAIRS
        for result in [win] * (w - 1) + [loss] * (x - 1) + [draw] * 2
    ]
    return "\n".join([header, *rows])


def every_pair(header, second):
    cells = np.ndindex(3, 3)
    rows = [f"{'FGW'[i]},{'FGW'[j]},{RATES[i, j]},{second(i, j)}" for i, j in cells]
    return "\n".join([header, *rows])


@pytest.mark.parametrize(
    "header",
    [
        "Käufer,Verkäufer,Verkäufergewinn,Käufergewinn",
        "покупатель,продавец,выигрыш продавца,выигрыш покупателя",
        "买方策略,卖方策略,卖方收益,买方收益",
        "a,b,ub,ua",
        "p0,p1,u2,u1",
        "s1,s2,col_payoff,row_payoff",
        "buyer,seller,u_s,u_b",
        "agent,opponent,opponent_score,score",
        "strategy,opponent,other_payoff,own_payoff",
        "column,row,u1,u2",
    ],
)
@pytest.mark.parametrize("actions", ["CD", "12"])
def test_payoff_columns_follow_their_headings(header, actions):
    rows = "\n{0},{0},3,3\n{0},{1},5,0\n{1},{0},0,5\n{1},{1},2,1".format(*actions)
    game, note = reading(header + rows)
    assert_same_game(game, DILEMMA)
    assert "is the payoff to" in note


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("a,u_a,b,u_b\nC,3,C,3\nC,0,D,5\nD,5,C,0\nD,1,D,2", {}),
        ("a,b,u1,u2,sum\nC,C,3,3,6\nC,D,0,5,5\nD,C,5,0,5\nD,D,1,2,3\nTotal,,9,10,19", {}),
        ("a,b,paid\nC,C,(3, 3)\nC,D,(0, 5)\nD,C,(5, 0)\nD,D,(1, 2)", {}),
        ('play,u1,u2\n"(C, C)",3,3\n"(C, D)",0,5\n"(D, C)",5,0\n"(D, D)",1,2', {}),
        (
            "a,b,u,v\nC,C,3,3\nC,D,0,5\nC,Sum,3,8\nD,C,5,0\nD,D,1,2\nD,Sum,6,2",
            {},
        ),
        ("a,b,u,v\nC,C,3,3\n,D,0,5\nD,C,5,0\n,D,1,2", {}),
        ("env,a,b,u1,u2,total\nx,C,C,3,3,6\nx,C,D,0,5,5\nx,D,C,5,0,5\nx,D,D,1,2,3", {}),
        ("a,b,u1,u2,is_nash\nC,C,3,3,no\nC,D,0,5,no\nD,C,5,0,no\nD,D,1,2,yes", {}),
        ("a,b,u1,u2\nC,C,3 ± 1,3 ± 1\nC,D,0 ± 1,5 ± 1\nD,C,5 ± 1,0 ± 1\nD,D,1 ± 1,2 ± 1", {}),
        ("play\tpaid\n(C, C)\t(3, 3)\n(C, D)\t(0, 5)\n(D, C)\t(5, 0)\n(D, D)\t(1, 2)", {}),
        (
            "a,b,player,payoff\nC,C,2,3\nC,D,2,5\nD,C,2,0\nD,D,2,2\nC,C,1,3\nC,D,1,0\nD,D,1,1\n"
            "D,C,1,5",
            {"repeats": "mean"},
        ),
        ("1,1,2,4\n1,2,0,5\n2,1,5,0\n2,2,1,2\n1,1,4,2", {"repeats": "mean"}),
    ],
)
def test_forms_of_a_row_per_profile(text, options):
    assert_same_game(reading(text, **options).game, DILEMMA)


def test_a_symmetric_game_may_list_each_pair_once():
    game, _ = reading("a,b,u,v\nC,C,3,3\nC,D,0,5\nD,D,1,1", matrix="symmetric")
    assert game.payoffs.tolist() == [[[3, 0], [5, 1]], [[3, 5], [0, 1]]]


@pytest.mark.parametrize(
    ("text", "second"),
    [
        ("1,1,3\n1,2,-1\n2,1,-2\n2,2,5", False),
        ("x,y,u,n\n1,1,3,9\n1,2,-1,9\n2,1,-2,8\n2,2,5,9", False),
        ("att,def,def_payoff\nU,L,3\nU,R,-1\nD,L,-2\nD,R,5", True),
    ],
)
def test_one_payoff_column(text, second):
    assert reading(text, matrix="zero-sum").game.payoffs[int(second)].tolist() == [[3, -1], [-2, 5]]


@pytest.mark.parametrize(
    "text",
    [
        pairs("a,b,wins,games", "{a},{b},{w},20"),
        pairs("колода,соперник,поражения,победы", "{a},{b},{x},{w}"),
        pairs("J1,J2,%win_J1,%win_J2,size", "{a},{b},{r},{q},3"),
        pairs("a,b,Quote", "{a},{b},{r}"),
        pairs("a,b,u1,u2", "{a},{b},{r},{q}"),
        pairs("p1,p2,p2_win_rate", "{a},{b},{q}"),
        pairs("matchup,win_rate,Zz", "{a} vs {b},{r},{w}"),
        pairs("winner,loser,count", "{a},{b},{w}\n{b},{a},{x}"),
        pairs("", "{a},{b},{w}-{x}"),
        pairs("deck,opp,loss_rate", "{a},{b},{q}"),
        pairs("deck,versus,opponent win rate", "{a},{b},{q}"),
        pairs("deck,opponent,win_rate_vs_opponent", "{a},{b},{r}"),
        pairs("villain,hero,win rate", "{b},{a},{r}"),
        pairs("their_deck,my_deck,wins,losses", "{b},{a},{w},{x}"),
        pairs("model_b,model_a,win_rate", "{b},{a},{r}"),
        pairs("deck,rival,opp_wins,wins", "{a},{b},{x},{w}"),
        pairs("deck,opp,losses,games", "{a},{b},{x},20"),
        pairs("deck,opp,L-W", "{a},{b},{x}-{w}"),
        pairs("a,b,win,games", "{a},{b},{r},20"),
        pairs("a,b,win_rate,favoured", "{a},{b},{r},{a}"),
        pairs("a,b,record,winner", "{a},{b},{w}-{x},draw"),
        pairs("Matchup,Win rate", "{a} - {b},{r}"),
        pairs("a,b,winner,count", "{a},{b},{a},{w}\n{a},{b},{b},{x}"),
        pairs("a,b,won,count", "{a},{b},1,{w}\n{a},{b},0,{x}"),
        pairs("a,b,result,Freq", "{a},{b},win,{w}\n{a},{b},loss,{x}"),
        pairs("a,b,metric,value", "{a},{b},wins,{w}\n{a},{b},losses,{x}"),
        pairs("a,b,wins,losses", "{a},{b},{w},{x}\na,b,wins,losses"),
        "a,b,W,L\nF,G,12,8\nF,W,7,13\nF,Zz,19,21\nG,F,8,12\nG,W,14,6\nG,Zz,22,18",
        log("m_a,m_b,winner_m_a,winner_m_b,winner_tie", "1,0,0", "0,1,0", "0,0,1"),
        log("home,away,home_score,away_score", "2,1", "0,3", "1,1"),
        log("Home,Away,Score", "2-1", "0-3", "0-0"),
        log("white,black,winner", "W", "B", "D"),
        log("Casa,Fuori,Esito", "1", "2", "X"),
        log("自分,相手,勝敗", "○", "×", "△"),
        log("a,b,result", "{a} wins", "{b} wins", "draw"),
        log("a,b,lost", "0", "1", "0.5"),
        log("a,b,W/L,Score", "W,3-1", "L,2-0", "D,1-1"),
        log("a,b,toss_winner,winner", "{b},{a}", "{a},{b}", "{a},tie"),
        log("a,b,won_die_roll,won", "0,1", "1,0", "1,0.5"),
        log("a,b,a_wins,b_wins,winner", "1,3,{a}", "9,1,{b}", "2,2,draw"),
        log("", "{a}", "{b}", "draw"),
        log("xx,yy,zz", "{a}", "{b}", "berdinketa"),
        log("home,away,result", "H", "A", "D"),
        log("deck,opponent,result", "W", "L", "D"),
        log("a,b,result", "1", "0", "0.5"),
        log("p0,p1,winner", "0", "1", "-1"),
        log("agent1,agent2,winner", "Player 1", "Player 2", ""),
        log("先手,後手,勝者", "先手", "後手", "引き分け"),
        log("a,b,loser", "{b}", "{a}", "draw"),
        log("a,b,starter,winner", "{a},{a}", "{a},{b}", "{b},draw"),
        every_pair("a,b,Quote,Spiele", lambda i, j: 10 + i),
    ],
)
def test_forms_of_a_list_of_results(text):
    assert_same_game(reading(text).game, [RATES, RATES.T], [["F", "G", "W"]] * 2)


def test_sides_with_different_actions_make_a_zero_sum_game():
    game, _ = reading("cat,mouse,winner\nA,x,A\nA,x,x\nA,y,A\nB,x,x\nB,y,B")
    assert game.payoffs.tolist() == [[[0.5, 1], [0, 1]], [[-0.5, -1], [0, -1]]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (every_pair("aa,bb,cc,dd", lambda i, j: 10 + i + j), "'dd' could hold counts"),
        (every_pair("", lambda i, j: 10 + i + j), "'4' could hold counts"),
        (every_pair("a,b,gain,gain_zz", lambda i, j: 0.02 + i / 99), "'gain_zz' could hold errors"),
        (pairs("a,b,zz,yy", "{a},{b},{w},{w}"), "head them wins and losses"),
        (pairs("a,b,zz", "{a},{b},{r}"), "does not say what a pair's two payoffs add up to"),
        (pairs("a,b,win_rate", "{a},{b},{r}") + "\nF,G,.5", "already on line 2.*repeats='mean'"),
        (log("a,b,winner", "{a}", "{b}", "timeout"), "line 20, column 3: 'timeout' does not tell"),
        ("white,black,winner\nF,G,<b>F</b>\nG,W,G\nW,F,W", "'<b>F</b>' does not tell"),
        (log("a,b,winner", "0", "1", "1"), "'0' does not tell whether 'F' or 'G' won"),
        (pairs("a,b,result,zz", "{a},{b},W,{w}\n{a},{b},L,{x}"), "'zz' could count the matches"),
        (log("a,b,xx_winner,yy_winner", "{a},{b}", "{b},{a}", "{a},{a}"), "different results"),
        (log("Black,White,Result", "0-1", "1-0", "1/2-1/2"), "'Black' or for 'White'"),
        (every_pair("a,b,accuracy,f1", lambda i, j: 0.5 + i / 9), "measure different things"),
        ("a,b,win_rate,games\nF,G,.6,20\nF,W,0,0\nG,W,.7,10", "no result: 'F' against 'W'"),
        ("a,b,winner\nF,G,F\nF,W,W\nG,X,X", "3 pairs have no result: 'F' against 'X'"),
        ("a,b,gain,time\nU,x,3,4\nU,y,0,2", "'time' could hold the second player's payoffs"),
        ("a,b,u,v\nC,C,3,3\nC,D,0,5\nD,D,1,1", r"\('D', 'C'\) is missing"),
        ("a,b,u,v\nC,C,3,3\nC,D,0,6\nD,C,6,0", r"\('D', 'D'\) is missing"),
    ],
)
def test_a_refusal_names_the_real_obstacle(text, message):
    with pytest.raises(ValueError, match=message):
        reading(text)


def test_means_of_the_largest_floats_do_not_overflow():
    text = "a,b,u1,u2\nC,C,1.5e308,1\nC,C,1.5e308,2\nC,D,0,0"
    assert reading(text, repeats="mean").game.payoffs[:, 0, 0].tolist() == [1.5e308, 1.5]


def test_costs_are_read_with_a_warning():
    game, note = reading("a,b,cost1,cost2\nC,C,3,3\nC,D,0,5\nD,C,5,0\nD,D,1,2")
    assert_same_game(game, DILEMMA)
    assert "may be costs" in note


def test_a_typist_may_change_the_case_of_a_name():
    game, note = reading("a,b,winner\nAda,Bob,ada\nbob,Ada,draw\nBob,Cyd,Bob\nCyd,ADA,Cyd")
    assert game.payoffs[0].tolist() == [[0.5, 0.75, 0], [0.25, 0.5, 1], [1, 0, 0.5]]
    assert "is taken for" in note
    assert reading("a,b,winner\nTFT,tft,TFT\ntft,TFT,tft").game.shape == (2, 2)


def test_a_double_round_robin_with_numbers_for_results():
    game, _ = reading("white,black,result\nA,B,1\nB,C,0\nC,A,0.5\nB,A,1\nC,B,1\nA,C,1")
    assert game.payoffs[0].tolist() == [[0.5, 0.5, 0.75], [0.5, 0.5, 0], [0.25, 1, 0.5]]


@pytest.mark.parametrize("sides", ["home_id,away_id", "Home,Away"])
def test_home_and_away_sides_that_go_by_numbers(sides):
    rows = "1,2,3,1\n2,3,0,0\n3,1,2,1\n2,1,0,1\n1,3,4,2"
    game, _ = reading(f"{sides},home_goals,away_goals\n{rows}")
    assert game.actions[0] == ("1", "2", "3")
    assert game.payoffs[0].tolist() == [[0.5, 1, 0.5], [0, 0.5, 0.5], [0.5, 0.5, 0.5]]
