"""A stop rule: end a run once nothing more can happen in it."""

from collections import deque
from collections.abc import Callable

import numpy as np

from replicate.errors import ComputationError
from replicate.measure.drift import FEWEST_FRAMES, is_carried, travels, under_way
from replicate.measure.growth import has_drift, has_modes, has_theory, linear_growth
from replicate.measure.history import SpeciesSeries, shortest_run, survivors
from replicate.measure.rest import nearby_equilibrium
from replicate.measure.spectrum import Array
from replicate.model.terms.operator import WITH_HABITATS, Trait
from replicate.simulate.frame import Frame
from replicate.simulate.series import Series
from replicate.simulate.simulation import Simulation

_FEWEST_SAMPLES = 40
# Stopping loses what would have come, so these are far stricter than the classifier's tests.
# They are shares of a species' level, of its contrast, and of its greatest value.
_UNIFORM, _FROZEN, _GONE = 1e-5, 2e-3, 1e-9


def settled(simulation: Simulation) -> Callable[[Frame], bool]:
    """A fresh rule for one run: `simulation.run(stop=settled(simulation))`.

    It stops when every species is extinct, or uniform in a state on which no wave can grow, or frozen in a
    pattern. Slow growth near onset, drifting spots and anything that oscillates run to the end, as does a
    model that varies in time, and a flat field in an uneven habitat.

    Args:
        simulation: The simulation that the rule is to stop.

    Returns:
        A function of each `Frame` in turn, which is true once the run has settled. It remembers the frames
        that it has seen, so make a new one for each run.
    """
    simulation.model.require("Stopping early", *WITH_HABITATS)
    if Trait.TIME in simulation.model.equations.traits:
        return lambda _: False
    shortest = shortest_run(simulation)
    parts: list[Series] = []
    recent: deque[Array] = deque(maxlen=3)

    def stop(frame: Frame) -> bool:
        parts.append(frame.series)
        recent.append(np.array(frame.fields))
        series = Series.join(parts)
        if len(parts) < FEWEST_FRAMES or series.times.size < _FEWEST_SAMPLES or frame.time < shortest:
            return False
        alive = survivors(simulation, series)
        size = np.maximum(np.abs(series.min), np.abs(series.max))[:, ~alive]
        if np.any(size[-1] > _GONE * size.max(axis=0)):
            return False
        living = {index: SpeciesSeries(series, index) for index in np.flatnonzero(alive).tolist()}
        if not all(map(_flat, living.values())):
            fields = np.array(recent)
            frozen = all(_frozen(history, fields[:, index]) for index, history in living.items())
            return frozen and not any(is_carried(simulation, fields[:, index]) for index in living)
        if not living or not has_theory(simulation):
            return not living
        state, arrived = nearby_equilibrium(simulation, series, alive)
        try:
            tested = has_modes(simulation) or not has_drift(simulation)
            return bool(arrived[alive].all() and tested and linear_growth(simulation, state, alive) < 0)
        except ComputationError:  # a delay too long for stability to be decided
            return False

    return stop


def _flat(history: SpeciesSeries) -> bool:
    return history.departure(history.between(0.8)) <= _UNIFORM * history.size[-1]


def _frozen(history: SpeciesSeries, fields: Array) -> bool:
    """The pattern has formed, has kept still for the last third of the run, and is slowing down."""
    late, spread = history.between(2 / 3), float(history.sd[-1])
    formed = history.sd.max() > 2 * history.sd.min() and spread > 1e3 * _UNIFORM * history.size[-1]
    still = max(history.swing(late), np.ptp(history.sd[late])) <= _FROZEN * spread
    earlier, latest = (float(np.nanmax(np.abs(change))) for change in np.diff(fields, axis=0))
    slowing = latest <= min(_FROZEN * spread, max(earlier, 1e-9 * spread))
    return bool(formed and still and slowing and not under_way(history, fields) and not travels(fields))
