"""The grammar of statements: comparisons joined by `and`, `or` and `not`.

statement   = conjunction {"or" conjunction}
conjunction = negation {"and" negation}
negation    = "not" negation | "(" statement ")" | side sign side {sign side}

The sides stay text, for the caller to read with its own names. A caller that names some `words`, each a
statement in itself, also gets the forms of a theorem. The last two reach as far to the right as they can.

theorem     = statement "iff" statement | "if" theorem "then" theorem
            | "for" ("all" | "some") name ":" theorem
"""

import re
from collections.abc import Collection
from dataclasses import dataclass

from replicate.errors import InputError
from replicate.model.reading import limits

_SPELLINGS = {"≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "==": "=", "≠": "!="}
_SIGN = re.compile(r"<=|>=|==|!=|[<>=≤⩽≥⩾≠]")
_JOINS = {"or": re.compile(r"\bor\b|∨"), "and": re.compile(r"\band\b|∧")}
_NOT = re.compile(r"not\b|¬")
_IFF = re.compile(r"\bif\s+and\s+only\s+if\b|\biff\b|⇔")
_THEN = re.compile(r"(?:,\s*)?\bthen\b")
_OPENING = re.compile(r"(?<!only )\bif\b(?!\s+and\s)|\bfor\s+(all|some)\s+(\w+)\s*:")


@dataclass(frozen=True)
class Comparison:
    left: str
    sign: str  # <, <=, =, !=, >= or >
    right: str


@dataclass(frozen=True)
class Joined:
    word: str  # and, or, not; in a theorem also if, iff, all, some, or one of the words, which has no parts
    parts: tuple["Comparison | Joined", ...]
    variable: str = ""  # of all and some


Statement = Comparison | Joined


def parse_statement(text: str, words: Collection[str] | None = None) -> Statement:
    """The structure of a statement. A chain such as 0 < u < 1 is the conjunction of its links."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise InputError(f"the statement is beyond the limit of {limits.EXPRESSION_CHARACTERS:,} characters.")
    if min(depths := _depths(text)) < 0 or depths[-1]:
        raise InputError(f"the brackets of {text!r} do not match.")
    return _statement(text, words, 0)


def _statement(text: str, words: Collection[str] | None, nesting: int) -> Statement:
    if nesting > limits.NESTING:
        raise InputError(f"the statement is nested beyond the limit of {limits.NESTING}.")

    def read(*parts: str) -> tuple[Statement, ...]:
        return tuple(_statement(part, words, nesting + 1) for part in parts)

    text, joins = text.strip(), _JOINS
    if words is not None:
        joins = {"iff": _IFF, **_JOINS}
        if text in words:
            return Joined(text, ())
        if (opening := _OPENING.match(text)) and opening[1]:
            return Joined(opening[1], read(text[opening.end() :]), opening[2])
        if opening:
            (condition, *rest), _ = _split(text[opening.end() :], _THEN)
            if not rest:
                raise InputError(f"expected 'if … then …', but found no 'then' in {text!r}.")
            return Joined("if", read(condition, " then ".join(rest)))
        (before, *_), openings = _split(text, _OPENING)
        if openings:
            if not re.search(r"(?:\b(?:and|or|not|iff?)|[∧∨¬⇔])$", before):
                raise InputError(
                    f"{openings[0]!r} comes before what it governs: 'if A then B'. Found {text!r}."
                )
            text = f"{before} ({text[len(before) :].strip()})"
    for word, join in joins.items():
        parts, found = _split(text, join)
        if word == "iff" and len(parts) > 2:
            raise InputError(f"a chain of 'iff' is ambiguous. Put brackets in {text!r}.")
        if found:
            return Joined(word, read(*parts))
    if negation := _NOT.match(text):
        return Joined("not", read(text[negation.end() :]))
    sides, signs = _split(text, _SIGN)
    if not signs and len(text) > 1 and all(_depths(text)[1:-1]) and (words is not None or _SIGN.search(text)):
        return read(text[1:-1])[0]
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
