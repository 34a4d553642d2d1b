"""Section 5: the steady-state and Hopf bifurcations of each mode, as d varies.

Each threshold that a theorem gives is held against the spectrum that the core computes there.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from replicate import Draws, Equilibrium, Model, dispersion

from .paper import NEAR_FOLD, base, mu, paper, situation, states, theta

LENGTHS = np.geomspace(2, 16, 16)
DIFFUSION = (1e-3, 1, 1e3)
ASSUMES = [
    "Each parameter set is tried on 16 lengths from 2 to 16 (three more for a Hopf point), "
    "and 'any d' at 0.001, 1 and 1000.",
    "d_j has no printed formula. As in the proof, it is the zero of D_j: (g + α2μj)/(μj(θ − μj)).",
]
# Situation (2) lies at smaller α2. The range takes in both α2 < θ2 and α2 > θ2.
BELOW_THE_BAND = Draws(
    base,
    count=100,
    alpha1=(1.5, 2.5),
    beta1=(0.3, 3),
    gamma1=(0.45, 1.2),
    m1=(0.15, 0.3),
    alpha2=(0.2, 1.5),
    m2=(0.03, 0.3),
)
# A Hopf point of E2 needs stronger predation than most of those have.
STRONG_PREDATION = Draws(base, count=50, gamma1=(1, 3), m1=(0.05, 0.3), alpha2=(0.1, 0.4), m2=(0.01, 0.1))


@dataclass(frozen=True)
class Case:
    """A uniform state on (0, l), with the quantities in which the theorems are stated."""

    state: Equilibrium
    length: float
    theta: float
    g: float
    alpha2: float
    mu1: float

    def modes_below(self, bound: float) -> range:
        """1 … J0, the modes with μ_j below a bound."""
        return range(1, int(math.sqrt(bound / self.mu1)) + 1)

    def growing(self, d: float) -> NDArray[np.int_]:
        """For each mode, how many eigenvalues have a positive real part."""
        return np.count_nonzero(self.eigenvalues(d).real > 0, axis=1)

    def eigenvalues(self, d: float) -> NDArray[np.complex128]:
        """The eigenvalues of the first twelve modes, beyond which μ_j exceeds θ."""
        state = Equilibrium(self.state.model.moved({"d": d}), self.state.vector)
        return dispersion(state, dim=1).eigenvalues(np.arange(12) * math.pi / self.length)

    def crossing(self, mode: int, d: float, count: int) -> bool:
        """Whether this mode alone has `count` eigenvalues cross the imaginary axis at d: 1, or a pair."""
        change = np.abs(self.growing(d * (1 + 1e-7)) - self.growing(d * (1 - 1e-7)))
        return bool(change[mode] == change.sum() == count)

    def steady_thresholds(self) -> dict[int, float]:
        """The paper's d_j."""
        waves = {j: mu(j, self.length) for j in self.modes_below(self.theta)}
        return {j: (self.g + self.alpha2 * m) / (m * (self.theta - m)) for j, m in waves.items()}


def unstable_for_any_d(case: Case) -> bool | None:
    """Statement (1a) of Theorem 5.1."""
    if not case.alpha2 < case.theta < case.mu1:
        return None
    return all(case.growing(d).any() for d in DIFFUSION)


def steady_bifurcations(case: Case) -> bool:
    """The conclusion that three statements share."""
    return all(case.crossing(mode, d, 1) for mode, d in case.steady_thresholds().items())


def bifurcations_if_stable(case: Case) -> bool | None:
    """Statement (1b)."""
    return steady_bifurcations(case) if case.mu1 < case.theta < case.alpha2 else None


def bifurcations_if_unstable(case: Case) -> bool | None:
    """Statement (2)."""
    if not max(case.alpha2, case.mu1) < case.theta < case.alpha2 + case.mu1:
        return None
    least = min(case.steady_thresholds().values())
    return steady_bifurcations(case) and all(case.growing(share * least).any() for share in (0.01, 0.99))


def bifurcations_on_long_domains(case: Case) -> bool | None:
    """Statement (3a)."""
    return steady_bifurcations(case) if case.alpha2 + case.mu1 < case.theta else None


def hopf_modes(case: Case) -> list[int]:
    """The modes to which statement (3b) gives a Hopf point: 1 by (5.9), and 1 … J0 by (5.10)."""
    trace = case.theta - case.alpha2
    if not case.theta - math.sqrt(case.alpha2 * case.theta + case.g) < case.mu1 < trace:
        return []
    if case.mu1 > trace * case.theta / (case.alpha2 + case.theta):
        return list(case.modes_below(trace))
    return [1] if case.mu1 > trace / 2 else []


def hopf_bifurcations(case: Case) -> bool | None:
    """Statement (3b)."""
    thresholds = {j: (case.theta - case.alpha2) / mu(j, case.length) - 1 for j in hopf_modes(case)}
    return all(case.crossing(mode, d, 2) for mode, d in thresholds.items()) if thresholds else None


def case_of(state: Equilibrium, length: float) -> Case:
    """A state on an interval."""
    return Case(
        state, length, theta(state), state.determinant, state.model.parameters["alpha2"], mu(1, length)
    )


def subject(model: Model, name: str) -> Equilibrium | None:
    """E3 if u* > û3, as in Theorem 5.1, or E2 if û2 < u* < û3, as in Theorem 5.2."""
    wanted, index = {"E3": ("u* > û3", 1), "E2": ("û2 < u* < û3", 0)}[name]
    return states(model)[index] if situation(model) == wanted else None


def cases(model: Model, name: str, lengths: Iterable[float] = LENGTHS) -> list[Case]:
    """A theorem's state on the lengths with g > −α2μ1. Theorem 5.2 asks for that, and E3 always has it."""
    if (state := subject(model, name)) is None:
        return []
    found = (case_of(state, length) for length in lengths)
    return [case for case in found if case.g > -case.alpha2 * case.mu1]


def hopf_cases(model: Model, name: str) -> list[Case]:
    """The Hopf statements hold on few lengths, so add some on which μ1 is just under θ − α2."""
    if (state := subject(model, name)) is None or state.trace <= 0:
        return []
    near = (math.pi / math.sqrt(share * state.trace) for share in (0.8, 0.9, 0.99))
    return cases(model, name, [*LENGTHS, *near])


def on_every_length(statement: Callable[[Case], bool | None], among: list[Case]) -> bool | None:
    """Whether a statement holds on all the lengths that meet its hypotheses."""
    truths = [truth for truth in map(statement, among) if truth is not None]
    return all(truths) if truths else None


@paper.theorem("Theorem 5.1 (1a)", printed="E3 is unstable if α2 < θ3 < μ1", over=NEAR_FOLD, assumes=ASSUMES)
def theorem_5_1_1a(model: Model) -> bool | None:
    """On a short domain no diffusion stabilises E3."""
    return on_every_length(unstable_for_any_d, cases(model, "E3"))


@paper.theorem(
    "Theorem 5.1 (1b)", printed="E3 bifurcates at each d_j if μ1 < θ3 < α2", over=NEAR_FOLD, assumes=ASSUMES
)
def theorem_5_1_1b(model: Model) -> bool | None:
    """Every mode with μ_j < θ3 has a steady-state bifurcation."""
    return on_every_length(bifurcations_if_stable, cases(model, "E3"))


@paper.theorem(
    "Theorem 5.1 (2)",
    printed="E3 bifurcates at each d_j, and is unstable below the least, if max(α2, μ1) < θ3 < α2 + μ1",
    over=NEAR_FOLD,
    assumes=ASSUMES,
)
def theorem_5_1_2(model: Model) -> bool | None:
    """The steady-state bifurcations also occur where E3 is already unstable."""
    return on_every_length(bifurcations_if_unstable, cases(model, "E3"))


@paper.theorem(
    "Theorem 5.1 (3a)", printed="E3 bifurcates at each d_j if α2 + μ1 < θ3", over=NEAR_FOLD, assumes=ASSUMES
)
def theorem_5_1_3a(model: Model) -> bool | None:
    """They occur on long domains too."""
    return on_every_length(bifurcations_on_long_domains, cases(model, "E3"))


@paper.theorem(
    "Theorem 5.1 (3b)",
    printed="E3 has a Hopf point at d = (θ3 − α2 − μj)/μj: for j = 1 under (5.9), and j ≤ J0 under (5.10)",
    over=NEAR_FOLD,
    assumes=ASSUMES,
)
def theorem_5_1_3b(model: Model) -> bool | None:
    """A non-uniform mode starts to oscillate."""
    return on_every_length(hopf_bifurcations, hopf_cases(model, "E3"))


@paper.theorem(
    "Theorem 5.2 (1)", printed="E3 is stable if û2 < u* < û3", over=BELOW_THE_BAND, assumes=ASSUMES[0]
)
def theorem_5_2_1(model: Model) -> bool | None:
    """In situation (2) no diffusion destabilises E3."""
    upper = [case_of(states(model)[1], case.length) for case in cases(model, "E2")[-1:]]
    return on_every_length(lambda case: not any(case.growing(d).any() for d in DIFFUSION), upper)


@paper.theorem(
    "Theorem 5.2 (2a)", printed="E2 is unstable if α2 < θ2 < μ1", over=BELOW_THE_BAND, assumes=ASSUMES
)
def theorem_5_2_2a(model: Model) -> bool | None:
    """On a short domain no diffusion stabilises E2."""
    return on_every_length(unstable_for_any_d, cases(model, "E2"))


@paper.theorem(
    "Theorem 5.2 (2b), (3) and (4a)",
    printed="E2 bifurcates at each d_j if μ1 < θ2; in (3) it is unstable below the least",
    over=BELOW_THE_BAND,
    assumes=ASSUMES,
)
def theorem_5_2_steady(model: Model) -> bool | None:
    """The steady-state bifurcations of Theorem 5.1 carry over to E2."""
    statements = bifurcations_if_stable, bifurcations_if_unstable, bifurcations_on_long_domains
    truths = {on_every_length(statement, cases(model, "E2")) for statement in statements} - {None}
    return all(truths) if truths else None


@paper.theorem(
    "Theorem 5.2 (4b)",
    printed="E2 has a Hopf point at d = (θ2 − α2 − μj)/μj: for j = 1 under (5.11), and j ≤ J0 under (5.12)",
    over=STRONG_PREDATION,
    assumes=ASSUMES,
)
def theorem_5_2_4b(model: Model) -> bool | None:
    """So do its Hopf bifurcations."""
    return on_every_length(hopf_bifurcations, hopf_cases(model, "E2"))


paper.note("Theorem 5.1, proof of (3a)", "In our copy an inequality holds for μ1 > μ1: an index is amiss.")
