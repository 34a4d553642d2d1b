"""Draw any result: the one table that says which function draws which class."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from replicate.errors import InputError, unknown
from replicate.figures.figure import Figure
from replicate.figures.panel import Panel
from replicate.figures.results import amplitudes, branches, cycles, patterns, planes, portraits, runs, waves

# Classes go by name, so that drawing a curve does not import the simulator.
_PANELS: dict[str, Callable[..., Panel]] = {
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

    `docs/figures.md` lists the results and their options.
    """
    if isinstance(result, Figure | Panel) and not options:
        return result if isinstance(result, Figure) else Figure(result)
    if hasattr(result, "_figure"):  # a result from a package that builds on this one
        return result._figure(**options)
    overview = _lookup(_OVERVIEWS, result)
    return overview(result) if overview and not options else Figure(draw(Panel(), result, options))


def draw(panel: Panel, result: object, options: Mapping[str, Any]) -> Panel:
    """The panel with a result drawn on it."""
    function = _lookup(_PANELS, result)
    if function is None:
        raise InputError(
            f"cannot plot a {type(result).__name__}. These can be plotted: {', '.join(_PANELS)}."
        )
    known = list(inspect.signature(function).parameters)[2:]
    if "options" in known:  # passed on to the phase portrait
        known = [*known[:-1], *list(inspect.signature(portraits.of_equilibria).parameters)[2:]]
    for name in options:
        if name not in known:
            raise InputError(unknown(f"option for plotting a {type(result).__name__}:", name, known))
    return function(panel, result, **options)


def _lookup(table: Mapping[str, Any], result: object) -> Any:
    return next((table[kind.__name__] for kind in type(result).__mro__ if kind.__name__ in table), None)
