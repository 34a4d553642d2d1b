"""Theorems 2.1 to 2.5: the paper's closed forms choose a point, and the core's spectrum there decides."""

import itertools

import numpy as np

from replicate import Draws, Erratum, Model

from .linear import DRAWS, ON_A_LONGER_INTERVAL, SCALE, Linear, activated, linearised
from .paper import paper

PAIRS = list(itertools.combinations(range(1, 5), 2))
DEFINED = "k0* is defined, which needs α1 > 0 and d1 < β2 l²."


@paper.theorem("Lemma 2.1, and Theorem 2.1(1)", printed="a Hopf bifurcation at r0 = β2/α1", over=DRAWS)
def theorem_2_1_hopf(model: Model) -> bool | None:
    """Under (H1), (H2) and α1 > 0, a complex pair of the uniform mode crosses from left to right at r0."""
    if not (state := activated(model)):
        return None
    below, above = (state.eigenvalues(0, 1, state.r0 * factor)[0] for factor in (1 - 1e-6, 1 + 1e-6))
    return below.real < 0 < above.real and below.imag != 0


@paper.theorem(
    "Theorem 2.1(1) and (2)",
    printed="no Hopf bifurcation if α1 ≤ 0, and no Turing bifurcation if also Θ > 0",
    over=Draws(paper.model, count=50, K=(1, 20), beta=(0.1, 1), xi=(0.02, 0.5), g=(0.05, 1), d1=(0.001, 0.2)),
    assumes=ON_A_LONGER_INTERVAL,
)
def theorem_2_1_no_bifurcation(model: Model) -> bool | None:
    """Where the prey limits itself, every mode decays for small and large d2 and r."""
    found = [state for state in linearised(model) if state.alpha1 <= 0 < state.theta]
    corners = list(itertools.product((0.01, 100), (0.001, 1)))
    return not any(state.undamped(*corner) for state in found for corner in corners) if found else None


@paper.theorem(
    "Theorem 2.1(2)",
    printed="mode k has a zero eigenvalue at r = r_k(d2) if α1 d2 k²/l² > Θ",
    over=DRAWS,
    assumes=ON_A_LONGER_INTERVAL,
)
def theorem_2_1_turing(model: Model) -> bool | None:
    """The Turing curves of every coexistence state, saddles included."""
    d2 = model.parameters["d2"]
    found = [
        state.neutral(k, d2, state.turing_r(k, d2))
        for state in linearised(model)
        for k in (1, 2, 5)
        if state.alpha1 * d2 * (k / SCALE) ** 2 > state.theta
    ]
    return all(found) if found else None


@paper.theorem(
    "Theorem 2.1(3)",
    printed="Turing-Hopf points at (d_k*, r0) for 1 ≤ k ≤ k* = ⌈l √(β2/d1)⌉ − 1, and none if d1 ≥ β2 l²",
    over=DRAWS,
    assumes=[
        ON_A_LONGER_INTERVAL,
        "Our transcription has l under the root of k*. It is taken to stand outside, as the proof needs.",
        "Only points of modes (k, 0) are meant, not those at which a higher mode oscillates.",
    ],
)
def theorem_2_1_turing_hopf(model: Model) -> bool | None:
    """On the Hopf line, modes 1 to k* lose stability at d_k*, and no other does however large d2 is."""
    if not (state := activated(model)):
        return None
    modes = range(1, state.last_mode + 1)
    crossing = all(state.neutral(k, state.turing_hopf_d2(k), state.r0) for k in modes)
    return crossing and state.undamped(1e7, state.r0) == [0, *modes]


@paper.theorem(
    "Theorem 2.2, and the proof of Theorem 2.4",
    printed="L_i and L_j cross, with r_ij* rising and d_ij* falling in i and in j",
    over=DRAWS,
    assumes=[ON_A_LONGER_INTERVAL, "r_ij* is that of the proof of Theorem 2.2. Modes 1 to 4 are tried."],
)
def theorem_2_2(model: Model) -> bool | None:
    """Every two Turing curves cross, in order."""
    if not (state := activated(model)):
        return None
    at = {pair: state.crossing(*pair) for pair in PAIRS}
    steps = [(at[i, j], at[up]) for i, j in PAIRS for up in ((i + 1, j), (i, j + 1)) if up in at]
    ordered = all(after[0] < before[0] and after[1] > before[1] for before, after in steps)
    return ordered and all(state.neutral(k, *at[pair]) for pair in PAIRS for k in pair)


@paper.theorem(
    "Theorem 2.3",
    printed="all other modes decay at the Turing-Hopf point of the smallest d_k*, and at no other",
    over=DRAWS,
    assumes=ON_A_LONGER_INTERVAL,
)
def theorem_2_3(model: Model) -> bool | None:
    """Only one Turing-Hopf point lies on the edge of the stable region."""
    if not (state := activated(model)) or not state.first_mode:
        return None
    return [k for k in range(1, state.last_mode + 1) if sets_in_first(state, k)] == [state.first_mode]


def sets_in_first(state: Linear, k: int) -> bool:
    """Whether every mode but 0 and k decays at the Turing-Hopf point of mode k."""
    return state.undamped(state.turing_hopf_d2(k), state.r0) == [0, k]


@paper.theorem(
    "Theorem 2.3, proof",
    printed="k0* is 1 if k_m = 1, k* if k_m = k*, and otherwise whichever of k_m and k_m + 1 has the "
    "smaller d_k*",
    over=DRAWS,
    assumes=ON_A_LONGER_INTERVAL,
    expect=Erratum(
        "k0* is k* if k_m = k*, and otherwise whichever of k_m and k_m + 1 has the smaller d_k*",
        cause="The case k_m = 1 leaves out the comparison of d_1* with d_2*. The theorem's own definition "
        "of k0* is right, and so is the value in Section 4.",
        impact="The rule can name the wrong critical mode. With the parameters of Section 4 and l = 2 it "
        "gives mode 1 (d2 = 1.4135), but mode 2 sets in first (d2 = 1.2290).",
    ),
)
def rule_for_the_first_mode(model: Model) -> tuple[bool, bool] | None:
    """A rule that finds the critical mode from the root x* of φ."""
    if not (state := activated(model)) or not state.first_mode:
        return None
    theta, alpha1 = state.theta, state.alpha1
    root = (-theta + np.sqrt(theta**2 + alpha1 * state.beta2 * theta)) / (alpha1 * state.d1)
    near = max(1, min(int(SCALE * np.sqrt(root)), state.last_mode))
    corrected = near if near == state.last_mode else min(near, near + 1, key=state.turing_hopf_d2)
    return sets_in_first(state, 1 if near == 1 else corrected), sets_in_first(state, corrected)


def crosses_below_hopf(state: Linear, i: int, j: int) -> bool | None:
    """Whether the uniform mode decays where L_i meets L_j. None if the core finds no crossing there."""
    point = state.crossing(i, j)
    crosses = state.neutral(i, *point) and state.neutral(j, *point)
    return bool(state.eigenvalues(0, *point)[0].real < 0) if crosses else None


@paper.theorem(
    "Lemma 2.2",
    printed="L_i and L_j cross below the Hopf line if i, j ≤ k0*",
    over=DRAWS,
    assumes=[ON_A_LONGER_INTERVAL, DEFINED],
)
def lemma_2_2(model: Model) -> bool | None:
    """The curves of modes up to the critical one cross where the uniform mode is stable."""
    if not (state := activated(model)) or state.first_mode < 2:
        return None
    pairs = itertools.combinations(range(1, state.first_mode + 1), 2)
    return all(crosses_below_hopf(state, *pair) is True for pair in pairs)


@paper.theorem(
    "Lemma 2.3",
    printed="L_i and L_j cross above the Hopf line if i, j ≥ k0*",
    over=DRAWS,
    assumes=[ON_A_LONGER_INTERVAL, DEFINED, "Modes k0* to k0* + 2 are tried."],
)
def lemma_2_3(model: Model) -> bool | None:
    """The curves of modes from the critical one on cross where the uniform mode is unstable."""
    if not (state := activated(model)) or not state.first_mode:
        return None
    pairs = itertools.combinations(range(state.first_mode, state.first_mode + 3), 2)
    return all(crosses_below_hopf(state, *pair) is False for pair in pairs)


def bounds_the_stable_region(state: Linear) -> bool:
    """Whether E* is stable 0.1% below the middle of each piece of U's edge, and unstable 0.1% above."""
    modes = range(state.first_mode, 0, -1)
    corners = [state.turing_hopf_d2(modes[0]), *(state.crossing(k - 1, k)[0] for k in modes[:-1])]
    middles = np.sqrt(np.multiply(corners, [*corners[1:], 9 * corners[-1]]))
    edge = [(corners[0] / 2, state.r0)]
    edge += [(d2, state.turing_r(k, d2)) for k, d2 in zip(modes, middles, strict=True)]
    return all(not state.undamped(d2, 0.999 * r) and state.undamped(d2, 1.001 * r) for d2, r in edge)


@paper.theorem(
    "Theorem 2.4",
    printed="E* is stable in U, and loses stability on its edge",
    over=DRAWS,
    assumes=[ON_A_LONGER_INTERVAL, DEFINED],
)
def theorem_2_4(model: Model) -> bool | None:
    """The stable region lies below the Hopf line and the curves L_k0*, …, L_1 in turn."""
    state = activated(model)
    return bounds_the_stable_region(state) if state and state.first_mode else None


@paper.theorem(
    "Theorem 2.4",
    printed="the edge of U has a Turing part if d1 < β1 l²",
    over=DRAWS,
    assumes=ON_A_LONGER_INTERVAL,
    expect=Erratum(
        "the edge of U has a Turing part if d1 < β2 l²",
        cause="β1 is printed for the β2 of Theorems 2.1 and 2.3. This may be a slip of our transcription.",
    ),
)
def hypothesis_of_theorem_2_4(model: Model) -> tuple[bool | None, bool | None] | None:
    """The hypothesis ensures the Turing-Hopf point from which U is built."""
    if not (state := activated(model)):
        return None
    exists = state.undamped(1e7, state.r0) != [0]
    bound = state.d1 / SCALE**2
    return exists if bound < state.beta1 else None, exists if bound < state.beta2 else None


@paper.theorem(
    "Theorem 2.5",
    printed="all other modes decay at the (k − 1, k) Turing-Turing point, for 2 ≤ k ≤ k0*",
    over=DRAWS,
    assumes=[ON_A_LONGER_INTERVAL, DEFINED, "r_ij* is that of the proof of Theorem 2.2."],
)
def theorem_2_5(model: Model) -> bool | None:
    """The crossings of neighbouring curves are the corners of the stable region."""
    if not (state := activated(model)) or state.first_mode < 2:
        return None
    corners = {k: state.crossing(k - 1, k) for k in range(2, state.first_mode + 1)}
    return all(state.undamped(*at) == [k - 1, k] and state.neutral(k, *at) for k, at in corners.items())


paper.note("Theorem 2.3", "The definition of k0* uses l, the length's symbol, as a running index.")
paper.note("Remark 2.1", "The coexistence state is called E**, and its stable region D1, for E* and U.")
