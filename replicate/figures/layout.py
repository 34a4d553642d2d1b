"""Where each panel goes, in inches from the top left. No font is measured, so every machine agrees."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from replicate.figures.text import is_brief
from replicate.figures.view import View

_CHARACTER = 0.068  # the width of a digit in a tick label
_SIZES = {1: (4.6, 3.2), 2: (2.9, 2.3), 3: (2.1, 1.8)}
_MARKUP = str.maketrans("", "", "${}^")
BAR_GAP, BAR_WIDTH = 0.07, 0.1


@dataclass(frozen=True)
class Box:
    """A rectangle."""

    left: float
    top: float
    width: float
    height: float

    def moved(self, right: float, down: float) -> "Box":
        return replace(self, left=self.left + right, top=self.top + down)


@dataclass(frozen=True)
class Slot:
    """The axes of a panel and of its insets, and the room that their labels need on each side."""

    axes: Box
    insets: tuple[Box, ...]
    before: float
    after: float


def ticks(low: float, high: float, room: float, *, across: bool, log: bool = False) -> dict[float, str]:
    """Round values and their labels, as many as fit in `room` inches. Each label is the whole value."""
    from matplotlib.ticker import MaxNLocator

    if log and high / low >= 30:
        powers = range(math.ceil(math.log10(low) - 1e-9), math.floor(math.log10(high) + 1e-9) + 1)
        stride = math.ceil(len(powers) / max(room / 0.45, 2))
        return {10.0**power: f"$10^{{{power}}}$" for power in powers[::stride]}
    for bins in range(min(max(int(room / 0.36), 3), 7), 0, -1):
        values = np.asarray(MaxNLocator(bins, steps=[1, 2, 5, 10], min_n_ticks=2).tick_values(low, high))
        step = float(values[1] - values[0])
        values = values[np.abs(values - (low + high) / 2) <= (high - low) * (0.5 + 1e-9)]
        labels = _labels(values.tolist(), step)
        gap = room * (step / high / math.log(high / low) if log else step / (high - low))
        if gap >= (_width(labels) + 0.08 if across else 0.16):
            return labels
    return dict([next(iter(labels.items()))]) if labels else {}


def _labels(values: list[float], step: float) -> dict[float, str]:
    size = max([step, *map(abs, values)])
    power = 0 if 1e-3 <= size < 1e6 else math.floor(math.log10(size) + 1e-9)
    decimals = max(0, power - math.floor(math.log10(step) + 1e-6))
    labels = {}
    for value in values:
        digits = f"{value / 10.0**power:z.{decimals}f}".replace("-", "−")
        labels[value] = (f"{digits}×$10^{{{power}}}$" if abs(value) > step / 2 else "0") if power else digits
    return labels


def _width(labels: dict[float, str]) -> float:
    return _CHARACTER * max((len(label.translate(_MARKUP)) for label in labels.values()), default=0)


def axis_ticks(view: View, axis: int, box: Box) -> dict[float, str]:
    """The ticks of one axis of a view."""
    low, high = view.window.limits[axis]
    if view.panel.z:
        return ticks(low, high, 0.55 * box.width, across=True)
    room = box.height if axis else box.width
    return ticks(low, high, room, across=not axis, log="xy"[axis] in view.window.log)


def _cell(view: View, width: float, height: float) -> Slot:
    """One panel, with the top left corner of its axes at the origin."""
    if view.panel.z:
        side = max(width * 0.85, 3.0)
        return Slot(Box(0, 0, side, side * 0.9), (), 0.3, 0.55)
    if view.field and view.field.spatial:
        across, up = np.diff(view.window.limits).ravel()
        shape = float(np.clip(up / across, 0.2, 5))
        width, height = min(width, height / shape), min(height, width * shape)
    axes = Box(0, 0, width, height)
    right = width
    if view.field:
        right += BAR_GAP + BAR_WIDTH + 0.08 + _width(ticks(*view.field.limits, height, across=False))
        right += 0.0 if is_brief(view.field.label) else 0.22
    small = Box(0, 0, max(0.36 * width, 1.3), height if height < 2.2 else (height - 0.42) / 2)
    stacked = 1 if height < 2.2 else 2
    if len(view.insets) == 1:
        small = replace(small, width=0.55 * width, height=min(height, 0.55 * width))
    insets: list[Box] = []
    for start in range(0, len(view.insets), stacked):
        column = view.insets[start : start + stacked]
        right += 0.3 + max(_width(axis_ticks(inset, 1, small)) for inset in column)
        insets += [small.moved(right, row * (height - small.height)) for row in range(len(column))]
        right += small.width
    last = (view.insets[-1], small) if insets else (view, axes)
    before = 0.16 + _width(axis_ticks(view, 1, axes)) + 0.22 * bool(view.panel.y)
    return Slot(
        axes, tuple(insets), before, right - width + 0.06 + _width(axis_ticks(last[0], 0, last[1])) / 2
    )


def arrange(views: Sequence[View], columns: int, aspect: float | None) -> tuple[list[Slot], float, float]:
    """The cells of a figure, row by row, and its width and height."""
    width, height = _SIZES.get(columns, (1.7, 1.55))
    if aspect is not None:
        height = width / aspect
    elif columns == 1 and len(views) > 1:
        height = 2.3
    cells = [_cell(view, width, height) for view in views]
    aligned = not any(view.insets for view in views)
    heading = 0.3 if len(views) > 1 or views[0].panel.title or views[0].field or not aligned else 0.14
    placed, top, total = [], 0.0, 0.0
    for start in range(0, len(cells), columns):
        row, left = cells[start : start + columns], 0.0
        top += heading
        for column, cell in enumerate(row):
            peers = cells[column::columns]
            left += max(peer.before for peer in peers)
            insets = tuple(box.moved(left, top) for box in cell.insets)
            placed.append(replace(cell, axes=cell.axes.moved(left, top), insets=insets))
            left += max(peer.axes.width + peer.after for peer in (peers if aligned else [cell]))
        top += max(cell.axes.height for cell in row) + 0.48
        total = max(total, left)
    return placed, total + 0.04, top
