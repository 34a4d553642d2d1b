"""A disk cache addressed by content.

Entries are written atomically and carry a checksum, so processes may fill the cache at the same time, and a
damaged, missing or unwritable cache costs time but never changes a result.
"""

import contextlib
import hashlib
import linecache
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType

import platformdirs

from replicate.storage import write_atomically

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def cache_directory() -> Path:
    """`REPLICATE_CACHE` if it is set, else the user's cache folder."""
    return Path(os.environ.get("REPLICATE_CACHE") or platformdirs.user_cache_dir("rd-replicate"))


def digest(*parts: object) -> str:
    """A key for values whose `repr` identifies them."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def digest_files(paths: Iterable[Path]) -> str:
    """A key for the names and contents of files, wherever their folder lies."""
    return digest(sorted((path.name, hashlib.sha256(path.read_bytes()).hexdigest()) for path in paths))


def fetch(kind: str, key: str) -> bytes | None:
    """A stored entry, or None if it is absent or damaged."""
    try:
        stored = (cache_directory() / kind / key).read_bytes()
    except OSError:
        return None
    checksum, data = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return data if _checksum(key, data) == checksum else None


def store(kind: str, key: str, data: bytes) -> None:
    """Keep an entry, if the cache can be written."""
    with contextlib.suppress(OSError):
        write_atomically(cache_directory() / kind / key, _checksum(key, data) + data)


def load_source(source: str) -> ModuleType:
    """Run generated source as a module named after its content, which `jit` then uses as its cache key.

    The source holds only names and numbers that `codegen` wrote; no text of a model file reaches it.
    """
    name = f"_replicate_generated_{digest(source)}"
    if name not in sys.modules:
        filename = f"<{name}>"
        linecache.cache[filename] = (len(source), None, source.splitlines(keepends=True), filename)
        module = sys.modules[name] = ModuleType(name)
        try:
            exec(compile(source, filename, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _checksum(key: str, data: bytes) -> bytes:
    return hashlib.sha256(key.encode() + data).digest()
