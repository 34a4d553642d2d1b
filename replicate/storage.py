"""Writing files so that a reader sees the old content or the new, never a part, and one writer at a time."""

import errno
import logging
import os
import socket
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from replicate.errors import InputError

if sys.platform != "win32":
    import fcntl

_log = logging.getLogger(__name__)


@contextmanager
def replacing(path: Path, scratch: Path | None = None, *, durable: bool = True) -> Iterator[Path]:
    """Yield a path to write to, and move it onto `path` if the block succeeds.

    If `durable`, the data reach the disk before the name does, and the name before this returns. So a power
    cut leaves no part, and the caller may delete what the file was made from.
    """
    partial = scratch or path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield partial
        if durable:
            _sync(partial, os.O_RDWR)
        partial.replace(path)
        if durable:
            with suppress(OSError):  # Windows and some network file systems cannot sync a folder
                _sync(path.parent, os.O_RDONLY)
    finally:
        partial.unlink(missing_ok=True)


def write_atomically(path: Path, data: bytes, *, durable: bool = False) -> None:
    """Write a file and its folder. One that can be made again need not be `durable`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path, durable=durable) as partial:
        partial.write_bytes(data)


def write_file(path: Path, data: bytes) -> Path:
    """`write_atomically` to a path that the user chose."""
    with writing(path):
        write_atomically(path, data)
    return path


@contextmanager
def writing(path: Path, advice: str = "") -> Iterator[None]:
    """A failure to write where the user chose, such as a full disk, is theirs to mend."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or str(error)
        if sys.platform == "win32" and error.errno == errno.EACCES:
            cause += " (Windows replaces no file that is open, here or in another program)"
        raise InputError(f"cannot write {str(path)!r}: {cause}. {advice}".rstrip()) from None


@contextmanager
def locked(lock: Path, refusal: str) -> Iterator[None]:
    """Hold the file `lock`, or raise `refusal` if a living process does.

    Its folder is made if need be, and then removed if it stays empty.
    """
    import filelock

    with ExitStack() as stack:
        with writing(lock.parent):
            if not lock.parent.exists():
                lock.parent.mkdir(parents=True, exist_ok=True)
                stack.callback(remove_if_empty, lock.parent)
            if _can_lock(lock.parent):
                try:
                    stack.enter_context(filelock.FileLock(lock, blocking=False))
                except filelock.Timeout:
                    raise InputError(refusal) from None
            else:
                _sign(lock, refusal)
        try:
            yield
        finally:
            with suppress(OSError):  # on Windows filelock deletes it
                lock.unlink()


def remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _can_lock(folder: Path) -> bool:
    """Some cluster file systems lack `flock`. filelock then fails, or leaves a mark that outlives a kill."""
    if sys.platform != "win32":
        with tempfile.TemporaryFile(dir=folder) as probe:
            try:
                fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                return False
    return True


def _sign(lock: Path, refusal: str) -> None:
    """In place of a lock, the writer's process and host. Only on that host can it be seen to be alive."""
    here = socket.gethostname()
    signature = f"{os.getpid()} {here}"
    try:
        with lock.open("x") as file:
            file.write(signature)
    except FileExistsError:
        process, _, host = lock.read_text(errors="replace").partition(" ")
        if host == here and process.isdecimal() and _is_alive(int(process)):
            raise InputError(f"{refusal} If process {process} is something else, delete {lock}.") from None
        if host not in (here, ""):
            _log.warning("%s has no file locks. Assuming that the writer on %s has ended.", lock.parent, host)
        lock.write_text(signature)


def _is_alive(process: int) -> bool:
    try:
        os.kill(process, 0)  # signal 0 only asks
    except (OSError, OverflowError) as error:
        return isinstance(error, PermissionError)
    return True


def _sync(path: Path, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
        if sys.platform == "darwin":  # where fsync stops at the drive's cache
            with suppress(OSError):  # not every volume can
                fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
    finally:
        os.close(descriptor)
