"""A model file as MathML, with its operators as papers print them: Δu, ∇·(u∇v), ∂ₓu, ⟨u⟩ and u(t − τ)."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from markupsafe import Markup

from replicate.model.habitat import AXES
from replicate.model.model import Model
from replicate.model.names import NAME, resolve
from replicate.model.reading.files import plain_tables
from replicate.model.reading.operators import DELAY, PREFIXES, SUBSCRIPT, with_operators
from replicate.model.reading.tokens import tokenize
from replicate.model.terms.gamma import Gamma
from replicate.report.mathml import (
    EQUALS,
    THIN,
    Piece,
    Typesetter,
    bracketed,
    line,
    mo,
    mrow,
    name,
    plain,
    tag,
)


def _upright(letters: str) -> Markup:
    return Markup('<mi mathvariant="normal">{}</mi>').format(letters)


def _axes(letters: str) -> Markup:
    return mrow(*(tag("mi", letter) for letter in letters))


_NABLA_SQUARED = tag("msup", _upright("∇"), tag("mn", "2"))
_DIVERGENCE = _upright("∇") + mo("·")


@dataclass(frozen=True)
class _Names:
    """What a model file declares, and the sign of its Laplacian."""

    species: Collection[str]
    values: Collection[str]
    functions: Collection[str]
    laplacian: Markup


class _OperatorTypesetter(Typesetter):
    """Follows the grammar of `replicate.model.reading.operators`, in a text that it has accepted."""

    def __init__(self, text: object, names: _Names) -> None:
        super().__init__(list(with_operators(tokenize(str(text)), [*names.values, *names.functions])))
        self.names = names
        self.operators = {
            "lap": names.laplacian,
            "laplacian": names.laplacian,
            "div": _DIVERGENCE,
            "grad": _upright("∇"),
            **{f"d{axis}": tag("msub", _upright("∂"), _axes(axis)) for axis in AXES},
        }

    def starts_atom(self) -> bool:
        return super().starts_atom() or self.tokens[-1].text in PREFIXES

    def atom(self) -> Piece:
        token = self.tokens[-1]
        if token.kind == "sign" and token.text in PREFIXES:
            return self.partial() if token.text == "∂" else self.nabla()
        piece = self.named() if token.kind == "name" else super().atom()
        while True:
            if axes := self.subscript():
                piece = plain(tag("msub", piece.closed, _axes(axes)))
            elif self.starts_delay():
                piece = plain(mrow(piece.closed, super().atom().whole))
            else:
                return piece

    def named(self) -> Piece:
        text = self.tokens[-1].text
        if resolve(text, self.names.values):
            return plain(name(self.tokens.pop().text))
        if resolve(text, self.names.functions):
            return plain(mrow(name(self.tokens.pop().text), super().atom().whole))
        if text.lower() == "mean":
            self.tokens.pop()
            return plain(mrow(mo("⟨"), super().atom().bare, mo("⟩")))
        if text.lower() in self.operators:
            self.tokens.pop()
            single = self.tokens[-2].kind == "name" and self.tokens[-3].text in (")", "]", "}")
            operand = super().atom()
            return _applied(self.operators[text.lower()], operand.bare if single else operand.whole)
        if (match := SUBSCRIPT.fullmatch(text)) and resolve(match["base"], self.names.values):
            self.tokens.pop()
            return plain(tag("msub", name(match["base"]), _axes(match["axes"])))
        if all(letter in self.names.species for letter in text):
            return plain(mrow(*map(name, self.tokens.pop().text)))
        return super().atom()

    def nabla(self) -> Piece:
        sign = self.raised(_upright(self.tokens.pop().text))
        return _applied(_DIVERGENCE if self.take("*") else sign, self.signed().whole)

    def partial(self) -> Piece:
        self.tokens.pop()
        order = self.order()
        if axes := self.subscript():
            sign = tag("msubsup", _upright("∂"), _axes(axes), tag("mn", order or self.order()))
            return _applied(sign, self.signed().whole)
        above = tag("msup", _upright("∂"), tag("mn", order)) if order else _upright("∂")
        operand = None if self.tokens[-1].text == "/" else self.signed()
        self.take("/")
        below, remaining = [], int(order or 1)
        while remaining > 0 and self.take("∂"):
            axis, count = _axes(self.tokens.pop().text), self.order()
            below += [_upright("∂"), tag("msup", axis, tag("mn", count)) if count else axis]
            remaining -= int(count or 1)
        if operand is None:
            return _applied(tag("mfrac", above, mrow(*below)), self.signed().whole)
        return plain(tag("mfrac", mrow(above, operand.whole), mrow(*below)))

    def order(self) -> str:
        """The power on an operator, if it has one."""
        return self.tokens.pop().text if self.take("^") or self.tokens[-1].kind == "raised" else ""

    def raised(self, sign: Markup) -> Markup:
        order = self.order()
        return tag("msup", sign, tag("mn", order)) if order else sign

    def subscript(self) -> str:
        match = SUBSCRIPT.fullmatch(self.tokens[-1].text)
        if not match or match["base"] or resolve(match[0], self.names.values):
            return ""
        self.tokens.pop()
        return match["axes"]

    def starts_delay(self) -> bool:
        ahead = " ".join(token.text for token in reversed(self.tokens[-9:]))
        return "t" not in self.names.values and bool(DELAY.match(ahead))


def _applied(operator: Markup, operand: Markup) -> Piece:
    return plain(mrow(operator, operand))._replace(open=True)


def model_equations(model: Model) -> list[Markup]:
    """The equation of each species, then each definition, average, edge condition and total."""
    tables = plain_tables(model)
    definitions = {head: NAME.findall(head) for head in tables.get("definitions", {})}
    values = [*model.species, *model.parameter_names, *tables.get("nonlocal", {})]
    values += [defined for defined, *arguments in definitions.values() if not arguments]
    functions = [defined for defined, *arguments in definitions.values() if arguments]
    whole = any("equation" in entry for entry in tables["species"].values())
    laplacian = _upright("Δ") if whole and not resolve("Δ", values + functions) else _NABLA_SQUARED
    names = _Names(model.species, values, functions, laplacian)

    def stated(left: Markup, text: object, names: _Names, *more: Markup) -> Markup:
        first, *others = _OperatorTypesetter(text, names).whole()
        return line(left, EQUALS + first, *others, *more)

    time = tag("mi", "τ" if "t" in values else "t")
    lines = []
    for species, entry in tables["species"].items():
        rate = tag("mfrac", mrow(tag("mi", "∂"), name(species)), mrow(tag("mi", "∂"), time))
        diffusion = _diffusion(species, str(entry.get("diffusion", 0)), names)
        lines.append(stated(rate, entry.get("equation", entry.get("reaction")), names, *diffusion))
    for head, (_, *arguments) in definitions.items():
        within = replace(names, values=values + arguments)
        lines.append(
            stated(mrow(*_OperatorTypesetter(head, within).whole()), tables["definitions"][head], within)
        )
    for average in (term for term in model.equations.held if term.name):
        entry = tables["nonlocal"][average.name]
        convolution = tag("mi", "ψ") + mo("∗") + name(model.species[model.species_index(entry["of"])])
        kernel, width = average.operator.words, line(*_OperatorTypesetter(entry["width"], names).whole())
        words = Markup(", where the kernel has unit mass and is {} {}").format(kernel, width)
        if isinstance(average.operator, Gamma):
            words += f" and the shape {average.operator.shape}"
        lines.append(line(name(average.name), EQUALS + convolution) + words)
    for species, entry in tables["species"].items():
        for side, condition in entry.get("boundary", {}).items():
            [(kind, text)] = condition.items()
            slope = tag("mfrac", mrow(tag("mi", "∂"), name(species)), mrow(tag("mi", "∂"), tag("mi", "n")))
            others = "every other edge" if len(entry["boundary"]) > 1 else "every edge"
            where = f" on {others}" if side == "all" else f" on the {side} edge"
            lines.append(stated(slope if kind == "slope" else name(species), text, names) + where)
    for total, value in tables.get("totals", {}).items():
        lines.append(stated(mrow(mo("⟨"), *_OperatorTypesetter(total, names).whole(), mo("⟩")), value, names))
    if any("⟨" in each for each in lines):
        lines.append(Markup("⟨…⟩ is the mean over the domain."))
    return lines


def _diffusion(species: str, coefficient: str, names: _Names) -> list[Markup]:
    """The term that a `diffusion` key adds, if any."""
    if coefficient in ("0", "0.0"):
        return []
    factor = [] if coefficient in ("1", "1.0") else _OperatorTypesetter(coefficient, names).whole()
    factor = [bracketed(mrow(*factor))] if len(factor) > 1 else factor
    return [Markup('<mo form="infix">+</mo>') + mrow(*factor, THIN, names.laplacian, name(species))]
