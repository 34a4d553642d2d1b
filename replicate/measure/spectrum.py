"""The spatial spectrum of one field: its wavelength, its dominant mode and how much of it is noise."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft

Array = NDArray[np.float64]

# The median of a squared standard normal variable, which turns a median power into a mean one.
_MEDIAN_OF_SQUARE = 0.4549


def standardised(field: Array) -> Array:
    """The field with mean 0 and standard deviation 1, or zeros if it is constant."""
    # Dividing first keeps the squares of very large and very small values in range.
    scaled = field / (np.abs(field).max() or 1.0)
    centred = scaled - scaled.mean()
    return centred / (centred.std() or 1.0)


def wraps_round(field: Array) -> bool:
    """Whether opposite edges join as smoothly as neighbouring cells do, as on a periodic domain."""
    shape = standardised(field)
    return all(
        np.mean((shape.take(0, axis) - shape.take(-1, axis)) ** 2)
        <= 2 * np.mean(np.diff(shape, axis=axis) ** 2)
        for axis in range(field.ndim)
    )


def cosine_coefficients(profiles: Array) -> Array:
    """A_n in u(x) = sum A_n cos(n pi x / L), along the last axis, from values at cell centres."""
    coefficients = fft.dct(profiles, axis=-1) / profiles.shape[-1]
    coefficients[..., 0] /= 2
    return coefficients


class Spectrum:
    """The power of a standardised field, by wavenumber in radians per cell.

    The basis fits the boundary: Fourier modes if the field is periodic, and cosines otherwise. The peak is
    taken to reach `width` times its wavenumber to either side.
    """

    def __init__(self, field: Array, *, periodic: bool, width: float = 0.3) -> None:
        self.periodic, self._width = periodic, width
        shape = standardised(field)
        if periodic:
            self._coefficients = fft.fftn(shape, norm="ortho")
            axes = [2 * np.pi * fft.fftfreq(cells) for cells in field.shape]
        else:
            self._coefficients = fft.dctn(shape, norm="ortho")
            axes = [np.pi * np.arange(cells) / cells for cells in field.shape]
        self._k = np.sqrt(sum(k**2 for k in np.meshgrid(*axes, indexing="ij", sparse=True)))
        self._power = np.abs(self._coefficients) ** 2
        self._spacing = (2 if periodic else 1) * np.pi / max(field.shape)
        self._ring = np.rint(self._k / self._spacing).astype(np.intp)
        self._ring_power = np.bincount(self._ring.ravel(), self._power.ravel())
        self._ring_k = self._spacing * np.arange(self._ring_power.size, dtype=float)
        self._ring_size = np.maximum(np.bincount(self._ring.ravel()), 1)

    def _typical_power(self, where: NDArray[np.bool_]) -> float:
        """The mean power that random modes with this median would have. Isolated peaks do not move it."""
        median = np.log(2) if self.periodic else _MEDIAN_OF_SQUARE
        return float(np.median(self._power[where]) / median) if where.any() else 0.0

    @cached_property
    def noise(self) -> float:
        """The share of the variance that is white noise, read from the shorter half of the waves."""
        return min(1.0, self._typical_power(self._k >= np.median(self._k)))

    def denoised(self) -> Array:
        """The standardised field after a Wiener filter that depends on |k| alone."""
        density = np.maximum(self._ring_power / self._ring_size, np.finfo(float).tiny)
        gain = np.where(density > 2 * self.noise, 1 - self.noise / np.maximum(density, self.noise), 0.0)
        filtered = self._coefficients * gain[self._ring]
        return fft.ifftn(filtered, norm="ortho").real if self.periodic else fft.idctn(filtered, norm="ortho")

    @cached_property
    def mode(self) -> int:
        """The ring with most power. In 1-D it is n in cos(n pi x / L), or the number of waves on a ring."""
        power = self._ring_power - self.noise * self._ring_size
        if self._power.ndim > 1:
            # An oblique wave falls between rings, and would lose to a weaker one that does not.
            power = np.convolve(power, [0.5, 1.0, 0.5], mode="same")
        return 1 + int(np.argmax(power[1:]))

    @cached_property
    def wavenumber(self) -> float:
        """The centre of the spectral peak: the power-weighted mean of |k| in a window about it."""
        k = self.mode * self._spacing
        for _ in range(3):
            window = np.maximum(1 - ((self._k - k) / max(self._width * k, 0.9 * self._spacing)) ** 2, 0.0)
            weight = self._power * window
            k = float((weight * self._k).sum() / weight.sum()) if weight.any() else k
        return k

    @property
    def wavelength(self) -> float:
        """2 pi / k at the peak, in cells. For hexagons it is the distance between rows of spots."""
        return 2 * np.pi / self.wavenumber

    @cached_property
    def slope_wavelength(self) -> float:
        """2 pi over the mean wavenumber of the field's gradient, noise aside: the size of its detail."""
        k = self._ring_k
        signal = self._ring_power > 2 * self.noise * self._ring_size
        weight = k**2 * self._ring_power * signal
        return float(2 * np.pi * weight.sum() / (k * weight).sum()) if weight.any() else self.wavelength

    @property
    def sharpness(self) -> float:
        """The share of the variance, noise aside, that lies within 30% of the peak's wavenumber."""
        return self.share_near(self.wavenumber)

    def share_near(self, k: float) -> float:
        """The same for any wavenumber."""
        near = np.abs(self._k - k) <= max(self._spacing, 0.3 * k)
        return float((self._power[near] - self.noise).sum() / ((self._power - self.noise).sum() or 1.0))

    @property
    def selects_wavelength(self) -> bool:
        """Whether the peak stands above the longer waves, which it does not in smoothed noise."""
        longer = self._typical_power((self._k > 0) & (self._k < 0.6 * self.wavenumber))
        peak = np.abs(self._k - self.wavenumber) <= max(self._spacing, 0.15 * self.wavenumber)
        return bool(self._power[peak].mean() > 1.5 * longer)

    def radial(self) -> tuple[Array, Array]:
        """The wavenumber of each ring, and its share of the variance."""
        return self._ring_k, self._ring_power / self._power.size
