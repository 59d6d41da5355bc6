"""Write a file whole or not at all."""

import contextlib
import errno
import os
import stat
import time
from collections.abc import Iterator
from typing import BinaryIO

_PATIENCE_SECONDS = 2.0


@contextlib.contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the place of ``path`` when the block ends without an error.

    A link is followed and an old file's permissions are kept. A pipe or a device, which cannot be
    replaced, is written directly. A killed process can leave a hidden ``.*.tmp`` file behind.
    """
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        mode = None
    if mode is not None and not stat.S_ISREG(mode):
        with open(path, "wb") as stream:
            yield stream
        return
    if mode is not None and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), os.fspath(path))

    target = os.path.realpath(path)
    folder, name = os.path.split(target)
    draft = os.path.join(folder, f".{name[:40]}.{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            if mode is not None:
                os.chmod(draft, stat.S_IMODE(mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        _replace(draft, target)
    except BaseException as error:
        with contextlib.suppress(OSError):
            os.unlink(draft)
        if isinstance(error, OSError) and error.filename == draft:
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise


def _replace(draft: str, target: str) -> None:
    """Windows refuses while either file is open elsewhere, which a virus scanner does briefly."""
    deadline, pause = time.monotonic() + _PATIENCE_SECONDS, 0.001
    while True:
        try:
            return os.replace(draft, target)
        except PermissionError as error:
            if time.monotonic() >= deadline:
                reason = f"{error.strerror} (is it open in another program?)"
                raise PermissionError(error.errno, reason, draft) from None
        time.sleep(pause)
        pause = min(2 * pause, 0.1)
