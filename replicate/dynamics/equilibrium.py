"""One uniform steady state, and its stability under the kinetics."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray

from replicate.display import show
from replicate.dynamics.enclosures.tracing import traced
from replicate.dynamics.neutral import jacobian_within_totals
from replicate.dynamics.roots.newton import Newton
from replicate.dynamics.spectra.eigenvalues import Eigenvalues, eigenvalues_with_errors, eigenvector, nudged
from replicate.dynamics.waves import Waves, roots_with_errors
from replicate.errors import ComputationError, InputError, unknown
from replicate.model.model import Model
from replicate.model.names import resolve
from replicate.model.special import Step
from replicate.model.terms.operator import WITH_DELAYS, Trait
from replicate.model.totals import balanced, check_totals, refuse_totals

#: `null_vectors` accepts a Jacobian that this relative change of the state and parameters can make singular.
_NEARLY_SINGULAR = 1e-5
#: Rounding splits a repeated real eigenvalue by about √ε of itself.
_SPLITTING = 1e-7


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium:
    """A state at which every reaction rate is zero. `equilibrium["u"]` is one species' value.

    Building one costs nothing and checks nothing; `residual` says how good it is. Stability here is that
    of the kinetics, k = 0: `dispersion` adds diffusion. It respects any delay, while `jacobian`, `trace` and
    `determinant` are those without it. It leaves out the neutral direction of each conserved total, which
    those three keep.

    Args:
        model: The model, at the parameter values that the state belongs to.
        vector: The value of each species, in the order of `model.species`.
    """

    model: Model
    vector: NDArray[np.float64]

    def __post_init__(self) -> None:
        self.model.require("The stability of an equilibrium", *WITH_DELAYS)
        vector = np.array(self.vector, dtype=float)
        if vector.shape != (len(self.model.species),):
            names = ", ".join(self.model.species)
            raise InputError(f"a state needs one value for each of {names}, not shape {vector.shape}.")
        vector.setflags(write=False)
        object.__setattr__(self, "vector", vector)

    @property
    def state(self) -> dict[str, float]:
        """The value of each species."""
        return traced(self, dict(zip(self.model.species, self.vector.tolist(), strict=True)))

    def __getitem__(self, species: str) -> float:
        return self.state[self.model.species[self.model.species_index(species)]]

    @property
    def residual(self) -> float:
        """The largest reaction rate, in absolute value."""
        return float(np.abs(self.model.rates(self.vector)).max())

    @cached_property
    def jacobian(self) -> NDArray[np.float64]:
        """∂(rate of species i)/∂(species j) for uniform perturbations."""
        with np.errstate(all="ignore"):
            jacobian = np.array(self.model.jacobian(self.vector), dtype=float)
        jacobian.setflags(write=False)
        return jacobian

    @property
    def trace(self) -> float:
        """The trace of the Jacobian."""
        return float(np.trace(self.jacobian))

    @property
    def determinant(self) -> float:
        """The determinant of the Jacobian."""
        return float(np.linalg.det(self.jacobian))

    def derivative(self, *along: ArrayLike | str) -> NDArray[np.float64]:
        """Each rate, differentiated by named species and parameters and along directions in state space.

        `derivative("u", "u", "v")` is a term of a Taylor expansion. Sotomayor's DF_p z and D²F(z, z) are
        `derivative("p", z)` and `derivative(z, z)`. The state is held fixed while a parameter moves.

        Args:
            *along: One item for each differentiation. It is the name of a species or a parameter, or a
                direction with one real number for each species.

        Returns:
            The derivative of each species' reaction rate, at this state.
        """
        equations = self.model.equations
        places = sorted(self._place(each) for each in along if isinstance(each, str))
        directions = [self._direction(each) for each in along if not isinstance(each, str)]

        def derive() -> Any:
            tensor = sympy.Array(equations.kinetics)
            for place in places:
                tensor = tensor.diff((*equations.state, *equations.parameters)[place])
            for _ in directions:
                tensor = sympy.derive_by_array(tensor, equations.state)
            return tensor.tolist()

        function = equations.named_function(f"kinetics by {places}, order {len(directions)}", derive)
        with np.errstate(all="ignore"):
            values = np.array(function(self.vector, self.model.values), dtype=float)
            for direction in directions:
                values = np.tensordot(direction, values, axes=1)
        return values

    def _place(self, name: str) -> int:
        declared = (*self.model.species, *self.model.parameter_names)
        if (found := resolve(name, declared)) is None:
            raise InputError(unknown("species or parameter", name, declared))
        return declared.index(found)

    def _direction(self, given: ArrayLike) -> NDArray[np.float64]:
        direction = np.asarray(given)
        if direction.shape != self.vector.shape or direction.dtype.kind not in "iuf":
            names = ", ".join(self.model.species)
            raise InputError(f"a direction needs one real number for each of {names}, not {given!r}.")
        return direction.astype(float)

    @cached_property
    def _spectrum(self) -> Eigenvalues:
        """With a delay, this holds more roots than there are species."""
        model, inputs = self.model, (self.vector, self.model.values)
        check_totals(model)
        delayed = Trait.DELAY in model.equations.traits and np.isfinite(self.jacobian).all()
        if delayed and Waves(model, self.vector, 1).delays:
            found = roots_with_errors(lambda u, p: Waves(model, u, 1, p), *inputs)
            neutral = np.argsort(np.abs(found.values))[: len(model.equations.totals)]
            found = Eigenvalues._make(np.delete(part, neutral) for part in found)
        else:
            found = eigenvalues_with_errors(partial(jacobian_within_totals, model), *inputs)
        found.values.setflags(write=False)
        return found

    @property
    def _leading(self) -> Eigenvalues:
        count = len(self.vector) - len(self.model.equations.totals)
        return Eigenvalues._make(part[:count] for part in self._spectrum)

    @property
    def eigenvalues(self) -> NDArray[np.complex128]:
        """The Jacobian's eigenvalues, largest real part first. NaN where the kinetics have no derivative.

        With a delay they are the rightmost roots of the characteristic equation, one for each species.
        There is one fewer for each conserved total.
        """
        return self._leading.values

    def null_vectors(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The right and left vectors v and w with Jv = 0 and wJ = 0, as at a fold or a branch point.

        Each has unit length, and its largest entry is positive. It is an error if J is not singular, to five
        digits of the state and parameters. If several directions are null, v and w are one choice.
        """
        refuse_totals(self.model, "null_vectors", "its Jacobian is singular at every state.")
        found = eigenvalues_with_errors(self.model.jacobian, self.vector, self.model.values, _NEARLY_SINGULAR)
        if not len(found.zeros):
            raise ComputationError(
                f"the Jacobian at {show(self.state)} has no null vector: its eigenvalues are "
                f"{show(found.values, 5)}. Take the state from a fold or branch point of `bifurcations`."
            )
        zero = min(found.zeros, key=abs)
        return eigenvector(self.jacobian, zero), eigenvector(self.jacobian.T, zero)

    @property
    def stable(self) -> bool:
        """Whether every eigenvalue has a real part that is negative by more than its own error."""
        return bool(np.all(self._spectrum.signs < 0))

    @property
    def kind(self) -> str:
        """Stable or unstable node or focus, saddle, saddle-focus, non-hyperbolic, or non-smooth.

        A state with no eigenvalue left is "fixed by its totals".
        """
        values, _, imag_errors = self._leading
        signs = self._spectrum.signs
        if not len(values):
            return "fixed by its totals"
        if np.isnan(signs).any():
            return "non-smooth"
        if not signs.all():
            return "non-smooth" if self._is_on_a_corner() else "non-hyperbolic"
        turning = np.any(np.abs(values.imag) > np.maximum(imag_errors, _SPLITTING * np.abs(values.real)))
        if signs[0] != self._leading.signs[-1]:
            return "saddle-focus" if turning else "saddle"
        return f"{'stable' if signs[0] < 0 else 'unstable'} {'focus' if turning else 'node'}"

    def _is_on_a_corner(self) -> bool:
        """Whether rounding decides which side of an abs, min or max the state is on."""
        equations = self.model.equations
        switches = equations.named_function(
            "switches", lambda: sorted(sympy.Tuple(*equations.kinetics).atoms(Step), key=str)
        )
        inputs = self.vector, self.model.values
        return any(np.any(switches(*near) != switches(*inputs)) for near in nudged(*inputs))

    def _written_eigenvalues(self) -> str:
        """The eigenvalues for a table, with 0 for a part that is zero within its error."""
        values, _, imag_errors = self._leading
        if self.kind != "non-smooth":
            imag = np.where(np.abs(values.imag) <= imag_errors, 0, values.imag)
            values = np.where(self._leading.signs == 0, 0, values.real) + 1j * imag
        return ", ".join(show(value, 5) for value in values[np.isfinite(values)])

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON. A state without a linearisation has no eigenvalues."""
        finite = self.eigenvalues[np.isfinite(self.eigenvalues)]
        return {
            "state": self.state,
            "stable": self.stable,
            "kind": self.kind,
            "eigenvalues": [[value.real, value.imag] for value in finite.tolist()],
            "residual": self.residual if np.isfinite(self.residual) else None,
        }

    def __repr__(self) -> str:
        return f"Equilibrium({show(self.state)}: {self.kind})"


def polish(model: Model, guess: ArrayLike) -> Equilibrium:
    """The equilibrium that Newton's method reaches from a guess. An absent species stays so if it can."""
    start = Equilibrium(model, np.asarray(guess, dtype=float))
    states = start.vector[None]
    newton = Newton(balanced(model))
    with np.errstate(all="ignore"):
        absent = (states == 0) & (newton.evaluate(states)[0] == 0)
        for fixed in (absent, np.zeros_like(absent)) if absent.any() else (absent,):
            (found,) = newton.settle(states, fixed)
            if np.isfinite(found).all():
                return Equilibrium(model, found)
    raise ComputationError(
        f"Newton's method found no equilibrium from {show(start.state)}. `equilibria` needs no guess."
    )
