"""One elimination for all but special parameter values, such as those of a fold.

A diagram or a map asks for the equilibria at hundreds of values. The parameters are therefore kept as
variables, and their values are put into the finished cases.
"""

import functools
from dataclasses import dataclass, replace

import flint
import numpy as np

from replicate.dynamics.roots.elimination import Case, is_empty, triangular_cases
from replicate.dynamics.roots.polynomials import (
    IntractableError,
    Polynomial,
    PolynomialSystem,
    polynomial_system,
    rational,
    ring,
    singular_systems,
)
from replicate.model.model import Model

#: Of the work that one elimination may take. Beyond it, eliminating at each value is the cheaper way.
_SHARE = 0.01


@dataclass(frozen=True)
class Cases:
    """The isolated solutions of a system, and those of its `singular_systems`."""

    system: PolynomialSystem
    regular: list[Case]
    singular: list[Case]
    guards: list[Polynomial]


def specialised(model: Model) -> Cases | None:
    """The cases at the model's parameter values. None if those are special, or there are no shared cases."""
    generic = _generic(model.with_values(np.sign(model.values)), model.equations, model.ranges.tobytes())
    if generic is None:
        return None
    sizes = [flint.fmpq(*abs(rational(value)).as_integer_ratio()) for value in model.values.tolist()]
    unknowns = ring(generic.system.equations[0].context().nvars() - len(sizes))
    origin = [flint.fmpq(0)] * unknowns.nvars()
    if any(guard(*origin, *sizes) == 0 for guard in generic.guards):
        return None
    values, known = [*unknowns.gens(), *map(unknowns.constant, sizes)], {}

    def put(polynomial: Polynomial) -> Polynomial:
        if id(polynomial) not in known:
            known[id(polynomial)] = polynomial.compose(*values, ctx=unknowns)
        return known[id(polynomial)]

    def filled(case: Case) -> Case:
        chain = tuple((variable, put(link)) for variable, link in case.chain)
        return Case((), nonzero=tuple(map(put, case.nonzero)), chain=chain)

    regular, singular = list(map(filled, generic.regular)), list(map(filled, generic.singular))
    if any(each.is_zero() for each in [*known.values(), *map(put, generic.system.denominators)]):
        return None
    return replace(generic, regular=regular, singular=singular)


@functools.lru_cache(maxsize=128)
def _generic(model: Model, *_key: object) -> Cases | None:
    """For parameters with the signs of the model's. None if that is much work, or leaves a continuum."""
    try:
        system = polynomial_system(model, generic=True)
        found = [triangular_cases(each, _SHARE) for each in (system, *singular_systems(system))]
        regular, *singular = (
            [case for case in cases if len(case.chain) == len(system.bounds) or not is_empty(case)]
            for cases, _ in found
        )
    except IntractableError:
        return None
    undefined = [case for cases in singular for case in cases]
    if any(len(case.chain) < len(system.bounds) for case in regular + undefined):
        return None
    return Cases(system, regular, undefined, [guard for _, guards in found for guard in guards])
