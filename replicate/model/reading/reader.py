"""From the tables of a model file to a checked `Model`."""

import contextlib
import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import sympy

from replicate.errors import InputError, check_version, unknown
from replicate.model.equations import Equations, symbols
from replicate.model.habitat import SIDES, Edge, Total
from replicate.model.model import Model
from replicate.model.names import NAME, resolve
from replicate.model.reading import limits
from replicate.model.reading.calculus import Calculus
from replicate.model.reading.definitions import Scope
from replicate.model.reading.document import Document
from replicate.model.scalars import is_finite
from replicate.model.terms.gamma import HIGHEST_SHAPE, Gamma
from replicate.model.terms.kinds import KERNELS
from replicate.model.terms.operator import Term
from replicate.model.translating.draft import UNSET

FORMAT_VERSION = 2
_SECTIONS = {
    "parameters": limits.PARAMETERS,
    "species": limits.SPECIES,
    "nonlocal": limits.AVERAGES,
    "definitions": limits.DEFINITIONS,
    "totals": limits.SPECIES,
}
_SPECIES_KEYS = ["equation", "reaction", "diffusion", "range", "initial", "boundary"]
_KERNEL_SPELLINGS = str.maketrans("", "", " -_")
_FLUX_ADVICE = ' Write the whole right side as `equation`, such as "div(u*grad(u)) + …".'
_UNEVEN_ADVICE = {
    "species": ' Write the whole right side as `equation`, such as "div((1 + x)*grad(u)) + …".',
    "parameters": " Put it under [definitions].",
}


class ModelReader:
    """Checks a document key by key, so that each error can name its place."""

    def __init__(self, document: Document) -> None:
        self.document = document
        check_version(document.source, document.tables.get("format", 1), FORMAT_VERSION)
        self.top = self.table((), allowed=["format", "name", *_SECTIONS])
        self.names: dict[str, sympy.Symbol] = {}
        self.parameters = self.declare("parameters", "p")
        self.species = self.declare("species", "u")
        self.averages = self.declare("nonlocal", "w")
        if not self.species:
            raise document.error(
                (), 'there is no species. Add a table such as [species.u] with equation = "…".'
            )
        self.calculus = Calculus(list(self.species.values()), list(self.parameters.values()))
        self.scope = Scope(self.names, self.species, self.calculus)

    def model(self, text: str) -> Model:
        name = self.top.get("name", "Unnamed model")
        if not isinstance(name, str):
            raise self.document.error(("name",), "the name must be text in quotes.")
        for species in self.species:
            self.table(("species", species), allowed=_SPECIES_KEYS)
        self.read_definitions()
        equations = self.calculus.equations(
            self.rates(),
            [self.coefficient(("species", each, "diffusion")) for each in self.species],
        )
        equations = replace(
            equations,
            edges=tuple(edge for each in self.species for edge in self.edges(each, equations)),
            totals=tuple(map(self.total, self.section("totals"))),
        )
        values = np.array([self.parameter(each) for each in self.parameters], dtype=float)
        ranges = np.array([self.range(each) for each in self.species], dtype=float)
        starts = tuple(map(self.start, self.species))
        model = Model(
            name, text, tuple(self.species), tuple(self.parameters), values, ranges, equations, starts
        )
        try:
            return model if model.unset else model.validated()
        except InputError as error:
            raise self.document.error((), str(error)) from None

    def read_definitions(self) -> None:
        """Those of [definitions] and [nonlocal]. A kernel's width may be defined, and an average be used."""
        names = {}
        for head in self.section("definitions"):
            with self.located(("definitions", head)):
                names[head] = self.scope.define(head, self.text(("definitions", head)))
        for name in self.averages:
            self.calculus.declare(self.average(name))
        for head, name in names.items():
            with self.located(("definitions", head)):
                self.scope.check(name)

    def rate(self, species: str) -> sympy.Expr:
        """A species' `equation`, or else its `reaction`."""
        key = ("species", species)
        table = self.table(key)
        if "equation" in table:
            for name in table.keys() & {"reaction", "diffusion"}:
                raise self.document.error(
                    (*key, name), "`equation` is the whole right side. Move this into it."
                )
            return self.expression((*key, "equation"))
        if "reaction" not in table:
            raise self.document.error(key, "the key 'reaction' is missing, and so is 'equation'.")
        reaction = self.expression((*key, "reaction"))
        if not self.calculus.is_pointwise(reaction):
            raise self.document.error(
                (*key, "reaction"),
                "a reaction has no derivatives, means or delays. Write the whole right side as `equation`, "
                'in place of `reaction` and `diffusion`: equation = "d*lap(u) + …".',
            )
        return reaction

    @contextlib.contextmanager
    def located(self, key: tuple[str, ...]) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise self.document.error(key, str(error)) from None
        except RecursionError:
            raise self.document.error(key, "this is nested too deeply.") from None

    def value(self, key: tuple[str, ...], default: Any) -> Any:
        found = self.document.tables
        for part in key:
            if part not in found:
                return default
            found = found[part]
        return found

    def table(
        self, key: tuple[str, ...], *, allowed: Collection[str] | None = None, needed: Collection[str] = ()
    ) -> dict[str, Any]:
        table = self.value(key, {})
        if not isinstance(table, dict):
            raise self.document.error(key, f"expected a table, headed [{'.'.join(key)}].")
        for name in table:
            if allowed is not None and name not in allowed:
                raise self.document.error((*key, name), unknown("key", name, allowed))
        for name in needed:
            if name not in table:
                raise self.document.error(key, f"the key {name!r} is missing.")
        return table

    def section(self, section: str) -> dict[str, Any]:
        table = self.table((section,))
        if len(table) > _SECTIONS[section]:
            raise self.document.error((section,), f"{len(table)} entries; the limit is {_SECTIONS[section]}.")
        return table

    def declare(self, section: str, prefix: str) -> dict[str, sympy.Symbol]:
        table = self.section(section)
        for name in table:
            if not NAME.fullmatch(name):
                problem = "a name is a letter followed by letters, digits or underscores."
                raise self.document.error((section, name), problem)
            if name in self.names:
                raise self.document.error((section, name), f"the name {name!r} is already declared.")
        declared = dict(zip(table, symbols(prefix, len(table)), strict=True))
        self.names |= declared
        return declared

    def text(self, key: tuple[str, ...]) -> str:
        value = self.value(key, 0)
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise InputError("expected a number, or an expression in quotes.")
        if isinstance(value, float) and not math.isfinite(value):
            raise InputError(f"expected a finite number, not {value}.")
        return str(value)

    def expression(self, key: tuple[str, ...]) -> sympy.Expr:
        with self.located(key):
            expression = self.scope.parse(self.text(key), equation=key[-1] == "equation")
            self.calculus.check_scalar(expression)
        return expression

    def rates(self) -> tuple[sympy.Expr, ...]:
        """Every right side. A pasted system has the same slip in several, so all are reported at once."""
        found, problems = [], []
        for species in self.species:
            try:
                found.append(self.rate(species))
            except InputError as error:
                problems.append(str(error))
        if problems:
            raise InputError("\n".join(problems))
        return tuple(found)

    def restricted(self, key: tuple[str, ...], allowed: Mapping[str, sympy.Symbol], rule: str) -> sympy.Expr:
        expression = self.expression(key)
        used = expression.free_symbols
        for name, symbol in self.names.items():
            if name not in allowed and symbol in used:
                advice = _FLUX_ADVICE if key[0] == "species" else ""
                raise self.document.error(key, f"{rule}, but this depends on {name}.{advice}")
        if self.calculus.varies(expression):
            raise self.document.error(key, f"{rule}, but this depends on the state.")
        if not self.calculus.is_constant(expression):
            advice = _UNEVEN_ADVICE.get(key[0], "")
            raise self.document.error(key, f"{rule}, but this varies in place or time.{advice}")
        return expression

    def coefficient(self, key: tuple[str, ...]) -> sympy.Expr:
        return self.restricted(key, self.parameters, f"the {key[-1]} may depend on parameters only")

    def parameter(self, name: str) -> float:
        if self.value(("parameters", name), 0) == UNSET:
            return math.nan
        return float(self.restricted(("parameters", name), {}, "a parameter must be a number"))

    def range(self, species: str) -> list[float]:
        key = ("species", species, "range")
        match self.value(key, [0, math.inf]):
            case [low, high] if (
                all(is_finite(end) or isinstance(end, float) for end in (low, high)) and low < high
            ):
                return [low, high]
        raise self.document.error(key, "expected [low, high] with low < high, and points for decimals.")

    def start(self, species: str) -> sympy.Expr | None:
        key = ("species", species, "initial")
        if self.value(key, None) is None:
            return None
        with self.located(key):
            return self.scope.field(self.text(key), "a start")

    def edges(self, species: str, equations: Equations) -> Iterator[Edge]:
        symbol, key = self.species[species], ("species", species, "boundary")
        if not isinstance(self.value(key, {}), dict):
            raise self.document.error(
                key, "expected sides, as in { left = { value = 0 }, right = { slope = 1 } }."
            )
        sides = self.table(key, allowed=SIDES)
        if sides and not any(
            term.operator.order and equations.uniform(term.argument).has(symbol) for term in equations.terms
        ):
            raise self.document.error(
                key, f"no equation has a derivative of {species}, so it takes no edge condition."
            )
        for side in (side for side in SIDES if side in sides):
            if not isinstance(sides[side], dict) or len(sides[side]) != 1:
                raise self.document.error((*key, side), "expected either { value = … } or { slope = … }.")
            [kind] = self.table((*key, side), allowed=["value", "slope"])
            expression = self.expression((*key, side, kind))
            allowed = self.species.values() if kind == "slope" else ()
            if self.calculus.varies(expression.xreplace(dict.fromkeys(allowed, sympy.Dummy(real=True)))):
                rule = (
                    "a slope may hold species, but no operator"
                    if allowed
                    else "a value cannot depend on the species"
                )
                raise self.document.error((*key, side, kind), f"{rule}.")
            yield Edge(
                equations.state.index(symbol), SIDES[side], "slope" if allowed else "value", expression
            )

    def total(self, written: str) -> Total:
        key, state = ("totals", written), list(self.species.values())
        with self.located(key):
            total = self.scope.parse(written, equation=False)
        weights = tuple(total.diff(species) for species in state)
        rest = sympy.expand(total - sum(weight * u for weight, u in zip(weights, state, strict=True)))
        if rest != 0 or total == 0 or not self.calculus.is_constant(sympy.Tuple(*weights)):
            raise self.document.error(key, 'a total is a weighted sum of species, as in "u + 2*v" = "M".')
        return Total(weights, self.restricted(key, self.parameters, "a total may depend on parameters only"))

    def average(self, name: str) -> Term:
        key, keys = ("nonlocal", name), ["of", "kernel", "width"]
        table = self.table(key, allowed=[*keys, "shape"], needed=keys)
        species = resolve(str(table["of"]), self.species)
        if species is None:
            raise self.document.error((*key, "of"), unknown("species", str(table["of"]), self.species))
        kernel = str(table["kernel"]).lower().translate(_KERNEL_SPELLINGS)
        if kernel not in KERNELS:
            raise self.document.error((*key, "kernel"), unknown("kernel", str(table["kernel"]), KERNELS))
        operator = KERNELS[kernel](self.coefficient((*key, "width")))
        if "shape" in table:
            if not isinstance(operator, Gamma):
                raise self.document.error((*key, "shape"), "only the kernel 'gamma' has a shape.")
            operator = replace(operator, shape=self.shape((*key, "shape")))
        return Term(self.averages[name], operator, self.species[species], name)

    def shape(self, key: tuple[str, ...]) -> int:
        shape = self.expression(key)
        if not (shape.is_number and float(shape) in range(1, HIGHEST_SHAPE + 1)):
            raise self.document.error(
                key,
                f"the shape must be a whole number from 1 to {HIGHEST_SHAPE}, and not a parameter. For a "
                "fixed delay, write u(t - tau) in an `equation`.",
            )
        return int(shape)
