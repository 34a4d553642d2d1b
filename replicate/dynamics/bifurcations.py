"""Bifurcation diagrams in one or two parameters, from a model and a window alone."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from replicate.dynamics.continuation import Path
from replicate.dynamics.diagram import Branch, BranchEnd, Diagram
from replicate.dynamics.dispersion import Dispersion, dispersion
from replicate.dynamics.enclosures.tracing import traced_point
from replicate.dynamics.equilibrium import Equilibrium
from replicate.dynamics.local import results
from replicate.dynamics.local.branches import SMOOTH, Line
from replicate.dynamics.local.curves import Plane
from replicate.dynamics.local.seeds import Seeds
from replicate.dynamics.local.systems import System
from replicate.dynamics.local.window import ParameterBox, checked_window
from replicate.dynamics.point import Point
from replicate.dynamics.steady.diagram import steady_diagram
from replicate.dynamics.steady.interval import checked_interval, lacks_uniform_states
from replicate.errors import InputError
from replicate.model.model import Model
from replicate.model.terms.operator import MIRROR_SYMMETRIC, WITH_DELAYS

#: Evenly spaced samples of each range at which all equilibria are listed, by the number of parameters varied.
_SAMPLES = {1: 17, 2: 8}
_NOTHING = "No isolated equilibrium was found inside the species' ranges."
# Samples along a branch between two checks of its waves.
_STRIDE = 4


def bifurcations(
    model: Model,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    /,
    *,
    cycles: bool = False,
    length: float | tuple[float, float] | None = None,
    dim: int = 2,
    **named: tuple[float, float],
) -> Diagram:
    """Every bifurcation of a uniform state while one or two parameters vary: `bifurcations(model, r=(0, 1))`.

    In one parameter: the branches of equilibria, with fold, transcritical, Hopf, Turing and wave points. In
    two: the curves of those points, with cusp, Bogdanov-Takens, Bautin, fold-Hopf, Turing-Hopf and
    Turing-Turing points, and with drift or a delay Hopf-Hopf points. A delay is a parameter like any other.
    A point is listed whether or not its state is otherwise stable.

    A model with conditions at its edges or coefficients in x has no uniform state, nor has one with drift
    between closed ends. Its steady states on (0, `length`) are followed instead, in one parameter or in
    `length=(low, high)`, with their fold, transcritical and Hopf points.

    The latest diagrams of uniform states are remembered, so asking again costs only a copy.

    Args:
        model: The model, which sets the parameters that do not vary.
        ranges: The ranges as a mapping from name to (low, high), for a parameter called `lambda` or `length`,
            say.
        cycles: Also follow the periodic orbits, and find their bifurcations.
        length: The length of an interval with zero flux, whose waves are the modes cos(nπx/length). Without
            it, the wavenumber k is continuous.
        dim: The number of space dimensions, 1 or 2. It matters only to a top-hat kernel, and to dx or dy.
        **named: The ranges as keywords, each `name=(low, high)`.

    Returns:
        A `Diagram` of the points and branches. Its `warnings` say what could not be finished.
    """
    if ranges is not None and not isinstance(ranges, Mapping):
        raise InputError(f"the ranges must be a mapping from name to (low, high), not {ranges!r}.")
    if twice := named.keys() & (ranges or {}).keys():
        raise InputError(f"the parameter {min(twice)} is varied twice.")
    varied = {**(ranges or {}), **named}
    if isinstance(model, Model):
        if "length" in varied and "length" not in model.parameter_names:
            if length is not None:
                raise InputError("the length is both given and varied. Leave out one of the two.")
            length = varied.pop("length")
        if lacks_uniform_states(model, bounded=length is not None):
            return steady_diagram(*checked_interval(model, varied, length, cycles))
    if isinstance(length, tuple | list):
        raise InputError(
            "the length can be varied only where there is no uniform state. Vary the diffusion in its place."
        )
    window = checked_window(model, varied, length, dim)
    model.require("The search for bifurcations", *WITH_DELAYS)
    if cycles:
        model.require("The continuation of cycles", *MIRROR_SYMMETRIC)
    # Equal models may still differ in name, adjustments or equations, which a diagram passes on.
    parts = (getattr(model, field.name) for field in fields(model))
    identity = tuple(part.tobytes() if isinstance(part, np.ndarray) else part for part in parts)
    diagram: Diagram = _copied(_diagram(window, bool(cycles), identity))
    return replace(diagram, points=tuple(map(traced_point, diagram.points)))


def _copied(value: Any) -> Any:
    """A copy that shares only what cannot be changed, such as models and cycles."""
    if isinstance(value, Diagram | Branch | BranchEnd | Point):
        return replace(value, **{field.name: _copied(getattr(value, field.name)) for field in fields(value)})
    if isinstance(value, dict):
        return {key: _copied(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return tuple(map(_copied, value))
    return value.copy() if isinstance(value, np.ndarray) else value


@functools.lru_cache(maxsize=128)
def _diagram(window: ParameterBox, cycles: bool, _identity: tuple[Any, ...]) -> Diagram:
    if cycles:
        from replicate.dynamics.cycles.diagram import add_cycles

        return add_cycles(_diagram(window, False, _identity))
    with np.errstate(all="ignore"):
        seeds = Seeds(window, _SAMPLES[len(window.ranges)])
        if len(window.ranges) == 1:
            line = Line(window, seeds, SMOOTH)
            line.search(seeds.samples[0])
            line.search_sideways()
            line.search_ends()
            line.search_between()
            points, paths = line.points(), line.tracer.paths
        else:
            plane = Plane(window, seeds)
            plane.search()
            points, paths = plane.points, plane.tracer.paths
        listed = results.distinct(points, window, seeds.kinetics.floors)
        seeds.check_well_posed()
        _check_waves(window, paths, listed)
        found_any = bool(paths) or seeds.found_any
        return Diagram(
            model=window.model,
            window={span.name: (span.low, span.high) for span in window.ranges},
            points=listed,
            branches=tuple(
                results.branch(system, path, listed) for system, path in paths if len(path.nodes) > 1
            ),
            length=window.length,
            dim=window.dim,
            notes=tuple(seeds.notes) + (() if found_any else (_NOTHING,)),
        )


def _check_waves(window: ParameterBox, paths: Sequence[tuple[System, Path]], points: Sequence[Point]) -> None:
    """Refuse a window in which oblique waves grow first."""
    if window.dim == 1 or window.model.equations.is_isotropic:
        return
    states = [system.linear(node.x) for system, path in paths for node in path.nodes[1::_STRIDE]]
    uniform = [Equilibrium(window.model.with_values(state.p), state.u) for state in states]
    for each in [*uniform, *(point.equilibrium for point in points if point.k)]:
        if each.stable and Dispersion(each, 1).fastest().growth < 1e-6 * np.abs(each.eigenvalues[:1]).sum():
            dispersion(each, dim=2)
