"""Reduction of a model to its critical modes, at any order.

The solution is written as a power series in the amplitudes z_j of the critical modes and in the offsets of
the parameters, which count as amplitudes that never change:

    u = u* + Σ W_α z^α exp(i k_α·x),        z_j' = λ_j z_j + Σ R_jα z^α,

where k_α and λ_α add up the wave vectors and eigenvalues of the factors of the monomial z^α. Substituting
into the model gives, for each monomial, the homological equation

    (λ_α - L(k_α)) W_α + R_jα W_j = N_α - Σ β_i R_iγ W_β        (β + γ = α + e_i),

whose right side holds lower orders only: N_α is the coefficient of z^α in the model's nonlinear terms. If
(k_α, λ_α) belongs to a critical mode j, the monomial is resonant: solvability fixes R_jα, and a gauge fixes
the part of W_α along W_j. Otherwise R_jα = 0. This is the parametrisation method in its normal-form style.

With a delay L depends on λ: the left side is Δ(k_α, λ_α) W_α + R_jα Δ_λ W_j, where Δ = λ − L. The sum on the
right would gain terms too. They are left out, since that sum is empty up to third order on a line.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from replicate.display import show
from replicate.dynamics.neutral import Neutral
from replicate.dynamics.normal_forms.expansion import nonlinear_term
from replicate.dynamics.normal_forms.onset import Onset
from replicate.dynamics.spectra.operator import Eigenvectors
from replicate.errors import ComputationError
from replicate.model.series import Monomial

Vector = NDArray[np.complexfloating[Any, Any]]

# Decay rates of a driven mode, as fractions of the critical mode's own rate of dispersal.
_ROUND_OFF = 1e-14
_SINGULAR_GAP = 1e-7
_NARROW_GAP = 1e-2


class Harmonic(NamedTuple):
    """exp(i (first k1 + second k2)·x + i frequency ωt), where k1 and k2 are critical and 120° apart.

    Whole numbers make every test for resonance exact. In one dimension `second` is 0.
    """

    first: int
    second: int = 0
    frequency: int = 0

    @property
    def squared_length(self) -> int:
        """The squared wavenumber, in units of the critical one."""
        return self.first**2 - self.first * self.second + self.second**2


class Reduction:
    """The series W and R for some critical modes. Each term is computed when it is first needed.

    A monomial lists the powers of the amplitudes, in the order of `modes`, then those of `parameters`.
    Resonant terms satisfy `gauge`·W_α = 0; without a gauge, the adjoint vector takes its place.
    """

    def __init__(
        self,
        onset: Onset,
        modes: Mapping[Harmonic, Eigenvectors],
        parameters: Sequence[str],
        gauge: NDArray[np.float64] | None = None,
    ) -> None:
        self._onset = onset
        self._waves = list(modes)
        self._vectors = list(modes.values())
        self._parameters = tuple(parameters)
        self._gauge = gauge
        self._terms: dict[Monomial, tuple[Vector, complex]] = {}
        self._gaps: dict[tuple[int, int], float] = {}

    def coefficient(self, monomial: Monomial) -> complex:
        """R_α, in the equation of the mode with which the monomial resonates; 0 if there is none."""
        return self._term(monomial)[1]

    def shape(self, monomial: Monomial) -> Vector:
        """W_α, with one component for each species."""
        return self._term(monomial)[0]

    def contribution(self, through: Monomial, monomial: Monomial) -> complex:
        """The part of the resonant `monomial`'s coefficient that the term W_through drives."""
        mode = self._vectors[self._waves.index(self._wave(monomial))]
        return complex(mode.left @ (self._nonlinear(monomial) - self._nonlinear(monomial, without=through)))

    def warnings(self) -> list[str]:
        """One for each driven mode, among those used so far, that is close to being critical itself."""
        return [
            f"The {_describe(*harmonic)} is nearly critical (its eigenvalue is {show(gap, 3)} from "
            "resonance): the equation holds only while growth rates stay well below that."
            for harmonic, gap in sorted(self._gaps.items())
            if gap < _NARROW_GAP * self._onset.rate
        ]

    def _wave(self, monomial: Monomial) -> Harmonic:
        return Harmonic(*(np.array(monomial[: len(self._waves)]) @ np.array(self._waves)).tolist())

    def _exponents(self, monomial: Monomial) -> tuple[float, complex]:
        """k_α and λ_α. The sign of k matters only to drift, for which all waves lie along x."""
        wave = self._wave(monomial)
        k = math.copysign(self._onset.k * wave.squared_length**0.5, wave.first)
        return k, 1j * wave.frequency * self._onset.omega

    def _term(self, monomial: Monomial) -> tuple[Vector, complex]:
        if monomial not in self._terms:
            self._terms[monomial] = self._solve(monomial)
        return self._terms[monomial]

    def _solve(self, monomial: Monomial) -> tuple[Vector, complex]:
        """Solve one homological equation."""
        wave = self._wave(monomial)
        mode = self._vectors[self._waves.index(wave)] if wave in self._waves else None
        onset, (k, lam) = self._onset, self._exponents(monomial)
        if mode is not None and sum(monomial) == 1:
            return mode.right, lam
        forcing = self._nonlinear(monomial) - self._slow_change(monomial)
        matrix = onset.characteristic(k, lam)
        if not k and onset.model.equations.totals:
            return self._uniform_term(monomial, matrix, forcing), 0j
        if mode is None:
            self._check_gap(wave, matrix)
            return np.linalg.solve(matrix, forcing), 0j
        # Moving the zero eigenvalue away leaves the solution that has no part along the critical vector.
        slope = onset.characteristic_slope(k, lam)
        matrix = matrix + onset.rate * np.outer(slope @ mode.right, mode.left @ slope)
        self._check_gap(wave, matrix)
        coefficient = complex(mode.left @ forcing)
        shape = np.linalg.solve(matrix, forcing - coefficient * slope @ mode.right)
        if self._gauge is not None:
            shape = shape - mode.right * (self._gauge @ shape) / (self._gauge @ mode.right)
        return shape, coefficient

    def _uniform_term(self, monomial: Monomial, matrix: Vector, forcing: Vector) -> Vector:
        """With totals, the pivots' equations follow from the others. The totals hold in their place."""
        neutral = Neutral.of(self._onset.model, self._onset.model.values)
        self._check_gap(Harmonic(0), -neutral.pinned(-matrix.real.astype(float)).astype(complex))
        forcing[neutral.pivots] = self._nonlinear(monomial)[neutral.pivots]
        return np.linalg.solve(neutral.replaced(matrix, neutral.weights), forcing)

    def _nonlinear(self, monomial: Monomial, without: Monomial | None = None) -> Vector:
        """N_α."""
        lower = {factor: self.shape(factor) for factor in _proper_factors(monomial) if factor != without}
        return nonlinear_term(self._onset, self._parameters, monomial, lower, self._exponents)

    def _slow_change(self, monomial: Monomial) -> Vector:
        """Σ β_i R_iγ W_β: how the lower terms change in time because the amplitudes do."""
        total = np.zeros(len(self._onset.state), dtype=complex)
        for factor in _proper_factors(monomial):
            wave = self._wave(factor)
            if sum(factor) > 1 and wave in self._waves:
                index = self._waves.index(wave)
                powers = [whole - part for whole, part in zip(monomial, factor, strict=True)]
                powers[index] += 1
                total += powers[index] * self.coefficient(factor) * self.shape(tuple(powers))
        return total

    def _check_gap(self, wave: Harmonic, matrix: Vector) -> None:
        """Refuse a driven mode that does not settle at its forced value, as the reduction assumes."""
        harmonic = (wave.squared_length, abs(wave.frequency))
        gap = self._gaps[harmonic] = float(np.abs(np.linalg.eigvals(matrix)).min())
        singular = gap < _ROUND_OFF * self._onset.rate
        if not singular and gap < _SINGULAR_GAP * self._onset.rate:
            # A slow species also has a small eigenvalue, but not one that comes from cancellation. This
            # condition number tells the two apart, whatever the units of the species.
            sizes = np.abs(matrix) + np.abs(self._onset.characteristic(0, 0j))
            singular = (
                np.abs(np.linalg.eigvals(np.abs(np.linalg.inv(matrix)) @ sizes)).max() > 1 / _SINGULAR_GAP
            )
        if singular:
            cause = " (a conserved quantity, or a fold or branch point of the equilibrium)"
            raise ComputationError(
                f"the reduction is singular: the {_describe(*harmonic)} is critical too"
                f"{cause if harmonic == (0, 0) else ''}, and needs an amplitude equation of its own. "
                "Move another parameter, or change the length, to get away from the resonance."
            )


def _proper_factors(monomial: Monomial) -> Iterator[Monomial]:
    """The monomials that divide this one, other than 1 and itself."""
    for factor in itertools.product(*(range(power + 1) for power in monomial)):
        if 0 < sum(factor) < sum(monomial):
            yield factor


def _describe(squared_length: int, frequency: int) -> str:
    names = {0: "uniform mode", 1: "second mode of wavenumber k", 3: "mode of wavenumber √3 k"}
    name = names.get(squared_length, f"mode of wavenumber {squared_length**0.5:g}k")
    return name + (f" at frequency {frequency if frequency > 1 else ''}ω" if frequency else "")
