"""Sections 4.2 to 4.5: runs on the squares of side 60 and 2π."""

import math

import numpy as np

from replicate import Figure, NotReproduced, Panel, Run, Simulation, Tolerance, Unverifiable, coexistence

from .paper import HELD, MISSING_TERM, Array, base, paper

NOISY = (
    "The noise is not printed. Ours has a deviation of 0.1, round a level 0.5 above the coexistence state, "
    f"as Figure 5 suggests. {HELD} We use 30 × 30 cells, and Heun's method with dt = 0.1."
)
CHECKERED = (
    "The start is not printed. Ours is read from Figure 7(a), without its noise: "
    f"u = u* + 0.19 + 0.35 sin x cos y, and v = v*. {HELD}"
)


def example_2(tau: float, time: float = 480) -> Simulation:
    model = base.at(tau=tau)
    start = list(coexistence(model).vector + 0.5)
    scheme = Simulation(model, size=(30, 30), dx=2, time=time, method="heun", dt=0.1, frames=2)
    return scheme.replace(initial=start, noise=0.1, samples=int(2 * time))


def spread(run: Run) -> Array:
    """The range of each species over the square, at each sample."""
    return run.series.max - run.series.min


def outcome(run: Run) -> str:
    """What the prey does in the last tenth of a run. A difference under 1% of its mean counts as none."""
    series = run.series
    late = series.times > 0.9 * series.times[-1]
    small = 0.01 * series.mean[late, 0].mean()
    in_time = "oscillating" if np.ptp(series.probes[late, 0, 0]) > small else "steady"
    return f"{'patterned' if spread(run)[late, 0].max() > small else 'flat'} and {in_time}"


def rises(times: Array, values: Array) -> Array:
    """When a series climbs through the middle of its range."""
    high = values > (values.min() + values.max()) / 2
    return times[1:][high[1:] & ~high[:-1]]


@paper.simulated(
    "Section 4.3, Figure 4(a, b)",
    printed={"u": "3.57", "v": "2.57", "outcome": "flat and steady"},
    says="At τ = 1.5 the noise is smoothed out, and the fields end at (3.57, 2.57).",
    measure=lambda run: {name: field.mean() for name, field in run.final.items()} | {"outcome": outcome(run)},
    assumes=NOISY,
)
def short_delay() -> Simulation:
    """Below the critical delay no pattern forms."""
    return example_2(1.5, 200)


@paper.simulated(
    "Section 4.3",
    printed="patterned and oscillating",
    says="Patterns also form one time step above the critical delay, at τ = 1.638276.",
    measure=outcome,
    expect=NotReproduced(
        "flat and steady",
        finding=MISSING_TERM,
        finds="The run returns to the coexistence state, which is stable up to τ = 1.8828.",
    ),
    assumes=NOISY,
)
def just_past_printed_threshold() -> Simulation:
    """A run between the printed critical delay and the true one."""
    return example_2(1.638276, 200)


@paper.simulated(
    "Abstract",
    printed="flat and oscillating",
    measure=outcome,
    says="Past the critical delay, the Hopf bifurcation gives a limit cycle.",
    assumes=f"Tried at τ = 2, on an interval of length π, from an uneven start. {HELD}",
)
def limit_cycle() -> Simulation:
    """Past the true critical delay, the whole field oscillates."""
    model = base.at(tau=2)
    u, v = coexistence(model).vector
    scheme = Simulation(model, size=6, dx=math.pi / 6, time=300, method="heun", dt=0.1, samples=300)
    return scheme.replace(initial=lambda x: [u + 1 + 0.2 * np.cos(x), v])


@paper.simulated(
    "Section 4.3, Figure 5(c, d)", printed="patterned and oscillating", measure=outcome, assumes=NOISY
)
def patterns_at_5() -> Simulation:
    """At τ = 5 parts of the square are still out of step at t = 480."""
    return example_2(5)


@paper.simulated(
    "Section 4.3, Figure 5(e, f)", printed="patterned and oscillating", measure=outcome, assumes=NOISY
)
def patterns_at_12() -> Simulation:
    """At τ = 12 parts of the square are still out of step at t = 480."""
    return example_2(12)


def bursts(run: Run) -> float:
    """The mean time from one burst of the prey's spread to the next, in delays, after the first tenth."""
    times = rises(run.series.times, spread(run)[:, 0])
    return float(np.diff(times[times > 0.1 * run.times[-1]]).mean() / run.simulation.model.parameters["tau"])


@paper.simulated(
    "Section 4.3, Figure 5(e)",
    printed="2",
    says="At τ = 12 the patterns recur about every 2τ.",
    measure=bursts,
    tolerance=Tolerance(0.25, reason="the paper gives a round figure"),
    assumes=NOISY,
)
def recurrence_of_patterns() -> Simulation:
    """The field is uneven twice in each cycle: as the prey rises, and as it falls."""
    return example_2(12)


@paper.simulated(
    "(4.3), Figure 5(f)",
    printed=("10", "9"),
    says="The densities stay within A1 = 10 and A2 = 9, and at τ = 12 they all but reach them.",
    measure=lambda run: run.series.max.max(axis=0),
    tolerance=Tolerance(0.05, reason="the peaks are read from a plot"),
    assumes=NOISY,
)
def highest_densities() -> Simulation:
    """The largest values of the prey and the predator."""
    return example_2(12)


paper.note(
    "Figure 5",
    "The caption has the frequency double beyond τ1*. It is the period that does, in the published panels "
    "and in ours: from 20.5 at τ = 5 to 45.5 at τ = 12.",
)


@paper.figure("Figure 4(c-f)", assumes=NOISY, full=True)
def figure_4() -> Figure:
    """Prey and predator at t = 1000, for τ = 5 and 12.

    As in the published panels, a few smooth patches lead or lag the rest. Their places and values depend on
    the noise, and differ.
    """
    panels = (
        Panel(title=rf"$\tau$ = {tau}").plot(field, dx=2, label=name, noisy=True)
        for tau in (5, 12)
        for name, field in paper.run(example_2(tau, 1000)).final.items()
    )
    return Figure(*panels, columns=2)


def histories(run: Run, title: str) -> tuple[Panel, Panel]:
    """The spread of each species, and its value at one place."""
    times = run.series.times
    ranges, values = Panel("t", "max − min", title=title), Panel("t", "density", title=title)
    for index, name in enumerate("uv"):
        ranges = ranges.curve(times, spread(run)[:, index], label=name, noisy=True)
        values = values.curve(times, run.series.probes[:, index, 0], label=name, noisy=True)
    return ranges, values


@paper.figure("Figure 5", assumes=NOISY, full=True)
def figure_5() -> Figure:
    """The spread over the square, and the densities at one place, for τ = 1.5, 5 and 12.

    By eye, these agree with the published panels in the decay by t = 100, in the number and height of the
    cycles, and in two bursts of spread to each cycle. The height of the bursts depends on the noise.
    """
    runs = {1.5: example_2(1.5, 200), 5: example_2(5), 12: example_2(12)}
    rows = (histories(paper.run(run), rf"$\tau$ = {tau}") for tau, run in runs.items())
    return Figure(*(panel for row in rows for panel in row), columns=2)


def example_3() -> Simulation:
    model = base.at(tau=50)
    u, v = coexistence(model).vector

    def start(x: Array, y: Array) -> list[Array | float]:
        return [u + 0.19 + 0.35 * np.sin(x) * np.cos(y), v]

    return Simulation(model, size=(16, 16), dx=math.pi / 8, time=400, initial=start, frames=9, samples=400)


def in_step(run: Run) -> dict[str, bool]:
    times, prey = run.series.times, run.series.max[:, 0]
    return {
        "flat nine tenths of the time": bool(
            np.mean(np.interp(np.arange(250, 400), times, spread(run)[:, 0]) < 0.1) > 0.9
        ),
        "falls to zero": bool(prey[times > 200].min() < 1e-6),
        "returns to A1": bool(prey[times > 250].max() > 9.9),
    }


@paper.simulated(
    "Section 4.4, Figure 8",
    printed={"flat nine tenths of the time": True, "falls to zero": True, "returns to A1": True},
    says="At τ = 50 the small square comes to oscillate in step, with the prey between nearly 0 and 10.",
    measure=in_step,
    assumes=CHECKERED,
)
def long_delay() -> Simulation:
    """After t = 250 the prey is flat, but for brief moments."""
    return example_3()


@paper.simulated(
    "Section 4.4, Figure 7(e)",
    printed=("8.55", "9.79"),
    says="At t = 200 the prey lies between 8.55 and 9.79.",
    measure=lambda run: (run.fields[4, 0].min(), run.fields[4, 0].max()),
    expect=Unverifiable(("9.1", "9.9"), missing="The range depends on the start, which is not printed."),
    assumes=CHECKERED,
)
def range_after_four_delays() -> Simulation:
    """The least and the largest prey density."""
    return example_3()


@paper.figure("Figures 7 and 8", assumes=CHECKERED, full=True)
def figure_7() -> Figure:
    """The prey at τ = 50 after each of the first four delays, its spread, and the densities at one place.

    By eye, these agree with the published panels: the checks change sign with each delay and merge towards
    the edges, the densities move in steps, the spread collapses near t = 220, and the prey returns just after
    t = 310. The two late peaks of the spread are far lower than the published ones.
    """
    run = paper.run(example_3())
    fields = (Panel(title=f"$t$ = {time}").plot(run, species="u", time=time) for time in (50, 100, 150, 200))
    return Figure(*fields, *histories(run, ""), columns=2)


paper.note(
    "Sections 3 and 4.2",
    "The finite volume element scheme and its errors, in Table 2 and Figure 3, are the paper's own method, "
    "and are not checked. The w(t) printed for that test solves its equation only up to t = τ.",
)
paper.note("Figure 6", "These maps of variation depend on the unprinted noise, and are not redrawn.")
