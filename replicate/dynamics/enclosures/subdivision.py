"""Every equilibrium in finite ranges, for any kinetics, by cutting the ranges into boxes.

A box is done when some rate cannot vanish in it, or when Krawczyk's test shows that a slightly larger box
holds exactly one zero. The margin is what settles a zero on an edge. Any other box is cut in two.
"""

import contextlib
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np
import sympy
from flint import arb

from replicate.display import show
from replicate.dynamics.enclosures.balls import BITS, NotEnclosedError, Vector, rational, size
from replicate.dynamics.enclosures.krawczyk import Step, is_inside, verified_zero
from replicate.dynamics.enclosures.linear import Wave
from replicate.dynamics.roots.exact import Roots, working_precision
from replicate.model.model import Array, Model
from replicate.model.totals import balanced

_Box = list[tuple[float, float]]

#: The limit on work, in arithmetic operations on balls. It is the same on every machine.
_MOST_OPERATIONS = 1_000_000
#: What is still spent on the search for missed states, once some box has proved undecidable.
_LAST_OPERATIONS = 30_000
_OVERHEAD = 20  # of one evaluation of the rates
_MARGIN = 1.25
#: A box is not cut below these shares of its distance from 0, and of the range.
_FINEST = 1e-11, 1e-24
#: Cuts are off centre, so that few pass through a zero at a round number.
_CUT = 0.4921875
_SAME = 1e-9


def subdivided(model: Model, searched: Roots) -> tuple[Roots, bool]:
    """The zeros of a search with any that it missed, and whether they are proved to be all."""
    if searched.continuum or not np.isfinite(model.ranges).all():
        return searched, False
    with working_precision(BITS):
        try:
            subdivision = _Subdivision(balanced(model))
            doubt = subdivision.run()
        except NotEnclosedError as reason:
            doubt = f"the ranges cannot be subdivided, since {reason}"
            return replace(searched, doubt=searched.doubt or doubt), False
        low, high = model.ranges.T
        inside = (
            zero for zero, _ in subdivision.zeros if np.all((low <= _middle(zero)) & (_middle(zero) <= high))
        )
        proved = [_as_searched(zero, searched.isolated) for zero in inside]
    if not doubt:
        return Roots(proved), True
    # Beside a multiple zero the search is inexact, and what it found may be one of those proved.
    missed = [u for u in proved if not any(np.allclose(u, v, rtol=1e-6, atol=0) for v in searched.isolated)]
    return Roots(searched.isolated + missed, doubt=searched.doubt or doubt), False


class _Subdivision:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._p = [rational(Fraction(repr(value))) for value in model.values.tolist()]
        self._widths = np.diff(model.ranges).ravel().tolist()
        #: For each zero: a narrow box that holds it, and a wide one that holds no other.
        self.zeros: list[tuple[Vector, Vector]] = []
        self._operations = 0
        self._cost = sum(1 for rate in model.equations.reactions for _ in sympy.preorder_traversal(rate))

    def run(self) -> str:
        """Find the zeros, and say why some may be missing.

        Depth first, a box that cannot be decided is soon met. After that the largest boxes go first.
        """
        # The ends of a range are decimals too, which their floats may fall short of.
        ends = np.nextafter(self._model.ranges, [-np.inf, np.inf])
        boxes: deque[_Box] = deque([list(map(tuple, np.where(self._model.ranges == 0, 0, ends).tolist()))])
        undecided, limit = None, _MOST_OPERATIONS
        while boxes and self._operations < limit:
            box = boxes.popleft() if undecided else boxes.pop()
            if (side := self._side_to_cut(box)) is None:
                continue
            low, high = box[side]
            if high - low <= max(_FINEST[0] * max(-low, high), _FINEST[1] * self._widths[side]):
                undecided, limit = undecided or box, min(limit, self._operations + _LAST_OPERATIONS)
                continue
            cut = low + _CUT * (high - low)
            boxes += ([*box[:side], half, *box[side + 1 :]] for half in ((low, cut), (cut, high)))
        if undecided:
            return (
                f"subdivision cannot decide the neighbourhood of {self._place(undecided)}, where a state may "
                "be multiple, or the kinetics not smooth"
            )
        if boxes:
            return f"subdivision reached its limit of work near {self._place(boxes[-1])}; narrow the ranges"
        return ""

    def _rates(self, u: Vector) -> Vector:
        self._operations += self._cost + _OVERHEAD
        return Wave(self._model.equations, u, self._p).rates()

    def _side_to_cut(self, box: _Box) -> int | None:
        """None if the box is done."""
        self._operations += len(self.zeros)
        balls = [arb(low).union(arb(high)) for low, high in box]
        if _avoids_zero(self._rates(balls)) or any(is_inside(balls, alone) for _, alone in self.zeros):
            return None
        step = Step(self._rates, [arb(x.mid(), _MARGIN * x.rad()) for x in balls])
        with contextlib.suppress(NotEnclosedError):
            image, combined = step()
            if _avoids_zero(combined) or (is_inside(image, step.box) and self._record(image, step.box)):
                return None
        return self._most_telling(box, step.slopes)

    def _record(self, image: Vector, alone: Vector) -> bool:
        """Keep the one zero of a box. False if it cannot be told whether that is a new one."""
        zero = verified_zero(self._rates, image, [size(x.rad()) for x in alone])
        if not is_inside(zero, alone):
            return False
        for known, its_own in self.zeros:
            if is_inside(zero, its_own) or is_inside(known, alone):
                return True
            if all(x.overlaps(y) for x, y in zip(zero, known, strict=True)):
                return False
        self.zeros.append((zero, alone))
        return True

    def _most_telling(self, box: _Box, slopes: Sequence[Vector]) -> int:
        """The side with the largest share in the spread of the rates, which depends on no units."""
        widths = np.diff(box).ravel()
        relative = widths / np.maximum(self._widths, math.ulp(0))
        shares = 1e-9 * relative
        for row in slopes:
            with np.errstate(all="ignore"):
                spread = np.array(list(map(size, row))) * widths
                if not np.isfinite(spread.sum()):
                    spread = np.where(np.isfinite(spread), 0, relative)
            shares += spread / (spread.sum() or 1)
        return int(np.argmax(shares))

    def _place(self, box: _Box) -> str:
        middles = (0.0 if low <= 0 <= high else (low + high) / 2 for low, high in box)
        return show(dict(zip(self._model.species, middles, strict=True)), 4)


def _avoids_zero(values: Vector) -> bool:
    return any(value > 0 or value < 0 for value in values)


def _middle(zero: Vector) -> Array:
    return np.array([0.0 if x.contains(0) else float(x) for x in zero])


def _as_searched(zero: Vector, searched: list[Array]) -> Array:
    """A verified zero, as the search has it if it does."""
    middle = _middle(zero)
    slack = _SAME * np.abs(middle) + [2 * size(x.rad()) for x in zero]
    return next((state for state in searched if np.all(np.abs(state - middle) <= slack)), middle)
