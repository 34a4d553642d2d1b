"""Section 4: the normal form (4.1) at the Turing-Hopf point, and the six regions round it."""

import dataclasses
from pathlib import Path

import numpy as np

from replicate import Erratum, Figure, Panel, TuringHopf, Unverifiable, equilibria, load_model

from .paper import paper
from .planes import BASIS, published_form, published_forms, published_plane, stability_plane
from .regions import CHOSEN, POINTS

LINES = {"T": "turing", "T1": "turing-of-oscillation", "T2": "hopf-of-pattern"}
SYMBOLS = {
    "hopf": r"$\mathcal{H}_0$",
    "turing": r"$\mathcal{T}$",
    "turing-of-oscillation": r"$\mathcal{T}_1$",
    "hopf-of-pattern": r"$\mathcal{T}_2$",
}
REGIONS = [rf"$\mathcal{{D}}_{number}$" for number in range(1, 7)]


@paper.claim("Section 4, Proposition 4.1", printed={"d2": "1.2290", "r": "0.0559", "mode": 1})
def turing_hopf_point() -> dict[str, float | None]:
    """Mode 1 and the uniform oscillation are critical together."""
    return {**published_form().parameters, "mode": published_form().point.mode}


@paper.figure("Figure 3")
def figure_3() -> Figure:
    """The stable region, the Hopf line and the Turing curves at the parameters of Section 4."""
    return Figure(stability_plane(published_plane()))


COEFFICIENTS = """
    term  | z1      | z2
    mu1   | 0.0025  |
    mu2   | 0.1793  | 0.1175+0.5459i
    z1^2  | -0.0294 | -0.0082-0.0250i
    rho^2 | 0.0057  | -0.0027-0.1204i
"""


@paper.table("Section 4, (4.1) and (4.2)", printed=COEFFICIENTS, assumes=BASIS)
def normal_form(term: str) -> dict[str, complex]:
    """The terms of z1′/z1 and z2′/z2, with ρ = |z2|. Equation (4.2) has their real parts."""
    form = published_form()
    z1, z2 = {
        "mu1": (form.turing_growth["d2"], form.hopf_growth["d2"]),
        "mu2": (form.turing_growth["r"], form.hopf_growth["r"]),
        "z1^2": (form.a300, form.b210),
        "rho^2": (form.a111, form.b021),
    }[term]
    return {"z1": z1, "z2": z2}


@paper.claim(
    "Section 4, (4.1)",
    printed="no term iω z2",
    says="The equation for z2 in (4.1) has no term iω z2, though (3.3) has one.",
    expect=Unverifiable(
        "0.061047",
        missing="The frame is not stated. (4.1) is right as it stands in one that turns with the "
        "oscillation, and (4.2) is the same in either.",
        finds="In a fixed frame the term is there, with ω = 0.061047.",
    ),
)
def rotation() -> float:
    """The rate at which z2 turns at the Turing-Hopf point itself."""
    return published_form().omega


def slope(forms: list[TuringHopf], line: str) -> dict[str, float | str]:
    """A boundary's dr/dd2, and the side of the point on which it lies."""
    for boundary in (each for form in forms for each in form.boundaries):
        if boundary.name == LINES[line]:
            return {"slope": boundary.slope, "side": "right" if boundary.direction[0] > 0 else "left"}
    return {"slope": np.nan, "side": "absent"}


def from_rounded_coefficients(line: str) -> dict[str, float | str]:
    """The slip: every coefficient but that of μ1 is cut to the four decimals of (4.2)."""
    form = published_form()
    rounded = dataclasses.replace(
        form,
        turing_growth=form.turing_growth | {"r": round(form.turing_growth["r"], 4)},
        hopf_growth=form.hopf_growth | {"r": round(form.hopf_growth["r"].real, 4)},
        **{name: round(getattr(form, name).real, 4) for name in ("a300", "a111", "b210", "b021")},
    )
    return slope([rounded], line)


SLOPES = """
    line | slope     | side
    T    | -0.01413  |
    T1   | -0.005929 | left
    T2   | 0.01047   | right
"""
UNROUNDED = """
    line | slope
    T1   | -0.005905
    T2   | 0.010487
"""
ROUNDED = paper.finding(
    "rounded-unfolding-slopes",
    "The slopes of the lines T1 and T2 at the Turing-Hopf point are off by under 0.5%, through early "
    "rounding.",
    grade="cosmetic",
    cause="The printed slopes come out if the coefficients of (4.2), all but that of μ1, are first rounded "
    "to four decimals.",
)


@paper.table(
    "Section 4, after (4.2)",
    printed=SLOPES,
    expect=Erratum(UNROUNDED, finding=ROUNDED, by="the cubic truncation", slip=from_rounded_coefficients),
)
def boundaries(line: str) -> dict[str, float | str]:
    """A pattern appears on T, the cycle gains a pattern on T1, and a pattern oscillates on T2."""
    return slope(published_forms(), line)


@paper.claim(
    "Section 4, on Figure 4",
    printed=6,
    assumes="The number of regions is checked. The name Case II, from the book [12], is not.",
)
def number_of_regions() -> int:
    """The boundaries cut the plane round the point into six regions."""
    return sum(len(form.regions) for form in published_forms())


SOLUTIONS = """
    region | uniform  | oscillation | pattern  | oscillating pattern
    D1     | stable   |             |          |
    D2     | unstable | stable      |          |
    D3     | unstable | unstable    |          | stable
    D4     | unstable | unstable    | unstable | stable
    D5     | unstable | unstable    | stable   |
    D6     | unstable |             | stable   |
"""


def census(stable: tuple[str, ...], unstable: tuple[str, ...]) -> dict[str, str]:
    """Each kind of solution, as stable, unstable or absent."""
    kinds = ("uniform", "oscillation", "pattern", "oscillating pattern")
    return (
        dict.fromkeys(kinds, "absent") | dict.fromkeys(stable, "stable") | dict.fromkeys(unstable, "unstable")
    )


@paper.table(
    "Section 4, Proposition 4.1",
    printed=SOLUTIONS,
    says="E* is stable in D1 alone. The uniform cycle is stable in D2, and unstable in D3 to D5. Steady "
    "patterns are unstable in D4 and stable in D5 and D6, and oscillating ones stable in D3 and D4.",
)
def solutions_of_the_normal_form(region: str) -> dict[str, str]:
    """The solutions of (4.2) in each region, counted clockwise from the one where E* is stable."""
    sectors = (each for form in published_forms() for each in form.regions)
    sector = dict(zip(POINTS, sectors, strict=False)).get(region)
    return census(sector.stable, sector.unstable) if sector else census((), ())


def region_of(d2: float, r: float) -> str:
    """The region whose solutions the normal form has at this point."""
    found = published_form().solutions({"d2": d2, "r": r})
    there = census(*(tuple(each.name for each in found if each.stable == wanted) for wanted in (True, False)))
    return next((region for region in POINTS if solutions_of_the_normal_form(region) == there), "none")


@paper.claim(
    "Captions of Figures 6, 7 and 8",
    printed=("D2", "D4", "D6"),
    says="(d2, r) = (1.0290, 0.0569) lies in D2, (1.3290, 0.0659) in D4, and (1.3290, 0.0549) in D6.",
)
def regions_of_the_simulations() -> list[str]:
    """The simulations' points lie in the regions that they stand for."""
    return [region_of(*POINTS[name]) for name in ("D2", "D4", "D6")]


def portrait(region: str, title: str) -> Panel:
    """The phase plane of (4.2) at a region's point."""
    form = published_form()
    offsets = np.subtract(POINTS[region], list(form.parameters.values()))
    a1, b2 = (
        float(np.dot(offsets, list(growth.values())).real)
        for growth in (form.turing_growth, form.hopf_growth)
    )
    cubic = {name: getattr(form, name).real for name in ("a300", "a111", "b210", "b021")}
    found = equilibria(load_model(Path(__file__).with_name("amplitudes.toml")).at(a1=a1, b2=b2, **cubic))
    # Where a mode has no solution of its own, its growth rate still sets a scale.
    scales = np.sqrt(np.abs([a1 / form.a300, b2 / form.b021.real]))
    z, rho = 1.4 * np.max([scales, *(state.vector for state in found)], axis=0)
    starts = [
        (side * z * a, rho * b) for side in (1, -1) for a, b in ((1, 0.9), (0.15, 1), (1, 0.2), (0.06, 0.06))
    ]
    panel = Panel("z", "rho", title=title, xlim=(-z, z), ylim=(-0.05 * rho, rho))
    return panel.plot(found, starts=starts, nullclines=False)


@paper.figure("Figure 4", assumes=CHOSEN, full=True)
def figure_4() -> Figure:
    """The six regions round the Turing-Hopf point, and the phase portrait of (4.2) in each."""
    unfolding = Panel().plot(published_form(), names=SYMBOLS, regions=REGIONS)
    return Figure(unfolding, *map(portrait, POINTS, REGIONS), columns=4)


@paper.figure("Figure 5")
def figure_5() -> Figure:
    """The half-lines T1 and T2 of the normal form, among the exact curves of Figure 3."""
    form = published_form()
    d2, r = form.parameters.values()
    panel = stability_plane(published_plane()).replace(xlim=(0.8, 1.7), ylim=(0.051, 0.067))
    for line, colour in (("T1", "blue"), ("T2", "purple")):
        boundary = next(each for each in form.boundaries if each.name == LINES[line])
        across, up = boundary.direction
        panel = panel.curve([d2, d2 + across], [r, r + up], text=SYMBOLS[boundary.name], colour=colour)
    places = [(1.0, 0.0535), (0.87, 0.0569), (0.87, 0.0608), (1.25, 0.062), (1.6, 0.0578), (1.6, 0.0542)]
    for place, name in zip(places, REGIONS, strict=True):
        panel = panel.text(*place, name)
    simulated = np.array(list(POINTS.values()))
    return Figure(panel.points(*simulated.T, label="simulated", marker="cross", colour="black"))


paper.note(
    "Remark 4.1",
    "That there are twelve unfoldings, and that this one is new, rests on the literature. It is not checked.",
)
