"""A model's expressions, and their derivatives, on balls: intervals that hold every rounding error.

Where an expression is undefined somewhere in a ball, its value is not finite. Where it has a corner or a
jump, its slope is not finite. Neither passes any test, so neither can be mistaken for a proof.
"""

import functools
import math
import operator
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import sympy
from flint import acb, arb, fmpq

#: A real or complex ball, or a `Dual` of such.
Number: TypeAlias = Any
Known: TypeAlias = Mapping[sympy.Symbol, Number]
Vector: TypeAlias = Sequence[Number]

BITS = 192
ZERO, ONE, NAN = arb(0), arb(1), arb("nan")
#: The relative error allowed for a constant that the parser has rounded, such as sqrt(2).
_ROUNDED = 2.0**-44


class NotEnclosedError(Exception):
    """Says why there is no enclosure. That is never evidence against the number itself."""


class Dual:
    """A value with its derivative in one direction. Duals of duals give higher derivatives."""

    __slots__ = ("slope", "value")

    def __init__(self, value: Number, slope: Number) -> None:
        self.value, self.slope = value, slope

    def __add__(self, other: Number) -> "Dual":
        if isinstance(other, Dual):
            return Dual(self.value + other.value, self.slope + other.slope)
        return Dual(self.value + other, self.slope)

    def __mul__(self, other: Number) -> "Dual":
        if isinstance(other, Dual):
            return Dual(self.value * other.value, self.slope * other.value + self.value * other.slope)
        return Dual(self.value * other, self.slope * other)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Dual":
        return Dual(-self.value, -self.slope)

    def __sub__(self, other: Number) -> Number:
        return self + -other

    def __rsub__(self, other: Number) -> Number:
        return -self + other

    @property
    def real(self) -> "Dual":
        return Dual(self.value.real, self.slope.real)

    @property
    def imag(self) -> "Dual":
        return Dual(self.value.imag, self.slope.imag)


def lifted(x: Number, slope: Number = None) -> Number:
    """An input of a derivative. A dual must be lifted even if it is held fixed, or two levels would mix."""
    if slope is None:
        return Dual(x, ZERO) if isinstance(x, Dual) else x
    return Dual(x, slope)


def parts(x: Number) -> tuple[Number, Number]:
    """The value and the slope of what was computed from `lifted` inputs."""
    return (x.value, x.slope) if isinstance(x, Dual) else (x, ZERO)


def jacobian(function: Callable[[Vector], Vector], x: Vector) -> list[list[Number]]:
    """The derivatives of each output, in rows."""
    columns = (
        function([lifted(each, ONE if place == moving else None) for place, each in enumerate(x)])
        for moving in range(len(x))
    )
    return [[parts(entry)[1] for entry in row] for row in zip(*columns, strict=True)]


def determinant(rows: Sequence[Vector]) -> Number:
    """By Laplace's expansion, which needs no division and so holds where the matrix is singular."""

    @functools.cache
    def minor(columns: tuple[int, ...]) -> Number:
        row, total = rows[len(rows) - len(columns)], ZERO
        if len(columns) == 1:
            return row[columns[0]]
        for place, column in enumerate(columns):
            term = row[column] * minor(columns[:place] + columns[place + 1 :])
            total = total - term if place % 2 else total + term
        return total

    return minor(tuple(range(len(rows)))) if rows else ONE


def rational(value: Fraction) -> Number:
    """A ball that holds a fraction."""
    return arb(fmpq(value.numerator, value.denominator))


def power(base: Number, exponent: Number) -> Number:
    """`base ** exponent`. Of a fractional power's base, only the part that is not negative counts."""
    if isinstance(exponent, Dual):
        return _apply("exp", exponent * _apply("log", base))
    if exponent.is_zero():
        return ONE
    if isinstance(base, Dual):
        return Dual(power(base.value, exponent), exponent * power(base.value, exponent - 1) * base.slope)
    if not (base.is_finite() and exponent.is_finite()):
        return NAN
    if isinstance(base, acb):
        return base**exponent
    low, high = base.lower(), base.upper()
    if low > 0 or (high < 0 and exponent.is_integer()):
        return (low**exponent).union(high**exponent)
    if high < 0 or not exponent > 0:
        return NAN
    ends = ZERO.union(high**exponent if high > 0 else ZERO)
    return ends.union(low**exponent) if exponent.is_integer() else ends


@functools.lru_cache(maxsize=4096)
def compiled(node: sympy.Expr) -> Callable[[Known], Number]:
    """An expression as a function of its symbols' values."""
    if node.is_Symbol:
        return operator.itemgetter(node)
    if node.is_Atom:
        constant = _constant(node)
        return lambda _: constant
    first, *others = map(compiled, node.args)
    if node.is_Add or node.is_Mul:
        combine = operator.add if node.is_Add else operator.mul

        def folded(known: Known) -> Number:
            result = first(known)
            for other in others:
                result = combine(result, other(known))
            return result

        return folded
    if node.is_Pow:
        return lambda known: power(first(known), others[0](known))
    name = node.func.__name__
    if name == "Hyp0F1":
        return lambda known: _hyp0f1(first(known), others[0](known))
    if name in _SLOPES:
        return lambda known: _apply(name, first(known))
    raise NotEnclosedError(f"the function {name} has no ball arithmetic")


def _constant(node: sympy.Expr) -> Number:
    if node.is_Rational:
        return arb(fmpq(node.p, node.q))
    if node.is_Float:
        return arb(float(node), abs(float(node)) * _ROUNDED)
    if node is sympy.I:
        return acb(0, 1)
    if node in (sympy.pi, sympy.E):
        return arb.pi() if node is sympy.pi else ONE.exp()
    raise NotEnclosedError(f"the constant {node} has no ball arithmetic")


def _flat(x: Number) -> Number:
    """The slope of a function that is constant on each side of 0."""
    while isinstance(x, Dual):
        x = x.value
    return ZERO if x > 0 or x < 0 else NAN


_SLOPES: dict[str, Callable[[Number], Number]] = {
    "exp": lambda x: _apply("exp", x),
    "log": lambda x: power(x, -ONE),
    "sin": lambda x: _apply("cos", x),
    "cos": lambda x: -_apply("sin", x),
    "tan": lambda x: power(_apply("cos", x), arb(-2)),
    "atan": lambda x: power(1 + power(x, arb(2)), -ONE),
    "sinh": lambda x: _apply("cosh", x),
    "cosh": lambda x: _apply("sinh", x),
    "tanh": lambda x: 1 - power(_apply("tanh", x), arb(2)),
    "Abs": lambda x: 2 * _apply("Step", x) - 1 + _flat(x),
    "Step": _flat,
    "IsZero": _flat,
}
_RISING = ("exp", "log", "atan", "sinh", "tanh")


def _apply(name: str, x: Number) -> Number:
    if isinstance(x, Dual):
        return Dual(_apply(name, x.value), _SLOPES[name](x.value) * x.slope)
    if not x.is_finite():  # Arb would bound the sine of anything, and so hide a pole.
        return NAN
    if name == "Abs":
        return x.abs_lower().union(x.abs_upper())
    if name == "Step":
        return ONE if x >= 0 else ZERO if x < 0 else ZERO.union(ONE)
    if name == "IsZero":
        return ONE if x.is_zero() else _flat(x)
    if name in _RISING and isinstance(x, arb) and not x.is_exact():  # The ends give a tighter ball.
        low, high = getattr(x.lower(), name)(), getattr(x.upper(), name)()
        return low.union(high) if low.is_finite() and high.is_finite() else NAN
    return getattr(x, name)()


def _hyp0f1(b: Number, z: Number) -> Number:
    if isinstance(z, Dual):
        return Dual(_hyp0f1(b, z.value), _hyp0f1(b + 1, z.value) * (1 / b) * z.slope)
    return z.hypgeom_0f1(b)


def size(x: Number) -> float:
    """About the largest absolute value in a ball. It guides a choice, and proves nothing."""
    return float(x.abs_upper()) if x.is_finite() else math.inf
