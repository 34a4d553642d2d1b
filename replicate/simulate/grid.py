"""A uniform grid of cells, and its Laplacian's modes."""

import math
from dataclasses import dataclass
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


@dataclass(frozen=True)
class Grid:
    """Cells of width dx with values at their centres, so that an axis of n cells spans (0, n dx)."""

    size: tuple[int, ...]
    dx: float
    periodic: bool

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
    def laplacian_radius(self) -> float:
        """A bound on the eigenvalues of the 3- or 5-point Laplacian."""
        return 4 * sum(count > 1 for count in self.size) / self.dx**2

    def sample(self, fields: Array) -> Array:
        """The states (species, cells) at scattered cells, and where a species is least or greatest."""
        flat = np.broadcast_to(fields, (len(fields), *self.size)).reshape(len(fields), -1)
        scattered = np.arange(min(self.cells, SAMPLED_CELLS)) * (2_654_435_761 % self.cells) % self.cells
        return flat[:, np.concatenate([scattered, flat.argmin(axis=1), flat.argmax(axis=1)])]

    def interpolated(self, fields: Array, ratio: float) -> Array:
        """Fields (species, *size) on cells `ratio` times narrower, by cubic splines."""
        from scipy import ndimage

        mode: Any = "grid-wrap" if self.periodic else "reflect"
        # Clipping takes back the spline's overshoot at a front, which could make a population negative.
        return np.array(
            [
                ndimage.zoom(field, ratio, order=3, mode=mode, grid_mode=True).clip(field.min(), field.max())
                for field in fields
            ]
        )

    def wavenumbers(self) -> Array:
        """|k| for each coefficient of `transform`."""
        if self.periodic:
            turns = [*map(np.fft.fftfreq, self.size[:-1]), np.fft.rfftfreq(self.size[-1])]
        else:
            turns = [np.arange(count) / (2 * count) for count in self.size]
        return (
            2 * np.pi / self.dx * np.sqrt(sum(k**2 for k in np.meshgrid(*turns, indexing="ij", sparse=True)))
        )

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
