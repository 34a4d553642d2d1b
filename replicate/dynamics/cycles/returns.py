"""Cycles in the plane, as fixed points of a return map.

Every cycle winds round an equilibrium that is not a saddle, so it crosses each half-line from that
equilibrium. The map is sampled forward and backward in time, since a cycle that repels too strongly to be
seen one way attracts the other way. Samples crowd in wherever a separatrix breaks the map.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from replicate.dynamics.cycles import integrator
from replicate.dynamics.cycles.field import VectorField
from replicate.model.model import Array
from replicate.model.special import Step

_TOLERANCE = 1e-10
_NOISE = 30 * _TOLERANCE  # what one turn adds up to
_FIXED = 1e-5  # of the radius: at a jump the displacement changes sign too, but stays above this
_SLACK = np.full(2, 1e-3)
_STEPS = 2500
_MOST_SAMPLES = 500


class ReturnMap:
    """The first return to the half-line x[along] = centre + r · unit, r > 0, in one sense of time."""

    def __init__(self, field: VectorField, along: int, unit: float, duration: float) -> None:
        self.field, self._along, self._unit = field, along, unit
        self._compiled, self._stops = field.compiled(field.parameters), np.array([duration])
        self._ray = np.array([1 - along, along, field.centre[along]])
        reach = 1e5 * field.sizes
        self._box = field.centre + np.where(field.signs, [[-1e4], [14.0]], [-reach, reach])
        self._smooth = not any(rate.has(Step) for rate in field.model.equations.kinetics)
        self._known: dict[float, tuple[float, float]] = {}

    def orbit(self, r: float) -> Array:
        """Rows (t, x) of the orbit through a fixed point, close enough together to interpolate between."""
        path = self._path(r, long_steps=False)
        if path is None:  # within the tolerance of a separatrix, the two methods may part
            path = self._path(r, self._smooth)
        assert path is not None
        return path

    def _path(self, r: float, long_steps: bool) -> Array | None:
        """Rows (t, x) of the orbit from r up to its return, if it returns."""
        start = self.field.centre.copy()
        start[self._along] += r * self._unit
        status, path = integrator.integrate(
            self._compiled, start, self._stops, _TOLERANCE, _SLACK, self._box, self._ray, _STEPS, long_steps
        )
        return path if status == integrator.RETURNED else None

    def _sample(self, r: float) -> tuple[float, float]:
        """The displacement and the logarithm of the return time, or NaN."""
        if r not in self._known:
            self._known[r] = math.nan, math.nan
            if (path := self._path(r, self._smooth)) is not None:
                moved = path[-1] - path[0]
                self._known[r] = moved[1 + self._along] / self._unit, math.log(abs(moved[0]))
        return self._known[r]

    def _displacement(self, r: float) -> float:
        return self._sample(r)[0]

    def _broken(self, low: float, high: float) -> bool:
        (first, early), (second, late) = self._sample(low), self._sample(high)
        if math.isnan(first) or math.isnan(second):
            return math.isnan(first) != math.isnan(second)
        return abs(late - early) > 0.2 or abs(second - first) > 10 * (high - low) + 0.05 * high

    def fixed_points(self, radii: Array) -> Iterator[float]:
        """The radii of the cycles, and now and then of a jump that looks like one."""
        pending = list(pairwise(radii.tolist()))
        while pending and len(self._known) < _MOST_SAMPLES:
            low, high = pending.pop(0)
            if self._broken(low, high) and high - low > 1e-8 * high:
                pending += [(low, (low + high) / 2), ((low + high) / 2, high)]
        self._probe_dips()
        samples = [(r, d) for r, (d, _) in sorted(self._known.items()) if not abs(d) < _NOISE * (1 + r)]
        for (low, first), (high, second) in pairwise(samples):
            if first * second < 0:
                try:
                    root = brentq(self._displacement, low, high, xtol=1e-13, rtol=1e-11, disp=False)
                except ValueError:  # the map has a gap inside the bracket
                    continue
                if abs(self._displacement(root)) < _FIXED * root + _NOISE:
                    yield root

    def _probe_dips(self) -> None:
        """Sample the bottom of each dip towards zero: two cycles about to merge lie on either side of it."""
        samples = [(r, d / r) for r, (d, _) in sorted(self._known.items())]
        for (low, a), (r, b), (high, c) in zip(samples, samples[1:], samples[2:], strict=False):
            rise = max(abs(a), abs(c)) - abs(b)
            if a * b > 0 < b * c and min(abs(a), abs(c)) > abs(b) and 4 * rise > abs(b) > _NOISE / r:
                minimize_scalar(
                    lambda s, b=b: np.nan_to_num(self._displacement(s) / (s * b), nan=1e9),
                    bounds=(low, high),
                    options={"xatol": 1e-5 * (high - low)},
                )

    @property
    def neutral(self) -> bool:
        """Whether every orbit that was seen to return closed up, as round a centre."""
        returned = [abs(d) / (1 + r) for r, (d, _) in self._known.items() if not math.isnan(d)]
        return len(returned) > 10 and bool(np.quantile(returned, 0.8) < _NOISE)


def return_maps(field: VectorField, duration: float) -> Iterator[tuple[ReturnMap, Array]]:
    """Maps and radii to sample: on a half-line that the flow crosses one way only, or else on all four."""
    lines = []
    for along, side in ((1, -1), (0, -1), (1, 1), (0, 1)):
        unit = side * field.sizes[along]
        farthest = (1000 if side < 0 else 12) if field.signs[along] else 1000
        radii = np.concatenate(
            [np.geomspace(1e-5, 1e-2, 12, endpoint=False), np.geomspace(1e-2, farthest, 56)]
        )
        points = np.tile(field.centre, (len(radii), 1))
        points[:, along] += radii * unit
        crossing = np.sign(field.rates(points, field.parameters)[:, 1 - along])
        lines.append((abs(crossing.sum()) == len(radii), along, unit, radii))
    for _, along, unit, radii in [line for line in lines if line[0]][:1] or lines:
        yield ReturnMap(field, along, unit, duration), radii
