import pytest

from fpcore.cli import main
from fpcore.study import plots


@pytest.fixture
def study(capsys):
    """Run ``fpcore study`` in this process, and return its status and both outputs."""

    def run(*args):
        with pytest.raises(SystemExit) as ended:
            main(["study", *map(str, args)])
        return ended.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def no_plots(monkeypatch):
    """Drawing takes longer than these studies."""
    monkeypatch.setattr(plots, "draw", lambda *_: None)
