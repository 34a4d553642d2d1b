"""Patterns that travel without changing shape, u(x, t) = U(x − ct): wave trains, and pulses on a ring."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np
from scipy import ndimage

from replicate.measure.classification import PLANFORMS, Classification
from replicate.measure.drift import SHIFTED, translation
from replicate.measure.geometry.domain import extended, slopes
from replicate.measure.geometry.waves import PLANE, alignment, normal
from replicate.measure.history import SpeciesSeries, onwards, resolved_in_time, shape_of
from replicate.measure.rest import heading
from replicate.measure.spectrum import Array
from replicate.simulate.simulation import Run

_STEPS = 8
# The share of its swing by which a probe may change in a step. In all, a standing wave turns back.
_STRIDE = 0.25
# The share of its contrast by which a wave's mean and contrast may vary. Between walls, crests come and go.
_UNCHANGED, _PASSING = 0.05, 0.25
# By how much the speeds in the two halves may differ: where the run has been seen to repeat, and elsewhere.
_WOBBLE, _SAME_SPEED = 0.1, 0.02
# Between walls, a train has at least this many waves.
_FEWEST_WAVES = 2
# A direction within this angle of an axis is along it.
_ASKEW = 0.01


def travelling_wave(run: Run, index: int, found: Classification) -> Classification | None:
    """The verdict if the whole field travels at one speed. `found` is what is known of it so far."""
    history, simulation = SpeciesSeries(run.series, index), run.simulation
    last = np.array(run.fields[-1][index], dtype=float)
    shape, repeats = shape_of(run, last), found.period is not None
    ring = simulation.boundary == "periodic" and not np.isnan(last).any()
    if shape.wavelength is None or not (repeats or heading(history) == "steady"):
        return None
    if not (ring or (repeats and _FEWEST_WAVES * shape.wavelength <= simulation.dx * max(last.shape))):
        return None
    late = history.between(0.8)
    variation = max(np.ptp(history.sd[late]), np.ptp(history.mean[late]) if ring else 0.0)
    if variation > (_UNCHANGED if ring else _PASSING) * history.sd[-1]:
        return None

    step = _step(run, index)
    shifts = np.array(list(islice(_shifts(run, index, step, ring), _STEPS)))
    if len(shifts) < _STEPS:
        return None
    evidence = dict(found.evidence) | ({"alignment": alignment(last)} if last.ndim > 1 else {})
    plane = evidence.get("alignment", 1.0) > PLANE
    if plane:  # a shift along the crests changes nothing, so it cannot be measured
        across = normal(last)
        shifts = np.outer(shifts @ across, across)
    first, second = (half.mean(axis=0) * simulation.dx / step for half in np.split(shifts, 2))
    velocity = (first + second) / 2
    if np.linalg.norm(second - first) >= (_WOBBLE if repeats else _SAME_SPEED) * np.linalg.norm(velocity):
        return None
    named = shape.pattern in PLANFORMS and not plane
    return replace(
        shape,
        pattern=shape.pattern if named else "travelling-wave",
        reason=f"{shape.reason}; it travels" if named else "the pattern travels without changing its shape",
        period=found.period,
        moving=True,
        speed=_signed(velocity),
        evidence=evidence | components(velocity),
    )


def components(velocity: Array) -> dict[str, float]:
    """A velocity as evidence. On a line the speed says it all."""
    names = ("velocity_x", "velocity_y", "velocity_z")
    return dict(zip(names, velocity.tolist(), strict=False)) if velocity.size > 1 else {}


def _signed(velocity: Array) -> float:
    """The speed, with the sign of the first axis along which there is any motion."""
    speed = np.linalg.norm(velocity)
    return float(np.copysign(speed, velocity[np.argmax(np.abs(velocity) > _ASKEW * speed)]))


def _step(run: Run, index: int) -> float:
    """A time in which the pattern moves by much less than its own width."""
    longest = float(np.ptp(run.times)) / (5 * _STEPS)
    history = SpeciesSeries(resolved_in_time(run).series, index)
    late = history.between(0.5)
    rate = np.abs(np.diff(history.probes[:, late]) / np.diff(history.times[late])).max(initial=0.0)
    step = min(longest, _STRIDE * history.swing(late) / rate) if rate else longest
    fixed = run.simulation.dt
    return float(fixed * round(step / fixed) if fixed and step > fixed else step)


def _shifts(run: Run, index: int, step: float, ring: bool) -> Iterator[Array]:
    """The shift in cells in each further step of the run, for as long as a shift explains the change."""
    for before, after in pairwise(fields[index] for fields in onwards(run, step)):
        shift, share = translation(before, after) if ring else _flow(before, after)
        if not share > SHIFTED:
            return
        yield shift


def _flow(before: Array, after: Array) -> tuple[Array, float]:
    """`translation` between walls, for a small shift, by the Gauss-Newton method on splines."""
    inside, scale = ~np.isnan(before), np.nanmax(np.abs(after - before)) or 1.0
    before, after, shift = extended(before) / scale, extended(after) / scale, np.zeros(before.ndim)
    for _ in range(4):
        moved = ndimage.shift(before, shift, mode="nearest")
        gradient = slopes(np.where(inside, moved + after, np.nan) / 2).T
        # What has come in through a wall is not known.
        known = ndimage.minimum_filter(inside, 2 * int(np.abs(shift).max()) + 3, mode="constant")
        shift -= np.linalg.lstsq(gradient[known[inside]], (after - moved)[known], rcond=1e-6)[0]
    change, left = (np.sum((after - each)[known] ** 2) for each in (before, moved))
    return shift, float(1 - left / change) if change else 0.0
