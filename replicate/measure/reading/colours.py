"""Values from colours: grey levels as they are, and other colours through the inverse of their map."""

from pathlib import Path

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.spatial import KDTree

from replicate.errors import InputError, unknown
from replicate.measure.reading.pixels import Pixels
from replicate.measure.spectrum import Array

_LUMINANCE = np.array([0.299, 0.587, 0.114])
# Distances between colours, in 8-bit levels. JPEG compression moves a colour by several.
SAME_COLOUR = 6
_ON_THE_MAP = 10
_NEAR_THE_MAP = 25
_LANDMARK_ERROR = 8
# Maps that share their colours with others, some in reverse, go to the commoner one.
_COMMON = ("viridis", "jet", "plasma", "inferno", "magma", "cividis", "turbo", "hot", "coolwarm", "RdBu")
# MATLAB's table is not free. These are its rough landmarks at even steps, in percent of red, green and blue:
# indigo, blue, teal, green, amber and yellow. Releases before 2017 have the duller colours.
_LANDMARKS = {
    "parula": [
        (25, 15, 65), (30, 30, 95), (20, 55, 95), (5, 70, 85), (20, 80, 60), (65, 80, 20), (100, 75, 20),
        (100, 100, 10),
    ],
    "parula-2014": [
        (20, 15, 55), (0, 40, 90), (10, 50, 85), (0, 65, 80), (20, 70, 65), (55, 75, 45), (80, 75, 35),
        (100, 80, 20), (100, 100, 5),
    ],
}  # fmt: skip


def values_of(pixels: Pixels, colormap: str | None, path: Path) -> tuple[Array, str]:
    """The value of each pixel, and a note on how it was read."""
    if is_grey(pixels):
        grey = pixels.astype(float) if pixels.ndim == 2 else pixels @ _LUMINANCE
        if colormap is not None and np.subtract(*(_colours(colormap)[[0, -1]] @ _LUMINANCE)) > 0:
            return grey.max() - grey, "Darker was read as higher."
        return grey, "Brighter was read as higher; if it is the reverse, give --colormap gray_r."

    colours = pixels.reshape(-1, 3)
    sample = _sample(colours)
    name, gap = (colormap, 0.0) if colormap else _nearest_map(sample)
    if gap > _ON_THE_MAP:
        # Most maps brighten steadily, and then brightness orders the colours without knowing the map.
        ordered = sample[np.argsort(sample @ _LUMINANCE)]
        if np.linalg.norm(np.diff(ordered, axis=0), axis=-1).mean() <= _NEAR_THE_MAP:
            note = "The colour map is not one of matplotlib's; brighter was read as higher."
            return pixels @ _LUMINANCE, note
    if gap > _NEAR_THE_MAP:
        raise InputError(
            f"{path}: the colours follow no known colour map. Crop it to the field, name its map with "
            "--colormap, or convert it to grey."
        )
    packed = colours.astype(int) @ np.array([1 << 16, 1 << 8, 1])
    _, first, inverse = np.unique(packed, return_index=True, return_inverse=True)
    values = KDTree(_colours(name)).query(colours[first])[1][inverse].reshape(pixels.shape[:2])
    doubt = "" if colormap else f"; if the bar ran the other way, give --colormap {name}_r"
    return values.astype(float), f"Colours were read with the colour map {name}{doubt}."


def is_grey(pixels: Pixels) -> bool:
    """Whether the picture has no colour, but for a few stray pixels."""
    return pixels.ndim == 2 or bool(np.quantile(np.ptp(pixels, axis=-1), 0.99) <= SAME_COLOUR)


def share_a_map(colours: Pixels, other: Pixels) -> bool:
    """Whether one known map holds these colours, and that other colour too."""
    sample = _sample(colours)
    return _nearest_map(np.concatenate([sample, np.broadcast_to(other, sample.shape)]))[1] <= _ON_THE_MAP


def _sample(colours: Pixels) -> Array:
    return colours[np.random.default_rng(0).integers(len(colours), size=1000)].astype(float)


def _colours(name: str) -> Array:
    """A map's 256 colours, from low to high."""
    from matplotlib import colormaps

    steps = np.linspace(0, 1, 256)
    if landmarks := _LANDMARKS.get(name.removesuffix("_r")):
        curve = PchipInterpolator(np.linspace(0, 1, len(landmarks)), 2.55 * np.array(landmarks))
        return np.asarray(curve(1 - steps if name.endswith("_r") else steps))
    if name not in colormaps:
        known = dict.fromkeys([*_COMMON, *_LANDMARKS, *sorted(colormaps)])
        raise InputError(unknown("colour map", name, known))
    return colormaps[name](steps, bytes=True)[:, :3].astype(float)


def _nearest_map(sample: Array) -> tuple[str, float]:
    """The map closest to the colours, and their mean distance from it."""
    from matplotlib import colormaps

    distances = {}
    for name in dict.fromkeys([*_COMMON, *_LANDMARKS, *colormaps]):
        colours = _colours(name)
        # A map that jumps, or returns to its first colour, has no inverse.
        smooth = np.linalg.norm(np.diff(colours, axis=0), axis=-1).max() < _NEAR_THE_MAP
        if smooth and np.linalg.norm(colours[0] - colours[-1]) > _NEAR_THE_MAP and not name.endswith("_r"):
            distances[name] = float(KDTree(colours).query(sample)[0].mean())
    least = min(distances.values())
    name = next(name for name, gap in distances.items() if gap <= least + 0.5)
    return name, distances[name] - (_LANDMARK_ERROR if name in _LANDMARKS else 0)
