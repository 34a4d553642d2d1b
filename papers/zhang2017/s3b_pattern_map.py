"""Section 3: where in the (γ1, α2) plane each pattern is found, and Figure 2."""

import functools
from typing import NamedTuple

import numpy as np

from replicate import ComputationError, Figure, Panel, bifurcations, dispersion, run_sweep

from .paper import NOISE, at, base, paper, states

GAMMA1 = np.linspace(1.1, 1.4, 7)
ALPHA2 = np.linspace(0.42, 0.78, 13)
DIFFUSION = (1, 5, 20)
NAMES = {"cold-spots": "spots", "hot-spots": "spots", "mixed": "spots and stripes"}
KINDS = dict.fromkeys([*NAMES.values(), "stripes"], "stationary") | dict.fromkeys(
    ["spiral", "chaos", "oscillating"], "moving"
)
GRID = [
    "The figure's points and values of d are not in the text. We take d = 1, 5 and 20, as in Figure 3, and a "
    "7 × 13 grid of the plane near the Bogdanov-Takens point.",
    "To save time each run has 100 × 100 cells, not 200 × 200, and error-controlled steps up to t = 600.",
    "A run that is still undecided then, as happens beside the curves, counts for neither kind.",
    NOISE,
]


class Outcome(NamedTuple):
    """What one run shows, and the domain that its point lies in. Both are empty beyond the fold."""

    d: float
    domain: str
    name: str

    @property
    def kind(self) -> str | None:
        """Stationary or moving, if it is a pattern."""
        return KINDS.get(self.name)


@functools.cache
def outcomes() -> list[Outcome]:
    """One run from E3 at each point of the grid that has an E3."""
    vary = {"gamma1": GAMMA1, "alpha2": ALPHA2, "d": np.array(DIFFUSION)}
    sweep = run_sweep(base, vary, size=(100, 100), dx=1, time=600, noise=0.01, workers=0)
    found = []
    for row in sweep.records():
        coexisting = states(at(row["gamma1"], row["alpha2"], row["d"]))
        if not coexisting:
            found.append(Outcome(row["d"], "", ""))
            continue
        if row["error"]:
            raise ComputationError(row["error"])
        state = coexisting[-1]
        domain = "Hopf" if not state.stable else "Turing" if dispersion(state).bands() else "stable"
        name = "prey extinct" if row["extinct"] else NAMES.get(row["pattern"], row["pattern"])
        if row["period"] and KINDS.get(name) == "stationary":
            name = "oscillating"
        found.append(Outcome(row["d"], domain, name))
    return found


@paper.claim(
    "Figure 2",
    printed={"stationary": ("Hopf", "Turing"), "moving": ("Hopf",)},
    assumes=GRID,
    full=True,
    says="Stationary patterns appear in the Turing and the Hopf domain, and moving ones only in the latter.",
)
def domains_of_the_patterns() -> dict[str, list[str]]:
    """Stationary patterns occur in the Turing and Hopf domains, and moving ones in the Hopf domain alone."""
    return {
        kind: sorted({run.domain for run in outcomes() if run.kind == kind})
        for kind in ("stationary", "moving")
    }


@paper.claim(
    "Figure 2",
    printed={"d = 1": ("moving",), "d = 20": ("stationary",)},
    assumes=GRID,
    full=True,
    says="Moving patterns mostly arise for small d, and give way to stationary ones as d grows.",
)
def diffusion_stills_the_patterns() -> dict[str, list[str]]:
    """As d grows, stationary patterns take the place of moving ones."""
    return {
        f"d = {d}": sorted({run.kind for run in outcomes() if run.d == d and run.kind}) for d in DIFFUSION
    }


@paper.figure("Figure 2", assumes=GRID, full=True)
def figure_2() -> Figure:
    """The pattern that grows from E3 at each point, under the Turing, Hopf and fold curves."""
    names = np.array([run.name for run in outcomes()]).reshape(len(GAMMA1), len(ALPHA2), len(DIFFUSION))
    window = {"gamma1": (1.075, 1.425), "alpha2": (0.405, 0.795)}
    panels = []
    for index, d in enumerate(DIFFUSION):
        # Whether the prey outlives an irregular transient can turn on round-off, in a few cells.
        panel = Panel("gamma1", "alpha2", title=f"$d$ = {d}", tolerance=0.05)
        panel = panel.classes(GAMMA1, ALPHA2, names[..., index])
        diagram = bifurcations(base.at(d=d), window)
        for kind, label, style in (
            ("turing", "Turing", "solid"),
            ("hopf", "Hopf", "dashed"),
            ("fold", "fold", "dotted"),
        ):
            for curve in diagram.branches_of(kind):
                x, y = curve.parameters["gamma1"], curve.parameters["alpha2"]
                panel = panel.curve(x, y, label=label, style=style, colour="black")
        panels.append(panel.replace(xlim=window["gamma1"], ylim=window["alpha2"]))
    return Figure(*panels, columns=3)


paper.note("Captions of Figures 2 and 9", "γ1 = 1.4 is listed among the fixed values, though γ1 is an axis.")
