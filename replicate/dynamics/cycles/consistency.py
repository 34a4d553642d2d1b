"""Checks of a diagram's cycles against its own points. A branch that fails one is unfinished."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from replicate.display import show
from replicate.dynamics.cycles.cycle import Cycle
from replicate.dynamics.cycles.endings import CENTRE, SAME_SHAPE, STILL, origin_of
from replicate.dynamics.cycles.window import Window
from replicate.dynamics.diagram import Branch
from replicate.dynamics.point import Point

HOPF = "Hopf point"
_MEASURABLE = 1e-6  # the least |l1| r² that is no rounding error; log(multiplier) is about 4π l1 r²
_BESIDE_EDGE = 1e-4  # of the window: a Hopf point this close to an edge may have its cycles on the other side


def checked(branch: Branch, points: Sequence[Point], window: Window) -> Branch:
    """The branch, with a doubt for each way in which it contradicts the points."""
    doubts = *_of_ends(branch, points, window), *_of_stability(branch, points, window)
    return replace(branch, doubts=doubts)


def without_cycles(points: Sequence[Point], branches: Sequence[Branch], window: Window) -> list[Point]:
    """The Hopf points with l1 ≠ 0, from which cycles must be born, that no branch reaches."""
    reached = [_hopf_at(branch, side, points, window) for branch in branches for side in (0, -1)]
    return [
        point
        for point in points
        if point.type == "hopf" and point.omega and point.l1 and point not in reached
        if not _beside_edge(point.parameters, window)
    ]


def _of_ends(branch: Branch, points: Sequence[Point], window: Window) -> Iterator[str]:
    first, last = hopfs = [_hopf_at(branch, side, points, window) for side in (0, -1)]
    for end, hopf in zip(branch.ends, hopfs, strict=True):
        if end.reason == HOPF and hopf is None and not _beside_edge(end.parameters, window):
            yield f"it shrinks to an equilibrium near {show(end.parameters)}, where no Hopf point is listed"
    if first and first is last:
        yield f"it turns back to the Hopf point that it came from, at {show(first.parameters)}"
    if first and first.l1 and branch.ends[1].reason == CENTRE:
        orbit = branch.cycles[-1]._orbit
        square = np.sum(np.ptp(orbit.extremes(), axis=0) ** 2)
        if orbit.nonlinearity > 1 and abs(first.l1) * square > _MEASURABLE:
            yield f"its cycles seem neutral, although l1 is not 0 at {show(first.parameters)}"


def _of_stability(branch: Branch, points: Sequence[Point], window: Window) -> Iterator[str]:
    clear = [index for index, cycle in enumerate(branch.cycles) if cycle._orbit.clear_stability]
    for before, after in pairwise(clear):
        between = branch.cycles[before : after + 1]
        if branch.stable[before] != branch.stable[after] and not _has_point(between, points, window):
            yield f"its stability changes near {window.place(between[0]._orbit.p)} with no listed point"


def _hopf_at(branch: Branch, side: int, points: Sequence[Point], window: Window) -> Point | None:
    hopfs = [point for point in points if point.type == "hopf"]
    return origin_of(branch.cycles[side]._orbit, hopfs, window) if branch.ends[side].reason == HOPF else None


def _has_point(cycles: Sequence[Cycle], points: Sequence[Point], window: Window) -> bool:
    return any(
        window.distance(point.cycle._orbit.p, cycle._orbit.p) < STILL
        and abs(point.cycle.period / cycle.period - 1) < SAME_SHAPE
        for point in points
        if point.cycle
        for cycle in cycles
    )


def _beside_edge(parameters: Mapping[str, float], window: Window) -> bool:
    (span,), (value,) = window.ranges, parameters.values()
    return min(value - span.low, span.high - value) < _BESIDE_EDGE * span.scale(value)
