"""Polylines as geometry, whatever their samples. A panel is the unit square or cube."""

import numpy as np
from numpy.typing import NDArray

from replicate.figures.layers import Array

_LONGEST = 0.02  # segments are cut to this length before a search for neighbours
_MOST_BEND = 0.01  # the largest allowance for a chord's distance from its arc
_CORNER = 0.6  # a sharper turn, in radians, is meant, unless the curve is known to be smooth
_OVERHANG = 0.005  # how much further one curve may run than the other, along its own direction


def pieces(points: Array, keep: NDArray[np.bool_] | None = None) -> list[Array]:
    """The unbroken runs of finite (and kept) points."""
    good = np.isfinite(points).all(axis=1) & (True if keep is None else keep)
    edges = np.flatnonzero(np.diff(good, prepend=False, append=False))
    return [points[start:stop] for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def inside(points: Array, margin: float = 1e-9) -> NDArray[np.bool_]:
    """Which points are in the panel."""
    return np.asarray((np.abs(points - 0.5) <= 0.5 + margin).all(axis=-1))


def resample(points: Array, count: int) -> Array:
    """`count` points evenly spaced along a polyline."""
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return np.full((count, points.shape[1]), np.nan)
    along = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))])
    even = np.linspace(0, along[-1], count)
    return np.column_stack([np.interp(even, along, column) for column in points.T])


def clip(starts: Array, ends: Array, margin: float = 0.0) -> tuple[Array, Array, NDArray[np.intp]]:
    """The parts of segments that lie in the panel, and which segments they come from (Liang-Barsky)."""
    step = ends - starts
    safe = np.where(step == 0, 1e-300, step)
    with np.errstate(over="ignore"):
        near, far = (-margin - 1e-9 - starts) / safe, (1 + margin + 1e-9 - starts) / safe
    enter = np.maximum(np.minimum(near, far).max(axis=1), 0)
    leave = np.minimum(np.maximum(near, far).min(axis=1), 1)
    kept = np.flatnonzero(enter <= leave)
    starts, step = starts[kept], step[kept]
    return starts + enter[kept, None] * step, starts + leave[kept, None] * step, kept


def subdivide(starts: Array, ends: Array, longest: float) -> tuple[Array, Array, NDArray[np.intp]]:
    """Segments cut into equal parts no longer than `longest`, and which segment each part comes from."""
    counts = np.maximum(np.ceil(np.linalg.norm(ends - starts, axis=1) / longest), 1).astype(np.intp)
    source = np.repeat(np.arange(len(counts)), counts)
    place = np.arange(len(source)) - (np.cumsum(counts) - counts)[source]
    step = (ends - starts)[source] / counts[source, None]
    first = starts[source] + place[:, None] * step
    return first, first + step, source


def trace(points: Array, spacing: float) -> Array:
    """Points in order along the visible part of a polyline, no further apart than `spacing`."""
    whole = np.isfinite(points[:-1] + points[1:]).all(axis=1)
    starts, ends, _ = subdivide(*clip(points[:-1][whole], points[1:][whole])[:2], spacing)
    return np.concatenate([starts, ends[-1:]])


def _turning(piece: Array, sharpest: float) -> tuple[Array, Array]:
    """The length of each segment, and the curvature at each vertex. No two neighbours may coincide."""
    step = np.diff(piece, axis=0)
    lengths = np.linalg.norm(step, axis=1)
    turn = np.linalg.norm(np.diff(step / lengths[:, None], axis=0), axis=1)
    turn[turn > sharpest] = 0
    return lengths, np.pad(2 * turn / (lengths[1:] + lengths[:-1]), 1)


def _distinct(piece: Array) -> Array:
    return piece[np.concatenate([[True], np.linalg.norm(np.diff(piece, axis=0), axis=1) > 1e-12])]


def smoothed(points: Array) -> Array:
    """A polyline filled in by monotone cubics in its chord length. They never overshoot the samples."""
    from scipy.interpolate import PchipInterpolator

    parts = [np.full((1, points.shape[1]), np.nan)]
    for piece in map(_distinct, pieces(points)):
        along = np.append(0, np.cumsum(np.linalg.norm(np.diff(piece, axis=0), axis=1)))
        if len(piece) > 2 and np.diff(along).all():
            fine = np.interp(np.arange(8 * len(piece) - 7) / 8, np.arange(len(piece)), along)
            piece = PchipInterpolator(along, piece)(fine)
        parts += [piece, parts[0]]
    return np.concatenate(parts)


def outline(points: Array, error: float, *, smooth: bool = False) -> list[Array]:
    """The pieces of a polyline near the panel, with the vertices left out that move it by less than `error`.

    The last column is each vertex's slack: how far the true curve may lie from the segment that starts there.
    A chord of length L lies within κL²/8 of an arc of curvature κ; the slack is twice that. It comes from
    the samples as given, so a fine curve is held tightly and a coarse one only as far as it is known.
    """
    result = []
    for piece in map(_distinct, pieces(points)):
        if len(piece) < 2:
            continue
        lengths, curvature = _turning(piece, np.inf if smooth else _CORNER)
        bend = np.maximum(curvature[1:], curvature[:-1]) * lengths**2
        slack = np.append(np.minimum(bend / 4, _MOST_BEND * np.maximum(lengths, 1)), 0)
        near = np.zeros(len(piece), dtype=bool)
        seen = clip(piece[:-1], piece[1:], 0.3)[2]
        near[seen] = near[seen + 1] = True
        for run in pieces(np.column_stack([piece, slack]), near):
            kept = _simplify(run[:, :-1], error)
            run[kept[:-1], -1] = np.maximum.reduceat(run[:-1, -1], kept[:-1])
            result.append(run[kept])
    return result


def _simplify(piece: Array, error: float) -> NDArray[np.intp]:
    """The vertices that Douglas-Peucker keeps, refining every open span at once."""
    kept = np.array([0, len(piece) - 1])
    while True:
        span = np.repeat(np.arange(len(kept) - 1), np.diff(kept))
        away = _distance(piece[:-1], piece[kept[span]], piece[kept[span + 1]])
        worst = np.maximum.reduceat(away, kept[:-1])
        if worst.max() <= error:
            return kept
        # A span that is far out is halved as well, so that a long oscillation takes log(n) rounds.
        middles = ((kept[:-1] + kept[1:]) // 2)[worst > 100 * error]
        kept = np.unique(
            np.concatenate([kept, middles, np.flatnonzero((away == worst[span]) & (away > error))])
        )


def _distance(points: Array, starts: Array, ends: Array) -> Array:
    """From points to segments, with broadcasting."""
    step, offset = ends - starts, points - starts
    along = (offset * step).sum(axis=-1) / np.maximum((step * step).sum(axis=-1), 1e-300)
    return np.linalg.norm(offset - np.clip(along, 0, 1)[..., None] * step, axis=-1)


def _segments(outlines: list[Array], margin: float, overhang: float) -> tuple[Array, Array, Array]:
    """The short segments of outlines within `margin` of the panel, and their slack."""
    starts, ends, slack = [], [], []
    for piece in outlines:
        line, loose = piece[:, :-1], piece[:-1, -1]
        if overhang:
            outward = line[[0, -1]] - line[[1, -2]]
            outward *= overhang / np.maximum(np.linalg.norm(outward, axis=1, keepdims=True), 1e-300)
            line = np.vstack([line[0] + outward[0], line, line[-1] + outward[1]])
            loose = np.pad(loose, 1, mode="edge")
        starts.append(line[:-1])
        ends.append(line[1:])
        slack.append(loose)
    first, last, seen = clip(np.concatenate(starts), np.concatenate(ends), margin)
    first, last, source = subdivide(first, last, _LONGEST)
    return first, last, np.concatenate(slack)[seen][source]


def stray(these: list[Array], those: list[Array], tolerance: float) -> tuple[float, Array] | None:
    """A visible point of `these` outlines that is beyond tolerance and slack from `those`, and its distance.

    Used both ways this is the Hausdorff distance, which ignores order, direction and where curves are split.
    """
    from scipy.spatial import KDTree

    if not these:
        return None
    starts, ends, own = _segments(these, 0.0, 0.0)
    points, own = np.concatenate([starts, ends]), np.tile(own, 2)
    if not len(points):
        return None
    if not those or not len((other := _segments(those, 0.25, _OVERHANG))[0]):
        return np.inf, points[0]
    starts, ends, slack = other
    nearest = KDTree((starts + ends) / 2).query(points, k=np.arange(1, min(6, len(starts)) + 1))[1]
    excess = (_distance(points[:, None], starts[nearest], ends[nearest]) - slack[nearest]).min(axis=1) - own
    # The nearest midpoints need not belong to the nearest segment, so each suspect is checked against all.
    for index in np.argsort(-excess)[: np.count_nonzero(excess > tolerance)]:
        away = _distance(points[index], starts, ends)
        if (away - slack).min() - own[index] > tolerance:
            return float(away.min()), points[index]
    return None
