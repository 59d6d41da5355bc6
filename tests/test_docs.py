"""The examples in the README and the manual run, and print what the pages say."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page, language):
    text = page.read_text(encoding="utf-8")
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S))


def pages_with(language):
    return [
        pytest.param(
            page,
            id=page.name,
            marks=[pytest.mark.gambit] * ("import pygambit" in blocks(page, language)),
        )
        for page in PAGES
        if blocks(page, language)
    ]


@pytest.fixture(autouse=True)
def _beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", pages_with("pycon"))
def test_python_examples(page):
    test = doctest.DocTestParser().get_doctest(blocks(page, "pycon"), {}, page.name, str(page), 0)
    outcome = doctest.DocTestRunner(optionflags=FLAGS, verbose=False).run(test)
    assert outcome.attempted
    assert not outcome.failed


@pytest.mark.parametrize("page", pages_with("console"))
def test_commands(page, cli):
    for step in re.split(r"^\$ ", blocks(page, "console"), flags=re.M)[1:]:
        line, _, shown = step.partition("\n")
        program, *args = shlex.split(line, comments=True)
        assert program == "fpcore"
        done = cli(*args)
        assert done.returncode == 0, done.stderr
        if shown.strip():
            printed = done.stderr + done.stdout
            assert doctest.OutputChecker().check_output(shown, printed, FLAGS), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
