"""Steady states on (0, L) as cosine series, and their linearisation on the whole interval.

A state on the branch of mode n is u(x) = Σ a_j cos(jθ) with θ = nπx/L, so half a wavelength determines it.
The reactions are evaluated at twice as many points as there are terms, and projected back. Diffusion and
kernels are diagonal in this basis: at a wall a kernel sees the mirror image of the state.
"""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.fft import dct

from replicate.model.equations import Equations
from replicate.model.functions import Function, function_source
from replicate.model.model import Model

Array = NDArray[np.float64]

# Terms below this share of a species' size do not move the leading eigenvalues.
_NEGLIGIBLE_FOR_STABILITY = 1e-8
MOST_TERMS = 256


@dataclass(frozen=True)
class Galerkin:
    """The equations of one mode's states. `a` has a row of coefficients for each species."""

    model: Model
    length: float
    mode: int

    def residual(self, a: Array, p: Array) -> Array:
        """The coefficients of ∂u/∂t."""
        terms = a.shape[1]
        k = self._wavenumbers(self.mode * np.arange(terms))
        rates = _functions(self.model.equations)[0](self._variables(a, p), p)
        coefficients = _moments(rates)[:, :terms] * np.where(np.arange(terms), 2, 1)
        return coefficients - self.model.diffusion(p)[:, None] * k**2 * a

    def jacobian(self, a: Array, p: Array) -> Array:
        """The derivative of the flattened residual in the flattened coefficients."""
        return self._operator(_moments(self._slopes(a, p)), self.mode * np.arange(a.shape[1]), p)

    def blocks(self, a: Array, p: Array) -> Iterator[Array]:
        """The linearisation for all perturbations cos(mπx/L), in its diagonal blocks.

        A state of mode n couples m only to ±m modulo n (Bloch's theorem), so each class is one block.
        """
        shares = np.abs(a) / np.maximum(np.abs(a).max(axis=1, keepdims=True), 1e-300)
        needed = 1 + np.flatnonzero(shares.max(axis=0) > _NEGLIGIBLE_FOR_STABILITY).max(initial=0)
        terms = min(max(int(needed), self._terms_that_can_grow(a, p)) + 4, MOST_TERMS)
        moments = _moments(self._slopes(resized(a, max(terms, a.shape[1])), p))
        numbers = np.arange(self.mode * terms)
        classes = np.minimum(numbers % self.mode, -numbers % self.mode)
        for remainder in range(self.mode // 2 + 1):
            yield self._operator(moments, numbers[classes == remainder], p)

    def _terms_that_can_grow(self, a: Array, p: Array) -> int:
        """Diffusion damps all waves with k² > ρ(D⁻¹|J|), for the Jacobian J at any point of the state."""
        diffusion = self.model.diffusion(p)
        mobile = np.flatnonzero(diffusion > 0)
        envelope = np.abs(self._slopes(a, p)).transpose(2, 0, 1) @ self.model.lift(0.0, 1, p)
        matrices = envelope[:, mobile][:, :, mobile] / diffusion[mobile, None]
        radius = np.abs(np.linalg.eigvals(matrices)).max(initial=0)
        return math.ceil(math.sqrt(radius) * self.length / (math.pi * self.mode))

    def _wavenumbers(self, numbers: NDArray[np.int_]) -> Array:
        return numbers.astype(float) * (math.pi / self.length)

    def _variables(self, a: Array, p: Array) -> Array:
        """The species and their averages at the quadrature points."""
        lift = self.model.lift(self._wavenumbers(self.mode * np.arange(a.shape[1])), 1, p)
        return sample(np.einsum("jms,sj->mj", lift, a), 2 * a.shape[1])

    def _slopes(self, a: Array, p: Array) -> Array:
        return _functions(self.model.equations)[1](self._variables(a, p), p)

    def _operator(self, moments: Array, numbers: NDArray[np.int_], p: Array) -> Array:
        """The linearisation on the cosines of these numbers, by 2 cos x cos y = cos(x−y) + cos(x+y)."""
        spread = np.zeros((*moments.shape[:2], self.mode * moments.shape[2]))
        spread[..., :: self.mode] = moments
        rows, k = numbers[:, None], self._wavenumbers(numbers)
        products = (spread[..., np.abs(rows - numbers)] + spread[..., rows + numbers]) / np.where(rows, 1, 2)
        size = len(self.model.species) * len(numbers)
        matrix = np.einsum("rmij,jms->risj", products, self.model.lift(k, 1, p)).reshape(size, size)
        return matrix - np.diag(np.outer(self.model.diffusion(p), k**2).ravel())


def resized(a: Array, terms: int) -> Array:
    """The series cut, or padded with zeros, to this many terms."""
    return np.pad(a[:, :terms], ((0, 0), (0, max(0, terms - a.shape[1]))))


def sample(a: Array, points: int) -> Array:
    """The series at the centres of equal cells of 0 < θ < π."""
    return (dct(a, type=3, n=points) + a[:, :1]) / 2


def _moments(values: Array) -> Array:
    """The mean of the values times cos(jθ), for each j."""
    return dct(values, type=2) / (2 * values.shape[-1])


@functools.lru_cache(maxsize=32)
def _functions(equations: Equations) -> tuple[Function, Function]:
    """The reactions and their gradients, with the averages as variables of their own."""
    variables = equations.state + equations.averaged
    gradients = [[reaction.diff(variable) for variable in variables] for reaction in equations.reactions]
    rates, slopes = (
        Function(function_source(variables, equations.parameters, expressions))
        for expressions in (equations.reactions, gradients)
    )
    return rates, slopes
