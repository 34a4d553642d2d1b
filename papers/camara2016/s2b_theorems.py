"""Theorems 1 and 2, held against computed bifurcation curves. One file, so that they share the curves."""

import numpy as np

from replicate import Draws, Equilibrium, Erratum, Model, NotReproduced, equilibria

from .closed_forms import D_TB, M_HB, M_TB, THETA_1, THETA_3, written
from .curves import ON_CURVES, located, with_diffusion
from .paper import NEUTRAL, NO_TRANSCRITICAL, base, e2, paper, turing_mode_grows

THETA_2_IS = "θ2 is the root that equals v* at the Hopf point."
THETA_3_IS = "The ± in θ3 is −. The printed form fails with + as well."
# Turing instability needs a thin strip beside the Hopf curve, so these straddle it.
NEAR_HOPF = Draws(base, count=80, r=(2, 2.25), m=(2.6, 2.75), h=(0.004, 0.01), Dv=(0.1, 10))
MEANING = "As in Section 3.2, the prefix Turing means that a stationary wave with k > 0 grows at the point."

HOPF_INDEX = paper.finding(
    "hopf-threshold-index",
    "The closed form of the Hopf threshold m[hb] in Appendix A.1 has θ3 in place of θ2 in its first term.",
    grade="number",
    cause="One index differs. The other terms all use θ2, and θ3 belongs to the Takens-Bogdanov point.",
    doubt="our transcription",
)
TAKENS_M_FACTOR = paper.finding(
    "takens-m-factor",
    "In the closed form of the Takens-Bogdanov value m[tb], one term of the denominator lacks a factor aer.",
    grade="number",
    cause="Three letters are missing from one term.",
    doubt="our transcription",
)
TAKENS_D_FACTOR = paper.finding(
    "takens-d-factor",
    "The closed form of the Takens-Bogdanov value d[tb] in Appendix A.1 lacks an overall factor e.",
    grade="number",
    cause="One letter is missing from the prefactor.",
    doubt="our transcription",
)


@paper.formula(
    "Theorem 1(i), (A.1)",
    printed="m = r*(k^2*a^2*h^2 + 2*k*theta1*h*a - d^2 - 2*d*theta1)/(4*k*theta1*h*a)",
    where={"theta1": THETA_1},
    over=lambda: located("fold"),
    assumes=["The ± in θ1 is −.", ON_CURVES],
)
def saddle_node_threshold(model: Model) -> Equilibrium:
    """E2 has a saddle-node bifurcation at m[sn]."""
    return located("fold")[model]


@paper.formula(
    "Appendix A.1",
    printed="0 = (4*r*h^2*k*a^2 - 6*h^2*a*k*e*r + h^3*a^2*k^2*e + h*r^2*e + 4*r*e^2*k*h^2)*Z^3"
    " + (d*r^2*e + 4*r*e^2*k*h*d + 2*r^2*e^2*k*h + 8*r*d*k*a^2*h - 10*d*a*h*k*e*r + 2*r*e^2*k^2*a*h^2"
    " + d*a^2*h^2*k^2*e)*Z^2 + (r^2*e^2*k*d - h*r^2*k^2*a^2*e + 2*r^2*e^2*k^2*a*h + 4*r*d^2*k*a^2"
    " - 4*r*e*d^2*k*a + r*e^2*k*d^2 + r*e^2*k^2*a*h*d)*Z + r^2*e^2*k^2*a*d - d*r^2*k^2*a^2*e",
    over=lambda: located("hopf"),
    assumes=[THETA_2_IS, ON_CURVES],
)
def hopf_cubic(model: Model) -> dict[str, float]:
    """The cubic equation for θ2."""
    return {"Z": located("hopf")[model]["v"]}


@paper.formula(
    "Theorem 1(ii), Appendix A.1",
    printed=written(M_HB, "theta3"),
    where={"theta3": THETA_3},
    over=lambda: located("hopf"),
    says="E2 has a Hopf bifurcation at m = m[hb], a quotient whose first term is 2a³h²k²θ3d.",
    expect=Erratum(
        written(M_HB, "theta2"),
        finding=HOPF_INDEX,
        finds="The formula is exact with 2a³h²k²θ2d, but not as it stands.",
    ),
    assumes=[THETA_2_IS, THETA_3_IS, ON_CURVES],
)
def hopf_threshold(model: Model) -> dict[str, float]:
    """E2 has a Hopf bifurcation at m[hb]."""
    return {"theta2": located("hopf")[model]["v"]}


@paper.formula(
    "Appendix A.1",
    printed=f"theta3 = {THETA_3}",
    over=lambda: located("bogdanov-takens"),
    assumes=["The ± in θ3 is −.", ON_CURVES],
    ours=True,
)
def takens_theta_3(model: Model) -> dict[str, float]:
    """θ3, whose meaning is not printed, is u*/(a h k²) at the double zero eigenvalue."""
    a, h, k = (model.parameters[name] for name in "ahk")
    return {"theta3": located("bogdanov-takens")[model]["u"] / (a * h * k**2)}


@paper.formula(
    "Theorem 1(iii), Appendix A.1",
    printed=written(M_TB, "2*theta3*k*h"),
    where={"theta3": THETA_3},
    over=lambda: located("bogdanov-takens"),
    says="The Takens-Bogdanov point has m = m[tb], a quotient with the term 2θ3kh in its denominator.",
    expect=Erratum(
        written(M_TB, "2*theta3*k*h*a*e*r"),
        finding=TAKENS_M_FACTOR,
        finds="The formula is exact with 2θ3kh·aer, but not as it stands.",
    ),
    assumes=[THETA_3_IS, ON_CURVES],
)
def takens_m(model: Model) -> Equilibrium:
    """The Takens-Bogdanov point has m = m[tb]."""
    return located("bogdanov-takens")[model]


@paper.formula(
    "Theorem 1(iii), Appendix A.1",
    printed=written(D_TB, "a*k*h"),
    where={"theta3": THETA_3},
    over=lambda: located("bogdanov-takens"),
    says="The Takens-Bogdanov point has d = d[tb], a quotient with the prefactor akh.",
    expect=Erratum(
        written(D_TB, "a*e*k*h"),
        finding=TAKENS_D_FACTOR,
        finds="The formula is exact with the prefactor aekh, but not as it stands.",
    ),
    assumes=[THETA_3_IS, ON_CURVES],
)
def takens_d(model: Model) -> Equilibrium:
    """The Takens-Bogdanov point has d = d[tb]."""
    return located("bogdanov-takens")[model]


def slopes(state: Equilibrium, along: str | np.ndarray) -> np.ndarray:
    """The derivatives of F1, F2, tr J and det J by a species or parameter, or along a direction."""
    change = np.column_stack([state.derivative(along, species) for species in "uv"])
    adjugate = state.trace * np.eye(2) - state.jacobian
    return np.r_[state.derivative(along), np.trace(change), np.trace(adjugate @ change)]


def is_regular(state: Equilibrium, unknowns: str) -> bool:
    """Whether the first few of F1, F2, tr J and det J have an invertible derivative by as many unknowns."""
    matrix = [slopes(state, name)[: len(unknowns)] for name in unknowns]
    return bool(np.linalg.cond(matrix) < 1 / NEUTRAL)


@paper.theorem(
    "Theorem 1(ii)",
    printed="a Hopf bifurcation takes place as m passes m[hb]",
    over=lambda: located("hopf"),
    assumes=ON_CURVES,
)
def hopf_is_transversal(model: Model) -> bool:
    """The pair of eigenvalues crosses the imaginary axis at a speed other than zero."""
    return is_regular(located("hopf")[model], "uvm")


@paper.theorem(
    "Theorem 1(iii)",
    printed="a Takens-Bogdanov bifurcation takes place at (m[tb], d[tb])",
    over=lambda: located("bogdanov-takens"),
    assumes=ON_CURVES,
)
def takens_is_nondegenerate(model: Model) -> bool:
    """Neither quadratic coefficient of the normal form is zero, and m and d unfold the point."""
    state = located("bogdanov-takens")[model]
    # Those coefficients are multiples of the slopes of tr J and det J along the null vector.
    coefficients = slopes(state, state.null_vectors()[0])[2:]
    return bool(np.abs(coefficients).min() > NEUTRAL) and is_regular(state, "uvmd")


paper.note(
    "Theorem 1",
    """No hypotheses are printed, and the closed forms give numbers also where there is no such bifurcation.
    m[sn] belongs to a positive state only if θ1 > 0, that is ahk > d; a root θ2 can belong to a saddle.""",
)


def diffusivities(state: Equilibrium) -> tuple[float, float]:
    return state.model.parameters["Du"], state.model.parameters["Dv"]


def weighted_trace(state: Equilibrium) -> float:
    """Dv ζ11 + Du ζ22."""
    du, dv = diffusivities(state)
    return float(dv * state.jacobian[0, 0] + du * state.jacobian[1, 1])


def skewed_entry(state: Equilibrium) -> float:
    """ζ22 (Du − Dv)."""
    du, dv = diffusivities(state)
    return float(state.jacobian[1, 1] * (du - dv))


def four_determinants(state: Equilibrium) -> float:
    """4 Du Dv det J."""
    du, dv = diffusivities(state)
    return 4 * du * dv * state.determinant


def sotomayor(state: Equilibrium, parameter: str) -> tuple[bool, ...]:
    """Whether each of V·F_λ, V·AF_λ U and V·A²F(U, U) differs from zero."""
    null, left = state.null_vectors()
    terms = state.derivative(parameter), state.derivative(parameter, null), state.derivative(null, null)
    return tuple(bool(abs(left @ term) > NEUTRAL) for term in terms)


@paper.theorem(
    "Theorem 2 (TI)",
    printed="Turing instability if and only if tr J < 0, det J > 0, Dv ζ11 + Du ζ22 > 0 and "
    "(Dv ζ11 + Du ζ22)² > 4 Du Dv det J",
    over=NEAR_HOPF.where(lambda model: equilibria(model).positive),
)
def turing_conditions(model: Model) -> bool:
    """The conditions hold exactly when E2 is stable without diffusion and a wave grows with it."""
    state = e2(model)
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
    says="The model has a Turing-transcritical bifurcation where det J = 0, tr J < 0, Dv ζ11 + Du ζ22 > 0 "
    "and V·F_λ = 0, with two further terms not zero.",
    expect=NotReproduced(
        "vacuous",
        finding=NO_TRANSCRITICAL,
        remark="The origin has no Jacobian, so the conditions cannot be tried there.",
        finds="This part of the theorem applies at no transcritical point or fold of the model.",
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
    "Our transcription has ∇W for ΔW, and a superscript [2] on ζ11 and ζ22 that is not defined.",
)
paper.note(
    "Theorem 2",
    """THAB is an open part of the Hopf surface, on which a Turing mode already grows. The usual Turing-Hopf
    point, which the figures here mark as TH, is the edge of that part.""",
)
