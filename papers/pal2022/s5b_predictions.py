"""Sections 5.2 and 5.3: what the amplitude equations predict, and how that changes with σ."""

import itertools

import numpy as np

from replicate import Draws, Erratum, Figure, Model, Panel, coexistence, dispersion

from .paper import SIGMAS, base, paper
from .s5a_table_1 import correct, row


def stable_between(low: str, high: str) -> list[str]:
    """The solutions of the local model that are stable midway between two thresholds."""
    thresholds = row(correct(0))
    solutions = correct(0).solutions((thresholds[low] + thresholds[high]) / 2)
    return sorted(solution.name for solution in solutions if solution.stable)


@paper.theorem(
    "Section 5.2",
    printed="μ2 = 0: waves grow on the uniform state for d < d_T = 0.2715, and decay for d > d_T",
    over=Draws(base, count=40, d=(0.2, 0.37)),
)
def mu_2(model: Model) -> bool:
    """The Turing domain of the local model lies below the threshold."""
    return bool(dispersion(coexistence(model)).bands()) == (model.parameters["d"] < 0.2715)


@paper.figure("Figure 3", assumes="The axes are not in the text. The coefficients are the correct ones.")
def figure_3() -> Figure:
    """The branches of the local model's amplitude equations, dashed where unstable."""
    names = {"uniform": "HS", "hexagons": "$H_0$", "reversed hexagons": r"$H_\pi$"}
    panel = Panel("d", "rho", xlim=(0.23, 0.28)).plot(correct(0), names=names)
    thresholds = row(correct(0))
    for text, name in {"d_1": "d1", "d_2": "d_T", "d_3": "d3", "d_4": "d4"}.items():
        panel = panel.line(x=thresholds[name], text=text)
    return Figure(panel)


@paper.claim("Section 5.2", printed={"u": "hot", "v": "cold"})
def local_hexagons() -> dict[str, str | None]:
    """In the local model the stable hexagons are hot spots of prey, and cold spots of predators."""
    return correct(0).hexagons


@paper.claim(
    "Section 5.2",
    printed="bistable",
    expect=Erratum(
        "hexagons",
        cause="A slip of wording, as the rest of the sentence shows. The bistable ranges are (d4, d3) and "
        "(d2, d1).",
    ),
)
def between_d3_and_d2() -> str:
    """What is stable just below the threshold."""
    stable = stable_between("d3", "d_T")
    return "bistable" if len(stable) == 2 else ", ".join(stable)


@paper.claim("Section 5.2", printed=("hexagons", "stripes"))
def between_d4_and_d3() -> list[str]:
    """Further below the threshold, spots and stripes are both stable."""
    return stable_between("d4", "d3")


@paper.claim(
    "Section 5.3",
    printed="cold",
    expect=Erratum(
        "hot", cause="Hot and cold are swapped in this paragraph: Table 1 has h0 > 0, as in the local model."
    ),
)
def hexagons_at_sigma_half() -> str | None:
    """The prey's stable spots near the threshold, at σ = 0.5."""
    return correct(0.5).hexagons["u"]


@paper.claim("Section 5.3", printed={"h0": "+++++--", "m1": "+++++++", "m2": "+++++++", "tau0": "+++++++"})
def signs_down_the_table() -> dict[str, str]:
    """As σ grows, h0 turns negative and the other coefficients keep their signs."""
    rows = [row(correct(sigma)) for sigma in SIGMAS]
    return {name: "".join("+" if each[name] > 0 else "-" for each in rows) for name in rows[0]}


@paper.claim(
    "Sections 5.3 and 6",
    printed="narrows",
    expect=Erratum(
        "narrows, then widens",
        cause="The width is proportional to h0², which passes through zero at σ = 1.148. The printed table "
        "shows this too: 0.0016 at σ = 1.25, and 0.0179 at σ = 1.5.",
        impact="A narrow interval cannot be why labyrinths are missing at σ = 1.5: it is wide again there.",
    ),
)
def bistable_interval() -> str:
    """How the interval (d4, d3) changes down the rows of Table 1."""
    widths = [each["d3"] - each["d4"] for each in map(row, map(correct, SIGMAS))]
    trends = ("narrows" if change < 0 else "widens" for change in np.diff(widths))
    return ", then ".join(trend for trend, _ in itertools.groupby(trends))
