"""A uniform grid of cells, the shape within it, and its Laplacian's modes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

BOUNDARIES = ("neumann", "periodic")
# Up to this many cells, a step costs less than the Python around it.
SMALL = 4096
# The bound on a field. Squares of anything larger overflow.
LARGEST = 1e150
SAMPLED_CELLS = 256


@dataclass(frozen=True, eq=False)
class Shape:
    """The places where `level`, a function of the coordinates, is negative. `inside` marks their cells."""

    level: Callable[[Any], Array]
    inside: NDArray[np.bool_]


@dataclass(frozen=True)
class Grid:
    """Cells of width dx with values at their centres, so that an axis of n cells spans (0, n dx).

    Outside a `shape`, fields are 0 within a stepper, and NaN wherever a user sees them.
    """

    size: tuple[int, ...]
    dx: float
    periodic: bool
    shape: Shape | None = None
    #: Places in `within` that every sample holds: those at which a coefficient is least or greatest.
    extremes: tuple[int, ...] = ()

    @property
    def cells(self) -> int:
        return math.prod(self.size)

    @property
    def small(self) -> bool:
        return self.cells <= SMALL

    @property
    def axes(self) -> tuple[int, ...]:
        """The spatial axes of an array of fields."""
        return tuple(range(-len(self.size), 0))

    @property
    def coordinates(self) -> tuple[Array, ...]:
        return tuple((np.arange(count) + 0.5) * self.dx for count in self.size)

    @property
    def centres(self) -> tuple[Array, ...]:
        """The coordinates, each shaped to broadcast against a field."""
        return np.ix_(*self.coordinates)

    @property
    def inside(self) -> NDArray[np.bool_] | None:
        """Which cells belong to the domain. None if there is no shape."""
        return None if self.shape is None else self.shape.inside

    @property
    def laplacian_radius(self) -> float:
        """A bound on the eigenvalues of the 3-, 5- or 7-point Laplacian."""
        return 4 * sum(count > 1 for count in self.size) / self.dx**2

    def within(self, fields: Array) -> Array:
        """The states (species, cells) of the cells that belong to the domain."""
        flat = np.broadcast_to(fields, (len(fields), *self.size)).reshape(len(fields), -1)
        return flat if self.shape is None else flat.take(self._members, axis=1)

    def blanked(self, fields: Array) -> Array:
        return fields if self.shape is None else np.where(self.shape.inside, fields, np.nan)

    def zeroed(self, fields: Array) -> Array:
        return fields if self.shape is None else np.where(self.shape.inside, fields, 0.0)

    def open_faces(self, axis: int) -> NDArray[np.bool_]:
        """For each of the n + 1 faces along an axis, whether it joins two cells of the domain."""
        inside = np.full(self.size, True) if self.shape is None else self.shape.inside
        line = np.moveaxis(inside, axis, 0)
        joined = np.concatenate([line, line[:1]]) & np.concatenate([line[-1:], line])
        joined[[0, -1]] &= self.periodic
        return np.ascontiguousarray(np.moveaxis(joined, 0, axis))

    def places(self, cells: NDArray[np.intp]) -> Array:
        """x, y and z at the centres of cells, given by their flat indices. A missing axis has 0."""
        places = np.zeros((3, len(cells)))
        places[: len(self.size)] = (np.array(np.unravel_index(cells, self.size)) + 0.5) * self.dx
        return places

    def everywhere(self, time: float) -> Array:
        """x, y, z and t in every cell of the box."""
        places = self.places(np.arange(self.cells))
        return np.vstack([places, np.full(self.cells, time)]).reshape(4, *self.size)

    def located(self, fields: Array, time: float | Array = 0.0) -> tuple[Array, Array]:
        """The states (species, cells) at scattered cells and at each species' extremes, and their x, y, z, t.

        Several times are dealt out among them.
        """
        flat = self.within(fields)
        chosen = np.concatenate([self._always_sampled, flat.argmin(axis=1), flat.argmax(axis=1)])
        places = self.places(chosen if self.shape is None else self._members[chosen])
        times = np.ravel(time).take(np.arange(len(chosen)) % np.size(time))
        return flat.take(chosen, axis=1), np.concatenate([places, times[None]])

    @cached_property
    def _always_sampled(self) -> NDArray[np.intp]:
        count = self.cells if self.shape is None else len(self._members)
        scattered = np.arange(min(self.cells, SAMPLED_CELLS)) * (2_654_435_761 % count) % count
        return np.concatenate([scattered, np.array(self.extremes, int)])

    @cached_property
    def _members(self) -> NDArray[np.intp]:
        assert self.shape is not None
        return np.flatnonzero(self.shape.inside)

    def interpolated(self, fields: Array, ratio: float) -> Array:
        """Fields (species, *size) on cells `ratio` times narrower, by cubic splines."""
        from scipy import ndimage

        if self.shape is not None:
            # Narrower cells reach a little further, so each cell outside takes after the nearest inside.
            _, nearest = ndimage.distance_transform_edt(~self.shape.inside, return_indices=True)
            fields = fields[:, *nearest]
        mode: Any = "grid-wrap" if self.periodic else "reflect"
        # Clipping takes back the spline's overshoot at a front, which could make a population negative.
        return np.array(
            [
                ndimage.zoom(field, ratio, order=3, mode=mode, grid_mode=True).clip(field.min(), field.max())
                for field in fields
            ]
        )

    def turns(self) -> tuple[Array, ...]:
        """k dx/2π along each axis, shaped to broadcast against the coefficients of `transform`."""
        if self.periodic:
            turns = [*map(np.fft.fftfreq, self.size[:-1]), np.fft.rfftfreq(self.size[-1])]
        else:
            turns = [np.arange(count) / (2 * count) for count in self.size]
        return np.ix_(*turns)

    def wavenumbers(self) -> Array:
        """|k| for each coefficient of `transform`."""
        return 2 * np.pi / self.dx * np.sqrt(sum(turns**2 for turns in self.turns()))

    def transform(self, fields: Array) -> NDArray[Any]:
        """Fourier coefficients if the grid is periodic, and cosine coefficients if not."""
        from scipy import fft

        return fft.rfftn(fields, axes=self.axes) if self.periodic else fft.dctn(fields, axes=self.axes)

    def inverse(self, coefficients: NDArray[Any]) -> Array:
        """The fields with these coefficients, which it may overwrite."""
        from scipy import fft

        if self.periodic:
            return fft.irfftn(coefficients, s=self.size, axes=self.axes, overwrite_x=True)
        return fft.idctn(coefficients, axes=self.axes, overwrite_x=True)
