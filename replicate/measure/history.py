"""One species' record in a run, cut into the windows that the classifier compares."""

from collections.abc import Iterator
from functools import cached_property
from itertools import count, islice

import numpy as np
from numpy.typing import NDArray

from replicate.measure.classification import Classification
from replicate.measure.geometry.domain import within
from replicate.measure.habitat import production
from replicate.measure.signals import swings, trend
from replicate.measure.snapshot import classify_field
from replicate.measure.spectrum import Array
from replicate.model.terms.operator import Trait
from replicate.simulate.delays.unfolding import fastest_rate, has_delays
from replicate.simulate.series import Series
from replicate.simulate.simulation import Run, Simulation

# Differences under this share of a field's level are what round-off adds up to over many steps.
ROUNDING = 1e-10
# Shares of a species' greatest value in the run: as good as gone, nearly gone, and lost in round-off.
_EXTINCT = 1e-6
_DWINDLING = 1e-2
_NOTHING = 1e-13
# Under this share of its level, round-off could pass for a pattern's change in an instant.
_FAINT = 1e-6
_SAMPLES_PER_CYCLE = 8
_MOST_SAMPLES = 10_000


def species_index(run: Run, species: str | None) -> int:
    """The position of a species in the model. The first, if none is named."""
    return 0 if species is None else run.simulation.model.species_index(species)


def shape_of(run: Run, field: Array) -> Classification:
    """The spatial type of one of the run's fields."""
    periodic = run.simulation.boundary == "periodic"
    return classify_field(np.array(field, dtype=float), dx=run.simulation.dx, periodic=periodic)


def onwards(run: Run, step: float) -> Iterator[Array]:
    """The fields at the end of the run, and then after each further `step` of time."""
    simulation, fields, past = run.simulation, np.array(run.fields[-1], dtype=float), run.past
    for time in count(float(run.times[-1]), step):
        yield fields
        if past is None:
            fields = simulation.advance(fields, step, start=time)
        else:
            past = simulation.advance(past, step, start=time)
            fields = past.present[: len(fields)]


def after_end(run: Run, time: float) -> Array:
    """The fields this long after the run ended."""
    return next(islice(onwards(run, time), 1, None))


def shortest_run(simulation: Simulation) -> float:
    """The least time in which a run can show where it is heading: its last tenth must span every delay."""
    sizes = simulation.model.sizes()
    return 10 * max((size for each, size in sizes.items() if each.trait is Trait.DELAY), default=0.0)


class SpeciesSeries:
    """The finely sampled series of one species. Times are given as shares of the run, from 0 to 1."""

    def __init__(self, series: Series, index: int) -> None:
        self.times: Array = series.times
        self.mean: Array = series.mean[:, index]
        self.sd: Array = series.sd[:, index]
        self.lowest: Array = series.min[:, index]
        self.highest: Array = series.max[:, index]
        self.probes: Array = series.probes[:, index].T
        self.size: Array = np.maximum(np.abs(self.lowest), np.abs(self.highest))
        self.duration = float(self.times[-1] - self.times[0])
        # A variable that has decayed to zero has no level of its own, and is measured against its past.
        self.rounding = float(max(ROUNDING * self.size[-1], _NOTHING * self.size.max()))

    def between(self, start: float, end: float = 1.0) -> slice:
        """The samples of that part of the run; at least one."""
        first, last = np.searchsorted(self.times, self.times[0] + self.duration * np.array([start, end]))
        return slice(min(int(first), self.times.size - 1), int(last) + 1)

    def last_three(self, width: float) -> list[slice]:
        """The three windows of this width that end the run."""
        return [self.between(1 - (back + 1) * width, 1 - back * width) for back in (2, 1, 0)]

    def swing(self, window: slice) -> float:
        """The greatest range of the values at any one probe."""
        return float(np.ptp(self.probes[:, window], axis=1).max())

    def departure(self, window: slice) -> float:
        """How far the field is from being both flat and still."""
        return float(self.sd[window].max() + np.ptp(self.mean[window]) / 2)

    @cached_property
    def turns(self) -> int:
        """The most times that a probe or the mean turns round in the second half of the run.

        A turn must be a hundredth of the pattern's contrast, and a fifth of that signal's own range.
        """
        late = self.between(0.5)
        least = max(0.01 * float((self.highest - self.lowest)[late].mean()), 10 * self.rounding)
        signals = [self.mean[late], *self.probes[:, late]]
        return max(swings(signal, max(least, 0.2 * np.ptp(signal))) for signal in signals)

    def died_out(self) -> bool:
        """Whether the species has fallen to nothing and is not recovering, or decays exponentially to it."""
        peak, now = float(self.size.max()), float(self.size[-1])
        first, second, third = (float(self.size[window].max()) for window in self.last_three(0.1))
        if now > _EXTINCT * peak:
            return now < _DWINDLING * peak and trend(first, second, third, tolerance=0.01) == "vanishing"
        # A population that has levelled off lives on, however far above that level it started.
        if now > _NOTHING * peak and np.ptp(self.size[self.between(0.9)]) < 0.01 * now:
            return False
        # The troughs of a relaxation oscillation can be as deep, but the species has then come back before.
        thriving = np.flatnonzero(self.size > _DWINDLING * peak)
        if thriving.size and self.size[thriving[0] : thriving[-1] + 1].min() < 1e3 * now:
            return False
        before = float(self.size[self.between(0.95)][0])
        return now <= before or (now <= min(_NOTHING * peak, 10 * before) and third <= 10 * first)


def is_population(simulation: Simulation, index: int, history: SpeciesSeries) -> bool:
    """Whether zero means absence, which it does not for a variable that may be negative or has been."""
    return bool(simulation.model.ranges[index][0] >= 0 and history.lowest.min() >= -0.05 * history.size.max())


def survivors(simulation: Simulation, series: Series) -> NDArray[np.bool_]:
    """Which species have not died out. One that the others, or a source, keep producing is only scarce."""
    alive = np.full(len(simulation.model.species), True)
    for index in range(alive.size):
        history = SpeciesSeries(series, index)
        alive[index] = not (is_population(simulation, index, history) and history.died_out())
    # Each round follows a chain of production one link further.
    for _ in range(np.count_nonzero(~alive)):
        with np.errstate(all="ignore"):
            alive |= production(simulation, np.where(alive, series.mean[-1], 0.0), series.times[-1]) > 0
    return alive


def resolved_in_time(run: Run) -> Run:
    """The run itself, or a short continuation of it if its samples are too far apart to follow a cycle."""
    for _ in range(3):
        if not _undersampled(run):
            break
        closer = run.simulation.replace(
            initial=run,
            noise=0,
            time=float(run.times[-1] - run.times[0]) / 4,
            frames=None,
            samples=min(4 * run.series.times.size, _MOST_SAMPLES),
        ).run()
        # There is a limit to how often a run samples, and a shorter run is no use unless it is finer.
        if closer.series.times.size < run.series.times.size / 3:
            break
        run = closer
    return run


def _undersampled(run: Run) -> bool:
    """Aliased samples may look smooth, so the frequencies of the kinetics are consulted as well."""
    series, model = run.series, run.simulation.model
    if run.steps < 2 * series.times.size:
        return False
    late = series.probes[series.times.size // 2 :, :, 0]
    interval = float(np.ptp(series.times)) / (series.times.size - 1)
    with np.errstate(all="ignore"):
        roughness = np.nan_to_num(np.diff(late, axis=0).std(axis=0) / late.std(axis=0)).max()
    frequency = 0.0 if model.equations.is_classical else _pace(run)
    if not run.simulation.model.equations.is_uneven:
        with np.errstate(all="ignore"):
            jacobians = np.array([model.jacobian(state) for state in late[:: max(1, len(late) // 31)]])
        turning = np.median(np.abs(np.linalg.eigvals(np.nan_to_num(jacobians)).imag).max(axis=1))
        frequency = max(frequency, turning, fastest_rate(model, late.T) if has_delays(model) else 0.0)
    return bool(max(frequency * interval, roughness) > 2 * np.pi / _SAMPLES_PER_CYCLE)


def _pace(run: Run) -> float:
    """|u_t| over the contrast: the frequency of waves that drift or fluxes drive, which kinetics miss."""
    fields = np.array(run.fields[-1], dtype=float)
    instant = 0.01 * float(np.ptp(run.times)) / run.steps
    change = after_end(run, instant) - fields
    paces = (
        moved.std() / (instant * field.std())
        for moved, field in zip(map(within, change), map(within, fields), strict=True)
        if field.std() > _FAINT * np.abs(field).max()
    )
    return float(max(paces, default=0.0))
