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
from dataclasses import replace
from pathlib import Path
from types import ModuleType

from replicate.claims.paper import Paper
from replicate.claims.reads import Reads, are_current, is_input, is_library, stamp
from replicate.claims.running.library import PAPER_FILE
from replicate.claims.variant import AS_PUBLISHED, Variant, loading_variant
from replicate.errors import InputError, ReplicateError
from replicate.model import cache

_PREFIX = "_replicate_paper_"
_KEPT_PAPERS = 12
_loaded: dict[str, tuple[Paper, Reads]] = {}
# The user's modules outside any paper: their stamps when first seen, and those that a paper imported.
_module_stamps: dict[Path, str | None] = {}
_imported_by_papers: dict[str, Path] = {}


def load_paper(folder: Path, variant: Variant = AS_PUBLISHED) -> Paper:
    """Import `paper.py`, then the folder's other modules in order of name, as one package.

    A paper stays loaded until its folder, or any file that it has read, changes.
    """
    package = f"{_PREFIX}{cache.digest(str(folder), folder_digest(folder), variant)}"
    if package in _loaded and not are_current(_loaded[package][1].stamps, folder):
        _forget(package)
    if package not in _loaded:
        for oldest in list(itertools.islice(_loaded, max(0, len(_loaded) - _KEPT_PAPERS))):
            _forget(oldest)
        reads = Reads(folder)
        try:
            with _importing(variant, reads):
                paper = _import(package, folder)
        except (Exception, SystemExit) as error:
            _forget(package)
            raise InputError(f"cannot load the paper in {folder}: {describe_error(error, folder)}") from error
        paper._claims = {id: replace(claim, reads=reads) for id, claim in paper._claims.items()}
        _loaded[package] = paper, reads
    return _loaded[package][0]


def forget_papers() -> None:
    """Make each paper load afresh, without what its modules have computed."""
    for package in list(_loaded):
        _forget(package)


def input_files(folder: Path) -> Iterator[Path]:
    """The files in a folder and below, through links too, that claims may depend on."""
    seen = set()
    for directory, subfolders, files in os.walk(folder, followlinks=True):
        if (real := Path(directory).resolve()) in seen:  # a link back up
            subfolders.clear()
            continue
        seen.add(real)
        subfolders[:] = sorted(filter(is_input, subfolders))
        yield from filter(Path.is_file, (Path(directory, name) for name in sorted(files) if name[0] != "."))


def folder_digest(folder: Path) -> str:
    """A key for a folder's input files."""
    return cache.digest([(path.relative_to(folder).as_posix(), stamp(path)) for path in input_files(folder)])


def describe_error(error: BaseException, folder: Path) -> str:
    """An exception in one line, with the last place in the paper's own files that it passed through."""
    message = str(error) if isinstance(error, ReplicateError) else f"{type(error).__name__}: {error}"
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if Path(frame.filename).is_relative_to(folder)]
    return f"{Path(own[-1].filename).name}, line {own[-1].lineno}: {message}" if own else message


def _import(package: str, folder: Path) -> Paper:
    specification = importlib.machinery.ModuleSpec(package, None, is_package=True)
    specification.submodule_search_locations = [str(folder)]
    sys.modules[package] = importlib.util.module_from_spec(specification)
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
def _importing(variant: Variant, reads: Reads) -> Iterator[None]:
    if any(stamp(file) != _module_stamps[file] for file in _imported_by_papers.values()):
        # All of them go, since one may hold on to another.
        for name, file in _imported_by_papers.items():
            sys.modules.pop(name, None)
            _module_stamps.pop(file, None)
        _imported_by_papers.clear()
    importlib.invalidate_caches()
    before = set(sys.modules)
    token = loading_variant.set(variant)
    # Bytecode is checked by size and whole seconds, so it would miss a quick edit of one digit.
    writes, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        with contextlib.redirect_stdout(sys.stderr), reads.recording():
            yield
    finally:
        sys.dont_write_bytecode = writes
        loading_variant.reset(token)
        # Python reads a module once, so the paper may be using any that is already imported.
        for name, file in _users_modules():
            if file not in _module_stamps:
                _module_stamps[file] = stamp(file)
            reads.note(file, _module_stamps[file])
            if name not in before:
                _imported_by_papers[name] = file


def _users_modules() -> Iterator[tuple[str, Path]]:
    for name, module in list(sys.modules.items()):
        file = vars(module).get("__file__") if type(module) is ModuleType else None
        if file and not name.startswith((_PREFIX, "__main__", "__mp_main__")) and not is_library(file):
            yield name, Path(file)


def _forget(package: str) -> None:
    _loaded.pop(package, None)
    for name in [name for name in sys.modules if name.partition(".")[0] == package]:
        del sys.modules[name]
