"""A field from a picture: grey levels as they are, and colours through the inverse of their colour map."""

import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage
from scipy.spatial import KDTree

from replicate.errors import InputError, unknown
from replicate.measure.field import MOST_CELLS, Field, checked
from replicate.measure.spectrum import Array

Pixels = NDArray[np.uint8]

# Pillow hands some other formats to outside programs.
_FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "GIF", "WEBP", "PPM")
_LUMINANCE = np.array([0.299, 0.587, 0.114])
# Distances between colours, in 8-bit levels. JPEG compression moves a colour by several.
_SAME_COLOUR = 6
_ON_THE_MAP = 10
_NEAR_THE_MAP = 25
# Maps that share their colours with others, some in reverse, go to the commoner one.
_COMMON = ("viridis", "jet", "plasma", "inferno", "magma", "cividis", "turbo", "hot", "coolwarm", "RdBu")


def read_image(path: Path, colormap: str | None = None) -> Field:
    """Read the picture, or the one panel in it. `colormap` overrides the search for its colour map."""
    pixels = _load(path)
    notes = []
    if pixels.ndim == 2:
        # Only the margin is looked for in 8 bits; the values keep their full depth.
        values = checked(pixels, path)
        grey = np.rint(255 * (values - values.min()) / (np.ptp(values) or 1.0)).astype(np.uint8)
        box = _panel(np.stack([grey] * 3, axis=-1), path)
    else:
        box = _panel(pixels, path)
    panel = pixels[box]
    if panel.shape != pixels.shape:
        notes.append(f"A margin was trimmed, leaving {panel.shape[1]} by {panel.shape[0]} pixels.")
    values, note = _values(panel, colormap, path)
    # Pictures are stored from the top row down; fields are indexed (x, y) with y upwards.
    return Field(checked(values[::-1].T, path), notes=(*notes, note))


def _load(path: Path) -> Pixels:
    """Grey levels of any depth as (rows, columns), and all else as 8-bit RGB on white."""
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=_FORMATS) as image:
            if image.width * image.height > MOST_CELLS:
                raise InputError(f"{path} has over {MOST_CELLS:,} pixels. Crop it or scale it down.")
            if getattr(image, "n_frames", 1) > 1 and image.format != "MPO":
                raise InputError(f"{path} holds several frames. Save the one to classify as a picture.")
            if image.mode in ("I", "F") or image.mode.startswith("I;16"):
                return np.asarray(image)
            page = Image.new("RGBA", image.size, "white")
            return np.asarray(Image.alpha_composite(page, image.convert("RGBA")).convert("RGB"))
    except InputError:
        raise
    except (OSError, ValueError, SyntaxError, EOFError, Image.DecompressionBombError) as error:
        raise InputError(f"{path} cannot be read as a picture ({', '.join(_FORMATS)}): {error}") from None


def _panel(pixels: Pixels, path: Path) -> tuple[slice, slice]:
    """Where the field is, inside a plain margin that may hold axes, a title and a colour bar."""
    whole = slice(None), slice(None)
    ink = np.abs(pixels.astype(np.int16) - pixels[0, 0]).max(axis=-1) > 2 * _SAME_COLOUR
    if not ink.any() or _edge(ink).mean() > 0.02:
        return whole
    # Ticks and letters are thin, and go in the opening. A frame stays, because it encloses the panel.
    labels, _ = ndimage.label(ndimage.binary_opening(ndimage.binary_fill_holes(ink), np.ones((7, 7))))
    boxes = sorted(
        (box for box in ndimage.find_objects(labels) if (labels[box] > 0).mean() > 0.97),
        key=lambda box: -labels[box].size,
    )
    panels = [box for box in boxes if labels[box].size > 0.04 * ink.size and _is_picture(pixels[box])]
    if len(panels) > 1 and 2 * labels[panels[1]].size > labels[panels[0]].size:
        raise InputError(f"{path} holds {len(panels)} panels. Crop it to one.")
    if panels:
        rows, columns = panels[0]
        frame = max(2, min(labels[panels[0]].shape) // 100)
        return slice(rows.start + frame, rows.stop - frame), slice(
            columns.start + frame, columns.stop - frame
        )
    rows, columns = ndimage.find_objects(ink.astype(np.int8))[0]
    # Spots on a plain background barely touch their bounding box, and that background is part of the field.
    return (rows, columns) if _edge(ink[rows, columns]).mean() > 0.25 else whole


def _edge(mask: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return np.concatenate([mask[0], mask[-1], mask[:, 0], mask[:, -1]])


def _is_picture(pixels: Pixels) -> bool:
    """A colour bar, or one stripe of a field, is far longer than wide."""
    return max(pixels.shape[:2]) < 6 * min(pixels.shape[:2])


def _values(pixels: Pixels, colormap: str | None, path: Path) -> tuple[Array, str]:
    if pixels.ndim == 2 or np.quantile(np.ptp(pixels, axis=-1), 0.99) <= _SAME_COLOUR:
        grey = pixels.astype(float) if pixels.ndim == 2 else pixels @ _LUMINANCE
        if colormap is not None and np.subtract(*(_colours(colormap)[[0, -1]] @ _LUMINANCE)) > 0:
            return grey.max() - grey, "Darker was read as higher."
        return grey, "Brighter was read as higher; if it is the reverse, give --colormap gray_r."

    colours = pixels.reshape(-1, 3)
    sample = colours[np.random.default_rng(0).integers(len(colours), size=1000)].astype(float)
    name, gap = (colormap, 0.0) if colormap else _nearest_map(sample)
    if gap > _ON_THE_MAP:
        # Most maps brighten steadily, and then brightness orders the colours without knowing the map.
        ordered = sample[np.argsort(sample @ _LUMINANCE)]
        if np.linalg.norm(np.diff(ordered, axis=0), axis=-1).mean() <= _NEAR_THE_MAP:
            return (
                pixels @ _LUMINANCE,
                "The colour map is not one of matplotlib's; brighter was read as higher.",
            )
    if gap > _NEAR_THE_MAP:
        raise InputError(
            f"{path}: the colours follow no known colour map. Crop it to the field, name its map with "
            "--colormap, or convert it to grey."
        )
    packed, inverse = np.unique(colours @ np.array([1 << 16, 1 << 8, 1]), return_inverse=True)
    distinct = np.stack([packed >> 16, (packed >> 8) & 255, packed & 255], axis=-1)
    values = KDTree(_colours(name)).query(distinct)[1][inverse].reshape(pixels.shape[:2])
    doubt = "" if colormap else f"; if the bar ran the other way, give --colormap {name}_r"
    return values.astype(float), f"Colours were read with the colour map {name}{doubt}."


def _colours(name: str) -> Array:
    from matplotlib import colormaps

    if name not in colormaps:
        raise InputError(unknown("colour map", name, [*_COMMON, *sorted(set(colormaps) - set(_COMMON))]))
    return colormaps[name](np.linspace(0, 1, 256), bytes=True)[:, :3].astype(float)


def _nearest_map(sample: Array) -> tuple[str, float]:
    """The map closest to the colours, and their mean distance from it."""
    from matplotlib import colormaps

    distances = {}
    for name in dict.fromkeys([*_COMMON, *colormaps]):
        colours = _colours(name)
        # A map that jumps, or returns to its first colour, has no inverse.
        smooth = np.linalg.norm(np.diff(colours, axis=0), axis=-1).max() < 25
        if smooth and np.linalg.norm(colours[0] - colours[-1]) > 25 and not name.endswith("_r"):
            distances[name] = float(KDTree(colours).query(sample)[0].mean())
    least = min(distances.values())
    return next((name, gap) for name, gap in distances.items() if gap <= least + 0.5)
