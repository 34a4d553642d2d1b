"""How fast the equations can change a state, which limits an explicit step."""

import numpy as np

from replicate.model.model import Model
from replicate.simulate.backend import backend_for
from replicate.simulate.extinction import exhaustible
from replicate.simulate.grid import SAMPLED_CELLS, Array, Grid
from replicate.simulate.plain import RightSide
from replicate.simulate.steppers.base import Setup
from replicate.simulate.transport.fluxes import FACE_LIMIT, face_form
from replicate.simulate.transport.frozen import COARSE, Frozen, is_complex

# The Runge-Kutta pair is stable this many times further along the real axis than along the imaginary one.
_IMAGINARY_WEIGHT = 3.0
# Taxis acts as drift once it has this share of the radius, which it does near a cell Péclet number of 1.
_DRIFTING = 0.5
# The reactions' rates change between estimates, so steps allow for this multiple of them.
_RATE_MARGIN = 1.5


def lifetime(problem: Setup) -> int:
    """The explicit steps between estimates."""
    steps = (100 if problem.dt else 500) if problem.grid.small else 25
    # With fluxes an estimate costs more.
    return steps if problem.model.equations.is_classical else 4 * steps


class Rates:
    """Estimates the spectral radius of the Jacobian of the discretised equations.

    `off_axis` says whether, at the last estimate, large eigenvalues lay off the real axis.
    """

    def __init__(self, model: Model, grid: Grid) -> None:
        self._diffusion = model.diffusion() * grid.laplacian_radius
        self._grid, species, self.off_axis = grid, len(model.species), False
        self._frozen = None if model.equations.is_classical else Frozen(model, grid, COARSE)
        self._right_side = RightSide(model, grid) if face_form(model).fluxes else None
        # The slope of a root is unbounded at zero, so a wider difference stands in for it.
        self._exhaustible = exhaustible(model)[:, None]
        self._least_shifts = np.where(self._exhaustible, 1e-4, 1e-10)
        sampled = min(grid.cells, SAMPLED_CELLS) + 2 * species
        self._reactions = backend_for(model).reactions(model, (species + 1) * sampled)

    def radius(self, fields: Array, time: float = 0.0) -> float:
        """For the reactions and the derivatives in space together."""
        radii = self.reactions(fields, time)
        spatial = self._diffusion if self._frozen is None else self.transport(fields, time)
        return float((radii + spatial).max()) + (_RATE_MARGIN - 1) * float(radii.max()) + 1e-200

    def outflow(self, fields: Array, time: float = 0.0) -> float:
        """The fastest rate, for each head, at which taxis and drift can empty a cell."""
        return FACE_LIMIT * self._right_side.outflow(fields, time) if self._right_side else 0.0

    def reactions(self, fields: Array, time: float | Array = 0.0) -> Array:
        """The fastest rate of each species' reaction.

        The bound is |J_ii| + Σ_j √|J_ij J_ji|, which does not depend on the species' units. J comes
        from differences, at scattered cells and at those where a species is least or greatest.
        """
        species = len(fields)
        cells, where = self._grid.located(fields, time)
        scales = np.abs(cells).max(axis=1, keepdims=True)
        scales = np.where(scales > 1e-200, scales, scales.max() + 1e-200)
        shifts = 1e-6 * np.abs(cells) + self._least_shifts * scales
        # A species that has run out everywhere sets no limit, and is not moved.
        moves = np.where(self._exhaustible & (cells.max(axis=1, keepdims=True) <= 0), 0.0, shifts)
        shifted = cells[:, None] + np.eye(species, species + 1)[:, :, None] * moves[:, None]
        rates = self._reactions.uniform(shifted.reshape(species, -1), np.tile(where, species + 1))
        rates = rates.reshape(shifted.shape)
        with np.errstate(all="ignore"):
            roots = np.sqrt(np.abs(rates[:, :-1] - rates[:, -1:]) / shifts)
            bounds = (roots * roots.swapaxes(0, 1)).sum(axis=1)
        return bounds.max(axis=1, initial=0.0, where=np.isfinite(bounds))

    def transport(self, fields: Array, time: float = 0.0) -> float:
        """The radius for the derivatives in space alone."""
        if self._frozen is None:
            return float(self._diffusion.max())
        # Frozen coefficients miss the velocity of taxis, which comes from the gradients.
        values, outflow = (
            self._frozen.eigenvalues(*self._grid.located(fields, time)),
            self.outflow(fields, time),
        )
        radius = float(np.hypot(values.real, _IMAGINARY_WEIGHT * values.imag).max())
        self.off_axis = is_complex(values) or outflow > _DRIFTING * radius
        return radius + outflow
