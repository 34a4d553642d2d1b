"""Section 4.5: the patterns on a disc and in a cube, at t = 50."""

from statistics import mode

from replicate import Figure, Panel, Simulation, Unverifiable, classify

from .paper import base, paper
from .s4a_squares import random_start, spacing

DIAMETER = 20
SIDE = 8
CUBE = (
    f"To save time our cube has the side {SIDE}, not 20, and is run once, with no robustness checks. "
    "Figure 10 shows only its faces, so we name each of the six."
)


def run_to_50(d12: float, side: float, dim: int) -> Simulation:
    size = (round(side / spacing(d12)),) * dim
    start = random_start(0)
    return Simulation(
        base.at(D12=d12), size=size, dx=spacing(d12), time=50, initial=start, frames=51, samples=200
    )


def disc(d12: float) -> Simulation:
    radius = DIAMETER / 2
    return run_to_50(d12, DIAMETER, 2).replace(domain=f"(x - {radius})^2 + (y - {radius})^2 < {radius}^2")


def cube(d12: float) -> Simulation:
    return run_to_50(d12, SIDE, 3).replace(frames=11)


@paper.pattern(
    "Section 4.5",
    printed="uniform",
    says="On the disc of diameter 20, the perturbation vanishes at D12 = 20.",
    variations={"other seeds": {"initial": random_start(1)}},
)
def uniform_disc() -> Simulation:
    """Below the threshold no pattern forms."""
    return disc(20)


@paper.pattern(
    "Section 4.5, Figure 9",
    printed="cold-spots",
    says="At D12 = 24 the disc ends spotted. In Figure 9 the spots are troughs of u1.",
    variations={"other seeds": {"initial": random_start(1)}},
)
def spotted_disc() -> Simulation:
    """The pattern a little beyond the threshold."""
    return disc(24)


@paper.pattern(
    "Section 4.5, Figure 9",
    printed="labyrinth",
    says="At D12 = 32 the disc ends in a labyrinth.",
    variations={"other seeds": {"initial": random_start(1)}},
    full=True,
)
def labyrinth_on_the_disc() -> Simulation:
    """The pattern far beyond the threshold."""
    return disc(32)


@paper.figure("Figure 9", full=True)
def figure_9() -> Figure:
    """u1 on the disc at t = 1, 10 and 50, for D12 = 20, 24 and 32.

    By eye it agrees with the published figure: the noise fades, or becomes nearly hexagonal troughs, or a
    labyrinth. Our spots are further on at t = 10, and end deeper: u1 spans about 0.8 to 9, and the published
    scale 1.1 to 8.6.
    """
    panels = (
        Panel(title=f"$D_{{12}}$ = {d12}, $t$ = {time}").plot(paper.run(disc(d12)), time=time, noisy=True)
        for d12 in (20, 24, 32)
        for time in (1, 10, 50)
    )
    return Figure(*panels, columns=3)


paper.note(
    "Figure 9",
    "The caption gives D12 = 22.2665 for the top row, and the text 20 for the run that becomes uniform. We "
    "follow the text.",
)


def faces(d12: float) -> list[str]:
    field = paper.run(cube(d12)).final["u1"]
    return [classify(field.take(end, axis)).pattern for axis in range(3) for end in (0, -1)]


@paper.claim(
    "Section 4.5, Figure 10",
    printed=("cold-spots",),
    says="At D12 = 24 the cube is spotted, as the disc is.",
    expect=Unverifiable(
        ("cold-spots", "mixed"),
        missing="No rule is printed for how long a patch may be and still count as a spot.",
        finds="Our faces have round troughs of u1 and some long ones, as the published faces do. Inside the "
        "cube most troughs are not round.",
    ),
    assumes=CUBE,
    full=True,
)
def spotted_cube() -> list[str]:
    """The patterns that occur on the faces."""
    return sorted(set(faces(24)))


@paper.claim(
    "Section 4.5, Figure 10",
    printed="stripes",
    says="At D12 = 32 the cube shows a labyrinth, as the disc does.",
    assumes=CUBE,
    full=True,
)
def labyrinth_in_the_cube() -> str:
    """The pattern on most faces."""
    return mode(faces(32))


@paper.figure("Figure 10", assumes=CUBE, full=True)
def figure_10() -> Figure:
    """u1 on three faces of the cube, for D12 = 24 (top) and 32.

    By eye the faces are like the published ones. Our u1 spans about 0.7 to 9.1 and 0.4 to 12.1, and the
    published scales 0.8 to 8.8 and 0.3 to 12.
    """
    panels = (
        Panel().plot(paper.run(cube(d12)), plane=plane, depth=0, noisy=True)
        for d12 in (24, 32)
        for plane in ("xy", "xz", "yz")
    )
    return Figure(*panels, columns=3)
