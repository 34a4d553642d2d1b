"""Passed claims, remembered on disk for as long as all that they read stays the same."""

import contextlib
import functools
import os
import pickle
from dataclasses import replace
from pathlib import Path

import replicate
from replicate.claims.claim import Context
from replicate.claims.reads import are_current
from replicate.claims.results import Result
from replicate.claims.running.environment import library_versions
from replicate.claims.running.loading import folder_digest
from replicate.claims.variant import Variant
from replicate.model import cache

_KIND = "results"
_MOST_BYTES = 200_000_000  # about twenty full runs of the bundled papers
_BLOCK_BYTES = 4096  # the least that a file takes on disk


class ResultCache:
    """The remembered results of one paper, under one set of options.

    An entry is found by the package's code, the paper's folder and its goldens. It holds the stamps of the
    files that were really read, wherever they lie, and is used only while those are current.
    """

    def __init__(self, folder: Path, variant: Variant, context: Context) -> None:
        self._folder, self._golden = folder, context.golden
        self._inputs = self._present_inputs()
        self._options = _imported_code(), str(folder), variant, context.full
        self._are_current = functools.cache(lambda stamps: are_current(dict(stamps), folder))

    def fetch(self, id: str) -> Result | None:
        """A claim's result, if it is remembered and nothing that it read has changed."""
        if (stored := cache.fetch(_KIND, self._key(id))) is None:
            return None
        result: Result = pickle.loads(stored)
        if not self._are_current(tuple(result._reads.items())):
            return None
        with contextlib.suppress(OSError):
            os.utime(self._path(id))
        return replace(result, cached=True)

    def update(self, results: list[Result]) -> bool:
        """Keep those that passed, and forget the others. False if the paper was edited in the meantime."""
        unedited = self._present_inputs() == self._inputs
        for result in results:
            if result.passed and unedited:
                cache.store(_KIND, self._key(result.id), pickle.dumps(result))
            else:
                with contextlib.suppress(OSError):
                    self._path(result.id).unlink()
        return unedited

    def _present_inputs(self) -> tuple[str, ...]:
        return _code_digest(), folder_digest(self._folder), folder_digest(self._golden)

    def _key(self, id: str) -> str:
        return cache.digest(self._inputs, self._options, id)

    def _path(self, id: str) -> Path:
        return cache.cache_directory() / _KIND / self._key(id)


def trim_results() -> None:
    """Remove the entries that were used longest ago, until the rest fit the bound."""
    with contextlib.suppress(OSError):  # another run may be trimming too
        entries = [(path.stat(), path) for path in (cache.cache_directory() / _KIND).iterdir()]
        size = 0
        for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime_ns):
            size += max(status.st_size, _BLOCK_BYTES)
            if size > _MOST_BYTES:
                path.unlink()


def _code_digest() -> str:
    """It is asked for after each job, so the files are read again only if one has been touched."""
    statuses = ((path, path.stat()) for path in Path(replicate.__file__).parent.rglob("*.py"))
    return _digest_of(
        tuple((path, each.st_size, each.st_mtime_ns, each.st_ctime_ns) for path, each in statuses)
    )


@functools.lru_cache(maxsize=1)
def _digest_of(files: tuple[tuple[Path, int, int, int], ...]) -> str:
    return cache.digest(cache.digest_files(path for path, *_ in files), library_versions())


# A long-lived process goes on running the code that it first saw.
_imported_code = functools.cache(_code_digest)
