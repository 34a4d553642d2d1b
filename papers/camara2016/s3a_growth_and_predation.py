"""Sections 3 to 3.2: the plane of r and m, which Figures 1 and 3 show."""

import itertools

import numpy as np

from replicate import (
    Diagram,
    Draws,
    Erratum,
    Figure,
    Model,
    NotReproduced,
    Panel,
    Simulation,
    bifurcations,
    dispersion,
    equilibria,
)

from .paper import (
    FIGURE_2,
    START,
    TRANSCRIBED,
    base,
    diagram,
    e2,
    near_e2,
    paper,
    temporal,
    turing_mode_grows,
)

WINDOW = "The ranges of r and m are not in the text. Taken: up to 4, as for m in Figure 5."
FIGURE_3B = "The r, m and Du of Figure 3(B) are not printed. Taken: r = 2.1, m = 2.67 and Du = 0.02."
ratio_60 = base.at(Du=1.95 / 60, Dv=1.95)


def plane() -> Diagram:
    return diagram(ratio_60, r=(0.05, 4), m=(0.05, 4))


def area(model: Model) -> str:
    """The area of Figure 1 that holds this model, in the paper's words."""
    states = equilibria(model).positive
    return states[-1].kind.replace("focus", "spiral") if states else "no E2"


@paper.claim("Section 3.3, Figure 6", printed="2.05311579")
def hopf_point() -> float:
    """With set (4) and m = 2.67, E2 has its Hopf bifurcation at the r of Figure 6."""
    return bifurcations(temporal, r=(1, 4)).only("hopf").parameters["r"]


@paper.claim(
    "Section 3",
    printed={"hopf": True, "fold": True, "bogdanov-takens": True},
    expect=NotReproduced(
        {"hopf": True, "fold": False, "bogdanov-takens": False},
        remark="A fold of positive states needs ahk > d, whatever r and m. Set (4) has ahk = 0.146 and "
        "d = 0.187. Both bifurcations occur at a larger h, as in Figure 4.",
    ),
    assumes=WINDOW,
    full=True,
)
def bifurcations_of_set_4() -> dict[str, bool]:
    """As r and m vary, set (4) meets every bifurcation of Theorem 1."""
    found = {point.type for point in plane()} | {curve.type for curve in plane().branches}
    return {type: type in found for type in ("hopf", "fold", "bogdanov-takens")}


@paper.claim(
    "Figure 1",
    printed=("no E2", "stable node", "stable spiral", "unstable node", "unstable spiral"),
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
    expect=Erratum(
        {"A": "unstable node", "B": "unstable spiral"},
        cause=f"The two panels, or the two shades of red, are swapped. {TRANSCRIBED}",
        slip=lambda: {"A": area(FIGURE_2["B"]), "B": area(FIGURE_2["A"])},
    ),
)
def areas_of_figure_2() -> dict[str, str]:
    """The type of E2 at m = 3.495, with r = 2.71807 (A) and r = 2.785 (B)."""
    return {name: area(model) for name, model in FIGURE_2.items()}


@paper.claim(
    "Section 3.1",
    printed={"A": True, "B": True},
    expect=NotReproduced(
        {"A": False, "B": False},
        remark="E2 is unstable and E1 is a saddle at both points, so no threshold has to be passed. "
        "Only the empty state E0, where the kinetics are singular, could serve as a state of rest.",
    ),
    assumes="The homogeneous equilibria that are meant are E1 and E2.",
)
def medium_is_excitable() -> dict[str, bool]:
    """At the parameters of Figure 2, an equilibrium damps small perturbations."""
    return {name: any(state.stable for state in equilibria(model)) for name, model in FIGURE_2.items()}


@paper.theorem(
    "Sections 3.1 and 3.2",
    printed="with Du = Dv, E2 is stable for (2) if and only if it is stable for (1)",
    over=Draws(temporal, count=60, r=(1.8, 2.6), m=(2.4, 2.9)),
)
def equal_diffusion_keeps_stability(model: Model) -> bool | None:
    """Equal diffusion moves no boundary of Figure 1."""
    states = equilibria(model).positive
    return states[-1].stable == (dispersion(states[-1]).fastest().growth < 0) if states else None


@paper.theorem(
    "Section 3.2",
    printed="Turing instability needs Dv > Du",
    over=Draws(base, count=60, r=(2.05, 2.15), Du=(0.002, 2), Dv=(0.002, 2)),
)
def predator_diffuses_faster(model: Model) -> bool | None:
    """Where diffusion destabilises E2, the predator is the faster species."""
    states = equilibria(model).positive
    if not (states and states[-1].stable and turing_mode_grows(states[-1])):
        return None
    return model.parameters["Dv"] > model.parameters["Du"]


@paper.claim(
    "Section 3.2, Figure 3(A)",
    printed=(True,) * 4,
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


@paper.pattern("Figure 3(B)", printed="stationary", assumes=[FIGURE_3B, START])
def turing_pattern() -> Simulation:
    """In the Turing zone a stationary pattern grows from noise."""
    return near_e2(base.at(r=2.1, Dv=1.95), cells=80, dx=0.5, time=2000)


@paper.pattern("Section 3.2", printed="uniform", assumes=["r = 2.1 and m = 2.67, as for Figure 3(B).", START])
def no_pattern_at_equal_diffusion() -> Simulation:
    """With Du = Dv = 0.82 the noise dies away where E2 is stable."""
    return near_e2(temporal.at(r=2.1), cells=40, dx=1, time=400)


@paper.figure("Figure 3", full=True, assumes=[WINDOW, FIGURE_3B, START])
def figure_3() -> Figure:
    """The Turing zone at Dv/Du = 60, between the Hopf and Turing curves, and the prey's pattern in it."""
    (hopf,), (turing,) = plane().branches_of("hopf"), plane().branches_of("turing")
    outline = (np.r_[np.sort(hopf.parameters[name]), np.sort(turing.parameters[name])[::-1]] for name in "rm")
    zone = Panel("r", "m", xlim=(0, 4), ylim=(0, 4)).shade(*outline, label="Turing zone", colour="sky")
    zone = zone.plot(plane(), types=["hopf", "turing"]).points(2.1, 2.67, text="pattern", colour="black")
    return Figure(zone.inset((1.9, 2.3), (2.5, 2.85)), Panel().plot(paper.run(turing_pattern())))


paper.note(
    "Section 3.2",
    "Dv/Du = 60 is no threshold. At m = 2.67 the Turing zone opens at a ratio of 7.96, and then widens.",
)
