"""Section 3.3 and Figure 5: where a Turing mode grows at a Hopf point (THAB)."""

import numpy as np

from replicate import (
    Equilibrium,
    Figure,
    Model,
    NotReproduced,
    Panel,
    Simulation,
    Unverifiable,
    bifurcations,
    dispersion,
)

from .paper import START, base, e2, near_e2, paper, turing_mode_grows

DEATH_RATES = (0.187, 0.137)
INFLUENCE = (
    "Influence and correlation are not defined. We took the change in the Turing mode's growth rate when one "
    "parameter rises by 0.1%, from the THAB point at r = 2.05311579, h = 0.035 and d = 0.187."
)
captioned = base.at(d=0.137)

COMPETITION_MATTERS = paper.finding(
    "competition-decides-turing-hopf",
    "Section 3.3 finds that predator competition h has no effect on whether a Turing-Hopf bifurcation "
    "arises, but one arises only in a narrow band of h.",
    grade="conclusion",
    cause="With weak competition no Turing mode grows at the Hopf point, and with strong competition there "
    "is no Hopf point. The paper's account of Figure 5(B) also gives h an effect.",
)


def hopf_states(model: Model, **ranges: tuple[float, float]) -> list[Equilibrium]:
    """E2 at the Hopf points in these ranges. Equal diffusivities spare the search for Turing points."""
    diagram = bifurcations(model.at(Dv=model.parameters["Du"]), ranges)
    found = [point.equilibrium for point in diagram.of("hopf")]
    found += [state for curve in diagram.branches_of("hopf") for state in curve.equilibria()]
    return [Equilibrium(state.model.moved({"Dv": model.parameters["Dv"]}), state.vector) for state in found]


def at_hopf(model: Model) -> Equilibrium:
    """E2 at the Hopf value of m."""
    (state,) = hopf_states(model, m=(1, 4))
    return state


@paper.claim(
    "Figure 5",
    printed=True,
    says="With d = 0.137, Du = 0.02 and Dv = 0.055 there are THAB points with h below 6 and m below 4.",
    assumes="One example suffices: r = 2.05311579 and h = 0.035.",
)
def thab_occurs() -> bool:
    """A Turing mode grows at a Hopf point within the ranges of the caption."""
    return turing_mode_grows(at_hopf(captioned.at(h=0.035)))


paper.note(
    "Figure 5",
    """The caption has d = 0.137 in our transcription, and the rest of the paper has 0.187. The caption's
    r is the Hopf value of Figure 6 for 0.187, which may therefore be meant. Either gives such a figure.""",
)


def has_thab(model: Model) -> bool:
    """Whether any r, with m up to 4, gives a THAB point. A Hopf point needs ζ11 > 0, and so r < 2m."""
    return any(map(turing_mode_grows, hopf_states(model, r=(0.01, 8), m=(0.05, 4))))


@paper.claim(
    "Section 3.3, Figure 5(A)",
    printed={"h = 0.0063": True, "h = 0.035": True, "h = 1": True},
    says="As r, m and h vary together, with m below 4 and h below 6, h has no effect on whether a "
    "Turing-Hopf bifurcation arises.",
    expect=NotReproduced(
        {"h = 0.0063": False, "h = 0.035": True, "h = 1": False},
        finding=COMPETITION_MATTERS,
        finds="Some r and m give one at h = 0.035, and none do at h = 0.0063 or h = 1.",
        remark="We have not seen the image of Figure 5.",
        impact="Competition among the predators decides whether a Turing-Hopf bifurcation occurs.",
    ),
    assumes="k and a are those of set (4). d is the caption's 0.137; 0.187 gives the same.",
)
def competition_has_no_effect() -> dict[str, bool]:
    """Whether some r and m give a THAB point does not depend on h."""
    return {f"h = {h}": has_thab(captioned.at(h=h)) for h in (0.0063, 0.035, 1)}


def influence(parameter: str) -> str:
    state = at_hopf(base.at(h=0.035))
    wave = dispersion(state).fastest()
    raised = state.model.moved({parameter: 1.001 * state.model.parameters[parameter]})
    change = dispersion(e2(raised)).growth(wave.k) - wave.growth
    return "none" if abs(change) < 1e-6 else "positive" if change > 0 else "negative"


@paper.claim(
    "Section 3.3, Figure 5(A)",
    printed={"r": "positive", "m": "positive"},
    says="Both r and m have a positive influence on whether a Turing-Hopf bifurcation arises.",
    expect=Unverifiable(
        {"r": "negative", "m": "positive"},
        missing=INFLUENCE,
        finds="By our measure m favours it and r opposes it. Among the THAB points r and m rise together, "
        "which fits the text.",
    ),
)
def influences_in_5a() -> dict[str, str]:
    """Both r and m favour THAB."""
    return {name: influence(name) for name in "rm"}


@paper.claim(
    "Section 3.3, Figure 5(B)",
    printed={"h": "negative", "Dv": "positive", "m": "none"},
    says="A Turing-Hopf bifurcation is correlated negatively with h, positively with Dv/Du, and not with m.",
    expect=Unverifiable(
        {"h": "negative", "Dv": "positive", "m": "positive"},
        missing=INFLUENCE,
        finds="By our measure h and Dv/Du act as stated, and m favours it.",
    ),
)
def influences_in_5b() -> dict[str, str]:
    """THAB is opposed by h, favoured by Dv/Du, and unrelated to m."""
    return {name: influence(name) for name in ("h", "Dv", "m")}


@paper.pattern(
    "Section 3.3",
    printed="moving",
    says="A Turing pattern forms, persists, and is then modulated by standing and travelling waves.",
    expect=Unverifiable(
        "stationary",
        missing="No parameters are printed. We took the THAB point at m = 2.67 and h = 0.035.",
        finds="At our point the Turing pattern forms, and is still stationary at t = 6000.",
    ),
    assumes=START,
    full=True,
)
def modulated_turing_pattern() -> Simulation:
    """At a THAB point the Turing pattern comes to be modulated by waves."""
    hopf = bifurcations(base.at(h=0.035), r=(1, 2)).only("hopf")
    return near_e2(hopf.model, cells=64, dx=0.3, time=6000)


def hopf_curve(model: Model, lowest: float | None = None) -> tuple[np.ndarray, np.ndarray]:
    """The Hopf curve (m, h), from h = `lowest`, or else from where THAB begins, to its double zero."""
    plane = bifurcations(model, m=(0.5, 4.5), h=(0.001, 0.1))
    (curve,) = plane.branches_of("hopf")
    start = lowest or plane.only("turing-hopf").parameters["h"]
    h = np.linspace(start, plane.only("bogdanov-takens").parameters["h"], 16)
    order = np.argsort(curve.parameters["h"])
    return np.interp(h, curve.parameters["h"][order], curve.parameters["m"][order]), h


def least_ratio(model: Model) -> float:
    """The Dv/Du above which a Turing mode grows at the Hopf value of m."""
    points = bifurcations(at_hopf(model).model, Dv=(0.02, 1)).of("turing")
    return points[0].parameters["Dv"] / model.parameters["Du"]


@paper.figure("Figure 5", full=True, assumes="Both readings of d are drawn, for h up to 0.06 rather than 6.")
def figure_5() -> Figure:
    """The THAB points: in (r, m, h) at Dv/Du = 2.75, and in (m, h, Dv/Du) at r = 2.05311579."""
    first = Panel("r", "m", "h", xlim=(0.4, 2.8), ylim=(1, 4), zlim=(0, 0.06))
    second = Panel("m", "h", "$D_v/D_u$", xlim=(2.1, 3.7), ylim=(0, 0.06), zlim=(0, 15))
    for d, colour in zip(DEATH_RATES, ("blue", "orange"), strict=True):
        model, label = base.at(d=d), f"$d$ = {d}"
        slices = [(np.full(16, r), *hopf_curve(model.at(r=r))) for r in (0.5, 1, 1.5, 2.05311579, 2.5)]
        first = first.surface(*zip(*slices, strict=True), label=label, colour=colour)
        # At the last point, the double zero, the threshold has fallen to Dv = Du and cannot be located.
        m, h = (values[:-1] for values in hopf_curve(model, lowest=0.001))
        edge = [least_ratio(model.at(h=each)) for each in h]
        second = second.surface([m, m], [h, h], [edge, np.full(h.size, 15)], label=label, colour=colour)
        second = second.curve(m, h, edge, colour=colour)
    return Figure(first, second)


paper.note(
    "Section 3.3",
    """The second paragraph reads Figure 5 as snapshots of a pattern. The first paragraph and the caption
    make it a plot of parameters, as it is drawn here.""",
)
paper.unverifiable(
    "wavelengths_for_chaos",
    "Section 4",
    printed="chaos needs a wave mode that is longer than the Turing mode",
    missing="The wave mode is not defined. With two species an oscillation grows fastest at k = 0, so the "
    "model selects no wavelength for it, and none is printed.",
)
