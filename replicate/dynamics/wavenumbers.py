"""Which wavenumbers can matter to the stability of a uniform state."""

import math

import numpy as np
from numpy.typing import NDArray

from replicate.model.model import Model

Array = NDArray[np.float64]

_POINTS_IN_A_DECADE = 20
_POINTS_IN_A_LOBE = 8
_MOST_LOBES = 400


def wavenumber_bound(model: Model, state: Array, parameters: Array | None = None) -> float:
    """A wavenumber beyond which no wave grows, and none grows faster than k = 0.

    Let M bound |J(k)| entry by entry, as it can because no kernel's transform exceeds 1. The growth rate is
    at most that of M − k²D, which is below −ρ(M) ≤ growth(0) once k² > ρ(D⁻¹(M + ρ(M))), with ρ the
    spectral radius. This does not depend on the units of any species.

    If a species does not diffuse there is no such bound, since the growth rate tends to a limit. The
    result is then ten times the largest natural wavenumber.
    """
    return _scales(model, state, parameters)[1]


def wavenumber_grid(model: Model, state: Array, parameters: Array | None = None) -> Array:
    """Zero, then increasing wavenumbers that resolve every scale of diffusion and each lobe of a kernel."""
    smallest, bound = _scales(model, state, parameters)
    if np.any(model.diffusion(parameters) <= 0):
        bound *= 100
    lowest = max(min(smallest, bound) / 100, bound * 1e-14)
    grid = np.geomspace(lowest, bound, math.ceil(_POINTS_IN_A_DECADE * math.log10(bound / lowest)) + 1)
    widths = np.abs(model.widths(parameters))
    lobed = [
        width for width, term in zip(widths, model.equations.averages, strict=True) if term.kernel == "tophat"
    ]
    ratio = grid[1] / grid[0] - 1
    for width in sorted(filter(None, lobed)):
        # Even steps take over where the geometric ones would grow too long.
        step = math.pi / (_POINTS_IN_A_LOBE * width)
        even = np.arange(step / ratio, min(bound + step, _MOST_LOBES * math.pi / width), step)
        if len(even):
            grid = np.concatenate([grid[grid < even[0] - step / 2], even, grid[grid > even[-1] + step / 2]])
    return np.concatenate([[0.0], grid])


def _scales(model: Model, state: Array, parameters: Array | None) -> tuple[float, float]:
    """The smallest natural wavenumber, and the bound."""
    slopes = np.nan_to_num(model.derivative(1, state, parameters), posinf=0, neginf=0)
    lift = model.lift(0.0, 1, parameters)
    envelope = np.abs(slopes) @ lift
    rate = _radius(envelope) or 1.0
    diffusion = model.diffusion(parameters)
    mobile = diffusion > 0
    natural = [1 / abs(width) for width in model.widths(parameters) if width]
    if mobile.any():
        rates = np.abs(np.linalg.eigvals(slopes @ lift))
        slowest = rates.min(where=rates > 1e-10 * rate, initial=rate)
        natural.append(math.sqrt(slowest / diffusion.max()))
    if mobile.all():
        return min(natural), math.sqrt(_radius((envelope + rate * np.eye(len(state))) / diffusion[:, None]))
    natural += np.sqrt(rate / diffusion[mobile]).tolist()
    return min(natural, default=1.0), 10 * max(natural, default=1.0)


def _radius(matrix: Array) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max())
