"""Adding cycles and their bifurcations to a diagram of equilibria."""

from dataclasses import replace

import numpy as np

from replicate.dynamics.continuation import End, Path
from replicate.dynamics.cycles.consistency import HOPF, checked, without_cycles
from replicate.dynamics.cycles.curves import Curves
from replicate.dynamics.cycles.cycle import Cycle
from replicate.dynamics.cycles.endings import SHRINKS, STILL, origin_of, resting_states
from replicate.dynamics.cycles.families import Families, SpecialPoint
from replicate.dynamics.cycles.field import VectorField
from replicate.dynamics.cycles.orbit import small_orbit
from replicate.dynamics.cycles.problems import cycle_of
from replicate.dynamics.cycles.totals import with_cycles_within_totals
from replicate.dynamics.cycles.window import Window, untilted
from replicate.dynamics.diagram import Branch, BranchEnd, Diagram
from replicate.dynamics.local.window import Range
from replicate.dynamics.point import Point
from replicate.model.model import Array

_SAMPLES = 5  # parameter values at which cycles are sought that no Hopf point in the window leads to
_ON_FOLD = 1e-4  # of the window: a cycle of finite period stops a little short of the fold that ends it
_SHRINKS_AT = {"cycle": HOPF, "cycle-fold": "Bautin point", "homoclinic": "Bogdanov-Takens point"}


def add_cycles(diagram: Diagram) -> Diagram:
    """The diagram with its cycles and their special points; in two parameters, with their curves."""
    model = diagram.model
    if len(model.species) - len(model.equations.totals) < 2:
        return diagram
    if model.equations.totals:
        return with_cycles_within_totals(diagram, add_cycles)
    ranges = tuple(Range(name, model.index(name), *limits) for name, limits in diagram.window.items())
    window, points = Window(ranges, ranges), list(diagram.points)
    with np.errstate(all="ignore"):
        if len(ranges) == 1:
            families = Families(window)
            onsets = [(point.equilibrium, point.omega) for point in diagram.of("hopf") if point.omega]
            families.search(model, onsets, _SAMPLES)
            paths, notes = [("cycle", path) for path in families.paths], families.notes
            for found in families.points:
                _enter(found, points, diagram, window)
            points.sort(key=lambda point: tuple(point.parameters.values()))
        else:
            curves = Curves(diagram, window)
            curves.search()
            paths, notes = curves.paths, curves.notes
        branches = [_branch(kind, path, diagram, window) for kind, path in paths if len(path.nodes) > 1]
        if len(ranges) == 1:
            branches = [checked(branch, points, window) for branch in branches]
            branches += [_unstarted(point, window) for point in without_cycles(points, branches, window)]
    return replace(
        diagram,
        points=tuple(points),
        branches=(*diagram.branches, *branches),
        notes=tuple(dict.fromkeys([*diagram.notes, *notes])),
    )


def _state(kind: str, cycle: Cycle) -> Array:
    """The state that stands for an orbit: its saddle if it has one, and otherwise its mean."""
    orbit = cycle._orbit
    if orbit.saddle is not None:
        return orbit.field.states(orbit.saddle)
    if kind.endswith("clinic") and (states := resting_states(orbit)):
        return states[0]
    return np.array(list(cycle.mean.values()))


def _enter(found: SpecialPoint, points: list[Point], diagram: Diagram, window: Window) -> None:
    """Add a point. A fold of equilibria that a cycle runs into is listed already, and gets a note."""
    p = found.cycle._orbit.p
    folds = [point for point in points if point.type == "fold" and found.on_fold]
    gaps = [window.distance(untilted(fold.model), p) for fold in folds]
    if gaps and min(gaps) < _ON_FOLD:
        fold = folds[int(np.argmin(gaps))]
        points[points.index(fold)] = replace(fold, cycle=found.cycle, note="saddle-node on a cycle (SNIC)")
    elif window.holds(p):
        point = _point(found, diagram, window)
        if not any(_share_saddle(point, other, window) for other in points):
            points.append(point)


def _share_saddle(a: Point, b: Point, window: Window) -> bool:
    """Whether two loops, mirror images in a symmetric model, close on one saddle at one parameter value."""
    if not (a.type == b.type == "homoclinic" and a.cycle and b.cycle):
        return False
    lowest, highest = a.cycle._extremes
    together = np.abs(a.vector - b.vector).max() < 1e-6 * (highest - lowest).max()
    return bool(together and window.distance(a.cycle._orbit.p, b.cycle._orbit.p) < STILL)


def _point(found: SpecialPoint, diagram: Diagram, window: Window) -> Point:
    cycle, periodic = found.cycle, not found.type.endswith("clinic")
    return Point(
        type=found.type,
        parameters=window.named(cycle._orbit.p),
        state=cycle._named(_state(found.type, cycle)),
        model=cycle.model,
        residual=found.residual,
        period=cycle.period if periodic else None,
        multipliers=cycle.multipliers if periodic else None,
        cycle=cycle,
        length=diagram.length,
        dim=diagram.dim,
        note=found.note,
    )


def _stable(kind: str, cycle: Cycle) -> bool:
    """On a curve the critical multiplier is left out. A loop is stable if the cycles that it sheds are."""
    orbit = cycle._orbit
    if orbit.saddle is not None:
        growth = orbit.growth_rates(orbit.saddle)
        return bool(growth[-1] + growth[-2] < 0)
    if kind in ("cycle-fold", "period-doubling"):
        critical = np.abs(cycle.multipliers - (1 if kind == "cycle-fold" else -1)).argmin()
        return bool(np.all(np.delete(orbit.log_multipliers.real, critical) < 0))
    return cycle.stable


def _onset(point: Point, window: Window) -> Cycle:
    """A Hopf or Bautin point as a cycle of next to no size."""
    assert point.omega
    field = VectorField.for_cycles(point.model, point.vector, window)
    return Cycle(small_orbit(field, point.vector, field.parameters, point.omega, 1e-12), point.residual)


def _branch(kind: str, path: Path, diagram: Diagram, window: Window) -> Branch:
    samples = list(map(cycle_of, path.nodes))
    stable = [_stable(kind, cycle) for cycle in samples]
    if kind == "cycle":
        # A cycle whose leading multiplier is lost in its error counts as its nearest clear neighbour does.
        clear = np.flatnonzero([cycle._orbit.clear_stability for cycle in samples])
        stable = [len(clear) > 0 and stable[clear[np.abs(clear - i).argmin()]] for i in range(len(stable))]
    for side, place in ((-1, len(samples)), (0, 0)):
        point = origin_of(samples[side]._orbit, diagram.of("hopf" if kind == "cycle" else "bautin"), window)
        if point and point.omega and path.ends[side].reason == SHRINKS:
            samples.insert(place, _onset(point, window))
            stable.insert(place, stable[side])
    return _sampled(kind, tuple(samples), stable, path.ends, window)


def _unstarted(hopf: Point, window: Window) -> Branch:
    """The branch of a Hopf point whose cycles could not be followed: that point alone."""
    ends = End(SHRINKS), End("the cycles born at this Hopf point could not be followed", finished=False)
    return _sampled("cycle", (_onset(hopf, window),), [False], ends, window)


def _sampled(
    kind: str, cycles: tuple[Cycle, ...], stable: list[bool], ends: tuple[End, End], window: Window
) -> Branch:
    species, periodic = cycles[0].model.species, not kind.endswith("clinic")

    def columns(rows: list[Array]) -> dict[str, Array]:
        return dict(zip(species, np.array(rows).T, strict=True))

    def end(given: End, cycle: Cycle) -> BranchEnd:
        reason = _SHRINKS_AT.get(kind, SHRINKS) if given.reason == SHRINKS else given.reason
        return BranchEnd(reason=reason, parameters=window.named(cycle._orbit.p), finished=given.finished)

    return Branch(
        type=kind,
        parameters={
            span.name: np.array([cycle._orbit.p[span.index] for cycle in cycles]) for span in window.ranges
        },
        states=columns([_state(kind, cycle) for cycle in cycles]),
        stable=np.array(stable),
        ends=(end(ends[0], cycles[0]), end(ends[1], cycles[-1])),
        period=np.array([cycle.period for cycle in cycles]) if periodic else None,
        minimum=columns([cycle._extremes[0] for cycle in cycles]),
        maximum=columns([cycle._extremes[1] for cycle in cycles]),
        multipliers=np.array([cycle.multipliers for cycle in cycles]) if periodic else None,
        cycles=cycles,
    )
