"""Section 2 and (A.2): the steady states."""

from replicate import Erratum

from .paper import paper

A_2 = {
    "psi2": "r^2*k^2*a^4*h^2 + 4*r^2*k*a^2*h*m*e - 2*a^3*d*h*k*r^2 + a^2*d^2*r^2 - 4*r*k*a^2*h*m^2*e"
    " + 4*r*k*a^3*h*d*m",
    "psi1": "(r*k*a^2*h - 2*m*e*r + 2*r^2*e + a*r*d + plus_minus*sqrt(psi2))/(2*r*(a^2*h*k + e*r))",
    "u_star": "psi1*k",
    "v_star": "-a*k*(e*r^2*psi1 - 2*r*psi1*m*e + r*psi1*d*a + 2*m*e*r - a*r*d - r^2*e - m^2*e + d*a*m)"
    "/((a^2*h*k + e*r)*(-r + r*psi1 + m))",
}

paper.statement(
    "state_e1",
    "Section 2",
    "The only state on an axis, the origin aside, is E1 = (k, 0).",
    printed=["u = k", "v = 0"],
    given="u*v = 0 and u + v > 0",
    at="equilibria",
)
paper.statement(
    "state_e2",
    "(A.2)",
    "The closed form of every coexistence state.",
    printed=["u = u_star", "v = v_star"],
    where={"plus_minus": "2*step(determinant) - 1"} | A_2,
    assumes="The ± in ψ1 is + for E2, and − for the saddle that sometimes accompanies it.",
)


REAL_NOT_POSITIVE = paper.finding(
    "psi2-not-sufficient",
    "The condition ψ2 > 0 of Section 2 makes the coexistence state E2 real, but not always positive.",
    grade="number",
    cause="ψ2 is the discriminant of the quadratic for u*, and does not fix the signs of u* and v*.",
)

paper.statement(
    "e2_exists",
    "Section 2",
    "The condition for coexistence.",
    printed="if psi2 > 0 then count >= 1",
    says="A real, positive E2 exists whenever ψ2 > 0, a result that is credited to reference [13].",
    where={"plus_minus": "1"} | A_2,
    expect=Erratum(
        "if psi2 > 0 and u_star > 0 and v_star > 0 then count(u = u_star and v = v_star) >= 1",
        finding=REAL_NOT_POSITIVE,
        finds="E2 exists if (A.2) also gives u* > 0 and v* > 0. With set (4), r = 2 and m = 0.5, ψ2 is 0.654 "
        "and there is no E2, so the condition alone is not enough.",
    ),
)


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
