"""A panel, or one of its insets, with its limits settled. Drawing and goldens both start from views."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from replicate.figures.geometry import inside, trace
from replicate.figures.layers import (
    Array,
    ClassMap,
    Curve,
    Facts,
    FieldLayer,
    Layer,
    Points,
    Rule,
    Thumbnail,
    cell_edges,
)
from replicate.figures.panel import Panel

_PADDING = 0.05
_FAR = 1e9


@dataclass(frozen=True, eq=False)
class Viewport:
    """The visible range of each axis, shaped (axes, 2), and which axes are logarithmic."""

    limits: Array
    log: str = ""

    def _scaled(self, points: Array) -> Array:
        points = np.array(points, dtype=float)
        for axis in map("xy".index, self.log):
            column = points[..., axis]
            points[..., axis] = np.log10(np.where(column > 0, column, np.nan))
        return points

    def unit(self, points: Array, far: float = _FAR) -> Array:
        """Points as fractions of the axes."""
        low, high = self._scaled(self.limits.T)
        with np.errstate(over="ignore"):  # a pole is cut short, far outside, so that lengths can be squared
            return np.clip((self._scaled(points) - low) / (high - low), -far, far)

    def data(self, fractions: Array) -> Array:
        """The inverse of `unit`."""
        low, high = self._scaled(self.limits.T)
        points = low + fractions * (high - low)
        for axis in map("xy".index, self.log):
            points[..., axis] = 10 ** points[..., axis]
        return points


@dataclass(frozen=True, eq=False)
class View:
    """The layers of a panel in one window. Rules have become curves."""

    panel: Panel
    window: Viewport
    layers: tuple[Layer, ...]
    insets: tuple["View", ...] = ()

    @property
    def field(self) -> FieldLayer | None:
        """The field that fills the view, if there is one."""
        return next((layer for layer in reversed(self.layers) if isinstance(layer, FieldLayer)), None)

    def shows(self, layer: Layer) -> bool:
        """False for a curve or points that lie wholly outside the window."""
        if not isinstance(layer, Curve | Points):
            return True
        points = self.window.unit(layer.points)
        return bool(inside(points, 1e-6).any() or (isinstance(layer, Curve) and len(trace(points, 1.0))))

    @property
    def noisy(self) -> bool:
        """Whether the picture may differ between processors."""
        return any(isinstance(layer, Curve | FieldLayer) and layer.noisy for layer in self.layers)


def view_of(panel: Panel, windows: list[Viewport] | None = None) -> View:
    """A panel and its insets, in their own windows unless others are given."""
    small = [Viewport(np.array([xlim, ylim], dtype=float), panel.log) for xlim, ylim, _ in panel._insets]
    sources = [panel, *(detail or panel for _, _, detail in panel._insets)]
    whole, *insets = map(_view, sources, windows or [_window(panel), *small])
    return replace(whole, insets=tuple(insets))


def _view(panel: Panel, window: Viewport) -> View:
    layers: list[Layer] = []
    for layer in panel._layers:
        if isinstance(layer, Rule):
            ends = window.limits.T.copy()
            ends[:, layer.axis] = layer.value
            layer = Curve(ends, layer.look, layer.text)
        layers.append(layer)
    return View(panel, window, tuple(layers))


def _window(panel: Panel) -> Viewport:
    """The limits given, and for each other axis the padded range of what is visible within those."""
    given = (panel.xlim, panel.ylim, panel.zlim)[: 3 if panel.z else 2]
    neutral = [(1.0, 10.0) if axis in panel.log else (0.0, 1.0) for axis in "xyz"]
    trial = Viewport(np.array([pair or unit for pair, unit in zip(given, neutral, strict=False)]), panel.log)
    fixed = np.array([pair is not None for pair in given])
    extents = [_extent(layer, trial, fixed) for layer in panel._layers]
    tight = any(isinstance(layer, FieldLayer | ClassMap) for layer in panel._layers)
    padding = 0.12 if any(isinstance(layer, Thumbnail) for layer in panel._layers) else _PADDING
    fractions = np.tile([0.0, 1.0], (len(given), 1))
    for axis in np.flatnonzero(~fixed):
        values = np.concatenate([[], *(extent[:, axis] for extent in extents)])
        if (values := values[np.isfinite(values)]).size:
            low, high = values.min(), values.max()
            size = max(abs(low), abs(high))
            if high - low <= 1e-7 * size:  # a constant, up to round-off
                pad = 0.05 * size or 1.0
            else:
                pad = 0.0 if tight else padding * (high - low)
            fractions[axis] = low - pad, high + pad
    return Viewport(np.where(fixed[:, None], trial.limits, trial.data(fractions.T).T), panel.log)


def _extent(layer: Layer, window: Viewport, fixed: NDArray[np.bool_]) -> Array:
    """The points of a layer that the free axes must include, as fractions of `window`."""
    unit = partial(window.unit, far=np.inf)
    if isinstance(layer, FieldLayer | ClassMap):
        return unit(np.column_stack([cell_edges(layer.x)[[0, -1]], cell_edges(layer.y)[[0, -1]]]))
    if isinstance(layer, Rule):
        return unit(np.where(np.arange(2) == layer.axis, layer.value, np.nan)[None])
    if isinstance(layer, Facts):
        return np.empty((0, len(fixed)))
    points = unit(layer.points.reshape(-1, len(fixed)))
    visible = points[inside(points[:, fixed])]
    if not isinstance(layer, Curve) or not fixed.any() or np.isnan(points).all():
        return visible
    # A curve counts up to where it leaves the fixed axes, wherever its samples fall.
    reach = np.where(fixed, 1.0, 4 * np.nanmax(np.abs(points), initial=1e-300))
    shift = np.where(fixed, 0.0, 0.5)
    cut = (trace(np.clip(points / reach + shift, -_FAR, _FAR), 0.002) - shift) * reach
    return np.vstack([visible, cut[~inside(cut[:, fixed], -0.003)]])
