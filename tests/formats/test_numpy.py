"""NumPy's files, as NumPy itself writes them."""

import io
import os
import zipfile

import numpy as np
import pytest

import fpcore

PAYOFFS = np.arange(12).reshape(2, 2, 3)


def saved(save, *arrays, **named):
    file = io.BytesIO()
    save(file, *arrays, **named)
    return file.getvalue()


def read(data, **options):
    return fpcore.read_game(io.BytesIO(data), **options)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["<f8", ">f8", "f4", "f2", "i1", ">u4", "i8", "g", "?"])
def test_any_real_array(dtype, order):
    array = PAYOFFS.astype(dtype, order=order)
    for save in np.save, np.savez, np.savez_compressed:
        assert np.array_equal(read(saved(save, array)).payoffs, array)


@pytest.mark.parametrize("names", [("A", "B"), ("arr_0", "arr_1"), ("u1", "u2")])
def test_an_array_per_player_goes_by_name(names):
    data = saved(np.savez, **{names[1]: PAYOFFS[1], names[0]: PAYOFFS[0]})
    assert np.array_equal(read(data).payoffs, PAYOFFS)


def test_a_lone_matrix():
    assert np.array_equal(read(saved(np.save, PAYOFFS[0])).payoffs[1], -PAYOFFS[0])
    square = saved(np.save, [[3, 0], [5, 1]])
    assert read(square, matrix="symmetric").payoffs[1].tolist() == [[3, 5], [0, 1]]
    with pytest.raises(ValueError, match="matrix='zero-sum' or 'symmetric'"):
        read(square)


class _Trap:
    def __reduce__(self):
        return pytest.fail, ("the file was unpickled",)


def workbook():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("xl/workbook.xml", "")
    return file.getvalue()


REFUSED = {
    "never loaded": saved(np.save, np.array([_Trap()])),
    "array 'payoffs': the array holds pickled": saved(np.savez, payoffs=np.array([_Trap()])),
    "not one of real numbers": saved(np.save, PAYOFFS + 1j),
    "holds text": saved(np.save, PAYOFFS.astype(str)),
    "records": saved(np.save, np.zeros(3, "f8,f8")),
    "with the player first": saved(np.save, np.zeros((3, 4, 2))),
    r"payoffs\[0, 1, 2\] is nan": saved(np.save, np.where(PAYOFFS == 5, np.nan, 0)),
    "does not match the 95 bytes": saved(np.save, PAYOFFS)[:-1],
    "does not match the 224 bytes": saved(np.save, PAYOFFS[0]) * 2,
    "damaged or cut short": saved(np.savez, PAYOFFS)[:-30],
    "cannot tell the payoffs": saved(np.savez, row=PAYOFFS[0], column=PAYOFFS[1]),
    "one shape with 2 axes": saved(np.savez, PAYOFFS[0], PAYOFFS[1].T),
    "version 2.*upgrade": saved(np.savez, payoffs=PAYOFFS, fpcore_version=2),
    "names are damaged": saved(np.savez, payoffs=PAYOFFS, fpcore_version=1, names="[" * 200_000),
    "save it as CSV": workbook(),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(message):
    with pytest.raises(ValueError, match=message):
        read(REFUSED[message])


def test_an_archive_can_be_written_to_the_null_device():
    assert fpcore.write_game(fpcore.Game(np.zeros((2, 3, 3))), os.devnull, format="npz") is None


def test_an_archive_remembers_float32(tmp_path):
    rates = np.random.default_rng(0).random((4, 4), np.float32)
    game = fpcore.Game([rates, 1 - rates])
    fpcore.write_game(game, tmp_path / "game.npz")
    again = fpcore.read_game(tmp_path / "game.npz")
    assert again.payoffs.tobytes() == game.payoffs.tobytes()
    assert fpcore.solve(again, select="max-entropy").converged


def test_float32_files_keep_their_precision(tmp_path):
    ratings = np.random.default_rng(0).standard_normal(20)
    rates = (1 / (1 + np.exp(ratings - ratings[:, None]))).astype(np.float32)
    np.save(tmp_path / "both.npy", [rates, 1 - rates])
    np.savez(tmp_path / "each.npz", rates, 1 - rates)
    fpcore.write_game(fpcore.Game([rates, 1 - rates]), tmp_path / "ours.npz")
    for name in ("both.npy", "each.npz", "ours.npz"):
        assert fpcore.solve(fpcore.read_game(tmp_path / name), symmetric=True).converged
