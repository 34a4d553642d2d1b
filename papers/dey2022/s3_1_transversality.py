"""Sections 3.1 to 3.4: the formulas for the transcritical, fold, cusp and Hopf bifurcations."""

import functools
from typing import Any

from replicate import Equilibrium, Erratum, Model, Tolerance

from .paper import anywhere, families, paper, plane, state_near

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


def at_transcritical(model: Model) -> dict[str, Any]:
    """Sotomayor's quantities at E2 with α = a, for p = (p1, 1) and q = (1, q2)."""
    state = state_near(model.moved({"alpha": model.parameters["a"]}), 0, 1)
    p, q = state.null_vectors()
    p, q = p / p[1], q / q[0]
    return {
        "p1": p[0],
        "q2": q[1],
        "shift": q @ state.derivative("alpha"),
        "crossing": q @ state.derivative("alpha", p),
        "curvature": q @ state.derivative(p, p),
    }


@paper.formula(
    "Proposition 3.1",
    printed=["shift = 0", "q2 = 0", "crossing = eta/b", "curvature = -2*a*eta*((a - 1)*eta + b)/b^2"],
    over=anywhere,
    tolerance=Tolerance(1e-12, relative=1e-7, reason="the exact zeros are computed only to rounding"),
    assumes="p is the true null vector with second entry 1. The last quantity vanishes at CP2.",
)
def transcritical_conditions(model: Model) -> dict[str, float]:
    """At α = a the transversality quantities of a transcritical bifurcation of E2 take these values."""
    return at_transcritical(model)


@paper.formula(
    "Proposition 3.1",
    printed="p1 = eta/b",
    says="At α = a the Jacobian of E2 has the null vector (η/b, 1).",
    over=anywhere,
    expect=Erratum("p1 = a*eta/b", finding=TRANSCRITICAL_VECTOR, finds="The null vector is (a η/b, 1)."),
)
def transcritical_eigenvector(model: Model) -> dict[str, float]:
    """The null vector there is (p1, 1)."""
    return at_transcritical(model)


@functools.cache
def along(type: str) -> dict[Model, Equilibrium]:
    """The coexistence states at which the curves of one type are sampled, under the model at each."""
    curves = [curve for family in families() for curve in plane(family).branches_of(type)]
    return {state.model: state for curve in curves for state in curve.equilibria() if state["u"] > 0}


def folds() -> list[Model]:
    return list(along("fold"))[::4]


def at_fold(model: Model) -> dict[str, Any]:
    """Sotomayor's quantities at a fold, for p = (1, p2) and q = (q1, -1)."""
    state = along("fold")[model]
    p, q = state.null_vectors()
    p, q = p / p[0], -q / q[1]
    tests = {"shift": q @ state.derivative("eta"), "curvature": q @ state.derivative(p, p)}
    return {**state.state, "p2": p[1], "q1": q[0], **tests}


@paper.formula(
    "Section 3.2",
    printed=[
        "eta = a*b*u/(alpha*(alpha - a) - (alpha^2 - 2*alpha + a)*u + (1 - 2*alpha)*u^2 - u^3)",
        "0 = 3*u^2 + 2*(2*alpha - 1)*u + alpha^2 - 2*alpha + a + a*b/eta",
    ],
    over=folds,
)
def fold_threshold(model: Model) -> Equilibrium:
    """A fold lies at a double root u of the cubic, and at this value of η."""
    return along("fold")[model]


@paper.formula(
    "(3.1a), (3.1b)",
    printed=[
        "q1 = eta*v*(u + alpha)/(a*u)",
        "shift = b*u*v/(eta*(alpha + u))",
        # Multiplied out, so that there are terms to compare with at CP1, where both sides vanish.
        "curvature*(a*alpha^2*u + 2*a*alpha*u^2 + a*u^3) = -8*alpha^2*eta*u*v - 10*alpha*eta*u^2*v"
        " - 2*eta*u^3*v - 2*alpha^3*eta + 4*alpha^2*eta*v + 2*alpha*eta*u^2 + 4*alpha*eta*u*v"
        " - 2*alpha^2*b - 2*alpha^2*eta - 2*alpha*eta*u",
    ],
    over=folds,
    assumes="p is the true null vector with first entry 1.",
)
def fold_conditions(model: Model) -> dict[str, float]:
    """The left null vector (q1, -1) at a fold, and the two transversality quantities."""
    return at_fold(model)


@paper.formula(
    "Proposition 3.2",
    printed="p2 = alpha*b/(eta*(u + alpha))",
    says="At a fold the Jacobian has the null vector (1, α b/(η (u + α))).",
    over=folds,
    expect=Erratum(
        "p2 = alpha*b/(eta*(u + alpha)^2)",
        finding=FOLD_VECTOR,
        finds="The null vector is (1, α b/(η (u + α)²)).",
    ),
)
def fold_eigenvector(model: Model) -> dict[str, float]:
    """The right null vector at a fold is (1, p2)."""
    return at_fold(model)


@paper.formula("Section 3.4", printed="alpha = sqrt(a*u*v/(u + eta*v)) - u", over=lambda: along("hopf"))
def hopf_threshold(model: Model) -> Equilibrium:
    """The implicit condition on α at a Hopf point."""
    return along("hopf")[model]
