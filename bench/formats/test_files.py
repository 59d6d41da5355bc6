"""Reading game files: beside the peers' readers, in each format, and as files grow."""

import numpy as np
import pytest

import fpcore


def saved(folder, shape, format):
    game = fpcore.random_game(shape, rng=0)
    fpcore.write_game(game, folder / f"game.{format}")
    return game, folder / f"game.{format}"


def read_with(contender, peer):
    """The contender's reader, and how to get the payoffs, player first, from what it returns."""
    if contender == "fpcore":
        return fpcore.read_game, lambda game: game.payoffs
    if contender == "QuantEcon":
        read = peer("quantecon.game_theory").from_gam
        return read, lambda game: np.moveaxis(game.payoff_profile_array, -1, 0)
    return peer("pygambit").read_nfg, lambda game: np.array(game.to_arrays(), float)


@pytest.mark.parametrize(
    ("format", "contender"),
    [("nfg", "fpcore"), ("nfg", "Gambit"), ("gam", "fpcore"), ("gam", "QuantEcon")],
)
def test_beside_a_peer(tmp_path, measure, peer, format, contender):
    game, path = saved(tmp_path, (15, 15, 15), format)
    read, payoffs = read_with(contender, peer)
    assert np.array_equal(payoffs(read(str(path))), game.payoffs)
    measure(f"read a 15x15x15 .{format}", contender, lambda: read(str(path)), rounds=5)


@pytest.mark.parametrize("format", ["nfg", "gam", "npy", "npz", "csv"])
def test_each_format(tmp_path, measure, format):
    game, path = saved(tmp_path, (37, 37, 37), format)
    assert np.array_equal(fpcore.read_game(path).payoffs, game.payoffs)
    measure("read a 37x37x37 game", f".{format}", lambda: fpcore.read_game(path), rounds=5)


@pytest.mark.parametrize("actions", [17, 37, 80])
def test_growth(tmp_path, measure, actions):
    game, path = saved(tmp_path, (actions,) * 3, "nfg")
    assert np.array_equal(fpcore.read_game(path).payoffs, game.payoffs)
    megabytes = path.stat().st_size / 1e6
    name = f"{megabytes:.1f} MB"
    measure(
        "read a megabyte of .nfg", name, lambda: fpcore.read_game(path), per=megabytes, rounds=5
    )
