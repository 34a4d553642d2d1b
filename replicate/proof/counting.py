"""The number of equilibria as conditions on the parameters, where they are the roots of a cubic at most.

Elimination leaves one polynomial on an interval, which a Möbius map turns into t > 0. If all roots are real,
Descartes' rule of signs counts the positive ones exactly. Otherwise at most one is real.
"""

import itertools
from collections.abc import Iterator

from replicate.dynamics.roots.polynomials import Polynomial, Ratio
from replicate.proof import factors, logic
from replicate.proof.logic import (
    NEGATIVE,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    And,
    Formula,
    Ring,
    Sign,
    both,
    either,
)

_HIGHEST_DEGREE = 3


def at_least(ring: Ring, number: int, bound: tuple[int, ...], body: Formula) -> Formula | None:
    """The condition that so many values of `bound` meet `body`. None if it is not of this kind."""
    found = (_counted(ring, number, index, case) for index, case in _in_one_variable(ring, bound, body))
    return next((formula for formula in found if formula is not None), None)


def _in_one_variable(ring: Ring, bound: tuple[int, ...], body: Formula) -> Iterator[tuple[int, Formula]]:
    """Each way to eliminate all variables but one, without losing a solution or merging two."""
    body = logic.propagated(body)
    if len(bound) == 1:
        yield bound[0], body
        return
    for equation, index in itertools.product(logic.equations(body), reversed(bound)):
        if equation.degrees.get(index) == 1:
            rest, bottom = factors.coefficients(equation.polynomial, index)
            if logic.propagated(both(body, ring.sign(ZERO, bottom))) is False:
                others = tuple(each for each in bound if each != index)
                yield from _in_one_variable(ring, others, ring.substituted(body, index, -rest, bottom))


def _counted(ring: Ring, number: int, index: int, body: Formula) -> Formula | None:
    if body is False:
        return False
    parts = logic.members(body, And)
    outside = [part for part in parts if index not in logic.variables(part)]
    equations, lows = [], [(0 * ring.one, ring.one)]
    highs: list[Ratio] = []
    for part in (part for part in parts if part not in outside):
        if not isinstance(part, Sign) or len(part.factors) > 1:
            return None
        coefficients = factors.coefficients(part.factors[0].polynomial, index)
        slope = next((sign for sign in (1, -1) if ring.sign(POSITIVE, sign * coefficients[-1]) is True), 0)
        if part.allowed == ZERO:
            equations.append(coefficients)
        elif len(coefficients) == 2 and slope and part.allowed in (POSITIVE, NEGATIVE):
            (lows if slope in part.allowed else highs).append(
                (-slope * coefficients[0], slope * coefficients[1])
            )
        else:
            return None
    if ring.signs[index] != POSITIVE or len(equations) != 1 or len(equations[0]) > _HIGHEST_DEGREE + 1:
        return None

    def below(signs: logic.Signs, low: Ratio, high: Ratio) -> Formula:
        return ring.sign(signs, high[0] * low[1] - low[0] * high[1])

    cases = []
    for low, high in itertools.product(lows, highs or [(ring.one, 0 * ring.one)]):
        tightest = [below(NONNEGATIVE, each, low) for each in lows] + [
            below(NONNEGATIVE, high, each) for each in highs
        ]
        if (interval := both(below(POSITIVE, low, high), *tightest)) is not False:
            cases.append(
                both(interval, _positive_roots(ring, number, _mapped(ring, equations[0], low, high)))
            )
    return both(*outside, either(*cases))


def _mapped(ring: Ring, coefficients: list[Polynomial], low: Ratio, high: Ratio) -> list[Polynomial]:
    """The coefficients in t, where x = (low₀ + high₀ t)/(low₁ + high₁ t) runs from one end to the other."""
    degree = len(coefficients) - 1
    total = [0 * ring.one] * (degree + 1)
    for power, coefficient in enumerate(coefficients):
        term = [coefficient]
        for side in [0] * power + [1] * (degree - power):
            term = [x * low[side] + y * high[side] for x, y in zip([*term, 0], [0, *term], strict=True)]
        total = [x + y for x, y in zip(total, term, strict=True)]
    return total


def _positive_roots(ring: Ring, number: int, c: list[Polynomial]) -> Formula:
    """The condition that Σ cᵢ tⁱ has so many distinct positive roots."""
    if len(c) == 1:
        return ring.sign(ZERO, c[0])
    cases = [both(ring.sign(NONZERO, c[0], c[-1]), _with_nonzero_ends(ring, number, c))]
    for end, rest in ((c[0], c[1:]), (c[-1], c[:-1])):
        if (vanishes := ring.sign(ZERO, end)) is not False:
            cases.append(both(vanishes, _positive_roots(ring, number, rest)))
    return logic.propagated(either(*cases))


def _with_nonzero_ends(ring: Ring, number: int, c: list[Polynomial]) -> Formula:
    if number >= len(c):
        return False
    unlike = [ring.sign(NEGATIVE, each, c[-1]) for each in c[:-1]]
    if len(c) == 2:
        return unlike[0]
    times = ring.times
    if len(c) == 3:
        discriminant = times(c[1], c[1]) - 4 * times(c[0], c[2])
    else:
        hessian = [times(c[i + 1], c[i + 1]) - 3 * times(c[i], c[i + 2]) for i in (0, 1)]
        middle = times(c[1], c[2]) - 9 * times(c[0], c[3])
        discriminant = 4 * times(*hessian) - times(middle, middle)
    real, distinct = (ring.sign(signs, discriminant) for signs in (NONNEGATIVE, POSITIVE))
    if number == 1:
        return either(unlike[0], both(either(*unlike[1:]), real))
    two = both(logic.negation(unlike[0]), either(*unlike[1:]), distinct)
    if len(c) == 3:
        return two
    three = both(unlike[0], ring.sign(POSITIVE, c[1], c[3]), unlike[2])
    if number == 3:
        return both(three, distinct)
    return either(two, both(three, real, ring.sign(NONZERO, hessian[1])))
