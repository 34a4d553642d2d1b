"""Expressions as MathML, which browsers typeset without a script or a network.

This works from the tokens, not from sympy, so that terms keep the order and the digits that their author gave
them. A sum is returned as several `<math>` elements, between which a narrow page can break the line.
"""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from markupsafe import Markup

from replicate.display import show
from replicate.errors import InputError
from replicate.model.model import Model
from replicate.model.names import spelled_out
from replicate.model.reading.arithmetic import FUNCTIONS
from replicate.model.reading.document import Document
from replicate.model.reading.tokens import tokenize

_LETTERS = [
    chr(code) for code in (*range(0x391, 0x3AA), *range(0x3B1, 0x3CA)) if unicodedata.name(chr(code), "")
]
_GREEK = {spelled_out(letter): letter for letter in _LETTERS}
_INDEXED = re.compile(r"([^\W\d_]+)(?:([0-9]+)|_(\w+))")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_SIGNS = {"+": "+", "-": "−"}


def _tag(name: str, *children: str) -> Markup:
    """An element. Children that are plain strings are escaped."""
    return Markup("<{0}>{1}</{0}>").format(name, Markup().join(children))


def _row(*children: str) -> Markup:
    return _tag("mrow", *children)


def _sign(text: str) -> Markup:
    return _tag("mo", text)


_THIN = Markup('<mspace width="0.15em"></mspace>')

# Functions that are written with a sign of their own.
Notations: TypeAlias = Mapping[str, Callable[[Markup], Markup]]
_ROOTS_AND_BARS: Notations = {
    "√": lambda inner: _tag("msqrt", inner),
    "sqrt": lambda inner: _tag("msqrt", inner),
    "abs": lambda inner: _row(_sign("|"), inner, _sign("|")),
}
_OF_AMPLITUDES: Notations = {
    **_ROOTS_AND_BARS,
    "rate": lambda inner: _tag("mfrac", _row(_tag("mi", "d"), inner), _row(_tag("mi", "d"), _tag("mi", "t"))),
    "conj": lambda inner: _tag("msup", inner, _sign("∗")),
}


def name(text: str) -> Markup:
    """A declared name: `gamma1` becomes γ₁, and `prey_density` stays a word."""
    match = _INDEXED.fullmatch(text)
    if match and (len(match[1]) == 1 or match[1] in _GREEK):
        index = match[2] or match[3]
        return _tag("msub", name(match[1]), _tag("mn" if index.isdigit() else "mi", _GREEK.get(index, index)))
    return _tag("mi", _GREEK.get(text, text))


class _Piece(NamedTuple):
    """Typeset text, and the same without the outer brackets that a fraction or an exponent makes needless."""

    whole: Markup
    bare: Markup
    number: bool = False


class _Typesetter:
    """Follows the grammar of `replicate.model.reading.parser`, but checks no name and computes nothing."""

    def __init__(self, text: str, notations: Notations) -> None:
        self.notations = notations
        self.tokens = tokenize(text)[::-1]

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
        below: list[_Piece] = []
        while (sign := self.take("*", "/")) or self.tokens[-1].kind in ("number", "name") or self.opens():
            if below and sign != "/":  # a/b*c is set as a fraction times c
                above, below = [_plain(_fraction(above, below))], []
            (below if sign == "/" else above).append(self.signed())
        return _fraction(above, below) if below else _joined(above)

    def opens(self) -> bool:
        return self.tokens[-1].text in (*_CLOSERS, "√")

    def signed(self) -> _Piece:
        if sign := self.take("+", "-"):
            inner = _row(_sign(_SIGNS[sign]), self.signed().whole)
            return _Piece(_row(_sign("("), inner, _sign(")")), inner)
        base = self.atom()
        if self.tokens[-1].kind == "raised":
            exponent = _tag("mn", self.tokens.pop().text.replace("-", "−"))
        elif self.take("^"):
            exponent = self.signed().bare
        else:
            return base
        return _plain(_tag("msup", base.whole, exponent))._replace(number=base.number)

    def atom(self) -> _Piece:
        token = self.tokens.pop()
        if token.kind == "number":
            digits, _, power = token.text.lower().partition("e")
            number = _tag("mn", digits)
            if power:
                exponent = _tag("mn", str(int(power)).replace("-", "−"))
                inner = _row(number, _sign("×"), _tag("msup", _tag("mn", "10"), exponent))
                return _Piece(_row(_sign("("), inner, _sign(")")), inner)
            return _Piece(number, number, number=True)
        if token.text in self.notations and (token.text == "√" or self.opens()):
            return _plain(self.notations[token.text](self.atom().bare))
        if token.text in FUNCTIONS and self.opens():
            return _plain(_row(_tag("mi", token.text), self.atom().whole))
        if token.kind == "name":
            return _plain(name(token.text))
        if token.text not in _CLOSERS:
            raise InputError(f"unexpected {token.text!r}")
        items = [_row(*self.terms())]
        while self.take(","):
            items += [_sign(","), _row(*self.terms())]
        if not self.take(_CLOSERS[token.text]):
            raise InputError("a bracket is never closed")
        return _Piece(_row(_sign(token.text), *items, _sign(_CLOSERS[token.text])), _row(*items))


def _plain(markup: Markup) -> _Piece:
    return _Piece(markup, markup)


def _joined(factors: list[_Piece]) -> Markup:
    parts = [factors[0].whole]
    for factor in factors[1:]:
        parts += [_sign("·") if factor.number else _THIN, factor.whole]
    return _row(*parts)


def _fraction(above: list[_Piece], below: list[_Piece]) -> Markup:
    return _tag("mfrac", *(side[0].bare if len(side) == 1 else _joined(side) for side in (above, below)))


def _terms(text: str, notations: Notations = _ROOTS_AND_BARS) -> list[Markup]:
    typesetter = _Typesetter(text, notations)
    terms = typesetter.terms()
    if typesetter.tokens[-1].kind != "end":
        raise InputError(f"unexpected {typesetter.tokens[-1].text!r}")
    return terms


def _line(*parts: Markup) -> Markup:
    return Markup("<wbr>").join(Markup('<math displaystyle="true">{}</math>').format(part) for part in parts)


_EQUALS = Markup('<mo form="infix">=</mo>')


def equation(text: str, notations: Notations = _ROOTS_AND_BARS) -> Markup:
    """`left = right`, or a lone expression. What cannot be read as either is shown as it was written."""
    try:
        sides = [_terms(side, notations) for side in text.split("=")]
    except (InputError, RecursionError, ValueError):
        return _tag("code", text)
    return _line(*sides[0], *(part for side in sides[1:] for part in (_EQUALS + side[0], *side[1:])))


def amplitude_equation(text: str) -> Markup:
    """A line of a normal form, which writes a rate as A', a modulus as |A| and a conjugate as conj(A B)."""
    text = re.sub(r"\|(\w+)\|", r"abs(\1)", re.sub(r"(\w+)'", r"rate(\1)", text))
    text = re.sub(r"conj\(([\w ]+)\)", lambda found: " ".join(f"conj({a})" for a in found[1].split()), text)
    return equation(text, _OF_AMPLITUDES)


def matrix(label: str, rows: Sequence[Sequence[float]]) -> Markup:
    """`label` = a matrix of numbers."""
    body = [_tag("mtr", *(_tag("mtd", *_terms(show(entry, 6))) for entry in row)) for row in rows]
    return _line(name(label) + _EQUALS + _row(_sign("("), _tag("mtable", *body), _sign(")")))


def symbol(text: str) -> Markup:
    """One name, within a line of text."""
    return _tag("math", name(text))


def model_equations(model: Model) -> list[Markup]:
    """The equation of each species, then the definition of each average."""
    tables = Document(model.text, "the model").tables
    time = _tag("mi", "τ" if "t" in (*model.species, *model.parameter_names) else "t")
    lines = []
    for species, entry in tables["species"].items():
        rate = _tag("mfrac", _row(_tag("mi", "∂"), name(species)), _row(_tag("mi", "∂"), time))
        first, *others = _terms(str(entry["reaction"]))
        if (diffusion := str(entry.get("diffusion", 0))) not in ("0", "0.0"):
            factor = [] if diffusion in ("1", "1.0") else _terms(diffusion)
            factor = _terms(f"({diffusion})") if len(factor) > 1 else factor
            laplacian = _tag("msup", Markup('<mi mathvariant="normal">∇</mi>'), _tag("mn", "2"))
            others.append(Markup('<mo form="infix">+</mo>') + _row(*factor, _THIN, laplacian, name(species)))
        lines.append(_line(rate, _EQUALS + first, *others))
    for average in model.equations.averages:
        entry = tables["nonlocal"][average.name]
        convolution = _tag("mi", "ψ") + _sign("∗") + name(model.species[model.species_index(entry["of"])])
        kernel, width = average.operator.words, equation(str(entry["width"]))
        words = Markup(", where the kernel has unit mass and is {} {}").format(kernel, width)
        lines.append(_line(name(average.name), _EQUALS + convolution) + words)
    return lines
