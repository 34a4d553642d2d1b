"""Place texts so that they stay inside their panel, never cover each other, and avoid what is drawn."""

import numpy as np

from replicate.figures.geometry import inside, trace
from replicate.figures.layers import Array

_GAPS = (3.0, 7.0, 13.0, 21.0, 32.0, 46.0, 64.0, 90.0, 125.0)  # from an anchor to its text, in points
_ANGLES = np.radians([45, 135, -45, -135, 90, 0, 180, -90, 22, 68, 112, 158, -22, -68, -112, -158])
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_NEAR = 8.0  # a text further away than this gets a pointer


class Placer:
    """A panel as a grid of one-point cells, which records where there is ink and where there is text."""

    def __init__(self, width: float, height: float) -> None:
        self.size = np.array([width, height])
        self._cost = np.zeros((int(width) + 1, int(height) + 1))

    def add_curve(self, fractions: Array, weight: float = 1.0) -> None:
        """Record a line that texts should avoid."""
        across, up = (trace(fractions, 1 / self.size.max()) * self.size).astype(int).T
        self._cost[across, up] = np.maximum(self._cost[across, up], weight)

    def add_marks(self, fractions: Array, radius: float) -> None:
        """Record square marks that texts should avoid."""
        for centre in fractions[inside(fractions)] * self.size:
            self._cover(centre, np.full(2, radius), 3.0)

    def _cover(self, centre: Array, half: Array, weight: float) -> None:
        (left, bottom), (right, top) = np.maximum([centre - half, centre + half + 1], 0).astype(int)
        block = self._cost[left:right, bottom:top]
        np.maximum(block, weight, out=block)

    def place(self, anchors: Array, extent: Array, *, centred: bool) -> tuple[Array, Array | None]:
        """The centre for a text of size `extent` near one of `anchors`, and the anchor if it needs a pointer.

        Earlier anchors are preferred. Positions are fractions of the panel, and `extent` is in points.
        """
        half = extent / 2 + 1
        edge = np.min(half / np.maximum(np.abs(_DIRECTIONS), 1e-9), axis=1)
        gaps = np.repeat(_GAPS, len(_ANGLES))
        offsets = np.concatenate([_DIRECTIONS * (edge + gap)[:, None] for gap in _GAPS])
        price = 0.6 * gaps + 0.02 * np.arange(len(gaps)) + 6 * (gaps > _NEAR)
        if centred:  # beside the place could be in the next region, so any move needs a pointer
            offsets, gaps = np.vstack([[0, 0], offsets[gaps > 5]]), np.append(0, gaps[gaps > 5] + _NEAR)
            price = 0.6 * gaps
        centres = anchors[:, None] * self.size + offsets
        kept = np.clip(centres, half + 1, np.maximum(self.size - half - 1, half + 1))
        shift = np.linalg.norm(kept - centres, axis=-1)
        totals = np.pad(self._cost.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
        low, high = (np.clip(at, 0, self._cost.shape).astype(int).T for at in (kept - half, kept + half + 1))
        covered = totals[high[0], high[1]] - totals[low[0], high[1]] - totals[high[0], low[1]]
        covered = (covered + totals[low[0], low[1]]).T
        scores = 2 * covered + price + shift + 0.3 * np.arange(len(anchors))[:, None]
        which, choice = np.unravel_index(np.argmin(scores), scores.shape)
        centre = kept[which, choice] / self.size
        self._cover(kept[which, choice], half + np.array([2.0, 0.0]), 1e4)
        if gaps[choice] <= _NEAR:
            return centre, None
        self.add_curve(np.array([anchors[which], centre]))
        return centre, anchors[which]
