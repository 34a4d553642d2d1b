"""Writing files so that a reader sees the old content or the new, never a part."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from replicate.errors import InputError


@contextmanager
def replacing(path: Path, scratch: Path | None = None, *, durable: bool = True) -> Iterator[Path]:
    """Yield a path to write to, and move it onto `path` if the block succeeds.

    If `durable`, the data reach the disk before the name does, so a power cut cannot leave a part either.
    """
    partial = scratch or path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield partial
        if durable:
            with partial.open("rb+") as file:
                os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_atomically(path: Path, data: bytes) -> None:
    """Write a file that can be made again, and its folder."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path, durable=False) as partial:
        partial.write_bytes(data)


def write_file(path: Path, data: bytes) -> Path:
    """`write_atomically` to a path that the user chose, so that a failure is theirs to mend."""
    try:
        write_atomically(path, data)
    except OSError as error:
        raise InputError(f"cannot write {str(path)!r}: {error.strerror or error}.") from None
    return path
