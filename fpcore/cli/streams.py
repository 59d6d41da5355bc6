"""The standard streams, which a shell may hand over closed, full, or with no reader left."""

import contextlib
import errno
import io
import os
import sys
from collections.abc import Iterator
from typing import Any, NoReturn


class _Closed(io.RawIOBase):
    """Stands in for a stream that was closed at the start. It fails only when it is used."""

    def __init__(self, name: str) -> None:
        self.name = name

    def readable(self) -> bool:
        return True

    def writable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> NoReturn:
        raise OSError(errno.EBADF, "it is closed", self.name)

    def write(self, data: Any) -> int:
        return self.readinto(data) if data else 0


class _Forgiving:
    """Standard error, whose failure must not stop the work or change the exit status."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with contextlib.suppress(OSError):
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with contextlib.suppress(OSError):
            self._stream.flush()


def prepare() -> None:
    """Make all three streams safe to use, with any text."""
    if None in (sys.stdin, sys.stdout, sys.stderr):
        # Take the free numbers, or the next file to be opened would pass for a standard stream.
        while (number := os.open(os.devnull, os.O_RDWR)) <= 2:
            os.set_inheritable(number, True)
        os.close(number)
    sys.stdin = sys.stdin or _closed("standard input")
    sys.stdout = sys.stdout or _closed("standard output")
    sys.stderr = _Forgiving(sys.stderr or io.StringIO())
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")


def is_terminal(stream: Any) -> bool:
    """Whether a person reads the stream. On Windows ``isatty`` says so of any device, even NUL."""
    if not stream.isatty():
        return False
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        handle = ctypes.c_void_p(msvcrt.get_osfhandle(stream.fileno()))
        return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(ctypes.c_ulong())))
    return True


def _closed(name: str) -> io.TextIOWrapper:
    raw: Any = _Closed(name)
    return io.TextIOWrapper(raw, "utf-8", write_through=True)


def has_lost_its_reader(error: OSError) -> bool:
    """Whether an error is that of a closed pipe, which Windows calls an invalid argument."""
    unnamed_and_invalid = error.errno == errno.EINVAL and error.filename is None
    return error.errno == errno.EPIPE or (os.name == "nt" and unnamed_and_invalid)


@contextlib.contextmanager
def writing_output() -> Iterator[None]:
    """Flush standard output after the block, and give its name to an error in writing it."""
    try:
        yield
        sys.stdout.flush()
    except OSError as error:
        code = errno.EPIPE if has_lost_its_reader(error) else error.errno
        raise OSError(code, error.strerror, "standard output") from None


def leave(status: int) -> NoReturn:
    """Exit, dropping what a stream will not take: Python would complain, and change the status."""
    for stream in (sys.__stdout__, sys.__stderr__):
        if stream is not None:
            try:
                stream.flush()
            except OSError:
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(status)
