"""``help()`` is enough for a first call: each public docstring is whole, and its example runs."""

import doctest
import importlib
import inspect
import re
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ["fpcore", "fpcore.compat", "fpcore.study"]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
PUBLIC = [
    pytest.param(
        value, id=f"{module.__name__}.{name}", marks=[pytest.mark.gambit] * ("gambit" in name)
    )
    for module in map(importlib.import_module, PACKAGES)
    for name in module.__all__
    if callable(value := getattr(module, name)) and not hasattr(value, "__origin__")
]


def missing_arguments(function):
    """The parameters that the docstring's ``Args:`` leaves out."""
    described = inspect.getdoc(function).partition("Args:\n")[2]
    names = [name for name in inspect.signature(function).parameters if name not in ("self", "cls")]
    return [
        name for name in names if not re.search(rf"^ +[\w*, ]*\b{name}\b[\w, ]*:", described, re.M)
    ]


@pytest.mark.parametrize("value", PUBLIC)
def test_a_docstring_is_whole(value):
    text = inspect.getdoc(value)
    assert ">>> " in text
    if not inspect.isclass(value):
        assert missing_arguments(value) == []
        assert "Returns:" in text
        assert "Raises:" in text
    elif not issubclass(value, BaseException):
        assert "Args:" in text or "Attributes:" in text


@pytest.mark.parametrize("value", PUBLIC)
def test_the_examples_run(value, tmp_path, monkeypatch):
    """Each example imports what it needs, so that it can be pasted."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    members = inspect.getmembers(value, callable) if inspect.isclass(value) else []
    runner = doctest.DocTestRunner(optionflags=FLAGS, verbose=False)
    for name, item in [(value.__name__, value), *members]:
        if not name.startswith("_"):
            text = inspect.getdoc(item) or ""
            runner.run(doctest.DocTestParser().get_doctest(text, {}, name, name, 0))
    assert runner.tries
    assert not runner.failures
