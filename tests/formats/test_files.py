"""Public game files, detection, decoding, and the command line."""

import gzip
import io
import json

import numpy as np
import pytest
from shared_files import GAMES, each_game, needs_shared

import fpcore

PAYOFFS = [[[1, -2.5, 3], [4, 5, 6]], [[7, 8, 9], [10, 11, 0.25]]]
PROFILES = [(a, b, PAYOFFS[0][a][b], PAYOFFS[1][a][b]) for b in range(3) for a in range(2)]
SAMPLES = {
    "nfg": 'NFG 1 R "" { "Zoë" "B" } { 2 3 }\n1 7 4 10 -2.5 8 5 11 3 9 6 1/4\n',
    "gam": "2\n2 3\n\n1 4 -2.5 5 3 6\n7 10 8 11 9 0.25\n",
    "game": "# Players:\t2\n# Actions:\t2 3\n"
    + "".join(f"[{a + 1}  {b + 1}] :\t[ {u} {v} ]\n" for a, b, u, v in PROFILES),
    "csv": ',x,y,z\nZoë,"1, 7","-2.5, 8","3, 9"\nb,"4, 10","5, 11","6, 0.25"\n',
    "tsv": "A\tB\tu\tv\n" + "".join("\t".join(map(str, row)) + "\n" for row in PROFILES),
}
SAVED_AS = {
    "clean": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "empty lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "typographic minus": lambda text: text.replace("-", "−").encode(),
    "no-break spaces": lambda text: text.replace("1 7", "1\u00a07").encode(),
    "markdown": lambda text: f"```text\n{text}```\n".encode(),
    "dos": lambda text: text.encode() + b"\x1a",
}


@each_game()
def test_public_files_read_as_expected(row):
    game = fpcore.read_game(GAMES / row["file"], row["matrix"] or None)
    assert "x".join(map(str, game.shape)) == row["shape"]
    paid = game.payoffs
    for m in reversed(game.shape):
        paid = paid @ (np.arange(1, m + 1) / (m * (m + 1) / 2))
    assert paid == pytest.approx(json.loads(row["payoffs"]), rel=1e-11, abs=1e-11)
    assert np.isfinite(fpcore.fictitious_play(game, init="classic", iterations=10).epsilon)
    if row["matrix"]:
        with pytest.raises(ValueError, match="matrix='zero-sum' or 'symmetric'"):
            fpcore.read_game(GAMES / row["file"])


@each_game(refused=True)
def test_public_refusals_name_the_line(row):
    with pytest.raises(ValueError, match=r": line \d+[:,] \w+"):
        fpcore.read_game(GAMES / row["file"])


@needs_shared
def test_gamut_and_nfg_files_of_one_game_agree():
    text = fpcore.read_game(GAMES / "people/covariance_3x10.txt")
    nfg = fpcore.read_game(GAMES / "gamut/CG_multi_3_10_1.nfg")
    assert np.array_equal(text.payoffs, nfg.payoffs)


@needs_shared
def test_named_columns_of_a_public_table():
    game = fpcore.read_game(
        GAMES / "people/row_per_profile.csv",
        action_columns=["Strategy_A", "Strategy_B"],
        payoff_columns=["NPV_A", "NPV_B"],
    )
    assert game.shape == (4, 4)
    assert game.payoffs[:, 1, 0].tolist() == [11767909.386407, 1183970.48711291]


@pytest.mark.parametrize("saved", SAVED_AS)
@pytest.mark.parametrize("extension", SAMPLES)
def test_every_way_of_saving_gives_the_same_game(tmp_path, extension, saved):
    for name in [f"GAME.{extension.upper()}", "game.txt", "game"]:
        (tmp_path / name).write_bytes(SAVED_AS[saved](SAMPLES[extension]))
        assert fpcore.read_game(tmp_path / name).payoffs.tolist() == PAYOFFS


def test_a_guessed_code_page_warns_and_a_given_one_does_not(recwarn):
    data = SAMPLES["csv"].replace("-", "–").replace("Zoë", "Зоя").encode("cp1251")
    assert fpcore.read_game(io.BytesIO(data), encoding="cp1251").actions[0][0] == "Зоя"
    assert not recwarn
    with pytest.warns(UnicodeWarning, match="line 2.*Windows-1252.*encoding=") as caught:
        assert fpcore.read_game(io.BytesIO(data)).payoffs.tolist() == PAYOFFS
    assert caught[0].filename == __file__


@pytest.mark.parametrize("extension", ["nfg", "game"])
def test_content_outranks_the_extension(tmp_path, extension):
    (tmp_path / "game.gam").write_text(SAMPLES[extension], "utf-8")
    assert fpcore.read_game(tmp_path / "game.gam").payoffs.tolist() == PAYOFFS


def test_numbers_that_fit_two_formats_are_refused():
    text = "2 1 3\n4 5 6\n7 8 9\n"
    with pytest.raises(ValueError, match="format='gam' or 'csv'"):
        fpcore.read_game(io.StringIO(text))
    assert fpcore.read_game(io.StringIO(text), format="gam").shape == (1, 3)
    assert fpcore.read_game(io.StringIO(text), "zero-sum", format="csv").shape == (3, 3)


@pytest.mark.parametrize("separator", [" ", "\n"])
def test_a_gam_file_is_known_in_any_layout(separator):
    text = separator.join(SAMPLES["gam"].split())
    assert fpcore.read_game(io.StringIO(text)).payoffs.tolist() == PAYOFFS


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (gzip.compress(b"1 2", mtime=0), "compressed"),
        (b"1,2\n3,4\0\0\0", "line 2: found a zero byte"),
        ("1,2\n3,4".encode("utf-16")[:-1], "line 2: the text is not valid utf-16"),
        (b'EFG 2 R "tree"', "not in strategic form"),
    ],
)
def test_what_is_no_game_is_named(data, message):
    with pytest.raises(ValueError, match=message):
        fpcore.read_game(io.BytesIO(data))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"matrix": "zerosum"}, ValueError, "did you mean 'zero-sum'"),
        ({"encoding": "zip"}, ValueError, "unknown encoding"),
        ({"header": "yes"}, TypeError, "header must be"),
        ({"action_columns": "A,B"}, TypeError, "must list"),
        ({"action_columns": ["A", "B"]}, ValueError, "2 action columns and 0 payoff"),
        ({"action_columns": [1], "payoff_columns": [2]}, ValueError, "only in a table"),
    ],
)
def test_bad_options(options, error, message):
    with pytest.raises(error, match=message):
        fpcore.read_game(io.StringIO(SAMPLES["nfg"]), **options)


def test_a_file_descriptor_is_no_path():
    with pytest.raises(TypeError, match="path must be"):
        fpcore.read_game(0)


def test_convert_between_pipes_and_files(cli, tmp_path):
    done = cli("convert", "-", tmp_path / "GAME.NPZ", input=SAMPLES["csv"].encode("utf-16"))
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    done = cli("convert", "-", "-", "--to", "gam", input=(tmp_path / "GAME.NPZ").read_bytes())
    assert done.stdout.split() == SAMPLES["gam"].split()


def test_convert_tells_its_reading_of_a_lone_matrix(cli):
    done = cli("convert", "-", "-", input=b"0,1\n-1,0\n")
    assert "symmetric (the column player gets A.T), since A + A.T is constant" in done.stderr
    assert done.stdout.startswith("NFG 1 R")


def test_convert_takes_named_columns(cli):
    columns = ["--action-columns", "B, A", "--payoff-columns", "4,u"]
    done = cli("convert", "-", "-", *columns, input=SAMPLES["tsv"].encode())
    swapped = np.transpose(PAYOFFS[::-1], (0, 2, 1))
    assert np.array_equal(fpcore.read_game(io.StringIO(done.stdout)).payoffs, swapped)


def test_a_refusal_is_one_line_and_writes_nothing(cli, tmp_path):
    done = cli("convert", "-", tmp_path / "out.nfg", input=b"3,0\n5,1\n")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "--matrix zero-sum or symmetric" in done.stderr
    assert not list(tmp_path.iterdir())
