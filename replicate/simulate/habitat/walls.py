"""The shape of a domain, and the faces that bound it: on the sides of the box, and on the shape's rim."""

import functools
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import sympy
from numpy.typing import NDArray

from replicate.errors import InputError
from replicate.model.habitat import PLACE, Side
from replicate.model.model import Model
from replicate.model.reading.formulas import parse_domain
from replicate.simulate.grid import Array, Grid, Shape

#: What is known of a face. Its outward direction along the axis is ±1. The *inner point* is the centre of
#: its cell or, if that is within half a cell of the rim, lies a share `lean` of the way to the cell behind.
#: `distance` leads from there to the edge, and `cosine` is that of the angle between the axis and the edge's
#: normal. `deep` is 1 if two cells lie behind, and `width` is dx.
OUTWARD, LEAN, DISTANCE, COSINE, DEEP, WIDTH = sympy.symbols(
    "outward lean distance cosine deep width", real=True
)
GEOMETRY = (*PLACE, OUTWARD, LEAN, DISTANCE, COSINE, DEEP, WIDTH)

_BISECTIONS = 40
# The normal comes from differences over this share of a cell.
_NUDGE = 1e-4


@dataclass(frozen=True, eq=False)
class Wall:
    """Faces that look the same way along an axis: on a `side` of the box, or for None on the rim.

    `cells` holds the flat indices of each face's cell and of the two behind it. Where the domain is thinner
    than that, the last one repeats. `geometry` has a row for each symbol of `GEOMETRY`.
    """

    axis: int
    side: Side | None
    cells: NDArray[np.intp]
    geometry: Array

    @property
    def places(self) -> Array:
        """x, y and z where each face's axis meets the edge."""
        *centres, outward, lean, distance, _, _, width = self.geometry
        return np.array(centres) + np.eye(3)[:, [self.axis]] * outward * (distance - lean * width)


def shaped(model: Model, box: Grid, domain: object) -> Grid:
    """The grid of the cells whose centres satisfy a formula."""
    if not isinstance(domain, str):
        raise InputError(f'a domain is a formula, such as "(x-10)^2 + (y-10)^2 < 100", not {domain!r}.')
    try:
        level = functools.partial(model.field, parse_domain(model, domain))
    except InputError as error:
        raise InputError(f"cannot read the domain: {error}") from None
    inside = np.ascontiguousarray(level(box.centres) < 0)
    if not inside.any():
        spans = " × ".join(f"(0, {count * box.dx:g})" for count in box.size)
        raise InputError(f"the domain {domain} is empty: it holds no cell's centre. The grid spans {spans}.")
    inside.flags.writeable = False
    return replace(box, shape=Shape(level, inside))


def with_edge_values(model: Model, grid: Grid, fields: Array, time: float) -> Array:
    """The fields, but each cell at a wall has the value that is given there, which it will soon approach."""
    fields = np.array(np.broadcast_to(fields, (len(fields), *grid.size)))
    for wall, (i, field) in itertools.product(walls(grid), enumerate(fields)):
        if (edge := model.equations.edge(i, wall.side)) and edge.kind == "value":
            field.flat[wall.cells[0]] = model.field(edge.expression, list(wall.places), time)
    return fields


@functools.lru_cache(maxsize=4)
def walls(grid: Grid) -> tuple[Wall, ...]:
    """Every face between a cell of the domain and what is not. The grid is not periodic."""
    return tuple(
        wall
        for axis, end in itertools.product(range(len(grid.size)), (0, 1))
        for wall in _walls(grid, axis, end)
        if wall.cells.size
    )


def _walls(grid: Grid, axis: int, end: int) -> Iterator[Wall]:
    joined, outward = grid.open_faces(axis), 2 * end - 1
    ahead, behind = (np.delete(joined, last, axis).ravel() for last in ((0, -1) if end else (-1, 0)))
    cells = np.flatnonzero(~ahead if grid.inside is None else ~ahead & grid.inside.ravel())
    back = -outward * int(np.prod(grid.size[axis + 1 :]))
    second = cells + back * behind[cells]
    third = second + back * behind[second]
    places = grid.places(cells)
    on_side = np.unravel_index(cells, grid.size)[axis] == end * (grid.size[axis] - 1)
    reach, cosine = np.full(len(cells), 0.5), np.ones(len(cells))
    if grid.shape is not None:
        centres, step = places[: len(grid.size)], outward * grid.dx * np.eye(len(grid.size))[:, [axis]]
        # The rim may pass between a cell's centre and the side of the box.
        limit = np.where(on_side, 0.5, 1.0)
        on_side &= grid.shape.level(centres + (0.5 - _NUDGE) * step) < 0
        reach = np.where(on_side, 0.5, _crossing(grid.shape, centres, step, limit))
        cosine = np.where(on_side, 1.0, _cosine(grid.shape, centres + reach * step, axis, grid.dx))
    lean = np.where(second != cells, np.maximum(0.5 - reach, 0), 0.0)
    rows = outward, lean, np.maximum(reach, 0.5) * grid.dx, cosine, third != second, grid.dx
    geometry, lines = np.vstack([places, *np.broadcast_arrays(*rows)]), np.array([cells, second, third])
    for side, chosen in (((axis, end), on_side), (None, ~on_side)):
        yield Wall(axis, side, lines.compress(chosen, axis=1), geometry.compress(chosen, axis=1))


def _crossing(shape: Shape, centres: Array, step: Array, limit: Array) -> Array:
    """The share of the step, up to `limit`, after which the shape ends."""
    low, high = np.zeros(len(limit)), limit
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        inside = shape.level(centres + middle * step) < 0
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    return low


def _cosine(shape: Shape, places: Array, axis: int, dx: float) -> Array:
    """|n · axis| for the normal n at places on the rim; 1 where the formula has no gradient."""
    nudges = _NUDGE * dx * np.eye(len(places))[:, :, None]
    with np.errstate(all="ignore"):
        gradient = np.array([shape.level(places + nudge) - shape.level(places - nudge) for nudge in nudges])
        return np.nan_to_num(np.abs(gradient[axis]) / np.linalg.norm(gradient, axis=0), nan=1.0)
