"""Section 3.2 and Figure 4: the plane of r and h."""

import numpy as np

from replicate import Diagram, Figure, NotReproduced, Panel, Simulation, bifurcations, equilibria

from .paper import NEUTRAL, NO_TRANSCRITICAL, START, base, near_e2, paper, turing_mode_grows

PLANE = "Figure 4 gives neither m nor its ranges. Taken: m = 2.67, r from 0.5 to 2.5 and h up to 0.15."
INSIDE = "No point of the region is printed. One example suffices: m = 2.67, h = 0.035 and r = 1.515."


def plane() -> Diagram:
    return bifurcations(base, r=(0.5, 2.5), h=(0.001, 0.15))


def borders_turing_region(type: str) -> bool:
    """Whether a wave grows somewhere along a curve of this type, on a state whose trace is not positive."""
    states = (state for curve in plane().branches_of(type) for state in curve.equilibria())
    return any(state.trace < NEUTRAL and turing_mode_grows(state) for state in states)


@paper.claim(
    "Figure 4",
    printed={"Turing": True, "Turing-saddle-node": True},
    says="In a plane of r and h, a Turing curve and a Turing-saddle-node curve bound the Turing region.",
    assumes=[PLANE, "This shows that such a plane exists, and does not check the curves' places."],
    full=True,
)
def turing_boundaries() -> dict[str, bool]:
    """With Du = 0.02 and Dv = 0.055, a Turing curve and a Turing-saddle-node curve bound the region."""
    return {
        "Turing": any(
            state.stable for curve in plane().branches_of("turing") for state in curve.equilibria()
        ),
        "Turing-saddle-node": borders_turing_region("fold"),
    }


@paper.claim(
    "Figure 4",
    printed=("transcritical",),
    says="The third boundary of the Turing region in the plane of r and h is a Turing-transcritical curve.",
    expect=NotReproduced(
        ("hopf",),
        finding=NO_TRANSCRITICAL,
        finds="At m = 2.67 the third boundary is a Hopf curve. No m gives a transcritical one, since "
        "m = ad/e involves neither r nor h.",
        remark="E2 also meets the origin, on the line r = m − ad/e, which may be the curve that is meant. "
        "But the trace is positive there, so E2 is unstable without diffusion.",
        impact="One of the four bifurcations on which the abstract bases the results is absent.",
    ),
    assumes=PLANE,
    full=True,
)
def third_boundary() -> list[str]:
    """The type of the third curve that bounds the region."""
    return [type for type in ("hopf", "transcritical") if borders_turing_region(type)]


@paper.claim(
    "Section 3.2",
    printed={"before": 0, "stable after": (False, True), "diffusion destabilises E2": True},
    says="At the Turing-saddle-node two states appear, one unstable and the other the stable E2, which "
    "diffusion then destabilises.",
    assumes="Tried at m = 2.67 and h = 0.05, with r 0.0001 to either side of the fold.",
)
def states_born_at_the_fold() -> dict[str, object]:
    """The fold creates an unstable state and the stable E2, which diffusion destabilises."""
    model = base.at(h=0.05)
    fold = bifurcations(model, r=(1, 2)).only("fold").parameters["r"]
    before, after = (equilibria(model.at(r=fold + step)).positive for step in (-1e-4, 1e-4))
    return {
        "before": len(before),
        "stable after": [state.stable for state in after],
        "diffusion destabilises E2": turing_mode_grows(after[-1]),
    }


@paper.pattern("Section 3.2", printed="stationary", assumes=[INSIDE, START], full=True)
def pattern_near_the_fold() -> Simulation:
    """In the region of Figure 4 a stationary pattern forms."""
    return near_e2(base.at(r=1.515, h=0.035), cells=64, dx=0.3, time=3000)


@paper.figure("Figure 4", assumes=PLANE, full=True)
def figure_4() -> Figure:
    """The Turing region is a sliver between the Turing curve and the Hopf and saddle-node curves."""
    rs, hs = (1.5, 1.53), (0.0345, 0.0355)
    close = bifurcations(base, r=rs, h=hs)
    (hopf,), (turing,) = close.branches_of("hopf"), close.branches_of("turing")
    # Along both curves r falls as h rises.
    r = np.r_[np.sort(hopf.parameters["r"]), np.sort(turing.parameters["r"])[::-1]]
    h = np.r_[np.sort(hopf.parameters["h"])[::-1], np.sort(turing.parameters["h"])]
    detail = Panel().shade(r, h, label="Turing region", colour="sky").plot(close)
    whole = Panel().plot(plane()).text(0.85, 0.03, "no E2").text(1.9, 0.09, "E2 stable")
    return Figure(whole.inset(rs, hs, detail=detail.points(1.515, 0.035, text="simulated", colour="black")))
