"""The linear problem at a Turing or Turing-Hopf point: what is critical there, and what else grows."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from replicate.display import show
from replicate.dynamics.diagram import Point
from replicate.dynamics.dispersion import Wave, dispersion
from replicate.dynamics.equilibrium import Equilibrium
from replicate.dynamics.waves import Eigenvectors, Waves
from replicate.errors import ComputationError, InputError
from replicate.model.model import Model
from replicate.model.scalars import is_finite
from replicate.model.terms.operator import REACTION_DIFFUSION

# An eigenvalue is critical within this fraction of the Turing mode's rate of dispersal.
CRITICAL = 1e-6


@dataclass(frozen=True, eq=False)
class Onset:
    """A uniform state with a zero eigenvalue at wavenumber k, and perhaps eigenvalues ±iω at wavenumber 0."""

    point: Point
    k: float
    omega: float
    dim: int

    @classmethod
    def at(cls, point: Point, type: str, *, dim: int | None = None) -> "Onset":
        """Check that a point is of this type, and critical in `dim` dimensions or else in its own."""
        if not isinstance(point, Point) or point.type != type or not point.k:
            found = f"{point.type} point" if isinstance(point, Point) else point.__class__.__name__
            raise InputError(
                f"expected a {type} point, not this {found}. Take one from bifurcations(…).of({type!r})."
            )
        point.model.require("An amplitude equation", *REACTION_DIFFUSION)
        omega = abs(point.omega or 0.0) if type == "turing-hopf" else 0.0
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

    def operator(self, k: float) -> NDArray[np.float64]:
        """L(k)."""
        return self.waves.operator(k**2)

    @functools.cached_property
    def turing(self) -> Eigenvectors:
        return self.waves.vectors(self.k**2, 0)

    @functools.cached_property
    def hopf(self) -> Eigenvectors:
        return self.waves.vectors(0, 1j * self.omega)

    @functools.cached_property
    def rate(self) -> float:
        """The rate at which diffusion and averaging act on the Turing mode, against which others are judged.

        Unlike a norm of L, it does not change with the units of a species, nor with a fast passive one.
        """
        dispersal = np.abs(self.waves.change(self.k**2))
        return float(np.abs(self.turing.left) @ dispersal @ np.abs(self.turing.right))

    @property
    def residual(self) -> float:
        """How far the critical eigenvalues are from 0 and iω, relative to `rate` or to a larger ω."""
        error = abs(self.turing.eigenvalue) / self.rate if self.rate else math.inf
        if self.omega:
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


def transversal(parameter: str, sensitivity: float) -> float:
    """The derivative of the critical eigenvalue, unless it is zero."""
    if not sensitivity:
        raise ComputationError(
            f"{parameter} does not change the growth rate of the critical mode here. Vary another parameter."
        )
    return sensitivity


def finite(name: str, value: object) -> float:
    """A value that a user gave, as a float."""
    if not is_finite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    return float(value)
