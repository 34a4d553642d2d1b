"""The irreducible factors of polynomials in many variables."""

import functools
from collections import Counter
from collections.abc import Iterator
from typing import Any, Self

import flint

from replicate.dynamics.roots.polynomials import Polynomial


class Factor(str):
    """A polynomial that hashes and compares as its text. Those in a formula are irreducible."""

    polynomial: Polynomial

    def __new__(cls, polynomial: Polynomial) -> Self:
        factor = super().__new__(cls, polynomial)
        factor.polynomial = polynomial
        return factor

    @functools.cached_property
    def degrees(self) -> dict[int, int]:
        """By the number of each variable that occurs."""
        return _degrees(self.polynomial)


def coefficients(polynomial: Polynomial, index: int) -> list[Polynomial]:
    """Those of the powers 0, 1, … of one variable."""
    found, variable = [], polynomial.context().gen(index)
    while polynomial:
        polynomial, lowest = divmod(polynomial, variable)
        found.append(lowest)
    return found


def factorised(whole: Factor) -> Counter[Factor]:
    """The power of each irreducible factor, which has coprime whole coefficients, the first positive."""
    return _factorised(whole, whole.polynomial.context())


@functools.lru_cache(maxsize=8192)
def _factorised(whole: Factor, context: Any) -> Counter[Factor]:
    """Statements about one model meet many of the same polynomials."""
    found: Counter[Factor] = Counter()
    if not whole.polynomial.is_constant():
        monomial = whole.polynomial.term_content()
        found.update({Factor(context.gen(index)): power for index, power in _degrees(monomial).items()})
        for factor, power in _irreducibles(whole.polynomial / monomial):
            scale = functools.reduce(flint.fmpq.gcd, factor.coeffs(), flint.fmpq(0))
            scaled = factor / (scale if factor.leading_coefficient() > 0 else -scale)
            found[whole if scaled == whole.polynomial else Factor(scaled)] += power
    return found


def _irreducibles(polynomial: Polynomial) -> Iterator[tuple[Polynomial, int]]:
    """Most polynomials of a proof are irreducible but for their content, and FLINT is slow to show that.

    The content in x is the greatest common divisor of the coefficients. Each factor of the rest holds x, so
    the rest is irreducible if it keeps its degree and is irreducible at some values of the other variables.
    """
    if polynomial.is_constant():
        return
    degrees = _degrees(polynomial)
    index = min(degrees, key=degrees.__getitem__)
    parts = coefficients(polynomial, index)
    content = functools.reduce(lambda x, y: x if x.is_one() else x.gcd(y), sorted(parts, key=len))
    yield from _irreducibles(content)
    if degrees[index] == 1 or _stays_whole(parts):
        yield polynomial / content, 1
    else:
        yield from _by_flint(polynomial / content)


def _stays_whole(parts: list[Polynomial]) -> bool:
    """Whether the polynomial with these coefficients has a factor of its full degree at one point."""
    point = [flint.fmpq(7 * index**2 % 101 + 3) for index in range(parts[0].context().nvars())]
    _, factors = flint.fmpq_poly([part(*point) for part in parts]).factor()
    return any(factor.degree() == len(parts) - 1 for factor, _ in factors)


def _by_flint(polynomial: Polynomial) -> Iterator[tuple[Polynomial, int]]:
    """FLINT's cost grows with the variables of the ring, so it gets one of just those that occur."""
    back = dict(enumerate(_degrees(polynomial)))
    small = flint.fmpq_mpoly_ctx.get(("x", len(back)), "lex")
    _, factors = polynomial.project_to_context(small, {i: j for j, i in back.items()}).factor()
    return ((each.project_to_context(polynomial.context(), back), int(power)) for each, power in factors)


def _degrees(polynomial: Polynomial) -> dict[int, int]:
    """Of a polynomial that is not zero."""
    return {index: int(degree) for index, degree in enumerate(polynomial.degrees()) if degree}
