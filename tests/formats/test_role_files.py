"""Role games in gameanalysis's and EGTAOnline's JSON."""

import copy
import io
import json
import math
import random

import numpy as np
import pytest
from role_games import SMALL, random_role_game, volunteers
from shared_files import SHARED

import fpcore

EMPIRICAL = SHARED / "empirical"
needs_games = pytest.mark.skipif(not EMPIRICAL.is_dir(), reason="../shared is absent")

PLAIN = {"players": {"cop": 1, "car": 2}, "strategies": {"car": ["slow", "fast"], "cop": ["wait"]}}
LISTED = {
    "name": "road",
    "roles": [
        {"name": "car", "count": 2, "strategies": ["slow", "fast"]},
        {"name": "cop", "count": 1, "strategies": ["wait"]},
    ],
}
GROUPS = [
    [("cop", "wait", 1, 4.0), ("car", "fast", 2, -1.0)],
    [("car", "fast", 1, 3.0), ("car", "slow", 1, 1.0), ("cop", "wait", 1, 2.0)],
    [("car", "slow", 2, 2.0), ("cop", "wait", 1, 0.0)],
]


def by_role(groups, payoff=lambda paid: paid):
    profile = {}
    for role, strategy, count, paid in groups:
        profile.setdefault(role, []).append([strategy, count, payoff(paid)])
    return profile


def samples(groups):
    return by_role(groups, lambda paid: [paid - 2, paid + 1, int(paid) + 1] if paid else [0])


def run(groups):
    return {
        "players": [
            {"role": role, "strategy": strategy, "payoff": paid + 2 * k - (count - 1)}
            for role, strategy, count, paid in groups
            for k in range(count)
        ]
    }


def summary(groups):
    keys = ("role", "strategy", "count", "payoff")
    listed = [{"id": 7 + k, **dict(zip(keys, g, strict=True))} for k, g in enumerate(groups)]
    return {"id": 1, "symmetry_groups": listed}


def observed(groups, full=False):
    profile = summary(groups) | {"observations": []}
    paid = [(g["id"], g["count"], g.pop("payoff")) for g in profile["symmetry_groups"]][::-1]
    for noise in (-0.5, 0.5):
        players = [
            {"sid": i, "p": p + noise + 2 * k - (n - 1), "f": None}
            for i, n, p in paid
            for k in range(n)
        ]
        means = [{"id": i, "payoff": p + noise, "payoff_sd": None} for i, _, p in paid]
        profile["observations"].append({"players": players} if full else {"symmetry_groups": means})
    return profile


def fully(groups):
    return observed(groups, full=True)


LAYOUTS = [by_role, samples, run, summary, observed, fully]


def read(document):
    return fpcore.read_game(io.BytesIO(json.dumps(document).encode()))


def document(layout, header=PLAIN):
    return copy.deepcopy(header) | {"profiles": list(map(layout, GROUPS))}


@pytest.mark.parametrize("header", [PLAIN | {"type": "game.1"}, PLAIN, LISTED])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_game(layout, header):
    game = read(document(layout, header))
    assert (game.roles, game.sizes) == (("car", "cop"), (2, 1))
    assert game.actions == (("slow", "fast"), ("wait",))
    assert game.title == header.get("name", "")
    assert game.counts.tolist() == [[2, 0, 1], [1, 1, 1], [0, 2, 1]]
    assert game.payoffs.tolist() == [[2, 0, 0], [1, 3, 2], [0, -1, 4]]


def test_layouts_mix_and_the_listed_header_wins():
    profiles = [summary(GROUPS[0]), fully(GROUPS[1]), by_role([*GROUPS[2], ("car", "fast", 0, 0)])]
    game = read(LISTED | {"players": {"x": 1}, "strategies": {"x": ["y"]}, "profiles": profiles})
    assert game.payoffs.tolist() == [[2, 0, 0], [1, 3, 2], [0, -1, 4]]


def changed(layout, *path, to):
    root = parent = document(layout)
    for key in path[:-1]:
        parent = parent[key]
    parent[path[-1]] = to
    return root


SLOW = ("profiles", 1, "car", 1)
FAULTS = [
    (PLAIN, "3 of the game's 3 profiles are missing"),
    (LISTED | {"profiles": None}, "3 of the game's 3 profiles are missing"),
    (PLAIN | {"profiles": [by_role(GROUPS[0])]}, "2 of .*'car': 2 x 'slow'; 'cop': 1 x 'wait'"),
    (changed(by_role, *SLOW, 2, to=math.nan), "1 of .* 'slow' of 'car' is unknown"),
    (changed(by_role, *SLOW, 2, to=[]), "1 of .* 'slow' of 'car' is unknown"),
    (changed(summary, "profiles", 0, "symmetry_groups", 0, "payoff", to=None), "1 of .* unknown"),
    (changed(observed, "profiles", 0, "observations", to=[]), "1 of .* unknown"),
    (changed(by_role, *SLOW, 2, to=[math.inf, -math.inf]), "'slow' of 'car' is inf"),
    (changed(by_role, *SLOW, 2, to=10**400), "too large|digits"),
    (changed(by_role, *SLOW, 2, to="1"), r'profiles\[1\]: a payoff must be a number, not "1"'),
    (changed(by_role, *SLOW, 2, to=True), "must be a number, not true"),
    (changed(by_role, *SLOW, 1, to=-1), "'slow' of 'car' has a count of -1"),
    (changed(by_role, *SLOW, 1, to=1.5), "a count must be a whole number"),
    (changed(by_role, *SLOW, 1, to=2), "add up to 3, but it has 2 players"),
    (changed(by_role, *SLOW, 1, to=0), "nobody plays 'slow'"),
    (changed(by_role, *SLOW, 0, to="fast"), "'fast' of 'car' comes twice"),
    (changed(by_role, *SLOW, 0, to="wait"), "'wait' of 'car' is not declared"),
    (changed(by_role, "profiles", 0, "bus", to=[["a", 1, 0]]), "the role 'bus' is not declared"),
    (changed(by_role, "profiles", 2, to=by_role(GROUPS[0])), r"profiles\[0\] and profiles\[2\]"),
    (changed(samples, *SLOW, 2, to=[1, 2]), "2 samples and another 3"),
    (changed(fully, "profiles", 0, "observations", 1, "players", 0, "sid", to=7), "needs 1"),
    (changed(fully, "profiles", 0, "observations", 1, "players", 0, "sid", to=3), "of no group"),
    (changed(by_role, "type", to="matrix.1"), "'matrix.1' is no list of profiles"),
    (changed(by_role, "strategies", "car", to=["a", "a"]), "'a' comes twice"),
    (changed(by_role, "players", "bus", to=1), "'bus' must be in both"),
    (changed(by_role, "players", "car", to=10**12), "limit"),
    ({"players": {"a": 500}, "strategies": {"a": list("abcdefgh")}}, "limit is 4,294,967,296"),
    ({"players": {"a": 900}, "strategies": {"a": list("abcd")}}, "122,311,651 of"),
    ({"roles": None, "profiles": None}, "no roles"),
]


@pytest.mark.parametrize(("faulty", "message"), FAULTS, ids=range(len(FAULTS)))
def test_a_fault_is_named(faulty, message):
    with pytest.raises(ValueError, match=message):
        read(faulty)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_value_in_any_place_gives_a_game_or_a_refusal(layout):
    rng, refused = random.Random(0), 0
    for k in range(120):
        root = parent = document(layout, LISTED if k % 2 else PLAIN)
        while True:
            key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
            if rng.random() < 0.2 or not (isinstance(parent[key], list | dict) and parent[key]):
                break
            parent = parent[key]
        parent[key] = rng.choice(
            [None, True, -1, 0, 2.5, 1e30, "car", [], [[]], {}, [{}], math.nan]
        )
        try:
            assert np.isfinite(read(root).payoffs).all()
        except ValueError:
            refused += 1
    assert refused > 60


def written(game):
    file = io.BytesIO()
    fpcore.write_game(game, file, format="json")
    return file.getvalue()


@pytest.mark.parametrize(("sizes", "shape"), [*SMALL[4:], ((2,), (60,))])
def test_a_written_game_reads_back_bit_for_bit(sizes, shape):
    game = random_role_game(sizes, shape, 0)
    back = fpcore.read_game(io.BytesIO(written(game)))
    assert (back.sizes, back.roles, back.actions) == (game.sizes, game.roles, game.actions)
    assert back.payoffs.tobytes() == game.payoffs.tobytes()


def test_the_written_layout_is_gameanalysis_s():
    found = json.loads(written(read(document(fully, LISTED))))
    profiles = [by_role(sorted(g, key=lambda e: e[1], reverse=True)) for g in GROUPS[::-1]]
    assert found == PLAIN | {"type": "game.1", "name": "road", "profiles": profiles}


def test_names_stay_whole_and_a_table_is_written_with_a_role_for_each_player():
    names = [['"]}', "\n猫"], ["a", "b", "\ud800"]]
    table = fpcore.Game(np.arange(12).reshape(2, 2, 3), ["players", "symmetry_groups"], names, "\\")
    back = fpcore.read_game(io.BytesIO(written(table))).to_game()
    assert (back.players, back.actions, back.title) == (table.players, table.actions, "\\")
    np.testing.assert_array_equal(back.payoffs, table.payoffs)


def test_other_formats_get_the_full_table(tmp_path):
    game = random_role_game((2, 1), (2, 3), 0)
    fpcore.write_game(game, tmp_path / "game.nfg")
    back = fpcore.read_game(tmp_path / "game.nfg")
    np.testing.assert_array_equal(back.payoffs, game.to_game().payoffs)
    with pytest.raises(ValueError, match=r"200 players.*as \.json"):
        fpcore.write_game(volunteers(200, 0.1), tmp_path / "large.nfg")


@needs_games
@pytest.mark.parametrize("name", ["data_game", "hard_nash", "hard_scarf"])
def test_public_games_have_the_expected_values(name):
    expected = json.loads((EMPIRICAL / "expected.json").read_text())["roles"][f"roles/{name}.json"]
    game = fpcore.read_game(EMPIRICAL / "roles" / f"{name}.json")
    assert (list(game.roles), list(game.sizes)) == (expected["roles"], expected["players"])
    ramp = [np.arange(1, m + 1) / (m * (m + 1) / 2) for m in game.shape]
    found = zip(game.roles, game.actions, fpcore.action_values(game, ramp), strict=True)
    for role, actions, values in found:
        wanted = expected["ramp_deviation_payoffs"][role]
        assert list(actions) == list(wanted)
        np.testing.assert_allclose(values, list(wanted.values()), rtol=1e-14)


@needs_games
def test_the_public_game_without_profiles_is_refused():
    with pytest.raises(ValueError, match="1,225 of the game's 1,225 profiles are missing"):
        fpcore.read_game(EMPIRICAL / "roles" / "cda_small_game.json")
