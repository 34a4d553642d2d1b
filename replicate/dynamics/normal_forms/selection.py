"""From a model and a range of parameters to the normal form at the threshold that matters there."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from replicate.display import show
from replicate.dynamics.bifurcations import bifurcations
from replicate.dynamics.diagram import Diagram
from replicate.dynamics.dispersion import check_domain, dimensions
from replicate.dynamics.normal_forms.hexagons import AmplitudeEquations, amplitude_equations
from replicate.dynamics.normal_forms.onset import Onset
from replicate.dynamics.normal_forms.stuart_landau import StuartLandau, stuart_landau
from replicate.dynamics.normal_forms.turing_hopf import TuringHopf, turing_hopf
from replicate.dynamics.normal_forms.wave import WaveAmplitudes, wave_amplitudes
from replicate.dynamics.point import Point
from replicate.errors import ComputationError, InputError, ReplicateError
from replicate.model.model import Model
from replicate.model.scalars import is_whole
from replicate.model.terms.operator import WITH_DELAYS, Trait

_LISTED = 6
_NAMES = {"turing": "Turing", "wave": "wave", "turing-hopf": "Turing-Hopf"}


def normal_form(
    model: Model,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    /,
    *,
    length: float | None = None,
    dim: int = 2,
    mode: int | None = None,
    **named: tuple[float, float],
) -> AmplitudeEquations | StuartLandau | TuringHopf | WaveAmplitudes:
    """Find a threshold in the ranges, given as to `bifurcations`, and derive the normal form that suits it.

    One parameter gives `amplitude_equations` at a Turing point of the plane, `stuart_landau` at one of a line
    or an interval, and `wave_amplitudes` at a wave point or with drift. Two parameters give `turing_hopf`.
    Of several points, those where the state is otherwise stable come first, then those with the most species
    present, then Turing points, then the lowest in the first parameter. A warning lists the others.
    With only diffusion and kernels, a wave point is taken only if the range holds no Turing point.
    `mode` admits only the points of one mode of the interval.

    Of several points, those where the state is otherwise stable come first, then those with the most species
    present, then Turing points, then the lowest in the first parameter. A warning lists the others. With only
    diffusion and kernels, a wave point is taken only if the range holds no Turing point.

    Args:
        model: The model, which sets the parameters that do not vary.
        ranges: The ranges as a mapping from name to (low, high), for a parameter called `lambda`, say.
        length: The length of an interval with zero flux. Without it, the wavenumber is continuous.
        dim: 2 for the plane, or 1 for the line.
        mode: Admit only the points of this mode cos(nπx/length). It needs `length`.
        **named: The ranges as keywords, each `name=(low, high)`.

    Returns:
        The result of one of those four functions, in its default convention.

    Raises:
        ComputationError: The ranges hold no such point.
    """
    if mode is not None and length is None:
        raise InputError(f"mode {mode} means cos({mode}πx/L), so it needs the length L as well.")
    if mode is not None and not (is_whole(mode) and mode >= 1):
        raise InputError(f"the mode must be a whole number from 1, not {mode!r}.")
    if isinstance(model, Model):
        model.require("An amplitude equation", *WITH_DELAYS)
        check_domain(model, length)
    diagram = bifurcations(model, ranges, cycles=False, length=length, dim=dim, **named)
    types = ("turing", "wave") if len(diagram.window) == 1 else ("turing-hopf",)
    points = [point for type in types for point in diagram.of(type, mode=mode)]
    if not points:
        raise ComputationError(_nothing_found(diagram, types, mode))
    point, *others = sorted(points, key=_rank)

    result = form_at(point)
    notes = [
        f"The range holds {'other ' if type == point.type else ''}{_NAMES[type]} points: {_listed(alike)}."
        for type in types
        if (alike := [other for other in others if other.type == type])
    ]
    return replace(result, _notes=(*result._notes, *notes, *diagram.warnings))


def form_at(point: Point) -> AmplitudeEquations | StuartLandau | TuringHopf | WaveAmplitudes:
    """The normal form that suits a Turing, wave or Turing-Hopf point."""
    if point.type == "turing-hopf":
        return turing_hopf(point)
    if point.type == "wave" or Trait.DRIFT in point.model.equations.traits:
        return wave_amplitudes(point)
    if point.mode is None and dimensions(point.model, point.dim) == 2:
        return amplitude_equations(point)
    return stuart_landau(point, order=3 if Onset.at(point, "turing").waves.delays else 5)


def _rank(point: Point) -> tuple[float, ...]:
    absent = int((point.vector == 0).sum())
    yields = point.type == "wave" and point.model.equations.is_classical
    return yields, _instability(point), absent, point.type == "wave", *point.parameters.values()


def _instability(point: Point) -> float:
    """The largest growth rate among the modes that are not critical; 0 if they all decay."""
    try:
        onset = Onset.at(point, point.type)
        return 0.0 if onset.otherwise_stable else onset.fastest.growth
    except ReplicateError:
        return math.inf  # a degenerate point must not keep a sound one from being chosen


def _listed(points: Sequence[Point]) -> str:
    places = []
    for point in points[:_LISTED]:
        remarks = [
            f"mode {point.mode}" if point.mode else "",
            "already unstable" if _instability(point) else "",
        ]
        remark = ", ".join(filter(None, remarks))
        places.append(show(point.parameters, 6) + (f" ({remark})" if remark else ""))
    more = f"; and {len(points) - _LISTED} more" if len(points) > _LISTED else ""
    return "; ".join(places) + more


def _nothing_found(diagram: Diagram, types: Sequence[str], mode: int | None) -> str:
    window = " and ".join(
        f"{name} in [{show(low)}, {show(high)}]" for name, (low, high) in diagram.window.items()
    )
    problem = f"there is no {_NAMES[types[0]]} point{f' of mode {mode}' if mode else ''} for {window}"
    if "wave" in types:
        problem += ", and no wave point"
    if others := [point for type in types for point in diagram.of(type)]:
        return f"{problem}. Other modes have one: {_listed(others)}."
    kinds = ", ".join(dict.fromkeys(point.type for point in diagram.points))
    found = f" (only {kinds})" if kinds else ""
    return " ".join([f"{problem}{found}. Widen the range, or vary another parameter.", *diagram.warnings])
