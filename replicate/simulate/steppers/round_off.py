"""Follow the round-off of a spectral method where a population is too rare to show above it.

A transform leaves an error of about 1e-16 of a species' peak in every cell. Where the species can invade, as
ahead of a Fisher front, that error grows as a founding population would. So a bound n on it follows the
linearised reactions, n' = J n, in the cells where the population is no larger than n.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import exprel

from replicate.errors import ComputationError
from replicate.model.model import Model
from replicate.simulate.grid import Array

# Shares of a species' peak. The bound starts well above round-off, so that round-off cannot outgrow it.
FLOOR = 1e-13
# With the bound at this share, round-off itself nears the default tolerance.
_SWAMPED = 1e-2
# A cell below this share has not grown, whatever the bound says.
_VISIBLE = 1e-7


class RoundOff:
    """`bound` is flat, and is empty while every population shows above round-off."""

    def __init__(self, model: Model, jacobian: Callable[[Array], Array], bound: Array) -> None:
        self._model, self._jacobian, self.bound = model, jacobian, bound
        self._populations = model.ranges[:, :1] >= 0

    def follow(self, fields: Array, elapsed: float, time: float) -> Array:
        """Carry the bound over `elapsed` to these fields, and return each species' peak.

        Raises if round-off has become the solution.
        """
        flat = fields.reshape(len(fields), -1)
        sizes = np.abs(flat)
        peaks = sizes.max(axis=1, keepdims=True)
        bound = np.zeros(flat.shape)
        if self.bound.size:
            former = self.bound.reshape(flat.shape)
            cells = former.any(axis=0)
            states = np.where(self._populations, sizes, flat)[:, cells]
            bound[:, cells] = self._grown(former[:, cells], states, elapsed)
        bound = np.maximum(bound, FLOOR * peaks) * self._populations
        bound[~(sizes < bound)] = 0.0
        self.bound = bound.ravel() if bound.any() else np.empty(0)
        swamped = ((bound > _SWAMPED * peaks) & (sizes > _VISIBLE * peaks)).any(axis=1)
        if swamped.any():
            name = self._model.species[swamped.argmax()]
            raise ComputationError(
                f"round-off has swamped {name} by t={time:.3g}. A spectral method leaves an error of 1e-16 "
                f"of the peak in every cell, and where {name} is absent and can grow, that error grows too. "
                "Use the default method, which keeps an empty cell empty."
            )
        return peaks[:, 0]

    def _grown(self, bound: Array, states: Array, elapsed: float) -> Array:
        """One exponential Euler step. Among absent populations, each can only add to another."""
        jacobian = np.nan_to_num(self._jacobian(states), posinf=0.0, neginf=0.0)
        own = np.minimum(np.einsum("iic->ic", jacobian) * elapsed, 50)  # capped against overflow
        others = np.maximum(jacobian, 0) * (1 - np.eye(len(bound)))[:, :, None]
        fed = np.einsum("ijc,jc->ic", others, bound)
        return bound * np.exp(own) + elapsed * exprel(own) * fed
