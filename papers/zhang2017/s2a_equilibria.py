"""Section 2 and Appendices A and C: the coexistence states, and the signs of θ and g."""

from collections.abc import Iterator

from replicate import Draws, Erratum, Model

from .paper import ANYWHERE, KINETIC, base, excess, paper, situation, states, theta, u_star

QUADRATIC = {
    "a": "beta1*(m1*alpha2 + gamma2)",
    "b": "beta1*m1*alpha2*m2 + alpha2*(gamma1 - alpha1*m1) - alpha1*gamma2",
    "c": "alpha2*m2*(gamma1 - alpha1*m1)",
}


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
def case_a_formula(model: Model) -> list[dict[str, float]]:
    """The closed form of E0."""
    return [state.state for state in states(model)]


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
        cause="Condition (4.4) restates (2.4) without b < 0. For b > 0 both roots are negative.",
    ),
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
        cause="A stray v multiplies m2, as it does m1 in F1. It could be a slip of our transcription.",
    ),
)
def predator_rate(model: Model) -> dict[str, float]:
    """F2 is the right-hand side of equation (2.2)."""
    return {"u": 0.7, "v": 0.4, "F2": model.rates([0.7, 0.4])[1]}


@paper.formula(
    "Equation (4.3)",
    printed=[
        "J11 = gamma1*u*v/(m1*v + u)^2 - beta1*u",
        "J12 = -delta",
        "J21 = alpha2^2/gamma2",
        "J22 = -alpha2",
        "g = delta*alpha2^2/gamma2 - alpha2*J11",
    ],
    where={"delta": "gamma1*u^2/(m1*v + u)^2"},
    over=ANYWHERE,
    assumes="The δ_j in the formula for g_i is read as δ_i.",
)
def jacobian(model: Model) -> list[dict[str, float]]:
    """The Jacobian at a coexistence state, whose first entry is θ and whose determinant is g."""
    entries = ("J11", "J12", "J21", "J22")
    return [
        state.state | dict(zip(entries, state.jacobian.flat, strict=True)) | {"g": state.determinant}
        for state in states(model)
    ]


@paper.formula(
    "Appendix C",
    printed="theta = -(beta1*m1*u^2 - 2*beta1*s*u + alpha1*s)/gamma1",
    where={"s": "alpha1*m1 - gamma1"},
    over=ANYWHERE,
    expect=Erratum(
        "theta = -(beta1^2*m1*u^2 - 2*beta1*s*u + alpha1*s)/gamma1",
        cause="The leading term lacks the square of β1, which could be a slip of our transcription. "
        "The discriminant and the root u* that follow are those of the corrected form.",
    ),
)
def theta_in_u(model: Model) -> list[dict[str, float]]:
    """θ is a quadratic in the prey density alone."""
    return [{"u": state["u"], "theta": theta(state)} for state in states(model)]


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


paper.note("Equation (4.3) and Appendix A", "The formula for g_i has δ_j where δ_i is meant.")
