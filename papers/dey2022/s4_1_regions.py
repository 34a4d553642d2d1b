"""Section 4, Table 1 and Figure 3: the phase portrait in each of the fourteen regions."""

import functools

import numpy as np

from replicate import Cycle, Figure, NotReproduced, Panel, Region, region, separatrices, trajectory

from .paper import Array, paper, temporal

# The paper's diagram is a sketch. Each of these (eta, alpha) lies between the curves that it names.
PLACES = {
    "R1": (0.1, 0.24),
    "R2": (0.11, 0.2165),
    "R3": (0.11, 0.2155),
    "R4": (0.11, 0.214),
    "R5": (0.14, 0.19),
    "R6": (0.1, 0.19),
    "R7": (0.09, 0.21),
    "R8": (0.095, 0.227),
    "R9": (0.0997, 0.22642),
    "R10": (0.102, 0.2235),
    "R11": (0.104, 0.2179),
    "R12": (0.1005, 0.225546),
    "R13": (0.098, 0.2287),
    "R14": (0.1, 0.226047),
}
TRISTABLE = (0.1074, 0.216355)
PLACED = "The paper gives no point inside a region; ours are in the titles of Figure 3."

# The coexistence states in order of u, then the cycles from the inside out.
PORTRAITS = {
    "R1": "stable",
    "R2": "unstable, saddle, stable",
    "R3": "stable, saddle, stable; unstable cycle round E1*",
    "R4": "stable, saddle, stable",
    "R5": "saddle, stable",
    "R6": "none",
    "R7": "stable",
    "R8": "unstable; stable cycle round E1*",
    "R9": "unstable, saddle, unstable; stable cycle round all",
    "R10": "unstable, saddle, stable; stable cycle round all",
    "R11": "stable; unstable cycle round E1*; stable cycle round E1*",
    "R12": "stable, saddle, stable; unstable cycle round all; stable cycle round all",
    "R13": "stable; unstable cycle round E1*; stable cycle round E1*",
    "R14": "unstable, saddle, stable; stable cycle round all",
}

REGION_12 = paper.finding(
    "tristable-region-r12",
    "The tristable region R12, with two stable states inside a stable cycle, does not occur. "
    "Three attractors do coexist, in a different portrait.",
    grade="conclusion",
    cause="The global curves end elsewhere than the text describes. A cycle surrounds three states only for "
    "η < 0.1068, and E1* is stable beside two other states only for η > 0.1070.",
)


@functools.cache
def region_at(eta: float, alpha: float) -> Region:
    return region(temporal.at(eta=eta, alpha=alpha))


def enclosed(cycle: Cycle, found: Region) -> str:
    """Which coexistence states lie inside a cycle."""
    states = found.equilibria.positive
    inside = [
        f"E{n}*" for n, state in enumerate(states, 2 if len(states) == 2 else 1) if cycle.encloses(state)
    ]
    return "all" if len(inside) == 3 else " and ".join(inside)


def portrait(found: Region) -> str:
    """A phase portrait in the terms of Table 1.

    Its row for R14 neither lists nor denies the small cycle of HC_I round E3*, so that is left out.
    """
    states = ", ".join(state.kind.split()[0] for state in found.equilibria.positive) or "none"
    cycles = [
        f"{'stable' if cycle.stable else 'unstable'} cycle round {inside}"
        for cycle in found.cycles
        if (inside := enclosed(cycle, found)) != "E3*"
    ]
    return "; ".join([states, *cycles])


@paper.table(
    "Table 1",
    printed={name: {"portrait": text} for name, text in PORTRAITS.items()},
    heading="region",
    says="The table lists each region's coexistence states, in order of u, and then its cycles.",
    expect=NotReproduced(
        {"R12": {"portrait": "unstable, saddle, stable; unstable cycle round all; stable cycle round all"}},
        finding=REGION_12,
        finds="Where an unstable and a stable cycle surround the three states, E1* is unstable.",
        impact="The portrait given for tristability has two attractors. Three coexist in a sliver near "
        "η = 0.1074, α = 0.216355, where the stable cycle surrounds E1* alone.",
    ),
    assumes=[
        PLACED,
        "R14 is the strip between H1 and HC_I. Its small unstable cycle round E3* is not compared.",
    ],
)
def table_1(name: str) -> dict[str, str]:
    """The stability of each coexistence state, in order of u, and the cycles from the inside out."""
    return {"portrait": portrait(region_at(*PLACES[name]))}


@paper.claim("Table 1", printed=("R5", "R6"), assumes=PLACED)
def predator_alone_is_stable() -> list[str]:
    """The regions in which E2 attracts."""
    return [
        name
        for name, at in PLACES.items()
        if any(s.stable and s["u"] == 0 for s in region_at(*at).equilibria)
    ]


@paper.claim(
    "Section 4",
    printed=("R1", "R6", "R7"),
    assumes=[PLACED, "Solutions are bounded, so a sole attractor with no cycle beside it attracts globally."],
)
def globally_stable() -> list[str]:
    """The regions in which one equilibrium attracts every positive start."""
    regions = {name: region_at(*at) for name, at in PLACES.items()}
    return [
        name
        for name, found in regions.items()
        if len(found.attractors) == 1 and not found.cycles and len(found.equilibria.positive) <= 1
    ]


paper.note(
    "Section 4",
    """The states of R2 and R5 that are not saddles are called nodes. At our points they are foci, with the
    printed stability; the kind varies within a region.""",
)


def fate(found: Region, start: Array) -> str:
    """The attractor that a start reaches."""
    path = trajectory(found.model, start, np.linspace(9000, 10000, 100))
    if np.ptp(path["u"]) > 0.1:
        return "cycle"
    reached = {"E2": 0, "E3*": found.equilibria.positive[-1]["u"]}
    return next((name for name, u in reached.items() if abs(path.final["u"] - u) < 1e-4), "other")


@paper.claim(
    "Section 4",
    printed={"R5": (("E2", "E3*"),) * 2, "R10": (("E3*", "cycle"),) * 2},
    says="The saddle's stable manifold divides the basins of E2 and E3* in R5, "
    "and those of E3* and the cycle in R10.",
    assumes=PLACED,
)
def basin_boundaries() -> dict[str, list[list[str]]]:
    """The attractors reached from either side of each half of the manifold, 0.02 in u from the saddle."""
    fates: dict[str, list[list[str]]] = {"R5": [], "R10": []}
    box = {"u": (0, 1), "v": (0, 3)}
    for name, sides in fates.items():
        found = region_at(*PLACES[name])
        saddles = [state for state in found.equilibria.positive if state.kind == "saddle"]
        for half in (half for saddle in saddles for half in separatrices(saddle, within=box).stable):
            away = np.argmax(abs(half["u"] - half["u"][0]) > 0.02)
            on = np.array([half["u"][away], half["v"][away]])
            sides.append(sorted(fate(found, on + np.array([0, offset])) for offset in (-1e-5, 1e-5)))
    return fates


@paper.claim("Abstract, Section 8", printed=3, ours=True)
def tristability() -> int:
    """Two states and a cycle round E1* attract at once at (0.1074, 0.216355), in a sliver under 1e-5 wide."""
    return len(region_at(*TRISTABLE).attractors)


paper.note(
    "Section 8",
    """R13 is listed among the regions where a saddle's manifold divides two basins, but it has no saddle:
    it is like R11, as Table 1 says. In R3 and R14, too, an unstable cycle divides them.""",
)


def phase_plane(
    name: str,
    place: tuple[float, float],
    u: tuple[float, float],
    v: tuple[float, float],
    *,
    manifolds: bool = True,
) -> Panel:
    panel = Panel(title=f"{name}: {place}", xlim=u, ylim=v)
    return panel.plot(region_at(*place), starts=[], nullclines=False, manifolds=manifolds)


@paper.figure("Figure 3", full=True, assumes="The published portraits are sketches; these are computed.")
def figure_3() -> Figure:
    """The phase portraits at (η, α), with the saddles' manifolds. R7 is like R1, and R13 like R11.

    The last row is ours: the cycles of R12 and the small one of R14, magnified, and the tristable sliver.
    """
    panels = [
        phase_plane(
            f"$R_{{{name[1:]}}}$", place, (-0.03, 0.62 if name in ("R1", "R5") else 0.46), (0.95, 2.05)
        )
        for name, place in PLACES.items()
        if name not in ("R7", "R13")
    ]
    return Figure(
        *panels,
        phase_plane("$R_{12}$", PLACES["R12"], (0.06, 0.34), (1.36, 1.91), manifolds=False),
        phase_plane("$R_{14}$", PLACES["R14"], (0.188, 0.222), (1.68, 1.745), manifolds=False),
        phase_plane("tristable", TRISTABLE, (0, 0.3), (1.1, 1.82), manifolds=False),
        columns=3,
    )
