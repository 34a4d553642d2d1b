"""Section 4.5 and Figure 9: runs on the disc of radius 10."""

import numpy as np

from replicate import Figure, Panel, Simulation

from .paper import HELD, paper
from .s4b_squares import example_2, outcome

SET_UP = (
    "No start is printed. Ours is that of the large square: noise of deviation 0.1, round a level 0.5 above "
    f"the coexistence state. {HELD} We use cells of width 1, and Heun's method with dt = 0.1."
)


def example_4(tau: float) -> Simulation:
    disc = "(x - 10)^2 + (y - 10)^2 < 100"
    return example_2(tau).replace(size=(20, 20), dx=1, domain=disc, frames=21)


@paper.simulated(
    "Section 4.5, Figure 9",
    printed=("3.57", "3.57"),
    says="One panel of Figure 9 is flat, with the prey at 3.57 all over the disc.",
    measure=lambda run: (np.nanmin(run.final["u"]), np.nanmax(run.final["u"])),
    assumes=[SET_UP, "We take the flat panel, (c), to be that of τ = 1.5 at t = 480."],
)
def flat_disc() -> Simulation:
    """Below the critical delay the pattern is transient."""
    return example_4(1.5)


@paper.simulated(
    "Section 4.5, Figure 9(f)", printed="patterned and oscillating", measure=outcome, assumes=SET_UP
)
def patterned_disc() -> Simulation:
    """At τ = 12 parts of the disc are still out of step in the last cycle before t = 480."""
    return example_4(12)


@paper.figure("Figure 9", assumes=SET_UP, full=True)
def figure_9() -> Figure:
    """The prey on the disc at t = 24 and 480, for τ = 1.5, 5 and 12.

    As in the published panels, small patches give way to one or two smooth ones. The levels depend on the
    phase of the cycle, and so on the start: at τ = 12 ours ends in a trough, unlike the published run.
    """
    panels = (
        Panel(title=rf"$\tau$ = {tau}, $t$ = {time}").plot(paper.run(example_4(tau)), time=time)
        for tau in (1.5, 5, 12)
        for time in (24, 480)
    )
    return Figure(*panels, columns=2)


paper.note(
    "Figure 9",
    "The panels may be out of order. The caption puts τ = 1.5 at t = 480 in (b), which is near 9, but it is "
    "(c) that is flat at the coexistence state, as our run is then.",
)
