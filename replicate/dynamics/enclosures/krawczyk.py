"""Krawczyk's test, which proves that a box holds exactly one zero of a function F.

For a centre c in the box X and any matrix C, let

    K = c − C F(c) + (I − C F′(X)) (X − c).

If K lies in the interior of X, then F has exactly one zero in X, it lies in K, and F′ is regular throughout
(Krawczyk, 1969; Moore, 1977). With C near the inverse of F′ this is an interval Newton step.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

from flint import arb, arb_mat

from replicate.dynamics.enclosures.balls import NotEnclosedError, Number, Vector, jacobian, size

Function: TypeAlias = Callable[[Vector], Vector]

_NEWTON_STEPS = 12
#: A relative step after which the centre is good to about twice as many digits.
_SETTLED = 1e-13
_LEAST_RADIUS = 1e-40  # relative
_WIDENINGS = 3


class Step:
    """The test on one box. Raises `NotEnclosedError` where F is not smooth, or F′ has no inverse."""

    def __init__(self, function: Function, box: Vector) -> None:
        self.box, self.centre = box, [x.mid() for x in box]
        self.slopes = jacobian(function, box)
        self._function = function

    def __call__(self) -> tuple[Vector, Vector]:
        """K, and a range of C F over the box by the mean value theorem."""
        inverse = _inverse(self.slopes)
        if not all(value.is_finite() for value in self._function(self.box)):
            raise NotEnclosedError(_NOT_SMOOTH)
        centre = _column(self.centre)
        offsets, newton = _column(self.box) - centre, inverse * _column(self._function(self.centre))
        product = inverse * arb_mat(self.slopes)
        remainder = product**0 - product
        return (centre - newton + remainder * offsets).entries(), (newton + product * offsets).entries()


def is_inside(inner: Vector, outer: Vector) -> bool:
    """Whether one box lies in the interior of another."""
    return all(x.is_finite() and bound.contains_interior(x) for x, bound in zip(inner, outer, strict=True))


def verified_zero(function: Function, start: Vector, scales: Vector) -> Vector:
    """A narrow box that holds a simple zero: the one that Newton's method reaches from `start`."""
    centre = [arb(x).mid() for x in start]
    if not centre:
        return []
    for _ in range(_NEWTON_STEPS):
        inverse = _inverse(jacobian(function, centre))
        steps = (inverse * _column(function(centre))).entries()
        centre = [(x - step).mid() for x, step in zip(centre, steps, strict=True)]
        if all(size(step.mid()) <= _SETTLED * scale for step, scale in zip(steps, scales, strict=True)):
            break
    errors = (inverse * _column(function(centre))).entries()
    for _ in range(_WIDENINGS):
        radii = (4 * size(error) + _LEAST_RADIUS * scale for error, scale in zip(errors, scales, strict=True))
        box = list(map(arb, centre, radii))
        image, _ = Step(function, box)()
        if is_inside(image, box):
            return image
        errors = [x - middle for x, middle in zip(image, centre, strict=True)]
    raise NotEnclosedError(_SINGULAR)


_NOT_SMOOTH = "the equations are not smooth there"
_SINGULAR = "its equations have no simple solution there"


def _column(entries: Vector) -> Any:
    return arb_mat([[entry] for entry in entries])


def _inverse(rows: list[list[Number]]) -> Any:
    """An approximate inverse, of exact numbers."""
    if not all(entry.is_finite() for row in rows for entry in row):
        raise NotEnclosedError(_NOT_SMOOTH)
    try:
        return arb_mat(rows).mid().inv().mid()
    except ZeroDivisionError:
        raise NotEnclosedError(_SINGULAR) from None
