"""Truncated power series in several variables, and a model's expressions evaluated on them.

This is Taylor-mode automatic differentiation: exact to round-off at any order, with no symbolic derivative of
the model and no tensor that grows with the number of species.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np
import sympy
from numpy.typing import NDArray

from replicate.model.functions import Function, function_source
from replicate.model.special import Step

Monomial = tuple[int, ...]
Series = NDArray[np.complex128]


class SeriesAlgebra:
    """Series that keep only the factors of one monomial. A series is the array of their coefficients.

    The first coefficient is the constant term, which is real; the last belongs to the monomial itself.
    """

    def __init__(self, top: Monomial) -> None:
        self.degree = sum(top)
        shape = tuple(power + 1 for power in top)
        self.place = {monomial: index for index, monomial in enumerate(np.ndindex(shape))}
        powers = np.array(list(self.place))
        self._divides = (powers[:, None] >= powers).all(axis=-1)
        # Places are linear in the powers, so the place of a quotient is the difference of places.
        self._quotient = np.subtract.outer(range(len(powers)), range(len(powers))) * self._divides

    def constant(self, value: float) -> Series:
        series = np.zeros(len(self.place), dtype=complex)
        series[0] = value
        return series

    def multiply(self, a: Series, b: Series) -> Series:
        return (a[self._quotient] * self._divides) @ b

    def compose(self, taylor: Sequence[float] | NDArray[np.float64], a: Series) -> Series:
        """f(a), from the Taylor coefficients of f at the constant term of a."""
        offset = a - self.constant(a[0].real)
        total, power = self.constant(taylor[0]), offset
        for coefficient in taylor[1:]:
            if not power.any():
                break  # f need not be smooth to an order that is not used
            total, power = total + coefficient * power, self.multiply(power, offset)
        return total

    def evaluate(self, node: sympy.Expr, known: dict[sympy.Expr, Series]) -> Series:
        """An expression, given the series of its symbols. `known` gains every subexpression.

        Where the expression is not smooth, the result is not finite.
        """
        if node not in known:
            if node.is_Atom:
                known[node] = self.constant(float(node))
            else:
                known[node] = self._apply(node, [self.evaluate(part, known) for part in node.args])
        return known[node]

    def _apply(self, node: sympy.Expr, parts: list[Series]) -> Series:
        if node.is_Add:
            return functools.reduce(np.add, parts)
        if node.is_Mul:
            return functools.reduce(self.multiply, parts)
        if node.is_Pow:
            return self._power(*parts)
        return self._function(node.func, parts[0])

    def _power(self, base: Series, exponent: Series) -> Series:
        if exponent[1:].any() and base.any():
            return self._function(sympy.exp, self.multiply(exponent, self._function(sympy.log, base)))
        x, c, binomial, taylor = base[0].real, exponent[0].real, 1.0, []
        for order in range(self.degree + 1):
            taylor.append(binomial * x ** (c - order) if binomial else 0.0)
            binomial *= (c - order) / (order + 1)
        return self.compose(taylor, base)

    def _function(self, function: type, argument: Series) -> Series:
        taylor = np.array(_taylor(function, self.degree)([argument[0].real], []))
        if function in (Step, sympy.Abs, sympy.sign) and argument[0] == 0:
            taylor[1:] = np.nan
        return self.compose(taylor, argument)


@functools.cache
def algebra(top: Monomial) -> SeriesAlgebra:
    """The series that are needed to find the coefficient of `top`."""
    return SeriesAlgebra(top)


@functools.cache
def _taylor(function: type, degree: int) -> Function:
    """The Taylor coefficients of a function of one argument, as a function of the centre."""
    x = sympy.Symbol("u0", real=True)
    terms = [function(x).diff(x, order) / math.factorial(order) for order in range(degree + 1)]
    return Function(function_source((x,), (), terms))
