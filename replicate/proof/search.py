"""Whether some point meets a formula. Algebra removes the equations, and the solver decides what is left.

Kinetics are linear in most of their parameters. Solving the equilibrium conditions for those leaves the
species free, and turns an identity that holds at equilibria into a polynomial that is plainly zero.
"""

import contextlib
import functools
import math
import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction

import flint

from replicate.dynamics.roots.polynomials import Polynomial
from replicate.proof import logic, solver
from replicate.proof.effort import UndecidedError
from replicate.proof.factors import Factor, coefficients
from replicate.proof.logic import NONZERO, ZERO, And, Formula, Never, Or, Ring, Sign, Signs, both
from replicate.proof.solver import Point

_MOST_CASES = 300
_GUESSES = 40
# The order of the variables can change the solver's cost vastly, so several short tries beat a long one.
_ORDERS = 3
_EASY = 1000  # terms × degree, summed over the polynomials
_SIMPLE = [
    flint.fmpq(text) for text in ("1", "2", "3", "5", "10", "50", "1/2", "3/10", "1/5", "1/10", "1/50")
]
_DIGITS = (1, 2, 3, 5, 10, 15)


class Search:
    """`work` limits each call of the solver, and with 0 there is none. `guess` is the first point tried."""

    def __init__(self, ring: Ring, work: int, guess: Mapping[int, Fraction]) -> None:
        self.ring, self.work, self.guess = ring, work, guess
        self._cases = 0

    def point(self, formula: Formula) -> Point | None:
        """A point that meets the formula, or None if none does."""
        formula = logic.propagated(formula)
        try:
            return self._eliminating(formula)
        except UndecidedError:
            if self._cases <= 1:
                raise
            return self._solved(formula)  # Elimination raises degrees, which can do more harm than good.

    def _eliminating(self, formula: Formula) -> Point | None:
        if isinstance(formula, bool):
            return {} if formula else None
        self._cases += 1
        if self._cases > _MOST_CASES:
            raise UndecidedError("it has too many cases")
        if pivot := best_pivot(self.ring, formula):
            index, top, bottom = pivot

            def regular() -> Point | None:
                point = self._eliminating(self.ring.substituted(formula, index, top, bottom))
                if point is None:
                    return None
                point = self.completed(point)
                if not (below := value_at(self.ring, bottom, point)):
                    raise UndecidedError("a point lies too close to a pole")
                return point | {index: value_at(self.ring, top, point) / below}

            def singular() -> Point | None:
                others = (part for part in logic.members(formula, And) if part not in solved)
                vanish = both(self.ring.sign(ZERO, bottom), self.ring.sign(ZERO, top))
                return self._eliminating(logic.propagated(both(vanish, *others)))

            solved = logic.members(self.ring.sign(ZERO, bottom * self.ring.gen(index) - top), And)
            return first([regular, singular])
        parts = logic.members(formula, And)
        for part in parts:
            if isinstance(part, Or) and any(map(logic.equations, part.parts)):
                rest = [other for other in parts if other is not part]
                cases = (logic.propagated(both(case, *rest)) for case in part.parts)
                return first(functools.partial(self._eliminating, case) for case in cases)
        return self._solved(formula)

    def _solved(self, formula: Formula) -> Point | None:
        if not any(isinstance(node, Never) for node in logic.nodes(formula)):
            start, free = self.completed({}), sorted(logic.variables(formula))
            tries = () if logic.equations(formula) else _guesses(tuple(self.ring.signs[i] for i in free))
            arguments = _arguments(self.ring, start)
            if _holds(self.ring, formula, arguments):
                return start
            for values in tries:
                for index, value in zip(free, values, strict=True):
                    arguments[index] = value
                if _holds(self.ring, formula, arguments):
                    return start | {index: _fraction(arguments[index]) for index in free}
        if not self.work:
            raise UndecidedError("it needs the solver")
        return self._asked(formula)

    def _asked(self, formula: Formula) -> Point | None:
        return solver.solve(self.ring, formula, self.work, _ORDERS)

    def completed(self, point: Point) -> Point:
        """The point, with a value for each variable on which nothing depended."""
        guess = {i: x for i, x in self.guess.items() if logic.sign_of(x) in self.ring.signs[i]}
        return dict.fromkeys(range(len(self.ring.signs)), Fraction(1)) | guess | point


class _Glance(Search):
    """A search on which no verdict hangs, so that it puts only easy questions to the solver."""

    def _asked(self, formula: Formula) -> Point | None:
        size = sum(
            len(each.polynomial) * each.polynomial.total_degree() for each in logic.factors_of(formula)
        )
        if len(logic.variables(formula)) > 1 and (size > _EASY or len(logic.equations(formula)) > 1):
            raise UndecidedError("it is not worth the work")
        return solver.solve(self.ring, formula, self.work, 1)


@functools.lru_cache(maxsize=256)
def _guesses(signs: tuple[Signs, ...]) -> list[list[flint.fmpq]]:
    """Seeded simple values for variables of these signs."""
    choice = random.Random(0).choice
    return [[choice(sorted(each - ZERO)) * choice(_SIMPLE) for each in signs] for _ in range(_GUESSES)]


def first(searches: Iterable[Callable[[], Point | None]]) -> Point | None:
    """The first point that one of several searches finds. None only if each of them shows there is none."""
    failure = None
    for search in searches:
        try:
            if (point := search()) is not None:
                return point
        except UndecidedError as error:
            failure = error
    if failure:
        raise failure
    return None


def best_pivot(
    ring: Ring, formula: Formula, among: Sequence[int] | None = None
) -> tuple[int, Polynomial, Polynomial] | None:
    """A variable that an equation gives as top/bottom, chosen to keep the polynomials small."""
    if not (equations := logic.equations(formula)):
        return None
    factors, found = logic.factors_of(formula), []
    for equation in equations:
        for index, degree in equation.degrees.items():
            if degree == 1 and (among is None or index in among):
                rest, bottom = coefficients(equation.polynomial, index)
                growth = sum(each.degrees.get(index, 0) ** 2 * len(each.polynomial) for each in factors)
                cost = growth * (len(rest) + len(bottom) - 2) * len(bottom)
                found.append(((cost, -index), (index, -rest, bottom)))
    pivots = [pivot for _, pivot in sorted(found, key=lambda each: each[0])]
    for index, top, bottom in pivots:  # A divisor that cannot vanish spares a case.
        if logic.propagated(both(formula, ring.sign(ZERO, bottom))) is False:
            return index, top, bottom
    return pivots[0] if pivots else None


def value_at(ring: Ring, polynomial: Polynomial, point: Point) -> Fraction:
    return _fraction(polynomial(*_arguments(ring, point)))


def _fraction(value: flint.fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def _arguments(ring: Ring, point: Point) -> list[flint.fmpq]:
    values = [flint.fmpq(0)] * ring.size
    for index, value in point.items():
        values[index] = flint.fmpq(value.numerator, value.denominator)
    return values


def _holds(ring: Ring, formula: Formula, arguments: list[flint.fmpq]) -> bool:
    ring.effort.check()
    signs: dict[Factor, int] = {}

    def sign(factor: Factor) -> int:
        if factor not in signs:
            signs[factor] = logic.sign_of(factor.polynomial(*arguments))
        return signs[factor]

    def holds(part: Formula) -> bool:
        match part:
            case Sign(factors, allowed):
                return functools.reduce(int.__mul__, map(sign, factors)) in allowed
            case And(parts) | Or(parts):
                return (all if isinstance(part, And) else any)(map(holds, parts))
        return part is True

    return holds(formula)


def simpler_points(
    ring: Ring,
    formula: Formula,
    point: Point,
    work: int,
    trials: Mapping[int, Callable[[Fraction], list[Fraction]]],
) -> Iterator[Point]:
    """Ever simpler points that meet the formula, from one that does: one after each trial.

    The first meets its inequalities strictly, if any can. Then each variable in turn takes the first of its
    `trials` that leaves a solution.
    """

    def found(formula: Formula) -> Point | None:
        with contextlib.suppress(UndecidedError):
            search = _Glance(ring, work, point)
            return None if (other := search.point(formula)) is None else search.completed(other)
        return None

    if (strict := _interior(formula)) != formula and (inner := found(strict)):
        formula, point = strict, inner
        yield point
    chosen: Point = {}
    free = logic.variables(formula)
    for index, candidates in ((index, each) for index, each in trials.items() if index in free):
        for value in dict.fromkeys(candidates(point[index])):
            if logic.sign_of(value) not in ring.signs[index]:
                continue
            constant = ring.one * flint.fmpq(value.numerator, value.denominator)
            narrower = ring.substituted(formula, index, constant, ring.one)
            if other := point if value == point[index] else found(narrower):
                chosen[index] = value
                formula, point = narrower, other | chosen
            yield point
            if other:
                break


def _interior(formula: Formula) -> Formula:
    """A stronger formula, which rounding is less likely to spoil."""
    match formula:
        case Sign(factors, allowed) if allowed != ZERO:
            return Sign(factors, allowed & NONZERO)
        case And(parts) | Or(parts):
            return (both if isinstance(formula, And) else logic.either)(*map(_interior, parts))
    return formula


def roundings(value: Fraction) -> list[Fraction]:
    """The decimals next to a number, with ever more digits."""
    if not value:
        return [value]
    exponent = math.floor(math.log10(abs(value.numerator)) - math.log10(value.denominator))
    found = []
    for digits in _DIGITS:
        unit = Fraction(10) ** (exponent + 1 - digits)
        found += sorted([value // unit * unit, -(-value // unit) * unit], key=lambda near: abs(near - value))
    return found
