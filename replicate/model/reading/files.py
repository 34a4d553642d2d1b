"""Models from files and from text."""

import copyreg
import functools
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from replicate.errors import InputError
from replicate.model.equations import Equations
from replicate.model.examples import example
from replicate.model.model import Adjustment, Model
from replicate.model.reading import arithmetic, limits
from replicate.model.reading.definitions import Scope
from replicate.model.reading.document import Document
from replicate.model.reading.reader import ModelReader
from replicate.model.text import read_text
from replicate.model.translating import xppaut
from replicate.model.translating.formats import other_format
from replicate.model.translating.manuscript import translate_manuscript


def load_model(path: str | os.PathLike[str]) -> Model:
    """Read a model from a file. It is data: nothing in it runs as code.

    Args:
        path: A model file, an XPPAUT `.ode` file, or the name of an example such as `"brusselator"`.

    Returns:
        The model, at the file's parameter values.
    """
    path = Path(path)
    if not os.path.isfile(path):  # noqa: PTH113  (Path.is_file raises on an overlong name)
        path = example(str(path)) or path
    text = read_text(path, limit=limits.FILE_BYTES)
    if path.suffix.lower() in xppaut.SUFFIXES:
        return _read(xppaut.translate_xppaut(text, str(path), path.stem).text(), f"{path} as a model file")
    try:
        return _read(text, str(path))
    except InputError as error:
        raise InputError(other_format(path, text) or str(error)) from None


def import_model(path: str | os.PathLike[str], system: int | None = None) -> Model:
    """What `load_model` reads, or the system of a LaTeX manuscript, which its user must then check."""
    path = Path(path)
    if path.suffix.lower() not in (".tex", ".latex", ".ltx"):
        if system is not None:
            raise InputError("--system chooses among the equations of a .tex file, given with --from.")
        return load_model(path)
    draft = translate_manuscript(read_text(path, limit=limits.FILE_BYTES), str(path), path.stem, system)
    return _read(draft.text(), f"{path} as a model file")


def parse_model(text: str) -> Model:
    """Read a model from text.

    Args:
        text: What a model file would hold.

    Returns:
        The model, at the parameter values that the text gives.
    """
    if len(text) > limits.FILE_BYTES:
        raise InputError(f"the model is larger than the limit of {limits.FILE_BYTES:,} characters.")
    return _read(text, "the model")


@functools.lru_cache(maxsize=64)
def _read(text: str, source: str) -> Model:
    return ModelReader(Document(text, source)).model(text)


def scope_of(model: Model) -> Scope:
    """All that an expression in this model's file may name."""
    reader = ModelReader(Document(model.text, model.name))
    reader.read_definitions()
    return reader.scope


def plain_tables(model: Model) -> dict[str, Any]:
    """The tables of a model's file, with any LaTeX in the plain grammar."""
    reader = ModelReader(Document(model.text, model.name))
    if re.search(r"[\\${]", model.text):
        reader.model(model.text)

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(each) for key, each in value.items()}
        return reader.scope.translations.get(value, value) if isinstance(value, str) else value

    tables = plain(reader.document.tables)
    if "totals" in tables:
        tables["totals"] = {plain(total): value for total, value in tables["totals"].items()}
    return tables


@functools.lru_cache(maxsize=64)
def exact_equations(text: str) -> Equations:
    """The equations of a model's text, with no irrational constant rounded."""
    with arithmetic.exactly():
        return ModelReader(Document(text, "the model")).model(text).equations


def _restore(text: str, name: str, values: list[float], adjustments: tuple[Adjustment, ...]) -> Model:
    return replace(parse_model(text), name=name, values=np.array(values), adjustments=adjustments)


# A model travels between processes as its text and values.
copyreg.pickle(
    Model, lambda model: (_restore, (model.text, model.name, model.values.tolist(), model.adjustments))
)
