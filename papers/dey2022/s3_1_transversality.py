"""Sections 3.1 to 3.4: the formulas for the transcritical, fold, cusp and Hopf bifurcations."""

from replicate import Erratum

from .paper import E2, paper

TRANSCRITICAL_VECTOR = paper.finding(
    "transcritical-vector-factor",
    "The null vector in Proposition 3.1 lacks a factor a. The proposition stands.",
    grade="cosmetic",
    cause="One letter is missing. The conditions that follow are those of the right vector.",
    doubt="our transcription",
)
FOLD_VECTOR = paper.finding(
    "fold-vector-square",
    "The null vector in Proposition 3.2 lacks a square. The proposition stands.",
    grade="cosmetic",
    cause="One exponent is missing. The conditions that follow are those of the right vector.",
    doubt="our transcription",
)


def sotomayor(parameter: str, **vectors: str) -> dict[str, str]:
    """The null vectors p and q of J and its transpose, then q·F_μ, q·DF_μ p and q·D²F(p, p)."""
    F = "q1*diff(F1, {0}) + q2*diff(F2, {0})".format
    return vectors | {
        "shift": F(parameter),
        "crossing": f"p1*({F(f'{parameter}, u')}) + p2*({F(f'{parameter}, v')})",
        "curvature": f"p1^2*({F('u, u')}) + 2*p1*p2*({F('u, v')}) + p2^2*({F('v, v')})",
    }


AT_E2 = sotomayor("alpha", p1="-J22/J21", p2="1", q1="1", q2="-J12/J22")
AT_FOLD = sotomayor("eta", p1="1", p2="-J21/J22", q1="J22/J12", q2="-1")
FOLD = "eta = a*b*u/(alpha*(alpha - a) - (alpha^2 - 2*alpha + a)*u + (1 - 2*alpha)*u^2 - u^3)"


paper.statement(
    "transcritical_conditions",
    "Proposition 3.1",
    "At α = a the transversality quantities of a transcritical bifurcation of E2 take these values.",
    given=[E2, "alpha = a"],
    printed=[
        "determinant = 0",
        "shift = 0",
        "q2 = 0",
        "crossing = eta/b",
        "curvature = -2*a*eta*((a - 1)*eta + b)/b^2",
    ],
    where=AT_E2,
    at="equilibria",
    assumes="p is the true null vector with second entry 1. The last quantity vanishes at CP2.",
)


paper.statement(
    "transcritical_eigenvector",
    "Proposition 3.1",
    "The null vector there is (p1, 1).",
    given=[E2, "alpha = a"],
    printed="p1 = eta/b",
    says="At α = a the Jacobian of E2 has the null vector (η/b, 1).",
    where={"p1": AT_E2["p1"]},
    at="equilibria",
    expect=Erratum("p1 = a*eta/b", finding=TRANSCRITICAL_VECTOR, finds="The null vector is (a η/b, 1)."),
)


paper.statement(
    "fold_threshold",
    "Section 3.2",
    "A fold lies at a double root u of the cubic, and at this value of η.",
    given="determinant = 0",
    printed=[FOLD, "0 = 3*u^2 + 2*(2*alpha - 1)*u + alpha^2 - 2*alpha + a + a*b/eta"],
)


paper.statement(
    "fold_conditions",
    "(3.1a), (3.1b)",
    "The left null vector (q1, -1) at a fold, and the two transversality quantities.",
    given="determinant = 0",
    printed=[
        "q1 = eta*v*(u + alpha)/(a*u)",
        "shift = b*u*v/(eta*(alpha + u))",
        "curvature*(a*alpha^2*u + 2*a*alpha*u^2 + a*u^3) = -8*alpha^2*eta*u*v - 10*alpha*eta*u^2*v"
        " - 2*eta*u^3*v - 2*alpha^3*eta + 4*alpha^2*eta*v + 2*alpha*eta*u^2 + 4*alpha*eta*u*v"
        " - 2*alpha^2*b - 2*alpha^2*eta - 2*alpha*eta*u",
    ],
    where=AT_FOLD,
    assumes="p is the true null vector with first entry 1.",
)


paper.statement(
    "fold_eigenvector",
    "Proposition 3.2",
    "The right null vector at a fold is (1, p2).",
    given="determinant = 0",
    printed="p2 = alpha*b/(eta*(u + alpha))",
    says="At a fold the Jacobian has the null vector (1, α b/(η (u + α))).",
    where={"p2": AT_FOLD["p2"]},
    expect=Erratum(
        "p2 = alpha*b/(eta*(u + alpha)^2)",
        finding=FOLD_VECTOR,
        finds="The null vector is (1, α b/(η (u + α)²)).",
    ),
)


paper.statement(
    "cusp_1_formula",
    "Proposition 3.3",
    "At CP1 the cubic has a triple root.",
    given="determinant = 0 and curvature = 0",
    printed=["u = (1 - 2*alpha)/3", FOLD],
    where=AT_FOLD,
)

paper.statement(
    "cusp_2_formula",
    "Proposition 3.4",
    "At CP2 a fold curve meets the transcritical line of E2.",
    given=[E2, "determinant = 0 and curvature = 0"],
    printed=["alpha = a", "eta = b/(1 - a)"],
    where=AT_E2,
    at="equilibria",
)

paper.statement(
    "hopf_threshold",
    "Section 3.4",
    "The implicit condition on α at a Hopf point.",
    given="trace = 0 and determinant > 0",
    printed="alpha = sqrt(a*u*v/(u + eta*v)) - u",
)
