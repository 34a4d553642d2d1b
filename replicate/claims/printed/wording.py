"""Values and counts as a reader should meet them."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from replicate.claims.printed.digits import is_numeric
from replicate.display import show


def in_words(value: Any, digits: int = 8) -> str:
    """A value in a sentence: "u = 0.5, v = 0.3", or "with diffusion: coexistence; without: extinct"."""
    if isinstance(value, list | tuple):
        items = ", ".join(in_words(item, digits) for item in value)
        return f"({items})" if len(value) > 1 else items or "none"
    if not isinstance(value, Mapping):
        return show(value, digits)
    if value.keys() == {"real", "imag"} and all(isinstance(part, float) for part in value.values()):
        return show(complex(value["real"], value["imag"]), digits)
    if _only_numbers(value):
        return ", ".join(f"{name} = {in_words(item, digits)}" for name, item in value.items())
    return "; ".join(f"{name}: {in_words(item, digits) or 'none'}" for name, item in value.items())


def quoted(value: Any) -> str:
    """`in_words`, with words set off from the sentence round them."""
    text = in_words(value)
    return f"“{text}”" if isinstance(value, str) and not is_numeric(value) else text


def is_encoding(printed: Any) -> bool:
    """Whether a printed value is the claim's own shorthand, which no author wrote: truth values, say."""
    if isinstance(printed, Mapping | list | tuple):
        return not _only_numbers(printed)
    return isinstance(printed, bool)


def counted(count: int, noun: str) -> str:
    """A count with its noun: 1 claim, 2 claims."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def first_few(texts: Sequence[str], most: int) -> str:
    """Items in a line, cut short after `most`."""
    rest = [f"and {len(texts) - most} more"] if len(texts) > most else []
    return "; ".join([*texts[:most], *rest])


def sentence(text: str) -> str:
    """Text on one line, with a full stop."""
    text = " ".join(text.split())
    return text if not text or text.endswith((".", "?", "!", "…", '."', ".”")) else f"{text}."


def _only_numbers(value: Any) -> bool:
    """Whether a value is a number, several, or several named by symbols such as u* and d_T."""
    if isinstance(value, Mapping):
        symbols = all(re.fullmatch(r"[^\W\d][^\s=]*", str(name)) for name in value)
        return symbols and _only_numbers(list(value.values()))
    if isinstance(value, list | tuple):
        return bool(value) and all(map(_only_numbers, value))
    return is_numeric(value) if isinstance(value, str) else value is not None and not isinstance(value, bool)
