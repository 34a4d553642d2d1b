"""Section 5.3: the Turing threshold as the kernel widens."""

import numpy as np

from replicate import Figure, Panel, bifurcations

from .paper import SIGMAS, base, onset, paper

COLOURS = {0: "blue", 0.5: "green", 1: "orange", 1.5: "purple"}


@paper.claim(
    "Sections 5.3 and 6",
    printed={"falls": True, "saturates": True},
    assumes="To saturate, d_T must change by under 0.1% from σ = 3 to 6, and stay above half its start.",
    says="As σ grows the Turing curve moves down, and tends to a limiting curve.",
)
def threshold_falls_and_saturates() -> dict[str, bool]:
    """The threshold d_T at η = 0.92, from σ = 0 to 6."""
    thresholds = np.array([onset(sigma).parameters["d"] for sigma in (*SIGMAS, 3, 6)])
    first, *_, wide, wider = thresholds
    return {
        "falls": bool((np.diff(thresholds) < 0).all()),
        "saturates": bool(abs(wider / wide - 1) < 1e-3 and wider > first / 2),
    }


@paper.figure("Figure 5", full=True, assumes="The plane and the values of σ are not in the text.")
def figure_5() -> Figure:
    """Turing curves for four kernel widths. Patterns form below them, and to the left of the Hopf line."""
    panel = Panel()
    for sigma, colour in COLOURS.items():
        diagram = bifurcations(base.at(sigma=sigma), eta=(0.87, 1), d=(0.1, 0.4))
        panel = panel.plot(diagram, types=["turing"], label=rf"$\sigma$ = {sigma}", colour=colour)
    return Figure(panel.plot(diagram, types=["hopf"]))
