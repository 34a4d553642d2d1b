"""Sections 4.2 to 4.4: the patterns on a square, at t = 25."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate import Figure, Panel, Simulation, Unverifiable

from .paper import THRESHOLD, base, paper

Array = NDArray[np.float64]

SIDE = 20
SQUARE = (
    "The square's side is not printed, only that it holds several wavelengths. Ours is 20, and a full run "
    "also tries 30. Counting the published spots suggests about 50."
)


def random_start(seed: int) -> Callable[..., list[Array]]:
    """The start of Section 4.1, drawn afresh in each cell."""

    def start(*places: Array) -> list[Array]:
        first, second = np.random.default_rng(seed).random((2, *np.broadcast(*places).shape))
        return [5.8 + first / 3, 0.13 + second / 10]

    return start


def spacing(d12: float) -> float:
    """At least eight cells to the fastest wavelength."""
    return 0.2 if d12 < 30 else 1 / 7.2


def square(d12: float, side: float = SIDE) -> Simulation:
    dx = spacing(d12)
    size = (round(side / dx),) * 2
    return Simulation(base.at(D12=d12), size=size, dx=dx, time=25, initial=random_start(0), frames=26)


def checks(d12: float) -> dict[str, Any]:
    """The options of a pattern claim. The second scheme takes the paper's time step."""
    variations = {
        "second scheme": {"method": "euler", "dt": 0.001},
        "other seeds": {"initial": random_start(1)},
        "larger square": lambda: square(d12, side=30),
    }
    return {"assumes": SQUARE, "variations": variations}


def snapshots(d12: float) -> Figure:
    """Both species at the times of the published figures."""
    run = paper.run(square(d12))
    panels = (
        Panel(title=f"$t$ = {time}").plot(run, species=species, time=time, noisy=True)
        for species in ("u1", "u2")
        for time in (1, 10, 25)
    )
    return Figure(*panels, columns=3)


def spread(d12: float) -> Array:
    """The standard deviation in space of each species, at each time."""
    return np.asarray(paper.run(square(d12)).fields.std(axis=(2, 3)))


@paper.pattern(
    "Section 4.2, Figure 6",
    printed="spots and stripes",
    says="At the threshold, D12 = 22.2665, spots and stripes coexist on the square at t = 25.",
    expect=Unverifiable(
        "undecided",
        missing="No rule is printed for calling a faint, passing ripple a mixture of spots and stripes.",
        finds="By eye our field is like the published one: blobs and short bands, within about 1% of the "
        "equilibrium. It is what remains of the random start, and is still fading, so we give it no name.",
    ),
    **checks(THRESHOLD),
)
def mixture_at_threshold() -> Simulation:
    """The pattern at the threshold."""
    return square(THRESHOLD)


@paper.claim("Figure 6", printed={"faint": True, "fading": True}, ours=True, assumes=SQUARE)
def ripple_at_threshold() -> dict[str, bool]:
    """At the threshold u1 ends within 2% of the equilibrium, and its contrast falls from t = 10 on."""
    final = paper.run(square(THRESHOLD)).final["u1"]
    return {
        "faint": bool(np.abs(final / final.mean() - 1).max() < 0.02),
        "fading": bool((np.diff(spread(THRESHOLD)[10:, 0]) < 0).all()),
    }


@paper.figure("Figure 6", assumes=SQUARE, full=True)
def figure_6() -> Figure:
    """The square at the threshold, D12 = 22.2665.

    By eye it agrees with the published figure at t = 10 and 25: a faint ripple of blobs and short bands, in
    which u1 ends near the published range of 5.94 to 6.05. At t = 1 the published blotches are coarser.
    """
    return snapshots(THRESHOLD)


@paper.pattern(
    "Section 4.3, Figure 7",
    printed="cold-spots",
    says="At D12 = 24 the pattern on the square is spotted. In Figure 7 the spots are troughs of u1.",
    **checks(24),
)
def spots_at_24() -> Simulation:
    """The pattern a little beyond the threshold."""
    return square(24)


@paper.figure("Figure 7", assumes=SQUARE)
def figure_7() -> Figure:
    """The square at D12 = 24.

    By eye it agrees with the published figure at t = 25: troughs of u1 and peaks of u2, packed with no
    long-range order. Ours are well under way at t = 10, when the published ones are still faint, and end
    deeper: u1 spans about 0.8 to 9, and the published scale 2 to 8.3.
    """
    return snapshots(24)


@paper.pattern(
    "Section 4.4, Figure 8",
    printed="labyrinth",
    says="At D12 = 32 the pattern on the square is a labyrinth.",
    **checks(32),
)
def labyrinth_at_32() -> Simulation:
    """The pattern far beyond the threshold."""
    return square(32)


@paper.claim(
    "Section 4.4",
    printed=(True, True),
    says="At D12 = 32 the pattern has a larger amplitude than at 24, in both species.",
    assumes=[SQUARE, "The amplitude is the standard deviation in space at t = 25."],
)
def larger_amplitude_at_32() -> list[bool]:
    """Stronger cross-diffusion gives a stronger pattern."""
    return [bool(far > near) for far, near in zip(spread(32)[-1], spread(24)[-1], strict=True)]


@paper.figure("Figure 8", assumes=SQUARE, full=True)
def figure_8() -> Figure:
    """The square at D12 = 32.

    By eye it agrees with the published figure: a labyrinth of short, branching bands has formed by t = 10,
    and changes little after that. Ours starts sooner and ends stronger: u1 spans about 0.4 to 12, and the
    published scale 0.6 to 10.8.
    """
    return snapshots(32)
