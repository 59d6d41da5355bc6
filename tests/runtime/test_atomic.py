"""Replacing a file that another program has open, which Windows refuses."""

import errno
import os

import pytest

from fpcore._runtime import atomic
from fpcore.study import Experiment, plots, run_study


@pytest.fixture
def hold_open(monkeypatch):
    def hold(name, refusals):
        replace, left = os.replace, [None] * refusals

        def refuse(draft, target):
            if left and os.path.basename(target) == name:
                left.pop()
                raise PermissionError(errno.EACCES, "Access is denied", draft, None, target)
            replace(draft, target)

        monkeypatch.setattr(os, "replace", refuse)

    return hold


def write(path):
    with atomic.atomic_write(path) as file:
        file.write(b"new")


def test_a_brief_hold_is_waited_out(tmp_path, hold_open):
    hold_open("a", 4)
    write(tmp_path / "a")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"new"]


def test_a_lasting_hold_is_named_and_the_old_file_kept(tmp_path, hold_open, monkeypatch):
    monkeypatch.setattr(atomic, "_PATIENCE_SECONDS", 0.01)
    (tmp_path / "a").write_bytes(b"old")
    hold_open("a", 1000)
    with pytest.raises(PermissionError, match="open in another program") as caught:
        write(tmp_path / "a")
    assert caught.value.filename == str(tmp_path / "a")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_a_study_goes_on_while_its_clock_is_watched(tmp_path, hold_open, monkeypatch):
    monkeypatch.setattr(atomic, "_PATIENCE_SECONDS", 0)
    monkeypatch.setattr(plots, "draw", lambda *_: None)
    hold_open("seconds.txt", 1000)
    assert run_study(Experiment("mine", (2, 2), games=4), tmp_path).epsilon[0].shape == (4, 3)
