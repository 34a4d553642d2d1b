"""Sections 6 and 7: the domains T1 and T2 of the (γ1, α2) plane, and Figure 9."""

import numpy as np

from replicate import (
    Draws,
    Equilibrium,
    Erratum,
    Figure,
    Model,
    Panel,
    Unverifiable,
    bifurcations,
    dispersion,
)

from .paper import at, base, paper, situation, states, theta
from .s6a_examples import EXAMPLES, statement_met

PLANE = Draws(base, count=200, gamma1=(1.2, 2.2), alpha2=(0.22, 0.6))

T2_FOR_T1 = paper.finding(
    "t2-for-t1",
    "The second finding of Section 7 places the Hopf bifurcations in the region T2, where T1 is meant.",
    grade="cosmetic",
    doubt="our transcription",
    cause="One index differs from Section 6, which has T1. In T2 the trace of every mode is negative.",
)
SWAPPED_COORDINATES = paper.finding(
    "swapped-points-of-figure-9",
    "The caption of Figure 9 swaps γ1 and α2 for two of its four marked points.",
    grade="cosmetic",
    cause="Section 6 gives α2 first. Its examples are (γ1, α2) = (1.3, 0.6) and (1.4, 0.5).",
)


def domain(model: Model) -> str | None:
    """T1 is α2 < θ3, and T2 is 0 < θ3 < α2."""
    if situation(model) is None:
        return None
    size = theta(states(model)[-1])
    return "T1" if size > model.parameters["alpha2"] else "T2" if size > 0 else "neither"


def waves_at(model: Model, d: float, k: np.ndarray) -> np.ndarray:
    """The eigenvalues of E3 at some wavenumbers."""
    return dispersion(Equilibrium(model.moved({"d": d}), states(model)[-1].vector)).eigenvalues(k)


def bifurcations_in_d(model: Model) -> set[str]:
    """The kinds of bifurcation that some wave on E3 passes as d goes from 0 to infinity."""
    k = np.geomspace(1e-3, 2, 200)
    slow, fast = (np.count_nonzero(waves_at(model, d, k).real > 0, axis=1) for d in (1e-9, 1e12))
    # The determinant is linear in d, so two eigenvalues that stop growing must do so as a pair.
    between = np.count_nonzero(waves_at(model, 0.2, k).real > 0, axis=1)
    kinds = {"steady state": np.any((slow - fast) % 2 == 1), "Hopf": np.any((slow == 2) & (between == 0))}
    return {kind for kind, occurs in kinds.items() if occurs}


@paper.theorem("Figure 9", printed="T1 is where E3 is unstable without diffusion", over=PLANE)
def t1_is_the_hopf_domain(model: Model) -> bool | None:
    """α2 < θ3 exactly where the kinetics have passed their Hopf bifurcation."""
    return (domain(model) == "T1") != states(model)[-1].stable if domain(model) else None


@paper.theorem(
    "Abstract (1), Figure 9 and Section 7",
    printed="T2 is the Turing domain",
    over=PLANE,
    expect=Unverifiable(
        "true",
        missing="T2 does not depend on d, but the Turing domain of Figure 2 does, and no d is given. They "
        "agree if that domain is taken over all d, which we try at d = 1e12. For a fixed d it is smaller.",
    ),
)
def t2_is_the_turing_domain(model: Model) -> bool | None:
    """Where E3 has steady-state bifurcations alone, it is stable without diffusion and unstable with it."""
    if domain(model) is None:
        return None
    state = Equilibrium(model.moved({"d": 1e12}), states(model)[-1].vector)
    return (domain(model) == "T2") == (
        state.stable and dispersion(state).growth(np.geomspace(1e-4, 2, 50)).max() > 0
    )


@paper.theorem(
    "Section 7, second finding",
    printed="both steady-state and Hopf bifurcations occur in T2",
    over=PLANE,
    expect=Erratum(
        "both occur in T1, and only steady-state bifurcations in T2",
        finding=T2_FOR_T1,
        finds="T2 has steady-state bifurcations only. Both kinds occur in T1.",
    ),
    says="In the region T2 of Figure 9 there are both steady-state and Hopf bifurcations.",
)
def both_bifurcations(model: Model) -> tuple[bool | None, bool] | None:
    """The domain in which both kinds of bifurcation act together."""
    if domain(model) not in ("T1", "T2"):
        return None
    kinds = bifurcations_in_d(model)
    if domain(model) == "T1":
        return None, kinds == {"steady state", "Hopf"}
    return kinds == {"steady state", "Hopf"}, kinds == {"steady state"}


def statements_at(circle: tuple[float, float], star: tuple[float, float]) -> dict[str, str]:
    """The statements of Theorem 5.1 that two points meet, on the domains of Section 6."""
    return {"circle": statement_met(at(*circle), 4), "star": statement_met(at(*star), 2)}


@paper.claim(
    "Caption of Figure 9",
    printed={"circle": "2", "star": "1a"},
    expect=Erratum(
        {"circle": "none", "star": "none"},
        finding=SWAPPED_COORDINATES,
        finds="At both points θ3 is negative, so the theorem does not apply. With the coordinates exchanged "
        "they meet its statements (2) and (1a).",
        slip=lambda: statements_at((1.3, 0.6), (1.4, 0.5)),
    ),
    says="The circle at (γ1, α2) = (0.6, 1.3) and the star at (0.5, 1.4) are examples of Theorem 5.1.",
)
def marked_points() -> dict[str, str]:
    """The circle at (0.6, 1.3) and the star at (0.5, 1.4) are examples of Theorem 5.1."""
    return statements_at((0.6, 1.3), (0.5, 1.4))


@paper.figure("Figure 9", full=True)
def figure_9() -> Figure:
    """T1 lies between the Hopf curve and the fold, and T2 between those and the curve u* = û3."""
    window = {"gamma1": (0.3, 5.5), "alpha2": (0.05, 1.6)}
    panel = Panel("gamma1", "alpha2", xlim=window["gamma1"], ylim=window["alpha2"], log="xy")
    # As d grows without bound, the Turing curve tends to θ3 = 0.
    diagram = bifurcations(base.at(d=1e10), window)
    for kind, label, colour in (
        ("fold", "fold", "black"),
        ("hopf", r"$\theta_3 = \alpha_2$", "blue"),
        ("turing", r"$u^* = \hat u_3$", "green"),
    ):
        for curve in diagram.branches_of(kind):
            panel = panel.curve(
                curve.parameters["gamma1"], curve.parameters["alpha2"], label=label, colour=colour
            )
    panel = panel.line(x=0.4, label=r"$\gamma_1 = \alpha_1 m_1$", style="dashed", colour="grey")
    marks = [("star", "red"), ("square", "orange"), ("dot", "sky"), ("diamond", "purple")]
    for (name, (gamma1, alpha2, *_)), (marker, colour) in zip(EXAMPLES.items(), marks, strict=True):
        panel = panel.points(gamma1, alpha2, label=f"statement ({name})", marker=marker, colour=colour)
    return Figure(panel.text(3, 0.195, "T1").text(0.93, 0.84, "T2"))


paper.note(
    "Section 7", "The point (5, 0.12) is called a purple square here, and a magenta diamond in Figure 9."
)
