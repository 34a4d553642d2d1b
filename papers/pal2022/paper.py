"""Predators that hunt together, and prey that compete over a distance σ."""

from replicate import Model, Paper, Point, bifurcations

paper = Paper(
    "pal2022",
    title="Pattern alternations induced by nonlocal interactions",
    authors="Pal, Melnik, Banerjee",
    citation="arXiv:2208.03533 (2022)",
    version="preprint",
)
base = paper.model.at(eta=0.92, kappa=0.65, alpha=10, sigma=0)
# Equal diffusivities leave the bifurcations of the kinetics, which Section 3 is about.
temporal = base.at(d=1)

SIGMAS = (0, 0.25, 0.5, 0.75, 1, 1.25, 1.5)


def turing_points(model: Model) -> tuple[Point, ...]:
    """The thresholds in d of the states that are stable without diffusion."""
    return bifurcations(model, d=(0.1, 0.4)).of("turing", stable=True)


def onset(sigma: float) -> Point:
    """The Turing threshold of the published parameter set, for a kernel of width sigma."""
    (point,) = turing_points(base.at(sigma=sigma))
    return point


def tabulated() -> list[Model]:
    """The model of each row of Table 1."""
    return [base.at(sigma=sigma) for sigma in SIGMAS]


paper.note("Section 1", "The quotation that is credited to Abrams cites [15], a book by other authors.")
