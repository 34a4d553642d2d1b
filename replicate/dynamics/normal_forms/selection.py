"""From a model and a range of parameters to the normal form at the threshold that matters there."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from replicate.display import show
from replicate.dynamics.bifurcations import bifurcations
from replicate.dynamics.diagram import Diagram, Point
from replicate.dynamics.normal_forms.hexagons import AmplitudeEquations, amplitude_equations
from replicate.dynamics.normal_forms.onset import Onset
from replicate.dynamics.normal_forms.stuart_landau import StuartLandau, stuart_landau
from replicate.dynamics.normal_forms.turing_hopf import TuringHopf, turing_hopf
from replicate.errors import ComputationError, InputError, ReplicateError
from replicate.model.model import Model

_LISTED = 6


def normal_form(
    model: Model,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    /,
    *,
    length: float | None = None,
    dim: int = 2,
    mode: int | None = None,
    **named: tuple[float, float],
) -> AmplitudeEquations | StuartLandau | TuringHopf:
    """Find a threshold in the ranges, given as to `bifurcations`, and derive the normal form that suits it.

    One parameter gives `amplitude_equations`, or `stuart_landau` with a `length` or `dim=1`. Two parameters
    give `turing_hopf`. Of several points, those where the state is otherwise stable come first, then those
    with the most species present, then the lowest in the first parameter. A warning lists the others.
    `mode` admits only the points of one mode of the interval.
    """
    if mode is not None and length is None:
        raise InputError(f"mode {mode} means cos({mode}πx/L), so it needs the length L as well.")
    if mode is not None and (isinstance(mode, bool) or not isinstance(mode, int) or mode < 1):
        raise InputError(f"the mode must be a whole number from 1, not {mode!r}.")
    diagram = bifurcations(model, ranges, cycles=False, length=length, dim=dim, **named)
    type = "turing" if len(diagram.window) == 1 else "turing-hopf"
    points = diagram.of(type, mode=mode)
    if not points:
        raise ComputationError(_nothing_found(diagram, type, mode))
    point, *others = sorted(
        points, key=lambda each: (_instability(each), (each.vector == 0).sum(), *each.parameters.values())
    )

    result: AmplitudeEquations | StuartLandau | TuringHopf
    if type == "turing-hopf":
        result = turing_hopf(point)
    else:
        result = amplitude_equations(point) if length is None and dim == 2 else stuart_landau(point)
    notes = [f"The range holds other {type.title()} points: {_listed(others)}."] if others else []
    return replace(result, _notes=(*result._notes, *notes, *diagram.warnings))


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


def _nothing_found(diagram: Diagram, type: str, mode: int | None) -> str:
    window = " and ".join(
        f"{name} in [{show(low)}, {show(high)}]" for name, (low, high) in diagram.window.items()
    )
    problem = f"there is no {type.title()} point{f' of mode {mode}' if mode else ''} for {window}"
    if others := diagram.of(type):
        return f"{problem}. Other modes have one: {_listed(others)}."
    kinds = ", ".join(dict.fromkeys(point.type for point in diagram.points))
    found = f" (only {kinds})" if kinds else ""
    return " ".join([f"{problem}{found}. Widen the range, or vary another parameter.", *diagram.warnings])
