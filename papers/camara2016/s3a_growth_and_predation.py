"""Sections 3 to 3.2: the plane of r and m, which Figures 1 and 3 show."""

import itertools

import numpy as np

from replicate import (
    Erratum,
    Figure,
    Model,
    Panel,
    Simulation,
    Unverifiable,
    bifurcations,
    equilibria,
    trajectory,
)

from .paper import FIGURE_2, START, base, e2, near_e2, paper, temporal, turing_mode_grows

WINDOW = "The ranges of r and m are not in the text. Taken: up to 4, as for m in Figure 5."
FIGURE_3B = "The r, m and Du of Figure 3(B) are not printed. Taken: r = 2.1, m = 2.67 and Du = 0.02."
ratio_60 = base.at(Du=1.95 / 60, Dv=1.95)


SWAPPED_AREAS = paper.finding(
    "figure-2-areas-swapped",
    "Section 3.1 puts Figure 2(A) at an unstable spiral and 2(B) at an unstable node; it is the reverse.",
    grade="cosmetic",
    cause="The two panels, or the two shades of red, seem to be swapped. We have not seen the images.",
    doubt="our transcription",
)


def area(model: Model) -> str:
    """The area of Figure 1 that holds this model, in the paper's words."""
    states = equilibria(model).positive
    return states[-1].kind.replace("focus", "spiral") if states else "no E2"


@paper.claim(
    "Section 3.3, Figure 6",
    printed="2.05311579",
    says="Figure 6, at r = 2.05311579, comes from a Turing-Hopf bifurcation, so that r is a Hopf value.",
)
def hopf_point() -> float:
    """With set (4) and m = 2.67, E2 has its Hopf bifurcation at the r of Figure 6."""
    return bifurcations(temporal, r=(1, 4)).only("hopf").parameters["r"]


paper.note(
    "Section 3",
    """Set (4) has a Hopf curve, but no saddle-node or Takens-Bogdanov point for any r and m. Those need
    ahk > d, and here ahk = 0.146 and d = 0.187. Both occur at the larger h of Figure 4.""",
)


@paper.claim(
    "Figure 1",
    printed=("no E2", "stable node", "stable spiral", "unstable node", "unstable spiral"),
    says="E2 is absent, or a stable or unstable node or spiral, each in one area of the plane of r and m.",
    assumes="The areas are sought along m = 2.67, for r up to 4.",
)
def five_areas() -> list[str]:
    """The plane has five kinds of area."""
    return sorted({area(temporal.at(r=r)) for r in np.linspace(0.05, 4, 80)})


@paper.figure("Figure 1", full=True, assumes=WINDOW)
def figure_1() -> Figure:
    """The type of E2 under set (4), with the parameter values of Figures 2 and 6."""

    def areas(rs: np.ndarray, ms: np.ndarray) -> Panel:
        panel = Panel("r", "m").classes(rs, ms, lambda r, m: area(temporal.at(r=r, m=m)))
        for name, model in (("2A", FIGURE_2["A"]), ("2B", FIGURE_2["B"]), ("6", base)):
            place = model.parameters["r"], model.parameters["m"]
            panel = panel.points(*place, text=f"Fig. {name}", colour="black")
        return panel

    whole = np.linspace(0.02, 3.98, 100)
    detail = areas(np.linspace(2.55, 3, 46), np.linspace(3.4, 3.6, 21))
    return Figure(areas(whole, whole).inset((2.55, 3), (3.4, 3.6), detail=detail))


@paper.claim(
    "Section 3.1, Figure 2",
    printed={"A": "unstable spiral", "B": "unstable node"},
    says="At m = 3.495, panel A (r = 2.71807) lies in the dark red area of Figure 1, where E2 is an unstable "
    "spiral, and panel B (r = 2.785) in the light red one, where it is an unstable node.",
    expect=Erratum(
        {"A": "unstable node", "B": "unstable spiral"},
        finding=SWAPPED_AREAS,
        finds="E2 is a node in A (eigenvalues 0.064 and 0.260) and a spiral in B (0.102 ± 0.158i).",
        slip=lambda: {"A": area(FIGURE_2["B"]), "B": area(FIGURE_2["A"])},
    ),
)
def areas_of_figure_2() -> dict[str, str]:
    """The type of E2 at m = 3.495, with r = 2.71807 (A) and r = 2.785 (B)."""
    return {name: area(model) for name, model in FIGURE_2.items()}


@paper.claim(
    "Section 3.1",
    printed={"damped": True, "amplified": True},
    says="The kinetics of Figure 2 are excitable: a uniform state damps small perturbations, and amplifies "
    "those beyond a threshold.",
    expect=Unverifiable(
        {"damped": True, "amplified": True},
        missing="The state of rest is not named. E1 and E2 are unstable, so we took the empty state E0.",
        finds="In both panels (u, v) = (0.001, 0.01) decays, while (0.001, 0.002) grows to near u = k. "
        "The threshold lies in the ratio u/v, and not in the size of the perturbation.",
    ),
)
def medium_is_excitable() -> dict[str, bool]:
    """At the parameters of Figure 2, a perturbation of E0 is damped or amplified."""

    def peaks(predators: float) -> list[float]:
        return [trajectory(model, [0.001, predators], 50)["u"].max() for model in FIGURE_2.values()]

    return {"damped": max(peaks(0.01)) <= 0.001, "amplified": min(peaks(0.002)) > 15}


paper.statement(
    "equal_diffusion_keeps_stability",
    "Sections 3.1 and 3.2",
    "Equal diffusion moves no boundary of Figure 1.",
    printed="(for all wavenumber: stable_k) iff stable",
    says="With Du = Dv, E2 is stable for (2) if and only if it is stable for (1).",
    given="Du = Dv",
    insensitive="It holds for any two species, whatever their kinetics.",
)
paper.statement(
    "predator_diffuses_faster",
    "Section 3.2",
    "Where diffusion destabilises E2, the predator is the faster species.",
    printed="if stable and not stable_k then Dv > Du",
    says="Turing instability needs Dv > Du.",
)


@paper.claim(
    "Section 3.2, Figure 3(A)",
    printed=(True,) * 4,
    says="With Dv = 1.95 and Dv/Du above 60, some r and m at which E2 is stable give a Turing instability.",
    assumes="Tried at Dv/Du = 60 and 97.5, each with m = 2.67 and 3.495, midway between the two thresholds.",
)
def turing_zone() -> list[bool]:
    """With Dv = 1.95 and Dv/Du ≥ 60, part of the stable area of Figure 1 is Turing unstable."""
    found = []
    for ratio, m in itertools.product((60, 97.5), (2.67, 3.495)):
        model = ratio_60.at(Du=1.95 / ratio, m=m)
        line = bifurcations(model, r=(2, 4))
        state = e2(model.at(r=sum(line.only(type).parameters["r"] for type in ("hopf", "turing")) / 2))
        found.append(state.stable and turing_mode_grows(state))
    return found


@paper.pattern(
    "Section 3.2, Figure 3(B)",
    printed="stationary",
    says="A stationary pattern can arise in the Turing zone.",
    assumes=[FIGURE_3B, "This shows that such a pattern exists, and does not check the panel itself.", START],
)
def turing_pattern() -> Simulation:
    """In the Turing zone a stationary pattern grows from noise."""
    return near_e2(base.at(r=2.1, Dv=1.95), cells=80, dx=0.5, time=2000)


@paper.pattern(
    "Section 3.2",
    printed="uniform",
    says="With equal diffusivities no pattern forms where E2 is stable.",
    assumes=["Tried at r = 2.1 and m = 2.67, as for Figure 3(B).", START],
)
def no_pattern_at_equal_diffusion() -> Simulation:
    """With Du = Dv = 0.82 the noise dies away where E2 is stable."""
    return near_e2(temporal.at(r=2.1), cells=40, dx=1, time=400)


@paper.figure("Figure 3", full=True, assumes=[WINDOW, FIGURE_3B, START])
def figure_3() -> Figure:
    """The Turing zone at Dv/Du = 60, between the Hopf and Turing curves, and the prey's pattern in it."""
    plane = bifurcations(ratio_60, r=(0.05, 4), m=(0.05, 4))
    (hopf,), (turing,) = plane.branches_of("hopf"), plane.branches_of("turing")
    outline = (np.r_[np.sort(hopf.parameters[name]), np.sort(turing.parameters[name])[::-1]] for name in "rm")
    zone = Panel("r", "m", xlim=(0, 4), ylim=(0, 4)).shade(*outline, label="Turing zone", colour="sky")
    zone = zone.plot(plane, types=["hopf", "turing"]).points(2.1, 2.67, text="pattern", colour="black")
    return Figure(zone.inset((1.9, 2.3), (2.5, 2.85)), Panel().plot(paper.run(turing_pattern())))


paper.note(
    "Section 3.2",
    "Dv/Du = 60 is no threshold. At m = 2.67 the Turing zone opens at a ratio of 7.96, and then widens.",
)
