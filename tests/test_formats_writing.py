"""What we write reads back, here and in other libraries, and a write is atomic."""

import csv
import io
import os
import stat
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

import fpcore
from fpcore._atomic import atomic_write

FORMATS = ["nfg", "gam", "npy", "npz", "csv", "tsv"]
EXTREMES = [-0.0, 5e-324, 2.2250738585072014e-308, 1e308, -1.7976931348623157e308, 1e16, 1e-5, 0.1]
AWKWARD = [
    *["", " ", " a ", "a  b", "two\nlines", "tab\there", 'say "hi"', "end\\", '\\"', "\\\\x"],
    *["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "'", "'a'", "007", "1/2", "1", "TRUE", "SEPT2"],
    *["Zoë", "石", "😀", "a,b;c|d", "(3", "1)", "# x", "nan", "Total", "---", "sep=;", "\x1b[1m"],
]


def awkward_game():
    payoffs = np.resize([*EXTREMES, 3, 1.234, 2**53 + 2], (2, len(AWKWARD), 3))
    return fpcore.Game(payoffs, ["=Zoë\\", " B\n"], [AWKWARD, ["x", "y", "z"]], 'Ünder "a"\n\\')


def round_trip(game, format):
    file = io.BytesIO()
    fpcore.write_game(game, file, format=format)
    return fpcore.read_game(io.BytesIO(file.getvalue()))


def names(game):
    return game.title, game.players, game.actions


def assert_same_payoffs(game, again):
    assert again.shape == game.shape
    assert again.payoffs.tobytes() == game.payoffs.tobytes()


@st.composite
def games(draw):
    shape = draw(array_shapes(max_dims=4, max_side=3))
    finite = st.floats(allow_nan=False, allow_infinity=False)
    numbers = st.sampled_from([*EXTREMES, 0, 1, 2]) | finite
    text = st.sampled_from(AWKWARD) | st.text(
        st.characters(codec="utf-8", exclude_characters="\0\r")
    )
    return fpcore.Game(
        draw(arrays(float, (len(shape), *shape), elements=numbers)),
        [draw(text) for _ in shape],
        [draw(st.lists(text, min_size=m, max_size=m, unique=True)) for m in shape],
        draw(text),
    )


@settings(max_examples=100)
@given(games())
def test_writing_then_reading_is_the_identity(game):
    for format in FORMATS:
        again = round_trip(game, format)
        assert_same_payoffs(game, again)
        assert format in {"gam", "npy"} or names(again) == names(game)


@pytest.mark.parametrize("format", FORMATS)
def test_extreme_payoffs_and_awkward_names(tmp_path, format):
    game = awkward_game()
    fpcore.write_game(game, tmp_path / f"game.{format}")
    again = fpcore.read_game(tmp_path / f"game.{format}")
    assert_same_payoffs(game, again)
    assert format in {"gam", "npy"} or names(again) == names(game)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("shape", [(1100, 31), (2,) * 12, (1,) * 30])
def test_many_blocks_and_many_players(format, shape):
    game = fpcore.random_game(shape, rng=0)
    assert_same_payoffs(game, round_trip(game, format))


def test_names_that_a_table_cannot_hold():
    game = fpcore.Game([[1, 2, 3, 4]], ["\0\ud800"], [["a", "a", "b\r", "b\n"]], "\r")
    assert names(round_trip(game, "nfg")) == names(round_trip(game, "npz")) == names(game)
    again = round_trip(game, "csv")
    assert_same_payoffs(game, again)
    assert again.actions[0][:2] == ("a (1)", "a (2)")


def test_an_edited_label_outranks_the_stored_names():
    file = io.BytesIO()
    fpcore.write_game(fpcore.Game([[1, 2]], ["Zoë"], [["a", "b"]]), file, format="nfg")
    edited = fpcore.read_game(io.BytesIO(file.getvalue().replace(b'"Zoe"', b'"Ann"')))
    assert edited.players == ("Ann",)


@pytest.mark.parametrize(("format", "delimiter"), [("csv", ","), ("tsv", "\t")])
def test_no_name_is_a_formula_in_a_spreadsheet(tmp_path, format, delimiter):
    fpcore.write_game(awkward_game(), tmp_path / "game", format=format)
    with open(tmp_path / "game", encoding="utf-8-sig", newline="") as file:
        title, header, *rows = csv.reader(file, delimiter=delimiter)
    cells = {*title, *header, *(row[0] for row in rows)}
    assert all(cell[0].isalpha() or cell[0] == "'" or cell == "1" for cell in cells)
    assert {"'=1+1", "'007", "'TRUE", "'SEPT2"} <= cells


def test_numpy_reads_our_arrays(tmp_path):
    game = awkward_game()
    for name in "game.npy", "game.npz":
        fpcore.write_game(game, tmp_path / name)
    assert np.array_equal(np.load(tmp_path / "game.npy"), game.payoffs)
    with np.load(tmp_path / "game.npz") as archive:
        assert np.array_equal(archive["payoffs"], game.payoffs)
        assert archive["fpcore_version"] == 1


def test_quantecon_reads_our_gam_and_we_read_its(tmp_path):
    theory = pytest.importorskip("quantecon.game_theory")
    whole = fpcore.Game(np.arange(72).reshape(3, 2, 3, 4))
    for game in awkward_game(), fpcore.random_game((2, 2, 2), rng=0), whole:
        fpcore.write_game(game, tmp_path / "game.gam")
        theirs = theory.from_gam(tmp_path / "game.gam")
        assert np.array_equal(np.moveaxis(theirs.payoff_profile_array, -1, 0), game.payoffs)
    assert_same_payoffs(whole, fpcore.read_game(io.StringIO(theory.to_gam(theirs))))


@pytest.mark.gambit
def test_gambit_reads_our_nfg_and_we_read_its(tmp_path):
    import pygambit

    for game in awkward_game(), fpcore.random_game((2, 3, 4), rng=0):
        fpcore.write_game(game, tmp_path / "game.nfg")
        theirs = pygambit.read_nfg(str(tmp_path / "game.nfg"))
        assert np.array_equal(np.array(theirs.to_arrays(), float), game.payoffs)
        assert np.array_equal(fpcore.read_game(io.StringIO(theirs.to_nfg())).payoffs, game.payoffs)
    assert [player.label for player in theirs.players] == list(game.players)


def test_an_unknown_extension_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"end it in \.nfg"):
        fpcore.write_game([[1, 2]], tmp_path / "game.xlsx")


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "game.nfg"
    path.write_bytes(b"old")

    def interrupted():
        with atomic_write(path) as file:
            file.write(b"new")
            file.flush()
            assert path.read_bytes() == b"old"
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], b"old")


def test_an_error_names_the_file_asked_for(tmp_path):
    with pytest.raises(FileNotFoundError) as caught:
        fpcore.write_game([[1, 2]], tmp_path / "absent" / "game.nfg")
    assert caught.value.filename == str(tmp_path / "absent" / "game.nfg")


@pytest.mark.skipif(os.name != "posix", reason="needs links, modes and named pipes")
def test_links_permissions_and_pipes_survive(tmp_path):
    real, link, pipe = (tmp_path / name for name in ["real.gam", "link.gam", "pipe.npz"])
    real.touch(0o600)
    link.symlink_to(real)
    fpcore.write_game([[1, 2]], link)
    assert link.is_symlink()
    assert (real.read_text().split(), stat.S_IMODE(real.stat().st_mode)) == (list("1212"), 0o600)

    os.mkfifo(pipe)
    writer = threading.Thread(target=fpcore.write_game, args=([[1, 2]], pipe))
    writer.start()
    assert fpcore.read_game(pipe).payoffs.tolist() == [[1, 2]]
    writer.join()
    assert pipe.is_fifo()
