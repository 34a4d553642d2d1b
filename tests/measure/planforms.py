"""Fields whose type and wavelength are known by construction."""

import numpy as np


def wave(angle, wavelength, cells=96, shift=0.0):
    x, y = np.meshgrid(np.arange(cells) + 0.5, np.arange(cells) + 0.5, indexing="ij")
    return np.cos(2 * np.pi / wavelength * ((x + shift) * np.cos(angle) + y * np.sin(angle)))


def hexagons(angle=0.3, wavelength=12.0, cells=96):
    return sum(wave(angle + turn * 2 * np.pi / 3, wavelength, cells, shift=3.1) for turn in range(3))


def labyrinth(rng, wavelength=12.0, cells=96):
    """Swift-Hohenberg without a quadratic term, which makes stripes and no spots."""
    k = np.hypot(*np.meshgrid(*[np.fft.fftfreq(cells) * wavelength] * 2))
    field = 0.1 * rng.standard_normal((cells, cells))
    for _ in range(300):
        field = np.fft.ifft2(
            np.fft.fft2(field + 0.5 * (0.5 * field - field**3)) / (1 + 0.5 * (1 - k**2) ** 2)
        ).real
    return field
