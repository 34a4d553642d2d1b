"""Section 2 and (A.2): the steady states."""

import math

from replicate import Draws, Equilibrium, Erratum, Model, equilibria

from .paper import paper

ANYWHERE = Draws(
    paper.model,
    count=60,
    r=(0.5, 4),
    m=(0.3, 4),
    h=(0.002, 0.2),
    k=(5, 30),
    a=(0.5, 2),
    e=(0.2, 0.8),
    d=(0.05, 0.4),
)
PSI = {
    "psi2": "r^2*k^2*a^4*h^2 + 4*r^2*k*a^2*h*m*e - 2*a^3*d*h*k*r^2 + a^2*d^2*r^2 - 4*r*k*a^2*h*m^2*e"
    " + 4*r*k*a^3*h*d*m",
    "psi1": "(r*k*a^2*h - 2*m*e*r + 2*r^2*e + a*r*d + plus_minus*sqrt(psi2))/(2*r*(a^2*h*k + e*r))",
}


@paper.formula("Section 2", printed=["u = k", "v = 0"], over=ANYWHERE)
def state_e1(model: Model) -> list[Equilibrium]:
    """The only state on an axis, the origin aside, is E1 = (k, 0)."""
    return [state for state in equilibria(model) if not state.vector.all()]


@paper.formula(
    "(A.2)",
    printed=[
        "u = psi1*k",
        "v = -a*k*(e*r^2*psi1 - 2*r*psi1*m*e + r*psi1*d*a + 2*m*e*r - a*r*d - r^2*e - m^2*e + d*a*m)"
        "/((a^2*h*k + e*r)*(-r + r*psi1 + m))",
    ],
    where=PSI,
    over=ANYWHERE,
    assumes="The ± in ψ1 is + for E2, and − for the saddle that sometimes accompanies it.",
)
def state_e2(model: Model) -> list[dict[str, float]]:
    """The closed form of every coexistence state."""
    states = equilibria(model).positive
    return [{**state.state, "plus_minus": math.copysign(1, state.determinant)} for state in states]


def printed_e2(model: Model) -> tuple[float, float] | None:
    """(u*, v*) by (A.2), or None unless ψ2 > 0."""
    r, k, m, a, e, d, h = (model.parameters[name] for name in "rkmaedh")
    c = a**2 * h * k
    psi2 = r**2 * (c - a * d) ** 2 + 4 * r * c * m * (e * r - e * m + a * d)
    if psi2 <= 0:
        return None
    psi1 = (r * c - 2 * m * e * r + 2 * r**2 * e + a * r * d + math.sqrt(psi2)) / (2 * r * (c + e * r))
    numerator = r * psi1 * (e * r - 2 * m * e + d * a) + (m - r) * (a * d - e * (m - r))
    return psi1 * k, -a * k * numerator / ((c + e * r) * (r * psi1 + m - r))


REAL_NOT_POSITIVE = paper.finding(
    "psi2-not-sufficient",
    "The condition ψ2 > 0 of Section 2 makes the coexistence state E2 real, but not always positive.",
    grade="number",
    cause="ψ2 is the discriminant of the quadratic for u*, and does not fix the signs of u* and v*.",
)


@paper.theorem(
    "Section 2",
    printed="a positive E2 exists if ψ2 > 0",
    says="A real, positive E2 exists whenever ψ2 > 0, a result that is credited to reference [13].",
    over=ANYWHERE,
    expect=Erratum(
        "a positive E2 exists if ψ2 > 0 and (A.2) gives u* > 0 and v* > 0",
        finding=REAL_NOT_POSITIVE,
        finds="E2 exists if (A.2) also gives u* > 0 and v* > 0. With set (4), r = 2 and m = 0.5, ψ2 is 0.654 "
        "and there is no E2, so the condition alone is not enough.",
    ),
)
def e2_exists(model: Model) -> tuple[bool, bool | None] | None:
    """The condition for coexistence."""
    if (state := printed_e2(model)) is None:
        return None
    exists = bool(equilibria(model).positive)
    return exists, exists if min(state) > 0 else None


paper.note(
    "Section 2", "E1 = (k, 0) is described as the loss of the prey. It is the predator that is absent."
)
paper.note(
    "Section 2",
    """The kinetics are 0/0 at E0 = (0, 0), which is a steady state only by continuity and has no Jacobian.
    The count of three states also leaves out the saddle that E2 meets in Theorem 1(i).""",
)
paper.note(
    "Section 2",
    "For ψ2 it cites [13], whose title names the Beddington-DeAngelis model. This model is from [12].",
)
