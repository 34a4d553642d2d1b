"""Can any wave that fits a run's grid grow on a uniform state?"""

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray

from replicate.dynamics.spectra.characteristic import Characteristic
from replicate.dynamics.spectra.eigenvalues import eigenvalues_with_errors, spectrum
from replicate.measure.spectrum import Array
from replicate.model.equations import Chain
from replicate.model.model import Model
from replicate.model.terms.operator import WITH_DELAYS, Operator, Trait
from replicate.simulate.grid import Grid
from replicate.simulate.modes import Modes, symbols
from replicate.simulate.simulation import Simulation

_MOST_WAVENUMBERS = 1000
# The longest wave tried on a shape, in lengths of its box.
_LONGEST = 16
# Growth by less than this share in a delay is the zero root of a conserved total, or of a threshold.
_NEUTRAL = 1e-10


def has_drift(simulation: Simulation) -> bool:
    return Trait.DRIFT in simulation.model.equations.traits


def has_modes(simulation: Simulation) -> bool:
    """Whether small perturbations are sums of waves: not on a shape, nor with drift between closed ends."""
    return simulation.inside is None and (simulation.boundary == "periodic" or not has_drift(simulation))


def has_theory(simulation: Simulation) -> bool:
    """Whether there are uniform states, and a dispersion relation on them."""
    return simulation.model.equations.traits <= set(WITH_DELAYS)


def wavenumbers(simulation: Simulation, most: int) -> Array:
    """|k| of at most this many of the domain's waves, in order from 0."""
    k = _grid(simulation).wavenumbers().ravel()
    return k[_thinned(k, most)]


def linear_growth(simulation: Simulation, state: Array, alive: NDArray[np.bool_]) -> float:
    """The fastest rate at which any wave that fits the domain grows on a uniform state; 0 if neutral.

    A domain that has no modes gets those of a periodic one of twice its size, or more for a shape.
    """
    model, chains = simulation.model, _chain_symbols(simulation)
    if delays := {each: size for each, size in model.sizes().items() if each.trait is Trait.DELAY and size}:
        return _delayed_growth(model, chains, delays, state, alive)

    def operator(u: Array, p: Array, wave: Modes) -> Modes:
        couplings = model.equations.couplings(u, p)[:, alive][..., alive]
        return np.tensordot(wave, couplings, 1)

    def real_operator(u: Array, p: Array, wave: Modes) -> Array:
        """Its eigenvalues are those of L and their conjugates."""
        matrix = operator(u, p, wave)
        a, b = matrix.real, matrix.imag
        return np.block([[a, -b], [b, a]]) if b.any() else a

    with np.errstate(all="ignore"):
        fastest = chains[spectrum(operator(state, model.values, chains))[:, 0].real.argmax()]
    roots = eigenvalues_with_errors(partial(real_operator, wave=fastest), state, model.values)
    return float(roots.values[0].real) if roots.signs[0] else 0.0


def _delayed_growth(
    model: Model, symbols: Modes, delays: dict[Operator, float], state: Array, alive: NDArray[np.bool_]
) -> float:
    """The same from the rightmost roots, with the chains gathered by the delays that they hold."""
    couplings = model.equations.couplings(state, model.values)[:, alive][..., alive]
    parts: dict[Chain, Modes] = {}
    for chain, symbol, matrix in zip(
        model.equations.chains, np.unique(symbols, axis=0).T, couplings, strict=True
    ):
        held = tuple(each for each in chain if each in delays)
        parts[held] = parts.get(held, 0.0) + np.real_if_close(symbol)[:, None, None] * matrix
    growth = float(Characteristic(parts.pop(()), parts, delays).rightmost(1)[:, 0].real.max())
    return growth if abs(growth) > _NEUTRAL / max(delays.values()) else 0.0


def _grid(simulation: Simulation) -> Grid:
    """The box whose waves are tried."""
    if has_modes(simulation):
        return Grid(simulation.size, simulation.dx, simulation.boundary == "periodic")
    if simulation.inside is not None and simulation.model.equations.is_isotropic:
        # A winding shape has waves much longer than its box, and any |k| may fit it.
        strip = (_LONGEST * max(simulation.size), 2, 2)[: len(simulation.size)]
        return Grid(strip, simulation.dx, True)
    return Grid(tuple(2 * count for count in simulation.size), simulation.dx, True)


def _thinned(k: Array, most: int) -> NDArray[np.intp]:
    """The long waves are few and far apart, so all are kept; the short ones are thinned."""
    _, distinct = np.unique(k, return_index=True)
    return distinct[np.unique(np.geomspace(1, distinct.size, most).astype(int)) - 1]


def _chain_symbols(simulation: Simulation) -> Modes:
    """σ_c in L = Σ σ_c M_c, shaped (waves, chains)."""
    equations, grid = simulation.model.equations, _grid(simulation)
    k = grid.wavenumbers().ravel()
    waves = _thinned(k, _MOST_WAVENUMBERS) if equations.is_isotropic else np.arange(k.size)
    each = {operator: symbol.ravel()[waves] for operator, symbol in symbols(simulation.model, grid).items()}
    ones = np.ones(waves.size)
    return np.column_stack(
        [math.prod((each[link] for link in chain), start=ones) for chain in equations.chains]
    )
