"""Sections 5.2 and 5.3: what the amplitude equations predict, and how that changes with σ."""

import itertools

import numpy as np

from replicate import Erratum, Figure, Panel

from .findings import HOT_AND_COLD, INTERVAL_WIDENS, NOT_BISTABLE
from .paper import SIGMAS, paper
from .s5a_table_1 import TRUNCATION, reduced, row


def stable_between(low: str, high: str) -> list[str]:
    """The solutions of the local model that are stable midway between two thresholds."""
    thresholds = row(reduced(0))
    solutions = reduced(0).solutions((thresholds[low] + thresholds[high]) / 2)
    return sorted(solution.name for solution in solutions if solution.stable)


paper.statement(
    "mu_2",
    "Section 5.2",
    "The Turing domain of the local model lies below the threshold, which is held to its last place.",
    fixed={"eta": 0.92, "kappa": 0.65, "alpha": 10, "sigma": 0},
    given="stable",
    printed=["if d < 0.2714 then for some k: determinant_k < 0", "if d > 0.2716 then for all k: stable_k"],
    says="μ2 = 0: waves grow on the uniform state for d < d_T = 0.2715, and decay for d > d_T.",
)


@paper.figure("Figure 3", assumes="The axes are not in the text. The coefficients are recomputed.")
def figure_3() -> Figure:
    """The branches of the local model's amplitude equations, dashed where unstable."""
    names = {"uniform": "HS", "hexagons": "$H_0$", "reversed hexagons": r"$H_\pi$"}
    panel = Panel("d", "rho", xlim=(0.23, 0.28)).plot(reduced(0), names=names)
    thresholds = row(reduced(0))
    for text, name in {"d_1": "d1", "d_2": "d_T", "d_3": "d3", "d_4": "d4"}.items():
        panel = panel.line(x=thresholds[name], text=text)
    return Figure(panel)


@paper.claim(
    "Section 5.2",
    printed={"u": "hot", "v": "cold"},
    says="In the local model the stable hexagons are hot spots of prey, and cold spots of predators.",
)
def local_hexagons() -> dict[str, str | None]:
    """The kind of spots that the sign of h0 selects."""
    return reduced(0).hexagons


@paper.claim(
    "Section 5.2",
    printed="bistable",
    says="The range (d3, d2), which holds d = 0.271, is bistable.",
    expect=Erratum(
        "hexagons",
        finding=NOT_BISTABLE,
        finds="Only hexagons are stable there.",
        cause="The bistable ranges are (d4, d3) and (d2, d1).",
        by=TRUNCATION,
    ),
)
def between_d3_and_d2() -> str:
    """What is stable just below the threshold."""
    stable = stable_between("d3", "d_T")
    return "bistable" if len(stable) == 2 else ", ".join(stable)


@paper.claim(
    "Section 5.2", printed=("hexagons", "stripes"), says="For d4 < d < d3, spots and stripes are both stable."
)
def between_d4_and_d3() -> list[str]:
    """What is stable further below the threshold."""
    return stable_between("d4", "d3")


@paper.claim(
    "Section 5.3",
    printed="cold",
    says="At σ = 0.5, Theorem 6 makes cold spots stable just below the threshold.",
    expect=Erratum("hot", finding=HOT_AND_COLD, finds="The prey's stable spots are hot, since h0 > 0."),
)
def hexagons_at_sigma_half() -> str | None:
    """The prey's stable spots near the threshold, at σ = 0.5."""
    return reduced(0.5).hexagons["u"]


@paper.claim(
    "Section 5.3",
    printed={"h0": "+++++--", "m1": "+++++++", "m2": "+++++++", "tau0": "+++++++"},
    says="As σ grows to 1.5, h0 turns negative and the other coefficients keep their signs.",
)
def signs_down_the_table() -> dict[str, str]:
    """The sign of each coefficient, down the rows of Table 1."""
    rows = [row(reduced(sigma)) for sigma in SIGMAS]
    return {name: "".join("+" if each[name] > 0 else "-" for each in rows) for name in rows[0]}


@paper.claim(
    "Sections 5.3 and 6",
    printed="narrows",
    says="The interval (d4, d3) narrows as σ grows, and so the labyrinths disappear.",
    expect=Erratum(
        "narrows, then widens",
        finding=INTERVAL_WIDENS,
        finds="Its width falls from 0.029 at σ = 0 to 0.005 at σ = 1.25, and is 0.085 at σ = 1.5.",
        cause="The printed table gives 0.0242, 0.0016 and 0.0179 for these widths.",
        by=TRUNCATION,
        impact="A narrow interval does not explain why labyrinths are missing at σ = 1.5. Our simulations "
        "agree that they are missing.",
    ),
)
def bistable_interval() -> str:
    """How the interval (d4, d3) changes down the rows of Table 1."""
    widths = [each["d3"] - each["d4"] for each in map(row, map(reduced, SIGMAS))]
    trends = ("narrows" if change < 0 else "widens" for change in np.diff(widths))
    return ", then ".join(trend for trend, _ in itertools.groupby(trends))
