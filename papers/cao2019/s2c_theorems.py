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
    "Theorem 2.1, proof",
    printed="L_k exists for d2 > Θ l²/(α1 k²), and tends to r = d1 k²/(α1 l²) as d2 grows",
    over=DRAWS,
    assumes=[ON_A_LONGER_INTERVAL, "Mode 3 is tried 0.1% to each side, with 1e8 for infinity."],
)
def asymptotes_of_the_turing_curves(model: Model) -> bool | None:
    """Each Turing curve has a vertical and a horizontal asymptote."""
    if not (state := activated(model)):
        return None
    k, far = 3, 1e8
    m = (k / SCALE) ** 2
    d2, r = state.theta / (state.alpha1 * m), state.d1 * m / state.alpha1
    above = state.is_saddle(k, 1.001 * d2, far) and state.is_saddle(k, far, 1.001 * r)
    return above and not state.is_saddle(k, 0.999 * d2, far) and not state.is_saddle(k, far, 0.999 * r)


@paper.theorem(
    "Theorem 2.1(3)",
    printed="(k, 0)-mode Turing-Hopf points at (d_k*, r0) for each k with d1 k² < β2 l², and for no other",
    over=DRAWS,
    assumes=[ON_A_LONGER_INTERVAL, "The range of k is that of the proof, after (2.9)."],
)
def theorem_2_1_turing_hopf(model: Model) -> bool | None:
    """On the Hopf line, modes 1 to k* lose stability at d_k*, and no other does however large d2 is."""
    if not (state := activated(model)):
        return None
    modes = range(1, state.last_mode + 1)
    crossing = all(state.neutral(k, state.turing_hopf_d2(k), state.r0) for k in modes)
    return crossing and state.undamped(1e7, state.r0) == [0, *modes]


LONG_ROOT = paper.finding(
    "length-under-the-root",
    "Theorem 2.1, as we have it, puts l under the root in the highest mode k*; it belongs outside.",
    grade="cosmetic",
    cause="The proof needs d1 k² < β2 l², which puts l outside. Our transcription may have drawn the root "
    "too long. Section 4, with l = 1, is unaffected.",
    doubt="our transcription",
)


@paper.theorem(
    "Theorem 2.1(3)",
    printed="k* = ⌈√(β2 l/d1)⌉ − 1",
    says="The highest mode with a Turing-Hopf point is k* = ⌈√(β2 l/d1)⌉ − 1.",
    over=DRAWS,
    assumes=ON_A_LONGER_INTERVAL,
    expect=Erratum("k* = ⌈l √(β2/d1)⌉ − 1", finding=LONG_ROOT, finds="It is ⌈l √(β2/d1)⌉ − 1."),
)
def last_mode_as_stated(model: Model) -> tuple[bool, bool] | None:
    """The highest mode whose Turing curve meets the Hopf line."""
    if not (state := activated(model)):
        return None
    last = max(state.undamped(1e7, state.r0))
    return last < np.sqrt(state.beta2 * SCALE / state.d1) <= last + 1, last == state.last_mode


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
    "Theorem 2.2, proof",
    printed="L_i and L_j cross only once",
    over=DRAWS,
    assumes=[ON_A_LONGER_INTERVAL, "L_2 is sampled at 12 points over six decades, and held against L_3."],
)
def single_crossing(model: Model) -> bool | None:
    """Along L_i a higher mode is past its own curve up to the crossing, and nowhere beyond."""
    if not (state := activated(model)):
        return None
    start = state.theta / (state.alpha1 * (2 / SCALE) ** 2)
    crossing, _ = state.crossing(2, 3)
    along = start + (crossing - start) * np.geomspace(1e-3, 1e3, 12)
    return all(state.is_saddle(3, d2, state.turing_r(2, d2)) == (d2 < crossing) for d2 in along)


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


FIRST_MODE = paper.finding(
    "rule-for-the-critical-mode",
    "The rule in the proof of Theorem 2.3 can name mode 1 as critical where mode 2 sets in first; the "
    "theorem and Section 4 stand.",
    grade="number",
    cause="The case k_m = 1 leaves out the comparison of d_1* with d_2*. The theorem's own definition of k0* "
    "is right, and so is the value in Section 4.",
)


@paper.theorem(
    "Theorem 2.3, proof",
    printed="k0* is 1 if k_m = 1, k* if k_m = k*, and otherwise whichever of k_m and k_m + 1 has the "
    "smaller d_k*",
    says="The critical mode k0* is 1 whenever k_m = 1.",
    over=DRAWS,
    assumes=ON_A_LONGER_INTERVAL,
    expect=Erratum(
        "k0* is k* if k_m = k*, and otherwise whichever of k_m and k_m + 1 has the smaller d_k*",
        finding=FIRST_MODE,
        finds="It can be 2. With the parameters of Section 4 and l = 2, k_m is 1, but mode 2 sets in at "
        "d2 = 1.2290 and mode 1 only at 1.4135.",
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


def turing_edge(state: Linear) -> dict[int, tuple[float, float]]:
    """By its mode, a point (d2, r) in the middle of each piece of the curve T below the Hopf line."""
    modes = range(state.first_mode, 0, -1)
    corners = [state.turing_hopf_d2(modes[0]), *(state.crossing(k - 1, k)[0] for k in modes[:-1])]
    middles = np.sqrt(np.multiply(corners, [*corners[1:], 9 * corners[-1]]))
    return {k: (d2, state.turing_r(k, d2)) for k, d2 in zip(modes, middles, strict=True)}


@paper.theorem(
    "Theorem 2.4",
    printed="E* is stable in U, and loses stability on its edge",
    over=DRAWS,
    assumes=[ON_A_LONGER_INTERVAL, DEFINED],
)
def theorem_2_4(model: Model) -> bool | None:
    """The stable region lies below the Hopf line and the curves L_k0*, …, L_1 in turn."""
    if not (state := activated(model)) or not state.first_mode:
        return None
    edge = [(state.turing_hopf_d2(state.first_mode) / 2, state.r0), *turing_edge(state).values()]
    return all(not state.undamped(d2, 0.999 * r) and state.undamped(d2, 1.001 * r) for d2, r in edge)


WRONG_INDEX = paper.finding(
    "bound-in-theorem-2-4",
    "Theorem 2.4, as we have it, assumes d1 < β1 l² where it needs d1 < β2 l².",
    grade="cosmetic",
    cause="β1 stands for the β2 of Theorems 2.1 and 2.3. The one index may be a slip of our transcription.",
    doubt="our transcription",
)


@paper.theorem(
    "Theorem 2.4",
    printed="the edge of U has a Turing part if d1 < β1 l²",
    says="If d1 < β1 l², the stable region U has a corner at the Turing-Hopf point of mode k0*.",
    over=DRAWS,
    assumes=ON_A_LONGER_INTERVAL,
    expect=Erratum(
        "the edge of U has a Turing part if d1 < β2 l²",
        finding=WRONG_INDEX,
        finds="Some parameter sets meet that bound and have no Turing-Hopf point. All with d1 < β2 l² that "
        "we tried have one.",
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


@paper.theorem(
    "Remark 2.2",
    printed="the piece of T that is crossed gives the wavelength",
    over=DRAWS,
    assumes=[
        ON_A_LONGER_INTERVAL,
        DEFINED,
        "The growing mode is checked, and not the pattern that it becomes.",
    ],
)
def wavelength_near_the_edge(model: Model) -> bool | None:
    """Just past the piece of T that belongs to L_k, mode k grows and no other."""
    if not (state := activated(model)) or not state.first_mode:
        return None
    return all(state.undamped(d2, (1 + 1e-5) * r) == [k] for k, (d2, r) in turing_edge(state).items())


paper.note(
    "Theorem 2.1(3)",
    "Where the theorem rules out Turing-Hopf points, we read it of the (k, 0)-mode ones that it treats. "
    "Points at which a mode other than 0 oscillates are not checked.",
)
paper.note("Theorem 2.3", "The definition of k0* uses l, the length's symbol, as a running index.")
paper.note("Remark 2.1", "The coexistence state is called E**, and its stable region D1, for E* and U.")
