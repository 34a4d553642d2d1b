"""A periodic solution of the kinetics, as users see it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from replicate.display import as_json, show
from replicate.dynamics.cycles.numerics.floquet import log_multipliers
from replicate.dynamics.cycles.orbit import Orbit
from replicate.dynamics.equilibrium import Equilibrium
from replicate.dynamics.waves import Waves
from replicate.errors import ComputationError, InputError
from replicate.model.model import Array, Model
from replicate.model.terms.operator import UNDELAYED
from replicate.model.totals import conservation

# The steps that an interval of the mesh may take for stiffness, and all may take to follow a fast rotation.
_SPLITS = 50
_MOST_STEPS = 400_000


@dataclass(frozen=True, eq=False, repr=False)
class Cycle:
    """One turn of a limit cycle of the kinetics. `cycle["u"]` is one species at all `times`.

    Attributes:
        residual: The largest defect of the collocation equations, relative to the cycle's size.
    """

    _orbit: Orbit
    residual: float
    #: With conserved totals the orbit is one of the reduced kinetics, and this is the whole model.
    _whole: Model | None = None

    @property
    def model(self) -> Model:
        """The model at this cycle's parameter values."""
        return self._whole or self._orbit.model

    @property
    def period(self) -> float:
        """The time of one turn."""
        return self._orbit.period

    @property
    def times(self) -> Array:
        """Times from 0 to the period, closest together where the cycle changes fastest."""
        return self.period * self._orbit.mesh.nodes

    @property
    def states(self) -> Mapping[str, Array]:
        """The values of each species at all `times`."""
        return dict(zip(self.model.species, self._states(self._orbit.values).T, strict=True))

    def __getitem__(self, species: str) -> Array:
        return self.states[self.model.species[self.model.species_index(species)]]

    @cached_property
    def _extremes(self) -> Array:
        return self._orbit.extremes(self._states if self._whole else None)

    @property
    def minimum(self) -> dict[str, float]:
        """The smallest value of each species round the cycle."""
        return self._named(self._extremes[0])

    @property
    def maximum(self) -> dict[str, float]:
        """The largest value of each species round the cycle."""
        return self._named(self._extremes[1])

    @property
    def mean(self) -> dict[str, float]:
        """The average of each species over time."""
        return self._named(self._orbit.mesh.weights @ self._states(self._orbit.gauss))

    @property
    def multipliers(self) -> NDArray[np.complex128]:
        """The n - 1 Floquet multipliers other than the trivial 1, largest first. They saturate at 1e304.

        There is one fewer for each conserved total.
        """
        logarithms = self._orbit.log_multipliers
        values = np.exp(np.minimum(logarithms.real, 700) + 1j * logarithms.imag)
        return np.where(np.abs(np.sin(logarithms.imag)) < 1e-12, values.real, values)

    @property
    def stable(self) -> bool:
        """Whether the cycle attracts its neighbours, without diffusion."""
        return bool(self._orbit.log_multipliers[0].real < 0)

    def exponents(self, k: ArrayLike = 0.0, *, dim: int = 2) -> NDArray[np.complex128]:
        """The n Floquet exponents of the uniform oscillation against a wave exp(ik·x), largest first.

        They belong to v' = L(k, u(t)) v, with k along x. At k = 0 one of them is the trivial 0, and so is one
        for each conserved total. Imaginary parts are defined up to a multiple of 2π/period.

        Args:
            k: A wavenumber, or an array of them.
            dim: The number of space dimensions, 1 or 2. It matters only to a top-hat kernel, and to dx or dy.

        Returns:
            Complex rates per unit time, of shape `(*k.shape, n)` for n species.
        """
        self.model.require("The stability of a cycle to waves", *UNDELAYED)
        try:
            wavenumbers = np.asarray(k, dtype=float)
        except (TypeError, ValueError):
            wavenumbers = np.array(np.nan)
        if not np.isfinite(wavenumbers).all() or dim not in (1, 2):
            raise InputError(f"exponents needs finite wavenumbers and dim 1 or 2, not k={k!r}, dim={dim!r}.")
        rows = [self._exponents(wavenumber, dim) for wavenumber in wavenumbers.flat]
        return np.array(rows, dtype=complex).reshape(*wavenumbers.shape, len(self.model.species))

    def growth(self, k: ArrayLike, *, dim: int = 2) -> Any:
        """How fast a wave grows on the uniform oscillation. Where it is positive, the wave breaks it.

        Args:
            k: A wavenumber, or an array of them.
            dim: The number of space dimensions, 1 or 2. It matters only to a top-hat kernel, and to dx or dy.

        Returns:
            The largest real part among `exponents`, for each k.
        """
        return self.exponents(k, dim=dim)[..., 0].real[()]

    def encloses(self, equilibrium: Equilibrium) -> bool:
        """Whether the cycle winds round an equilibrium in the phase plane.

        Args:
            equilibrium: An equilibrium of the same model.

        Returns:
            True if it lies inside the cycle.

        Raises:
            InputError: The model does not have exactly two species that its conserved totals leave free.
        """
        orbit = self._orbit
        if len(orbit.scale) != 2:
            raise InputError(f"a cycle has an inside only for 2 species, not for {len(orbit.scale)}.")
        free = conservation(self.model.equations).free if self._whole else slice(None)
        centre = orbit.field.coordinates(equilibrium.vector[free])
        if not np.isfinite(centre).all():
            return False
        offsets = (orbit.at(orbit.mesh.within(np.arange(16) / 16)) - centre) / orbit.spread @ [1, 1j]
        return bool(abs(np.angle(np.roll(offsets, 1) / offsets).sum()) > np.pi)

    def to_dict(self) -> dict[str, Any]:
        """The period, stability, multipliers, extremes, means and residual, as plain JSON."""
        names = ("period", "stable", "multipliers", "minimum", "maximum", "mean", "residual")
        return as_json({name: getattr(self, name) for name in names})

    def __repr__(self) -> str:
        ranges = ", ".join(
            f"{name} in [{low:.6g}, {self.maximum[name]:.6g}]" for name, low in self.minimum.items()
        )
        return f"Cycle({'stable' if self.stable else 'unstable'}, period {show(self.period)}, {ranges})"

    def _named(self, values: Array) -> dict[str, float]:
        return dict(zip(self.model.species, values.tolist(), strict=True))

    def _states(self, x: Array) -> Array:
        """Every species, at points of the orbit's coordinates."""
        states = self._orbit.field.states(x)
        return (
            conservation(self.model.equations).whole_states(states, self.model.values)
            if self._whole
            else states
        )

    def _exponents(self, k: float, dim: int) -> NDArray[np.complex128]:
        if k == 0:
            zeros = np.zeros(1 + len(self.model.equations.totals))
            return np.asarray(
                np.sort(np.append(self._orbit.log_multipliers, zeros))[::-1] / self.period, complex
            )
        if k < 0:
            return np.sort(self._exponents(-k, dim).conj())[::-1]
        nodes = self._orbit.mesh.nodes
        widths = np.diff(nodes)
        rates = np.linalg.eigvals(self._transport(k, dim, nodes[:-1] + widths / 2))
        # The damping that all species share commutes with the rest, and is added exactly.
        shared = rates.real.max(axis=1)
        # Drift turns the phase of a wave without damping it, so steps must follow it.
        turns = 2 * self.period * np.abs(rates.imag).max(axis=1) * widths
        if turns.sum() > _MOST_STEPS:
            raise ComputationError(
                f"the wave of k = {k:g} turns too often in one period to be followed. Take a smaller k."
            )

        def matrix(times: Array) -> NDArray[Any]:
            shift = shared[np.searchsorted(nodes, times) - 1, None, None] * np.eye(rates.shape[1])
            return self._variational(times) + self.period * (self._transport(k, dim, times) - shift)

        splits = np.maximum(_SPLITS, np.ceil(turns))
        return log_multipliers(matrix, nodes, splits=splits) / self.period + shared @ widths

    def _variational(self, times: Array) -> Array:
        """The kinetics' part of the variational equation. A wave may change a total from place to place."""
        if not self._whole:
            return self._orbit.variational(times)
        jacobians = np.moveaxis(self.model.jacobian(self._states(self._orbit.at(times)).T), -1, 0)
        return self.period * jacobians * self._sizes / self._sizes[:, None]

    @cached_property
    def _sizes(self) -> Array:
        sizes = np.abs(self._extremes).max(axis=0)
        return np.where(sizes > 0, sizes, 1.0)

    def _transport(self, k: float, dim: int, times: Array) -> NDArray[Any]:
        """L(k) − L(0) along the cycle, in the coordinates of its variational equation."""
        orbit, signs = self._orbit, self._orbit.field.signs
        states = self._states(np.where(signs, np.maximum(orbit.at(times), -300), orbit.at(times)))
        units = self._sizes[None] if self._whole else np.where(signs, states, 1.0) * orbit.scale
        return Waves(self.model, states.T, dim).change(k**2) * units[:, None, :] / units[:, :, None]
