"""The right side of the model, expanded about a uniform state in waves and parameter offsets."""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.dynamics.normal_forms.onset import Onset
from replicate.dynamics.normal_forms.series import Algebra, Monomial, Series, algebra
from replicate.errors import ComputationError
from replicate.model import kernels


def nonlinear_term(
    onset: Onset,
    parameters: Sequence[str],
    monomial: Monomial,
    terms: Mapping[Monomial, tuple[float, NDArray[np.complexfloating[Any, Any]]]],
) -> NDArray[np.complex128]:
    """The coefficient of `monomial` in reactions(u, w, p) + diffusions(p) Δu, for u = u* + Σ `terms`.

    `terms` gives the wavenumber and vector of factors of the monomial, whose last powers are those of the
    offsets of `parameters`. Diffusion and kernels act on each term at its own wavenumber.
    """
    model, equations, series = onset.model, onset.model.equations, algebra(monomial)
    fields = np.array([series.constant(value) for value in onset.state])
    wavenumbers = np.zeros(len(series.place))
    for factor, (wavenumber, vector) in terms.items():
        wavenumbers[series.place[factor]] = wavenumber
        fields[:, series.place[factor]] = vector

    known = dict(zip(equations.state, fields, strict=True))
    known |= zip(equations.parameters, map(series.constant, model.values), strict=True)
    for position, name in enumerate(parameters, start=len(monomial) - len(parameters)):
        if monomial[position]:
            offset = tuple(int(index == position) for index in range(len(monomial)))
            known[equations.parameters[model.index(name)]][series.place[offset]] = 1

    with np.errstate(all="ignore"):
        for symbol, average in zip(equations.averaged, equations.averages, strict=True):
            width = series.evaluate(average.width, known)
            known[symbol] = _averaged(
                series, fields[average.species], wavenumbers, average.kernel, width, onset.dim
            )
        rows = [
            series.evaluate(reaction, known)
            - series.multiply(series.evaluate(diffusion, known), wavenumbers**2 * u)
            for reaction, diffusion, u in zip(equations.reactions, equations.diffusions, fields, strict=True)
        ]
    term = np.array(rows)[:, -1]
    if not np.isfinite(term).all():
        name = model.species[int(np.argmin(np.isfinite(term)))]
        raise ComputationError(
            f"the equation of {name} has no derivatives of order {series.degree} at this point, so there "
            "is no amplitude equation. Smooth the abs, min, max or fractional power that switches there."
        )
    return term


def _averaged(
    series: Algebra, field: Series, wavenumbers: NDArray[np.float64], kernel: str, width: Series, dim: int
) -> Series:
    """Σ ψ̂(k × width) × each term of the field, where the width may itself be a series."""
    centre = width[0].real
    total = kernels.transform(kernel, wavenumbers * centre, dim) * field
    power = offset = width - series.constant(centre)
    for order in range(1, series.degree + 1):
        if not power.any():
            break
        derivatives = np.array([_derivative(kernel, k * centre, dim, order) for k in wavenumbers])
        total += series.multiply(power, derivatives * wavenumbers**order * field) / math.factorial(order)
        power = series.multiply(power, offset)
    return total


@functools.lru_cache(maxsize=256)
def _derivative(kernel: str, x: float, dim: int, order: int) -> float:
    """A derivative of a kernel's transform.

    The slope is entire and varies on a scale of 1, so its Chebyshev interpolant is exact to round-off.
    """
    slope = np.polynomial.Chebyshev.interpolate(
        lambda at: kernels.transform_slope(kernel, at, dim), 24, domain=[x - 1, x + 1]
    )
    return float(slope.deriv(order - 1)(x))
