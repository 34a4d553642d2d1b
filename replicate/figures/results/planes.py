"""The overview of a diagram, with insets where points crowd or two curves leave only a sliver between."""

import itertools
from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from replicate.figures.figure import Figure
from replicate.figures.geometry import inside, pieces, trace
from replicate.figures.layers import Array, Curve, Points
from replicate.figures.panel import Panel
from replicate.figures.results.branches import of_diagram
from replicate.figures.view import View, view_of

if TYPE_CHECKING:
    from replicate.dynamics.diagram import Diagram

# As fractions of the panel.
_CROWDED = 0.025
_STACKED = 0.3  # on a branch, points above one another hide which comes first
_THIN = 0.008
_LONG = 0.08
_MOST_INSETS = 4


def overview(diagram: "Diagram") -> Figure:
    """One plane for two parameters; for one, a panel for each species, the first of them with insets."""
    if len(diagram.window) == 2:
        return Figure(magnified(of_diagram(Panel(), diagram), plane=True))
    first, *others = (of_diagram(Panel(), diagram, species=name) for name in diagram.model.species)
    first = magnified(first, plane=False)
    if not others or not first._insets:
        return Figure(first, *others)
    # Beside other panels, the first one's magnified windows become panels of their own.
    whole = of_diagram(Panel(), diagram)
    return Figure(
        whole, *others, *(whole.replace(xlim=x, ylim=y, title="detail of (a)") for x, y, _ in first._insets)
    )


def magnified(panel: Panel, *, plane: bool) -> Panel:
    """The panel with insets for what is too small to be seen in it."""
    view = view_of(panel)
    boxes = _crowds(view, _CROWDED) + _slivers(view) if plane else _crowds(view, _STACKED)
    for corners in boxes[:_MOST_INSETS]:
        (left, bottom), (right, top) = view.window.data(corners).tolist()
        panel = panel.inset((left, right), (bottom, top))
    return panel


def _crowds(view: View, height: float) -> list[Array]:
    """The corners of a box round each small cluster of distinct points. Neighbours are within `height`."""
    from scipy.sparse.csgraph import connected_components

    marks = [view.window.unit(layer.points) for layer in view.layers if isinstance(layer, Points)]
    points = np.concatenate([np.empty((0, 2)), *marks])
    points = points[inside(points)]
    reach = np.array([_CROWDED, height])
    count, cluster = connected_components((np.abs(points[:, None] - points) < reach).all(axis=2))
    least = 0.5 if height == _CROWDED else 0.002
    boxes = []
    for members in (points[cluster == number] for number in range(count)):
        spread = np.ptp(members, axis=0)
        if np.all(spread < 4 * reach) and (spread[reach == _CROWDED] > 1e-7).any():
            centre, half = members.min(axis=0) + spread / 2, np.maximum(0.8 * spread, least * spread.max())
            boxes.append(np.array([centre - half, centre + half]))
    return boxes


def _slivers(view: View) -> list[Array]:
    """The corners of a box across each long, thin gap between curves of two types."""
    from scipy.spatial import KDTree

    spacing = 2e-4
    by_colour = defaultdict(list)
    for layer in view.layers:
        if isinstance(layer, Curve):
            by_colour[layer.look.colour].append(trace(view.window.unit(layer.points), spacing))
    curves = [points for parts in by_colour.values() if len(points := np.concatenate(parts))]
    boxes: list[Array] = []
    for one, other in itertools.combinations(curves, 2):
        gaps, nearest = KDTree(other).query(one, distance_upper_bound=_THIN)
        # Only an unbroken stretch counts: curves that merely cross are close too, but briefly.
        runs = pieces(np.column_stack([one, other[nearest % len(other)], gaps]), gaps > spacing)
        for run in (run for run in runs if np.ptp(run[:, :2], axis=0).max() > _LONG):
            middle = run[len(run) // 2]
            centre, half = (middle[:2] + middle[2:4]) / 2, 3 * middle[4]
            if not any(np.all((low < centre) & (centre < high)) for low, high in boxes):
                boxes.append(np.array([centre - half, centre + half]))
    return boxes
