"""A field from a table with one row for each point, whose columns and rows come in any order.

Names alone cannot say which columns are coordinates, since species are called x, y, z and T as well. The
coordinates are the columns whose values tell the rows apart and fill a lattice; names break ties, and say
which is time.
"""

import itertools
import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from replicate.errors import InputError, unknown
from replicate.measure.field import FEWEST_CELLS, Field, checked
from replicate.measure.spectrum import Array

# x, X [mm], x_coord, pos_x, Points:0, time (s), ...
_COORDINATE = re.compile(
    r"(?:(?:pos|position|coord)[ _.]?)?([xyz])(?:[ _.-]?(?:pos|position|coord|coordinate|[mcµμun]?m))?"
    r"|points[:_]([012])|(t|time|timestep|step|frame|iteration|hours?|days?|years?)(?:_\w+)?",
    re.IGNORECASE,
)
UNIT = re.compile(r"\s*(?:\([^()]*\)|\[[^\[\]]*\])")
# Shares of one step by which rounding may move a coordinate. A lost row moves one by about a half.
_ROUNDING = 0.02
_ROUNDING_IF_NAMED = 0.2
_SAME_PLACE = 1e-6  # of the extent: above single precision's round-off, and below any grid's step
_MOST_CANDIDATES = 8


def spacing(values: Array, rounding: float = _ROUNDING) -> float | None:
    """The step of evenly spaced values, as coordinates and indices are, allowing for their rounding."""
    if values.size < 3:
        return None
    step = float(values[-1] - values[0]) / (values.size - 1)
    even = np.abs(values - values[0] - step * np.arange(values.size)).max() <= rounding * abs(step)
    return abs(step) if step and even else None


def axis_named(name: str) -> str | None:
    """Which of x, y, z and t a column's name suggests."""
    match = _COORDINATE.fullmatch(UNIT.sub("", name).strip())
    if match is None:
        return None
    return "t" if match[3] else "xyz"[int(match[2])] if match[2] else match[1].lower()


class _Column:
    """A column, with its distinct values in order as `levels`, and each row's place among them as `index`."""

    def __init__(self, name: str, values: Array) -> None:
        self.name, self.values, self.axis = name, values, axis_named(name)
        distinct, index = np.unique(np.nan_to_num(values), return_inverse=True)
        is_new = np.diff(distinct, prepend=-np.inf) > _SAME_PLACE * np.ptp(distinct)
        self.levels, self.index = distinct[is_new], (np.cumsum(is_new) - 1)[index]
        self.step = spacing(self.levels, _ROUNDING_IF_NAMED if self.axis else _ROUNDING)

    @property
    def repeats(self) -> bool:
        return 2 <= self.levels.size <= self.values.size / 2

    @property
    def is_scale(self) -> bool:
        """Whether it has the many even levels of a coordinate or an index."""
        return self.step is not None and self.levels.size >= FEWEST_CELLS

    @property
    def runs_evenly(self) -> bool:
        """Whether it moves by one step from row to row, but for a few lost rows."""
        steps = np.diff(self.values)
        usual = np.median(steps)
        return bool(usual and np.mean(np.abs(steps - usual) <= 2 * _ROUNDING * abs(usual)) > 0.9)


def lists_points(table: Array, names: list[str], species: str | None) -> bool:
    """Whether the table has a row for each point, and is not a matrix."""
    rows, width = table.shape
    if rows < FEWEST_CELLS:
        return False
    # A matrix headed x, t_0, t_1, ... names a coordinate in every column.
    axes = list(filter(None, map(axis_named, names)))
    if width < FEWEST_CELLS or species in names or (len(set(axes)) > 1 and len(axes) < width - 1):
        return True
    leading = [_Column("", values) for values in table.T[:4]]
    scales = [column for column in leading if column.is_scale and column.repeats]
    return any(_fill(pair) > 0.9 for pair in itertools.combinations(scales, 2))


def from_points(table: Array, names: list[str], species: str | None, path: Path, notes: list[str]) -> Field:
    """One species' field. Without `names`, the columns are called 1, 2, ..."""
    labels = names or [str(number + 1) for number in range(table.shape[1])]
    if species is not None and species not in labels:
        raise InputError(f"{path}: {unknown('column', species, labels)}")
    columns = [_Column(label, values) for label, values in zip(labels, table.T, strict=True)]
    placed = [column for column in columns if not np.isnan(column.values).any()]
    axes = _coordinates(placed, species) if len(columns) > 1 else []
    others = [column for column in columns if column not in axes]
    if not others:
        raise InputError(f"{path} has the coordinates {_listed(axes)}, and no column of values.")
    if axes:
        notes.append(f"The coordinates were read from {_listed(axes)}.")
    field = columns[labels.index(species)] if species else _default(others, bool(names), path, notes)
    values, dx = field.values, None
    if axes:
        axes, field = _at_last_time(axes, field, path, notes)
        dx = _common_step(axes, path)
        values = _on_grid(axes, field, path, notes)
    named = field.name if names or species else None
    return Field(checked(values, path), dx=dx, species=named, notes=tuple(notes))


def _coordinates(columns: list[_Column], species: str | None) -> list[_Column]:
    """The columns that place each row. There are none if the rows are simply the cells of a line."""
    varying = [column for column in columns if column.levels.size > 1 and column.name != species]
    in_space = [column for column in varying if column.axis not in (None, "t")]
    in_space.sort(key=lambda column: (not column.is_scale, column.axis))
    repeating = [column for column in varying if column.repeats]
    repeating.sort(key=lambda column: (not column.axis, not column.step))
    # An x that never repeats is a line's. A species called x gives way to an even time beside it.
    if in_space and in_space[0].is_scale and not in_space[0].repeats:
        return in_space[:1]
    groups = [
        group for size in (2, 3) for group in itertools.combinations(repeating[:_MOST_CANDIDATES], size)
    ]
    # A species may happen to fill a lattice as well, so columns that look like coordinates come first.
    likely = [group for group in groups if all(column.axis or column.step for column in group)]
    for choice in (likely, groups):
        best = max(choice, key=_fill, default=())
        # Any two coarsely rounded species fill a small lattice, but they do not tell the rows apart.
        if best and (_fill(best) >= 0.5 or all(column.axis or column.is_scale for column in best[:2])):
            return sorted(best, key=lambda column: (column.axis or "~", columns.index(column)))
    scales = [column for column in varying if column.is_scale and not column.repeats]
    if times := [column for column in scales if column.axis == "t"]:
        return times[:1]
    if in_space and not (scales and species in ("x", "y")):
        return in_space[:1]
    # Of an index and a coordinate side by side, the second has the units. The last column may be a ramp.
    leading = list(itertools.takewhile(scales.__contains__, columns[:-1]))
    return leading[-1:] or [column for column in varying if column.runs_evenly][:1]


def _cells(axes: Sequence[_Column]) -> tuple[np.ndarray, tuple[int, ...]]:
    """Each row's flat index in the lattice that these columns span, and that lattice's shape."""
    shape = tuple(axis.levels.size for axis in axes)
    return np.ravel_multi_index([axis.index for axis in axes], shape), shape


def _fill(axes: Sequence[_Column]) -> float:
    """1 if the rows are each point of the lattice once; less for every missing or repeated point."""
    cells, shape = _cells(axes)
    return np.unique(cells).size / max(math.prod(shape), cells.size)


def _default(columns: list[_Column], named: bool, path: Path, notes: list[str]) -> _Column:
    """The first column that looks like a species: not a constant, an index or a spare coordinate."""
    if len(columns) == 1:
        return columns[0]
    likely = [column for column in columns if not column.runs_evenly] or columns
    if not named and len(likely) > 1:
        raise InputError(
            f"{path} has the columns {_listed(likely)}, and it is not clear which is the field. "
            "Name one with --species, or add a header such as x,y,u."
        )
    field = min(
        likely,
        key=lambda column: (
            column.levels.size == 1 and column.axis is not None,
            column.is_scale,
            column.levels.size == 1,
            column.axis is not None and column.name != "T",
        ),
    )
    notes.append(f"Column {field.name!r} was taken; --species names another.")
    return field


def _at_last_time(
    axes: list[_Column], field: _Column, path: Path, notes: list[str]
) -> tuple[list[_Column], _Column]:
    time = next((axis for axis in axes if axis.axis == "t"), None)
    if time is None:
        return axes, field
    if len(axes) == 1:
        raise InputError(
            f"{path} is a time series: its rows run along {time.name!r}. A field needs a place for each row."
        )
    notes.append(f"Of {time.levels.size} times, the last was taken: {time.name} = {time.levels[-1]:g}.")
    last = time.index == time.levels.size - 1
    *axes, field = (
        _Column(column.name, column.values[last]) for column in [*axes, field] if column is not time
    )
    return axes, field


def _on_grid(axes: list[_Column], field: _Column, path: Path, notes: list[str]) -> Array:
    cells, shape = _cells(axes)

    def place(cell: int) -> str:
        indices = zip(axes, np.unravel_index(cell, shape), strict=True)
        return ", ".join(f"{axis.name} = {axis.levels[index]:g}" for axis, index in indices)

    present, first, inverse = np.unique(cells, return_index=True, return_inverse=True)
    if missing := math.prod(shape) - present.size:
        gap = int(np.searchsorted(present - np.arange(present.size), 1))
        raise InputError(
            f"{path} has no row for {missing:,} of its grid's {math.prod(shape):,} points, the first at "
            f"{place(gap)}. A field needs a value at every point of a rectangle."
        )
    values = field.values[first]
    if (clashes := cells[~np.isclose(values[inverse], field.values, 0, 0, equal_nan=True)]).size:
        raise InputError(
            f"{path} has several rows for {place(clashes[0])}, with different values of {field.name!r}. "
            "Keep one species at one time, or head the time column t."
        )
    if cells.size > present.size:
        notes.append(f"{cells.size - present.size:,} of the rows repeat others, and were left out.")
    return values.reshape(shape)


def _common_step(axes: list[_Column], path: Path) -> float:
    if len(axes) > 2:
        raise InputError(
            f"{path} varies along {_listed(axes)}, and a table is read in one or two dimensions. "
            "Keep one slice, or head the time column t."
        )
    steps = []
    for axis in axes:
        if axis.levels.size < FEWEST_CELLS:
            raise InputError(
                f"{path}: column {axis.name!r} has {axis.levels.size} distinct values, and a pattern needs "
                f"at least {FEWEST_CELLS} cells each way. Keep one slice, or head the time column t."
            )
        if axis.step is None:
            raise InputError(
                f"{path}: the points must lie on a grid, but column {axis.name!r} is not evenly spaced: its "
                f"widest step follows {axis.levels[np.diff(axis.levels).argmax()]:g}. Add any missing rows, "
                "or interpolate onto an even grid. If it is a species, name it with --species."
            )
        steps.append(axis.step)
    if np.ptp(steps) > _ROUNDING * steps[0]:
        raise InputError(
            f"{path}: the points must lie on a grid with one spacing in both directions, "
            f"not {steps[0]:g} and {steps[1]:g}."
        )
    return steps[0]


def _listed(columns: list[_Column]) -> str:
    return ", ".join(repr(column.name) for column in columns)
