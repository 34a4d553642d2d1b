"""The pixels of a picture file, the way up that a viewer shows them and at their full depth."""

import contextlib
import re
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image, ImageFile, ImageOps, UnidentifiedImageError

from replicate.errors import InputError
from replicate.measure.field import MOST_CELLS

Pixels = NDArray[Any]
"""Grey levels of any depth as (rows, columns), or RGB from 0 to 255 as (rows, columns, 3)."""

# Pillow hands some other formats to outside programs.
_FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "GIF", "WEBP", "PPM")
_WHITE_IS_ZERO = 0
_OTHER_BYTE_ORDER = {"B": "L", "L": "B", "N": "B" if sys.byteorder == "little" else "L"}


def load_pixels(path: Path) -> Pixels:
    """The picture on a white page, with brighter as higher."""
    try:
        with warnings.catch_warnings(action="ignore"), _opened(path) as image:
            if image.width * image.height > MOST_CELLS:
                raise InputError(f"{path} has over {MOST_CELLS:,} pixels. Crop it or scale it down.")
            if getattr(image, "n_frames", 1) > 1 and image.format != "MPO":
                raise InputError(f"{path} holds several frames. Save the one to classify as a picture.")
            if image.mode in ("I", "F") or image.mode.startswith("I;16"):
                return _deep_grey(image)
            upright = ImageOps.exif_transpose(image) or image
            page = Image.new("RGBA", upright.size, "white")
            pixels = np.asarray(Image.alpha_composite(page, upright.convert("RGBA")).convert("RGB"))
            low = _low_bytes(path)
            if low is None:
                return pixels
            opaque = np.asarray(upright.convert("RGBA"))[..., 3:] == 255
            deep = 256.0 * pixels + np.where(opaque, low, pixels)
            return deep / 257 if np.ptp(deep, axis=-1).any() else deep[..., 0]
    except InputError:
        raise
    except UnidentifiedImageError:
        raise InputError(f"{path} cannot be read as a picture ({', '.join(_FORMATS)}).") from None
    except (OSError, ValueError, SyntaxError, EOFError, Image.DecompressionBombError) as error:
        raise InputError(f"{path} cannot be read as a picture ({', '.join(_FORMATS)}): {error}") from None


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[ImageFile.ImageFile]:
    # Given a name, Pillow maps the file into memory, and then scrambles a TIFF that is stored on its side.
    with path.open("rb") as file, Image.open(file, formats=_FORMATS) as image:
        yield image


def _deep_grey(image: Image.Image) -> Pixels:
    """Pillow reverses a TIFF in which white is zero only up to 8 bits."""
    reverse = getattr(image, "tag_v2", {}).get(ExifTags.Base.PhotometricInterpretation) == _WHITE_IS_ZERO
    levels = np.asarray(ImageOps.exif_transpose(image))
    return float(levels.max()) - levels if reverse else levels


def _low_bytes(path: Path) -> Pixels | None:
    """What Pillow drops of 16-bit colours. It keeps the high bytes, so decode again in the other order."""
    with _opened(path) as image:
        tiles: list[Any] = []
        for tile in image.tile:
            is_bare = not isinstance(tile[3], tuple)
            layout, *rest = tile[3] if isinstance(tile[3], tuple) else [tile[3]]
            match = re.fullmatch(r"(RGB[AX]?|LA);16([BLN])", str(layout))
            if match is None:
                return None
            # Grey with alpha has no such twin, but has four bytes to a pixel, of which the second is wanted.
            swapped = "RGBA" if match[1] == "LA" else f"{match[1]};16{_OTHER_BYTE_ORDER[match[2]]}"
            tiles.append(getattr(tile, "_make", tuple)([*tile[:3], swapped if is_bare else (swapped, *rest)]))
        if not tiles:
            return None
        image.tile = tiles
        low = np.asarray(ImageOps.exif_transpose(image))
        return low[..., 1:2] if swapped == "RGBA" else low[..., :3]
