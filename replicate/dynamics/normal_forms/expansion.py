"""The right side of the model, expanded about a uniform state in waves and parameter offsets."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.dynamics.normal_forms.onset import Onset
from replicate.errors import ComputationError
from replicate.model.series import Monomial, Series, SeriesAlgebra, algebra
from replicate.model.special import elementary
from replicate.model.terms.operator import SIZE
from replicate.model.totals import conservation

_elementary = functools.lru_cache(maxsize=256)(elementary)


def nonlinear_term(
    onset: Onset,
    parameters: Sequence[str],
    monomial: Monomial,
    terms: Mapping[Monomial, NDArray[np.complexfloating[Any, Any]]],
    exponents: Callable[[Monomial], tuple[float, complex]],
) -> NDArray[np.complex128]:
    """The coefficient of `monomial` in the right side F(u, w, p), for u = u* + Σ `terms`.

    `terms` gives the vectors of factors of the monomial, whose last powers are those of the offsets of
    `parameters`. `exponents` gives the k and λ of any monomial, at which operators act on it.
    For a uniform monomial, each conserved total's T − Wu takes the place of its pivot's rate.
    """
    model, equations, series = onset.model, onset.model.equations.without_mobilities, algebra(monomial)
    fields = np.array([series.constant(value) for value in onset.state])
    for factor, vector in terms.items():
        fields[:, series.place[factor]] = vector
    k, lam = (np.array(column) for column in zip(*map(exponents, series.place), strict=True))

    known = dict(zip(equations.state, fields, strict=True))
    known |= zip(equations.parameters, map(series.constant, model.values), strict=True)
    for position, name in enumerate(parameters, start=len(monomial) - len(parameters)):
        if monomial[position]:
            offset = tuple(int(index == position) for index in range(len(monomial)))
            known[equations.parameters[model.index(name)]][series.place[offset]] = 1

    with np.errstate(all="ignore"):
        for each in equations.terms:
            argument = series.evaluate(_elementary(each.argument), known)
            size = series.evaluate(_elementary(each.operator.size), known)
            symbol = functools.partial(
                each.operator.multiplier, k**2, dim=onset.dim, lam=lam, direction=(np.sign(k), 0.0)
            )
            known[each.output] = _applied(series, symbol, argument, size)
        rates = list(equations.rates)
        if equations.totals and not k[-1]:
            laws = conservation(model.equations)
            for pivot in laws.pivots:
                rates[pivot] = laws.balances.reactions[pivot]
        rows = [series.evaluate(_elementary(rate), known) for rate in rates]
    term = np.array(rows)[:, -1]
    if not np.isfinite(term).all():
        name = model.species[int(np.argmin(np.isfinite(term)))]
        raise ComputationError(
            f"the equation of {name} has no derivatives of order {series.degree} at this point, so there "
            "is no amplitude equation. Smooth the abs, min, max or fractional power that switches there."
        )
    return term


def _applied(
    series: SeriesAlgebra, symbol: Callable[..., NDArray[Any]], field: Series, size: Series
) -> Series:
    """Σ σ(size) × each term of the field, where the size may itself be a series."""
    centre = size[0].real
    total = symbol(centre) * field
    power = offset = size - series.constant(centre)
    for order in range(1, series.degree + 1):
        if not power.any():
            break
        derivatives = symbol(centre, by=(SIZE,) * order)
        total += series.multiply(power, derivatives * field) / math.factorial(order)
        power = series.multiply(power, offset)
    return total
