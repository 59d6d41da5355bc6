"""Files past a limit are refused quickly, and those below it cost time and memory in proportion."""

import io
import json
import os
import signal
import subprocess
import sys
import time
import tracemalloc
import zipfile

import numpy as np
import pytest
import table_writers

import fpcore
from fpcore.formats import _csv, _files

NFG = 'NFG 1 R "" { "a" "b" "c" } '
HUGE = (3, 90_000, 90_000, 90_000)
MANY = 200_000
SHEET_XML = b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"

READ_UNDER_A_CAP = """
import json, pathlib, resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
import fpcore
outcomes = {}
for path in pathlib.Path(sys.argv[1]).iterdir():
    began = time.process_time()
    try:
        outcome = repr(fpcore.read_game(path))
    except ValueError as error:
        outcome = str(error)
    outcomes[path.name] = outcome, time.process_time() - began
print(json.dumps(outcomes))
"""


def npy_header(shape, descr="<f8"):
    file = io.BytesIO()
    header = {"descr": descr, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    return file.getvalue()


def npz(header, megabytes=0, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with (
        zipfile.ZipFile(file, "w", method, compresslevel=1) as archive,
        archive.open("payoffs.npy", "w") as member,
    ):
        member.write(header)
        for _ in range(megabytes):
            member.write(bytes(10**6))
    return file.getvalue()


def workbook(cells, more=None):
    """A workbook with this XML for its one sheet."""
    sheet = b'<worksheet xmlns="%b">%b</worksheet>' % (SHEET_XML, cells)
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(table_writers.workbook([[1]]))) as plain:
        parts = {name: plain.read(name) for name in plain.namelist()}
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, part in (parts | {"xl/worksheets/sheet1.xml": sheet} | (more or {})).items():
            archive.writestr(name, part)
    return file.getvalue()


def one_cell(row, column=b"A"):
    return b'<row r="%d"><c r="%b%d"><v>1</v></c></row>' % (row, column, row)


def rows(cells):
    return b"<sheetData>%b</sheetData>" % cells


MERGED = b'<mergeCells><mergeCell ref="A1:XFD1048576"/></mergeCells>'
# Each is made only when it is needed.
LARGE = {
    "unpacked.xlsx": (lambda: workbook(b" " * 2**27), "would unpack to 134,2"),
    "cells.xlsx": (lambda: workbook(rows(b"<c/>" * 2_000_001)), "limit of 2,000,000 cells"),
    "tall.xlsx": (lambda: workbook(rows(one_cell(10**9))), "limit of 2,000,000 cells"),
    "wide.xlsx": (
        lambda: workbook(rows(b"".join(one_cell(k, b"XFD") for k in range(1, 999)))),
        "limit of 2,000,000 cells",
    ),
    "merged.xlsx": (lambda: workbook(rows(one_cell(1)) + MERGED), "a single number"),
    "styles.xlsx": (lambda: workbook(b"", {"xl/styles.xml": b" " * 10**7}), "styles and drawings"),
    "values.json": (lambda: b"[" + b"[]," * 5_000_001, "limit of 10,000,000 values"),
    "pasted.txt": (lambda: b"[[" + b"1 " * 2**22, "limit of 8,388,608 bytes"),
}

CASES = {
    "huge.nfg": (NFG + "{ 90000 90000 90000 } 1 2 3", "the limit is 4,294,967,296"),
    "huge-outcomes.nfg": (NFG + "{ 90000 90000 90000 } { } 0", "the limit is 4,294,967,296"),
    "short.nfg": (NFG + "{ 1000 1000 1000 } 1 2 3", "4 of 3,000,000,000, but the file ends"),
    "short-outcomes.nfg": (NFG + "{ 1000 1000 1000 } { } 0", "2 of 1,000,000,000"),
    "exponent.nfg": (NFG + "{ 1 1 1 } 1 2 1e999999999", "too large for a float"),
    "digits.nfg": (NFG + "{ 1 1 1 } 1 2 1/" + "7" * 10**6, "limit of 2,000 digits"),
    "count.nfg": (NFG + "{ " + "9" * MANY, "the limit is"),
    "braces.nfg": (NFG + "{" * MANY, "but found '{'"),
    "body-braces.nfg": (NFG + "{ 1 1 1 }" + "{" * MANY, "but found '{'"),
    "players.nfg": ('NFG 1 R "" {' + ' "p"' * MANY, "limit of 30"),
    "escapes.nfg": ('NFG 1 R "' + '\\"' * MANY, "never closed"),
    "huge.gam": ("3\n90000 90000 90000\n1 2 3", "the limit is 4,294,967,296"),
    "players.gam": ("1000000000\n2 2", "the limit is 30"),
    "huge.game": ("# Actions: 90000 90000 90000\n[1 1 1] : [1 2 3]", "the limit is"),
    "short.game": ("[1000 1000 1000] : [1 2 3]", "is missing"),
    "players.game": ("[" + "1 " * 1000 + "] : [1]", "limit of 30"),
    "exponent.csv": ("1,2,3\n4,5,1e999999999", "too large for a float"),
    "digits.csv": ("1,2,3\n4,5," + "6" * 10**5, "limit of 2,000 digits"),
    "braces.txt": ("{" * MANY, "limit"),
    "brackets.txt": ("([" * MANY + " 1", "line 1"),
    "brackets.csv": ("(1," * 20_000, "line 1"),
    "quotes.txt": (' "a' * 20_001, "line 1"),
    "dashes.csv": ("1,2\n" + "=" * 10**5 + "x,3", "line 2"),
    "slashes.csv": ("a/" * 50_000 + ',"\n",1\n2,3,4', "line 1"),
    "sparse.csv": ("1," * 20_000 + "\n" + "2,3\n" * 20_000, "ragged"),
    "diagonal.csv": ("".join(f"a{k},b{k},c{k},1,2,3\n" for k in range(1000)), "is missing"),
    "nested.json": ('{"a":' * MANY, "limit of 40 levels"),
    "digits.json": ("[[1, 2, " + "3" * MANY + "]]", "limit of 2,000 digits"),
    "keys.json": (json.dumps([{f"k{k}": 1} for k in range(20_000)]), "past the limit"),
    "apart.json": (json.dumps({f"a{k}": {f"b{k}": 1, "c": 2} for k in range(20_000)}), "limit"),
    "strangers.csv": (
        "a,b,winner\n" + "".join(f"n{k},n{k + 1},n{k}\n" for k in range(20_000)),
        "most pairs have no result",
    ),
    "short-rows.csv": (
        "".join(f",n{k}" for k in range(20_000)) + "".join(f"\nn{k},1" for k in range(20_000)),
        "past the limit",
    ),
    "counts.txt": ("90000 90000\n\n1 2 3\n1 2 3\n\n4 5 6", "the limit is"),
    "huge.npy": (npy_header(HUGE), "does not match the 0 bytes"),
    "header.npy": (b"\x93NUMPY\2\0\xff\xff\xff\xff" + b"{" * MANY, "header is damaged"),
    "huge.npz": (npz(npy_header(HUGE)), "does not match the 0 bytes"),
    "bzip.npz": (npz(npy_header((1, 1)), 1, zipfile.ZIP_BZIP2), "compressed as NumPy never does"),
    "bomb.npz": (None, "would unpack to 2,400,000,000"),
    "large.nfg": (None, "limit of 8,589,934,592 bytes"),
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    if sys.platform != "linux" or "asan" in os.environ.get("LD_PRELOAD", ""):
        pytest.skip("needs a cap on the address space")
    folder = tmp_path_factory.mktemp("hostile")
    for name, (content, _) in CASES.items():
        (folder / name).write_bytes(
            content.encode() if isinstance(content, str) else content or b""
        )
    for name, (make, _) in LARGE.items():
        (folder / name).write_bytes(make())
    (folder / "bomb.npz").write_bytes(npz(npy_header((2, 15_000, 10_000), "|i1"), 300))
    os.truncate(folder / "large.nfg", 2**33 + 1)  # a hole, which takes no room
    command = [sys.executable, "-c", READ_UNDER_A_CAP, folder]
    env = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(command, stdout=subprocess.PIPE, env=env, timeout=60, check=True)
    (folder / "large.nfg").unlink()
    return json.loads(done.stdout)


@pytest.mark.parametrize("name", CASES | LARGE)
def test_refused_quickly_within_two_gigabytes(outcomes, name):
    message, seconds = outcomes[name]
    assert (CASES | LARGE)[name][1] in message
    assert len(message) < 600
    assert seconds < 2


def test_a_stream_has_the_same_limit(monkeypatch):
    monkeypatch.setattr(_files, "MAX_FILE_BYTES", 10)
    with pytest.raises(ValueError, match="limit of 10 bytes"):
        fpcore.read_game(io.BytesIO(b"1 2 3 4 5 6"))


def test_no_table_is_written_that_could_not_be_read(monkeypatch, tmp_path):
    monkeypatch.setattr(_csv, "MAX_TABLE_BYTES", 100)
    with pytest.raises(ValueError, match="limit of 100 bytes"):
        fpcore.write_game(fpcore.random_game((3, 3), rng=0), tmp_path / "game.csv")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("number", [b"7 ", b"0.12345678901234567 "])
def test_reading_holds_little_beyond_the_text_and_the_payoffs(tmp_path, number):
    path = tmp_path / "game.nfg"
    path.write_bytes((NFG + "{ 100 100 100 } ").encode() + number * 3_000_000)
    tracemalloc.start()
    try:
        game = fpcore.read_game(path)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1.3 * (path.stat().st_size + game.payoffs.nbytes) + 2**25


@pytest.mark.skipif(os.name != "posix", reason="needs an interval timer")
def test_ctrl_c_stops_a_long_read():
    data = (NFG + "{ 250 250 250 } ").encode() + b"7 " * (3 * 250**3)
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        began = time.process_time()
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.1)
        with pytest.raises(KeyboardInterrupt):
            fpcore.read_game(io.BytesIO(data))
        assert time.process_time() - began < 1.1
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    assert fpcore.read_game(io.StringIO(NFG + "{ 1 1 1 } 1 2 3")).shape == (1, 1, 1)
