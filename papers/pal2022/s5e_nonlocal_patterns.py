"""Section 5.3: the patterns of the nonlocal model."""

import functools

import numpy as np

from replicate import Erratum, Figure, Simulation, Unverifiable, classify, coexistence, spot_count

from .findings import HOT_AND_COLD
from .paper import onset, paper
from .s5a_table_1 import TRUNCATION, reduced
from .simulations import SIDE, SPECTRAL, START, checks, correlation, from_noise, prey_fields

NARROW = [
    functools.partial(from_noise, 0.5, d, time) for d, time in ((0.251, 4000), (0.22, 2000), (0.19, 8000))
]
WIDE = [functools.partial(from_noise, 1.5, d, time) for d, time in ((0.172, 2000), (0.16, 1200), (0.1, 600))]


# The text both likens Figure 6 to Figure 4 and names its spots the other way round, so (a) and (c) are ours.
@paper.pattern("Figure 6(a)", printed="hot-spots", ours=True, full=True, **checks(NARROW[0]))
def figure_6a() -> Simulation:
    """At σ = 0.5 the trend is that of the local model: hot spots of prey at d = 0.251."""
    return NARROW[0]()


@paper.pattern(
    "Figure 6(b)",
    printed="stripes",
    full=True,
    **checks(NARROW[1], published_time=500),
    says="The three panels follow the trend of the local model.",
)
def figure_6b() -> Simulation:
    """Stripes follow at d = 0.22."""
    return NARROW[1]()


@paper.pattern("Figure 6(c)", printed="cold-spots", ours=True, full=True, **checks(NARROW[2]))
def figure_6c() -> Simulation:
    """Cold spots follow at d = 0.19."""
    return NARROW[2]()


@paper.claim(
    "Section 5.3",
    printed="hot-spots",
    says="At σ = 0.5, the hexagons that come back far from the threshold are hot spots.",
    expect=Erratum("cold-spots", finding=HOT_AND_COLD, finds="At d = 0.19 the prey forms cold spots."),
    assumes=START,
    full=True,
)
def reentry_at_sigma_half() -> str:
    """The text's name for the hexagons that come back in Figure 6(c)."""
    return classify(paper.run(NARROW[2]())).pattern


@paper.figure("Figure 6", assumes=START, full=True)
def figure_6() -> Figure:
    """The prey at σ = 0.5."""
    return prey_fields(*(panel() for panel in NARROW))


@paper.pattern("Figure 7(a)", printed="cold-spots", full=True, **checks(WIDE[0]))
def figure_7a() -> Simulation:
    """At σ = 1.5 the prey forms cold spots just below the threshold, at d = 0.172."""
    return WIDE[0]()


@paper.pattern("Figure 7(b)", printed="cold-spots", **checks(WIDE[1]))
def figure_7b() -> Simulation:
    """At σ = 1.5 and d = 0.16 it forms cold spots, and no stripes."""
    return WIDE[1]()


@paper.pattern("Figure 7(c)", printed="cold-spots", full=True, **checks(WIDE[2], published_time=200))
def figure_7c() -> Simulation:
    """So it does far from the threshold, at d = 0.1."""
    return WIDE[2]()


@paper.figure("Figure 7", assumes=START, full=True)
def figure_7() -> Figure:
    """The prey at σ = 1.5."""
    return prey_fields(*(panel() for panel in WIDE))


@paper.pattern(
    "Sections 5.3 and 6",
    printed="cold-spots",
    assumes="d = 0.14, just below the recomputed d3, from slightly noisy stripes of the critical wavelength.",
    ours=True,
    variations={"second scheme": SPECTRAL},
    full=True,
)
def stripes_break_up() -> Simulation:
    """At σ = 1.5 stripes give way to cold spots, at a point where the cubic truncation calls them stable."""
    simulation = from_noise(1.5, 0.14, 800)
    state = coexistence(simulation.model)
    waves = round((onset(1.5).k or 0) * SIDE / (2 * np.pi))

    def stripes(x: np.ndarray, y: np.ndarray) -> list[np.ndarray]:
        wave = 0.06 * np.cos(2 * np.pi * waves * x / SIDE)
        return [state["u"] + wave, state["v"] - wave]

    return simulation.replace(initial=stripes, noise=1e-3)


@paper.claim(
    "Section 5.2",
    printed=("negative",) * 6,
    assumes=START,
    full=True,
    says="The later patterns are negatively correlated too.",
)
def nonlocal_correlation() -> list[str]:
    """In Figures 6 and 7 too, predators are scarce where prey is plentiful."""
    return [correlation(panel()) for panel in (*NARROW, *WIDE)]


@paper.claim(
    "Section 6",
    printed={"first panels": True, "last panels": True},
    assumes=START,
    full=True,
    says="A larger σ gives more patches.",
)
def more_patches_at_larger_sigma() -> dict[str, bool]:
    """Figure 7 has more spots than Figure 6, both near the threshold and far from it."""
    return {
        name: spot_count(paper.run(WIDE[place]())) > spot_count(paper.run(NARROW[place]()))
        for name, place in {"first panels": 0, "last panels": 2}.items()
    }


def predicted(simulation: Simulation) -> bool:
    """Whether the amplitude equations have the prey's simulated pattern among their stable solutions."""
    form = reduced(simulation.model.parameters["sigma"])
    patterns = {"stripes": "stripes", "hexagons": f"{form.hexagons['u']}-spots"}
    stable = [each.name for each in form.solutions(simulation.model.parameters["d"]) if each.stable]
    return classify(paper.run(simulation)).pattern in map(patterns.get, stable)


@paper.claim(
    "Abstract",
    printed="fewer at the larger σ",
    says="Far from the threshold, the amplitude equations fit the simulations for small σ but not for large.",
    expect=Unverifiable(
        "more at the larger σ",
        missing="No measure of the fit is printed. We count the panels of Figures 6 and 7 whose pattern is "
        "stable with the recomputed coefficients.",
        finds="More panels fit at σ = 1.5 than at σ = 0.5, though stripes, which our simulations at σ = 1.5 "
        "do not show, are predicted there too.",
        by=TRUNCATION,
    ),
    assumes=START,
    full=True,
)
def fit_against_sigma() -> str:
    """How many panels the amplitude equations account for, at σ = 1.5 against σ = 0.5."""
    narrow, wide = (sum(predicted(panel()) for panel in panels) for panels in (NARROW, WIDE))
    return "as many" if wide == narrow else f"{'more' if wide > narrow else 'fewer'} at the larger σ"


paper.note("Section 5.3", "The simulations at σ = 0.5 are said to be in Figure 2. They are in Figure 6.")
paper.note(
    "Sections 5.3 and 6",
    """Two remarks come with no value and are not checked: that the patterns' amplitudes change with σ, and
    that the cold spots return ever nearer to the Turing threshold as σ grows.""",
)
