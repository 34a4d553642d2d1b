"""Changes to a model that a claim about it ought to notice."""

import contextlib
import re
from collections.abc import Iterator
from typing import Any

from replicate.claims.variant import Variant
from replicate.errors import InputError
from replicate.model.model import Adjustment, Model
from replicate.model.reading.files import parse_model, plain_tables
from replicate.model.reading.tokens import Token, tokenize
from replicate.model.translating.draft import quoted

Perturbation = tuple[str, Variant]


def scaled_parameters(model: Model, *factors: float) -> list[Perturbation]:
    """Each parameter in turn multiplied by each factor, wherever the paper fixes it."""
    return [
        (f"{name} × {factor:g}", Variant((Adjustment(name, factor, 0.0),)))
        for name in model.parameters
        for factor in factors
    ]


def flipped_terms(model: Model) -> list[Perturbation]:
    """Each term of each right side and definition with the other sign, inside brackets and operators too."""
    tables = plain_tables(model)
    distinct: dict[str, Perturbation] = {}
    for label, table, key in _expressions(tables):
        written = table[key]
        for flipped in _flips(" ".join(str(written).split())):
            table[key] = flipped
            text = "\n".join(_entries(tables))
            with contextlib.suppress(InputError):  # such as a negative delay, or diffusion backwards
                digest = parse_model(text).equations.digest
                distinct.setdefault(digest, (f"{label}: {flipped}", Variant(text=text)))
        table[key] = written
    distinct.pop(model.equations.digest, None)
    return list(distinct.values())


def _expressions(tables: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any], str]]:
    """The name of each right side and definition, with the table and the key that hold it."""
    for species, table in tables["species"].items():
        yield species, table, "equation" if "equation" in table else "reaction"
    for head in tables.get("definitions", {}):
        yield head, tables["definitions"], head


def _flips(text: str) -> Iterator[str]:
    tokens = tokenize(text)
    for before, token in zip([None, *tokens], tokens, strict=False):
        if token.text in ("+", "-"):
            yield text[: token.start] + ("-" if token.text == "+" else "+") + text[token.start + 1 :]
        elif (before is None or before.text in ("(", "[", "{", ",")) and not _is_argument(text, token):
            yield f"{text[: token.start]}-{text[token.start :]}"


def _is_argument(text: str, token: Token) -> bool:
    """As the x and t of u(x, t − τ) are. With a sign they would make it a product."""
    return bool(re.match(r"([xyz]\s*,\s*)*t\s*[-+,)]", text[token.start :]))


def _entries(table: dict[str, Any]) -> list[str]:
    return [f"{_toml(key)} = {_toml(value)}" for key, value in table.items()]


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(_entries(value)) + "}"
    return quoted(value) if isinstance(value, str) else repr(value)
