"""Write games as people and programs do: a layout makes rows of cells, and a source saves them."""

import collections
import csv
import io
import itertools
import json
import unicodedata

import numpy as np

import fpcore
from fpcore.formats._files import load
from fpcore.formats._options import Options

Read = collections.namedtuple("Read", "game note")

NAMES = [
    ["Fire", "Grass", "Water", "Rock", "Ghost", "Steel"],
    ["Mono Red", "Big Shaman", "Izzet (Tempo)", "Dr. Boom", "T. Hawk", "Chun-Li"],
    ["Zoë", "Café", "Łódź", "Ñandú", "Éclair", "Øre"],
    ["Волк", "Лиса", "Заяц", "Сова", "Ёж", "Рысь"],
    ["火", "草", "水", "岩石", "幽霊", "鋼"],
    ["ppo_v1", "ppo_v2", "mcts-500", "dqn@5", "GPT-4o", "3DMAX"],
]
SUMMARIES = ["Total", "Overall", "Gesamt", "Итого", "合計", "Yhteensä", "Jumla", "Σύνολο"]
PLAYERS = [("buyer", "seller"), ("Käufer", "Verkäufer"), ("买方", "卖方"), ("p1", "p2")]


def reading(source, **options):
    """The game in a text, in bytes or in a DataFrame, and the note on how it was read."""
    if isinstance(source, str | bytes):
        source = io.BytesIO(source.encode() if isinstance(source, str) else source)
    found = load(source, Options(**options))
    return Read(found.game, found.note)


def assert_same_game(game, payoffs, actions=None, tolerance=1e-12):
    """Compare payoffs, after putting the game's actions in the order of ``actions``."""
    assert isinstance(game, fpcore.Game)
    assert game.payoffs.shape == np.shape(payoffs)
    found = game.payoffs
    for axis, (names, wanted) in enumerate(zip(game.actions, actions or (), strict=False), 1):
        names = [unicodedata.normalize("NFC", name) for name in names]
        found = found.take([names.index(name) for name in wanted], axis)
    np.testing.assert_allclose(found, payoffs, rtol=0, atol=tolerance)


def delimited(delimiter, encoding="utf-8", title=()):
    def save(rows):
        file = io.StringIO()
        csv.writer(file, delimiter=delimiter).writerows([*title, *rows])
        return file.getvalue().encode(encoding)

    return save


def markdown(rows):
    lines = [
        rows[0],
        [":-:"] * len(rows[0]),
        *([f"**{a}**" if a else "", *b] for a, *b in rows[1:]),
    ]
    table = "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
    return f"# Findings\n\nWe ran 3 seeds.\n\n{table}\nSee the appendix.\n"


def workbook(*sheets):
    import openpyxl

    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for number, rows in enumerate(sheets, 1):
        sheet = book.create_sheet(f"Week {number}")
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(file)
    return file.getvalue()


SOURCES = {
    "csv": delimited(","),
    "semicolons, titled": delimited(";", "utf-8-sig", [["Spring season"], []]),
    "tabs, UTF-16": delimited("\t", "utf-16"),
    "markdown": markdown,
    "json": json.dumps,
    "xlsx": workbook,
}

# How a chart spells w wins, x losses and d draws in 20 games, and what a sure win is worth then.
SPELLINGS = {
    "share": (lambda w, x, d: (2 * w + d) / 40, 1),
    "points": (lambda w, x, d: w + d / 2, 20),
    "per cent": (lambda w, x, d: f"{5 * w + 2.5 * d:g}%", 1),
    "odds": (lambda w, x, d: f"{w / 2 + d / 4:g}-{x / 2 + d / 4:g}", 1),
    "colon": (lambda w, x, d: f"{2 * w + d}:{2 * x + d}", 1),
    "record": (lambda w, x, d: f"{w}–{x}–{d}", 1),
    "lettered": (lambda w, x, d: f"{w}W {d}D {x}L", 1),
    "rate and record": (lambda w, x, d: f"{5 * w + 2.5 * d:.0f}% ({w}-{x}-{d})", 1),
    "with a count": (lambda w, x, d: f"{(2 * w + d) / 40:.3f} (n=20)", 1),
    "with an error": (lambda w, x, d: f"{(2 * w + d) / 40:g} ± 0.11", 1),
}


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def some_names(rng, count):
    return rng.permutation(pick(rng, NAMES))[:count].tolist()


def tournament(rng):
    """Names, each pair's wins, losses and draws, and the shares won."""
    n = int(rng.integers(3, 7))
    records = np.tile([10, 10, 0], (n, n, 1))
    for i, j in itertools.combinations(range(n), 2):
        draws = rng.integers(3)
        wins = rng.integers(1, 20 - draws)
        records[i, j] = wins, 20 - draws - wins, draws
        records[j, i] = 20 - draws - wins, wins, draws
    return some_names(rng, n), records.tolist(), (2 * records[..., 0] + records[..., 2]) / 40


def chart(rng, spelling):
    names, records, shares = tournament(rng)
    n, (spell, unit) = len(names), SPELLINGS[spelling]
    cells = [[spell(*record) for record in row] for row in records]
    form = pick(rng, ["full", "diagonal", "shuffled", "upper", "lower", "summed"])
    mark = pick(rng, ["", "-", "—", "x", "Mirror", "N/A", "Spiegel"])
    for i, j in itertools.product(range(n), repeat=2):
        if (form == "upper" and i > j) or (form == "lower" and i < j):
            cells[i][j] = ""
        elif i == j and form in {"diagonal", "shuffled"}:
            cells[i][j] = mark
    order = rng.permutation(n) if form == "shuffled" else range(n)
    rows = [
        [pick(rng, ["", "Deck", "vs"]), *(unicodedata.normalize("NFD", names[j]) for j in order)]
    ]
    rows += [[name, *(row[j] for j in order)] for name, row in zip(names, cells, strict=True)]
    if form == "summed":
        means = np.round(shares.mean(axis=1) * unit, 4).tolist()
        rows = [[*row, end] for row, end in zip(rows, [pick(rng, SUMMARIES), *means], strict=True)]
    return rows, {}, [shares * unit, shares.T * unit], [names, names]


def tallies(rng):
    names, records, shares = tournament(rng)
    headings, spell = pick(
        rng,
        [
            (["wins", "losses", "draws"], lambda w, x, d: [w, x, d]),
            (["Remis", "Siege", "Niederlagen"], lambda w, x, d: [d, w, x]),
            (["b_wins", "a_wins", "games"], lambda w, x, d: [x, w, 20]),
            (["record"], lambda w, x, d: [f"{w}-{x}-{d}"]),
            (["胜率", "场次"], lambda w, x, d: [(2 * w + d) / 40, 20]),
            (["win rate", "stderr"], lambda w, x, d: [(2 * w + d) / 40, 0.1]),
        ],
    )
    pairs = pick(rng, [itertools.combinations, itertools.permutations])(range(len(names)), 2)
    rows = [[names[i], names[j], *spell(*records[i][j])] for i, j in pairs]
    rng.shuffle(rows)
    return [["a", "b", *headings], *rows], {}, [shares, shares.T], [names, names]


def log(rng):
    names, records, shares = tournament(rng)
    header, words = pick(
        rng,
        [
            (["player1", "player2", "winner"], ["player1", "player2", "draw"]),
            (["Weiß", "Schwarz", "Sieger"], ["{0}", "{1}", "Remis"]),
            (["white", "black", "result"], ["1-0", "0-1", "1/2-1/2"]),
            (["model_a", "model_b", "winner"], ["A", "B", "tie"]),
            (["mazo", "rival", "resultado"], ["victoria", "derrota", "empate"]),
            (["p1", "p2", "winner"], [1, 2, 0]),
            (["agent", "opponent", "outcome"], [1, -1, 0]),
        ],
    )
    rows = []
    for i, j in itertools.combinations(range(len(names)), 2):
        for outcome in np.repeat(range(3), records[i][j]):
            turned = rng.random() < 0.5
            pair = [names[j], names[i]] if turned else [names[i], names[j]]
            word = words[(1, 0, 2)[outcome] if turned else outcome]
            rows.append([*pair, word.format(*pair) if isinstance(word, str) else word])
    rng.shuffle(rows)
    rows = [[k, *row, round(rng.random(), 3)] for k, row in enumerate(rows)]
    return [["game", *header, "seconds"], *rows], {}, [shares, shares.T], [names, names]


def bimatrix(rng, players=2):
    shape = rng.integers(3 if players == 2 else 2, 5, players)
    return rng.integers(-400, 400, (players, *shape)) / 4, [some_names(rng, m) for m in shape]


def pairs(rng):
    payoffs, (left, top) = bimatrix(rng)
    cells = np.moveaxis(payoffs, 0, -1).tolist()
    form = pick(rng, ["({:g}, {:g})", "{:g}, {:g}", "[{:g},{:g}]", "{:g} {:g}", "split", "pivot"])
    if form == "split":
        head = [[cell for name in top for cell in (name, "")]]
        body = [list(itertools.chain(*row)) for row in cells]
    elif form == "pivot":
        head = [["u2"] * len(top) + ["u1"] * len(top), top * 2]
        body = np.hstack(payoffs[::-1]).tolist()
    else:
        head, body = [top], [[form.format(*cell) for cell in row] for row in cells]
    rows = [["", *row] for row in head] + [[a, *row] for a, row in zip(left, body, strict=True)]
    return rows, {}, payoffs, [left, top]


def matrix_with_margins(rng):
    payoffs, (left, top) = bimatrix(rng)
    sum_up, name = pick(rng, [np.sum, np.mean, np.min]), pick(rng, ["Jumla", "Cuimse", "Guztira"])
    table = np.column_stack([payoffs[0], sum_up(payoffs[0], axis=1)])
    table = np.vstack([table, sum_up(table, axis=0)]).round(3).tolist()
    rows = [["", *top, name], *([a, *row] for a, row in zip([*left, name], table, strict=True))]
    return rows, {"matrix": "zero-sum"}, [payoffs[0], -payoffs[0]], [left, top]


def profiles(rng):
    players = pick(rng, [*PLAYERS, ("x", "y", "z")])
    payoffs, names = bimatrix(rng, len(players))
    order, noise = rng.permutation(len(players)), pick(rng, [[0], [-1, 3, -2]])
    header = [*players, *(f"payoff {players[i]}" for i in order)]
    rows = [
        [*(own[a] for own, a in zip(names, at, strict=True)), *(payoffs[(order, *at)] + e).tolist()]
        for e in noise
        for at in np.ndindex(payoffs.shape[1:])
    ]
    if len(noise) > 1:
        per_trial = len(rows) // len(noise)
        header, rows = ["siemen", *header], [[k // per_trial, *row] for k, row in enumerate(rows)]
    rng.shuffle(rows)
    return [header, *rows], {"repeats": "mean"} if len(noise) > 1 else {}, payoffs, names


def one_payoff(rng):
    payoffs, (left, top) = bimatrix(rng)
    rows = [
        [left[i], top[j], payoffs[0, i, j].item(), 30] for i, j in np.ndindex(payoffs.shape[1:])
    ]
    header = ["attack", "defence", "damage", pick(rng, ["n", "Anzahl", "std"])]
    return [header, *rows], {"matrix": "zero-sum"}, [payoffs[0], -payoffs[0]], [left, top]


LAYOUTS = {f"chart, {key}": lambda rng, key=key: chart(rng, key) for key in SPELLINGS} | {
    layout.__name__: layout
    for layout in [tallies, log, pairs, matrix_with_margins, profiles, one_payoff]
}
