"""Split a polynomial system into triangular ones, in exact arithmetic.

This is elimination by pseudo-division with case distinctions, after D. Wang, "An elimination method for
polynomial systems", J. Symbolic Computation 16 (1993). Every step keeps the set of solutions: a product
is zero where a factor is, and a division by a leading coefficient leaves a second case in which that
coefficient is zero. So no solution is lost and none is invented.

A system may hold parameters, which are positive. A factor in them alone is taken not to vanish, and becomes a
guard: the cases are right at all parameter values at which no guard is zero.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from replicate.dynamics.roots.polynomials import (
    TOO_LARGE,
    IntractableError,
    Polynomial,
    PolynomialSystem,
    height,
    product,
)

# Work is counted, not timed, so that the same model gets the same answer on every machine.
LARGEST_POLYNOMIAL = 1e6
CASES = 20_000
TOTAL_BITS = 3e7


@dataclass(frozen=True)
class Case:
    """A part of the solutions. With no equations left it is triangular.

    Each link of `chain` is a variable and a polynomial that has simple roots in it, and that does not
    contain the variables of earlier links.
    """

    unfactored: tuple[Polynomial, ...]
    irreducible: tuple[Polynomial, ...] = ()
    nonzero: tuple[Polynomial, ...] = ()
    chain: tuple[tuple[int, Polynomial], ...] = ()
    variable: int | None = None


def triangular_cases(system: PolynomialSystem, share: float = 1.0) -> tuple[list[Case], list[Polynomial]]:
    """Disjoint triangular cases that together hold every solution inside the bounds, and their guards.

    It gives up after this `share` of the usual work.
    """
    eliminator = _Eliminator(system, share)
    conditions = system.denominators + system.ties
    nonzero = tuple(factor for item in conditions for factor in eliminator.factors(item, ()))
    pending = [Case(tuple(system.equations), nonzero=nonzero)]
    finished: list[Case] = []
    for _ in range(int(share * CASES)):
        if not pending:
            return finished, eliminator.guards
        case = pending.pop()
        if case.unfactored:
            pending.extend(eliminator.split(case))
        elif case.irreducible:
            pending.extend(eliminator.eliminate(case))
        else:
            finished.append(case)
    raise IntractableError(TOO_LARGE)


def is_empty(case: Case) -> bool:
    """Whether something that must not be zero vanishes wherever the chain does."""
    for polynomial in case.nonzero:
        for variable, link in case.chain:
            polynomial = _remainder(polynomial, link, variable)
        if polynomial.is_zero():
            return True
    return False


class _Eliminator:
    def __init__(self, system: PolynomialSystem, share: float) -> None:
        self._signed = [index for index, (low, _) in enumerate(system.bounds) if low < 0]
        self._unknowns, self._share, self._bits = len(system.bounds), share, 0
        self.guards: list[Polynomial] = []

    def factors(self, polynomial: Polynomial, nonzero: tuple[Polynomial, ...]) -> list[Polynomial]:
        """The irreducible factors that can vanish inside the bounds."""
        if polynomial.is_constant():
            return []
        bits = len(polynomial) * (64 + height(polynomial))
        self._bits += bits
        if bits > self._share * LARGEST_POLYNOMIAL or self._bits > self._share * TOTAL_BITS:
            raise IntractableError(TOO_LARGE)
        factors: list[Polynomial] = []
        for factor, _ in polynomial.factor()[1]:
            if factor in nonzero or factor in self.guards:
                continue
            if self._one_signed(factor) and not any(factor.monomial(len(factor) - 1)[: self._unknowns]):
                continue
            (factors if any(factor.monomial(0)[: self._unknowns]) else self.guards).append(factor)
        return factors

    def _one_signed(self, polynomial: Polynomial) -> bool:
        """Whether no term is negative inside the bounds. Factors lead with a positive coefficient."""
        return min(polynomial.coeffs()) > 0 and not any(
            powers[index] % 2 for index in self._signed for powers in polynomial.monoms()
        )

    def split(self, case: Case) -> Iterator[Case]:
        """One case for each factor of the next equation."""
        polynomial, rest = case.unfactored[0], case.unfactored[1:]
        factors = self.factors(polynomial, case.nonzero)
        if polynomial.is_zero() or any(factor in case.irreducible for factor in factors):
            yield replace(case, unfactored=rest)
            return
        nonzero = case.nonzero
        for factor in sorted(factors, key=len):
            if len(factor) > 1 and self._one_signed(factor):
                terms = tuple(factor.context().term(exp_vec=powers) for powers in factor.monoms())
                yield Case(terms + rest, case.irreducible, nonzero, case.chain, case.variable)
            elif not any(_coprime(factor, other) for other in case.irreducible):
                yield Case(rest, (*case.irreducible, factor), nonzero, case.chain, case.variable)
            nonzero += (factor,)

    def eliminate(self, case: Case) -> Iterator[Case]:
        """Lower the degree of the equations in one variable, or move its last equation to the chain."""
        variable, pivot = _choose_pivot(case, self._unknowns)
        others = [item for item in case.irreducible if item is not pivot]
        involved = tuple(item for item in others if item.degrees()[variable])
        leading, tail = _leading(pivot, variable)
        conditions = self.factors(leading, case.nonzero)
        if conditions:
            yield Case((leading, tail), tuple(others), case.nonzero, case.chain, variable)
        nonzero = (*case.nonzero, *conditions)
        free = tuple(item for item in others if not item.degrees()[variable])
        if involved:
            remainders = tuple(_remainder(item, pivot, variable) for item in involved)
            yield Case(remainders, (*free, pivot), nonzero, case.chain, variable)
            return
        if pivot.degrees()[variable] > 1 and len(variables_of(pivot)) > 1:
            # Multiple roots become a case of their own, because only simple ones can be isolated.
            slope = pivot.derivative(variable)
            yield Case((slope,), case.irreducible, nonzero, case.chain, variable)
            nonzero += tuple(self.factors(slope, nonzero))
        yield Case((), free, nonzero, (*case.chain, (variable, pivot)))


def variables_of(polynomial: Polynomial) -> list[int]:
    return [index for index, degree in enumerate(polynomial.degrees()) if degree]


def _coprime(left: Polynomial, right: Polynomial) -> bool:
    """Different irreducible polynomials in the same single variable share no root."""
    variables = variables_of(left)
    return len(variables) == 1 and variables == variables_of(right)


def _choose_pivot(case: Case, unknowns: int) -> tuple[int, Polynomial]:
    """The lowest degree and simplest leading coefficient, staying with a variable until it is gone."""
    ranked = [
        ((variable != case.variable, degree), variable, item)
        for item in case.irreducible
        for variable, degree in enumerate(item.degrees()[:unknowns])
        if degree
    ]
    best = min(rank for rank, _, _ in ranked)
    choices = [(variable, item) for rank, variable, item in ranked if rank == best]

    def cost(choice: tuple[int, Polynomial]) -> tuple[int, int]:
        variable, polynomial = choice
        leading, _ = _leading(polynomial, variable)
        if leading.context().nvars() > unknowns:
            return max(sum(powers[:unknowns]) for powers in leading.monoms()), len(polynomial)
        return leading.total_degree(), len(polynomial)

    return min(choices, key=cost) if len(choices) > 1 else choices[0]


def _leading(polynomial: Polynomial, variable: int) -> tuple[Polynomial, Polynomial]:
    """The coefficient of the highest power of the variable, and the terms of lower degree."""
    return divmod(polynomial, polynomial.context().gen(variable) ** polynomial.degrees()[variable])


def _remainder(polynomial: Polynomial, divisor: Polynomial, variable: int) -> Polynomial:
    """The remainder in `variable`, multiplied by factors of the divisor's leading coefficient."""
    degree = divisor.degrees()[variable]
    leading, tail = _leading(divisor, variable)
    unknown = divisor.context().gen(variable)
    while (excess := polynomial.degrees()[variable] - degree) >= 0:
        top, rest = _leading(polynomial, variable)
        common = top.gcd(leading)
        polynomial = product(rest, leading / common) - product(top / common, tail) * unknown**excess
    return polynomial
