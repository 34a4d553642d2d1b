"""Open whatever file a user wants classified. Its first bytes, not its name, say what it is."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from replicate.errors import InputError
from replicate.measure.field import Field, checked
from replicate.measure.reading.tables import read_table

if TYPE_CHECKING:
    from replicate.simulate.simulation import Run

_RUN = (b"\x89HDF", b"CDF\x01", b"CDF\x02")
_IMAGE = (b"\x89PNG", b"\xff\xd8\xff", b"II*\0", b"MM\0*", b"GIF8", b"RIFF")
_IMAGE_SUFFIXES = {".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".gif", ".webp", ".pgm", ".ppm"}
_REFUSED = {
    b"PK\x03\x04": "a workbook or an .npz archive. Save the one field as .csv or .npy",
    b"\xd0\xcf\x11\xe0": "a workbook. Save the sheet as .csv",
    b"MATLAB": "a MATLAB file. Save the one field with writematrix, as .csv",
    b"%PDF": "a PDF. Save the panel as a PNG",
    b"\x1f\x8b": "compressed. Unpack it first",
}


def read(path: Path, *, species: str | None = None, colormap: str | None = None) -> "Run | Field":
    """A run file as a run; an .npy file, a table or a picture as one field."""
    try:
        with path.open("rb") as file:
            start = file.read(8)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None
    for mark, advice in _REFUSED.items():
        if start.startswith(mark):
            raise InputError(f"{path} is {advice}.")
    if start.startswith(_IMAGE) or path.suffix.lower() in _IMAGE_SUFFIXES:
        from replicate.measure.reading.images import read_image

        return read_image(path, colormap)
    if colormap is not None:
        raise InputError(f"{path} is not a picture, so it has no colour map. Leave that option out.")
    if start.startswith(_RUN) or path.suffix.lower() == ".nc":
        from replicate.simulate.runfile.resume import open_run

        return open_run(path)
    if start.startswith(b"\x93NUMPY") or path.suffix.lower() == ".npy":
        return Field(checked(mapped_array(path), path))
    return read_table(path, species)


def mapped_array(path: Path) -> np.ndarray:
    """An .npy file, mapped, so that its shape is checked before any of it is read. This never unpickles."""
    try:
        return np.lib.format.open_memmap(path, mode="r")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None
    except (ValueError, EOFError, SyntaxError) as error:
        raise InputError(f"{path} is not an array of numbers written by numpy.save: {error}") from None
