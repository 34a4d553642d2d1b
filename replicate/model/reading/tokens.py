"""Splitting an expression into tokens, as typed or as pasted from a PDF."""

import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

from replicate.errors import InputError
from replicate.model.names import NAME, SUPERSCRIPTS
from replicate.model.reading import limits
from replicate.model.translating.latex import is_latex, translate_latex

DASHES = "−–‐‑‒－"
TIMES = "·⋅∙•×∗"
INVISIBLE = "\u00ad\u200b-\u200f\u2060-\u2064\ufeff"  # as the inside of a character class
# One character for one, so that columns stay those of the user's text.
PLAIN_SIGNS = str.maketrans(DASHES + TIMES + "÷∕⁄ˆ（）＋∆", "------******///^()+Δ")
_RAISED = str.maketrans(SUPERSCRIPTS + "⁻⁺", "0123456789-+")
_TOKEN = re.compile(
    rf"(?P<space>[\s{INVISIBLE}]+)"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<raised>[⁻⁺]?[{SUPERSCRIPTS}]+)"
    rf"|(?P<name>{NAME.pattern})"
    r"|(?P<sign>\*\*|[-+*/^()\[\]{},√∇∂])"
)
_ADVICE = {
    "=": "Give only the right-hand side.",
    "|": "Write abs(…).",
    "%": "Write a percentage as a decimal: 0.05 for 5%.",
    "±": "Give one value.",
}
# Commands whose start is also an escape in a quoted string of TOML or Python.
LATEX_LIKE_ESCAPES = (
    "(?:alpha|b(?:eta|ar|egin|igg?[lr]?|inom|m|oldsymbol|ullet)|frac|n(?:u|abla|eq|onumber)|r(?:ho|ight|m)"
    "|t(?:au|heta|imes|anh?|ext(?:rm|it|bf|style)?|frac|ilde|riangle)|var(?:epsilon|phi|rho|theta))(?![A-Za-z])"
)
_ESCAPES = str.maketrans("\a\b\f\r\t\v", "abfrtv")


class Token(NamedTuple):
    kind: str  # number, raised, name, sign or end
    text: str
    start: int


def refusal(text: str, start: int, problem: str) -> InputError:
    """An error that shows where in an expression the problem lies."""
    first = max(0, start - 50)
    excerpt = "".join(letter if letter.isprintable() else " " for letter in text[first : start + 30])
    return InputError(f"{problem}\n    {excerpt}\n    {' ' * (start - first)}^")


def comma_advice(before: str, after: str) -> str:
    """Word the refusal of a comma between these digits."""
    grouped = re.fullmatch(r"[-+]?[1-9][0-9]{0,2}", before) and re.fullmatch(r"[0-9]{3}(\.[0-9]*)?", after)
    thousands = f", or {before}{after} if it marks thousands" if grouped else ""
    return f"a decimal comma is ambiguous. Write {before}.{after}, with a point{thousands}."


def plain_text(text: str, declared: Collection[str]) -> str:
    """An expression in the plain grammar: translated if it is LaTeX, and else as it is."""
    _check_length(text)
    _refuse_escaped_latex(text)
    if not is_latex(text, declared):
        return text
    try:
        return translate_latex(text, declared)
    except RecursionError:
        raise InputError("this LaTeX is nested too deeply.") from None


def tokenize(text: str) -> list[Token]:
    """The tokens of a plain expression, closed by one of kind `end`."""
    _check_length(text)
    plain = text.translate(PLAIN_SIGNS)
    tokens, position = [], 0
    while position < len(plain):
        match = _TOKEN.match(plain, position)
        if match is None:
            letter = text[position]
            described = unicodedata.name(letter, "unnamed character").lower()
            advice = _ADVICE.get(letter, "Use numbers, declared names, + - * / ^ and brackets.")
            raise refusal(text, position, f"{letter!r} ({described}) has no meaning here. {advice}")
        if match.lastgroup != "space":
            tokens.append(
                Token(str(match.lastgroup), match[0].translate(_RAISED).replace("**", "^"), position)
            )
        position = match.end()
    return [*tokens, Token("end", "", position)]


def _check_length(text: str) -> None:
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise InputError(
            f"the expression has {len(text):,} characters; the limit is {limits.EXPRESSION_CHARACTERS:,}."
        )


def _refuse_escaped_latex(text: str) -> None:
    r"""Name a LaTeX command that has lost its start, as when Python makes a tab of the \t in \tau."""
    for match in re.finditer(r"[\a\b\f\r\t\v][A-Za-z]+", text):
        if re.fullmatch(LATEX_LIKE_ESCAPES, command := match[0].translate(_ESCAPES)):
            problem = f'\\{command} is LaTeX, but its backslash was read as an escape. In Python, write r"…".'
            raise refusal(text, match.start(), problem)
