"""The grammar of statements: comparisons joined by `and`, `or` and `not`.

statement   = conjunction {"or" conjunction}
conjunction = negation {"and" negation}
negation    = "not" negation | "(" statement ")" | side sign side {sign side}

The sides stay text, for the caller to read with its own names.
"""

import re
from dataclasses import dataclass
from typing import Literal

from replicate.errors import InputError
from replicate.model.reading import limits

_SPELLINGS = {"≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "==": "=", "≠": "!="}
_SIGN = re.compile(r"<=|>=|==|!=|[<>=≤⩽≥⩾≠]")
_JOINS = {"or": re.compile(r"\bor\b|∨"), "and": re.compile(r"\band\b|∧")}
_NOT = re.compile(r"not\b|¬")


@dataclass(frozen=True)
class Comparison:
    left: str
    sign: str  # <, <=, =, !=, >= or >
    right: str


@dataclass(frozen=True)
class Joined:
    word: Literal["and", "or", "not"]
    parts: tuple["Comparison | Joined", ...]


Statement = Comparison | Joined


def parse_statement(text: str) -> Statement:
    """The structure of a statement. A chain such as 0 < u < 1 is the conjunction of its links."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise InputError(f"the statement is beyond the limit of {limits.EXPRESSION_CHARACTERS:,} characters.")
    if min(depths := _depths(text)) < 0 or depths[-1]:
        raise InputError(f"the brackets of {text!r} do not match.")
    return _statement(text, 0)


def _statement(text: str, nesting: int) -> Statement:
    if nesting > limits.NESTING:
        raise InputError(f"the statement is nested beyond the limit of {limits.NESTING}.")
    text = text.strip()
    word: Literal["and", "or"]
    for word in ("or", "and"):
        parts, found = _split(text, _JOINS[word])
        if found:
            return Joined(word, tuple(_statement(part, nesting + 1) for part in parts))
    if negation := _NOT.match(text):
        return Joined("not", (_statement(text[negation.end() :], nesting + 1),))
    sides, signs = _split(text, _SIGN)
    if not signs and len(text) > 1 and all(_depths(text)[1:-1]) and _SIGN.search(text):
        return _statement(text[1:-1], nesting + 1)
    if not signs or not all(sides):
        raise InputError(f"expected a comparison such as a < b, but found {text!r}.")
    links = tuple(
        Comparison(left, _SPELLINGS.get(sign, sign), right)
        for left, sign, right in zip(sides, signs, sides[1:], strict=False)
    )
    return links[0] if len(links) == 1 else Joined("and", links)


def _split(text: str, separator: re.Pattern[str]) -> tuple[list[str], list[str]]:
    """The parts between the separators that stand outside all brackets, and those separators."""
    depths = _depths(text)
    found = [match for match in separator.finditer(text) if not depths[match.start()]]
    starts, ends = [0, *(match.end() for match in found)], [*(match.start() for match in found), len(text)]
    return [text[a:b].strip() for a, b in zip(starts, ends, strict=True)], [match[0] for match in found]


def _depths(text: str) -> list[int]:
    """How many brackets are open before each character, and at the end."""
    depths = [0]
    for letter in text:
        depths.append(depths[-1] + (letter in "([{") - (letter in ")]}"))
    return depths
