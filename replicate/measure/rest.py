"""Runs that do not oscillate: back at a uniform state, in a stationary pattern, or still on their way."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from replicate.measure.classification import Classification
from replicate.measure.history import History, linear_growth
from replicate.measure.signals import trend
from replicate.simulate.run import Run

ROUNDING = 1e-10
LONGER = "; run for longer"


def uniform_state(run: Run, history: History, alive: NDArray[np.bool_]) -> Classification | None:
    """The verdict on a run whose perturbation has all but gone, and None for any other run.

    Noise decays at first even where one wave will grow, so the model is asked whether any can.
    """
    departures = [history.departure(history.between(tenth / 10, (tenth + 1) / 10)) for tenth in range(10)]
    before, now = departures[-2:]
    level = float(history.size[-1])
    exact = now <= ROUNDING * level
    faded = now <= 0.05 * max(departures) and (now < 0.95 * before or now <= min(1e-3 * level, 2 * before))
    if not (exact or faded):
        return None
    growth = linear_growth(run.simulation, run.series.mean[-1], alive)
    evidence = {"departure": now / (level or 1.0), "linear_growth": growth}
    if not growth * history.duration > 0.05:
        return Classification("uniform", "every perturbation dies away", moving=False, evidence=evidence)
    if exact and history.sd.max() <= ROUNDING * history.size.max():
        reason = "the field was flat from the start, which hides that this state is unstable; add noise"
        return Classification("uniform", reason, moving=False, evidence=evidence)
    if now > 1e-2 * level and history.sd[-1] > 0.5 * now:
        return None
    reason = f"the field is nearly uniform, but a perturbation of it grows at rate {growth:.2g}"
    return Classification("undecided", reason + LONGER, evidence=evidence)


def stationary(run: Run, index: int, history: History, shape: Classification) -> Classification:
    """The verdict on a run that does not oscillate, whose last frame has this `shape`."""
    windows = history.last_three(0.1)
    first, second, third = (float(history.sd[window].mean()) for window in windows)
    drift = _drift(run, index, history)
    evidence = {**shape.evidence, "growth": third / second - 1 if second else 0.0, "drift": drift}
    shape = replace(shape, evidence=evidence)

    heading = trend(first, second, third, tolerance=0.02)
    # Near onset a small seed changes very slowly, but at a constant rate, which a settling pattern does not.
    untouched = history.sd.max() < 2 * history.sd.min()
    if untouched and abs(third - second) > max(1e-4 * third, 0.9 * abs(second - first)):
        heading = "growing" if third > second else "falling"
    if shape.pattern == "uniform" or third <= ROUNDING * history.size[-1]:
        reason = "the field is flat, but its level is still changing" + LONGER
    elif heading != "steady":
        reason = f"the pattern is still {'growing' if heading == 'growing' else 'fading'}" + LONGER
    elif drift > 0.01 and _too_soon(run, history):
        reason = "the start's noise has faded, and the pattern has not had time to grow" + LONGER
    elif drift > 0.7:
        reason = "the pattern is still rearranging, or moves too slowly to show a cycle" + LONGER
    elif _advancing(history, shape):
        reason = "a front is still advancing" + LONGER
    elif shape.mode is not None:
        return replace(shape, pattern="stationary", reason="the profile has stopped changing", moving=False)
    else:
        return replace(shape, moving=False)
    return replace(shape, pattern="undecided", reason=reason)


def _advancing(history: History, shape: Classification) -> bool:
    """A front keeps its contrast while it crosses the middle of the domain, but it moves the mean."""
    if shape.mode is None and shape.evidence.get("peaks", 0) + shape.evidence.get("troughs", 0) > 3:
        return False
    earlier, latest = np.diff([history.mean[window].mean() for window in history.last_three(0.1)])
    return bool(abs(latest) > 0.01 * history.sd[-1] and earlier * latest > 0.8 * earlier**2)


def _too_soon(run: Run, history: History) -> bool:
    """The contrast also pauses where decay gives way to growth, early in any run that starts from noise."""
    if history.sd[-1] > 3 * history.sd.min() or not any(run.simulation.noise):
        return False
    state = run.series.mean[0]
    return bool(0 < linear_growth(run.simulation, state, np.full(state.size, True)) * history.duration < 3)


def _drift(run: Run, index: int, history: History) -> float:
    """The r.m.s. change over the last tenth of the run, in standard deviations of the field."""
    spread = float(history.sd[-1])
    if not spread:
        return 0.0
    ages = (run.times[-1] - run.times[:-1]) / history.duration
    frame = int(np.argmin(np.abs(ages - 0.1)))
    if 0.05 <= ages[frame] <= 0.2:
        change = run.fields[-1][index] - run.fields[frame][index]
    else:
        change = np.ptp(history.probes[:, history.between(0.9)], axis=1)
    return float(np.sqrt(np.mean((change / spread) ** 2)))
