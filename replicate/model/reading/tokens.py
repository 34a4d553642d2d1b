"""Splitting an expression into tokens, as typed or as pasted from a PDF."""

import re
import unicodedata
from typing import Literal, NamedTuple

from replicate.errors import InputError
from replicate.model.names import NAME, SUPERSCRIPTS
from replicate.model.reading import limits

# One character for one, so that columns stay those of the user's text.
PLAIN_SIGNS = str.maketrans("−–‐‑‒－·⋅∙•×∗÷∕⁄ˆ（）＋", "------******///^()+")
_RAISED = str.maketrans(SUPERSCRIPTS + "⁻⁺", "0123456789-+")
_TOKEN = re.compile(
    r"(?P<space>[\s\u00ad\u200b-\u200f\u2060-\u2064\ufeff]+)"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<raised>[⁻⁺]?[{SUPERSCRIPTS}]+)"
    rf"|(?P<name>{NAME.pattern})"
    r"|(?P<sign>\*\*|[-+*/^()\[\]{},√])"
)
_ADVICE = {
    "=": "Give only the right-hand side.",
    "∇": "Leave the diffusion term out, and give its coefficient as `diffusion`.",
    "∂": "Give only the reaction terms; the diffusion coefficient goes in `diffusion`.",
    "|": "Write abs(…).",
    "\\": "Write plain text, not LaTeX: alpha or α, and (a)/(b) for a fraction.",
}


class Token(NamedTuple):
    kind: Literal["number", "raised", "name", "sign", "end"]
    text: str
    start: int


def refusal(text: str, start: int, problem: str) -> InputError:
    """An error that shows where in an expression the problem lies."""
    first = max(0, start - 50)
    excerpt = "".join(letter if letter.isprintable() else " " for letter in text[first : start + 30])
    return InputError(f"{problem}\n    {excerpt}\n    {' ' * (start - first)}^")


def tokenize(text: str) -> list[Token]:
    """The tokens of an expression, closed by one of kind `end`."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise InputError(
            f"the expression has {len(text):,} characters; the limit is {limits.EXPRESSION_CHARACTERS:,}."
        )
    plain = text.translate(PLAIN_SIGNS)
    tokens, position = [], 0
    while position < len(plain):
        match = _TOKEN.match(plain, position)
        if match is None:
            letter = text[position]
            described = unicodedata.name(letter, "unnamed character").lower()
            advice = _ADVICE.get(letter, "Use numbers, declared names, + - * / ^ and brackets.")
            raise refusal(text, position, f"{letter!r} ({described}) has no meaning here. {advice}")
        match match.lastgroup:
            case "number" | "name" as kind:
                tokens.append(Token(kind, match[0], position))
            case "raised":
                tokens.append(Token("raised", match[0].translate(_RAISED), position))
            case "sign":
                tokens.append(Token("sign", "^" if match[0] == "**" else match[0], position))
        position = match.end()
    return [*tokens, Token("end", "", position)]
