"""Compare the pictures of two figures without holding them to one font or one rasteriser.

Only the inside of each pair of axes counts, less the places where either picture has text. A pixel differs
when its colour lies well outside the range of colours near the same place in the other picture, so
antialiasing, a shift of a few pixels and the phase of dashes do not count.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageChops

from replicate.figures.layout import Box
from replicate.figures.style import DPI

_REACH = 4  # pixels
_LEVELS = 72  # of 255, in any channel
_SHARE = 4e-4  # of a view's pixels may differ


@dataclass(frozen=True)
class Picture:
    """An image, the box of each view in it, and the boxes that hold text or noise."""

    image: Image.Image
    boxes: Sequence[Box]
    covered: Sequence[Box]

    def crop(self, view: int, size: tuple[int, int]) -> tuple[NDArray[np.int16], NDArray[np.bool_]]:
        """The pixels of one view, and which of them are covered."""
        mask = Image.new("1", self.image.size)
        for box in self.covered:
            mask.paste(1, _corners(box, 3))
        frame = _corners(self.boxes[view], -3)
        pixels, hidden = (
            np.asarray(it.crop(frame).resize(size, Image.Resampling.NEAREST)) for it in (self.image, mask)
        )
        return pixels.astype(np.int16), hidden


def _corners(box: Box, grown: int) -> tuple[int, int, int, int]:
    left, top = round(box.left * DPI), round(box.top * DPI)
    return (
        left - grown,
        top - grown,
        left + round(box.width * DPI) + grown,
        top + round(box.height * DPI) + grown,
    )


def differing_share(expected: Picture, actual: Picture, view: int, *, solid: bool) -> float:
    """The share of a view's pixels that differ, or 0 if it is too small to matter.

    Three-dimensional (`solid`) axes have their ticks inside and change with matplotlib's version, so there
    only hue counts, and it may move further.
    """
    from scipy.ndimage import maximum_filter, minimum_filter

    left, top, right, bottom = _corners(expected.boxes[view], -3)
    (old, old_text), (new, new_text) = (
        it.crop(view, (right - left, bottom - top)) for it in (expected, actual)
    )
    if solid:
        old, new = (pixels - pixels.min(axis=2, keepdims=True) for pixels in (old, new))
    differ = (np.abs(old - new) > _LEVELS).any(axis=2) & ~(old_text | new_text)
    if differ.mean() > _SHARE:
        side = 2 * _REACH * (5 if solid else 1) + 1
        beyond = np.zeros_like(differ)
        for one, other in ((old, new), (new, old)):
            least, most = (
                extreme(other, size=(side, side, 1)) for extreme in (minimum_filter, maximum_filter)
            )
            beyond |= ((one < least - _LEVELS) | (one > most + _LEVELS)).any(axis=2)
        # Ink may have moved under text or out of the crop, so pixels within reach of either prove nothing.
        differ &= beyond & ~maximum_filter(old_text | new_text, size=side, mode="constant", cval=True)
    share = float(differ.mean())
    return share if share > _SHARE else 0.0


def difference_image(expected: Image.Image, actual: Image.Image) -> Image.Image:
    """The expected picture, faded, with ink that has gone in blue and new ink in red."""
    size = max(expected.width, actual.width), max(expected.height, actual.height)
    old, new = (Image.new("RGB", size, "white") for _ in range(2))
    old.paste(expected)
    new.paste(actual)
    changed = np.asarray(ImageChops.difference(old, new)).max(axis=2) > 24
    before, after = np.asarray(old.convert("L")), np.asarray(new.convert("L"))
    result = np.repeat((191 + before // 4)[..., None], 3, axis=2)
    result[changed & (before < after)] = (0, 114, 178)
    result[changed & (before >= after)] = (213, 94, 0)
    return Image.fromarray(result)
