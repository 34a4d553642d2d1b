"""Conditions that no value of some variables meets, with those variables removed where a rule is known."""

from replicate.dynamics.roots.polynomials import Polynomial
from replicate.proof import factors, logic
from replicate.proof.logic import (
    NEGATIVE,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    And,
    Formula,
    Never,
    Or,
    Ring,
    Sign,
    both,
    either,
)
from replicate.proof.search import best_pivot


def never(ring: Ring, bound: tuple[int, ...], body: Formula) -> Formula:
    """The condition that no values of the variables `bound` meet `body`."""
    body = logic.propagated(body)
    if not (bound := tuple(index for index in bound if index in logic.variables(body))):
        return logic.negation(body)
    if isinstance(body, Or):
        return both(*(never(ring, bound, part) for part in body.parts))
    parts = logic.members(body, And)
    inside = [part for part in parts if logic.variables(part) & set(bound)]
    outside = logic.negation(both(*(part for part in parts if part not in inside)))
    if pivot := best_pivot(ring, body, bound):
        index, top, bottom = pivot
        solved = logic.members(ring.sign(ZERO, bottom * ring.gen(index) - top), And)
        others = (part for part in parts if part not in solved)
        singular = both(ring.sign(ZERO, bottom), ring.sign(ZERO, top), *others)
        return both(never(ring, bound, ring.substituted(body, *pivot)), never(ring, bound, singular))
    if len(bound) == 1 and (reached := _on_a_half_line(ring, bound[0], inside)) is not None:
        return either(outside, logic.negation(reached))
    if len(bound) == 1 and (choice := next((part for part in inside if isinstance(part, Or)), None)):
        rest = [part for part in parts if part is not choice]
        return both(*(never(ring, bound, both(case, *rest)) for case in choice.parts))
    return either(outside, Never(bound, both(*inside)))


def _on_a_half_line(ring: Ring, index: int, parts: list[Formula]) -> Formula | None:
    """The condition that some x ≥ 0, or x > 0, meets one inequality of degree 2 at most. Else None."""
    x = ring.gen(index)
    others = [part for part in parts if part != ring.sign(NONZERO, x)]
    is_open = len(others) < len(parts) or ring.signs[index] == POSITIVE
    if -1 in ring.signs[index] or len(others) > 1:
        return None
    if not others:
        return True
    if not isinstance(only := others[0], Sign) or only.allowed in (ZERO, NONZERO):
        return None
    polynomial = -ring.one if 1 in only.allowed else ring.one
    for factor in only.factors:
        polynomial = ring.times(polynomial, factor.polynomial)
    coefficients = factors.coefficients(polynomial, index)
    if not any(coefficients[1::2]):  # x² ranges over the same half line
        coefficients = coefficients[::2]
    if len(coefficients) > 3:
        return None
    c, b, a = [*coefficients, 0 * x, 0 * x][:3]
    return _dips(ring, a, b, c, strictly=0 not in only.allowed, is_open=is_open)


def _dips(
    ring: Ring, a: Polynomial, b: Polynomial, c: Polynomial, *, strictly: bool, is_open: bool
) -> Formula:
    """ax² + bx + c is below zero, or reaches it: near 0, far out, or at its vertex."""
    discriminant = ring.times(b, b) - 4 * ring.times(a, c)
    vertex = both(ring.sign(NEGATIVE, b), ring.sign(POSITIVE if strictly else NONNEGATIVE, discriminant))
    touches = (
        False if strictly else both(*(ring.sign(ZERO, each) for each in ((a, b, c) if is_open else (c,))))
    )
    return either(ring.sign(NEGATIVE, c), ring.sign(NEGATIVE, a), vertex, touches)
