"""A coexistence state in the paper's symbols, and the random parameter sets of the theorems."""

import functools
from dataclasses import dataclass

import numpy as np

from replicate import Draws, Equilibrium, Model, dispersion, equilibria, quantities

from .paper import base

# The theorems are tried at l = 2, since l = 1 would hide a misplaced l.
SCALE = 2
ON_A_LONGER_INTERVAL = f"It is tried with l = {SCALE}."

DRAWS = Draws(
    base,
    count=100,
    K=(10, 80),
    eta=(0.5, 2),
    beta=(0.3, 1.5),
    gamma=(0.3, 0.7),
    xi=(0.02, 0.8),
    d=(0.1, 0.3),
    g=(0.003, 0.06),
    d1=(0.001, 0.2),
    d2=(0.1, 5),
    r=(0.01, 1),
)


def symbols(state: Equilibrium) -> dict[str, float]:
    """The parameters, the state, and the core's Jacobian read as [[r α1, −r β1], [α2, −β2]]."""
    q = quantities(state)
    named = {"alpha1": q["J11"] / q["r"], "beta1": -q["J12"] / q["r"], "alpha2": q["J21"], "beta2": -q["J22"]}
    return q | named | {"Theta": q["determinant"] / q["r"]}


def h1(model: Model) -> bool:
    """Hypothesis (H1)."""
    p = model.parameters
    scarce = p["eta"] * p["d"] + p["g"] - p["eta"] * p["gamma"] * p["xi"]
    return scarce * (p["gamma"] * (p["K"] + p["xi"]) - p["d"] * (1 + p["K"] * p["beta"])) > 0


@dataclass(frozen=True)
class Linear:
    """A state on (0, SCALE π): the paper's closed forms, which are under test, and the core's spectrum."""

    state: Equilibrium
    alpha1: float
    beta1: float
    beta2: float
    theta: float
    d1: float

    def eigenvalues(self, k: int, d2: float, r: float) -> list[complex]:
        """The core's eigenvalues of mode k at (d2, r)."""
        return list(dispersion(self._moved(d2, r)).eigenvalues(k / SCALE))

    def neutral(self, k: int, d2: float, r: float) -> bool:
        """Whether the core finds a zero eigenvalue of mode k."""
        smaller, larger = sorted(map(abs, self.eigenvalues(k, d2, r)))
        return smaller < 1e-8 * larger

    def is_saddle(self, k: int, d2: float, r: float) -> bool:
        """Whether the core finds one eigenvalue of mode k on each side of zero, as it does above L_k."""
        larger, smaller = self.eigenvalues(k, d2, r)
        return smaller.real < 0 < larger.real

    def undamped(self, d2: float, r: float) -> list[int]:
        """The modes that the core finds neutral or growing."""
        modes = dispersion(self._moved(d2, r)).modes(SCALE * np.pi)
        return [k for k, wave in enumerate(modes) if wave.growth > -1e-9 * self.beta2]

    @property
    def r0(self) -> float:
        """(2.6)."""
        return self.beta2 / self.alpha1

    def turing_r(self, k: int, d2: float) -> float:
        """r_k(d2) of (2.7)."""
        m = (k / SCALE) ** 2
        return self.d1 * (self.beta2 + d2 * m) * m / (self.alpha1 * d2 * m - self.theta)

    def turing_hopf_d2(self, k: int) -> float:
        """d_k* of (2.9)."""
        m = (k / SCALE) ** 2
        return self.r0 * (self.theta + self.alpha1 * self.d1 * m) / ((self.beta2 - self.d1 * m) * m)

    @property
    def last_mode(self) -> int:
        """k*, the last k with d1 k² < β2 l², as the proof of Theorem 2.1 has it after (2.9)."""
        return int(np.ceil(SCALE * np.sqrt(self.beta2 / self.d1))) - 1

    @property
    def first_mode(self) -> int:
        """k0* of Theorem 2.3, or 0 where it is not defined."""
        return min(range(1, self.last_mode + 1), key=self.turing_hopf_d2, default=0)

    def crossing(self, i: int, j: int) -> tuple[float, float]:
        """(d_ij*, r_ij*) as the proof of Theorem 2.2 has it."""
        total, m = self.theta * (i**2 + j**2), (i / SCALE) ** 2
        root = np.sqrt(total**2 + 4 * self.beta2 * (i * j) ** 2 * self.alpha1 * self.theta)
        r = self.d1 * (total + root) / (2 * self.alpha1 * self.theta * SCALE**2)
        return (self.theta * r + self.beta2 * self.d1 * m) / (m * (self.alpha1 * r - self.d1 * m)), r

    def _moved(self, d2: float, r: float) -> Equilibrium:
        return Equilibrium(self.state.model.at(d2=d2, r=r), self.state.vector)


@functools.cache
def linearised(model: Model) -> list[Linear]:
    """Each coexistence state, under (H1)."""
    names = ("alpha1", "beta1", "beta2", "Theta", "d1")
    found = equilibria(model).positive if h1(model) else ()
    return [Linear(state, *map(symbols(state).__getitem__, names)) for state in found]


def activated(model: Model) -> Linear | None:
    """The state that meets (H1), (H2) and α1 > 0, as most of the theorems ask."""
    return next((each for each in linearised(model) if each.theta > 0 and each.alpha1 > 0), None)
