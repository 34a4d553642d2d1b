"""Solutions of defining systems as the points and branches of a diagram."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from replicate.dynamics.continuation import DEFAULTS, Path
from replicate.dynamics.corrector import Array, End, Node
from replicate.dynamics.diagram import Branch, BranchEnd
from replicate.dynamics.local import algebra
from replicate.dynamics.local.consistency import doubts
from replicate.dynamics.local.lyapunov import first_lyapunov
from replicate.dynamics.local.systems import NO_FREQUENCY, SINGULAR, System
from replicate.dynamics.local.tolerances import CLEAR_OF_AXIS, SAME_POINT, SAME_SINGULAR_POINT, STILL
from replicate.dynamics.local.window import ParameterBox
from replicate.dynamics.point import Point, not_critical, otherwise_stable
from replicate.dynamics.segments import Segment

LONG_WAVES = "long waves, in the limit k → 0"


def point(system: System, x: Array, **changes: Any) -> Point:
    """The point at a solution. One of codimension two overrides what it must with `changes`."""
    window, (u, p) = system.window, system.split(_clipped(system, x))
    found = Point(
        type=_type(system, [x]),
        parameters=window.named(p),
        state=dict(zip(window.model.species, (u + 0.0).tolist(), strict=True)),
        model=window.model.with_values(p),
        residual=system.error(x),
        mode=system.mode or None,
        length=window.length,
        dim=window.dim,
        note=LONG_WAVES if system.mode == 0 else system.note,
        **{name: value for name, value in _details(system, x).items() if math.isfinite(value)},  # type: ignore[arg-type]
    )
    if found.type != system.type:
        found = replace(found, omega=None, speed=0.0)
    return replace(found, **changes)


def branch(system: System, path: Path, points: Sequence[Point]) -> Branch:
    """The samples of a path. A branch of equilibria is checked against the diagram's points."""
    window = system.window
    nodes = _with_middles(path) if window.is_delayed else path.nodes
    samples = [_clipped(system, node.x) for node in nodes]
    states, values = (np.array(part).T for part in zip(*map(system.split, samples), strict=True))
    details = [_details(system, x) for x in samples]
    columns: dict[str, Any] = {name: np.array([row[name] for row in details]) for name in details[0]}
    stable = [_is_stable(system, x, row) for x, row in zip(samples, details, strict=True)]
    return Branch(
        type=_type(system, samples),
        parameters={span.name: values[span.index] for span in window.ranges},
        states=dict(zip(window.model.species, states, strict=True)),
        stable=np.array(stable),
        doubts=doubts(system, path, points, waves=True) if system.type == "equilibrium" else (),
        ends=(_end(system, samples[0], path.ends[0]), _end(system, samples[-1], path.ends[1])),
        mode=system.mode or None,
        model=window.model,
        **columns,
    )


def distinct(points: list[Point], window: ParameterBox, floors: Array) -> tuple[Point, ...]:
    """Each point once, at its most accurate, in order of the first parameter."""
    kept: dict[tuple[Any, ...], list[Point]] = {}
    for candidate in sorted(points, key=lambda point: point.residual):
        alike = kept.setdefault((candidate.type, candidate.mode, candidate.second_mode), [])
        if not any(_same(candidate, other, window, floors) for other in alike):
            alike.append(candidate)
    everything = (point for alike in kept.values() for point in alike)
    return tuple(sorted(everything, key=lambda point: (*point.parameters.values(), *point.state.values())))


def coincide(a: Point, b: Point, window: ParameterBox, floors: Array, tolerance: float) -> bool:
    """Whether two points have the same parameters and state. Near a fold the state is the less certain."""
    pairs = ((span, a.parameters[span.name], b.parameters[span.name]) for span in window.ranges)
    if any(abs(first - second) > tolerance * span.size(first) for span, first, second in pairs):
        return False
    return bool((np.abs(a.vector - b.vector) <= 1e3 * tolerance * np.maximum(np.abs(a.vector), floors)).all())


def _same(a: Point, b: Point, window: ParameterBox, floors: Array) -> bool:
    # Points of codimension two, and branch points, may sit where some system is singular.
    tolerance = SAME_POINT if len(a.parameters) == 1 and a.type != "transcritical" else SAME_SINGULAR_POINT
    return (
        coincide(a, b, window, floors, tolerance)
        and math.isclose(a.k or 0, b.k or 0, rel_tol=1e-4)
        and math.isclose(a.second_omega or 0, b.second_omega or 0, rel_tol=1e-4)
        and math.isclose(a.omega or 0, b.omega or 0, rel_tol=1e-4)
    )


def _is_stable(system: System, x: Array, details: dict[str, float]) -> bool:
    if system.window.is_delayed and system.type == "equilibrium":
        # The errors of the roots cost more than the roots, and matter only next to the axis.
        waves = system.linear(x).waves
        equation = waves.characteristic(np.zeros(1))
        leading = equation.right_of(waves.horizon)[0, 0].real
        if abs(leading) > CLEAR_OF_AXIS * -waves.horizon and (leading > 0 or equation.is_resolved().all()):
            return bool(leading < 0)
    elif not system.window.is_delayed:
        # So do those of eigenvalues. The verdict is sure if it holds on whichever side the near ones lie.
        jacobian = system.linear(x).whole_jacobian
        values = algebra.eigenvalues(jacobian)
        margin = CLEAR_OF_AXIS * sum(map(abs, jacobian.ravel().tolist()))
        rates = [values[i].real for i in not_critical(values, system.type, details)]
        if any(rate > margin for rate in rates):
            return False
        if all(rate < -margin for rate in rates):
            return True
    return otherwise_stable(system.spectrum(x), system.type, details)


def _with_middles(path: Path) -> list[Node]:
    """The nodes, and one between any two events in a row: a window of stability may lie within one step."""
    located, nodes = {event.node for event in path.events}, [path.nodes[0]]
    for a, b in itertools.pairwise(path.nodes):
        if a in located and b in located and not np.allclose(a.x, b.x, rtol=SAME_POINT, atol=0):
            nodes.append(Segment(a, b, DEFAULTS).at(0.5))
        nodes.append(b)
    return nodes


def _clipped(system: System, x: Array) -> Array:
    """Undo a rounding error that has crossed a bound."""
    values = x.tolist()
    for i, (low, high, _) in system.bounds.items():
        values[i] = min(max(values[i], low), high)
    return np.array(values)


def _details(system: System, x: Array) -> dict[str, float]:
    details = {}
    if system.type in ("hopf", "wave"):
        details["omega"] = abs(system.omega(x))
    if system.type == "hopf":
        # l1 has a pole where another eigenvalue is zero, and rounding error would pick its sign.
        linear = system.linear(x)
        at_pole = (
            not min(map(abs, linear.eigenvalues), default=0) > CLEAR_OF_AXIS * np.abs(linear.jacobian).sum()
        )
        if at_pole:
            spectrum = system.spectrum(x, whole=False)
            at_pole = bool(np.any((spectrum.signs == 0) & (spectrum.values.imag == 0)))
        details["l1"] = math.nan if at_pole else first_lyapunov(linear, details["omega"])
    if system.type in ("turing", "wave"):
        details["k"] = math.sqrt(max(system.q(x), 0.0))
    if "omega" in system.own:
        details["speed"] = -system.omega(x) / details["k"] if details["k"] else math.nan
    return details


def _type(system: System, samples: list[Array]) -> str:
    """A wave that stands still in spite of drift is a Turing mode."""
    still = "omega" in system.own and all(abs(x[-1]) < STILL * system.units[-1] for x in samples)
    return "turing" if still else system.type


def _end(system: System, x: Array, end: End) -> BranchEnd:
    reason = end.reason
    if system.is_singular(x):
        reason = SINGULAR
    elif system.type == "hopf" and reason == NO_FREQUENCY:
        reason = "Bogdanov-Takens point"
    return BranchEnd(reason=reason, parameters=system.window.named(system.split(x)[1]), finished=end.finished)
