"""The branches that amplitude equations predict, and the unfolding of a Turing-Hopf point."""

import itertools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from replicate.errors import InputError
from replicate.figures.geometry import trace
from replicate.figures.panel import Panel
from replicate.figures.results.stretches import stretches
from replicate.figures.text import symbol
from replicate.figures.view import Viewport

if TYPE_CHECKING:
    from replicate.dynamics.normal_forms.hexagons import AmplitudeEquations
    from replicate.dynamics.normal_forms.stuart_landau import StuartLandau
    from replicate.dynamics.normal_forms.turing_hopf import TuringHopf
    from replicate.dynamics.normal_forms.wave import WaveAmplitudes

    Branching = AmplitudeEquations | StuartLandau | WaveAmplitudes

_COLOURS = {
    "uniform": "black",
    "stripes": "blue",
    "pattern": "blue",
    "hexagons": "red",
    "reversed hexagons": "purple",
    "mixed": "grey",
    "travelling": "blue",
    "standing": "red",
}
_BOUNDARIES = {
    "turing": ("Turing", "green"),
    "hopf": ("Hopf", "red"),
    "turing-of-oscillation": ("the oscillation gains a pattern", "blue"),
    "hopf-of-pattern": ("the pattern oscillates", "purple"),
    "torus": ("torus", "orange"),
}


def of_branches(panel: Panel, form: "Branching", *, names: Mapping[str, str] | None = None) -> Panel:
    """The size of each solution against the parameter, dashed where unstable. `names` renames branches."""
    panel = panel._suggest(x=symbol(form.parameter), y="amplitude", xlim=tuple(sorted(form.window)))
    values = _samples(form, *(panel.xlim or form.window))
    found = [{solution.name: solution for solution in form.solutions(value)} for value in values]
    for name in sorted({name for row in found for name in row}):
        family = name.removeprefix("small ").removeprefix("large ")
        sizes = [max(map(abs, row[name].amplitudes)) if name in row else np.nan for row in found]
        flags = [name in row and row[name].stable for row in found]
        for points, style in zip(
            stretches(np.column_stack([values, sizes]), flags), ("solid", "dashed"), strict=True
        ):
            if np.isfinite(points).all(axis=1).sum() > 1:
                label = (names or {}).get(family, family)
                panel = panel.curve(*points.T, label=label, style=style, colour=_COLOURS.get(family, ""))
    return panel


def _samples(form: "Branching", low: float, high: float) -> list[float]:
    """Values that crowd, like cosines, towards each place where a solution appears or changes stability."""

    def census(value: float) -> list[tuple[str, bool]]:
        return [(solution.name, solution.stable) for solution in form.solutions(value)]

    def changes(left: float, right: float, before: object, after: object) -> list[float]:
        middle = (left + right) / 2
        if before == after:
            return []
        if right - left < 1e-9 * (high - low) or middle in (left, right):
            return [middle]
        between = census(middle)
        return changes(left, middle, before, between) + changes(middle, right, between, after)

    grid = np.linspace(low, high, 32).tolist()
    counted = list(map(census, grid))
    edges = [low]
    for index in range(len(grid) - 1):
        edges += changes(grid[index], grid[index + 1], counted[index], counted[index + 1])
    edges.append(high)
    crowded = np.clip((1 - np.cos(np.linspace(0, np.pi, 33))) / 2, 1e-7, 1 - 1e-7)
    return [
        float(left + (right - left) * fraction)
        for left, right in itertools.pairwise(edges)
        if right - left > 1e-7 * (high - low)
        for fraction in crowded
    ]


def of_turing_hopf(
    panel: Panel,
    form: "TuringHopf",
    *,
    axes: Sequence[str] | None = None,
    names: Mapping[str, str] | None = None,
    regions: Sequence[str] | None = None,
) -> Panel:
    """The half-lines from the point, and the sectors between them, numbered unless `regions` names them."""
    varied = list(axes or form.parameters)
    if sorted(varied) != sorted(form.parameters):
        raise InputError(f"axes must order the parameters {', '.join(form.parameters)}, not {axes!r}.")
    order = [list(form.parameters).index(name) for name in varied]
    centre = np.array([form.parameters[name] for name in varied])
    across = 0.1 * abs(centre[0]) or 1.0
    panel = panel._suggest(
        x=symbol(varied[0]), y=symbol(varied[1]), xlim=(centre[0] - across, centre[0] + across)
    )
    # Axes in which the oblique lines are centred on 45° open the sectors as wide as they can be.
    steps = np.abs([line.direction for line in form.boundaries])[:, order]
    relative = steps / np.where(centre == 0, 1.0, np.abs(centre))
    slopes = np.divide(*steps[relative.min(axis=1) > 1e-7 * relative.max(axis=1)].T[::-1])
    slope = np.sqrt(slopes.min() * slopes.max()) if len(slopes) else (abs(centre[1]) or 1.0) / (10 * across)
    up = slope * np.ptp(panel.xlim or ()) / 2
    panel = panel._suggest(ylim=(centre[1] - up, centre[1] + up))
    window = Viewport(np.array([panel.xlim, panel.ylim]))
    origin, spans = window.unit(centre), np.ptp(window.limits, axis=1)

    def heading(direction: tuple[float, float]) -> np.ndarray:
        step = np.array(direction)[order] / spans
        return step / np.linalg.norm(step)

    texts = [str(number + 1) for number in range(len(form.regions))] if regions is None else regions
    if texts and len(texts) != len(form.regions):
        raise InputError(f"there are {len(form.regions)} regions, but {len(texts)} names for them.")
    for number, sector in enumerate(form.regions):
        label, colour = _BOUNDARIES[sector.start.name]
        ends = window.data(np.array([origin, origin + 2 * heading(sector.start.direction)]))
        panel = panel.curve(*ends.T, label=(names or {}).get(sector.start.name, label), colour=colour)
        middle = heading(sector.start.direction) + heading(sector.end.direction)
        ray = trace(np.array([origin, origin + 2 * middle / np.linalg.norm(middle)]), 10.0)
        if texts and len(ray):
            x, y = window.data(0.3 * ray[0] + 0.7 * ray[-1])
            panel = panel.text(x, y, texts[number])
    return panel.points(*centre, text="TH", label="TH: Turing-Hopf", marker="star", colour="black")
