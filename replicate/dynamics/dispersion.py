"""Dispersion relations: how fast a small wave on a uniform state grows.

This is the public face of `waves.Waves`, in the wavenumber k.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from replicate.display import Tabular, show
from replicate.dynamics.equilibrium import Equilibrium
from replicate.dynamics.neutral import waves_on
from replicate.dynamics.peaks import maxima, peaks
from replicate.dynamics.spectra.eigenvalues import sharpened
from replicate.dynamics.waves import Waves
from replicate.errors import ComputationError, InputError
from replicate.model.model import Model
from replicate.model.scalars import is_finite, is_whole
from replicate.model.terms.operator import WITH_DELAYS, Trait

_MOST_MODES = 1_000_000
_OBLIQUE_ANGLES = np.linspace(0, math.pi, 25)[1:-1]


@dataclass(frozen=True, repr=False)
class Wave:
    """One small wave on a uniform state. Its leading eigenvalue is growth + i·frequency.

    Attributes:
        k: The wavenumber.
        growth: The growth rate, per unit time.
        frequency: The angular frequency, which is never negative. It is 0 if the wave does not oscillate.
        mode: On an interval, the n of cos(nπx/length). Otherwise it is None.
        speed: With drift, the speed of the wave, positive towards larger x. Otherwise it is None.
    """

    k: float
    growth: float
    frequency: float
    mode: int | None = None
    speed: float | None = None

    @property
    def wavelength(self) -> float:
        """2π/k."""
        return 2 * math.pi / self.k if self.k else math.inf

    def __repr__(self) -> str:
        return f"Wave({show({name: value for name, value in vars(self).items() if value is not None})})"


@dataclass(frozen=True, repr=False)
class Modes(Tabular, Sequence[Wave]):
    """The modes cos(nπx/L) in order, so that `modes[n]` is mode n.

    Attributes:
        length: The length L of the interval.
    """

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
        return [{name: getattr(wave, name) for name in ("mode", "k", "growth", "frequency")} for wave in self]

    def _caption(self) -> str:
        return f"Modes cos(nπx/L) for L = {show(self.length)}"

    def __repr__(self) -> str:
        return f"Modes(length={show(self.length)}, {len(self)} modes, {len(self.unstable)} unstable)"


@dataclass(frozen=True, eq=False, repr=False)
class Dispersion:
    """The dispersion relation of one equilibrium in `dim` dimensions, for waves that run along x.

    A conserved total is a root 0 at k = 0, which long waves tend to. Mode 0 of `modes` leaves it out.

    Attributes:
        equilibrium: The uniform state that the waves disturb.
        dim: The number of space dimensions, 1 or 2.
    """

    equilibrium: Equilibrium
    dim: int

    def operator(self, k: ArrayLike) -> NDArray[Any]:
        """The matrix L(k) of the linearised equations. With plain diffusion it is J − k²D.

        With a delay it is L(k, λ = 0), whose eigenvalues are not the growth rates.

        Args:
            k: A wavenumber, or an array of them.

        Returns:
            An array of shape `(*k.shape, species, species)`. With drift it is complex.
        """
        matrix = self._whole.operator(np.square(k))
        return np.where(np.asarray(k)[..., None, None] < 0, matrix.conj(), matrix)

    def eigenvalues(self, k: ArrayLike) -> NDArray[np.complex128]:
        """The eigenvalues of L(|k|), largest real part first.

        With a delay they are the rightmost roots of the characteristic equation, one for each species.

        Args:
            k: A wavenumber, or an array of them.

        Returns:
            A complex array of shape `(*k.shape, species)`.
        """
        return _roots(self._whole, k)

    def vectors(self, k: float) -> tuple[NDArray[Any], NDArray[Any]]:
        """The right and left eigenvectors of the leading eigenvalue of L(k), real if it is real.

        The right one has unit length and a positive largest entry, and left @ right = 1. With a delay it is
        left @ (I − ∂L/∂λ) @ right that is 1.

        Args:
            k: One wavenumber.

        Returns:
            The pair (right, left), each with an entry for each species.
        """
        mode = self._whole.vectors(k**2, self.eigenvalues(k)[0])
        largest = mode.right[np.argmax(np.abs(mode.right))]
        mode = mode.scaled(abs(largest) / largest / float(np.linalg.norm(mode.right)))
        return (mode.right, mode.left) if mode.right.imag.any() else (mode.right.real, mode.left.real)

    @overload
    def growth(self, k: float) -> float: ...
    @overload
    def growth(self, k: NDArray[Any] | Sequence[float]) -> NDArray[np.float64]: ...
    def growth(self, k: ArrayLike) -> float | NDArray[np.float64]:
        """The growth rate of a wave, which is the largest real part among the eigenvalues of L(k).

        Args:
            k: A wavenumber, or an array of them.

        Returns:
            The rate per unit time, for each k. The wave grows where it is positive.
        """
        rates = self.eigenvalues(k)[..., 0].real
        return rates if rates.ndim else float(rates)

    @cached_property
    def wavenumbers(self) -> NDArray[np.float64]:
        """A grid from 0 that covers every wave that can grow, and includes each peak of the growth rate."""
        check_domain(self.equilibrium.model, None)
        grid, lowest = self._theory.grid(), -math.inf
        if self.equilibrium.model.equations.totals:  # A band may open at k = 0, where the roots jump.
            grid = np.union1d(grid, grid[1] * np.geomspace(1e-2, 0.5, 6))
            lowest = grid[1]
        if self._theory.delays:
            return np.union1d(grid, np.sqrt(peaks(self._theory, grid[1:] ** 2, 10 * self._theory.horizon)[0]))
        values = _roots(self._theory, grid)
        # A narrow peak can hide under another eigenvalue. But to reach zero it must make a dip in the
        # product of the eigenvalues or of their sums in pairs, which are smooth in k.
        for test in (_determinant_dip, _pair_dip, _growth):
            tops = maxima(partial(self._tested, test), grid, test(values))
            if len(tops := tops[tops > lowest]):
                grid = np.union1d(grid, tops)
                values = _roots(self._theory, grid)
        return grid

    def fastest(self) -> Wave:
        """The wave with the largest growth rate. Its k is infinite if the rate only rises towards a limit."""
        grid = self.wavenumbers
        rates = self.growth(grid)
        best = int(np.argmax(rates))
        limit = self._theory.limit()
        if limit.real >= rates[best] - self._noise and limit.real > rates[0] + self._noise:
            return Wave(math.inf, limit.real, abs(limit.imag))
        (wave,) = self._waves(grid[[0 if rates[best] <= rates[0] + self._noise else best]])
        return wave

    def bands(self) -> tuple[tuple[float, float], ...]:
        """The intervals of k in which waves grow."""
        from scipy.optimize import brentq

        grid = self.wavenumbers
        rates = self._tested(_growth, grid)
        growing = rates > self._noise
        edges = [0.0] if growing[0] else []
        for index in np.flatnonzero(growing[1:] != growing[:-1]):
            low, high = grid[index : index + 2]
            if self._whole is not self._theory and not edges and rates[1 : index + 2].min() > 0:
                edges.append(0.0)  # The longest waves grow as k², which is below any noise.
            elif min(rates[index : index + 2]) >= 0:
                edges.append(float(high if growing[index] else low))
            else:
                growth = partial(self._tested, _growth)
                edges.append(float(brentq(growth, low, high, xtol=1e-300, rtol=1e-14, disp=False)))
        edges += [math.inf] if growing[-1] else []
        return tuple(zip(edges[::2], edges[1::2], strict=True))

    def modes(self, length: float, *, count: int | None = None) -> Modes:
        """The growth rates of the modes cos(nπx/length), which are the waves that fit between closed ends.

        Args:
            length: The length of the interval, which has zero flux at both ends.
            count: How many modes to list. The default covers all that can grow or be fastest.

        Returns:
            The `Modes` 0 to count − 1, with `unstable` and `fastest()`.
        """
        check_domain(self.equilibrium.model, length)
        spacing = math.pi / positive_length(length)
        if count is None:
            count = max(8, math.ceil(self._theory.bound(fastest=True) / spacing) + 2)
            if count > _MOST_MODES:
                raise InputError(
                    f"a domain of length {length:g} has {count:,} modes that could grow. "
                    "Use continuous k, or give `count`."
                )
        elif not is_whole(count) or not 0 < count <= _MOST_MODES:
            raise InputError(f"count must be a whole number from 1 to {_MOST_MODES:,}, not {count!r}.")
        k = np.asarray(spacing * np.arange(count), dtype=float)
        return Modes(float(length), self._waves(k, numbered=True), self._noise)

    def _waves(self, wavenumbers: NDArray[np.float64], numbered: bool = False) -> tuple[Wave, ...]:
        leading = self.eigenvalues(wavenumbers)[:, 0].tolist()
        if numbered and self._whole is not self._theory and len(self.equilibrium.eigenvalues):
            leading[0] = complex(self.equilibrium.eigenvalues[0])
        drifts = Trait.DRIFT in self.equilibrium.model.equations.traits
        return tuple(
            Wave(
                k,
                value.real,
                abs(value.imag),
                mode if numbered else None,
                -value.imag / k if drifts and k else None,
            )
            for mode, (k, value) in enumerate(zip(wavenumbers.tolist(), leading, strict=True))
        )

    @cached_property
    def _noise(self) -> float:
        """A growth rate below this may be rounding: that of the leading rate at k = 0, not of the fastest."""
        values, errors, _ = self.equilibrium._leading
        return float(min(errors[0], 1e-14 * np.abs(values).max())) if len(values) else 0.0

    @cached_property
    def _theory(self) -> Waves:
        """Without the neutral roots of totals, which would hide the others."""
        model = self.equilibrium.model
        return waves_on(model, self.equilibrium.vector, self.dim, model.values)

    @cached_property
    def _whole(self) -> Waves:
        model = self.equilibrium.model
        if not model.equations.totals:
            return self._theory
        return waves_on(model, self.equilibrium.vector, self.dim, model.values, pinned=False)

    def _tested(self, test: Callable[[Any], Any], k: ArrayLike) -> Any:
        return test(_roots(self._theory, k))

    def _check_direction(self) -> None:
        """Refuse a state on which a wave at an angle to the x axis grows, and faster than any along it."""
        model, state = self.equilibrium.model, self.equilibrium.vector
        along = max(self.fastest().growth, 0.0)
        noise = 1e-9 * (along + np.abs(self.equilibrium.eigenvalues[:1]).sum())
        for angle in _OBLIQUE_ANGLES:
            turned = Waves(model, state, 2, angle=angle)
            turned.check_well_posed(show(self.equilibrium.state, 6))
            if turned.roots(turned.grid() ** 2).real.max() > along + noise:
                raise InputError(
                    f"at {show(model.parameters, 6)}, waves at {math.degrees(angle):.0f}° to the x axis grow "
                    "faster than any along it, and only those along it are analysed. Ask for them with "
                    "--dim 1 (dim=1), or exchange x and y in the model."
                )

    def __repr__(self) -> str:
        if Trait.MEAN in self.equilibrium.model.equations.traits:
            return "Dispersion(with a mean over the domain: see modes(length))"
        fastest = self.fastest()
        bands = ", ".join(f"{low:.6g} < k < {high:.6g}" for low, high in self.bands())
        verdict = f"unstable for {bands}" if bands else "no wave grows"
        return f"Dispersion({verdict}; largest growth {fastest.growth:.6g} at k={fastest.k:.6g})"


def dispersion(equilibrium: Equilibrium, *, dim: int = 2) -> Dispersion:
    """The dispersion relation, which says how fast a small wave of each wavenumber grows on a uniform state.

    Args:
        equilibrium: The state, from `equilibria` or `coexistence`.
        dim: The number of space dimensions, 1 or 2. It matters only to a top-hat kernel, and to dx or dy.

    Returns:
        A `Dispersion`. Its `bands()` are the wavenumbers that grow, and `fastest()` is the wave that grows
        most.
    """
    if not isinstance(equilibrium, Equilibrium):
        raise InputError(
            f"expected an Equilibrium, not {type(equilibrium).__name__}. Take one from equilibria(model)."
        )
    equilibrium.model.require("The dispersion relation", *WITH_DELAYS)
    dim = dimensions(equilibrium.model, dim)
    if not np.isfinite(equilibrium.jacobian).all():
        raise ComputationError(
            f"no dispersion relation: the kinetics have no derivative at {show(equilibrium.state)}."
        )
    relation, equations = Dispersion(equilibrium, dim), equilibrium.model.equations
    relation._theory.check_well_posed(show(equilibrium.state, 6))
    if dim == 2 and not equations.is_isotropic and Trait.MEAN not in equations.traits:
        relation._check_direction()
    return relation


def dimensions(model: Model, dim: object) -> int:
    """The dimensions in which to analyse waves. A model written along x alone has one, whatever is asked."""
    if isinstance(dim, bool) or dim not in (1, 2):
        raise InputError(f"dim must be 1 or 2, not {dim!r}.")
    return 1 if dim == 1 or model.equations.is_on_a_line else 2


def check_domain(model: Model, length: object) -> None:
    """Refuse a mean with continuous k, and drift on an interval."""
    if model.equations.is_uneven:
        return  # `Model.require` names the deeper cause
    if length is None and Trait.MEAN in model.equations.traits:
        raise InputError(
            "mean(…) averages over a bounded domain, so waves need its length. Give --length L (length=L)."
        )
    if length is not None and Trait.DRIFT in model.equations.traits:
        raise InputError(
            "with drift, an interval with closed ends has no uniform state and no cosine modes. Leave the "
            "length out, for waves on the whole line. `bifurcations --length` follows its steady states."
        )


def positive_length(length: object) -> float:
    """A domain's length, checked."""
    if not is_finite(length) or length <= 0:
        raise InputError(f"the length must be a positive number, not {length!r}.")
    return float(length)


def _roots(waves: Waves, k: ArrayLike) -> NDArray[np.complex128]:
    q = np.asarray(np.square(k))
    return waves.roots(q) if waves.delays else sharpened(waves.roots(q), lambda at: waves.similar(q[at]))


def _growth(eigenvalues: NDArray[np.complex128]) -> NDArray[np.float64]:
    return eigenvalues[..., 0].real


def _determinant_dip(eigenvalues: NDArray[np.complex128]) -> NDArray[np.float64]:
    return -np.prod(-eigenvalues, axis=-1).real


def _pair_dip(eigenvalues: NDArray[np.complex128]) -> NDArray[np.float64]:
    first, second = np.triu_indices(eigenvalues.shape[-1], 1)
    with np.errstate(over="ignore", invalid="ignore"):
        return -np.prod(-eigenvalues[..., first] - eigenvalues[..., second], axis=-1).real
