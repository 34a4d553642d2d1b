"""The rates of the derivatives in space, with their coefficients frozen at each of some cells.

A wave that turns by the angle θ from one cell to the next grows at the eigenvalues of Σ σ_c(θ) M_c, summed
over the chains c that hold a derivative. They bound an explicit step, as in von Neumann's analysis.
"""

import functools
import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.model.model import Model
from replicate.model.terms.delay import Delay
from replicate.simulate.grid import Array, Grid
from replicate.simulate.habitat.coefficients import frozen, frozen_values
from replicate.simulate.operators import wave_symbol
from replicate.simulate.transport.fluxes import face_form

#: Angles that find the largest eigenvalues, and more that find where a method is only just unstable.
COARSE = (math.pi / 2, math.pi)
FINE = (*np.geomspace(1e-3, 0.2, 12).tolist(), *(np.arange(1, 13) * math.pi / 12).tolist())
# Cells kept besides those at which a coefficient is least or greatest.
_SCATTERED = 8
# Round-off splits a double eigenvalue by the root of the precision, which is well below this.
_REAL = 1e-5


def is_complex(eigenvalues: NDArray[Any]) -> bool:
    return bool(np.abs(eigenvalues.imag).max() > _REAL * np.abs(eigenvalues).max())


class Frozen:
    def __init__(self, model: Model, grid: Grid, angles: tuple[float, ...]) -> None:
        self._model, self._last = model, (b"", np.zeros(0, complex))
        chains, sizes, species = model.equations.chains, model.sizes(), np.arange(len(model.species))
        self._spatial = [c for c, chain in enumerate(chains) if any(each.order for each in chain)]
        # Along each axis and each diagonal. The other half of the waves are their complex conjugates.
        directions = [each for each in itertools.product((0, 1, -1), repeat=len(grid.size)) if any(each)]
        directions = [each for each in directions if each > (0,) * len(each)]
        turns = np.multiply.outer(angles, np.multiply(directions, np.greater(grid.size, 1)))
        turns = turns.reshape(-1, len(grid.size)).T
        symbols = {each: wave_symbol(each, size, grid.dx, turns) for each, size in sizes.items()}
        if delays := {each for each, size in sizes.items() if isinstance(each, Delay) and size}:
            # The wave that a delayed term remembers may be in phase with the present one, or against it.
            turns = np.hstack([turns, turns])
            symbols = {each: np.append(s, -s if each in delays else s) for each, s in symbols.items()}
        # By (chain, wave, row, column): what multiplies a coupling, and what multiplies its magnitude.
        shape = len(self._spatial), turns.shape[1], len(species), len(species)
        self._symbols, self._damping = np.zeros(shape, complex), np.zeros(shape)
        drifts = {(flux.operator, flux.species) for flux in face_form(model).fluxes if flux.carried != 1}
        for place, chain in enumerate(chains[c] for c in self._spatial):
            self._symbols[place] = functools.reduce(np.multiply, map(symbols.__getitem__, chain))[
                :, None, None
            ]
            for operator, i in drifts:
                if chain == (operator,) and operator.order == 1 and operator.axis in range(len(turns)):
                    # The value on a face is biased upwind.
                    cosine = np.cos(turns[operator.axis])
                    self._symbols[place, :, i, i] *= (4 - cosine) / 3
                    self._damping[place, :, i, i] = (1 - cosine) ** 2 / (3 * grid.dx)

    def eigenvalues(self, cells: Array, where: Array | None = None) -> NDArray[Any]:
        """For all the waves, at the states (species, cells) that matter most, which lie at `where`."""
        return self._eigenvalues(self._couplings(cells, where)[0])

    def least_stable(self, cells: Array, where: Array) -> tuple[int, float]:
        """The cell in which a wave grows fastest, and that rate as a share of the largest there."""
        couplings, chosen = self._couplings(cells, where)
        values = self._eigenvalues(couplings).reshape(-1, len(chosen), len(cells))
        growth = values.real.max(axis=(0, 2)) / (np.abs(values).max(axis=(0, 2)) + 1e-300)
        return chosen[growth.argmax()], float(growth.max())

    def _couplings(self, cells: Array, where: Array | None) -> tuple[Array, list[int]]:
        values = self._model.values if where is None else frozen_values(self._model, where)
        couplings = frozen(self._model).equations.couplings(cells, values)[self._spatial]
        couplings = np.where(np.isfinite(couplings), couplings, 0.0)
        entries = couplings.reshape(-1, cells.shape[1])
        varying = entries[np.ptp(entries, axis=1) > 0]
        scattered = range(min(_SCATTERED if len(varying) else 1, cells.shape[1]))
        chosen = sorted({*scattered, *varying.argmin(axis=1), *varying.argmax(axis=1)})
        return couplings[..., chosen], chosen

    def _eigenvalues(self, couplings: Array) -> NDArray[Any]:
        if couplings.tobytes() != self._last[0] or not self._last[1].size:
            matrices = np.einsum("cwij,cijn->wnij", self._symbols, couplings)
            matrices -= np.einsum("cwij,cijn->wnij", self._damping, np.abs(couplings))
            self._last = couplings.tobytes(), np.linalg.eigvals(np.nan_to_num(matrices)).ravel()
        return self._last[1]
