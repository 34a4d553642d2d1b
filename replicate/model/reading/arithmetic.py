"""The numbers, powers and functions of the expression grammar, built so that none can explode.

Decimals stay exact rationals, which the algebraic solvers rely on. sympy would also raise integers to any
rational power exactly, at unbounded cost, so unusual exponents become floats first.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from fractions import Fraction

import sympy

from replicate.errors import InputError
from replicate.model.reading import limits
from replicate.model.special import Power, Step

_EXACT_ROOTS = 12  # the largest denominator of an exponent that is kept exact
_NUMBER_BITS = 4000
_exact = ContextVar("exact", default=False)

FUNCTIONS: dict[str, Callable[..., sympy.Expr]] = {
    "exp": lambda x: _exp_of_logarithms(x) if x.has(sympy.log) else sympy.exp(x),
    "log": sympy.log,
    "ln": sympy.log,
    "log10": lambda x: sympy.log(x) / (sympy.log(10) if _exact.get() else math.log(10)),
    "sqrt": sympy.sqrt,
    "sin": sympy.sin,
    "cos": sympy.cos,
    "tan": sympy.tan,
    "atan": sympy.atan,
    "arctan": sympy.atan,
    "sinh": sympy.sinh,
    "cosh": sympy.cosh,
    "tanh": sympy.tanh,
    "step": Step,
    "heaviside": Step,
    # Written with Step, these have derivatives of every order that hold no delta function.
    "abs": lambda x: x * (2 * Step(x) - 1),
    "max": lambda x, y: x * Step(x - y) + y * (1 - Step(x - y)),
    "min": lambda x, y: y * Step(x - y) + x * (1 - Step(x - y)),
}
TWO_ARGUMENTS = frozenset({"max", "min"})


@contextlib.contextmanager
def exactly() -> Iterator[None]:
    """Within this, no constant is rounded to a float. A proof needs √2 and π themselves."""
    token = _exact.set(True)
    try:
        yield
    finally:
        _exact.reset(token)


def pi() -> sympy.Expr:
    return _folded(sympy.pi)


def number(text: str) -> sympy.Expr:
    """A decimal literal, exactly."""
    mantissa, _, exponent = text.lower().partition("e")
    if len(mantissa) > 100 or len(exponent) > 5 or abs(int(exponent or 0)) > 300:
        raise InputError("this number is out of range: the limits are 100 digits and 1e±300.")
    return checked(sympy.Rational(Fraction(text)))


def power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """`base ** exponent`."""
    _check_exponent(exponent)
    if not (exponent.is_Rational and exponent.q <= _EXACT_ROOTS):
        if _exact.get():
            return Power(base, exponent, 0, 0)
        exponent = sympy.nfloat(exponent)
    return _folded(base**exponent)


def call(name: str, *arguments: sympy.Expr) -> sympy.Expr:
    """One of `FUNCTIONS`, applied."""
    value = FUNCTIONS[name](*arguments)
    if _steps(value) > limits.SWITCHES:
        raise InputError(f"abs, min and max are nested beyond the limit of {limits.SWITCHES} cases.")
    return _folded(value)


def checked(expression: sympy.Expr) -> sympy.Expr:
    """An expression, once its numbers are known to be real and finite and its exponents within the limit."""
    if expression.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
        raise InputError("this divides by zero, or takes the logarithm of zero.")
    if expression.has(sympy.I):
        raise InputError("this is not a real number.")
    for value in expression.atoms(sympy.Number):
        bits = max(value.p.bit_length(), value.q.bit_length()) if value.is_Rational else 0
        if bits > _NUMBER_BITS or abs(value) > 1e308:
            raise InputError("this gives a number beyond the range of double precision.")
    for raised in expression.atoms(sympy.Pow):
        _check_exponent(raised.exp)
        if raised.base.is_negative and raised.base.is_number:
            raise InputError("a negative number to this power is not a real number.")
    return expression


def _exp_of_logarithms(x: sympy.Expr) -> sympy.Expr:
    """sympy would turn exp(c log b) into the exact power."""
    return Power(sympy.E, x, 0, 0) if _exact.get() else sympy.exp(sympy.nfloat(x))


def _check_exponent(exponent: sympy.Expr) -> None:
    if exponent.is_number and abs(exponent) > limits.EXPONENT:
        raise InputError(f"the exponent {float(exponent):g} is beyond the limit of ±{limits.EXPONENT}.")


def _folded(expression: sympy.Expr) -> sympy.Expr:
    """Evaluate an irrational constant at once, so that towers such as exp(exp(99)) are caught early."""
    if expression.is_number and not expression.is_Rational:
        rounded = checked(expression.evalf(17))
        return expression if _exact.get() else rounded
    return checked(expression)


def _steps(expression: sympy.Expr) -> int:
    """Each abs, min or max repeats its arguments, so nesting them grows an expression geometrically."""
    return sum(isinstance(node, Step) for node in sympy.preorder_traversal(expression))
