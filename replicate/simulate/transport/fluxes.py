"""The summands of a rate that move a species from cell to cell, for the stencil and the plain stepper alike.

What leaves a cell through a face enters its neighbour, and nothing crosses a closed wall, so mass is
conserved. A summand c ∇·(a∇b) or c ∂a/∂x *carries* its species u if a vanishes with u. Then a = ρ g, where ρ
is u wherever that can be factored out, and the flux through a face is

    velocity × ρ_face,     velocity = −c mean(g) Δb/dx   or   −c mean(g).

For taxis ρ_face is the mean of the two cells. For drift it is (−ρ_behind + 5 ρ_upwind + 2 ρ_downwind)/6, of
third order, which damps the sawtooth that a mean would leave. For a population it is then limited to between
half and twice ρ_upwind, so a cell loses no more than a multiple of what it holds. The limit does not act on
a smooth positive field. Other derivatives are centred, with the mean of a mobility on each face.
"""

import functools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import sympy

from replicate.model.equations import Equations
from replicate.model.habitat import PLACE
from replicate.model.model import Model
from replicate.model.summands import summand
from replicate.model.terms.operator import Operator, Term

#: A population's value on a face is within this factor of that in the upwind cell.
FACE_LIMIT = 2.0

_ZERO, _ONE = sympy.S.Zero, sympy.S.One


@dataclass(frozen=True)
class Flux:
    """∇·(carried × factor × ∇potential) in a species' rate or, with no potential, ∂(carried × factor)/∂x.

    `carried` is 1 if the flux does not vanish with the species.
    """

    species: int
    operator: Operator
    carried: sympy.Expr
    factor: sympy.Expr
    potential: sympy.Expr | None
    limited: bool


@dataclass(frozen=True, eq=False)
class FaceForm:
    """∂u/∂t = rates + fluxes. `terms` are those that either still holds."""

    rates: tuple[sympy.Expr, ...]
    fluxes: tuple[Flux, ...]
    terms: tuple[Term, ...]


def axes(operator: Operator, dim: int) -> list[int]:
    """The axes of a grid along which a derivative acts. On a line, dy has none."""
    return [axis for axis in range(dim) if operator.axis in (None, axis)]


def face_form(model: Model) -> FaceForm:
    return _face_form(model.equations, tuple(np.greater_equal(model.ranges[:, 0], 0).tolist()))


@functools.lru_cache(maxsize=256)
def _face_form(equations: Equations, populations: tuple[bool, ...]) -> FaceForm:
    if equations.is_classical:
        return FaceForm(equations.rates, (), equations.terms)
    variables = {*equations.state, *(term.output for term in equations.terms), *PLACE}
    moving = {term.output: term for term in equations.held if term.operator.order == 1 or term.mobility != 1}
    rates, fluxes = [], []
    for i, (u, rate) in enumerate(zip(equations.state, equations.rates, strict=True)):
        for output, term in moving.items():
            coefficient, rest = summand(rate, output, variables)
            potential = None if term.operator.order == 1 else term.argument
            parts = list(_factored(term.argument if potential is None else term.mobility, u))
            # A species that runs down its own gradient, or is not carried, has no upwind side.
            centred = potential is not None and (potential == u or all(rho == 1 for rho, _ in parts))
            if coefficient != 0 and not centred:
                rate = rest
                fluxes += [
                    Flux(i, term.operator, rho, coefficient * g, potential, populations[i] and rho != 1)
                    for rho, g in parts
                ]
        rates.append(rate)
    parts_held = [part for flux in fluxes for part in (flux.carried, flux.factor, flux.potential or _ZERO)]
    needed = sympy.Tuple(*rates, *parts_held).free_symbols
    for term in reversed(equations.terms):
        if term.output in needed:
            needed |= term.argument.free_symbols | term.mobility.free_symbols
    return FaceForm(tuple(rates), tuple(fluxes), tuple(t for t in equations.terms if t.output in needed))


def _factored(a: sympy.Expr, u: sympy.Symbol) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
    """Pairs ρ, g with a = Σ ρ g, where ρ is 1, or vanishes with u and is positive beside it."""
    groups: dict[sympy.Expr, sympy.Expr] = {}
    for part in sympy.Add.make_args(a):
        factors = sympy.Mul.make_args(part)
        if any(each.is_Add and _vanishes(each, u) for each in factors):
            factors = sympy.Mul.make_args(sympy.factor_terms(part))
        rho = next((each for each in factors if _vanishes(each, u)), _ONE)
        base, power = rho.as_base_exp()
        if base == u and power.is_number and power >= 1:
            rho = u
        elif rho.xreplace(dict.fromkeys(rho.free_symbols, _ONE) | {u: _ONE / 1000}).is_negative:
            rho = -rho
        groups[rho] = groups.get(rho, _ZERO) + sympy.Mul(*factors) / rho
    yield from groups.items()


def _vanishes(factor: sympy.Expr, u: sympy.Symbol) -> bool:
    """Whether it is 0 at u = 0. A power that is a parameter counts as positive."""
    if factor.is_Pow:
        return not factor.exp.could_extract_minus_sign() and _vanishes(factor.base, u)
    return bool(factor.xreplace({u: _ZERO}) == 0)
