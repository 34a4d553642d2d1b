"""One bifurcation point, as users see it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.display import as_json, show
from replicate.dynamics.equilibrium import Equilibrium
from replicate.dynamics.profiles.profile import Profile
from replicate.dynamics.spectra.eigenvalues import Eigenvalues
from replicate.errors import InputError
from replicate.model.model import Model

POINT_TYPES = (
    *("fold", "transcritical", "hopf", "turing", "wave"),
    *("cycle-fold", "homoclinic", "period-doubling", "heteroclinic", "torus", "cycle-branch"),
    *("bogdanov-takens", "cusp", "bautin", "fold-hopf", "turing-hopf", "turing-turing", "hopf-hopf"),
)
#: How many eigenvalues of the kinetics are zero at each type of point on an equilibrium.
_ZEROS = {"fold": 1, "transcritical": 1, "cusp": 1, "fold-hopf": 1, "bogdanov-takens": 2}
DETAILS = ("omega", "l1", "k", "mode", "speed", "second_omega", "second_k", "second_mode", "period")


def otherwise_stable(spectrum: Eigenvalues, type: str, details: Mapping[str, float]) -> bool:
    """Whether a state is stable without diffusion, but for the eigenvalues that are critical at a point."""
    return bool(np.all(spectrum.signs[not_critical(spectrum.values.tolist(), type, details)] < 0))


def not_critical(values: Sequence[complex], type: str, details: Mapping[str, float]) -> list[int]:
    """The places of the eigenvalues other than those that make a point what it is."""
    critical = [0j] * _ZEROS.get(type, 0)
    for omega, k in (("omega", "k"), ("second_omega", "second_k")):
        if omega in details and not (type in ("wave", "hopf-hopf") and k in details):
            critical += [1j * details[omega], -1j * details[omega]]
    others = list(range(len(values)))
    for value in critical[: len(others)]:
        distances = [abs(values[i] - value) for i in others]
        del others[distances.index(min(distances))]
    return others


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Point:
    """A bifurcation point. What does not apply to its type is None.

    Attributes:
        type: In one parameter "fold", "transcritical", "hopf", "turing" or "wave". On cycles "cycle-fold",
            "homoclinic", "period-doubling", "heteroclinic", "torus" or "cycle-branch". In two parameters
            "bogdanov-takens", "cusp", "bautin", "fold-hopf", "turing-hopf", "turing-turing" or "hopf-hopf".
        parameters: The values of the parameters that were varied.
        state: The value of each species. Where there is a `profile`, it is the mean of that.
        model: The model at this point's parameter values.
        residual: The largest residual of the defining equations, each divided by the size of its gradient.
        omega: The angular frequency ω of the critical oscillation, whose period is 2π/ω.
        l1: The first Lyapunov coefficient, in Kuznetsov's convention. It is negative if supercritical.
        k: The critical wavenumber, whose wavelength is 2π/k.
        mode: On an interval, the n of the critical mode cos(nπx/length).
        speed: With drift, the speed of the critical wave, which is positive towards larger x.
        second_omega: The frequency of the second oscillation at a Hopf-Hopf point.
        second_k: That oscillation's wavenumber, or the larger wavenumber at a Turing-Turing point.
        second_mode: The mode that belongs to `second_k`.
        period: The period of the `cycle`.
        multipliers: The Floquet multipliers of the `cycle`, without the trivial 1.
        cycle: The `Cycle` that the point lies on.
        length: The length of the domain, or None where k is continuous.
        dim: The number of space dimensions in which waves were analysed.
        note: A remark on this point. It is empty if there is none.
        profile: The steady state, where the model has no uniform one.
        change: With a `profile`, how far a finer grid moves the parameter and `omega`.
        otherwise_stable: With a `profile`, whether all but the critical modes decay.
    """

    type: str
    parameters: Mapping[str, float]
    state: Mapping[str, float]
    model: Model
    residual: float
    omega: float | None = None
    l1: float | None = None
    k: float | None = None
    mode: int | None = None
    speed: float | None = None
    second_omega: float | None = None
    second_k: float | None = None
    second_mode: int | None = None
    period: float | None = None
    multipliers: NDArray[np.complex128] | None = None
    cycle: Any = None
    length: float | None = None
    dim: int = 2
    note: str = ""
    profile: Profile | None = None
    change: Mapping[str, float] | None = None
    otherwise_stable: bool | None = None

    @property
    def vector(self) -> NDArray[np.float64]:
        """The state, in the order of the model's species."""
        return np.array(list(self.state.values()))

    @property
    def equilibrium(self) -> Equilibrium:
        """The state as an equilibrium, with its Jacobian. A bifurcation of a cycle lies on none."""
        if self.type in ("cycle-fold", "period-doubling", "torus", "cycle-branch"):
            raise InputError(f"a {self.type} point lies on a cycle, not an equilibrium. Use its `cycle`.")
        if self.profile:
            raise InputError("this point lies on no uniform state. Use its `profile`.")
        return Equilibrium(self.model, self.vector)

    def _is_otherwise_stable(self) -> bool:
        if self.otherwise_stable is not None:
            return self.otherwise_stable
        return otherwise_stable(self.equilibrium._spectrum, self.type, self._details())

    def _summary(self) -> dict[str, Any]:
        """The state as columns of a table."""
        if not self.profile:
            return dict(self.state)
        return {f"max {name}": value for name, value in self.profile.maximum.items()}

    def _details(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in DETAILS if getattr(self, name) is not None}

    def to_dict(self) -> dict[str, Any]:
        """The point as plain JSON, without what does not apply to it."""
        entry = {"type": self.type, "parameters": self.parameters, "state": self.state, **self._details()}
        if self.multipliers is not None:
            entry["multipliers"] = np.asarray(self.multipliers, dtype=complex)
        if self.profile:
            entry |= {
                "change": self.change,
                "otherwise_stable": self.otherwise_stable,
            } | self.profile.to_dict()
        return as_json(entry | {"residual": self.residual} | ({"note": self.note} if self.note else {}))

    def __repr__(self) -> str:
        parts = filter(None, map(show, (self.parameters, self.state, self._details())))
        return f"Point({self.type}: {'; '.join(parts)})"
