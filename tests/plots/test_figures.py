"""Plots keep every curve and every name, or say that they cannot."""

import numpy as np
import pytest
from command_line import command
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

import fpcore
from fpcore import plots

RARE = "\U00030ede"  # a Chinese character that is too new for common fonts


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
@pytest.mark.parametrize("iterations", [1, 300])
def test_a_run_whose_epsilon_reaches_0_stays_in_view(scale, iterations):
    game = fpcore.Game.symmetric(scale * np.eye(2))
    starts = [[[1, 0], [1, 0]], [[0.6, 0.4], [0.9, 0.1]]]
    result = fpcore.fictitious_play(game, init=starts, iterations=iterations, record=True)
    assert [run.epsilon > 0 for run in result.runs] == [False, True]
    axes = result.plot().axes[0]
    axes.autoscale_view()
    for line in axes.lines:
        places = (axes.transData + axes.transAxes.inverted()).transform(line.get_xydata())
        assert ((places > 0.01) & (places < 1)).all()


@pytest.mark.parametrize(("suffix", "fate"), [("png", "boxes"), ("svg", "viewer's fonts")])
def test_a_name_that_no_font_has_gets_one_warning(tmp_path, monkeypatch, suffix, fate):
    monkeypatch.setattr(font_manager, "findSystemFonts", list)
    manager = font_manager.fontManager
    monkeypatch.setattr(manager, "ttflist", [f for f in manager.ttflist if "mpl-data" in f.fname])
    fpcore.write_game(fpcore.Game([[1, 2]], ["太郎"], [["石", "b"]]), tmp_path / "game.npz")
    done = command("solve", tmp_path / "game.npz", "--plot", tmp_path / f"run.{suffix}")
    assert (done.returncode, done.stderr.count("\n")) == (0, 1)
    assert "no font here has 太石郎" in done.stderr
    assert fate in done.stderr
    assert suffix == "png" or ">太郎</text>" in (tmp_path / "run.svg").read_text("utf-8")


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_font_that_was_just_installed_is_used(tmp_path, monkeypatch):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((500, 900))
    pen.lineTo((900, 0))
    pen.closePath()
    glyphs = dict.fromkeys([".notdef", "rare"], pen.glyph())
    font = FontBuilder(1000, isTTF=True)
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap({ord(RARE): "rare"})
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    font.setupHorizontalHeader(ascent=900, descent=-100)
    font.setupNameTable({"familyName": "Rare Sans", "styleName": "Regular", "psName": "RareSans"})
    font.setupOS2(usWeightClass=400)
    font.setupPost()
    font.save(tmp_path / "rare.ttf")
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(tmp_path / "rare.ttf")])
    monkeypatch.setattr(font_manager.fontManager, "ttflist", list(font_manager.fontManager.ttflist))
    plots.save(fpcore.solve([[1, 2]]).plot(f"a {RARE}"), tmp_path / "name.svg")
    assert "RareSans" in (tmp_path / "name.svg").read_text("utf-8")
