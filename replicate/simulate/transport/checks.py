"""What fluxes can do to a run: make it ill-posed, or gather a species into one cell."""

import functools
import math
from collections.abc import Iterable

import numpy as np
import sympy

from replicate.display import show
from replicate.dynamics.waves import Waves
from replicate.errors import ComputationError, InputError
from replicate.model.equations import Equations
from replicate.model.habitat import AXES
from replicate.model.model import Model
from replicate.model.terms.operator import Trait
from replicate.simulate.grid import Array, Grid
from replicate.simulate.habitat.coefficients import frozen
from replicate.simulate.transport.frozen import Frozen

_COLLAPSED = "has collapsed onto one cell"
_DISPERSED = "for a time a peak was only one cell wide, so the grid has shaped what followed. Halve dx."
# Waves this many times shorter than a cell stand for the limit of short waves.
_SHORTER = 1e3
# A population this far below zero, as a share of its peak, is at zero but for the error of a step.
_STEP_ERROR = 1e-3
# A peak is one cell wide if the field falls by this factor from one cell to the next. A resolved peak, of 8
# cells to a wavelength, falls by 15%.
_DROP = 4.0
# It is an aggregate if it stands this many times above the mean, and has grown by this factor.
_ABOVE_THE_MEAN, _GROWN = 5.0, 2.0


def check_well_posed(model: Model, grid: Grid, fields: Array, time: float) -> None:
    """Refuse fields on which ever shorter waves grow ever faster, as bad input if they are the start."""
    if not model.equations.traits & {Trait.FLUX, Trait.AXIS, Trait.DRIFT} or grid.cells == 1:
        return
    (cells, where), dim = grid.located(fields, time), min(len(grid.size), 2)
    mean, place = grid.within(fields).mean(axis=1), f"t={time:.6g}" if time else "the start"
    if _averages_set_coefficients(model.equations):
        # The linear theory takes a cell's state for its averages too, which holds only for the mean state.
        cells = mean[:, None] + np.zeros(cells.shape if model.equations.is_uneven else 1)
    at_zero = (cells < 0) & (cells > -_STEP_ERROR * cells.max(axis=1, keepdims=True))
    cells = np.where(at_zero & (model.ranges[:, :1] >= 0), 0.0, cells)
    if model.equations.is_uneven or Trait.DEPTH in model.equations.traits:
        # The linear theory knows one place at a time, and waves in the plane of x and y.
        worst, share = _short_waves(model, grid.size, grid.dx).least_stable(cells, where[:, : cells.shape[1]])
        model, cells = frozen(model, where[:, worst]), cells[:, [worst]]
        place += "".join(
            f", {name}={where[axis, worst]:g}" for axis, name in enumerate(AXES[: len(grid.size)])
        )
        if (
            Trait.DEPTH in model.equations.traits
            and share > 0.5
            and Trait.DELAY not in model.equations.traits
        ):
            raise (ComputationError if time else InputError)(
                f"the problem is ill-posed at {place}: ever shorter waves grow ever faster. Check the signs "
                "of its second derivatives."
            )
    for angle in [0.0] if dim == 1 or model.equations.is_isotropic else np.arange(4) * math.pi / 4:
        with np.errstate(all="ignore"):
            matrices = Waves(model, cells, dim, angle=angle).operator((_SHORTER / grid.dx) ** 2)
        defined = np.isfinite(matrices).all(axis=(1, 2))
        growth = np.linalg.eigvals(np.where(defined[:, None, None], matrices, 0.0)).real.max(axis=1)
        if growth.max() > 0:
            state = cells[:, growth.argmax()]
        elif Trait.DELAY in model.equations.traits:
            # Short waves of a delayed flux grow at a bounded rate, so a passing peak does no harm.
            state = mean
        else:
            continue
        values = show(dict(zip(model.species, state.tolist(), strict=True)), 6)
        try:
            Waves(model, state, dim, angle=angle).check_well_posed(f"{place}, where {values}")
        except InputError as error:
            raise (ComputationError(str(error)) if time else error) from None


@functools.lru_cache(maxsize=16)
def _short_waves(model: Model, size: tuple[int, ...], dx: float) -> Frozen:
    return Frozen(model, Grid(size, dx / _SHORTER, False), (math.pi,))


@functools.lru_cache(maxsize=256)
def _averages_set_coefficients(equations: Equations) -> bool:
    derivatives = [term for term in equations.terms if term.operator.order]
    averages = [term.output for term in equations.terms if not term.operator.order]
    coefficients = [rate.diff(term.output) for rate in equations.rates for term in derivatives]
    coefficients += [term.argument.diff(u) for term in derivatives for u in equations.state]
    return bool(sympy.Tuple(*coefficients, *(term.mobility for term in derivatives)).has(*averages))


def with_collapse(
    warnings: tuple[str, ...], model: Model, grid: Grid, fields: Array, time: float, first_peaks: Array
) -> tuple[str, ...]:
    """A run's warnings, brought up to date on whether a population has gathered into one cell."""
    outputs = [term.output for term in model.equations.held if term.operator.order]
    known = collapse(warnings)
    for i, (name, field) in enumerate(zip(model.species, fields, strict=True)):
        moves = model.ranges[i, 0] >= 0 and model.equations.reactions[i].has(*outputs)
        cells = grid.within(field[None])
        gathered = cells.max() > max(_ABOVE_THE_MEAN * np.abs(cells).mean(), _GROWN * first_peaks[i])
        if moves and gathered and _is_one_cell_wide(field, grid):
            found = (
                f"{name} {_COLLAPSED} by t={time:.6g}, at {cells.max() / cells.mean():.3g} times its mean, "
                "so the grid shapes the result. Halve dx: if it collapses again, with a higher peak, the "
                "solution probably blows up."
            )
            return warnings if known else (*warnings, found)
    if known is None:
        return warnings
    return tuple(dict.fromkeys(_DISPERSED if warning == known else warning for warning in warnings))


def collapse(warnings: Iterable[str]) -> str | None:
    """The warning, among a run's, that a species has collapsed. Such a run shows no pattern."""
    return next((warning for warning in warnings if _COLLAPSED in warning), None)


def _is_one_cell_wide(field: Array, grid: Grid) -> bool:
    """Whether the highest peak is, along some axis. It may straddle a face, and so fill two."""
    peak = np.unravel_index(field.argmax(), field.shape)
    for axis, at in enumerate(peak):
        line = np.moveaxis(field, axis, -1)[peak[:axis] + peak[axis + 1 :]]
        low = np.pad(line, 2, "wrap" if grid.periodic else "symmetric")[at : at + 5] < field[peak] / _DROP
        if (low[0] and low[3]) or (low[1] and low[3:].any()):
            return True
    return False
