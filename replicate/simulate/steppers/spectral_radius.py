"""How fast the equations can change a state, which limits an explicit step."""

import math

import numpy as np

from replicate.model.model import Model
from replicate.simulate.backend import backend_for
from replicate.simulate.extinction import exhaustible
from replicate.simulate.grid import Array, Grid
from replicate.simulate.operators import grid_symbol

_SAMPLED_CELLS = 256


class Rates:
    """Estimates the spectral radius of the Jacobian of the discretised equations."""

    def __init__(self, model: Model, grid: Grid) -> None:
        self._diffusion = model.diffusion() * grid.laplacian_radius
        self._model, species = model, len(model.species)
        # With derivatives besides diffusion: the largest |σ| on this grid, for each chain that holds one.
        self._chains = None
        if any(term.operator.order for term in model.equations.held):
            sizes = model.sizes()
            symbols = {
                each: grid_symbol(each, sizes[each] / grid.dx, grid) / grid.dx**each.order for each in sizes
            }
            self._chains = [
                np.abs(math.prod(symbols[each] for each in chain)).max()
                if any(each.order for each in chain)
                else 0.0
                for chain in model.equations.chains
            ]
        # The slope of a root is unbounded at zero, so a wider difference stands in for it.
        self._exhaustible = exhaustible(model)[:, None]
        self._least_shifts = np.where(self._exhaustible, 1e-4, 1e-10)
        self._sampled = np.arange(min(grid.cells, _SAMPLED_CELLS)) * (2_654_435_761 % grid.cells) % grid.cells
        self._reactions = backend_for(model).reactions(
            model, (species + 1) * (len(self._sampled) + 2 * species)
        )

    def estimate(self, fields: Array) -> tuple[float, float]:
        """The radius for the reactions alone, and with diffusion."""
        radii = self.reactions(fields)
        return float(radii.max()), float((radii + self._spatial(fields)).max())

    def reactions(self, fields: Array) -> Array:
        """The fastest rate of each species' reaction.

        The bound is |J_ii| + Σ_j √|J_ij J_ji|, which does not depend on the species' units. J comes
        from differences, at scattered cells and at those where a species is least or greatest.
        """
        species = len(fields)
        cells = self._cells(fields)
        scales = np.abs(cells).max(axis=1, keepdims=True)
        scales = np.where(scales > 1e-200, scales, scales.max() + 1e-200)
        shifts = 1e-6 * np.abs(cells) + self._least_shifts * scales
        # A species that has run out everywhere sets no limit, and is not moved.
        moves = np.where(self._exhaustible & (cells.max(axis=1, keepdims=True) <= 0), 0.0, shifts)
        shifted = cells[:, None] + np.eye(species, species + 1)[:, :, None] * moves[:, None]
        rates = self._reactions.uniform(shifted.reshape(species, -1)).reshape(shifted.shape)
        with np.errstate(all="ignore"):
            roots = np.sqrt(np.abs(rates[:, :-1] - rates[:, -1:]) / shifts)
            bounds = (roots * roots.swapaxes(0, 1)).sum(axis=1)
        return bounds.max(axis=1, initial=0.0, where=np.isfinite(bounds))

    def _spatial(self, fields: Array) -> Array:
        """The same bound for the derivatives in space, with their coefficients frozen at each cell."""
        if self._chains is None:
            return self._diffusion
        couplings = self._model.equations.couplings(self._cells(fields), self._model.values)
        roots = np.sqrt(np.tensordot(self._chains, np.abs(np.nan_to_num(couplings, posinf=0, neginf=0)), 1))
        return (roots * roots.swapaxes(0, 1)).sum(axis=1).max(axis=1)

    def _cells(self, fields: Array) -> Array:
        flat = fields.reshape(len(fields), -1)
        return flat[:, np.concatenate([self._sampled, flat.argmin(axis=1), flat.argmax(axis=1)])]
