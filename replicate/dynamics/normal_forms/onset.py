"""The linear problem at a Turing, wave or Turing-Hopf point: what is critical there, and what else grows."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.display import show
from replicate.dynamics.dispersion import Wave, dispersion
from replicate.dynamics.equilibrium import Equilibrium
from replicate.dynamics.point import Point
from replicate.dynamics.spectra.operator import Eigenvectors
from replicate.dynamics.waves import Waves
from replicate.errors import ComputationError, InputError
from replicate.model.model import Model
from replicate.model.terms.operator import LAMBDA, WITH_DELAYS, Trait
from replicate.model.totals import refuse_totals

# An eigenvalue is critical within this fraction of the spatial mode's rate of dispersal.
CRITICAL = 1e-6
_SLOW_TOTAL = (
    "its long waves are slow too, and need an equation of their own. Only a Turing mode of an interval is "
    "reduced: give --length L (length=L, and `stuart_landau`), or use `simulate`."
)


@dataclass(frozen=True, eq=False)
class Onset:
    """A uniform state on which wavenumber k is critical.

    Its eigenvalue is iω at a wave point. Otherwise it is zero, and ±iω, if any, belong to wavenumber 0.
    """

    point: Point
    k: float
    omega: float
    dim: int

    @classmethod
    def at(cls, point: Point, type: str, *, dim: int | None = None) -> "Onset":
        """Check that a point is of this type, and critical in `dim` dimensions or else in its own."""
        if isinstance(point, Point) and not (type == "turing" and point.mode and dim in (None, 1)):
            refuse_totals(point.model, "This normal form", _SLOW_TOTAL)
        if not isinstance(point, Point) or point.type != type or not point.k:
            found = f"{point.type} point" if isinstance(point, Point) else point.__class__.__name__
            raise InputError(
                f"expected a {type} point, not this {found}. Take one from bifurcations(…).of({type!r})."
            )
        point.model.require("An amplitude equation", *WITH_DELAYS)
        omega = 0.0 if type == "turing" else abs(point.omega or 0.0)
        onset = cls(point, point.k, omega, dim or (1 if point.mode else point.dim or 2))
        if not onset.residual < CRITICAL:
            advice = f" Find it with dim={onset.dim}: a top-hat kernel has other thresholds in {point.dim}-D."
            raise InputError(
                f"the point at {show(point.parameters)} is not critical in {onset.dim}-D (the residual is "
                f"{onset.residual:.2g}).{advice if dim and point.dim != dim else ''}"
            )
        return onset

    @property
    def model(self) -> Model:
        return self.point.model

    @functools.cached_property
    def state(self) -> NDArray[np.float64]:
        return self.point.vector

    @functools.cached_property
    def waves(self) -> Waves:
        return Waves(self.model, self.state, self.dim)

    @property
    def drifts(self) -> bool:
        """Whether the model tells left from right."""
        return Trait.DRIFT in self.model.equations.traits

    def characteristic(self, k: float, lam: complex) -> NDArray[Any]:
        """Δ(k, λ) = λ − L(k, λ), for either sign of k."""
        if k < 0:
            return self.characteristic(-k, lam.conjugate()).conj()
        return lam * np.eye(len(self.state)) - self.waves.operator(k**2, lam)

    def characteristic_slope(self, k: float, lam: complex) -> NDArray[Any]:
        """∂Δ/∂λ, which is the identity unless there is a delay."""
        if k < 0:
            return self.characteristic_slope(-k, lam.conjugate()).conj()
        return np.eye(len(self.state)) - self.waves.slope(k**2, lam, LAMBDA)

    @functools.cached_property
    def sense(self) -> int:
        """The sign in the critical wave exp(iωt ± ikx). Only drift can make it −1, for a positive speed."""
        if not self.drifts:
            return 1
        roots = {sign: sign * 1j * self.omega for sign in (1, -1)}
        return min(
            roots, key=lambda sign: abs(self.waves.vectors(self.k**2, roots[sign]).eigenvalue - roots[sign])
        )

    @functools.cached_property
    def spatial(self) -> Eigenvectors:
        """The critical mode of wavenumber `sense` × k."""
        mode = self.waves.vectors(self.k**2, self.sense * self._spatial_root)
        return mode if self.sense > 0 else conjugate(mode)

    @property
    def _spatial_root(self) -> complex:
        return 1j * self.omega if self.point.type == "wave" else 0

    @functools.cached_property
    def hopf(self) -> Eigenvectors:
        return self.waves.vectors(0, 1j * self.omega)

    @functools.cached_property
    def rate(self) -> float:
        """The rate at which transport and averaging act on the spatial mode, against which others are judged.

        Unlike a norm of L, it does not change with the units of a species, nor with a fast passive one.
        """
        dispersal = np.abs(self.waves.change(self.k**2))
        return float(np.abs(self.spatial.left) @ dispersal @ np.abs(self.spatial.right))

    @property
    def residual(self) -> float:
        """How far the critical eigenvalues are from 0 and iω, relative to `rate` or to a larger ω."""
        error = abs(self.spatial.eigenvalue - self._spatial_root)
        error = error / scale if (scale := max(self.rate, abs(self._spatial_root))) else math.inf
        if self.point.type == "turing-hopf":
            return max(error, abs(self.hopf.eigenvalue - 1j * self.omega) / max(self.rate, self.omega))
        return error

    @functools.cached_property
    def fastest(self) -> Wave:
        """The fastest wave that the point's domain admits."""
        waves = dispersion(Equilibrium(self.model, self.state), dim=self.dim)
        return (waves.modes(self.point.mode * math.pi / self.k) if self.point.mode else waves).fastest()

    @property
    def otherwise_stable(self) -> bool:
        """Whether all but the critical modes decay."""
        return self.fastest.growth < CRITICAL * max(self.rate, self.omega)

    def warnings(self) -> list[str]:
        if self.otherwise_stable:
            return []
        wave = self.fastest
        which = f"wavenumber {show(wave.k, 4)}" if wave.mode is None else f"mode {wave.mode}"
        return [
            f"The state is already unstable here: {which} grows at the rate {show(wave.growth, 3)}. "
            "Stability is stated only with respect to the critical modes."
        ]

    def require_mirror(self, method: str) -> None:
        """Refuse drift, with which a pattern has a phase that moves."""
        if self.drifts:
            raise InputError(
                f"{method} cannot handle {Trait.DRIFT}, which this model has. Use wave_amplitudes, or vary "
                "one parameter in `replicate amplitude`."
            )

    def unfolding(self, names: Sequence[str] | None, count: int) -> list[str]:
        """The unfolding parameters as the model spells them: those named, or else those that were varied."""
        given = list(self.point.parameters) if names is None else [names] if isinstance(names, str) else names
        found = list(dict.fromkeys(self.model.parameter_names[self.model.index(name)] for name in given))
        if len(found) != count:
            wanted = (
                "one parameter: name it with parameter=" if count == 1 else "two: name them with parameters="
            )
            raise InputError(f"the point cannot be unfolded by {show(list(given))}. It takes {wanted}.")
        return found


def conjugate(mode: Eigenvectors) -> Eigenvectors:
    """The mode of the opposite wave vector and frequency."""
    return Eigenvectors(mode.eigenvalue.conjugate(), mode.right.conj(), mode.left.conj())


def transversal(parameter: str, sensitivity: float) -> float:
    """The derivative of the critical eigenvalue, unless it is zero."""
    if not sensitivity:
        raise ComputationError(
            f"{parameter} does not change the growth rate of the critical mode here. Vary another parameter."
        )
    return sensitivity
