"""Importing a paper's folder. A paper is Python, and runs with the user's rights."""

import contextlib
import importlib
import importlib.machinery
import importlib.util
import itertools
import os
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path

from replicate.claims.paper import Paper
from replicate.claims.running.library import PAPER_FILE
from replicate.claims.variant import AS_PUBLISHED, Variant, loading_variant
from replicate.errors import InputError, ReplicateError
from replicate.model import cache

_NOT_INPUTS = {"__pycache__", "golden", "golden-failures", "report", "venv"}
_LARGE_FILE = 5_000_000
_KEPT_PAPERS = 12
_loaded: dict[str, Paper] = {}


def load_paper(folder: Path, variant: Variant = AS_PUBLISHED) -> Paper:
    """Import `paper.py`, then the folder's other modules in order of name, as one package."""
    package = f"_replicate_paper_{cache.digest(str(folder), folder_digest(folder), variant)}"
    if package not in _loaded:
        for oldest in list(itertools.islice(_loaded, max(0, len(_loaded) - _KEPT_PAPERS))):
            _forget(oldest)
        try:
            _loaded[package] = _import(package, folder, variant)
        except (Exception, SystemExit) as error:
            _forget(package)
            raise InputError(f"cannot load the paper in {folder}: {describe_error(error, folder)}") from error
    return _loaded[package]


def input_files(folder: Path) -> Iterator[Path]:
    """The files in a folder and below that claims may depend on."""
    for directory, subfolders, files in os.walk(folder):
        subfolders[:] = sorted(name for name in subfolders if name[0] != "." and name not in _NOT_INPUTS)
        paths = (Path(directory, name) for name in sorted(files) if name[0] != ".")
        yield from filter(Path.is_file, paths)


def folder_digest(folder: Path) -> str:
    """A key for a folder's input files: by content, or for a large one by size and time."""
    stamps = []
    for path in input_files(folder):
        status = path.stat()
        large = status.st_size > _LARGE_FILE
        stamp = (status.st_size, status.st_mtime_ns) if large else cache.digest_files([path])
        stamps.append((path.relative_to(folder).as_posix(), stamp))
    return cache.digest(stamps)


def describe_error(error: BaseException, folder: Path) -> str:
    """An exception in one line, with the last place in the paper's own files that it passed through."""
    message = str(error) if isinstance(error, ReplicateError) else f"{type(error).__name__}: {error}"
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if Path(frame.filename).is_relative_to(folder)]
    return f"{Path(own[-1].filename).name}, line {own[-1].lineno}: {message}" if own else message


def _import(package: str, folder: Path, variant: Variant) -> Paper:
    specification = importlib.machinery.ModuleSpec(package, None, is_package=True)
    specification.submodule_search_locations = [str(folder)]
    sys.modules[package] = importlib.util.module_from_spec(specification)
    importlib.invalidate_caches()
    with _importing(variant):
        main = importlib.import_module(f"{package}.{Path(PAPER_FILE).stem}")
        papers = {value for value in vars(main).values() if isinstance(value, Paper)}
        if len(papers) != 1:
            raise InputError(f"{PAPER_FILE} must make one Paper, and makes {len(papers)}.")
        for file in sorted(folder.glob("*.py")):
            if file.stem.isidentifier() and not file.name.startswith(("_", "test_", "conftest")):
                importlib.import_module(f"{package}.{file.stem}")
    paper = papers.pop()
    paper._check_findings()
    return paper


@contextlib.contextmanager
def _importing(variant: Variant) -> Iterator[None]:
    token = loading_variant.set(variant)
    # Bytecode is checked by size and whole seconds, so it would miss a quick edit of one digit.
    writes, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        sys.dont_write_bytecode = writes
        loading_variant.reset(token)


def _forget(package: str) -> None:
    _loaded.pop(package, None)
    for name in [name for name in sys.modules if name.partition(".")[0] == package]:
        del sys.modules[name]
