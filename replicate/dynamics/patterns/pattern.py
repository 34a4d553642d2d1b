"""One patterned steady state."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from replicate.display import show
from replicate.dynamics.patterns.galerkin import Array, Galerkin, sample
from replicate.dynamics.spectra.eigenvalues import spectrum
from replicate.model.model import Model

# A growth rate below this share of the fastest reaction rate cannot be told from zero.
_NEUTRAL = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class SteadyPattern:
    """A steady state Σ a_j cos(j·mode·πx/length) on (0, length).

    Attributes:
        model: The model at this pattern's parameter values.
        parameters: The value of the one parameter that was varied.
        length: The length of the interval.
        mode: The n of the mode cos(nπx/length) that the pattern grew from.
    """

    model: Model
    parameters: dict[str, float]
    length: float
    mode: int
    _series: Array

    @property
    def coefficients(self) -> dict[str, Array]:
        """The a_j of each species, as many as it takes to resolve the state."""
        return dict(zip(self.model.species, self._series.copy(), strict=True))

    @property
    def mean(self) -> dict[str, float]:
        """The spatial mean of each species."""
        return self._named(self._series[:, 0])

    @property
    def amplitude(self) -> dict[str, float]:
        """The coefficient of cos(mode·πx/length) in each species, with its sign."""
        return self._named(self._series[:, 1])

    @property
    def maximum(self) -> dict[str, float]:
        """The largest value of each species, wherever it lies."""
        return self._named(_highest(self._series))

    @property
    def minimum(self) -> dict[str, float]:
        """The smallest value of each species."""
        return self._named(-_highest(-self._series))

    def profile(self, x: ArrayLike) -> dict[str, Array]:
        """Evaluate the pattern in space. This can serve as the `initial` function of a simulation.

        Args:
            x: The places, from 0 to `length`.

        Returns:
            The values of each species at x, by name.
        """
        cosines = np.cos(np.asarray(x, dtype=float) * (self.mode * math.pi / self.length))
        values = np.polynomial.chebyshev.chebval(cosines, self._series.T)
        return dict(zip(self.model.species, values, strict=True))

    @property
    def residual(self) -> float:
        """The largest cosine coefficient of ∂u/∂t."""
        return float(np.abs(self._galerkin.residual(self._series, self.model.values)).max())

    @property
    def truncation(self) -> float:
        """An estimate of the error from cutting the series: the largest of the last quarter of its terms."""
        return float(np.abs(self._series[:, 3 * self._series.shape[1] // 4 :]).max())

    @cached_property
    def eigenvalues(self) -> NDArray[np.complex128]:
        """The spectrum on the whole interval, largest real part first. The most damped are not accurate."""
        return np.sort(np.concatenate(list(self._spectra())))[::-1]

    @property
    def stable(self) -> bool:
        """Whether no perturbation grows measurably, of any wavelength that fits the interval."""
        return self._growth_sign <= 0

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON."""
        names = ("parameters", "mode", "mean", "amplitude", "minimum", "maximum", "residual", "truncation")
        return {name: getattr(self, name) for name in names}

    def _spectra(self) -> Iterator[NDArray[np.complex128]]:
        return map(spectrum, self._galerkin.blocks(self._series, self.model.values))

    @cached_property
    def _growth_sign(self) -> int:
        """The sign of the largest growth rate, or 0 if that is too small to tell."""
        neutral = _NEUTRAL * np.abs(spectrum(self.model.jacobian(self._series[:, 0]))).max()
        largest = -math.inf
        for values in self._spectra():
            largest = max(largest, values[0].real)
            if largest > neutral:
                return 1
        return -1 if largest < -neutral else 0

    @property
    def _galerkin(self) -> Galerkin:
        return Galerkin(self.model, self.length, self.mode)

    def _named(self, values: Array) -> dict[str, float]:
        return dict(zip(self.model.species, values.tolist(), strict=True))

    def __repr__(self) -> str:
        place, amplitude = show(self.parameters), show(self.amplitude, 6)
        return f"SteadyPattern(mode {self.mode} at {place}; amplitude {amplitude})"


def _highest(series: Array) -> Array:
    """The maximum of each cosine series: the best of many samples, refined by Newton's method."""
    harmonics = np.arange(series.shape[1])
    values = sample(series, 16 * len(harmonics))
    cell = math.pi / values.shape[1]
    angles = (values.argmax(axis=1, keepdims=True) + 0.5) * cell
    for _ in range(3):
        slope = (series * harmonics * np.sin(angles * harmonics)).sum(axis=1, keepdims=True)
        bend = (series * harmonics**2 * np.cos(angles * harmonics)).sum(axis=1, keepdims=True)
        angles -= np.clip(slope / np.where(bend > 0, bend, np.inf), -cell, cell)
    return np.maximum(values.max(axis=1), (series * np.cos(angles * harmonics)).sum(axis=1))
