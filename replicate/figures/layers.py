"""What a panel holds. A layer is data in the units of the axes, and knows nothing of matplotlib."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Limits = tuple[float, float]


@dataclass(frozen=True)
class Look:
    """How a layer is drawn and what the legend calls it. `style` is a line style or a marker."""

    label: str = ""
    colour: str = ""
    style: str = ""
    faint: bool = False


@dataclass(frozen=True, eq=False)
class Curve:
    """A polyline, shaped (points, axes). A row of NaN breaks it."""

    points: Array
    look: Look
    text: str = ""
    arrow: bool = False
    noisy: bool = False
    smooth: bool = False
    """Whether the points are coarse samples of a smooth curve, to be joined by cubics when drawn."""


@dataclass(frozen=True, eq=False)
class Rule:
    """A line right across the panel, on which the coordinate `axis` equals `value`."""

    axis: int
    value: float
    look: Look
    text: str = ""


@dataclass(frozen=True, eq=False)
class Points:
    """Marked points, each with a text that may be empty. Without a marker, only the text is written."""

    points: Array
    look: Look
    texts: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Shade:
    """A filled polygon."""

    points: Array
    look: Look


@dataclass(frozen=True, eq=False)
class Surface:
    """A sheet in three dimensions, shaped (rows, columns, 3)."""

    points: Array
    look: Look


@dataclass(frozen=True, eq=False)
class ClassMap:
    """A name for each cell centre (x[i], y[j]). The empty name is left blank."""

    x: Array
    y: Array
    names: NDArray[np.str_]


@dataclass(frozen=True, eq=False)
class FieldLayer:
    """A value for each cell centre (x[i], y[j]), coloured between `limits`."""

    x: Array
    y: Array
    values: Array
    limits: Limits
    label: str = ""
    noisy: bool = False
    spatial: bool = True
    """Whether both axes are lengths, so that the picture keeps its proportions and has a pattern type."""


@dataclass(frozen=True, eq=False)
class Thumbnail:
    """A small picture of a field, centred on one point of the panel."""

    points: Array
    field: FieldLayer


@dataclass(frozen=True, eq=False)
class Facts:
    """What is not drawn but belongs in a golden: the class of a run, and what statistics cannot see."""

    values: Mapping[str, Any] = field(default_factory=dict)


Layer = Curve | Rule | Points | Shade | Surface | ClassMap | FieldLayer | Thumbnail | Facts


def cell_edges(centres: Array) -> Array:
    """The boundaries of cells with these centres."""
    if len(centres) == 1:
        return centres[0] + np.array([-0.5, 0.5])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])


def colour_limits(values: Array, scale: float = 0.0) -> Limits:
    """The range of the values, widened so that round-off in a uniform field does not look like a pattern."""
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
    least = 1e-3 * max(abs(low), abs(high), scale) or 1.0
    if high - low >= least:
        return low, high
    start = (low + high - least) / 2
    start = max(start, 0.0) if low >= 0 else start
    return start, start + least
