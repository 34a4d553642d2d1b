"""The shape of a field's level sets: how much of its high and low ground lies in round patches."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components

from replicate.measure.geometry.domain import Mask
from replicate.measure.spectrum import Array

# Area over that of the largest inscribed disc: 1 for a disc, and the ratio of the axes for an ellipse.
# In three dimensions it is the volume over that of a ball.
_ELONGATED = 2.0
# Coarser fields are interpolated up to this, since an inscribed disc of two cells is mostly rounding.
_CELLS_PER_WAVELENGTH = 24
_MOST_CELLS = 1_000_000
# Patches under this share of the typical area are specks of noise, or slivers cut off by a wall.
_SPECK = 0.1
# The reach of the blur that evens out an outline, in half-widths of a band. It leaves the band where it is.
_BLUR = 0.7


@dataclass(frozen=True)
class Patches:
    """The connected patches on one side of a level."""

    count: int
    round_share: float
    """The share of their area that lies in patches less than twice as long as wide."""
    evenness: float
    """Mean over greatest distance from their edge: about 1/2 for bands of one width, less for ragged ones."""


def dividing_level(field: Array) -> float:
    """The level midway between the means of the values above and below it (Ridler and Calvard, 1978)."""
    level = float(field.min() + field.max()) / 2
    for _ in range(8):
        above = field > level
        if above.all() or not above.any():
            break
        level = float(field[above].mean() + field[~above].mean()) / 2
    return level


def level_sets(field: Array, domain: Mask, *, wavelength: float, periodic: bool) -> tuple[Patches, Patches]:
    """The patches above and below the dividing level. `wavelength` is in cells.

    Beyond the `domain`, the field must continue as it is at the rim.
    """
    zoom = min(_CELLS_PER_WAVELENGTH / wavelength, (_MOST_CELLS / field.size) ** (1 / field.ndim))
    if zoom > 1:
        field = ndimage.zoom(
            field, zoom, order=3, mode="grid-wrap" if periodic else "reflect", grid_mode=True
        )
        domain = domain[
            np.ix_(*(np.arange(new) * old // new for old, new in zip(domain.shape, field.shape, strict=True)))
        ]
    above = _smooth_outline(field > dividing_level(field[domain]), domain, periodic)
    return _patches(above, domain, periodic), _patches(~above, domain, periodic)


def _smooth_outline(above: Mask, domain: Mask, periodic: bool) -> Mask:
    """Remove notches and pinholes much smaller than the patches: one would halve an inscribed disc."""
    signs = np.where(domain, above, np.nan)
    edge = sum(np.count_nonzero(np.abs(np.diff(signs, axis=axis)) == 1) for axis in range(above.ndim))
    if not edge:
        return above
    # Area over perimeter is half the width of a band, and half the radius of a disc.
    width = min(above[domain].sum(), (~above[domain]).sum()) / edge
    blurred, box = above.astype(float), 2 * int(_BLUR * width) + 1
    # Three box filters are nearly a Gaussian, and cost the same however wide they are.
    for _ in range(3):
        blurred = ndimage.uniform_filter(blurred, box, mode="wrap" if periodic else "reflect")
    return blurred > 0.5


def _patches(side: Mask, domain: Mask, periodic: bool) -> Patches:
    inside, axes = side & domain, range(side.ndim)
    if side.all() or not inside.any():
        return Patches(0, 0.0, 0.0)
    labels, count = ndimage.label(inside)
    if periodic:
        labels = _joined_across_edges(labels, count)
    # Walls are not edges of a patch, so half a spot on a wall keeps its radius and still counts as round.
    depth = ndimage.distance_transform_edt(side)
    area = np.bincount(labels[inside])
    radius = np.zeros(area.size)
    np.maximum.at(radius, labels[inside], depth[inside])
    # A patch that reaches from wall to wall is a band or the background, however wide it is.
    spanning, cornered = np.zeros((2, area.size), dtype=bool)
    for label, box in enumerate(ndimage.find_objects(labels), start=1):
        if box is not None and label < area.size:
            patch = labels[box] == label
            spanning[label] = any(_reach(patch, axis) == inside.shape[axis] for axis in axes)
            walls = (span.start == 0 or span.stop == n for span, n in zip(box, inside.shape, strict=True))
            cornered[label] = not periodic and all(walls)
    ball = np.pi * radius**2 if side.ndim == 2 else 4 / 3 * np.pi * radius**3
    rounded = (area < _ELONGATED * ball) & ~spanning
    # A corner cuts the end of a band into a triangle, which passes for a quarter of a spot.
    if cornered[rounded & (area > 0)].all() and (area[~rounded] > 0).any():
        rounded[:] = False
    typical = np.median(area[labels[inside]])
    return Patches(
        count=int((area > _SPECK * typical).sum()),
        round_share=float(area[rounded].sum() / area.sum()),
        evenness=float(depth[inside].mean() / np.quantile(depth[inside], 0.98)),
    )


def _reach(patch: Mask, axis: int) -> int:
    """How many of the slices across an axis it meets."""
    return int(np.moveaxis(patch, axis, 0).reshape(patch.shape[axis], -1).any(axis=1).sum())


def _joined_across_edges(labels: NDArray[np.int32], count: int) -> NDArray[np.int32]:
    first, last = (
        np.concatenate([labels.take(end, axis).ravel() for axis in range(labels.ndim)]) for end in (0, -1)
    )
    both = (first > 0) & (last > 0)
    links = sparse.coo_array((np.ones(both.sum()), (first[both], last[both])), shape=(count + 1, count + 1))
    # The background has no links and comes first, so it keeps the label 0.
    return connected_components(links, directed=False)[1][labels]
