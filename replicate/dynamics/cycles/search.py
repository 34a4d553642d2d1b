"""The cycles at one parameter point. Each candidate counts only once collocation has converged on it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from replicate.dynamics.cycles import integrator
from replicate.dynamics.cycles.cycle import Cycle
from replicate.dynamics.cycles.endings import SHRINKS, SMALL
from replicate.dynamics.cycles.field import VectorField
from replicate.dynamics.cycles.numerics.collocation import Mesh
from replicate.dynamics.cycles.orbit import Orbit, small_orbit
from replicate.dynamics.cycles.problems import SETTINGS, Periodic, orbit_of
from replicate.dynamics.cycles.returns import return_maps
from replicate.dynamics.cycles.totals import is_inside, whole_cycle
from replicate.dynamics.cycles.window import FIXED
from replicate.dynamics.equilibrium import Equilibrium
from replicate.model.model import Array, Model
from replicate.model.totals import conservation, reduced

_MOST_TURNS = 8
_SAME_PERIOD = 1e-3  # relative: a guess from a run is no more accurate
_ALIKE = 1e-4  # of a cycle's size: closer values are one, given the mesh's error and the run's
_CLOSES = 3e-3  # of a run's extent: returns this close, three times over, are a cycle that it settled on
_NEARLY_CLOSES = 0.05  # and in chaos one such return is a guess worth polishing


def find_cycles(
    model: Model, states: Sequence[Equilibrium], *, in_chaos: bool = True
) -> tuple[list[Cycle], list[str]]:
    """The cycles round or near these equilibria, smallest first, and notes on what limited the search."""
    if model.equations.totals:
        return _within_totals(model, states, in_chaos)
    cycles: list[Cycle] = []
    notes: list[str] = []
    states = [state for state in states if np.isfinite(state.jacobian).all() and state.eigenvalues.any()]
    search = _planar(model, states, notes) if len(model.species) == 2 else _spatial(model, states, in_chaos)
    with np.errstate(all="ignore"):
        for guess, certain in search if len(model.species) > 1 else ():
            if any(_same(guess, cycle._orbit) for cycle in cycles):
                continue
            cycle = polish(guess)
            if cycle is None and certain:
                notes.append(
                    f"An orbit of period {guess.period:.6g} seems to close, but collocation fails on it."
                )
            if cycle and _admissible(cycle) and not any(_same(cycle._orbit, old._orbit) for old in cycles):
                cycles.append(cycle)
    cycles.sort(key=lambda cycle: float(np.ptp(cycle[model.species[0]])))
    return cycles, list(dict.fromkeys(notes))


def _within_totals(
    model: Model, states: Sequence[Equilibrium], in_chaos: bool
) -> tuple[list[Cycle], list[str]]:
    free = conservation(model.equations).free
    if len(free) < 2:
        return [], []
    smaller = reduced(model)
    states = [Equilibrium(smaller, state.vector[free]) for state in states]
    cycles, notes = find_cycles(smaller, states, in_chaos=in_chaos)
    return list(filter(is_inside, (whole_cycle(cycle, model) for cycle in cycles))), notes


def polish(orbit: Orbit) -> Cycle | None:
    """The cycle near a guess, at the same parameters, on a mesh twice as fine as a branch uses."""
    window, orbit = FIXED.with_tilt(), orbit.adapted_to(FIXED)
    for refinement in (1.5, 2.0, 2.0):
        problem = Periodic(orbit.remeshed(refinement), window)
        node = problem.solve()
        if node is None or np.all(problem.orbit(node.x).extent < 0.1 * orbit.spread):
            return None  # an equilibrium solves the equations too, with any period
        cycle = problem.cycle(node.x)
        orbit = cycle._orbit
    return cycle


def _same(first: Orbit, second: Orbit) -> bool:
    if abs(first.period / second.period - 1) > _SAME_PERIOD:
        return False
    extremes = second.extremes()
    allowed = _ALIKE * np.ptp(extremes, axis=0) + 1e-12 * extremes[1]
    return bool(np.all(np.abs(first.extremes() - extremes) <= allowed))


def _admissible(cycle: Cycle) -> bool:
    """Whether a cycle lies in the species' ranges and is not several turns of a shorter one."""
    orbit, (low, high) = cycle._orbit, cycle.model.ranges.T
    nodes = orbit.mesh.nodes
    for turns in (2, 3, 5, 7):
        if np.abs((orbit.at((nodes + 1 / turns) % 1) - orbit.values) / orbit.spread).max() < _ALIKE:
            return False
    states, slack = orbit.field.states(orbit.values), 1e-9 * orbit.spread
    return bool(np.all((low - slack <= states) & (states <= high + slack)))


def _through(field: VectorField, path: Array, start: float, end: float) -> Orbit:
    """The part of an integrated path between two times, as an orbit."""
    from scipy.interpolate import CubicHermiteSpline

    times, points, p = path[:, 0], path[:, 1:], field.parameters
    inside = (times[(start < times) & (times < end)] - start) / (end - start)
    # The integrator's first steps are far shorter than the orbit needs.
    inside = inside[np.diff(inside, prepend=0) > 1e-9][1:-1]
    mesh = Mesh(np.concatenate([[0], inside, [1]]))
    spline = CubicHermiteSpline(times, points, field.rates(points, p))
    values = spline(start + (end - start) * mesh.nodes)
    coarse = Mesh(np.append(mesh.edges[:-2:2], 1.0)) if len(inside) > 16 else mesh
    return Orbit(field, coarse, mesh.interpolate(values, coarse.nodes), end - start, p)


def _planar(model: Model, states: list[Equilibrium], notes: list[str]) -> Iterator[tuple[Orbit, bool]]:
    rates = np.abs([state.eigenvalues for state in states])
    for state in states:
        # Backward in time a population with a source passes through zero, which its logarithm cannot follow.
        forward = VectorField.for_cycles(model, state.vector)
        backward = VectorField.around(model, state.vector)
        if state.determinant <= 0 or forward.absent.any():
            continue
        duration = 1e4 / rates[rates > 0].min()
        for turn, radii in chain(return_maps(forward, duration), return_maps(backward, -duration)):
            roots = list(turn.fixed_points(radii))
            if turn.neutral:
                notes.append(
                    "Closed orbits fill a region round a centre. None is isolated, so none is listed."
                )
                break
            for path in map(turn.orbit, roots):
                path = path[np.argsort(path[:, 0])]
                yield _through(turn.field, path, path[0, 0], path[-1, 0]), True


def _spatial(model: Model, states: list[Equilibrium], in_chaos: bool) -> Iterator[tuple[Orbit, bool]]:
    if not states:
        return
    values = np.concatenate([state.eigenvalues for state in states])
    frequencies = np.abs(values.imag[values.imag != 0] if values.imag.any() else values[values != 0])
    duration = 2000 / frequencies.min()
    sizes = np.abs([state.vector for state in states]).max(axis=0)
    sizes = np.where(sizes, sizes, VectorField.around(model, states[0].vector).sizes)
    generator, signed = np.random.default_rng(0), model.ranges[:, 0] < 0
    for state in states:
        yield from _untilted(model, state)
        kicks = generator.normal(size=(3, len(sizes)))
        near = state.vector + 1e-3 * sizes * np.where(signed | (state.vector > 0), kicks[0], np.abs(kicks[0]))
        near = np.where(signed, near, np.abs(near))
        # A start that is scaled and not shifted stays on the equilibrium's own face.
        starts = [state.vector * np.exp(0.7 * kick) for kick in kicks[1:]] + ([] if state.stable else [near])
        if not state.stable and (absent := VectorField.around(model, state.vector).absent).any():
            starts.append(np.where(absent, 0.0, near))
        starts = [start for start in starts if np.any(start != state.vector)]
        for start in starts:
            yield from _recurrent(VectorField.for_cycles(model, start), duration, in_chaos)
    for reach in (1, 4):
        far = reach * sizes * generator.normal(size=len(sizes))
        start = np.where(signed, far, np.abs(far))
        yield from _recurrent(VectorField.for_cycles(model, start), duration, in_chaos)


def _recurrent(field: VectorField, duration: float, in_chaos: bool) -> Iterator[tuple[Orbit, bool]]:
    """The cycle that a run settles on; or else, if asked, its closest returns after one and two turns."""
    size = len(field.signs)
    box = np.where(field.signs, [[-1e5], [100.0]], [[-1e50], [1e50]])
    compiled, slack = field.compiled(field.parameters), np.full(size, 1e-3)
    status, path = integrator.integrate(
        compiled, field.centre, np.array([duration]), 1e-8, slack, box, np.empty(0), 20_000, False
    )
    path = path[len(path) // 2 :]
    points, extent = path[:, 1:], np.ptp(path[:, 1:], axis=0)
    relative = extent / np.where(field.signs, 1.0, np.abs(points).max(axis=0) + 1e-100)
    if status in (integrator.LEFT, integrator.STALLED) or relative.max() < 1e-4:
        return
    # The species that crosses its middle least often marks whole turns, not the wiggles within them.
    heights = points - (points.min(axis=0) + extent / 2)
    rising = (heights[:-1] < 0) & (heights[1:] >= 0)
    counts = np.where((rising.sum(axis=0) > 3) & (relative > 1e-4), rising.sum(axis=0), np.inf)
    marker = counts.argmin()
    before = np.flatnonzero(rising[:, marker])
    if np.isinf(counts[marker]):
        return
    share = heights[before, marker] / (heights[before, marker] - heights[before + 1, marker])
    crossings = path[before] + share[:, None] * (path[before + 1] - path[before])
    scaled = crossings[:, 1:] / np.where(relative > 1e-4, extent, np.inf)
    for turns in range(1, min(_MOST_TURNS, len(before) // 2) + 1):
        gaps = np.abs(scaled[turns:] - scaled[:-turns]).max(axis=1)
        settled = gaps[-3 * turns :].max() < _CLOSES
        first = len(gaps) - 1 if settled else gaps.argmin()
        if settled or (in_chaos and turns <= 2 and gaps[first] < _NEARLY_CLOSES):
            yield _through(field, path, crossings[first, 0], crossings[first + turns, 0]), False
        if settled:
            return


class _Tilted(Periodic):
    """Cycles of the tilted field, with the tilt as a test function."""

    def tests(self, x: Array) -> Mapping[str, float]:
        return {"untilted": x[-1] / self.window.free[-1].width}


def _untilted(model: Model, state: Equilibrium) -> Iterator[tuple[Orbit, bool]]:
    """Saddle cycles, which no run finds: tilt a focus into a Hopf point, and follow its cycle back."""
    field, settings = VectorField.for_cycles(model, state.vector), replace(SETTINGS, steps=50, halvings=2)
    for value in state.eigenvalues[state.eigenvalues.imag > np.abs(state.eigenvalues.real)]:
        reach = abs(value.real) + 0.1 * value.imag
        orbit = small_orbit(field, state.vector, np.append(model.values, value.real), value.imag, SMALL)
        problem = _Tilted(orbit, FIXED.with_tilt(-reach, reach))
        path = problem.followed(orbit.deviation, SHRINKS, settings)
        for event in path.events if path else ():
            yield replace(orbit_of(event.node), p=field.parameters), False
