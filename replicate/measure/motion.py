"""Runs that keep moving: uniform oscillation, oscillating patterns, spirals, targets and chaos."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from replicate.errors import ComputationError
from replicate.measure.classification import PLANFORMS, Classification
from replicate.measure.drift import SHIFTED, translation
from replicate.measure.geometry.domain import levelled, within
from replicate.measure.geometry.waves import PLANE, alignment, phase, singularities
from replicate.measure.growth import has_drift
from replicate.measure.habitat import as_forced, is_forced
from replicate.measure.history import ROUNDING, SpeciesSeries, after_end, resolved_in_time, shape_of
from replicate.measure.lyapunov import twin_run
from replicate.measure.rest import LONGER
from replicate.measure.signals import Recurrence, Trend, in_words, recurrence, trend
from replicate.measure.spectrum import Array
from replicate.measure.synchrony import contrast_rate, cycle_growth
from replicate.model.terms.operator import Trait
from replicate.simulate.simulation import Run

# The mismatch under which motion counts as repeating, and no twin run is needed.
_REGULAR = 0.02
_ROUGHLY_REGULAR = 0.5
# As spirals drift and their domains shift, a steady field's swing and spread wander by a few percent.
_WANDER = 0.05
_MOST_TWIN_CYCLES = 300
_FEWEST_PATCHES = 5
# The share of its swing that the field may span at a typical moment, and be nearly in step.
_NEARLY_IN_STEP = 0.3
# The e-foldings that a wave must have had, for a steady contrast to be where it ends.
_SATURATED = 3

Answer = tuple[str, str]
_NAMELESS: Answer = "undecided", "it repeats in time, with no spatial form that has a name"


def cycle(history: SpeciesSeries) -> Recurrence | None:
    """The median period and mismatch of the probes that move, over the second half of the run."""
    late = history.between(0.5)
    ranges = np.ptp(history.probes[:, late], axis=1)
    signals = history.probes[ranges >= 0.1 * ranges.max(), late]
    if np.ptp(history.mean[late]) > ranges.max():
        signals = history.mean[np.newaxis, late]
    found = [each for signal in signals if (each := recurrence(history.times[late], signal))]
    if 2 * len(found) < len(signals):
        return None
    periods = sorted(each.period for each in found)
    return Recurrence(periods[len(periods) // 2], float(np.median([each.mismatch for each in found])))


def moving(
    run: Run, index: int, history: SpeciesSeries, shape: Classification, *, twin: bool
) -> Classification:
    """The verdict on a run that oscillates, whose last frame has this `shape`."""
    motion = _Motion(run, index, history, shape)
    pattern, reason = motion.synchronising() or motion.transient() or motion.irregular(twin) or motion.form()
    period = motion.repeat.period if motion.repeat and pattern not in ("chaos", "undecided") else None
    found = replace(shape, pattern=pattern, reason=reason, period=period, evidence=motion.evidence)
    found = replace(found, moving=True if motion.amplitude == "steady" else None)
    if motion.flat or pattern == "uniform-oscillation":
        return replace(found, wavelength=None, mode=None)
    if pattern == "periodic":
        strongest = _strongest(run, index)
        found = replace(found, wavelength=strongest.wavelength, mode=strongest.mode)
    return _unforced(run, index, found)


def _unforced(run: Run, index: int, found: Classification) -> Classification:
    """The verdict on an oscillation, unless the habitat may account for its shape."""
    shaped = found.pattern in (*PLANFORMS, "periodic") or (found.pattern, found.reason) == _NAMELESS
    if (
        shaped
        and run.simulation.model.equations.is_uneven
        and is_forced(run.simulation, _strongest(run, index), run.series.mean[-1], run.times[-1])
    ):
        return as_forced(found, "periodic", "it repeats in time")
    return found


class _Motion:
    """The questions asked of a moving run, in order. Each answers with a pattern and a reason, or passes."""

    def __init__(self, run: Run, index: int, history: SpeciesSeries, shape: Classification) -> None:
        self.run, self.index, self.history = run, index, history
        self.close = resolved_in_time(run)
        self.recent = SpeciesSeries(self.close.series, index)
        self.repeat = cycle(self.recent)
        self.regular = self.repeat is not None and self.repeat.mismatch < _REGULAR

        # A window must hold a whole cycle, or its range would say more of the phase than of the amplitude.
        period = self.repeat.period / self.recent.duration if self.repeat else 0.0
        windows = self.recent.last_three(min(1 / 3, max(1 / 6, 1.05 * period)))
        swings = [self.recent.swing(window) for window in windows]
        spreads = [float(self.recent.sd[window].max()) for window in windows]
        # Irregular motion comes in bursts, so only a large and steady change in it is a trend.
        self.amplitude = trend(*swings, tolerance=0.005) if self.regular else _rough_trend(*swings)
        self.structure = trend(*spreads, tolerance=0.01) if self.regular else _rough_trend(*spreads)
        self.contrast = spreads[-1] / (swings[-1] or spreads[-1] or 1.0)
        fading = spreads[-1] < 0.95 * spreads[-2] or shape.pattern == "uniform"
        self.in_step = spreads[-1] <= ROUNDING * history.size.max()
        self.flat = self.in_step or (self.contrast < 0.02 and fading)
        span = np.median((self.recent.highest - self.recent.lowest)[windows[-1]])
        self.nearly_in_step = not self.in_step and span < _NEARLY_IN_STEP * swings[-1]

        self.evidence = {**shape.evidence, "turns": history.turns, "contrast": self.contrast}
        if self.repeat:
            self.evidence["mismatch"] = self.repeat.mismatch
        wandering = all(abs(sizes[2] - sizes[1]) < _WANDER * sizes[2] for sizes in (swings, spreads))
        if self.regular and wandering and self.planar and self.planar[0] == "spiral":
            self.amplitude = self.structure = "steady"

    @cached_property
    def planar(self) -> Answer | None:
        """The name of a 2-D form. Spirals meander, so waves need only repeat roughly."""
        repeats = self.repeat is not None and self.repeat.mismatch < _ROUGHLY_REGULAR
        if len(self.run.simulation.size) == 2 and not self.flat and repeats:
            return _planar(self.close, self.index, self.recent, self.evidence)
        return None

    def synchronising(self) -> Answer | None:
        """Is it on its way to a uniform cycle, or only passing by one that is unstable?"""
        if not (self.nearly_in_step and self.regular and self.repeat and self.amplitude == "steady"):
            return None
        growth = cycle_growth(self.run.simulation, self.index, self.recent, self.repeat.period)
        if not growth:
            return None
        self.evidence["floquet_growth"] = growth
        if growth > 0 and (self.flat or growth * self.history.duration < _SATURATED):
            reason = f"the oscillation is nearly uniform, but a wave grows on it at rate {growth:.2g}"
            return "undecided", reason + LONGER
        # A contrast that falls more slowly than any small wave would belongs to a pattern beside the cycle.
        if growth < 0 and not self.flat and contrast_rate(self.recent, self.repeat.period) < growth / 2:
            return (
                "uniform-oscillation",
                "the field is falling into step, and no wave grows on the uniform cycle",
            )
        return None

    def transient(self) -> Answer | None:
        """Is it still growing or fading?"""
        if self.amplitude != "steady":
            return "undecided", f"the oscillation is still {in_words(self.amplitude)}" + LONGER
        if self.structure != "steady" and not self.flat:
            return "undecided", f"it oscillates, and its pattern is still {in_words(self.structure)}" + LONGER
        return None

    def irregular(self, twin: bool) -> Answer | None:
        """If it does not repeat, is it chaos?"""
        if self.regular:
            return None
        if not twin:
            return "undecided", "the motion does not repeat, and only a twin run can show chaos"
        cycles = _MOST_TWIN_CYCLES * self.recent.duration / max(self.recent.turns, 1)
        try:
            exponent = twin_run(self.run, min(self.history.duration, cycles), hurry=True)
        except ComputationError as error:
            return "undecided", f"the motion does not repeat, and {str(error).rstrip('.')}"
        self.evidence["lyapunov_exponent"] = exponent.value
        if exponent.positive:
            return "chaos", "the motion does not repeat, and twin runs part exponentially"
        return None

    def form(self) -> Answer:
        """What shape does it have?"""
        if self.planar:
            return self.planar
        if not self.regular:
            return "undecided", "the motion neither repeats nor is chaotic: it is quasi-periodic or transient"
        if self.flat:
            return "uniform-oscillation", "the whole field oscillates in step"
        if len(self.run.simulation.size) == 2:
            return _NAMELESS
        return "periodic", "a pattern that repeats in time"


def _rough_trend(first: float, second: float, third: float) -> Trend:
    if first < second < third and third > 2 * first:
        return "growing"
    return "falling" if (first > second > third and first > 2 * third) or third < 0.1 * second else "steady"


def _late_frames(run: Run) -> list[int]:
    """Up to seven frames from the last third of the run."""
    late = np.flatnonzero(run.times >= (run.times[0] + 2 * run.times[-1]) / 3)
    return sorted({int(late[round(place)]) for place in np.linspace(late.size - 1, 0, 7)})


def _strongest(run: Run, index: int) -> Classification:
    """The shape of the late frame with most contrast, since a standing wave is flat twice in each cycle."""
    field = max((run.fields[frame][index] for frame in _late_frames(run)), key=np.nanstd)
    return shape_of(run, field)


def _planar(run: Run, index: int, history: SpeciesSeries, evidence: dict[str, float]) -> Answer | None:
    """Name 2-D motion that is not chaos, and add to the evidence."""
    shape = _strongest(run, index)
    late = history.between(2 / 3)
    contrast = (history.highest - history.lowest)[late]
    # Waves carry every point through the whole range of the field, and that range is there at all times.
    swing = float(np.median(np.ptp(history.probes[:, late], axis=1)))
    travelling = swing > 0.5 * contrast.max() and np.quantile(contrast, 0.1) > 0.6 * contrast.max()
    if not travelling or (shape.pattern.endswith("spots") and shape.evidence["sharpness"] > 0.5):
        # A lone blob that does not repeat is the phase of an oscillation evening out.
        patches = shape.evidence.get("peaks", 0) + shape.evidence.get("troughs", 0)
        if evidence["mismatch"] >= _REGULAR and patches < _FEWEST_PATCHES:
            return None
        motion = "travels" if travelling else "oscillates"
        return (shape.pattern, f"{shape.reason}; it {motion}") if shape.pattern in PLANFORMS else None

    frames = [np.array(run.fields[frame], dtype=float) for frame in _late_frames(run)]
    # Bands that drift past have phase singularities at their defects, and curved fronts, without turning.
    if has_drift(run.simulation):
        later = after_end(run, 0.1 * float(np.ptp(run.times)) / run.steps)
        if translation(levelled(frames[-1][index]), levelled(later[index]))[1] > SHIFTED:
            return (shape.pattern, f"{shape.reason}; it travels") if shape.pattern in PLANFORMS else None
    timeless = run.past is None and Trait.TIME not in run.simulation.model.equations.traits
    if not timeless and sum(np.nanstd(field) > 0 for field in frames[-1]) < 2:
        frames = frames[
            -1:
        ]  # the phase will need a rate of change, and only this frame has its past and its time
    periodic = run.simulation.boundary == "periodic"
    cores = [singularities(_phase(run, fields, index, timeless), periodic=periodic) for fields in frames]
    evidence["cores"] = int(np.median(cores))
    evidence["alignment"] = float(np.median([alignment(fields[index]) for fields in frames]))
    if evidence["alignment"] > PLANE:
        return "stripes", "plane waves that travel"
    if np.mean(np.array(cores) > 0) > 0.7:
        return "spiral", "waves turn about lasting phase singularities"
    if evidence["cores"] == 0:
        return "target", "rings of waves, with no phase singularity"
    return None


def _phase(run: Run, fields: Array, index: int, timeless: bool) -> Array:
    """The phase in the plane of this species and the one least correlated with it."""
    own = fields[index]
    others = [field for position, field in enumerate(fields) if position != index and np.nanstd(field) > 0]
    if not others:
        # One species has no phase plane of its own, and its rate of change stands in for a second.
        later = run.simulation.advance(fields, run.dt) if timeless else after_end(run, run.dt)
        others = [later[index] - own]
    return phase(own, min(others, key=lambda other: abs(np.corrcoef(within(own), within(other))[0, 1])))
