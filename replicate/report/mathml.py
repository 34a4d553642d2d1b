"""Expressions as MathML, which browsers typeset without a script or a network.

This works from the tokens, not from sympy, so that terms keep the order and the digits that their author gave
them. A sum is returned as several `<math>` elements, between which a narrow page can break the line.
"""

import itertools
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from markupsafe import Markup

from replicate.display import show
from replicate.errors import InputError
from replicate.model.names import spelled_out
from replicate.model.reading.arithmetic import FUNCTIONS
from replicate.model.reading.tokens import Token, plain_text, tokenize

_LETTERS = [
    chr(code) for code in (*range(0x391, 0x3AA), *range(0x3B1, 0x3CA)) if unicodedata.name(chr(code), "")
]
_GREEK = {spelled_out(letter): letter for letter in _LETTERS}
_INDEXED = re.compile(r"([^\W\d_]+)(?:([0-9]+)|_(\w+))")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_SIGNS = {"+": "+", "-": "−"}


def tag(name: str, *children: str) -> Markup:
    """An element. Children that are plain strings are escaped."""
    return Markup("<{0}>{1}</{0}>").format(name, Markup().join(children))


def mrow(*children: str) -> Markup:
    return tag("mrow", *children)


def mo(text: str) -> Markup:
    return tag("mo", text)


THIN = Markup('<mspace width="0.15em"></mspace>')

# Functions that are written with a sign of their own.
Notations: TypeAlias = Mapping[str, Callable[[Markup], Markup]]
_ROOTS_AND_BARS: Notations = {
    "√": lambda inner: tag("msqrt", inner),
    "sqrt": lambda inner: tag("msqrt", inner),
    "abs": lambda inner: mrow(mo("|"), inner, mo("|")),
}
_OF_AMPLITUDES: Notations = {
    **_ROOTS_AND_BARS,
    "rate": lambda inner: tag("mfrac", mrow(tag("mi", "d"), inner), mrow(tag("mi", "d"), tag("mi", "t"))),
    "conj": lambda inner: tag("msup", inner, mo("∗")),
}


def name(text: str) -> Markup:
    """A declared name: `gamma1` becomes γ₁, and `prey_density` stays a word."""
    match = _INDEXED.fullmatch(text)
    if match and (len(match[1]) == 1 or match[1] in _GREEK):
        index = match[2] or match[3]
        return tag("msub", name(match[1]), tag("mn" if index.isdigit() else "mi", _GREEK.get(index, index)))
    return tag("mi", _GREEK.get(text, text))


class Piece(NamedTuple):
    """Typeset text, and the same without the outer brackets that a fraction or an exponent makes needless.

    An operator with its operand is `open`: what follows would seem to lie within its reach.
    """

    whole: Markup
    bare: Markup
    number: bool = False
    open: bool = False

    @property
    def closed(self) -> Markup:
        return bracketed(self.whole) if self.open else self.whole


class Typesetter:
    """Follows the grammar of `replicate.model.reading.parser`, but checks no name and computes nothing."""

    def __init__(self, tokens: list[Token], notations: Notations = _ROOTS_AND_BARS) -> None:
        self.notations = notations
        self.tokens = tokens[::-1]

    def whole(self) -> list[Markup]:
        terms = self.terms()
        if self.tokens[-1].kind != "end":
            raise InputError(f"unexpected {self.tokens[-1].text!r}")
        return terms

    def take(self, *texts: str) -> str:
        """The next token if it is one of these, else nothing."""
        return self.tokens.pop().text if self.tokens[-1].text in texts else ""

    def terms(self) -> list[Markup]:
        terms: list[Markup] = []
        while (sign := self.take("+", "-")) or not terms:
            form = "infix" if terms else "prefix"
            mark = Markup('<mo form="{}">{}</mo>').format(form, _SIGNS[sign]) if sign else Markup()
            terms.append(mark + self.product())
        return terms

    def product(self) -> Markup:
        above = [self.signed()]
        below: list[Piece] = []
        while (sign := self.take("*", "/")) or self.starts_atom():
            if below and sign != "/":  # a/b*c is set as a fraction times c
                above, below = [plain(_fraction(above, below))], []
            (below if sign == "/" else above).append(self.signed())
        return _fraction(above, below) if below else _joined(above)

    def starts_atom(self) -> bool:
        return self.tokens[-1].kind in ("number", "name") or self.opens()

    def opens(self) -> bool:
        return self.tokens[-1].text in (*_CLOSERS, "√")

    def signed(self) -> Piece:
        if sign := self.take("+", "-"):
            inner = mrow(mo(_SIGNS[sign]), self.signed().whole)
            return Piece(bracketed(inner), inner)
        base = self.atom()
        if self.tokens[-1].kind == "raised":
            exponent = tag("mn", self.tokens.pop().text.replace("-", "−"))
        elif self.take("^"):
            exponent = self.signed().bare
        else:
            return base
        return plain(tag("msup", base.closed, exponent))._replace(number=base.number)

    def atom(self) -> Piece:
        token = self.tokens.pop()
        if token.kind == "number":
            digits, _, power = token.text.lower().partition("e")
            number = tag("mn", digits)
            if power:
                exponent = tag("mn", str(int(power)).replace("-", "−"))
                inner = mrow(number, mo("×"), tag("msup", tag("mn", "10"), exponent))
                return Piece(bracketed(inner), inner)
            return Piece(number, number, number=True)
        if token.text in self.notations and (token.text == "√" or self.opens()):
            return plain(self.notations[token.text](self.atom().bare))
        if token.text in FUNCTIONS and self.opens():
            return plain(mrow(tag("mi", token.text), self.atom().whole))
        if token.kind == "name":
            return plain(name(token.text))
        if token.text not in _CLOSERS:
            raise InputError(f"unexpected {token.text!r}")
        items = [mrow(*self.terms())]
        while self.take(","):
            items += [mo(","), mrow(*self.terms())]
        if not self.take(_CLOSERS[token.text]):
            raise InputError("a bracket is never closed")
        return Piece(mrow(mo(token.text), *items, mo(_CLOSERS[token.text])), mrow(*items))


def bracketed(inner: Markup) -> Markup:
    return mrow(mo("("), inner, mo(")"))


def plain(markup: Markup) -> Piece:
    return Piece(markup, markup)


def _joined(factors: list[Piece]) -> Markup:
    parts = []
    for factor, following in itertools.pairwise(factors):
        parts += [factor.closed, mo("·") if following.number else THIN]
    return mrow(*parts, factors[-1].whole)


def _fraction(above: list[Piece], below: list[Piece]) -> Markup:
    return tag("mfrac", *(side[0].bare if len(side) == 1 else _joined(side) for side in (above, below)))


def _terms(text: str, notations: Notations = _ROOTS_AND_BARS) -> list[Markup]:
    return Typesetter(tokenize(plain_text(text, ())), notations).whole()


def line(*parts: Markup) -> Markup:
    return Markup("<wbr>").join(Markup('<math displaystyle="true">{}</math>').format(part) for part in parts)


EQUALS = Markup('<mo form="infix">=</mo>')


def equation(text: str, notations: Notations = _ROOTS_AND_BARS) -> Markup:
    """`left = right`, or a lone expression. What cannot be read as either is shown as it was written."""
    try:
        sides = [_terms(side, notations) for side in text.split("=")]
    except (InputError, RecursionError, ValueError):
        return tag("code", text)
    return line(*sides[0], *(part for side in sides[1:] for part in (EQUALS + side[0], *side[1:])))


def amplitude_equation(text: str) -> Markup:
    """A line of a normal form, which writes a rate as A', a modulus as |A| and a conjugate as conj(A B)."""
    text = re.sub(r"\|(\w+)\|", r"abs(\1)", re.sub(r"(\w+)'", r"rate(\1)", text))
    text = re.sub(r"conj\(([\w ]+)\)", lambda found: " ".join(f"conj({a})" for a in found[1].split()), text)
    return equation(text, _OF_AMPLITUDES)


def matrix(label: str, rows: Sequence[Sequence[float]]) -> Markup:
    """`label` = a matrix of numbers."""
    body = [tag("mtr", *(tag("mtd", *_terms(show(entry, 6))) for entry in row)) for row in rows]
    return line(name(label) + EQUALS + bracketed(tag("mtable", *body)))


def symbol(text: str) -> Markup:
    """One name, within a line of text."""
    return tag("math", name(text))
