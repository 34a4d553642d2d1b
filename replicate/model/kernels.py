"""Averaging kernels of unit mass, through their Fourier transforms."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

KERNELS = ("gaussian", "tophat")


def transform(kernel: str, x: ArrayLike, dim: int) -> NDArray[np.float64]:
    """The transform at x = wavenumber × width.

    Gaussian (width: standard deviation): exp(-x²/2). Top-hat (width: radius): sin(x)/x on the line and
    2 J₁(x)/x in the plane.
    """
    x = np.abs(np.asarray(x, dtype=float))
    if kernel == "gaussian":
        return np.exp(-0.5 * x**2)
    if dim == 1:
        return np.sinc(x / np.pi)
    from scipy.special import j1

    x = np.maximum(x, 1e-30)
    return 2 * j1(x) / x


def transform_slope(kernel: str, x: ArrayLike, dim: int) -> NDArray[np.float64]:
    """The derivative of `transform` in x: -x exp(-x²/2), -j₁(x) on the line, -2 J₂(x)/x in the plane."""
    x = np.asarray(x, dtype=float)
    if kernel == "gaussian":
        return -x * np.exp(-0.5 * x**2)
    from scipy.special import jv, spherical_jn

    size = np.maximum(np.abs(x), 1e-30)
    return -np.sign(x) * (spherical_jn(1, size) if dim == 1 else 2 * jv(2, size) / size)
