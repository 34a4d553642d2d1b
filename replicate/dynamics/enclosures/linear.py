"""The kinetics and the characteristic function χ = det(λI − L(q, λ)) of a model, on balls.

They are differentiated from the equations as they were read, so no simplification made for the
floating-point code takes part. For L, see `dynamics/waves.py`.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import sympy

from replicate.dynamics.enclosures.balls import (
    ONE,
    ZERO,
    Dual,
    Known,
    NotEnclosedError,
    Number,
    Vector,
    compiled,
    determinant,
    lifted,
    parts,
)
from replicate.model.equations import Equations
from replicate.model.terms.operator import DIRECTION, LAMBDA, SIZE, WITH_DELAYS, Operator, Q

_MOST_SPECIES = 8  # for a determinant, whose cost doubles with each


@dataclass(frozen=True)
class Wave:
    """The wave exp(ikx + λt), with q = k², on the uniform state u at the parameters p."""

    equations: Equations
    u: Vector
    p: Vector
    dim: int = 1
    q: Number = ZERO
    lam: Number = ZERO

    def rates(self) -> Vector:
        """The kinetics f(u, p)."""
        known = self._known()
        return [rate(known) for rate in _kinetics(self.equations)]

    def operator(self) -> list[list[Number]]:
        """L(q, λ). With q = λ = 0 it is the Jacobian of the kinetics."""
        equations, fixed = self.equations, self._known()
        _kinetics(equations)
        symbols = [self._symbol(term.operator, fixed) for term in equations.held]
        columns: list[Vector] = []
        for moving, diffusion in zip(equations.state, equations.diffusions, strict=True):
            known = {name: lifted(x, ONE if name == moving else None) for name, x in fixed.items()}
            for term, symbol in zip(equations.held, symbols, strict=True):
                value, slope = parts(compiled(term.argument)(known))
                mobility, _ = parts(compiled(term.mobility)(known))
                known[term.output] = Dual(ZERO if term.operator.order else value, symbol * mobility * slope)
            column = [parts(compiled(reaction)(known))[1] for reaction in equations.reactions]
            column[len(columns)] -= self.q * compiled(diffusion)(fixed)
            columns.append(column)
        return [list(row) for row in zip(*columns, strict=True)]

    def characteristic(self, species: Vector | None = None) -> Number:
        """χ, of all species or of some."""
        if len(self.u) > _MOST_SPECIES:
            raise NotEnclosedError(f"the model has more than {_MOST_SPECIES} species")
        rows, kept = self.operator(), range(len(self.u)) if species is None else species
        return determinant([[self.lam - rows[i][j] if i == j else -rows[i][j] for j in kept] for i in kept])

    def slope(self, by: str | Vector, of: Callable[["Wave"], Number] = characteristic) -> Number:
        """The derivative of χ, or of another function: by "q", by "lam", or along a change of state."""
        along = [None] * len(self.u) if isinstance(by, str) else by
        moved = replace(
            self,
            u=list(map(lifted, self.u, along)),
            p=list(map(lifted, self.p)),
            q=lifted(self.q, ONE if by == "q" else None),
            lam=lifted(self.lam, ONE if by == "lam" else None),
        )
        return parts(of(moved))[1]

    def _known(self) -> Known:
        return dict(zip(self.equations.state + self.equations.parameters, [*self.u, *self.p], strict=True))

    def _symbol(self, operator: Operator, known: Known) -> Number:
        if operator.order and self.q is ZERO:  # Real, even for a first derivative.
            return ZERO
        variables = {Q: self.q, LAMBDA: self.lam, SIZE: compiled(operator.size)(known)}
        return _symbol(operator, self.dim)(variables | dict(zip(DIRECTION, (ONE, ZERO), strict=True)))


@functools.lru_cache(maxsize=64)
def _kinetics(equations: Equations) -> list[Callable[[Known], Number]]:
    if lacking := sorted(equations.traits - set(WITH_DELAYS)):
        raise NotEnclosedError(f"the model has {' and '.join(lacking)}")
    return [compiled(equations.uniform(reaction)) for reaction in equations.reactions]


@functools.lru_cache(maxsize=64)
def _symbol(operator: Operator, dim: int) -> Callable[[Known], Number]:
    return compiled(sympy.sympify(operator.symbol(dim)))
