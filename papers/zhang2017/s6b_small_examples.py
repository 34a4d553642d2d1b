"""Section 6: the simulations of statements (1a), (1b) and (2), and Figures 4 and 5."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from replicate import (
    Erratum,
    Figure,
    Model,
    Panel,
    Run,
    Simulation,
    Unverifiable,
    classify,
    pattern_branches,
    trajectory,
)

from .paper import NOISE, at, disturbed, paper, states
from .s6a_examples import mu_and_d, thresholds

ASSUMES = [NOISE, "No grid, scheme or end time is printed for one dimension."]
PATCH = (
    "The start is not printed. We take E3, with the prey cut to 0.01 beyond x = 20, and without diffusion "
    "the mean of that."
)

STABLE_WITHOUT_DIFFUSION = paper.finding(
    "coexistence-without-diffusion",
    "Section 6 calls coexistence impossible without diffusion at the point of Figure 5, but the kinetics "
    "alone have a stable coexistence state there.",
    grade="conclusion",
    doubt="our assumption",
    cause="The example's own θ3 = 0.4873 < α2 makes E3 stable, as a Turing pattern requires. Figure 5b may "
    "start outside the basin of E3. We read the remark as general, and it may mean that start alone.",
)


def without_diffusion(model: Model, starts: Iterable[ArrayLike]) -> str:
    """Who is left if each of these starts follows the kinetics on its own."""
    prey = max(trajectory(model, start, 600, tolerance=1e-7).final["u"] for start in starts)
    return "extinct" if prey < 1e-8 else "coexistence"


def with_diffusion(run: Run) -> str:
    """Who is left at the end of a run."""
    return "extinct" if classify(run, twin=False).extinct else "coexistence"


def unfolding(run: Run) -> dict[str, object]:
    """Whether the peaks of the mean prey density grow, over the last ten cycles, and who dies out."""
    mean = run.series.mean[:, 0]
    peaks = mean[1:-1][(mean[1:-1] > mean[:-2]) & (mean[1:-1] > mean[2:]) & (mean[1:-1] > 1e-3)]
    growing = len(peaks) >= 10 and bool(np.all(np.diff(peaks[-10:]) > 0))
    return {"growing oscillation": growing, "extinct": classify(run).extinct}


@paper.simulated(
    "Figure 4",
    printed={"growing oscillation": True, "extinct": ("u",)},
    measure=unfolding,
    assumes=ASSUMES,
    says="At (γ1, α2) = (1.4, 0.5) on l = 2 with d = 1, small noise spirals out until the prey is extinct.",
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
    "Abstract (1) and Section 7",
    printed=True,
    says="A Turing pattern is a stable non-constant steady state that branches from a stable uniform one.",
    assumes=[*ASSUMES, "It is tried on Figure 5c. The extremes of the prey must agree to 0.01."],
    full=True,
)
def turing_pattern_is_a_steady_state() -> bool:
    """The simulation ends on a stable steady state of a branch that leaves E3."""
    model, run = turing_pattern().model, paper.run(turing_pattern())
    prey = run.fields[-1][0]
    branches = pattern_branches(model, d=(10, 16), length=100, modes=classify(run).mode)
    return states(model)[-1].stable and any(
        np.allclose([state.minimum["u"], state.maximum["u"]], [prey.min(), prey.max()], rtol=0, atol=0.01)
        and state.stable
        for state in branches.at(model.parameters["d"])
    )


@paper.claim(
    "Section 6, statement (1b)",
    printed={"stable coexistence": False},
    says="At (γ1, α2) = (0.8, 1.2) prey and predator cannot coexist unless they diffuse.",
    expect=Erratum(
        {"stable coexistence": True},
        finding=STABLE_WITHOUT_DIFFUSION,
        finds="Without diffusion E3 = (0.5748, 1.7995) is a stable focus, with eigenvalues "
        "−0.3564 ± 0.5064i, so the species coexist from every start near it.",
        impact="The fourth finding cites this example, which can support it only for starts far from E3. "
        "The finding itself holds: at the point of Figure 3b diffusion does save the prey.",
    ),
)
def coexistence_needs_diffusion() -> dict[str, bool]:
    """At (0.8, 1.2) the species can coexist only with diffusion."""
    return {"stable coexistence": any(state.stable for state in states(at(0.8, 1.2)))}


def rescue(run: Run) -> dict[str, str]:
    """Who is left in a run, and who would be if every cell of its start were cut off from the others."""
    cells = run.simulation.start().T
    return {"with diffusion": with_diffusion(run), "without": without_diffusion(run.simulation.model, cells)}


@paper.simulated(
    "Abstract (4) and Section 7",
    printed={"with diffusion": "coexistence", "without": "extinct"},
    says="Diffusion can keep alive a species that would die out without it.",
    measure=rescue,
    assumes=[*ASSUMES, "One example is enough. We take the point of Figure 3b, on l = 100."],
)
def diffusion_saves_the_prey() -> Simulation:
    """At (1.4, 0.54) noise on E3 kills the prey in every cell, unless the species diffuse, with d = 20."""
    return disturbed(at(1.4, 0.54, d=20), size=100, dx=1, time=600)


def patch(model: Model) -> Simulation:
    """Prey on a fifth of the domain, so few on average that the kinetics alone would lose them."""
    u, v = states(model)[-1].vector
    return Simulation(
        model, size=200, dx=0.5, time=600, initial=lambda x: {"u": np.where(x < 20, u, 0.01), "v": v}
    )


@paper.claim(
    "Figure 5b",
    printed={"with diffusion": "coexistence", "without": "extinct"},
    says="At (γ1, α2) = (0.8, 1.2) the species coexist with d = 15, and do not without diffusion.",
    expect=Unverifiable(
        {"with diffusion": "coexistence", "without": "extinct"},
        missing=f"{PATCH} From a start near E3 the species coexist either way.",
    ),
)
def rescue_in_figure_5b() -> dict[str, str]:
    """From a patch of prey the species coexist, though its well-mixed mean loses the prey."""
    simulation = patch(at(0.8, 1.2, d=15))
    mixed = without_diffusion(simulation.model, [simulation.start().mean(axis=1)])
    return {"with diffusion": with_diffusion(paper.run(simulation)), "without": mixed}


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
    "Section 6, statement (2)",
    printed=("extinct",),
    assumes=[*ASSUMES, "d is 0.5, 2, 7, 10, 30 or 100."],
    says="At (γ1, α2) = (1.3, 0.6) on l = 4 the prey died out in every simulation.",
)
def prey_always_dies() -> list[str]:
    """At (1.3, 0.6) on l = 4 the prey dies out on either side of the threshold."""
    models = (at(1.3, 0.6, d=d) for d in (0.5, 2, 7, 10, 30, 100))
    return sorted({with_diffusion(disturbed(model, size=16, dx=0.25, time=200).run()) for model in models})


@paper.claim(
    "Section 6, statement (2)",
    printed="unstable",
    assumes="The branch is followed up to d = 100.",
    full=True,
    says="No pattern is seen there, perhaps because the steady state that branches from E3 is unstable.",
)
def unstable_branch() -> str:
    """The suggested reason: the steady pattern that branches from E3 there is unstable."""
    branch = pattern_branches(at(1.3, 0.6), d=(2, 100), length=4).only(1)
    return "stable in part" if branch.stable.any() else "unstable"
