"""Steady states on (0, L) as cosine series, and their linearisation on the whole interval.

A state on the branch of mode n is u(x) = Σ a_j cos(jθ) with θ = nπx/L, so half a wavelength determines it.
The algebra is evaluated at twice as many points as there are terms, and projected back. The operators are
diagonal in this basis: at a wall a kernel sees the mirror image of the state.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy
from numpy.typing import NDArray
from scipy.fft import dct

from replicate.dynamics.waves import Waves
from replicate.model.equations import Equations
from replicate.model.model import Model
from replicate.model.terms.operator import Term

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

    @property
    def _equations(self) -> Equations:
        return self.model.equations.without_mobilities

    @cached_property
    def _sources(self) -> dict[int, int]:
        """For each term that acts on a species itself: its row among the variables, and that species."""
        places = {species: place for place, species in enumerate(self._equations.state)}
        terms = enumerate(self._equations.terms, len(places))
        return {row: places[term.argument] for row, term in terms if term.argument in places}

    @property
    def _padding(self) -> int:
        """How many times as long as a state's series are those of its terms.

        The three parts of a flux cancel in their highest derivatives only if products are kept whole. Cut at
        the state's own length, they would leave false eigenvalues among the shortest waves.
        """
        return 1 if len(self._sources) == len(self._equations.terms) else 2

    def residual(self, a: Array, p: Array) -> Array:
        """The coefficients of ∂u/∂t."""
        equations = self._equations
        rates = equations.named_function("right side", lambda: equations.rates, outputs=True)
        return _coefficients(rates(self._variables(a, p), p))[:, : a.shape[1]]

    def jacobian(self, a: Array, p: Array) -> Array:
        """The derivative of the flattened residual in the flattened coefficients."""
        numbers = self.mode * np.arange(self._padding * a.shape[1])
        return self._operator(_moments(self._slopes(a, p)), numbers, a.shape[1], p)

    def blocks(self, a: Array, p: Array) -> Iterator[Array]:
        """The linearisation for all perturbations cos(mπx/L), in its diagonal blocks.

        A state of mode n couples m only to ±m modulo n (Bloch's theorem), so each class is one block.
        """
        shares = np.abs(a) / np.maximum(np.abs(a).max(axis=1, keepdims=True), 1e-300)
        needed = 1 + np.flatnonzero(shares.max(axis=0) > _NEGLIGIBLE_FOR_STABILITY).max(initial=0)
        terms = min(max(int(needed), self._terms_that_can_grow(a, p)) + 4, MOST_TERMS)
        moments = _moments(self._slopes(resized(a, max(terms, a.shape[1])), p))
        numbers = np.arange(self.mode * terms * self._padding)
        classes = np.minimum(numbers % self.mode, -numbers % self.mode)
        for remainder in range(self.mode // 2 + 1):
            block = numbers[classes == remainder]
            yield self._operator(moments, block, int((block < self.mode * terms).sum()), p)

    def _terms_that_can_grow(self, a: Array, p: Array) -> int:
        """By the bound on k for the uniform states that the pattern passes through, its extremes included."""
        states = sample(a, 2 * a.shape[1])
        evenly = np.linspace(0, states.shape[1] - 1, 8).astype(int)
        places = {*states.argmin(axis=1), *states.argmax(axis=1), *evenly}
        bound = max(Waves(self.model, states[:, place], 1, p).bound() for place in places)
        return math.ceil(bound * self.length / (math.pi * self.mode))

    def _symbol(self, term: Term, numbers: NDArray[np.int_], p: Array) -> Array:
        q = (numbers * (math.pi / self.length)) ** 2
        size = self.model.sizes(p)[term.operator] if term.operator.size is not sympy.S.Zero else 0.0
        return term.operator.multiplier(q, size, 1)

    def _variables(self, a: Array, p: Array) -> Array:
        """The species, then the output of each term, at the quadrature points."""
        a = resized(a, self._padding * a.shape[1])
        equations, (species, count) = self._equations, a.shape
        variables = np.zeros((species + len(equations.terms), 2 * count))
        numbers = self.mode * np.arange(count)
        symbols = {row: self._symbol(term, numbers, p) for row, term in enumerate(equations.terms, species)}
        # One transform serves the species and all terms that act on them directly.
        direct = [a[source] * symbols.pop(row) for row, source in self._sources.items()]
        variables[[*range(species), *self._sources]] = sample(np.array([*a, *direct]), 2 * count)
        for row, symbol in symbols.items():
            arguments = equations.named_function(
                "arguments", lambda: [term.argument for term in equations.terms], outputs=True
            )
            argument = _coefficients(arguments(variables, p)[[row - species]])
            variables[row] = sample(argument * symbol, 2 * count)
        return variables

    def _slopes(self, a: Array, p: Array) -> Array:
        """The derivatives of each term's argument, then of each rate, in all the variables."""
        equations = self._equations

        def derive() -> sympy.Matrix:
            expressions = [*(term.argument for term in equations.terms), *equations.rates]
            variables = [*equations.state, *(term.output for term in equations.terms)]
            return sympy.Matrix(expressions).jacobian(variables)

        return equations.named_function("slopes", derive, outputs=True)(self._variables(a, p), p)

    def _operator(self, moments: Array, numbers: NDArray[np.int_], kept: int, p: Array) -> Array:
        """The linearisation on the first `kept` of these cosines, by the chain rule through the terms."""
        terms, species, rows = self._equations.terms, len(self.model.species), numbers[:, None]
        tangents = [np.zeros((len(numbers), species * kept)) for _ in range(species)]
        for i, columns in enumerate(tangents):
            np.fill_diagonal(columns[:kept, i * kept :], 1.0)
        differences, sums, halved = np.abs(rows - numbers), rows + numbers, np.where(rows, 1.0, 0.5)

        def tangent(slopes: Array) -> Array:
            total = np.zeros_like(tangents[0])
            for variable in np.flatnonzero(slopes.any(axis=1)):
                # A product with the slope, by 2 cos x cos y = cos(x − y) + cos(x + y).
                spread = np.zeros(self.mode * slopes.shape[1])
                spread[:: self.mode] = slopes[variable]
                total += ((spread[differences] + spread[sums]) * halved) @ tangents[variable]
            return total

        for term, slopes in zip(terms, moments, strict=False):
            tangents.append(self._symbol(term, rows, p) * tangent(slopes))
        return np.vstack([tangent(slopes)[:kept] for slopes in moments[len(terms) :]])


def resized(a: Array, terms: int) -> Array:
    """The series cut, or padded with zeros, to this many terms."""
    series = np.zeros((len(a), terms))
    series[:, : a.shape[1]] = a[:, :terms]
    return series


def sample(a: Array, points: int) -> Array:
    """The series at the centres of equal cells of 0 < θ < π."""
    return (dct(a, type=3, n=points) + a[:, :1]) / 2


def _moments(values: Array) -> Array:
    """The mean of the values times cos(jθ), for each j."""
    return dct(values, type=2) / (2 * values.shape[-1])


def _coefficients(values: Array) -> Array:
    """The series with half as many terms as there are values."""
    terms = values.shape[-1] // 2
    series = _moments(values)[:, :terms]
    series[:, 1:] *= 2
    return series
