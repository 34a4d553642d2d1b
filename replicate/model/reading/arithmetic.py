"""The numbers, powers and functions of the expression grammar, built so that none can explode.

Decimals stay exact rationals, which the algebraic solvers rely on. sympy would also raise integers to any
rational power exactly, at unbounded cost, so unusual exponents become floats first.
"""

import contextlib
import functools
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
_INFINITE = {sympy.zoo, sympy.nan, sympy.oo, -sympy.oo}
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
    _check(expression)
    return expression


@functools.lru_cache(maxsize=4096)
def _check(node: sympy.Expr) -> None:
    """Each part is checked once, though every power and function round it asks again."""
    for part in node.args:
        _check(part)
    if node in _INFINITE:
        raise InputError("this divides by zero, or takes the logarithm of zero.")
    if node is sympy.I:
        raise InputError("this is not a real number.")
    if node.is_Number:
        bits = max(node.p.bit_length(), node.q.bit_length()) if node.is_Rational else 0
        if bits > _NUMBER_BITS or abs(node) > 1e308:
            raise InputError("this gives a number beyond the range of double precision.")
    if node.is_Pow:
        _check_exponent(node.exp)
        if node.base.is_number and node.base.is_negative:
            raise InputError("a negative number to this power is not a real number.")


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
