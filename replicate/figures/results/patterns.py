"""Branches of steady patterns, and their profiles."""

from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np

from replicate.errors import InputError, unknown
from replicate.figures.figure import Figure
from replicate.figures.panel import Panel
from replicate.figures.results.branches import of_diagram
from replicate.figures.results.stretches import stretches
from replicate.figures.text import symbol
from replicate.figures.view import view_of

if TYPE_CHECKING:
    from replicate.dynamics.patterns.branch import PatternBranch
    from replicate.dynamics.patterns.branches import PatternBranches
    from replicate.dynamics.patterns.pattern import SteadyPattern

_MEASURES = {"maximum": "max", "minimum": "min", "mean": "mean", "amplitude": "amplitude of"}


def overview(branches: "PatternBranches") -> Figure:
    """For each species, the maximum of every pattern above the uniform states that they leave."""
    panels = []
    for name in branches.diagram.model.species:
        panel = of_branches(Panel(), branches, species=name)
        if len(branches):  # distant uniform states would flatten the patterns
            panel = panel.replace(ylim=tuple(view_of(panel).window.limits[1]))
        panels.append(of_diagram(panel, branches.diagram, species=name))
    return Figure(*panels)


def of_branches(
    panel: Panel,
    branches: "PatternBranches",
    *,
    species: str | None = None,
    measure: str = "maximum",
    modes: Collection[int] | None = None,
) -> Panel:
    """One `measure` of each pattern against the parameter, with a colour for each mode."""
    ((name, window),) = branches.diagram.window.items()
    panel = panel._suggest(x=symbol(name), xlim=window)
    for branch in branches:
        if modes is None or branch.mode in modes:
            panel = of_branch(panel, branch, species=species, measure=measure)
    return panel


def of_branch(
    panel: Panel,
    branch: "PatternBranch",
    *,
    species: str | None = None,
    measure: str = "maximum",
    label: str = "",
    colour: str = "",
) -> Panel:
    """One branch, dashed where it is unstable."""
    if measure not in _MEASURES:
        raise InputError(unknown("measure", str(measure), _MEASURES))
    model = branch.threshold.model
    species = model.species[0 if species is None else model.species_index(species)]
    ((name, values),) = branch.parameters.items()
    panel = panel._suggest(x=symbol(name), y=f"{_MEASURES[measure]} {symbol(species)}")
    points = np.column_stack([values, getattr(branch, measure)[species]])
    # The sample at which stability changes counts as stable.
    for part, style in zip(stretches(points, branch.stable, branch.stable), ("solid", "dashed"), strict=True):
        if len(part):
            panel = panel.curve(
                *part.T, label=label or f"mode {branch.mode}", style=style, colour=colour, smooth=True
            )
    return panel


def of_pattern(
    panel: Panel,
    pattern: "SteadyPattern",
    *,
    species: str | None = None,
    label: str = "",
    colour: str = "",
    style: str = "solid",
) -> Panel:
    """The profile of one species."""
    names = pattern.model.species
    species = names[0 if species is None else pattern.model.species_index(species)]
    x = np.linspace(0, pattern.length, 200 * max(pattern.mode, 2) + 1)
    panel = panel._suggest(x="x′" if "x" in names else "x", y=symbol(species), xlim=(0, pattern.length))
    return panel.curve(x, pattern.profile(x)[species], label=label, colour=colour, style=style)
