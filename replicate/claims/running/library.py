"""Finding papers: those that come with the package by id, and any other by path."""

import os
from pathlib import Path

from replicate.errors import InputError, unknown
from replicate.model.examples import example, examples

PAPER_FILE = "paper.py"
_PACKAGE = Path(__file__).parents[2]
# A wheel carries the papers inside the package; a checkout has them beside it.
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent
_is_file = os.path.isfile  # Path.is_file raises on an overlong name


def bundled_papers() -> dict[str, Path]:
    """The folder of each paper that comes with the package, by id."""
    return {file.parent.name: file.parent for file in sorted(_ROOT.glob("papers/*/model.toml"))}


def find_paper(name: str | os.PathLike[str]) -> Path:
    """The folder of a paper given by its path or, failing that, its id."""
    path = Path(name)
    if path.suffix == ".py" and _is_file(path):
        path = path.parent
    if _is_file(path / PAPER_FILE):
        return path.resolve()
    if str(name) in bundled_papers():
        return bundled_papers()[str(name)]
    if os.path.exists(path):  # noqa: PTH110  (Path.exists raises on an overlong name)
        raise InputError(f"{path} is not a paper: a folder with a {PAPER_FILE}. `replicate new` makes one.")
    raise InputError(
        f"there is no folder {str(name)[:200]!r}, and " + unknown("paper", str(name), bundled_papers())
    )


def find_model(name: str | os.PathLike[str]) -> Path:
    """The model file given by its path, its paper's folder or id, or its name as an example."""
    path = Path(name)
    for candidate in (path, path / "model.toml"):
        if _is_file(candidate):
            return candidate
    if str(name) in bundled_papers():
        return bundled_papers()[str(name)] / "model.toml"
    if found := example(str(name)):
        return found
    known = [*bundled_papers(), *examples()]
    raise InputError(
        f"there is no model file {str(name)[:200]!r}, and " + unknown("paper or example", str(name), known)
    )


def golden_folder(paper: Path) -> Path:
    """Where a paper's goldens lie: `golden/<id>` beside a `papers` folder, else `golden` in its own."""
    collection = paper.parent.parent / "golden"
    if paper.parent.name == "papers" and collection.is_dir() and not (paper / "golden").is_dir():
        return collection / paper.name
    return paper / "golden"
