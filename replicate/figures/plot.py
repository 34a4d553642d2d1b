"""Draw any result: the one table that says which function draws which class."""

from collections.abc import Callable
from typing import Any

from replicate.figures.figure import Figure
from replicate.figures.panel import DRAWERS, Panel, by_class
from replicate.figures.results import amplitudes, branches, cycles, patterns, planes, portraits, runs, waves

# Classes go by name, so that drawing a curve does not import the simulator.
DRAWERS |= {
    "Model": portraits.of_model,
    "Equilibria": portraits.of_equilibria,
    "Region": cycles.of_region,
    "Cycle": cycles.of_cycle,
    "Trajectory": cycles.of_trajectory,
    "Dispersion": waves.of_dispersion,
    "Modes": waves.of_modes,
    "Diagram": branches.of_diagram,
    "PatternBranches": patterns.of_branches,
    "PatternBranch": patterns.of_branch,
    "SteadyPattern": patterns.of_pattern,
    "AmplitudeEquations": amplitudes.of_branches,
    "StuartLandau": amplitudes.of_branches,
    "WaveAmplitudes": amplitudes.of_branches,
    "TuringHopf": amplitudes.of_turing_hopf,
    "Run": runs.of_run,
    "Classification": runs.of_classification,
    "ndarray": runs.of_array,
}
# The results that take several panels when nothing more is asked for.
_OVERVIEWS: dict[str, Callable[[Any], Figure]] = {
    "Equilibria": portraits.overview,
    "Region": cycles.overview,
    "Diagram": planes.overview,
    "PatternBranches": patterns.overview,
    "Run": runs.overview,
}


def plot(result: object, /, **options: Any) -> Figure:
    """A figure of a result: an overview of all species, or with `options` the one panel that they describe.

    Args:
        result: A result such as `Equilibria`, a `Diagram`, a `Dispersion`, a `Run` or a `Sweep`, or an array.
        **options: Choices for that kind of result, such as `species`. The manual's page on figures lists
            them.

    Returns:
        A `Figure`, which shows itself in a notebook and has `save(path)`.
    """
    if isinstance(result, Figure | Panel) and not options:
        return result if isinstance(result, Figure) else Figure(result)
    if hasattr(result, "_figure"):  # a result from a package that builds on this one
        return result._figure(**options)
    overview = by_class(_OVERVIEWS, result)
    return overview(result) if overview and not options else Figure(Panel().plot(result, **options))
