"""Fronts, and pulses that have yet to cross the domain."""

from dataclasses import replace
from itertools import islice

import numpy as np

from replicate.measure.classification import Classification
from replicate.measure.history import SpeciesSeries, onwards
from replicate.measure.spectrum import Array
from replicate.measure.travel.edges import FrontEdge, Viewpoint, views
from replicate.measure.travel.regime import regime
from replicate.measure.travel.shifts import components
from replicate.simulate.simulation import Run

# The share of the run over which an edge is followed.
_LATE = 0.3
_FEWEST_FRAMES, _MOST_FRAMES = 3, 41


def front(run: Run, index: int, found: Classification) -> Classification | None:
    """The verdict if an edge moves steadily over uniform ground. `found` is what is known of it so far."""
    history, simulation = SpeciesSeries(run.series, index), run.simulation
    start, last = (np.array(run.fields[frame][index], dtype=float) for frame in (0, -1))
    if history.highest[-1] - history.lowest[-1] <= 1e3 * history.rounding:
        return None
    ways = views(start, simulation.boundary == "periodic")
    clear = [view for view in ways if FrontEdge(run.times[-1:], view(last[np.newaxis])).is_clear]
    if not clear:
        return None
    times, fields, final = _late(run, index)
    edges = [(view, edge) for view in clear if (edge := FrontEdge(times, view(fields))).is_clear]
    # An edge that advances is the one of interest. If there is none, a patch may be shrinking.
    advancing = [(view, edge) for view, edge in edges if edge.speeds[1] > 0]
    for view, edge in advancing or edges:
        if edge.is_steady and edge.is_head_on and (edge.keeps_its_height or not edge.is_pulse):
            return _named(run, index, found, view, edge, final)
    return None


def _named(
    run: Run, index: int, found: Classification, view: Viewpoint, edge: FrontEdge, final: Array
) -> Classification:
    dx, pulse = run.simulation.dx, edge.is_pulse
    speed = view.sign * edge.speeds[1] * dx
    kind = regime(run, index, view, edge, edge.through_tip(view(final)))
    what = "pulse" if pulse else "front" if edge.is_straight else "curved front"
    motion = f"a {what} moves towards {'larger' if speed > 0 else 'smaller'} {'xyz'[view.axis]}"
    velocity = np.where(np.arange(final.ndim - 1) == view.axis, speed, 0.0)
    return replace(
        found,
        pattern="travelling-wave" if pulse else "front",
        reason=f"{motion}; {kind.reason}",
        wavelength=None,
        mode=None,
        period=None,
        moving=True,
        speed=speed,
        linear_speed=kind.linear_speed,
        regime=None if pulse and kind.name == "bistable" else kind.name,
        evidence={
            "speed_change": edge.speeds[1] / edge.speeds[0] - 1,
            **components(velocity),
            **kind.evidence,
        },
    )


def _late(run: Run, index: int) -> tuple[Array, Array, Array]:
    """Late times, this species at each, and all species at the last. A run with few frames is continued."""
    duration = float(np.ptp(run.times))
    late = np.flatnonzero(run.times >= run.times[-1] - _LATE * duration * (1 + 1e-9))
    if late.size >= _FEWEST_FRAMES:
        late = late[np.unique(np.linspace(0, late.size - 1, _MOST_FRAMES).round().astype(int))]
        fields = np.array([run.fields[frame][index] for frame in late], dtype=float)
        return run.times[late], fields, np.array(run.fields[-1], dtype=float)
    times = np.linspace(0, _LATE * duration, 5)
    frames = np.array(list(islice(onwards(run, times[1]), times.size)))
    return run.times[-1] + times, frames[:, index], frames[-1]
