"""Section 6: the states that noise leads to at (5, 0.12) on l = 100, and Figures 7 and 8.

The end of a run depends on its noise, so these are claims on ensembles of consecutive seeds from 0.
"""

import functools
from collections.abc import Callable

from replicate import (
    Classification,
    ComputationError,
    Figure,
    NotReproduced,
    Panel,
    Run,
    Simulation,
    classify,
)

from .paper import NOISE, at, disturbed, paper

# Each is enough to miss a state under 1% of the time: one that 30% of runs reach, and one that 8% reach.
SEEDS, MANY_SEEDS = 16, 64
ASSUMES = [
    NOISE,
    "No grid or end time is printed. We take 200 cells up to t = 1000, but 300 cells up to t = 3000 for "
    "Figures 7a, 8b and 8c: a coarser grid distorts the periodic state.",
    "A state need occur for some seeds only. For many the prey dies out, which the paper does not mention.",
]
SHOWN = "Each column is the first seed of its ensemble that ends in that state."
EULER = {"second scheme": {"method": "euler", "dt": 0.0015}}

NO_CHAOS = paper.finding(
    "chaos-of-figure-8c",
    "Of the four states reported at d = 30, our simulations reach two stationary ones and a periodic one, "
    "but not the chaotic one of Figure 8c.",
    grade="conclusion",
    doubt="not found in our simulations",
)


def from_noise(d: float, cells: int = 200, time: float = 1000) -> Simulation:
    """A run of the last example."""
    return disturbed(at(5, 0.12, d=d), size=cells, dx=100 / cells, time=time)


def long_run() -> Simulation:
    """At d = 30, long enough to tell a cycle from a transient."""
    return from_noise(30, cells=300, time=3000)


def motion(run: Run) -> str | None:
    """Whether a run in which both species live on is at rest or not."""
    found = classify(run, twin=False)
    return None if found.extinct or found.moving is None else "moving" if found.moving else "stationary"


@paper.ensemble(
    "Figure 7, left",
    printed=("stationary",),
    seeds=SEEDS,
    assumes=ASSUMES,
    variations=EULER,
    full=True,
    says="At (γ1, α2) = (5, 0.12) on l = 100, noise leads to a stationary pattern for d = 30.",
)
def stationary_at_large_d() -> Simulation:
    """With d = 30 a stationary pattern forms."""
    return long_run()


@paper.ensemble(
    "Figure 7, middle",
    printed=("moving",),
    seeds=SEEDS,
    state=motion,
    assumes=ASSUMES,
    full=True,
    says="For d = 2 the pattern is not stationary.",
)
def moving_at_d_2() -> Simulation:
    """With d = 2 the pattern keeps moving."""
    return from_noise(2).replace(method="euler", dt=0.01)


@paper.ensemble(
    "Figure 7, right",
    printed=("moving",),
    seeds=SEEDS,
    state=motion,
    assumes=ASSUMES,
    full=True,
    says="For d = 4 the pattern is not stationary.",
)
def moving_at_d_4() -> Simulation:
    """With d = 4 it does too."""
    return from_noise(4).replace(method="euler", dt=0.01)


@paper.ensemble(
    "Figure 8b",
    printed=("periodic",),
    seeds=SEEDS,
    assumes=ASSUMES,
    variations=EULER,
    full=True,
    says="For d = 30 some random starts lead to a pattern that is periodic in time.",
)
def periodic_state() -> Simulation:
    """With d = 30 there is also a pattern that repeats in time."""
    return long_run()


@paper.ensemble(
    "Figure 8c and Section 7",
    printed=("chaos",),
    seeds=SEEDS,
    assumes=ASSUMES,
    variations=EULER,
    full=True,
    expect=NotReproduced(
        ("stationary", "periodic"),
        finding=NO_CHAOS,
        finds=f"Each of {SEEDS} runs to t = 3000 comes to rest, becomes periodic, or loses its prey.",
        remark="The early motion is irregular and the cycle is long, so a shorter run can look chaotic. The "
        "paper's grid, noise and end time are not printed, and chaos with a small basin is not ruled out.",
        impact="The third finding, that alternative states exist, holds. We confirm three of its four.",
    ),
    says="At (γ1, α2) = (5, 0.12) on l = 100 with d = 30, some random starts lead to spatiotemporal chaos.",
)
def chaotic_state() -> Simulation:
    """With d = 30 a fourth state is chaotic."""
    return long_run()


@paper.ensemble(
    "Figures 7a and 8a",
    printed=2,
    seeds=MANY_SEEDS,
    among="stationary",
    assumes=ASSUMES,
    variations={"second scheme": {"method": "euler", "dt": 0.003}},
    full=True,
    says="For d = 30 different random starts lead to at least two different stationary patterns.",
)
def two_stationary_states() -> Simulation:
    """With d = 30 there are at least two stationary states, here told apart by their dominant mode."""
    return from_noise(30)


def first(simulation: Simulation, seeds: int, wanted: Callable[[Classification], object]) -> Run:
    """The first run of an ensemble that keeps its prey and ends as wanted."""
    for seed in range(seeds):
        run = paper.run(simulation.replace(seed=seed))
        found = classify(run, twin=False)
        if not found.extinct and wanted(found):
            return run
    raise ComputationError(f"none of {seeds} seeds ends in the state that the figure shows.")


@functools.cache
def usual_state() -> Run:
    """The stationary state of Figure 7."""
    return first(long_run(), SEEDS, lambda found: found.pattern == "stationary")


def columns(runs: dict[str, Run]) -> Figure:
    """The last profile of each run, and beneath it the spatial means."""
    profiles, means = [], []
    for title, run in runs.items():
        profile = Panel(y="density", title=title, ylim=(-0.1, 2.6))
        mean = Panel(y="mean density", ylim=(-0.1, 2.6))
        for species, label, colour in ("u", "prey", "blue"), ("v", "predator", "red"):
            profile = profile.plot(run, kind="profile", species=species, label=label, colour=colour)
            mean = mean.plot(run, kind="mean", species=species, label=label, colour=colour)
        profiles.append(profile)
        means.append(mean)
    return Figure(*profiles, *means, columns=len(runs))


@paper.figure("Figure 7", assumes=[*ASSUMES, SHOWN], full=True)
def figure_7() -> Figure:
    """Last profiles and spatial means: at rest for d = 30, and moving for d = 2 and d = 4."""
    moving = {
        f"$d$ = {simulation.model.parameters['d']:g}": first(simulation, SEEDS, lambda found: found.moving)
        for simulation in (moving_at_d_2(), moving_at_d_4())
    }
    return columns({"$d$ = 30": usual_state(), **moving})


@paper.figure("Figure 8", assumes=[*ASSUMES, SHOWN], full=True)
def figure_8() -> Figure:
    """At d = 30 other noise gives a second stationary state, or a cycle. We found no chaos to show."""
    mode = classify(usual_state()).mode
    other = first(
        from_noise(30), MANY_SEEDS, lambda found: found.pattern == "stationary" and found.mode != mode
    )
    cycle = first(long_run(), SEEDS, lambda found: found.pattern == "periodic")
    return columns({"$d$ = 30, stationary": other, "$d$ = 30, periodic": cycle})
