"""A field from a picture: where it lies on the page, and whether it is a field at all."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from replicate.errors import InputError
from replicate.measure.field import Field, checked
from replicate.measure.reading.colours import SAME_COLOUR, is_grey, share_a_map, values_of
from replicate.measure.reading.pixels import Pixels, load_pixels

Mask = NDArray[np.bool_]

_PALE = 220  # the darkest of the greys that plotting programs draw on
_TICKS = 0.09  # the most of an edge that ticks, grid lines and curves take up
_STROKE = 0.025  # the widest line of a plot, as a share of the panel's longer side


def read_image(path: Path, colormap: str | None = None) -> Field:
    """Read the picture, or the one panel in it. `colormap` names its map, and vouches that it is a field."""
    pixels = shown = load_pixels(path)
    if pixels.ndim == 2:
        # Only the layout is judged in 8 bits; the values keep their full depth.
        values = checked(pixels, path)
        grey = np.rint(255 * (values - values.min()) / (np.ptp(values) or 1.0)).astype(np.uint8)
        shown = np.stack([grey] * 3, axis=-1)
    box = _panel(shown, path)
    panel = pixels[box]
    framed = panel.shape != pixels.shape
    if colormap is None and (kind := _drawing(shown[box], shown[0, 0], framed=framed)):
        raise InputError(
            f"{path} looks like {kind}, not a field seen from above. Give the values as a table, or a flat "
            "colour plot that fills a rectangle. If it is one, name its map with --colormap."
        )
    notes = [f"A margin was trimmed, leaving {panel.shape[1]} by {panel.shape[0]} pixels."] if framed else []
    values, note = values_of(panel, colormap, path)
    # Pictures are stored from the top row down; fields are indexed (x, y) with y upwards.
    return Field(checked(values[::-1].T, path), notes=(*notes, note))


def _ink(pixels: Pixels, ground: Pixels, contrast: int = 2 * SAME_COLOUR) -> Mask:
    return np.asarray(np.abs(pixels.astype(np.int16) - ground).max(axis=-1) > contrast)


def _opened(mask: Mask, width: int) -> Mask:
    """Without whatever is thinner than `width`."""
    return np.asarray(ndimage.maximum_filter(ndimage.minimum_filter(mask, width), width))


def _panel(pixels: Pixels, path: Path) -> tuple[slice, slice]:
    """Where the field is, inside a plain margin that may hold axes, a title and a colour bar."""
    whole = slice(None), slice(None)
    ink = _ink(pixels, pixels[0, 0])
    if not ink.any() or _edge(ink).mean() > 0.02:
        return whole
    # Ticks and letters are thin, and go in the opening. A frame stays, because it encloses the panel.
    labels, _ = ndimage.label(ndimage.binary_opening(ndimage.binary_fill_holes(ink), np.ones((7, 7))))
    boxes = sorted(
        (box for box in ndimage.find_objects(labels) if (labels[box] > 0).mean() > 0.97),
        key=lambda box: -labels[box].size,
    )
    # A colour bar, or one stripe of a field, is far longer than wide.
    boxes = [box for box in boxes if max(labels[box].shape) < 6 * min(labels[box].shape)]
    panels = [box for box in boxes if labels[box].size > 0.04 * ink.size]
    if len(panels) > 1 and 2 * labels[panels[1]].size > labels[panels[0]].size:
        raise InputError(f"{path} holds {len(panels)} panels. Crop it to one.")
    if panels:
        rows, columns = panels[0]
        frame = max(2, min(labels[panels[0]].shape) // 100)
        return np.s_[rows.start + frame : rows.stop - frame, columns.start + frame : columns.stop - frame]
    rows, columns = ndimage.find_objects(ink.astype(np.int8))[0]
    # Spots on a plain background barely touch their bounding box, and that background is part of the field.
    return (rows, columns) if _edge(ink[rows, columns]).mean() > 0.25 else whole


def _edge(mask: Mask) -> Mask:
    return np.concatenate([mask[0], mask[-1], mask[:, 0], mask[:, -1]])


def _drawing(panel: Pixels, page: Pixels, *, framed: bool) -> str | None:
    """What the panel shows if it is lines or a shape drawn on a blank ground, where a field has values."""
    if framed and min(panel.shape[:2]) > 100:
        panel = panel[3:-3, 3:-3]  # what is left of the frame
    ground = np.median(_edge(panel), axis=0)
    ink = _ink(panel, ground)
    if np.ptp(ground) > 2 * SAME_COLOUR or not 0 < ink.mean() < 0.9:
        return None
    is_pale = ground.min() >= _PALE
    stroke = max(3, round(_STROKE * max(ink.shape)))
    # Half the contrast marks a line's true width, whatever smoothing and compression add round it.
    bold = _ink(panel, ground, int(np.quantile(np.abs(panel[ink] - ground).max(axis=-1), 0.9) / 2))
    solid = _opened(ink, stroke)

    def is_off_the_map() -> bool:
        return not is_grey(panel) and not share_a_map(panel[bold], ground)

    if is_pale or (framed and np.abs(ground - page).max() <= SAME_COLOUR):
        is_airy = solid.sum() < 0.8 * ink.sum()
        if is_airy and _are_curves(bold, stroke) and (_keeps_clear(bold) or is_off_the_map()):
            return "a line plot"
        if _stands_on_a_base(solid, stroke):
            return "a bar or area chart"
    shape = ndimage.binary_fill_holes(_largest(ink))
    if _edge(ink).mean() < 0.3 and 2 * shape.sum() > ink.sum() and shape.mean() > 0.05:
        outside = ~shape & ~ndimage.maximum_filter(solid, 5)
        is_lettered = ndimage.label(_ink(panel, ground, 100) & outside)[1] >= 10
        # On black, specks round a bright shape are as likely a micrograph's noise as the digits of axes.
        if (is_lettered or is_off_the_map()) if is_pale else (is_lettered and is_off_the_map()):
            return "a 3-D surface or another shape on a blank page"
    return None


def _largest(mask: Mask) -> Mask:
    labels, _ = ndimage.label(mask, np.ones((3, 3)))
    return np.asarray(labels == np.bincount(labels[mask]).argmax())


def _are_curves(ink: Mask, stroke: int) -> bool:
    """Whether the ink is thin and runs far, across the gaps of dashes. Straight stripes are no curves."""
    if ink.mean() <= 1.25 * max(ink.all(axis=0).mean(), ink.all(axis=1).mean()):
        return False
    run = _largest(ndimage.maximum_filter(ink, stroke // 2 + 1))
    is_long = max(run.any(axis=0).mean(), run.any(axis=1).mean()) > 0.25
    return bool(is_long and _opened(ink, stroke).sum() < 0.4 * ink.sum())


def _keeps_clear(ink: Mask) -> bool:
    """A pattern of thin lines crosses every edge often, and a plot leaves one nearly free."""
    return bool(min(side.mean() for side in (ink[0], ink[-1], ink[:, 0], ink[:, -1])) < _TICKS)


def _stands_on_a_base(solid: Mask, stroke: int) -> bool:
    """Whether columns of unlike heights rise from one line, and stop short of the top."""
    columns = solid[::-1, solid.any(axis=0)]
    if not columns.size or solid[0].any():
        return False
    feet = columns.argmax(axis=0)
    return bool(np.mean(feet == np.median(feet)) > 0.9 and columns.sum(axis=0).std() > 2 * stroke)
