"""Splitting an expression into tokens, as typed or as pasted from a PDF."""

import re
import unicodedata
from typing import NamedTuple

from replicate.errors import InputError
from replicate.model.names import GREEK, NAME, SUPERSCRIPTS
from replicate.model.reading import limits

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
_LATEX_SPELLINGS = {
    **dict.fromkeys(["frac", "dfrac", "tfrac"], "(a)/(b) for a fraction"),
    **dict.fromkeys(["cdot", "times"], "*"),
    **dict.fromkeys(["left", "right"], "the bracket alone"),
}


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


def tokenize(text: str) -> list[Token]:
    """The tokens of an expression, closed by one of kind `end`."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise InputError(
            f"the expression has {len(text):,} characters; the limit is {limits.EXPRESSION_CHARACTERS:,}."
        )
    _refuse_latex(text)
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


def _refuse_latex(text: str) -> None:
    r"""Name the first LaTeX command, also where Python has made a tab of the \t in \tau."""
    for match in re.finditer(r"\\[A-Za-z]*|[\a\b\f\r\t\v][A-Za-z]+", text):
        command = match[0].removeprefix("\\").translate(_ESCAPES)
        if match[0].startswith("\\") or re.fullmatch(LATEX_LIKE_ESCAPES, command):
            letter = command.removeprefix("var")
            spelling = letter if letter.lower() in GREEK else "alpha or α, and (a)/(b) for a fraction"
            advice = f"Write plain text: {_LATEX_SPELLINGS.get(command, spelling)}."
            raise refusal(text, match.start(), f"\\{command} is LaTeX, which is not read. {advice}")
