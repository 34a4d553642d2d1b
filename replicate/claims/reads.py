"""The files that a paper reads as it loads and as its claims run, so that no verdict outlives them.

Python announces each file that it opens to audit hooks (PEP 578). The file is stamped at that moment, so an
edit during a run cannot be mistaken for what the run saw.
"""

import contextlib
import functools
import importlib.util
import os
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from replicate.model import cache

Stamps: TypeAlias = Mapping[str, str | None]  # by path; None for a file that is absent

_NOT_INPUTS = {"__pycache__", "golden", "golden-failures", "report", "venv"}
_LARGE_FILE = 5_000_000
_WRITING = os.O_WRONLY | os.O_CREAT | os.O_TRUNC
# Stands for the paper's folder, which on a cluster's worker is a temporary copy.
_FOLDER = "<paper>"
_CHANGED = "changed while in use"


def stamp(path: Path) -> str | None:
    """A key for a file's content, a large file's size and time, or the names in a folder."""
    with contextlib.suppress(OSError, ValueError):
        if path.is_dir():
            return cache.digest(sorted(each.name for each in path.iterdir() if is_input(each.name)))
        if path.is_file():
            status = path.stat()
            large = status.st_size > _LARGE_FILE
            return cache.digest(status.st_size, status.st_mtime_ns) if large else cache.digest_files([path])
    return None


def is_input(name: str) -> bool:
    """Whether a name in a folder can be something that claims depend on."""
    return not name.startswith(".") and name not in _NOT_INPUTS


def are_current(stamps: Stamps, folder: Path) -> bool:
    """Whether each file that the paper in `folder` read is still as it was."""
    return all(stamp(Path(name.replace(_FOLDER, str(folder), 1))) == old for name, old in stamps.items())


@functools.lru_cache(maxsize=8192)
def is_library(path: str) -> bool:
    """Whether a file belongs to Python, an installed package or the system, whose versions stand for it."""
    return os.path.abspath(path).startswith(_library_folders())  # noqa: PTH100  (links must not be followed)


@dataclass
class Reads:
    """What one loaded paper has read so far. Its claims share it, since they may share what they computed."""

    folder: Path
    stamps: dict[str, str | None] = field(default_factory=dict)

    @contextlib.contextmanager
    def recording(self, *ignored: Path) -> Iterator[None]:
        """Note each file that is read, except in the `ignored` folders and the cache."""
        _install_hook()
        token = _recording.set((self, (*ignored, cache.cache_directory())))
        try:
            yield
        finally:
            _recording.reset(token)

    def note(self, path: Path, found: str | None) -> None:
        name = str(_FOLDER / path.relative_to(self.folder) if path.is_relative_to(self.folder) else path)
        if self.stamps.setdefault(name, found) != found:
            self.stamps[name] = _CHANGED


_recording: ContextVar[tuple[Reads, tuple[Path, ...]] | None] = ContextVar("recording", default=None)


@functools.cache
def _install_hook() -> None:
    sys.addaudithook(_on_event)


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event not in ("open", "os.listdir", "os.scandir") or (recording := _recording.get()) is None:
        return
    if not isinstance(arguments[0], str | bytes | os.PathLike):  # a descriptor
        return
    name, (reads, ignored) = os.fsdecode(arguments[0]), recording
    # Imports list each folder of sys.path, among them the working one, where other files come and go.
    is_read = not arguments[2] & _WRITING if event == "open" else name not in (*sys.path, ".")
    # matplotlib writes its list of fonts on first use, which would void a machine's first run.
    if not is_read or is_library(name) or Path(name).match("fontlist-*.json"):
        return
    if name.endswith(".pyc"):
        with contextlib.suppress(ValueError):
            name = importlib.util.source_from_cache(name)
    if not any(map(Path(name).is_relative_to, ignored)):
        token = _recording.set(None)  # stamping opens the file too
        try:
            reads.note(Path(name), stamp(Path(name)))
        finally:
            _recording.reset(token)


@functools.cache
def _library_folders() -> tuple[str, ...]:
    installed = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return tuple(
        f"{folder}{os.sep}" for folder in (*installed, Path(__file__).parents[1], "/proc", "/sys", "/dev")
    )
