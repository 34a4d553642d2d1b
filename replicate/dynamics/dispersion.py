"""Dispersion relations: how fast a small wave on a uniform state grows.

A perturbation ∝ exp(i k·x + λt) has λ among the eigenvalues of L(k) = J(k) − k²D, where J(k) is the
Jacobian with each nonlocal term multiplied by its kernel's transform.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from replicate.display import Tabular, show
from replicate.dynamics.equilibrium import Equilibrium, spectrum
from replicate.dynamics.wavenumbers import wavenumber_bound, wavenumber_grid
from replicate.errors import ComputationError, InputError

_MOST_MODES = 1_000_000


@dataclass(frozen=True, repr=False)
class Wave:
    """The leading eigenvalue, growth + i·frequency, at wavenumber k. `mode` is n on a bounded domain."""

    k: float
    growth: float
    frequency: float
    mode: int | None = None

    @property
    def wavelength(self) -> float:
        """2π/k."""
        return 2 * math.pi / self.k if self.k else math.inf

    def __repr__(self) -> str:
        return f"Wave({show({name: value for name, value in vars(self).items() if value is not None})})"


@dataclass(frozen=True, repr=False)
class Modes(Tabular, Sequence[Wave]):
    """The modes cos(nπx/L) in order, so that `modes[n]` is mode n."""

    length: float
    _waves: tuple[Wave, ...]
    _noise: float

    @overload
    def __getitem__(self, index: int) -> Wave: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Wave]: ...
    def __getitem__(self, index: int | slice) -> Wave | Sequence[Wave]:
        return self._waves[index]

    def __len__(self) -> int:
        return len(self._waves)

    def __iter__(self) -> Iterator[Wave]:
        return iter(self._waves)

    @property
    def unstable(self) -> tuple[int, ...]:
        """The numbers of the modes that grow."""
        return tuple(mode for mode, wave in enumerate(self) if wave.growth > self._noise)

    def fastest(self) -> Wave:
        """The mode with the largest growth rate."""
        return max(self, key=lambda wave: wave.growth)

    def records(self) -> list[dict[str, Any]]:
        """One row for each mode."""
        return [{"mode": wave.mode} | vars(wave) for wave in self]

    def _caption(self) -> str:
        return f"Modes cos(nπx/L) for L = {show(self.length)}"

    def __repr__(self) -> str:
        return f"Modes(length={show(self.length)}, {len(self)} modes, {len(self.unstable)} unstable)"


@dataclass(frozen=True, eq=False, repr=False)
class Dispersion:
    """The dispersion relation of one equilibrium in `dim` dimensions."""

    equilibrium: Equilibrium
    dim: int

    def operator(self, k: ArrayLike) -> NDArray[np.float64]:
        """The matrix L(k), shaped k.shape + (species, species)."""
        wavenumbers = np.abs(np.asarray(k, dtype=float))
        return self.equilibrium.model.linear_operator(self.equilibrium.vector, wavenumbers, self.dim)

    def eigenvalues(self, k: ArrayLike) -> NDArray[np.complex128]:
        """The eigenvalues of L(k) along a last axis, largest real part first."""
        # With its largest entries first, a stiff matrix keeps its small eigenvalues accurate.
        order = np.argsort(-self.equilibrium.model.diffusion())
        return spectrum(self.operator(k)[..., order[:, None], order])

    @overload
    def growth(self, k: float) -> float: ...
    @overload
    def growth(self, k: NDArray[Any] | Sequence[float]) -> NDArray[np.float64]: ...
    def growth(self, k: ArrayLike) -> float | NDArray[np.float64]:
        """The largest real part among the eigenvalues of L(k)."""
        rates = self.eigenvalues(k)[..., 0].real
        return rates if rates.ndim else float(rates)

    @cached_property
    def wavenumbers(self) -> NDArray[np.float64]:
        """A grid from 0 that covers every wave that can grow, and includes each peak of the growth rate."""
        grid = wavenumber_grid(self.equilibrium.model, self.equilibrium.vector)
        values = self.eigenvalues(grid)
        # A narrow peak can hide under another eigenvalue. But to reach zero it must make a dip in the
        # product of the eigenvalues or of their sums in pairs, which are smooth in k.
        for test in (_determinant_dip, _pair_dip, _growth):
            if peaks := _peaks(self.eigenvalues, test, grid, values):
                grid = np.union1d(grid, peaks)
                values = self.eigenvalues(grid)
        return grid

    def fastest(self) -> Wave:
        """The wave with the largest growth rate. Its k is infinite if the rate only rises towards a limit."""
        grid = self.wavenumbers
        rates = self.growth(grid)
        best = int(np.argmax(rates))
        if self._limit.real >= rates[best] - self._noise and self._limit.real > rates[0] + self._noise:
            return Wave(math.inf, self._limit.real, abs(self._limit.imag))
        (wave,) = self._waves(grid[[0 if rates[best] <= rates[0] + self._noise else best]])
        return wave

    def bands(self) -> tuple[tuple[float, float], ...]:
        """The intervals of k in which waves grow."""
        from scipy.optimize import brentq

        grid = self.wavenumbers
        rates = self.growth(grid)
        growing = rates > self._noise
        edges = [0.0] if growing[0] else []
        for index in np.flatnonzero(growing[1:] != growing[:-1]):
            low, high = grid[index : index + 2]
            if min(rates[index : index + 2]) >= 0:
                edges.append(float(high if growing[index] else low))
            else:
                edges.append(float(brentq(self.growth, low, high, xtol=1e-300, rtol=1e-14, disp=False)))
        edges += [math.inf] if growing[-1] else []
        return tuple(zip(edges[::2], edges[1::2], strict=True))

    def modes(self, length: float, *, count: int | None = None) -> Modes:
        """Modes 0 … count − 1 on (0, length) with zero flux; by default, all that can grow or be fastest."""
        spacing = math.pi / positive_length(length)
        if count is None:
            bound = wavenumber_bound(self.equilibrium.model, self.equilibrium.vector)
            count = max(8, math.ceil(bound / spacing) + 2)
            if count > _MOST_MODES:
                raise InputError(
                    f"a domain of length {length:g} has {count:,} modes that could grow. "
                    "Use continuous k, or give `count`."
                )
        elif (
            isinstance(count, bool) or not isinstance(count, int | np.integer) or not 0 < count <= _MOST_MODES
        ):
            raise InputError(f"count must be a whole number from 1 to {_MOST_MODES:,}, not {count!r}.")
        k = np.asarray(spacing * np.arange(count), dtype=float)
        return Modes(float(length), self._waves(k, numbered=True), self._noise)

    def _waves(self, wavenumbers: NDArray[np.float64], numbered: bool = False) -> tuple[Wave, ...]:
        leading = self.eigenvalues(wavenumbers)[:, 0].tolist()
        return tuple(
            Wave(k, value.real, abs(value.imag), mode if numbered else None)
            for mode, (k, value) in enumerate(zip(wavenumbers.tolist(), leading, strict=True))
        )

    @cached_property
    def _noise(self) -> float:
        return 1e-14 * float(np.abs(self.equilibrium.eigenvalues).max())

    @cached_property
    def _limit(self) -> complex:
        """The leading eigenvalue as k → ∞, where only species that do not diffuse are left."""
        model = self.equilibrium.model
        still = np.flatnonzero(model.diffusion() == 0)
        if not len(still):
            return complex(-math.inf)
        return complex(spectrum(self.operator(1e12 * self.wavenumbers[-1])[np.ix_(still, still)])[0])

    def __repr__(self) -> str:
        fastest = self.fastest()
        bands = ", ".join(f"{low:.6g} < k < {high:.6g}" for low, high in self.bands())
        verdict = f"unstable for {bands}" if bands else "no wave grows"
        return f"Dispersion({verdict}; largest growth {fastest.growth:.6g} at k={fastest.k:.6g})"


def dispersion(equilibrium: Equilibrium, *, dim: int = 2) -> Dispersion:
    """The growth rates of waves on an equilibrium. `dim` matters only to a top-hat kernel."""
    if not isinstance(equilibrium, Equilibrium):
        raise InputError(
            f"expected an Equilibrium, not {type(equilibrium).__name__}. Take one from equilibria(model)."
        )
    if isinstance(dim, bool) or dim not in (1, 2):
        raise InputError(f"dim must be 1 or 2, not {dim!r}.")
    if not np.isfinite(equilibrium.jacobian).all():
        raise ComputationError(
            f"no dispersion relation: the kinetics have no derivative at {show(equilibrium.state)}."
        )
    return Dispersion(equilibrium, dim)


def positive_length(length: object) -> float:
    """A domain's length, checked."""
    if isinstance(length, bool) or not isinstance(length, Real) or not 0 < float(length) < math.inf:
        raise InputError(f"the length must be a positive number, not {length!r}.")
    return float(length)


def _growth(eigenvalues: NDArray[np.complex128]) -> NDArray[np.float64]:
    return eigenvalues[..., 0].real


def _determinant_dip(eigenvalues: NDArray[np.complex128]) -> NDArray[np.float64]:
    return -np.prod(-eigenvalues, axis=-1).real


def _pair_dip(eigenvalues: NDArray[np.complex128]) -> NDArray[np.float64]:
    first, second = np.triu_indices(eigenvalues.shape[-1], 1)
    with np.errstate(over="ignore", invalid="ignore"):
        return -np.prod(-eigenvalues[..., first] - eigenvalues[..., second], axis=-1).real


def _peaks(
    eigenvalues: Callable[[NDArray[np.float64]], NDArray[np.complex128]],
    test: Callable[[NDArray[np.complex128]], NDArray[np.float64]],
    grid: NDArray[np.float64],
    on_grid: NDArray[np.complex128],
) -> list[float]:
    """Refine, all at once, the local maxima of a function of the eigenvalues."""
    values = test(on_grid)
    middle = values[1:-1]
    with np.errstate(invalid="ignore"):
        distinct = 2 * middle - values[:-2] - values[2:] > 1e-13 * np.abs(middle)
    index = 1 + np.flatnonzero((middle > values[:-2]) & (middle >= values[2:]) & distinct)
    if not len(index):
        return []
    low, high = grid[index - 1], grid[index + 1]
    span = high - low
    rows = np.arange(len(index))
    for _ in range(4):
        samples = np.linspace(low, high, 17, axis=1)
        best = np.clip(np.argmax(test(eigenvalues(samples)), axis=1), 1, 15)
        low, centre, high = samples[rows, best - 1], samples[rows, best], samples[rows, best + 1]
    # Comparing values locates a maximum to √ε only. A Newton step on the slope does much better.
    step = span / 500
    far_left, left, top, right, far_right = test(eigenvalues(centre + step * np.arange(-2, 3)[:, None]))
    with np.errstate(all="ignore"):
        shift = (8 * (right - left) - (far_right - far_left)) / (12 * (2 * top - left - right))
    return np.where(np.abs(shift) < 1, centre + step * shift, centre).tolist()
