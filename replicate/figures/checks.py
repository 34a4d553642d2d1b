"""Turn what an author passes to a panel into clean arrays, or say what is wrong with it."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import ArrayLike

from replicate.errors import InputError, unknown
from replicate.figures.geometry import resample
from replicate.figures.layers import Array, FieldLayer, Limits, Look, colour_limits
from replicate.figures.style import COLOURS


def numbers(what: str, values: ArrayLike) -> Array:
    """A copy as floats. None and infinities become NaN, which is drawn as a gap."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex; take the real part or the modulus")
        array = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be real numbers: {error}.") from None
    return np.where(np.isfinite(array), array, np.nan)


def coordinates(what: str, *columns: ArrayLike | None) -> Array:
    """Points shaped (n, axes) from one sequence, or one number, for each axis."""
    arrays = [np.atleast_1d(numbers(f"the coordinates of {what}", c)) for c in columns if c is not None]
    shapes = [array.shape for array in arrays]
    if any(len(shape) > 1 for shape in shapes) or len(set(shapes) - {(1,)}) > 1:
        raise InputError(
            f"the coordinates of {what} must be sequences of one length, not of shapes {shapes}."
        )
    return np.column_stack(np.broadcast_arrays(*arrays))


def look(
    label: str, colour: str, style: str = "", styles: Collection[str] = ("",), faint: bool = False
) -> Look:
    """A look whose colour and style exist."""
    if colour and colour not in COLOURS:
        raise InputError(unknown("colour", str(colour), COLOURS))
    if style not in styles:
        raise InputError(unknown("style", str(style), styles))
    return Look(label, colour, style, faint)


def limits(what: str, pair: Sequence[float]) -> Limits:
    """A finite interval of positive length."""
    ends = numbers(what, pair)
    if ends.shape != (2,) or not ends[0] < ends[1]:
        raise InputError(f"{what} must be (low, high), finite and with low < high, not {pair!r}.")
    return float(ends[0]), float(ends[1])


def grid(what: str, x: ArrayLike, y: ArrayLike, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """The increasing cell centres of a table indexed [x, y]."""
    across, up = numbers(f"x of {what}", x), numbers(f"y of {what}", y)
    if across.ndim != 1 or up.ndim != 1 or shape != (across.size, up.size) or 0 in shape:
        raise InputError(
            f"{what} must be indexed [x, y]: x has shape {across.shape} and y {up.shape}, the table {shape}."
        )
    if not (np.all(np.diff(across) > 0) and np.all(np.diff(up) > 0)):
        raise InputError(f"x and y of {what} must increase.")
    return across, up


def field(
    values: ArrayLike,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    colours: Sequence[float] | None = None,
    label: str = "",
    noisy: bool = True,
    spatial: bool = True,
) -> FieldLayer:
    """A field, on cells of unit size unless their centres are given."""
    table = numbers("a field's values", values)
    if table.ndim != 2:
        raise InputError(f"a field must have two dimensions, not shape {table.shape}.")
    across, up = (np.arange(n) + 0.5 if c is None else c for c, n in zip((x, y), table.shape, strict=True))
    span = colour_limits(table) if colours is None else limits("a field's limits", colours)
    return FieldLayer(*grid("a field", across, up, table.shape), table, span, label, noisy, spatial)


def sheet(x: Sequence[ArrayLike], y: Sequence[ArrayLike], z: Sequence[ArrayLike]) -> Array:
    """A surface's mesh from its rows. Rows of unequal length are resampled and turned to run the same way."""
    if not len(x) == len(y) == len(z) >= 2:
        raise InputError(
            f"a surface needs as many rows (two or more) in x, y and z: {len(x)}, {len(y)}, {len(z)}."
        )
    rows = [coordinates("a surface's row", *row) for row in zip(x, y, z, strict=True)]
    if len({len(row) for row in rows}) == 1:
        return np.array(rows)
    every = np.concatenate(rows)
    span = np.nanmax(every, axis=0) - np.nanmin(every, axis=0)
    span[span == 0] = 1.0
    mesh: list[Array] = []
    for row in rows:
        even = resample(row / span, 40)
        if mesh and np.abs(even[::-1] - mesh[-1]).sum() < np.abs(even - mesh[-1]).sum():
            even = even[::-1]
        mesh.append(even)
    return np.array(mesh) * span
