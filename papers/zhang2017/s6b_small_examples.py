"""Section 6: the simulations of statements (1a), (1b) and (2), and Figures 4 and 5."""

import numpy as np

from replicate import (
    Figure,
    Model,
    NotReproduced,
    Panel,
    Run,
    Simulation,
    classify,
    pattern_branches,
    trajectory,
)

from .paper import NOISE, at, disturbed, paper, states
from .s6a_examples import mu_and_d, thresholds

ASSUMES = [NOISE, "No grid, scheme or end time is printed for one dimension."]
PATCH = "The start is not printed. We take E3, with the prey cut to 0.01 beyond x = 20."


def without_diffusion(simulation: Simulation) -> str:
    """Who is left if a simulation's start is mixed well and never allowed to vary in space."""
    end = trajectory(simulation.model, simulation.start().mean(axis=1), simulation.time).final
    return "extinct" if end["u"] < 1e-8 else "coexistence"


def with_diffusion(simulation: Simulation) -> str:
    """Who is left in the simulation itself."""
    return "extinct" if classify(paper.run(simulation), twin=False).extinct else "coexistence"


def unfolding(run: Run) -> dict[str, object]:
    """Whether the peaks of the mean prey density grow, over the last ten cycles, and who dies out."""
    mean = run.series.mean[:, 0]
    peaks = mean[1:-1][(mean[1:-1] > mean[:-2]) & (mean[1:-1] > mean[2:]) & (mean[1:-1] > 1e-3)]
    growing = len(peaks) >= 10 and bool(np.all(np.diff(peaks[-10:]) > 0))
    return {"growing oscillation": growing, "extinct": classify(run).extinct}


@paper.simulated(
    "Figure 4", printed={"growing oscillation": True, "extinct": ("u",)}, measure=unfolding, assumes=ASSUMES
)
def spiral_to_extinction() -> Simulation:
    """At (1.4, 0.5) on l = 2, with d = 1, noise grows into an oscillation that kills the prey."""
    return disturbed(at(1.4, 0.5, d=1), size=20, dx=0.1, time=500)


@paper.figure("Figure 4", assumes=ASSUMES, full=True)
def figure_4() -> Figure:
    """The spatial means spiral away from E3 until the prey is gone."""
    run = paper.run(spiral_to_extinction())
    series = Panel(y="mean density").plot(run, kind="mean", label="prey")
    return Figure(
        series.plot(run, kind="mean", species="v", label="predator"), Panel().plot(run, kind="phase")
    )


@paper.pattern("Figure 5c", printed="stationary", assumes=ASSUMES)
def turing_pattern() -> Simulation:
    """At (0.8, 1.2) on l = 100, with d = 15, a stationary pattern forms."""
    return disturbed(at(0.8, 1.2, d=15), size=200, dx=0.5, time=2000)


@paper.claim(
    "Section 6, Figure 5b",
    printed={"with diffusion": "coexistence", "without": "extinct"},
    assumes=[NOISE, "The start is not printed. We take E3 with noise, as in the paper's other simulations."],
    expect=NotReproduced(
        {"with diffusion": "coexistence", "without": "coexistence"},
        remark="E3 is a stable focus of the kinetics here, with eigenvalues −0.3564 ± 0.5064i, as the "
        "example's own θ3 < α2 implies. The figure may start outside the basin of E3.",
        impact="Coexistence at (0.8, 1.2) does not need diffusion. The fourth finding, which cites this "
        "example, holds there only for starts far from E3.",
    ),
)
def coexistence_needs_diffusion() -> dict[str, str]:
    """At (0.8, 1.2) the species can coexist only with diffusion."""
    return {
        "with diffusion": with_diffusion(turing_pattern()),
        "without": without_diffusion(turing_pattern()),
    }


def patch(model: Model) -> Simulation:
    """Prey on a fifth of the domain, so few on average that the kinetics alone would lose them."""
    u, v = states(model)[-1].vector
    return Simulation(
        model, size=200, dx=0.5, time=600, initial=lambda x: {"u": np.where(x < 20, u, 0.01), "v": v}
    )


@paper.claim(
    "Abstract (4) and Section 7",
    printed={"with diffusion": "coexistence", "without": "extinct"},
    assumes=PATCH,
)
def diffusion_saves_the_prey() -> dict[str, str]:
    """Diffusion can save prey that would otherwise die out."""
    simulation = patch(at(0.8, 1.2, d=15))
    return {"with diffusion": with_diffusion(simulation), "without": without_diffusion(simulation)}


@paper.figure("Figure 5", assumes=[*ASSUMES, f"For (b): {PATCH}"], full=True)
def figure_5() -> Figure:
    """At (0.8, 1.2) on l = 100: the thresholds, the mean densities from a patch of prey, and the pattern."""
    steady = Panel(r"$\mu_j$", r"$d_j^S$", log="y").points(
        *mu_and_d(thresholds("1b", "turing")), colour="black"
    )
    simulation = patch(at(0.8, 1.2, d=15))
    mixed = trajectory(simulation.model, simulation.start().mean(axis=1), 150)
    means, profile = Panel("t", "mean density", xlim=(0, 150)), Panel(y="density")
    for name, label, colour in ("u", "prey", "blue"), ("v", "predator", "red"):
        look = {"species": name, "label": label, "colour": colour}
        means = means.plot(paper.run(simulation), kind="mean", time=(0, 150), **look)
        means = means.curve(
            mixed.times, mixed[name], label=f"{label}, no diffusion", colour=colour, style="dashed"
        )
        profile = profile.plot(paper.run(turing_pattern()), kind="profile", **look)
    return Figure(steady.line(y=15, text="$d$ = 15"), means, profile, columns=3)


@paper.claim(
    "Section 6, statement (2)", printed=("extinct",), assumes=[*ASSUMES, "d is 0.5, 2, 7, 10, 30 or 100."]
)
def prey_always_dies() -> list[str]:
    """At (1.3, 0.6) on l = 4 the prey dies out on either side of the threshold."""
    models = (at(1.3, 0.6, d=d) for d in (0.5, 2, 7, 10, 30, 100))
    return sorted({with_diffusion(disturbed(model, size=16, dx=0.25, time=200)) for model in models})


@paper.claim(
    "Section 6, statement (2)", printed="unstable", assumes="The branch is followed up to d = 100.", full=True
)
def unstable_branch() -> str:
    """The suggested reason: the steady pattern that branches from E3 there is unstable."""
    branch = pattern_branches(at(1.3, 0.6), d=(2, 100), length=4).only(1)
    return "stable in part" if branch.stable.any() else "unstable"
