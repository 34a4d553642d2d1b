"""What fluxes can do to a run: make it ill-posed, or gather a species into one cell."""

import math
from collections.abc import Iterable

import numpy as np

from replicate.display import show
from replicate.dynamics.waves import Waves
from replicate.errors import ComputationError, InputError
from replicate.model.model import Model
from replicate.model.terms.operator import Trait
from replicate.simulate.grid import Array, Grid

_COLLAPSED = "has collapsed onto one cell"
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
    cells, dim = grid.sample(fields), len(grid.size)
    at_zero = (cells < 0) & (cells > -_STEP_ERROR * cells.max(axis=1, keepdims=True))
    cells = np.where(at_zero & (model.ranges[:, :1] >= 0), 0.0, cells)
    for angle in [0.0] if dim == 1 or model.equations.is_isotropic else np.arange(4) * math.pi / 4:
        with np.errstate(all="ignore"):
            matrices = Waves(model, cells, dim, angle=angle).operator((_SHORTER / grid.dx) ** 2)
        defined = np.isfinite(matrices).all(axis=(1, 2))
        growth = np.linalg.eigvals(np.where(defined[:, None, None], matrices, 0.0)).real.max(axis=1)
        if growth.max() > 0:
            state = cells[:, growth.argmax()]
        elif Trait.DELAY in model.equations.traits:
            # Short waves of a delayed flux grow at a bounded rate, so a passing peak does no harm.
            state = fields.reshape(len(fields), -1).mean(axis=1)
        else:
            continue
        values = show(dict(zip(model.species, state.tolist(), strict=True)), 6)
        try:
            place = f"t={time:.6g}" if time else "the start"
            Waves(model, state, dim, angle=angle).check_well_posed(f"{place}, where {values}")
        except InputError as error:
            raise (ComputationError(str(error)) if time else error) from None


def collapse_warnings(
    model: Model, grid: Grid, fields: Array, time: float, first_peaks: Array, known: Iterable[str]
) -> list[str]:
    """A warning for a population that has gathered into one cell, unless one is known."""
    if not model.equations.traits & {Trait.FLUX, Trait.AXIS, Trait.DRIFT} or collapse(known):
        return []
    outputs = {term.output for term in model.equations.held if term.operator.order}
    for i, field in enumerate(fields):
        moves = model.ranges[i, 0] >= 0 and model.equations.reactions[i].has(*outputs)
        gathered = field.max() > max(_ABOVE_THE_MEAN * np.abs(field).mean(), _GROWN * first_peaks[i])
        if moves and gathered and _is_one_cell_wide(field, grid):
            return [
                f"{model.species[i]} {_COLLAPSED} by t={time:.6g}, at {field.max() / field.mean():.3g} times "
                "its mean, so from then on the grid shapes the result. Halve dx: if it collapses "
                "again, with a higher peak, the solution probably blows up."
            ]
    return []


def collapse(warnings: Iterable[str]) -> str | None:
    """The warning, among a run's, that a species has collapsed. Such a run shows no pattern."""
    return next((warning for warning in warnings if _COLLAPSED in warning), None)


def _is_one_cell_wide(field: Array, grid: Grid) -> bool:
    """Whether the highest peak is, along some axis. It may straddle a face, and so fill two."""
    peak = np.unravel_index(field.argmax(), field.shape)
    for axis, at in enumerate(peak):
        line = field[(*peak[:axis], slice(None), *peak[axis + 1 :])]
        low = np.pad(line, 2, "wrap" if grid.periodic else "symmetric")[at : at + 5] < field[peak] / _DROP
        if (low[0] and low[3]) or (low[1] and low[3:].any()):
            return True
    return False
