"""How wrong the grid is, from the same run on finer grids.

If u_h = u + C hᵖ, then u_h − u = (u_h − u_{h/r}) / (1 − r⁻ᵖ): Richardson's rule. A third grid gives p.
"""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from replicate.errors import InputError, ReplicateError
from replicate.simulate import checked
from replicate.simulate.grid import Array
from replicate.simulate.methods.table import METHODS
from replicate.simulate.simulation import Run

_STENCIL_ORDER, _LEAST_ORDER = 2.0, 0.7
# Fields that differ by this share of their range are not one solution with a small error.
_UNLIKE = 0.3
# A flat or extinct field has no range, and is judged against this share of its size, at the start or the end.
_FLAT = 1e-3
# The cosine between successive differences, which is 1 where the rule holds.
_ALIGNED = 0.8
_SAFETY = 0.9


@dataclass(frozen=True, kw_only=True, repr=False)
class GridError:
    """The error of a run's final fields: the largest in any cell, as a share of that species' range.

    What cannot be told is None, and `note` says why.

    Attributes:
        tolerance: What the error in space is to meet.
        error: The error in space.
        order: Its order in dx.
        dx: The cell width of a grid on the same domain that meets the tolerance. It is the run's own if that
            does.
        size: That grid's number of cells along each axis.
        difference: How far the finest grid's fields are from those of the run's grid.
        time_error: The error of the run's steps in time.
        note: Why something cannot be told, or what else to know.
    """

    tolerance: float
    error: float | None = None
    order: float | None = None
    dx: float | None = None
    size: tuple[int, ...] | None = None
    difference: float | None = None
    time_error: float | None = None
    note: str = ""

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON data."""
        return asdict(self) | {"size": self.size and list(self.size)}

    def __repr__(self) -> str:
        found = "cannot be told" if self.error is None else f"about {self.error:.2g} of the field's range"
        parts = [f"Error in space: {found}."]
        if self.size:
            cells = "x".join(map(str, self.size))
            parts.append(f"A tolerance of {self.tolerance:g} is met by dx={self.dx:.6g} ({cells} cells).")
        return " ".join([*parts, self.note]).strip()


def grid_error(
    run: Run, *, tolerance: float | None = None, progress: Callable[[float], object] | None = None
) -> GridError:
    """Estimate a run's error in space, and name the `dx` that would meet a tolerance.

    The run is repeated with far more accurate steps in time: on its own grid, and on grids about 1.5 and 2
    times as fine. In two dimensions that takes 20 times as long as the run, or more.

    Args:
        run: A finished run. Its final fields are judged.
        tolerance: The error to meet, as a share of each species' range. The default is the run's own.
        progress: Is told the share of the work that is done.

    Returns:
        The errors in space and in time and the grid to use, or the reason why they cannot be told.
    """
    if not isinstance(run, Run):
        raise InputError(f"expected a Run, not {type(run).__name__}. Get one from Simulation.run().")
    own, end = run.simulation, float(run.times[-1])
    tolerance = own.tolerance if tolerance is None else checked.number("tolerance", tolerance, 1e-12, 0.1)
    accurate = own.replace(
        method=own.method if METHODS[own.method].adaptive else None,
        dt=None,
        tolerance=max(min(tolerance, own.tolerance, 1e-4) / 100, 1e-12),
        time=end,
        frames=2,
    )
    ratio = checked.ratio(1.5, own.size)
    ratios = [1.0, ratio, checked.ratio(ratio * 4 / 3, own.size)]
    work = np.cumsum([0, *np.power(ratios, len(own.size) + 2)])

    def repeated(i: int) -> Run:
        def report(time: float) -> None:
            if progress:
                progress(float(np.interp(time, [0, end], work[i : i + 2] / work[-1])))

        return (accurate.refined(ratios[i]) if i else accurate).run(progress=report)

    try:
        same, finer, finest = map(repeated, range(3))
    except ReplicateError as error:
        return GridError(tolerance=tolerance, note=f"A run to compare with failed: {error}")
    found = compared(same, finest, tolerance, between=finer)
    time_error = float(np.abs(_differences(same, run)).max())
    note = found.note
    if time_error > max(tolerance, found.error or _UNLIKE):
        remedy = "tolerance" if own.dt is None and METHODS[own.method].adaptive else "dt"
        advice = f"The error in time is {time_error:.2g}, which no grid mends: use a smaller {remedy}."
        note = f"{note} {advice}".strip()
    return replace(found, time_error=time_error, note=note)


def compared(run: Run, finer: Run, tolerance: float, *, between: Run | None = None) -> GridError:
    """The estimate from runs of one problem. Without a grid `between` the two, the order is assumed."""
    own = run.simulation
    ratio, whole = own.dx / finer.simulation.dx, _differences(run, finer)
    if not whole.size:
        return GridError(tolerance=tolerance, note="Every cell is beside the shape's rim.")
    difference = float(np.abs(whole).max())
    found = GridError(tolerance=tolerance, difference=difference)
    if difference > _UNLIKE:
        note = (
            f"A finer grid gives other fields, which differ by {difference:.2g} of the range: the run is "
            "chaotic, its pattern has another arrangement or phase, or dx is far too large. Compare "
            "wavelengths or means, or a shorter run."
        )
        return replace(found, note=note)
    if difference < tolerance / 10:  # then even an order of 1/2 would do
        return replace(found, error=difference, dx=own.dx, size=own.size)
    if METHODS[own.method].spectral:
        if difference <= tolerance:
            return replace(found, error=difference, dx=own.dx, size=own.size)
        note = "A spectral method's error follows no power of dx, so no dx is named."
        note += " Try half of it." if between else " This may be error in time."
        return replace(found, error=difference, note=note)
    if own.domain is not None:
        note = "That is rough, and no dx is named: a rim's error falls unevenly, and may be of first order."
        return replace(found, error=difference / (1 - 1 / ratio), note=note)
    if between is None:
        order, note = _STENCIL_ORDER, "That assumes second order, and includes some of the error in time."
    else:
        order, note = _order(_differences(run, between), whole, own.dx / between.simulation.dx, ratio), ""
        if order < _LEAST_ORDER:
            note = (
                f"A finer grid changes the fields by {difference:.2g} of the range, but three grids do not "
                "converge evenly: dx is too large, something has a jump, or the run magnifies small errors."
            )
            return replace(found, note=note)
    error = difference / (1 - ratio**-order)
    needed = (
        1 if error <= tolerance else checked.ratio((error / tolerance) ** (1 / order) / _SAFETY, own.size)
    )
    size = tuple(round(count * needed) for count in own.size)
    return replace(found, error=error, order=order, dx=own.dx / needed, size=size, note=note)


def _order(part: Array, whole: Array, nearer: float, further: float) -> float:
    """The p, at most the stencil's, for which part : whole is (1 − nearer⁻ᵖ) : (1 − further⁻ᵖ), or else 0."""
    first, second = np.linalg.norm(part), np.linalg.norm(whole - part)
    if np.vdot(part, whole - part) <= _ALIGNED * first * second:
        return 0.0
    orders = np.linspace(0.1, _STENCIL_ORDER, 96)
    expected = (1 - nearer**-orders) / (nearer**-orders - further**-orders)
    return round(float(np.interp(first / second, expected, orders)), 2)


def _differences(run: Run, other: Run) -> Array:
    """The final fields less the other's at the same places, as (species, cells), in shares of the range."""
    from scipy import ndimage
    from scipy.interpolate import make_interp_spline

    own, theirs = run.simulation, other.fields[-1]
    judged = np.full(own.size, True) if own.inside is None else own.inside
    if other.simulation.size != own.size:
        if (inside := other.simulation.inside) is not None:
            # Splines need values outside a shape. Those are made up, so the cells near them are left out.
            theirs = theirs[:, *ndimage.distance_transform_edt(~inside, return_indices=True)[1]]
            judged = ndimage.binary_erosion(judged, iterations=2, border_value=1)
        # Not-a-knot splines assume nothing about the edges.
        degree = 7 if METHODS[own.method].spectral else 3
        for axis, (x, fine) in enumerate(zip(own.coordinates, other.simulation.coordinates, strict=True), 1):
            theirs = make_interp_spline(fine, theirs, min(degree, len(fine) - 1), axis=axis)(x)
    first, last = (own._grid.within(run.fields[i]) for i in (0, -1))
    scale = np.maximum(np.ptp(last, axis=1), _FLAT * np.abs([first, last]).max(axis=(0, 2)))
    return (run.fields[-1] - theirs)[:, judged] / np.where(scale > 0, scale, math.inf)[:, None]
