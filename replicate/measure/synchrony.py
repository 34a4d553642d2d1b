"""Will an oscillation that is nearly in step fall into step? Floquet theory tells before a run does."""

import functools

import numpy as np
from scipy.interpolate import CubicSpline

from replicate.dynamics.cycles.cycle import Cycle
from replicate.dynamics.cycles.search import find_cycles
from replicate.dynamics.equilibria import equilibria
from replicate.errors import ReplicateError
from replicate.measure.growth import has_modes, wavenumbers
from replicate.measure.history import SpeciesSeries
from replicate.model.model import Model
from replicate.model.terms.operator import MIRROR_SYMMETRIC
from replicate.simulate.simulation import Simulation

# The share by which a run's period and swing may differ from those of the cycle that it is near.
_ALIKE = 0.05
_MOST_WAVES = 60
# At which the contrast is read in each span. It is prime, so that they cover every phase of the cycle.
_POINTS = 1009
# Growth by less than this share in a period is the error of the multipliers.
_NEUTRAL = 1e-6


def cycle_growth(simulation: Simulation, index: int, history: SpeciesSeries, period: float) -> float | None:
    """The fastest rate at which a wave of the domain grows on the uniform cycle that the run is near.

    None if there is no such cycle, or no theory for it: with a delay, drift, or an uneven habitat.
    """
    equations, name = simulation.model.equations, simulation.model.species[index]
    isotropic = equations.is_isotropic or len(simulation.size) == 1
    if not (isotropic and equations.traits <= set(MIRROR_SYMMETRIC)):
        return None
    k = wavenumbers(simulation, _MOST_WAVES)[1:]
    swing = history.swing(history.between(2 / 3))
    for cycle in _cycles(simulation.model):
        own = cycle.maximum[name] - cycle.minimum[name]
        if k.size and cycle.stable and max(abs(period / cycle.period - 1), abs(swing / own - 1)) < _ALIKE:
            try:
                growth = float(np.max(cycle.growth(k, dim=min(2, len(simulation.size)))))
            except ReplicateError:
                return None
            growth = growth if abs(growth) * period > _NEUTRAL else 0.0
            # The waves that stand in for a shape's modes may not fit it.
            return growth if growth <= 0 or has_modes(simulation) else None
    return None


def contrast_rate(history: SpeciesSeries, period: float) -> float:
    """The slower rate at which the contrast changes, between three late spans of whole cycles."""
    span = period * max(1, int(history.duration / 6 / period))
    times = history.times[-1] - span * np.arange(3 * _POINTS)[::-1] / _POINTS
    variance = (
        CubicSpline(history.times, (history.sd / history.sd.max()) ** 2)(times).reshape(3, -1).mean(axis=1)
    )
    return float(np.diff(np.log(variance)).max() / (2 * span)) if variance.min() > 0 else 0.0


@functools.lru_cache(maxsize=8)
def _cycles(model: Model) -> list[Cycle]:
    try:
        return find_cycles(model, equilibria(model), in_chaos=False)[0]
    except ReplicateError:
        return []
