"""Section 4.6 and Figure 10: two spirals on the rectangle of 900 × 300, at τ = 5."""

import numpy as np

from replicate import Figure, Panel, Run, Simulation, Tolerance, Unverifiable, coexistence

from .paper import HELD, Array, base, paper

SET_UP = f"No mesh is printed. Our cells of width 7.5 resolve the arms, but not the cores. {HELD}"


def example_5() -> Simulation:
    model = base.at(tau=5)
    u, v = coexistence(model).vector

    def start(x: Array, y: Array) -> list[Array]:
        return [u - 2e-7 * (x - y / 10 - 225) * (x - y / 10 - 675), v - 3e-5 * (x - 445) - 1.2e-4 * (y - 150)]

    return Simulation(
        model, size=(120, 40), dx=7.5, time=200, initial=start, frames=11, samples=100, tolerance=1e-3
    )


def cores(run: Run) -> int:
    """How many places at t = 100 the phase of the oscillation winds round."""
    u, v = run.fields[5] - coexistence(run.simulation.model).vector[:, None, None]
    z = u + 1j * v
    corners = [z[:-1, :-1], z[1:, :-1], z[1:, 1:], z[:-1, 1:]]
    turn = np.angle(np.roll(corners, 1, axis=0) / corners).sum(axis=0)
    return int((np.abs(turn) > np.pi).sum())


@paper.simulated("Section 4.6", printed=2, says="Two spirals form.", measure=cores, assumes=SET_UP)
def two_spirals() -> Simulation:
    """The number of spiral cores."""
    return example_5()


def extremes(fields: Array) -> dict[str, tuple[float, float]]:
    return {name: (field.min(), field.max()) for name, field in zip("uv", fields, strict=True)}


@paper.simulated(
    "Figure 10(e, f)",
    printed={"u": ("0.000", "9.706"), "v": ("0.11", "8.57")},
    says="At t = 200 the prey spans 0 to 9.706, and the predator 0.11 to 8.57.",
    measure=lambda run: extremes(run.fields[-1]),
    tolerance=Tolerance(0.01, reason="the last place of the predator's bar; a mesh can miss the very peak"),
    assumes=SET_UP,
)
def range_of_the_spirals() -> Simulation:
    """The ends of the colour bars."""
    return example_5()


@paper.simulated(
    "Figure 10(a, b)",
    printed={"u": ("2.776", "5.588"), "v": ("1.59", "2.78")},
    says="At t = 20 the prey spans 2.776 to 5.588, and the predator 1.59 to 2.78.",
    measure=lambda run: extremes(run.fields[1]),
    expect=Unverifiable(
        {"u": ("3.48", "3.80"), "v": ("2.47", "2.60")},
        missing="The past before t = 0 is not printed for this example.",
        finds="With a constant past the fields have the published shape, and a ninth of the published range.",
    ),
    assumes=SET_UP,
)
def early_range() -> Simulation:
    """The ends of the colour bars."""
    return example_5()


@paper.figure("Figure 10", assumes=SET_UP, full=True)
def figure_10() -> Figure:
    """Prey and predator at t = 20, 100 and 200.

    By eye, the first row has the published shapes, and the others have two spirals that turn opposite ways,
    as the published ones do. The published cores lie higher and closer together, and their arms are at
    another phase.
    """
    run = paper.run(example_5())
    panels = (
        Panel(title=f"${name}$, $t$ = {time}").plot(run, species=name, time=time)
        for time in (20, 100, 200)
        for name in "uv"
    )
    return Figure(*panels, columns=2)


paper.note(
    "Section 4.6",
    "The two points named are where the perturbation vanishes, not the densities, and their coordinates are "
    "out of order. They are (245.1219, 201.2195) and (684.1463, 91.4634), if the start has 450 for its 445.",
)
