"""Section 5.2: the patterns of the local model."""

import functools

from replicate import Erratum, Figure, Simulation, classify, spot_count

from .findings import HOT_AND_COLD
from .paper import paper
from .simulations import SPECTRAL, START, checks, correlation, from_noise, prey_fields

near = functools.partial(from_noise, 0, 0.271, 5000)
between = functools.partial(from_noise, 0, 0.25, 5000)
far = functools.partial(from_noise, 0, 0.2, 8000)
PANELS = (near, between, far)


@paper.pattern("Figure 4(a)", printed="hot-spots", **checks(near))
def figure_4a() -> Simulation:
    """Just below the threshold, at d = 0.271, the prey forms hot spots."""
    return near()


@paper.pattern("Section 5.2", printed="cold-spots", species="v", **checks(near))
def predator_spots() -> Simulation:
    """There the predator forms cold spots."""
    return near()


@paper.pattern("Figure 4(b)", printed="stripes", full=True, **checks(between, published_time=2000))
def figure_4b() -> Simulation:
    """At the caption's d = 0.25 the prey forms stripes."""
    return between()


@paper.pattern("Figure 4(c)", printed="cold-spots", full=True, **checks(far))
def figure_4c() -> Simulation:
    """At d = 0.2 hexagons come back, as cold spots."""
    return far()


@paper.figure("Figure 4", assumes=START, full=True)
def figure_4() -> Figure:
    """The prey in the local model."""
    return prey_fields(*(panel() for panel in PANELS))


@paper.claim(
    "Section 6",
    printed={"u": ("cold-spots", "stripes", "hot-spots"), "v": ("hot-spots", "stripes", "cold-spots")},
    expect=Erratum(
        {"u": ("hot-spots", "stripes", "cold-spots"), "v": ("cold-spots", "stripes", "hot-spots")},
        finding=HOT_AND_COLD,
        finds="The prey goes from hot spots through stripes to cold spots, and the predator the other way.",
    ),
    assumes=START,
    full=True,
    says="Away from the threshold the prey goes from cold spots through labyrinths to hot spots, and the "
    "predator the other way.",
)
def order_of_patterns() -> dict[str, list[str]]:
    """The patterns of each species as d falls away from the threshold."""
    return {name: [classify(paper.run(panel()), species=name).pattern for panel in PANELS] for name in "uv"}


@paper.claim(
    "Sections 5.2 and 6",
    printed=("negative",) * 3,
    assumes=START,
    full=True,
    says="The patterns of prey and predator are negatively correlated.",
)
def local_correlation() -> list[str]:
    """In each panel of Figure 4, predators are scarce where prey is plentiful."""
    return [correlation(panel()) for panel in PANELS]


@paper.claim(
    "Section 5.2", printed=True, assumes=START, full=True, says="The number of patches grows as d falls."
)
def more_patches_at_lower_d() -> bool:
    """Figure 4(c) has more spots than Figure 4(a)."""
    return spot_count(paper.run(far())) > spot_count(paper.run(near()))


@paper.pattern(
    "Section 5.2",
    printed="uniform",
    assumes="d = 0.28, with the start of Figure 4.",
    variations={"second scheme": SPECTRAL},
)
def above_the_threshold() -> Simulation:
    """For d > d_T noise dies away."""
    return from_noise(0, 0.28, 1200)


@paper.claim(
    "Section 5.2",
    printed=("hot-spots", "stripes"),
    assumes="The starts are the spots of Figure 4(a) and the stripes of 4(b), with a little noise.",
    full=True,
    says="At d = 0.26, hot spots and stripes are both stable.",
)
def spots_and_stripes_coexist() -> list[str]:
    """Each of the two patterns persists there."""
    simulation = from_noise(0, 0.26, 5000)
    runs = (simulation.replace(initial=paper.run(panel()), noise=1e-3).run() for panel in (near, between))
    return [classify(run).pattern for run in runs]


@paper.claim(
    "Section 5.2",
    printed=("hot-spots", "stripes"),
    assumes=[START, "Twelve seeds are tried."],
    full=True,
    says="At d = 0.26, one disturbance of the uniform state gives stripes, and others give hot spots.",
)
def figure_4b_as_in_the_text() -> list[str]:
    """Which of the two occur among twelve noisy starts."""
    runs = (from_noise(0, 0.26, 4000).replace(seed=seed).run() for seed in range(12))
    return sorted({classify(run).pattern for run in runs} & {"hot-spots", "stripes"})


paper.unverifiable(
    "patterns_survive_refinement",
    "Section 5.2",
    printed="The patterns stay the same with steps smaller than dx = 0.25 and dt = 0.01.",
    missing="The smaller steps are not printed. Each panel's own claim tries three grids and a spectral "
    "scheme, but none finer than the paper's.",
)


paper.note(
    "Figure 4(b)",
    "The caption has d = 0.25 and the text d = 0.26. Stripes are stable at both, but our noisy starts give "
    "them readily at 0.25 and seldom at 0.26.",
)
