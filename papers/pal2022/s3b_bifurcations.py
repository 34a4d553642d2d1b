"""Section 3: the transcritical, saddle-node and Hopf bifurcations of Theorems 1, 2 and 4."""

import numpy as np

from replicate import Diagram, Draws, Erratum, Model, Point, Tolerance, bifurcations, equilibria, quantities

from .findings import FOLD_LETTER, INVERTED_TRACE, NOT_DEGENERATE
from .paper import paper, temporal
from .s3a_equilibria import prey_only

# Each of these has a fold as α varies, and most have a Hopf point.
DRAWS = Draws(temporal, count=12, eta=(0.8, 3), kappa=(0.6, 0.95))
AT_THRESHOLD = Draws(temporal.at(kappa=1), count=50, eta=(0.1, 5), alpha=(0.5, 50))


def transcritical() -> Point:
    return bifurcations(temporal, kappa=(0.3, 3)).only("transcritical")


def cooperation(model: Model) -> Diagram:
    return bifurcations(model, alpha=(0.5, 50))


@paper.claim(
    "Theorem 1",
    printed={"kappa": "1.000000", "v": "0.000000"},
    says="The transcritical bifurcation is at κ = 1.",
)
def theorem_1_threshold() -> dict[str, float]:
    """A coexistence branch crosses E1 at κ = 1. The paper's value is exact, and is held to six places."""
    return {**transcritical().parameters, **transcritical().state}


@paper.formula(
    "Theorem 1, proof",
    printed=["Jz = 0", "wJ = 0", "wF_kappa = 0", "wDF_kappa_z = 0", "wD2F_zz = 2*eta*(alpha*eta - 1)"],
    over=AT_THRESHOLD,
    tolerance=Tolerance(1e-12, relative=1e-7, reason="the exact zeros are computed only to rounding"),
)
def theorem_1_transversality(model: Model) -> list[dict[str, float]]:
    """At κ = 1 the null vectors of E1 are z = (1, −η) and w = (0, 1), and give these Sotomayor terms."""
    z, w = np.array([1, -model.parameters["eta"]]), np.array([0, 1])
    return [
        {
            "Jz": abs(state.jacobian @ z).max(),
            "wJ": abs(w @ state.jacobian).max(),
            "wF_kappa": w @ state.derivative("kappa"),
            "wDF_kappa_z": w @ state.derivative("kappa", z),
            "wD2F_zz": w @ state.derivative(z, z),
        }
        for state in prey_only(model)
    ]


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


@paper.formula(
    "Theorem 2",
    printed="eta = kappa*(2 - u)/(alpha*v^3)",
    says="The saddle-node bifurcation is at η = κ(2 − u)/(αv³).",
    over=DRAWS,
    expect=Erratum(
        "eta = kappa*(2 - u)/(alpha*u^3)", finding=FOLD_LETTER, finds="It is at η = κ(2 − u)/(αu³)."
    ),
)
def theorem_2(model: Model) -> tuple[Point, ...]:
    """The threshold η_SN at which two coexistence states are born."""
    return cooperation(model).of("fold")


@paper.formula(
    "Theorem 2, proof",
    printed=[
        "alpha*eta*u = kappa*(1 + alpha*v)*(1 + 2*alpha*v)",
        "z2 = -(1 + alpha*v)/(alpha*u)",
        "w2 = (1 + 2*alpha*v)/(alpha*v)",
        "wF_eta = u*(1 - u/kappa)",
        "wD2F_zz = -2*eta/kappa - 2*(1 + alpha*v)/(alpha*u^2)",
    ],
    over=DRAWS,
)
def theorem_2_transversality(model: Model) -> list[dict[str, float]]:
    """The fold's implicit equation, its null vectors z = (1, z2) and w = (1, w2), and Sotomayor's terms."""
    found = []
    for fold in cooperation(model).of("fold"):
        state = fold.equilibrium
        z, w = (vector / vector[0] for vector in state.null_vectors())
        terms = {"wF_eta": w @ state.derivative("eta"), "wD2F_zz": w @ state.derivative(z, z)}
        found.append(quantities(fold) | {"z2": z[1], "w2": w[1]} | terms)
    return found


@paper.formula(
    "Theorem 4",
    printed="alpha = kappa*v/eta",
    says="The Hopf bifurcation is at α = κv/η.",
    over=DRAWS,
    expect=Erratum(
        "alpha = eta/(kappa*v)",
        finding=INVERTED_TRACE,
        finds="It is at α = η/(κv). With η = 0.92 and κ = 0.65 that is 10.235, where κv/η is 0.098.",
    ),
)
def theorem_4(model: Model) -> tuple[Point, ...]:
    """The strength of cooperation at which coexistence starts to oscillate."""
    return cooperation(model).of("hopf")


@paper.theorem(
    "Theorem 4, and equation (9)",
    printed="at a Hopf point u < 1, κ(1 + αv)(1 + 2αv) > ηαu, and the eigenvalues cross as α varies",
    over=DRAWS,
)
def theorem_4_conditions(model: Model) -> bool | None:
    """The side conditions of the Hopf bifurcation."""
    eta, kappa = model.parameters["eta"], model.parameters["kappa"]
    truths = []
    for hopf in cooperation(model).of("hopf"):
        alpha, (u, v) = hopf.parameters["alpha"], hopf.vector
        sides = (equilibria(model.at(alpha=alpha * factor)).positive for factor in (1 - 1e-6, 1 + 1e-6))
        crosses = len({any(state.stable for state in side) for side in sides}) == 2
        truths.append(u < 1 and kappa * (1 + alpha * v) * (1 + 2 * alpha * v) > eta * alpha * u and crosses)
    return all(truths) if truths else None
