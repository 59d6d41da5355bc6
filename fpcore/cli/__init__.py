"""The ``fpcore`` command."""

import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

import click

from fpcore._base.errors import ConvergenceWarning
from fpcore._base.version import VERSION as RELEASE
from fpcore.games._results import printable

# Each is a module of this package that defines ``command``, imported only when it runs.
_COMMANDS = ["play", "solve", "convert", "study"]


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return _COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"fpcore.cli.{cmd_name}").command
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(RELEASE, prog_name="fpcore")
def _fpcore() -> None:
    """Find Nash equilibria of n-player games.

    Exit status: 0 done, 1 not converged, 2 bad input.
    """


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"fpcore: warning: {printable(str(message))}", err=True)


def _fail(message: str, status: int = 2) -> NoReturn:
    click.echo(f"fpcore: {printable(message)}", err=True)
    sys.exit(status)


def main(args: Sequence[str] | None = None) -> NoReturn:
    """Run the command line, turning bad input into one line on standard error."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            warnings.simplefilter("default", ConvergenceWarning)
            status = _fpcore.main(args, prog_name="fpcore", standalone_mode=False)
        sys.stdout.flush()
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        sys.exit(2)
    except click.ClickException as error:
        _fail(error.format_message())
    except click.Abort:
        _fail("interrupted", 130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except MemoryError as error:
        _fail(f"out of memory. {error}")
    except (ValueError, ImportError) as error:
        _fail(str(error))
    sys.exit(status or 0)
