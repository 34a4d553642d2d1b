"""Curves of cycle folds, period doublings and homoclinic orbits in two parameters.

Curves start at Bautin points, and at the special points of one-parameter slices. Slices are laid beside each
Bogdanov-Takens point, along the edges, and then between the landmarks found so far (points of codimension two
and the ends of curves), since between two neighbouring landmarks every slice looks alike.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from replicate.display import show
from replicate.dynamics.continuation import Path
from replicate.dynamics.cycles.critical import Critical, LongPeriod, PlanarFold, eigenfunction
from replicate.dynamics.cycles.endings import SHRINKS, SMALL, origin_of
from replicate.dynamics.cycles.families import Families, Onset, SpecialPoint
from replicate.dynamics.cycles.field import VectorField
from replicate.dynamics.cycles.homoclinic import Homoclinic
from replicate.dynamics.cycles.orbit import Orbit, passes_through, small_orbit
from replicate.dynamics.cycles.problems import SETTINGS, Periodic, end_orbits, orbit_of
from replicate.dynamics.cycles.window import Window, untilted
from replicate.dynamics.diagram import Diagram
from replicate.dynamics.equilibrium import Equilibrium
from replicate.dynamics.local.faces import PerCapita
from replicate.dynamics.local.systems import System
from replicate.dynamics.local.window import checked_window
from replicate.dynamics.point import Point
from replicate.model.model import Array

_LANDMARKS = ("bautin", "bogdanov-takens", "cusp", "fold-hopf")
_MOST_SLICES = 24
_ON_A_SLICE = replace(SETTINGS, halvings=0)
_NARROWEST = 4e-3  # the share of the range below which a gap between landmarks gets no slice


class HopfCurves:
    """A diagram's Hopf curves. Each polyline holds rows (first parameter, second parameter, ω², state)."""

    def __init__(self, diagram: Diagram) -> None:
        self._window = checked_window(diagram.model, diagram.window, None, 2)
        self.polylines = [
            np.column_stack([*curve.parameters.values(), curve.omega**2, *curve.states.values()])
            for curve in diagram.branches_of("hopf")
            if curve.omega is not None
        ]

    @cached_property
    def _kinetics(self) -> PerCapita:
        kinetics = PerCapita(self._window.model)
        kinetics.calibrate(
            [(row[3:], self._window.values(row[:2])) for polyline in self.polylines for row in polyline]
        )
        return kinetics

    def crossings(self, fixed: int, value: float) -> list[Onset]:
        """The Hopf points at which one of the two parameters has this value."""
        guesses = []
        for polyline in self.polylines:
            offsets = polyline[:, fixed] - value
            guesses += list(polyline[offsets == 0])
            for i in np.flatnonzero(offsets[:-1] * offsets[1:] < 0):
                guesses.append(
                    polyline[i] + (polyline[i + 1] - polyline[i]) * offsets[i] / (offsets[i] - offsets[i + 1])
                )
        return [onset for guess in guesses if (onset := self._refined(guess, 1 - fixed))]

    def _refined(self, guess: Array, free: int) -> Onset | None:
        p, square, state = self._window.values(guess[:2]), guess[2], guess[3:]
        system = System(self._window.line(free, p), self._kinetics.face(state), "hopf", units=(square,))
        x = system.refined(system.join(state, p, (square,))) if square > 0 else None
        if x is None or not system.inside(x) or x[-1] <= 0:
            return None
        state, p = system.split(x)
        return Equilibrium(self._window.model.with_values(p), state), float(np.sqrt(x[-1]))


@dataclass(eq=False)
class Curves:
    """The global curves of a two-parameter diagram, each with its type."""

    diagram: Diagram
    window: Window
    paths: list[tuple[str, Path]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _sliced: list[float] = field(default_factory=list)

    @cached_property
    def _hopfs(self) -> HopfCurves:
        return HopfCurves(self.diagram)

    def search(self) -> None:
        bautins, takens = self.diagram.of("bautin"), self.diagram.of("bogdanov-takens")
        for point in bautins:
            self._from_bautin(point)
        for point in takens:
            self._from_takens(point)
        for axis, span in enumerate(self.window.ranges):
            samples = span.samples(3)
            for value in (samples[0], samples[-1]):
                self._slice(axis, value, samples=3 if axis == 0 else 0)
        self._slice(1, self.window.ranges[1].samples(3)[-2], samples=3)
        while (middle := self._next_slice()) is not None and len(self._sliced) < _MOST_SLICES:
            self._slice(0, middle)
        if middle is not None:
            self.notes.append(
                f"The search for global curves stopped after {_MOST_SLICES} slices. There may be more."
            )
        for kind, points in (("cycle-fold", bautins), ("homoclinic", takens)):
            self.notes += [
                f"No {kind} curve was found to reach the {point.type} point at {show(point.parameters)}."
                for point in points
                if not self._reaches(kind, point)
            ]

    def _next_slice(self) -> float | None:
        """The middle of the widest gap between landmarks that has not been sliced."""
        span = self.window.ranges[0]
        landmarks = [span.low, span.high]
        landmarks += [point.parameters[span.name] for point in self.diagram if point.type in _LANDMARKS]
        polylines = [branch.parameters[span.name] for branch in self.diagram.branches_of("hopf")]
        polylines += [np.array([node.x[-2] for node in path.nodes]) for _, path in self.paths]
        for values in polylines:
            landmarks += [values[0], values[-1], values.min(), values.max()]
        gaps = [
            (high - low, (low + high) / 2)
            for low, high in pairwise(sorted(landmarks))
            if not any(low + 0.1 * (high - low) < value < high - 0.1 * (high - low) for value in self._sliced)
            and high - low > _NARROWEST * span.scale((low + high) / 2)
        ]
        return float(max(gaps)[1]) if gaps else None

    def _slice(self, fixed: int, value: float, *, samples: int = 0, near: Point | None = None) -> None:
        """Follow the cycles on one line, and start a curve at each special point that is on none yet."""
        held, span = self.window.ranges[fixed], self.window.ranges[1 - fixed]
        model = self.diagram.model.moved({held.name: value})
        families = Families(replace(self.window, free=(span,)), doublings=1, settings=_ON_A_SLICE)
        if fixed == 0 and near is None:
            self._sliced.append(value)
        onsets = self._hopfs.crossings(fixed, value)
        if near is not None:
            target = near.parameters[span.name]
            onsets = sorted(onsets, key=lambda onset: abs(onset[0].model.values[span.index] - target))[:1]
        families.search(model, onsets, samples)
        for point in families.points:
            self._through(point)
        self.notes += [
            f"A branch of cycles that was searched for curves stops at "
            f"{self.window.place(orbit.p)}: {end.reason}."
            for end, orbit in end_orbits(families.paths)
            if not end.finished
        ]

    def _through(self, point: SpecialPoint) -> None:
        orbit, kind = point.cycle._orbit, point.type
        if kind in ("torus", "cycle-branch") or not self.window.holds(orbit.p):
            return
        problem: Periodic
        if orbit.saddle is not None:
            problem = Homoclinic(orbit.remeshed(), self.window, origins=self._origins("bogdanov-takens"))
        elif kind in ("cycle-fold", "period-doubling"):
            problem = self._critical(orbit, 1 if kind == "cycle-fold" else -1)
        elif point.on_fold:
            return  # its curve is part of a curve of folds
        else:
            problem = LongPeriod(orbit.remeshed(), self.window)
        for path in self._of(kind):
            # The extremes of a very long cycle depend on the period that was chosen for it.
            shaped = not isinstance(path.nodes[0].problem, LongPeriod)
            if passes_through(list(map(orbit_of, path.nodes)), orbit, self.window, shaped=shaped):
                return
        if curve := problem.traced():
            self.paths.append((kind, curve))
        else:
            place = self.window.place(orbit.p)
            self.notes.append(f"No curve could be started from the {kind} point at {place}.")

    def _of(self, kind: str) -> list[Path]:
        return [path for known, path in self.paths if known == kind]

    def _origins(self, kind: str) -> tuple[Array, ...]:
        return tuple(untilted(point.model) for point in self.diagram.of(kind))

    def _critical(self, orbit: Orbit, multiplier: int, variation: Array | None = None) -> Periodic:
        origins = self._origins("bautin")
        if len(orbit.scale) == 2:
            return PlanarFold(orbit, self.window, origins=origins)
        variation, sigma = eigenfunction(orbit, multiplier) if variation is None else (variation, 0.0)
        return Critical(
            orbit, self.window, origins=origins, multiplier=multiplier, variation=variation, sigma=sigma
        )

    def _from_bautin(self, point: Point) -> None:
        """The fold of cycles leaves a Bautin point as a small ellipse, whose variation is its own growth."""
        field = VectorField.for_cycles(point.model, point.vector, self.window)
        omega = point.omega or float(np.abs(point.equilibrium.eigenvalues.imag).max())
        if self._reaches("cycle-fold", point):
            return
        for nonlinearity in SMALL * np.array([0.5, 2, 8, 30, 0.1]):
            orbit = small_orbit(field, point.vector, field.parameters, omega, nonlinearity)
            if path := self._critical(orbit, 1, orbit.deviation).followed(orbit.deviation, SHRINKS):
                self.paths.append(("cycle-fold", path))
                return

    def _from_takens(self, point: Point) -> None:
        """Close to a Bogdanov-Takens point the cycle from the Hopf curve ends in the homoclinic orbit."""
        p = untilted(point.model)
        here, units = p[self.window.indices], self.window.natural_units(p)[self.window.indices]
        if self._reaches("homoclinic", point):
            return
        for polyline in (rows[:, :2] for rows in self._hopfs.polylines):
            away = np.abs((polyline - here) / units).max(axis=1)
            if away.min() > 1e-6 or away.max() < 1e-6:
                continue
            toward = polyline[np.where(away > 1e-6, away, np.inf).argmin()] - here
            axis = int(np.abs(toward / self.window.units(p)[self.window.indices]).argmax())
            for share in (3e-3, 3e-4, 3e-2):
                step = np.copysign(min(share * units[axis], abs(toward[axis])), toward[axis])
                self._slice(axis, here[axis] + step, near=point)
                if self._reaches("homoclinic", point):
                    return

    def _reaches(self, kind: str, point: Point) -> bool:
        """Whether a curve of this type shrinks to the point."""
        shrunk = (orbit for end, orbit in end_orbits(self._of(kind)) if end.reason == SHRINKS)
        return point in (origin_of(orbit, self.diagram.of(point.type), self.window) for orbit in shrunk)
