"""Theorem 2 of Appendix A: conditions on the Jacobian, held against the computed dispersion relation."""

import numpy as np

from replicate import Draws, Equilibrium, Model, NotReproduced, equilibria

from .curves import ON_CURVES, with_diffusion
from .paper import NEUTRAL, TRANSCRIBED, base, paper, turing_mode_grows

# Turing instability needs a thin strip beside the Hopf curve, so these straddle it.
NEAR_HOPF = Draws(base, count=150, r=(2, 2.25), m=(2.6, 2.75), h=(0.004, 0.01), Dv=(0.1, 10))
MEANING = "The bifurcation is taken to mean that, at the kinetics' own, a stationary wave with k > 0 grows."


def weighted_trace(state: Equilibrium) -> float:
    """Dv ζ11 + Du ζ22."""
    return state.model.diffusion()[::-1] @ state.jacobian.diagonal()


def skewed_entry(state: Equilibrium) -> float:
    """ζ22 (Du − Dv)."""
    du, dv = state.model.diffusion()
    return state.jacobian[1, 1] * (du - dv)


def four_determinants(state: Equilibrium) -> float:
    """4 Du Dv det J."""
    return 4 * float(state.model.diffusion().prod()) * state.determinant


def sotomayor(state: Equilibrium, parameter: str) -> tuple[bool, ...]:
    """Whether each of V·F_λ, V·AF_λ U and V·A²F(U, U) differs from zero."""
    left, _, right = np.linalg.svd(state.jacobian)
    null = right[-1]
    terms = state.derivative(parameter), state.derivative(parameter, null), state.derivative(null, null)
    return tuple(bool(abs(left[:, -1] @ term) > NEUTRAL) for term in terms)


@paper.theorem(
    "Theorem 2 (TI)",
    printed="Turing instability if and only if tr J < 0, det J > 0, Dv ζ11 + Du ζ22 > 0 and "
    "(Dv ζ11 + Du ζ22)² > 4 Du Dv det J",
    over=NEAR_HOPF,
)
def turing_conditions(model: Model) -> bool | None:
    """The conditions hold exactly when E2 is stable without diffusion and a wave grows with it."""
    if not (states := equilibria(model).positive):
        return None
    state = states[-1]
    weighted = weighted_trace(state)
    holds = state.trace < 0 < state.determinant and weighted > 0 and weighted**2 > four_determinants(state)
    return holds == (state.stable and turing_mode_grows(state))


@paper.theorem(
    "Theorem 2 (TSNB)",
    printed="at det J = 0 and tr J < 0, a Turing-saddle-node if and only if Dv ζ11 + Du ζ22 > 0, "
    "V·F_λ ≠ 0 and V·A²F(U, U) ≠ 0",
    over=lambda: with_diffusion("fold", 3),
    assumes=[MEANING, "λ is m.", ON_CURVES],
)
def turing_saddle_node_conditions(model: Model) -> bool | None:
    """At a fold, the conditions hold exactly when a wave grows."""
    state = with_diffusion("fold", 3)[model]
    if state.trace >= 0:
        return None
    transversal, _, curved = sotomayor(state, "m")
    return (weighted_trace(state) > 0 and transversal and curved) == turing_mode_grows(state)


def zero_eigenvalues() -> dict[Model, Equilibrium]:
    return with_diffusion("transcritical") | with_diffusion("fold")


@paper.theorem(
    "Theorem 2 (TTCB)",
    printed="a Turing-transcritical bifurcation where det J = 0, tr J < 0, Dv ζ11 + Du ζ22 > 0, V·F_λ = 0, "
    "V·AF_λ U ≠ 0 and V·A²F(U, U) ≠ 0",
    over=zero_eigenvalues,
    expect=NotReproduced(
        "vacuous",
        remark="The only transcritical point is E1 at m = ad/e. There ζ11 = −r and ζ22 = 0, so the third "
        "condition fails for all diffusivities. At a fold V·F_λ is not zero.",
    ),
    assumes=[MEANING, "λ is any parameter of the kinetics.", ON_CURVES],
    insensitive="No parameter value can meet the hypothesis, since ζ11 = −r at E1.",
)
def turing_transcritical_conditions(model: Model) -> bool | None:
    """Where a zero eigenvalue meets the conditions, a wave grows."""
    state = zero_eigenvalues()[model]
    crossing = (sotomayor(state, name) == (False, True, True) for name in "rkmaedh")
    return turing_mode_grows(state) if state.trace < 0 < weighted_trace(state) and any(crossing) else None


@paper.theorem(
    "Theorem 2 (THAB)",
    printed="at tr J = 0 and det J > 0, a Turing-Hopf if and only if ζ22 (Du − Dv) > 0 and its square "
    "exceeds 4 Du Dv det J",
    over=lambda: with_diffusion("hopf"),
    assumes=[MEANING, ON_CURVES],
)
def turing_hopf_conditions(model: Model) -> bool:
    """At a Hopf point, the conditions hold exactly when a wave grows."""
    state = with_diffusion("hopf")[model]
    skewed = skewed_entry(state)
    return (skewed > 0 and skewed**2 > four_determinants(state)) == turing_mode_grows(state)


@paper.theorem(
    "Theorem 2 (TBTB)",
    printed="at tr J = det J = 0, a Turing-Bogdanov-Takens if and only if ζ22 (Du − Dv) > 0",
    over=lambda: with_diffusion("bogdanov-takens", 10),
    assumes=[MEANING, ON_CURVES],
)
def turing_takens_conditions(model: Model) -> bool:
    """At a double zero eigenvalue, the condition holds exactly when a wave grows."""
    state = with_diffusion("bogdanov-takens", 10)[model]
    return (skewed_entry(state) > 0) == turing_mode_grows(state)


paper.note(
    "Theorem 2",
    f"The equation has ∇W for ΔW, and the superscript [2] on ζ11 and ζ22 is not defined. {TRANSCRIBED}",
)
paper.note(
    "Theorem 2",
    """THAB is an open part of the Hopf surface, on which a Turing mode already grows. The usual Turing-Hopf
    point, which the figures here mark as TH, is the edge of that part.""",
)
