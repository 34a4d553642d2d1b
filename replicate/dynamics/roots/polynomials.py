"""Algebraic kinetics at given parameter values, as polynomials with rational coefficients."""

import functools
import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import flint
import sympy

from replicate.model.equations import Equations
from replicate.model.model import Model
from replicate.model.special import Step, algebraic

# FLINT's fmpq_mpoly. Not fmpz_mpoly: python-flint 0.9 overflows when it sorts factors with long coefficients.
Polynomial = Any
Ratio = tuple[Polynomial, Polynomial]

LARGEST_EXPONENT = 40
LARGEST_ROOT = 5
LARGEST_PRODUCT = 4e7


class IntractableError(Exception):
    """Exact elimination does not apply, or would cost too much. The message says which."""


TOO_LARGE = "the equations are too large for exact elimination"


@dataclass(frozen=True)
class PolynomialSystem:
    """`equations` = 0, `denominators` ≠ 0 and `ties` ≠ 0, in the species and then auxiliary variables.

    A tie gives a switch one value where its argument is zero. Any variables beyond `bounds` are parameters.
    """

    equations: list[Polynomial]
    denominators: list[Polynomial]
    ties: list[Polynomial]
    bounds: list[tuple[float, float]]


def singular_systems(system: PolynomialSystem) -> list[PolynomialSystem]:
    """For each denominator, the system of the states at which it is zero, and every numerator too."""
    return [
        replace(system, equations=[denominator, *system.equations], denominators=[])
        for denominator in system.denominators
    ]


@functools.lru_cache(maxsize=1024)
def rational(value: float) -> Fraction:
    """The number that was most likely meant: 0.1 is 1/10, and the float nearest 1/3 is 1/3."""
    simple = Fraction(value).limit_denominator(1000)
    return simple if float(simple) == value else Fraction(repr(float(value)))


def ring(variables: int) -> Any:
    return flint.fmpq_mpoly_ctx.get(("x", variables), "lex")


def height(polynomial: Polynomial) -> int:
    """Bits in the largest coefficient."""
    return max((coefficient.height_bits() for coefficient in polynomial.coeffs()), default=0)


def product(left: Polynomial, right: Polynomial) -> Polynomial:
    """Multiply, unless the estimated cost says that elimination is blowing up."""
    terms = len(left) * len(right)
    if terms > 100 and terms * (64 + height(left) + height(right)) > LARGEST_PRODUCT:
        raise IntractableError(TOO_LARGE)
    return left * right


def polynomial_system(model: Model, *, generic: bool = False) -> PolynomialSystem:
    """Clear the denominators, and replace each root and each switch by non-negative variables.

    If `generic`, a parameter keeps only its sign. Its size is a variable, which follows all the others.
    """
    translator = _Translator(model, generic)
    numerators = [translator.ratio(rate)[0] for rate in _rates(model.equations)]
    bounds = [(float(low), float(high)) for low, high in model.ranges]
    bounds += [(0.0, math.inf)] * len(translator.definitions)
    return PolynomialSystem(
        numerators + translator.definitions, translator.denominators, translator.ties, bounds
    )


class _Translator:
    """Evaluates sympy expressions in the field of rational functions."""

    def __init__(self, model: Model, generic: bool) -> None:
        equations = model.equations
        self._state = frozenset(equations.state)
        values = dict(zip(equations.parameters, map(rational, model.values), strict=True))
        self._values, unknowns = {} if generic else values, len(self._state) + _spare(equations)
        self._ring = ring(unknowns + generic * len(values))
        self._one = self._ring.constant(1)
        self._known: dict[Any, Ratio] = {
            symbol: (self._ring.gen(index), self._one) for index, symbol in enumerate(equations.state)
        }
        self._known |= {symbol: self._constant(value) for symbol, value in self._values.items()}
        for index, (symbol, value) in enumerate(values.items() if generic else (), unknowns):
            self._known[symbol] = ((value > 0) - (value < 0)) * self._ring.gen(index), self._one
        self._radicals: dict[tuple[str, int], Polynomial] = {}
        self.definitions: list[Polynomial] = []
        self.denominators: list[Polynomial] = []
        self.ties: list[Polynomial] = []

    def ratio(self, node: sympy.Expr) -> Ratio:
        if node not in self._known:
            top, bottom = self._translate(node)
            common = top.gcd(bottom)
            self._known[node] = top / common, bottom / common
        return self._known[node]

    def _translate(self, node: sympy.Expr) -> Ratio:
        if node.is_Rational:
            return self._constant(Fraction(node.p, node.q))
        if node.is_Add:
            return functools.reduce(_add, map(self.ratio, node.args))
        if node.is_Mul:
            return functools.reduce(_multiply, map(self.ratio, node.args))
        if node.is_Pow and node.exp.is_Integer:
            return self._power(self.ratio(node.base), int(node.exp))
        if self._state.isdisjoint(node.free_symbols):
            return self._constant(self._evaluate(node))
        if node.is_Pow and self._state.isdisjoint(node.exp.free_symbols):
            exponent = self._evaluate(node.exp)
            base = self.ratio(node.base)
            if exponent.denominator > 1:
                base = self._root(base, exponent.denominator)
            return self._power(base, exponent.numerator)
        if isinstance(node, Step):
            return self._step(self.ratio(node.args[0]))
        if isinstance(node, sympy.Abs):
            return self.ratio(node.args[0] * (2 * Step(node.args[0]) - 1))
        raise IntractableError("the kinetics are not algebraic")

    def _constant(self, value: Fraction) -> Ratio:
        return self._ring.constant(value.numerator), self._ring.constant(value.denominator)

    def _evaluate(self, node: sympy.Expr) -> Fraction:
        """A function of the parameters alone, rounded to a float."""
        if node in self._values:
            return self._values[node]
        if not node.free_symbols <= self._values.keys():
            raise IntractableError("the kinetics are not rational in the parameters")
        values = {symbol: sympy.Float(float(self._values[symbol]), 20) for symbol in node.free_symbols}
        try:
            return rational(float(node.xreplace(values)))
        except (TypeError, ValueError, OverflowError):
            raise IntractableError("a coefficient is not a finite real number") from None

    def _power(self, base: Ratio, exponent: int) -> Ratio:
        if abs(exponent) > LARGEST_EXPONENT:
            raise IntractableError(TOO_LARGE)
        if exponent < 0:
            self.denominators.append(base[0])
            if base[0].is_zero():
                raise IntractableError("a denominator is zero for every state")
            base = base[::-1]
        return functools.reduce(_multiply, [base] * abs(exponent), (self._one, self._one))

    def _root(self, base: Ratio, order: int) -> Ratio:
        if order > LARGEST_ROOT:
            raise IntractableError("an exponent is not a simple fraction")
        key = (str(base), order)
        if key not in self._radicals:
            radical = self._radicals[key] = self._next_variable()
            self.definitions.append(radical**order * base[1] - base[0])
        return self._radicals[key], self._one

    def _step(self, argument: Ratio) -> Ratio:
        """A switch s that is 0 or 1, held to the argument's sign by |argument| = (2s − 1) argument ≥ 0."""
        switch = self._next_variable()
        self.definitions.append(switch * (switch - 1))
        size = self._next_variable()
        self.definitions.append(size * argument[1] - (2 * switch - 1) * argument[0])
        self.ties.append(size + switch)
        return switch, self._one

    def _next_variable(self) -> Polynomial:
        return self._ring.gen(len(self._state) + len(self.definitions))


@functools.lru_cache(maxsize=64)
def _rates(equations: Equations) -> tuple[sympy.Expr, ...]:
    return tuple(map(algebraic, equations.kinetics))


@functools.lru_cache(maxsize=64)
def _spare(equations: Equations) -> int:
    """How many auxiliary variables the roots and switches may need."""
    nodes = sympy.Tuple(*_rates(equations)).atoms(sympy.Pow, sympy.Abs, Step)
    return sum(not node.exp.is_Integer if node.is_Pow else 2 for node in nodes)


def _add(left: Ratio, right: Ratio) -> Ratio:
    common = left[1].gcd(right[1])
    left_rest, right_rest = left[1] / common, right[1] / common
    return product(left[0], right_rest) + product(right[0], left_rest), product(left[1], right_rest)


def _multiply(left: Ratio, right: Ratio) -> Ratio:
    return product(left[0], right[0]), product(left[1], right[1])
