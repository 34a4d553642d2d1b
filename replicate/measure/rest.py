"""Runs that do not oscillate: back at a uniform state, in a stationary pattern, or still on their way."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from replicate.measure.classification import Classification
from replicate.measure.drift import is_carried, last_fields, travels, under_way
from replicate.measure.growth import has_modes, has_theory, linear_growth
from replicate.measure.habitat import as_forced, is_forced
from replicate.measure.history import SpeciesSeries, is_population
from replicate.measure.lyapunov import twin_run
from replicate.measure.signals import Trend, in_words, trend
from replicate.measure.spectrum import Array
from replicate.simulate.series import Series
from replicate.simulate.simulation import Run, Simulation

LONGER = "; run for longer"
# How near a uniform field must be to an equilibrium in every cell, as a share of its scale.
_NEAR = 0.01
# The share of its greatest size that a perturbation must have fallen to.
_FADED = 0.05
# Singular values under this share of the greatest belong to conserved totals.
_CONSERVED = 1e-12
# Drifts that a picture would show, and that leave a frame little like the one a tenth of the run before.
_CREEPING, _REARRANGING = 0.01, 0.7
# The share of a flat field's scale that adaptive steps keep alive as noise.
_JITTER = 1e-4
# E-foldings. Twins have merged by the first; or a conserved total keeps them apart, to within the second.
_MERGED, _APART = 1.0, 1e-4


def uniform_state(run: Run, index: int, alive: NDArray[np.bool_], twin: bool) -> Classification | None:
    """The verdict on a run whose perturbation has all but gone, and None for any other run.

    Noise decays at first even where a wave will grow or the level will move, so the model is asked.
    """
    history = SpeciesSeries(run.series, index)
    departures = [history.departure(history.between(tenth / 10, (tenth + 1) / 10)) for tenth in range(10)]
    before, now = departures[-2:]
    scale = _scale(run.simulation, index, history)
    exact = now <= history.rounding
    # Adaptive steps keep a little noise alive, so a very small departure need not go on shrinking.
    shrinking = now < 0.95 * before or now <= min(1e-3 * scale, 2 * before)
    if not (exact or (now <= _FADED * max(departures) and shrinking and _is_flat(history, scale))):
        return None

    if not has_theory(run.simulation):
        return (
            _by_trial(run, alive, twin, {"departure": now / (scale or 1.0)})
            if exact or _is_level(history, scale)
            else None
        )

    state, arrived = nearby_equilibrium(run.simulation, run.series, alive)
    growth = linear_growth(run.simulation, state, alive)
    evidence = {"departure": now / (scale or 1.0), "linear_growth": growth}
    if not arrived[index]:
        pattern, reason = "undecided", "the field is flat, but its level is still changing" + LONGER
    elif pending := not arrived[alive].all() and _elsewhere(run, last_fields(run), alive & ~arrived):
        pattern, reason = "undecided", pending + LONGER
    elif not growth > 0:
        pattern, reason = "uniform", "every perturbation dies away"
    elif exact and history.sd.max() <= history.rounding:
        pattern = "uniform"
        reason = "the field was flat from the start, which hides that this state is unstable; add noise"
    elif run.simulation.inside is not None:  # the waves that grow may not fit the shape
        return _by_trial(run, alive, twin, evidence)
    elif not has_modes(run.simulation):
        pattern = "undecided"
        reason = (
            f"the field is nearly uniform, but waves grow on it at rate {growth:.2g}, and drift may only "
            "have swept them to a closed end; try a periodic domain"
        )
    else:
        pattern = "undecided"
        reason = f"the field is nearly uniform, but a perturbation of it grows at rate {growth:.2g}" + LONGER
    return Classification(pattern, reason, moving=False if pattern == "uniform" else None, evidence=evidence)


def _is_level(history: SpeciesSeries, scale: float) -> bool:
    """Whether it is flat to the error of its steps, or on its way there. A habitat can force ripples."""
    spreads = [float(history.sd[window].max()) for window in history.last_three(0.1)]
    return spreads[-1] <= _JITTER * scale or trend(*spreads, tolerance=0.01) == "vanishing"


def _by_trial(run: Run, alive: NDArray[np.bool_], twin: bool, evidence: dict[str, float]) -> Classification:
    """The verdict on a flat field where no dispersion relation applies: a twin run tests its stability."""
    if pending := _elsewhere(run, last_fields(run), alive, flat=True):
        return Classification("undecided", pending + LONGER, evidence=evidence)
    if not twin:
        reason = "the field is flat, and only a twin run can show that it stays so"
        return Classification("undecided", reason, evidence=evidence)
    exponent = twin_run(run, float(np.ptp(run.times)), hurry=False)
    evidence["lyapunov_exponent"] = exponent.value
    if exponent.value * exponent.time < -_MERGED or abs(exponent.value) * exponent.time < _APART:
        return Classification(
            "uniform", "no perturbation grows in a twin run", moving=False, evidence=evidence
        )
    reason = "the field is nearly uniform, but a twin run does not show that it stays so" + LONGER
    return Classification("undecided", reason, evidence=evidence)


def nearby_equilibrium(
    simulation: Simulation, series: Series, alive: NDArray[np.bool_]
) -> tuple[Array, NDArray[np.bool_]]:
    """The equilibrium by one Newton step from the last means, and which species are flat and at it.

    Only the flat species take part in the step. If it is long, the means are returned as they are.
    """
    histories = [SpeciesSeries(series, index) for index in range(alive.size)]
    scales = np.array([_scale(simulation, index, history) for index, history in enumerate(histories)])
    flat = alive & np.array(list(map(_is_flat, histories, scales)))
    state = np.where(alive, series.mean[-1], 0.0)
    with np.errstate(all="ignore"):
        rates = simulation.model.rates(state)[flat]
        jacobian = (simulation.model.jacobian(state) * scales)[flat][:, flat]
    if not (flat.any() and np.isfinite(rates).all() and np.isfinite(jacobian).all()):
        return series.mean[-1], flat
    # Each row is put in units of its own rate, so that a slow reaction is not lost beside a fast one.
    speeds = np.abs(np.column_stack([jacobian, rates])).max(axis=1)
    speeds[speeds == 0] = 1.0
    jacobian, rates = jacobian / speeds[:, np.newaxis], rates / speeds
    step = np.linalg.lstsq(jacobian, -rates, rcond=_CONSERVED)[0]
    # What no step can balance is a source that nothing opposes.
    balanced = np.abs(rates + jacobian @ step) <= _NEAR * np.abs(rates).max() + _CONSERVED
    arrived = flat.copy()
    arrived[flat] = balanced & (np.abs(step) <= _NEAR)
    if arrived[flat].all():
        state[flat] += step * scales[flat]
    return state, arrived


def _scale(simulation: Simulation, index: int, history: SpeciesSeries) -> float:
    """A population's present level, or the greatest size of a signed variable, which may rest at zero."""
    return float(history.size[-1] if is_population(simulation, index, history) else history.size.max())


def _is_flat(history: SpeciesSeries, scale: float) -> bool:
    late = history.between(0.9)
    spread = history.highest[late].max() - history.lowest[late].min()
    return bool(spread <= max(2 * _NEAR * scale, history.rounding))


def heading(history: SpeciesSeries) -> Trend:
    """Where the contrast is going."""
    first, second, third = (float(history.sd[window].mean()) for window in history.last_three(0.1))
    # Near onset a small seed changes very slowly, but at a constant rate, which a settling pattern does not.
    untouched = history.sd.max() < 2 * history.sd.min()
    if untouched and abs(third - second) > max(1e-4 * third, 0.9 * abs(second - first)):
        return "growing" if third > second else "falling"
    return trend(first, second, third, tolerance=0.02)


def stationary(run: Run, index: int, alive: NDArray[np.bool_], shape: Classification) -> Classification:
    """The verdict on a run that does not oscillate, whose last frame has this `shape`."""
    history, fields = SpeciesSeries(run.series, index), last_fields(run)
    own = fields[:, index]
    _, second, third = (float(history.sd[window].mean()) for window in history.last_three(0.1))
    # The r.m.s. change over the last tenth of the run, in standard deviations of the field.
    drift = float(np.sqrt(np.nanmean(((own[2] - own[1]) / history.sd[-1]) ** 2))) if history.sd[-1] else 0.0
    evidence = {**shape.evidence, "growth": third / second - 1 if second else 0.0, "drift": drift}
    shape = replace(shape, evidence=evidence)

    if shape.pattern == "uniform" or third <= history.rounding:
        reason = "the field is flat, but its level is still changing"
    elif (course := heading(history)) != "steady":
        reason = f"the pattern is still {in_words(course)}"
    elif drift > _CREEPING and _too_soon(run, history):
        reason = "the start's noise has faded, and the pattern has not had time to grow"
    elif drift > _REARRANGING:
        reason = "the pattern is still rearranging, or moves too slowly to show a cycle"
    elif pending := under_way(history, own) or _elsewhere(run, fields, alive):
        reason = pending
    elif travels(own) or is_carried(run.simulation, own):
        reason = "the pattern is travelling"
    else:
        return replace(_at_rest(run, shape, drift), moving=False)
    return replace(shape, pattern="undecided", reason=reason + LONGER)


def _at_rest(run: Run, shape: Classification, drift: float) -> Classification:
    """The name of a field that has settled."""
    resolved = "skewness" in shape.evidence
    if resolved and is_forced(run.simulation, shape, run.series.mean[-1], run.times[-1]):
        return as_forced(shape, "stationary", "the field has settled")
    if shape.mode is not None:
        reason = "the profile has settled" + (", though its peaks still creep" if drift > _CREEPING else "")
        return replace(shape, pattern="stationary", reason=reason)
    if resolved and len(run.simulation.size) == 3 and shape.pattern == "undecided":
        return replace(shape, pattern="stationary", reason=f"the field has settled; {shape.reason}")
    return shape


def _elsewhere(run: Run, fields: Array, among: NDArray[np.bool_], *, flat: bool = False) -> str | None:
    """What is under way in any of these species, and may yet reach the one being classified."""
    for index in np.flatnonzero(among).tolist():
        history = SpeciesSeries(run.series, index)
        least_span = _NEAR * _scale(run.simulation, index, history) if flat else 0.0
        if pending := under_way(history, fields[:, index], least_span):
            return f"in {run.simulation.model.species[index]}, {pending}"
    return None


def _too_soon(run: Run, history: SpeciesSeries) -> bool:
    """The contrast also pauses where decay gives way to growth, early in any run that starts from noise."""
    if (
        history.sd[-1] > 3 * history.sd.min()
        or not any(run.simulation.noise)
        or not has_theory(run.simulation)
    ):
        return False
    state = run.series.mean[0]
    return bool(0 < linear_growth(run.simulation, state, np.full(state.size, True)) * history.duration < 3)
