"""A sweep's pattern map: classes and thumbnails, under the thresholds of linear theory."""

import logging
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from replicate.display import show
from replicate.dynamics.bifurcations import bifurcations
from replicate.errors import InputError, ReplicateError
from replicate.figures.figure import Figure
from replicate.figures.layers import cell_edges
from replicate.figures.panel import Panel
from replicate.model.model import Model
from replicate.sweep.grid import ParameterGrid, Site
from replicate.sweep.point import thumbnail_of
from replicate.sweep.store import Record

_log = logging.getLogger(__name__)

MAX_PANELS = 12
THUMBNAIL_SPACING = 0.24  # of each axis: closer ones would hide the map
SEEDS_DISAGREE = "depends on the seed"
_THRESHOLDS = {"turing": ("Turing", "solid"), "hopf": ("Hopf", "dashed"), "wave": ("Wave", "dashdot")}


class PatternMap(NamedTuple):
    model: Model
    grid: ParameterGrid
    dim: int  # of space
    label: Callable[[tuple[int, ...]], str]  # the class at a position on the grid
    stored: Callable[[Site], Record]

    def figure(self, curves: bool, thumbnails: bool) -> Figure:
        """The first two parameters are the axes, and each combination of any others has a panel.

        With one parameter, the seeds are the second axis.
        """
        if not self.grid.axes:
            raise InputError("a pattern map needs a varied parameter.")
        slices = list(np.ndindex(self.grid.shape[2:-1]))
        shown = [slices[index] for index in _spread(len(slices), MAX_PANELS)]
        if len(shown) < len(slices):
            _log.warning("The map shows %d of the sweep's %d slices.", len(shown), len(slices))
        return Figure(*(self._panel(rest, curves, thumbnails) for rest in shown))

    def _panel(self, rest: tuple[int, ...], curves: bool, thumbnails: bool) -> Panel:
        grid = self.grid
        names, planar = list(grid.axes), len(grid.axes) > 1
        x, y = grid.axes[names[0]], grid.axes[names[1]] if planar else range(len(grid.seeds))
        others = {name: grid.axes[name][index] for name, index in zip(names[2:], rest, strict=True)}

        def positions(i: int, j: int) -> list[tuple[int, ...]]:
            return [(i, j, *rest, seed) for seed in range(len(grid.seeds))] if planar else [(i, j)]

        labels = [[self._agreed(positions(i, j)) for j in range(len(y))] for i in range(len(x))]
        panel = Panel(names[0], names[1] if planar else "run", title=show(others)).classes(x, y, labels)
        if thumbnails:
            for i, j in _thumbnail_cells(x, y, np.array(labels)):
                record = self.stored(grid.site(positions(i, j)[0]))
                if not record.get("pattern", "uniform").startswith("uniform"):
                    panel = panel.thumbnail(x[i], y[j], thumbnail_of(record))
        return self._with_thresholds(panel, others) if curves else panel

    def _agreed(self, positions: list[tuple[int, ...]]) -> str:
        labels = set(map(self.label, positions))
        for weak in ("", "failed", "undecided"):  # these do not contradict a seed that gave an answer
            labels = labels - {weak} or labels
        return labels.pop() if len(labels) == 1 else SEEDS_DISAGREE

    def _with_thresholds(self, panel: Panel, others: dict[str, float]) -> Panel:
        axes = dict(list(self.grid.axes.items())[:2])
        across, *up = axes
        window = {name: _span(values) for name, values in axes.items() if len(values) > 1}
        if not window:
            return panel
        model = self.model.moved(others | {name: values[len(values) // 2] for name, values in axes.items()})
        try:
            try:
                diagram = bifurcations(model, window, dim=self.dim)
            except InputError:  # the model may end where the grid does
                diagram = bifurcations(
                    model, {name: (axes[name][0], axes[name][-1]) for name in window}, dim=self.dim
                )
        except ReplicateError as error:
            _log.warning("The map has no Turing and Hopf curves: %s", error)
            return panel
        for kind, (label, style) in _THRESHOLDS.items():
            look: dict[str, Any] = {"label": label, "style": style, "colour": "black"}
            if len(window) == 2:
                for branch in diagram.branches_of(kind):
                    panel = panel.curve(branch.parameters[across], branch.parameters[up[0]], **look)
            else:
                for point in diagram.of(kind):
                    (value,) = (point.parameters[name] for name in window)
                    panel = panel.line(x=value, **look) if across in window else panel.line(y=value, **look)
        return panel


def _thumbnail_cells(
    x: Sequence[float], y: Sequence[float], labels: NDArray[np.str_]
) -> list[tuple[int, int]]:
    """Cells spaced apart: the middle of each class, the rarest first, and then wherever there is room."""
    fractions = []
    for values in (x, y):
        edges = cell_edges(np.array(values, dtype=float))
        fractions.append((np.array(values) - edges[0]) / np.ptp(edges))
    places = np.stack(np.meshgrid(*fractions, indexing="ij"), axis=-1)
    blank = np.isin(labels, ["", "failed"]) | np.char.startswith(labels, "uniform")
    free = ~blank & (np.abs(places - 0.5) < 0.5 - THUMBNAIL_SPACING / 3).all(axis=-1)
    cells: list[tuple[int, int]] = []

    def take(among: NDArray[np.bool_], near: NDArray[np.float64]) -> None:
        i, j = np.argwhere(among)[np.argmin(np.linalg.norm(places[among] - near, axis=-1))]
        cells.append((int(i), int(j)))
        free[np.abs(places - places[i, j]).max(axis=-1) < THUMBNAIL_SPACING] = False

    names, counts = np.unique(labels[free], return_counts=True)
    for name in names[np.argsort(counts, kind="stable")]:
        if (among := free & (labels == name)).any():
            take(among, places[among].mean(axis=0))
    while free.any():
        take(free, np.zeros(2))
    return cells


def _span(values: list[float]) -> tuple[float, float]:
    """Out to the edges of the outer cells, but not across zero, where a model may lose its meaning."""
    low, *_, high = cell_edges(np.array(values)).tolist()
    return low if low * values[0] > 0 else values[0], high if high * values[-1] > 0 else values[-1]


def _spread(length: int, most: int) -> range:
    """At most `most` indices, evenly spaced and centred."""
    stride = math.ceil(length / most)
    return range((length - 1) % stride // 2, length, stride)
