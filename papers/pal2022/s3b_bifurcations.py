"""Section 3: the transcritical, saddle-node and Hopf bifurcations of Theorems 1, 2 and 4."""

from replicate import Erratum, Point, bifurcations

from .findings import FOLD_LETTER, INVERTED_TRACE, NOT_DEGENERATE
from .paper import paper, temporal
from .s3a_equilibria import PREY_ONLY

HOPF = "trace = 0 and determinant > 0"
# Where J is singular, its null vectors are z = (1, z2) and w = (1, w2). Bi is D²Fi(z, z).
NULL_VECTORS = {"z2": "-J11/J12", "w2": "-J11/J21"} | {
    f"B{i}": f"diff(F{i}, u, u) + 2*z2*diff(F{i}, u, v) + z2^2*diff(F{i}, v, v)" for i in (1, 2)
}


def transcritical() -> Point:
    return bifurcations(temporal, kappa=(0.3, 3)).only("transcritical")


@paper.claim(
    "Theorem 1",
    printed={"kappa": "1.000000", "v": "0.000000"},
    says="The transcritical bifurcation is at κ = 1.",
)
def theorem_1_threshold() -> dict[str, float]:
    """A coexistence branch crosses E1 at κ = 1. The paper's value is exact, and is held to six places."""
    return {**transcritical().parameters, **transcritical().state}


paper.statement(
    "theorem_1_transversality",
    "Theorem 1, proof",
    "At κ = 1 the null vectors of E1 are z = (1, −η) and w = (0, 1), and give these Sotomayor terms.",
    at="equilibria",
    given=[PREY_ONLY, "kappa = 1"],
    printed=[
        "J11 - eta*J12 = 0",
        "J21 = 0",
        "J22 = 0",
        "diff(F2, kappa) = 0",
        "diff(J21 - eta*J22, kappa) = 0",
        "diff(F2, u, u) - 2*eta*diff(F2, u, v) + eta^2*diff(F2, v, v) = 2*eta*(alpha*eta - 1)",
    ],
)


@paper.claim(
    "Theorem 1, proof",
    printed="degenerate",
    says="The transcritical bifurcation is degenerate, because wᵀDF_κ z = 0.",
    expect=Erratum(
        "generic",
        finding=NOT_DEGENERATE,
        finds="Along E1 the eigenvalue κ − 1 crosses zero at speed 1, and the quadratic term is not zero.",
    ),
    assumes="The parameters of Section 5.",
)
def theorem_1_degeneracy() -> str:
    """The kind of transcritical point: generic if its eigenvalue crosses and its quadratic term is not 0."""
    state = transcritical().equilibrium
    z, w = state.null_vectors()
    drift = (1, 0)  # of E1 with κ
    speed = w @ (state.derivative("kappa", z) + state.derivative(drift, z)) / (w @ z)
    return "generic" if min(abs(speed), abs(w @ state.derivative(z, z))) > 1e-8 else "degenerate"


paper.statement(
    "theorem_2",
    "Theorem 2",
    "The threshold η_SN at which two coexistence states are born.",
    given="determinant = 0",
    printed="eta = kappa*(2 - u)/(alpha*v^3)",
    says="The saddle-node bifurcation is at η = κ(2 − u)/(αv³).",
    expect=Erratum(
        "eta = kappa*(2 - u)/(alpha*u^3)", finding=FOLD_LETTER, finds="It is at η = κ(2 − u)/(αu³)."
    ),
)


paper.statement(
    "theorem_2_transversality",
    "Theorem 2, proof",
    "The fold's implicit equation, its null vectors z = (1, z2) and w = (1, w2), and Sotomayor's terms.",
    given="determinant = 0",
    printed=[
        "alpha*eta*u = kappa*(1 + alpha*v)*(1 + 2*alpha*v)",
        "z2 = -(1 + alpha*v)/(alpha*u)",
        "w2 = (1 + 2*alpha*v)/(alpha*v)",
        "diff(F1, eta) + w2*diff(F2, eta) = u*(1 - u/kappa)",
        "B1 + w2*B2 = -2*eta/kappa - 2*(1 + alpha*v)/(alpha*u^2)",
    ],
    where=NULL_VECTORS,
)


paper.statement(
    "theorem_4",
    "Theorem 4",
    "The strength of cooperation at which coexistence starts to oscillate.",
    given=HOPF,
    printed="alpha = kappa*v/eta",
    says="The Hopf bifurcation is at α = κv/η.",
    expect=Erratum(
        "alpha = eta/(kappa*v)",
        finding=INVERTED_TRACE,
        finds="It is at α = η/(κv). With η = 0.92 and κ = 0.65 that is 10.235, where κv/η is 0.098.",
    ),
)


paper.statement(
    "theorem_4_conditions",
    "Theorem 4, and equation (9)",
    "The side conditions of the Hopf bifurcation. The eigenvalues cross as α moves the state by (du, dv).",
    given=HOPF,
    printed=["u < 1", "kappa*(1 + alpha*v)*(1 + 2*alpha*v) > eta*alpha*u", "speed != 0"],
    where={
        "du": "(J12*diff(F2, alpha) - J22*diff(F1, alpha))/determinant",
        "dv": "(J21*diff(F1, alpha) - J11*diff(F2, alpha))/determinant",
        "speed": "(diff(trace, alpha) + du*diff(trace, u) + dv*diff(trace, v))/2",
    },
)
