"""The examples in the README and the manual run, and print what the pages say."""

import doctest
import re
import shlex
import shutil
from importlib import metadata
from pathlib import Path

import pytest
from command_line import command
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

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
def test_commands(page):
    for step in re.split(r"^\$ ", blocks(page, "console"), flags=re.M)[1:]:
        line, _, shown = step.partition("\n")
        program, *args = shlex.split(line, comments=True)
        assert program == "fpcore"
        done = command(*args)
        assert done.returncode == 0, done.stderr
        if shown.strip():
            printed = done.stderr + done.stdout
            assert doctest.OutputChecker().check_output(shown, printed, FLAGS), printed


def diffs():
    """Each `diff` example once it is applied, with what its section says to install."""
    for page in PAGES:
        for section in re.split(r"^## ", page.read_text(encoding="utf-8"), flags=re.M):
            needs = " ".join(re.findall(r"`pip install ([\w\s-]+)`", section)).split()
            for diff in re.findall(r"^```diff\n(.*?)^```", section, re.M | re.S):
                source = "\n".join(line[1:] for line in diff.splitlines() if line[:1] != "-")
                marks = [pytest.mark.gambit] * ("pygambit" in needs)
                yield pytest.param(source, needs, id=section.partition("\n")[0], marks=marks)


def installed_by(names):
    """The distributions that installing these brings."""
    found, waiting = set(), list(names)
    while waiting:
        name = canonicalize_name(waiting.pop())
        if name not in found:
            found.add(name)
            wanted = map(Requirement, metadata.requires(name) or ())
            waiting += [r.name for r in wanted if not r.marker or r.marker.evaluate({"extra": ""})]
    return found


@pytest.fixture(scope="module")
def providers():
    return metadata.packages_distributions()


@pytest.mark.parametrize(("source", "needs"), list(diffs()))
def test_diffs_run_with_only_what_the_page_says_to_install(source, needs, providers, run_python):
    present = installed_by(["numpy", *needs]) | {"fpcore"}
    absent = [m for m, by in providers.items() if present.isdisjoint(map(canonicalize_name, by))]
    hide = f"import sys\nsys.modules.update(dict.fromkeys({absent} - sys.modules.keys()))\n"
    run_python(hide + source)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
