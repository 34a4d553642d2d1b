"""Section 2 and Appendices A and C: the coexistence states, and the signs of θ and g."""

from collections.abc import Iterator

import numpy as np

from replicate import Draws, Equilibria, Erratum, Model, quantities

from .paper import ANYWHERE, KINETIC, base, excess, paper, situation, states, theta, u_star

QUADRATIC = {
    "a": "beta1*(m1*alpha2 + gamma2)",
    "b": "beta1*m1*alpha2*m2 + alpha2*(gamma1 - alpha1*m1) - alpha1*gamma2",
    "c": "alpha2*m2*(gamma1 - alpha1*m1)",
}

SIGN_OF_B = paper.finding(
    "sign-of-b-dropped",
    "Condition (4.4) restates (2.4) without b < 0, so on its own it does not give two coexistence states.",
    grade="cosmetic",
    cause="For b > 0 both roots are negative. The text refers back to (2.4), which is complete.",
)
STRAY_V = paper.finding(
    "stray-v-in-f2",
    "Where Section 2 repeats the predator's rate as F2, its denominator reads u + m2·v for u + m2.",
    grade="cosmetic",
    doubt="our transcription",
    cause="A v follows m2, as it follows m1 in F1. The model (2.2) and the Jacobian do not have it.",
)
INDEX_OF_DELTA = paper.finding(
    "index-of-delta",
    "The determinant g_i is written with δ_j for δ_i, in (4.3) and in Appendix A.",
    grade="cosmetic",
    doubt="our transcription",
    cause="No j is defined there. The Jacobian whose determinant is meant has δ_i.",
)
SQUARE_OF_BETA = paper.finding(
    "square-of-beta1",
    "In Appendix C the leading term of the quadratic for θ has β1 for β1².",
    grade="cosmetic",
    doubt="our transcription",
    cause="A square is lost. The value of the discriminant and the root u* are those of the corrected form.",
)


def quadratic(model: Model) -> tuple[float, float, float]:
    """The printed a, b and c, in which the conditions are stated."""
    alpha1, beta1, _, m1, alpha2, gamma2, m2 = (model.parameters[name] for name in KINETIC)
    b = beta1 * m1 * alpha2 * m2 + alpha2 * excess(model) - alpha1 * gamma2
    return beta1 * (m1 * alpha2 + gamma2), b, alpha2 * m2 * excess(model)


def case_a() -> Iterator[Model]:
    """Sets with γ1 = α1·m1. Short decimals make that hold exactly."""
    for model in Draws(base, dict.fromkeys(KINETIC, (0.03, 10)), count=50):
        alpha1, m1 = (round(model.parameters[name], 2) for name in ("alpha1", "m1"))
        yield model.moved({"alpha1": alpha1, "m1": m1, "gamma1": round(alpha1 * m1, 4)})


@paper.theorem("Section 2, Case A", printed="one state, and stable, if α1γ2 > β1m1α2m2", over=case_a)
def case_a_state(model: Model) -> bool | None:
    """On the line γ1 = α1·m1 there is a single coexistence state E0."""
    alpha1, beta1, _, m1, alpha2, gamma2, m2 = (model.parameters[name] for name in KINETIC)
    if alpha1 * gamma2 <= beta1 * m1 * alpha2 * m2:
        return None
    return [state.stable for state in states(model)] == [True]


@paper.formula(
    "Section 2, Case A",
    printed=[
        "u = (alpha1*gamma2 - beta1*m1*alpha2*m2)/(beta1*m1*alpha2 + beta1*gamma2)",
        "v = alpha2*(m2 + u)/gamma2",
    ],
    over=case_a,
)
def case_a_formula(model: Model) -> Equilibria:
    """The closed form of E0."""
    return states(model)


@paper.theorem("Section 2, Case B", printed="one state, and stable, if α1m1 > γ1", over=ANYWHERE)
def case_b_state(model: Model) -> bool | None:
    """Where predation is weak there is a single coexistence state E1."""
    return [state.stable for state in states(model)] == [True] if excess(model) < 0 else None


@paper.formula(
    "Equations (2.3) and (2.5)",
    printed=["u = (-b + branch*sqrt(b^2 - 4*a*c))/(2*a)", "v = alpha2*(m2 + u)/gamma2"],
    where=QUADRATIC,
    over=ANYWHERE,
)
def roots_of_the_quadratic(model: Model) -> list[dict[str, float]]:
    """E1 and E3 are the larger root of a quadratic (branch = 1), and E2 the smaller (branch = −1)."""
    return [state.state | {"branch": sign} for sign, state in zip((1, -1), states(model)[::-1], strict=False)]


@paper.theorem("Section 2, Case C", printed="two states if α1m1 < γ1, b < 0 and b² ≥ 4ac", over=ANYWHERE)
def case_c_states(model: Model) -> bool | None:
    """Where predation is strong, E2 and E3 exist under condition (2.4), and not otherwise."""
    a, b, c = quadratic(model)
    return len(states(model)) == 2 * (b < 0 and b**2 >= 4 * a * c) if excess(model) > 0 else None


@paper.theorem(
    "Condition (4.4)",
    printed="two states if α1m1 < γ1 and b² > 4ac",
    over=ANYWHERE,
    expect=Erratum(
        "two states if α1m1 < γ1, b² > 4ac and b < 0",
        finding=SIGN_OF_B,
        finds="Many parameter sets meet both inequalities and have no coexistence state. With b < 0 as well, "
        "every set tried has two.",
    ),
    says="With α1m1 < γ1, the inequality b² > 4ac ensures that E2 and E3 exist.",
)
def condition_4_4(model: Model) -> tuple[bool, bool | None] | None:
    """The condition that Theorems 4.3 to 4.5 assume gives E2 and E3."""
    a, b, c = quadratic(model)
    if excess(model) <= 0 or b**2 <= 4 * a * c:
        return None
    return len(states(model)) == 2, len(states(model)) == 2 if b < 0 else None


@paper.theorem(
    "Section 2 and Appendix A",
    printed="E2 is a saddle; g2 < 0 < g3; E3 is stable if its trace is negative",
    over=ANYWHERE,
)
def case_c_stability(model: Model) -> bool | None:
    """Only E3 can change its stability."""
    if situation(model) is None:
        return None
    lower, upper = states(model)
    signs = lower.determinant < 0 < upper.determinant
    return lower.kind == "saddle" and signs and upper.stable == (upper.trace < 0)


@paper.formula(
    "Section 2, F2",
    printed="F2 = v*(alpha2 - gamma2*v/(u + m2*v))",
    over=Draws(base, count=30, alpha2=(0.03, 10), gamma2=(0.03, 10), m2=(0.03, 10)),
    expect=Erratum(
        "F2 = v*(alpha2 - gamma2*v/(u + m2))",
        finding=STRAY_V,
        finds="The right-hand side of (2.2) is v(α2 − γ2v/(u + m2)).",
    ),
    says="The predator's rate is F2 = v(α2 − γ2v/(u + m2v)).",
)
def predator_rate(model: Model) -> dict[str, float]:
    """F2 is the right-hand side of equation (2.2)."""
    return {"u": 0.7, "v": 0.4, "F2": model.rates([0.7, 0.4])[1]}


@paper.formula(
    "Equation (4.3)",
    printed=[
        "J11 = gamma1*u*v/(m1*v + u)^2 - beta1*u",
        "J12 = -gamma1*u^2/(m1*v + u)^2",
        "J21 = alpha2^2/gamma2",
        "J22 = -alpha2",
    ],
    over=ANYWHERE,
)
def jacobian(model: Model) -> Equilibria:
    """The Jacobian at a coexistence state, whose first row is θ and −δ."""
    return states(model)


@paper.formula(
    "Equation (4.3) and Appendix A",
    printed="determinant = delta_j*alpha2^2/gamma2 - alpha2*J11",
    says="The determinant at E_i is g_i = δ_j·α2²/γ2 − α2θ_i.",
    over=ANYWHERE.where(situation),
    expect=Erratum(
        "determinant = -J12*alpha2^2/gamma2 - alpha2*J11",
        finding=INDEX_OF_DELTA,
        finds="That holds for j = i, and not with the δ of the other state.",
    ),
)
def determinant_g(model: Model) -> list[dict[str, float]]:
    """g is the determinant of the Jacobian."""
    pairs = zip(states(model), states(model)[::-1], strict=True)
    return [quantities(state) | {"delta_j": -other.jacobian[0, 1]} for state, other in pairs]


@paper.formula(
    "Appendix C", printed="v = u*(alpha1 - beta1*u)/(gamma1 - m1*(alpha1 - beta1*u))", over=ANYWHERE
)
def predator_in_u(model: Model) -> Equilibria:
    """At a coexistence state the prey's equation gives v̂ from û."""
    return states(model)


@paper.formula(
    "Appendix C",
    printed="J11 = -(beta1*m1*u^2 - 2*beta1*s*u + alpha1*s)/gamma1",
    where={"s": "alpha1*m1 - gamma1"},
    over=ANYWHERE,
    expect=Erratum(
        "J11 = -(beta1^2*m1*u^2 - 2*beta1*s*u + alpha1*s)/gamma1",
        finding=SQUARE_OF_BETA,
        finds="The leading term is β1²m1û². The other two are as printed.",
    ),
    says="With s = α1m1 − γ1, θ = −(β1m1û² − 2β1sû + α1s)/γ1.",
)
def theta_in_u(model: Model) -> Equilibria:
    """θ is a quadratic in the prey density alone."""
    return states(model)


@paper.formula(
    "Appendix C (i)",
    printed="discriminant = -4*gamma1*beta1^2*(alpha1*m1 - gamma1)",
    over=Draws(base, count=20, alpha1=(1, 3), beta1=(0.3, 3), gamma1=(0.05, 0.2), m1=(0.2, 1)),
)
def discriminant_of_theta(model: Model) -> dict[str, float]:
    """The discriminant of −γ1θ, as a quadratic in û. Three values of α2 give three points on it."""
    points = [states(model.moved({"alpha2": alpha2}))[-1] for alpha2 in (0.1, 1, 10)]
    heights = [-model.parameters["gamma1"] * theta(state) for state in points]
    a, b, c = np.polyfit([state["u"] for state in points], heights, 2)
    return {"discriminant": b**2 - 4 * a * c}


@paper.theorem("Appendix C (i) and Appendix A", printed="θ1 < 0 < g1 if α1m1 > γ1", over=ANYWHERE)
def signs_at_e1(model: Model) -> bool | None:
    """At E1 the prey inhibits itself, so it is no activator."""
    if excess(model) >= 0:
        return None
    return [theta(state) < 0 < state.determinant for state in states(model)] == [True]


@paper.theorem(
    "Equation (4.5) and Appendix C (ii)", printed="θ2 > θ3, and θi > 0 exactly if ûi < u*", over=ANYWHERE
)
def signs_at_e2_and_e3(model: Model) -> bool | None:
    """θ changes sign where the prey density passes u*."""
    if situation(model) is None:
        return None
    lower, upper = states(model)
    signs = all((theta(state) > 0) == (state["u"] < u_star(model)) for state in (lower, upper))
    return signs and theta(lower) > theta(upper)
