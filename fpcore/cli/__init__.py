"""The ``fpcore`` command."""

import contextlib
import importlib
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

import click

from fpcore._base.errors import ConvergenceWarning
from fpcore._base.version import VERSION as RELEASE
from fpcore.cli import streams
from fpcore.games._display import printable

# Each is a module of this package that defines ``command``, imported only when it runs.
_COMMANDS = ["play", "solve", "rate", "show", "convert", "study"]

# What a shell reports of a program that SIGINT or SIGPIPE has ended.
_INTERRUPTED = 130
_NO_READER = 141


@contextlib.contextmanager
def _while_there_is_a_reader() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if not streams.has_lost_its_reader(error):
            raise
        # click would turn a broken pipe into status 1, "not converged".
        raise click.exceptions.Exit(_NO_READER) from None


class _Commands(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _while_there_is_a_reader():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _while_there_is_a_reader():
            return super().invoke(ctx)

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
    _tell(f"warning: {message}")


def _tell(message: str) -> None:
    click.echo(f"fpcore: {printable(message)}", err=True)


def _fail(message: str, status: int = 2) -> int:
    _tell(message)
    return status


def _run(args: Sequence[str] | None) -> int:
    try:
        # On Windows click would expand "out[1].csv" to out1.csv, which we would then overwrite.
        options: Any = {"standalone_mode": False, "windows_expand_args": False}
        return _fpcore.main(args, prog_name="fpcore", **options) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.ClickException as error:
        return _fail(error.format_message())
    except click.Abort:
        return _fail("interrupted", _INTERRUPTED)
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except MemoryError as error:
        return _fail(f"out of memory. {error}")
    except (ValueError, ImportError) as error:
        return _fail(str(error))


def main(args: Sequence[str] | None = None) -> NoReturn:
    """Run the command line, turning bad input into one line on standard error."""
    streams.prepare()
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        warnings.simplefilter("default", ConvergenceWarning)
        status = _run(args)
    streams.leave(status)
