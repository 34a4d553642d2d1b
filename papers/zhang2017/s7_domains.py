"""Sections 6 and 7: the domains T1 and T2 of the (γ1, α2) plane, and Figure 9."""

from replicate import (
    Erratum,
    Figure,
    Panel,
    Unverifiable,
    bifurcations,
)

from .paper import E3, LINEAR, at, base, paper
from .s6a_examples import EXAMPLES, statement_met

T1, T2 = "alpha2 < theta", "0 < theta < alpha2"
# Where some d is said to exist, these bounds supply one.
LARGE_D, SMALL_D = "d*theta^2 > 2*alpha2*theta + 4*g", "d*theta < alpha2"
STEADY = "(for some k: determinant_k < 0)"
# The trace of a wave falls without bound as k grows, so it has a zero if it is positive anywhere.
HOPF = "(for some k: trace_k > 0) and determinant_k > 0"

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


paper.statement(
    "t1_is_the_hopf_domain",
    "Figure 9",
    "α2 < θ3 exactly where the kinetics have passed their Hopf bifurcation.",
    given=E3,
    printed=[f"{T1} iff trace > 0", "stable iff theta < alpha2"],
    where=LINEAR,
)


paper.statement(
    "t2_is_the_turing_domain",
    "Abstract (1), Figure 9 and Section 7",
    "Where E3 has steady-state bifurcations alone, it is stable without diffusion and unstable with it.",
    given=E3,
    printed=[f"if stable and {STEADY} then {T2}", f"if {T2} and {LARGE_D} then stable and {STEADY}"],
    where=LINEAR,
    says="T2 is the Turing domain.",
    expect=Unverifiable(
        "true",
        missing="T2 does not depend on d, but the Turing domain of Figure 2 does, and no d is given. They "
        "agree if that domain is taken over all d, as we do. For a fixed d it is smaller.",
    ),
)


paper.statement(
    "both_bifurcations",
    "Section 7, second finding",
    "The domain in which both kinds of bifurcation act together.",
    given=E3,
    printed=[f"if {T2} and {LARGE_D} then {STEADY}", f"if {T2} and {SMALL_D} then {HOPF}"],
    where=LINEAR,
    expect=Erratum(
        [
            f"if theta > 0 and {LARGE_D} then {STEADY}",
            f"if {T1} and {SMALL_D} then {HOPF}",
            f"if {T2} then trace_k < 0",
        ],
        finding=T2_FOR_T1,
        finds="T2 has steady-state bifurcations only. Both kinds occur in T1.",
    ),
    says="In the region T2 of Figure 9 there are both steady-state and Hopf bifurcations.",
)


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
