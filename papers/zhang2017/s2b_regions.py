"""Section 2: the regions R1 to R5 of the (γ1, α2) plane, and Figure 1."""

from typing import Any

import numpy as np

from replicate import (
    Diagram,
    Draws,
    Figure,
    Model,
    Panel,
    bifurcations,
    region,
    separatrices,
    trajectory,
)

from .paper import QUADRATIC, at, base, excess, paper, situation, states

SAMPLES = {"R1": (0.3, 0.8), "R2": (4, 0.1), "R3": (4, 0.11906), "R4": (4, 0.12)}
STARTS = [(u, v) for u in (0.02, 0.5, 4) for v in (0.02, 0.5, 4)]
FROM_STARTS = "Attraction is tried from nine starts, with densities from 0.02 to 4."


def plane() -> Diagram:
    """The local and global curves of the kinetics."""
    return bifurcations(at(*SAMPLES["R2"]), gamma1=(0.2, 4.5), alpha2=(0.05, 1.5), cycles=True)


def fate(model: Model, start: Any) -> str:
    """Where the kinetics lead from a start."""
    end = list(trajectory(model, start, 1000, tolerance=1e-7).final.values())
    p = model.parameters
    if np.allclose(end, [0, p["alpha2"] * p["m2"] / p["gamma2"]], atol=1e-6):
        return "predator alone"
    return "coexistence" if any(np.allclose(end, e.vector, rtol=1e-3) for e in states(model)) else "neither"


def portrait(name: str) -> dict[str, Any]:
    """The coexistence states and the cycles at a region's sample point."""
    found = region(at(*SAMPLES[name]))
    return {
        "states": [state.kind for state in found.equilibria.positive],
        "stable": [state.stable for state in found.equilibria.positive],
        "cycles": ["stable" if cycle.stable else "unstable" for cycle in found.cycles],
        "round E3": [cycle.encloses(found.equilibria.positive[-1]) for cycle in found.cycles],
    }


@paper.claim(
    "Figure 1b",
    printed={"stable": (True,), "cycles": (), "fates": ("coexistence",)},
    assumes=FROM_STARTS,
    says="At (γ1, α2) = (0.3, 0.8), in R1, the only coexistence state is globally stable.",
)
def region_1() -> dict[str, Any]:
    """At (0.3, 0.8) the one coexistence state attracts every start."""
    return portrait("R1") | {"fates": sorted({fate(at(*SAMPLES["R1"]), start) for start in STARTS})}


@paper.theorem(
    "Section 2, R1",
    printed="E1 is globally stable left of the line γ1 = α1m1",
    over=Draws(base, count=30, gamma1=(0.03, 0.39), alpha2=(0.05, 2)),
    assumes=FROM_STARTS,
)
def global_stability_in_region_1(model: Model) -> bool | None:
    """Throughout R1 every start leads to coexistence."""
    return all(fate(model, start) == "coexistence" for start in STARTS) if excess(model) < 0 else None


@paper.claim(
    "Figure 1c",
    printed={"states": ("saddle", "stable focus"), "cycles": ()},
    says="At (γ1, α2) = (4, 0.1), in R2, E2 is a saddle and E3 is stable.",
)
def region_2() -> dict[str, Any]:
    """At (4, 0.1) E2 is a saddle and E3 is stable, with no cycle."""
    return portrait("R2")


@paper.claim(
    "Figure 1c",
    printed={"below": ("coexistence",), "above": ("predator alone",)},
    says="In R2 the stable manifold of E2 bounds the basin of E3.",
)
def basin_boundary() -> dict[str, list[str]]:
    """The stable manifold of E2 bounds the basin of E3: 0.1% more or fewer predators decide the fate."""
    model = at(*SAMPLES["R2"])
    halves = separatrices(states(model)[0], within={"u": (0.01, 2)}).stable
    ends = [half.final for half in halves]
    return {
        side: sorted({fate(model, (end["u"], factor * end["v"])) for end in ends})
        for side, factor in (("below", 0.999), ("above", 1.001))
    }


@paper.claim(
    "Figure 1d",
    printed={"stable": (False, True), "cycles": ("unstable",), "round E3": (True,)},
    says="At (γ1, α2) = (4, 0.11906), in R3, E3 is stable and lies inside an unstable cycle.",
)
def region_3() -> dict[str, Any]:
    """At (4, 0.11906) an unstable cycle surrounds the stable E3."""
    return portrait("R3")


@paper.claim(
    "Figure 1e",
    printed={"states": ("saddle", "unstable focus"), "cycles": ()},
    says="At (γ1, α2) = (4, 0.12), in R4, E2 is a saddle and E3 an unstable focus.",
)
def region_4() -> dict[str, Any]:
    """At (4, 0.12) E3 is an unstable focus, and the cycle has gone."""
    return portrait("R4")


@paper.theorem(
    "Section 2, R5",
    printed="beyond the fold the prey dies out, and the predator tends to α2m2/γ2",
    over=Draws(base, count=60, gamma1=(0.6, 6), alpha2=(0.1, 2)),
    assumes=FROM_STARTS,
)
def region_5(model: Model) -> bool | None:
    """Without a coexistence state the predator lives on its other food."""
    if situation(model) or excess(model) < 0:
        return None
    return all(fate(model, start) == "predator alone" for start in STARTS)


@paper.claim(
    "Figure 1",
    printed=("R2", "homoclinic", "R3", "hopf", "R4", "fold"),
    says="At γ1 = 4, α2 = 0.1, 0.11906 and 0.12 lie in R2, R3 and R4, which the homoclinic, Hopf and fold "
    "curves bound.",
)
def order_of_the_regions() -> list[str]:
    """As α2 grows at γ1 = 4, the homoclinic, Hopf and fold points separate the three sample points."""
    diagram = bifurcations(at(*SAMPLES["R2"]), alpha2=(0.1, 0.2), cycles=True)
    places = [(point.parameters["alpha2"], point.type) for point in diagram]
    places += [(SAMPLES[name][1], name) for name in ("R2", "R3", "R4")]
    return [name for _, name in sorted(places)]


paper.note(
    "Figure 1",
    "No threshold is printed. At γ1 = 4 we find R3 between the homoclinic loop at α2 = 0.118760 and the "
    "Hopf point at 0.119132.",
)


@paper.claim(
    "Figure 1a",
    printed={"points": ("bogdanov-takens",), "curves from it": ("homoclinic", "hopf")},
    full=True,
    says="The fold has a Bogdanov-Takens point, where a Hopf curve and a homoclinic curve begin.",
)
def bogdanov_takens_point() -> dict[str, list[str]]:
    """A Hopf curve and a homoclinic curve leave the one Bogdanov-Takens point of the fold."""
    leaving = [
        curve.type
        for curve in plane().branches
        for end in curve.ends
        if end.reason == "Bogdanov-Takens point"
    ]
    return {"points": [point.type for point in plane()], "curves from it": sorted(leaving)}


@paper.claim(
    "Figure 1a, R3",
    printed="subcritical",
    full=True,
    says="Throughout R3, which borders the Hopf curve, the cycle round the stable E3 is unstable.",
)
def hopf_curve() -> str:
    """The cycles that are born on the Hopf curve are unstable, all along it."""
    (curve,) = plane().branches_of("hopf")
    coefficients = np.array(curve.l1)
    return "subcritical" if np.all(coefficients[np.isfinite(coefficients)] > 0) else "supercritical in part"


paper.statement(
    "fold_curve",
    "Section 2",
    "The fold is the curve b² = 4ac.",
    printed="determinant = 0 iff b^2 = 4*a*c",
    where=QUADRATIC,
)


@paper.figure("Figure 1", full=True)
def figure_1() -> Figure:
    """The curves of the (γ1, α2) plane, portraits in R1 to R4, and the thin region R3 magnified."""
    diagram = Panel("gamma1", "alpha2", xlim=(0, 4.5), ylim=(0.05, 1.5))
    diagram = diagram.plot(plane(), types=["fold", "hopf", "homoclinic", "bogdanov-takens"])
    diagram = diagram.line(x=0.4, label=r"$\gamma_1 = \alpha_1 m_1$", style="dashdot", colour="grey")
    detail = diagram.replace(title="detail of (a)", xlim=(1.3, 1.5), ylim=(0.42, 0.6))
    detail = (
        detail.text(1.35, 0.46, "R2").text(1.4, 0.4855, "R3").text(1.43, 0.51, "R4").text(1.46, 0.58, "R5")
    )
    diagram = diagram.text(0.2, 0.8, "R1").text(1, 0.3, "R2").text(2, 0.325, "R4").text(3, 0.8, "R5")
    windows = {"R1": (3, 5), "R2": (2.6, 0.6), "R3": (2.6, 0.6), "R4": (2.6, 0.6)}
    portraits = [
        Panel(title=f"{name}: {SAMPLES[name]}", xlim=(-0.02 * u, u), ylim=(-0.02 * v, v)).plot(
            region(at(*SAMPLES[name]))
        )
        for name, (u, v) in windows.items()
    ]
    return Figure(diagram, *portraits, detail, columns=2)
