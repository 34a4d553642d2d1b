"""Section 3.3 and Figure 5: where a Turing mode grows at a Hopf point (THAB)."""

import functools

import numpy as np

from replicate import (
    Equilibrium,
    Erratum,
    Figure,
    Model,
    NotReproduced,
    Panel,
    Simulation,
    bifurcations,
    dispersion,
)

from .paper import START, TRANSCRIBED, base, diagram, e2, near_e2, paper, turing_mode_grows

DEATH_RATES = (0.187, 0.137)
INFLUENCE = (
    "Influence and correlation are not defined. Taken: the sign of the change in the Turing mode's growth "
    "rate when the parameter alone rises by 0.1%, from THAB at r = 2.05311579, h = 0.035, d = 0.187."
)
CONFLICT = "The text itself gives h no effect in (A) and one in (B), and m the reverse."


@functools.cache
def at_hopf(model: Model) -> Equilibrium | None:
    """E2 at the Hopf value of m, if there is one up to m = 4."""
    points = bifurcations(model, m=(1, 4)).of("hopf")
    return points[0].equilibrium if points else None


def has_thab(model: Model) -> bool:
    state = at_hopf(model)
    return state is not None and turing_mode_grows(state)


def influence(parameter: str) -> str:
    state = at_hopf(base.at(h=0.035))
    assert state is not None, "there is no Hopf point at h = 0.035"
    wave = dispersion(state).fastest()
    raised = state.model.at(**{parameter: 1.001 * state.model.parameters[parameter]})
    change = dispersion(e2(raised)).growth(wave.k) - wave.growth
    return "none" if abs(change) < 1e-6 else "positive" if change > 0 else "negative"


@paper.claim(
    "Figure 5",
    printed="0.137",
    expect=Erratum(
        "0.187000",
        cause="Probably a misprint of one digit: 0.187 is the value everywhere else, and the caption's r is "
        f"its Hopf value to nine digits. The figure can be drawn with either. {TRANSCRIBED}",
    ),
    assumes="The caption's r = 2.05311579 is the Hopf value for m = 2.67 and h = 0.0063, as in Figure 6.",
)
def death_rate_of_figure_5() -> float:
    """The death rate d that belongs to the caption's r."""
    return bifurcations(base, d=(0.1, 0.3)).only("hopf").parameters["d"]


@paper.claim("Figure 5", printed=(True, True), assumes="Tried at r = 2.05311579 and h = 0.035.")
def thab_occurs() -> list[bool]:
    """With Du = 0.02 and Dv = 0.055 there are THAB points in the figure's ranges, at d = 0.187 and 0.137."""
    return [has_thab(base.at(h=0.035, d=d)) for d in DEATH_RATES]


@paper.claim(
    "Section 3.3, Figure 5(A)",
    printed={"h = 0.0063": True, "h = 0.035": True, "h = 1": True},
    expect=NotReproduced(
        {"h = 0.0063": False, "h = 0.035": True, "h = 1": False},
        remark="At this r, THAB needs 0.0285 < h < 0.0468, a small part of the caption's range up to 6. "
        "Below that no Turing mode grows, and above it there is no Hopf point.",
        impact="Competition among the predators decides whether a Turing-Hopf bifurcation occurs.",
    ),
    assumes="r = 2.05311579 and d = 0.187, with m free up to 4.",
)
def competition_has_no_effect() -> dict[str, bool]:
    """Whether some m gives a THAB point does not depend on h."""
    return {f"h = {h}": has_thab(base.at(h=h)) for h in (0.0063, 0.035, 1)}


@paper.claim(
    "Section 3.3, Figure 5(A)",
    printed={"r": "positive", "m": "positive"},
    expect=NotReproduced(
        {"r": "negative", "m": "positive"},
        remark="A larger r stabilises E2. On the THAB surface m rises with r, which may be what is meant.",
    ),
    assumes=INFLUENCE,
)
def influences_in_5a() -> dict[str, str]:
    """Both r and m favour THAB."""
    return {name: influence(name) for name in "rm"}


@paper.claim(
    "Section 3.3, Figure 5(B)",
    printed={"h": "negative", "Dv": "positive", "m": "none"},
    expect=NotReproduced({"h": "negative", "Dv": "positive", "m": "positive"}, remark=CONFLICT),
    assumes=INFLUENCE,
)
def influences_in_5b() -> dict[str, str]:
    """THAB is opposed by h, favoured by Dv/Du, and unrelated to m."""
    return {name: influence(name) for name in ("h", "Dv", "m")}


@paper.pattern(
    "Section 3.3",
    printed="moving",
    expect=NotReproduced(
        "stationary",
        remark="The Turing pattern forms and stays. At tr J = 0 every oscillating mode with k > 0 decays, "
        "so there is no wave instability. Other, unprinted parameters may behave differently.",
    ),
    assumes=["No parameters are printed. Taken: the THAB point at m = 2.67 and h = 0.035.", START],
    full=True,
)
def modulated_turing_pattern() -> Simulation:
    """At a THAB point the Turing pattern comes to be modulated by standing and then travelling waves."""
    hopf = bifurcations(base.at(h=0.035), r=(1, 2)).only("hopf")
    return near_e2(hopf.model, cells=64, dx=0.3, time=6000)


def hopf_curve(model: Model, lowest: float | None = None) -> tuple[np.ndarray, np.ndarray]:
    """The Hopf curve (m, h), from h = `lowest`, or else from where THAB begins, to its double zero."""
    plane = diagram(model, m=(0.5, 4.5), h=(0.001, 0.1))
    (curve,) = plane.branches_of("hopf")
    start = lowest or plane.only("turing-hopf").parameters["h"]
    h = np.linspace(start, plane.only("bogdanov-takens").parameters["h"], 16)
    order = np.argsort(curve.parameters["h"])
    return np.interp(h, curve.parameters["h"][order], curve.parameters["m"][order]), h


def least_ratio(model: Model) -> float:
    """The Dv/Du above which a Turing mode grows at the Hopf value of m."""
    state = at_hopf(model)
    assert state is not None, "there is no Hopf point"
    points = bifurcations(state.model, Dv=(0.02, 1)).of("turing")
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
    missing="What the wave mode is. With two species an oscillation grows fastest at k = 0, so the model "
    "selects no wavelength for it, and none is printed.",
)
