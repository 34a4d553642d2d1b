"""Conditions on the signs of polynomials with rational coefficients, kept factored and free of negations."""

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import flint

from replicate.dynamics.roots.polynomials import Polynomial
from replicate.proof.effort import Effort, UndecidedError

Signs: TypeAlias = frozenset[int]
NEGATIVE, ZERO, POSITIVE = frozenset([-1]), frozenset([0]), frozenset([1])
NONPOSITIVE, NONZERO, NONNEGATIVE = NEGATIVE | ZERO, NEGATIVE | POSITIVE, ZERO | POSITIVE
REAL = NONZERO | ZERO

_MOST_TERMS = 4000
_LARGEST_PRODUCT = 2_000_000
_HIGHEST_DEGREE = 150
_TOO_LARGE = "its polynomials are too large"


@dataclass(frozen=True, order=True)
class Factor:
    """A polynomial that compares by its text. Those in a formula are irreducible."""

    text: str
    polynomial: Polynomial = field(compare=False)

    @functools.cached_property
    def degrees(self) -> dict[int, int]:
        """By the number of each variable that occurs."""
        return {index: int(degree) for index, degree in enumerate(self.polynomial.degrees()) if degree > 0}


@dataclass(frozen=True)
class Sign:
    """The product of `factors` has one of the signs `allowed`. An equation has only one factor."""

    factors: tuple[Factor, ...]
    allowed: Signs


@dataclass(frozen=True)
class And:
    parts: tuple["Formula", ...]


@dataclass(frozen=True)
class Or:
    parts: tuple["Formula", ...]


@dataclass(frozen=True)
class Never:
    """No values of these variables, each of its own signs, meet `body`."""

    bound: tuple[int, ...]
    body: "Formula"


Formula: TypeAlias = bool | Sign | And | Or | Never


def both(*parts: Formula) -> Formula:
    return _joined(And, parts, neutral=True)


def either(*parts: Formula) -> Formula:
    return _joined(Or, parts, neutral=False)


def _joined(kind: type[And] | type[Or], parts: Iterable[Formula], *, neutral: bool) -> Formula:
    flat = dict.fromkeys(each for part in parts for each in members(part, kind) if each is not neutral)
    if (not neutral) in flat:
        return not neutral
    return kind(tuple(flat)) if len(flat) > 1 else next(iter(flat), neutral)


def members(formula: Formula, kind: type[And] | type[Or]) -> tuple[Formula, ...]:
    """The parts of a conjunction or a disjunction. Anything else is its own only part."""
    return formula.parts if isinstance(formula, And | Or) and isinstance(formula, kind) else (formula,)


def negation(formula: Formula) -> Formula:
    match formula:
        case Sign(factors, allowed):
            return product_sign(factors, REAL - allowed)
        case And(parts):
            return either(*map(negation, parts))
        case Or(parts):
            return both(*map(negation, parts))
        case Never():
            raise UndecidedError("it has one quantifier inside another")
    return not formula


def product_sign(factors: tuple[Factor, ...], allowed: Signs) -> Formula:
    if not factors:
        return 1 in allowed
    if allowed in (REAL, frozenset()):
        return bool(allowed)
    if allowed in (ZERO, NONZERO):
        return (either if allowed == ZERO else both)(*(Sign((each,), allowed) for each in factors))
    return Sign(factors, allowed)


def mapped(formula: Formula, change: Callable[[Sign], Formula]) -> Formula:
    """The formula with each of its conditions changed."""
    match formula:
        case Sign():
            return change(formula)
        case And(parts) | Or(parts):
            return (both if isinstance(formula, And) else either)(*(mapped(part, change) for part in parts))
        case Never(bound, body):
            inner = mapped(body, change)
            return not inner if isinstance(inner, bool) else Never(bound, inner)
    return formula


def nodes(formula: Formula) -> Iterator[Formula]:
    yield formula
    inner = (formula.body,) if isinstance(formula, Never) else getattr(formula, "parts", ())
    for part in inner:
        yield from nodes(part)


def factors_of(formula: Formula) -> list[Factor]:
    return list(dict.fromkeys(f for node in nodes(formula) if isinstance(node, Sign) for f in node.factors))


def variables(formula: Formula) -> set[int]:
    """Those that are free."""
    match formula:
        case And(parts) | Or(parts):
            return set().union(*map(variables, parts))
        case Never(bound, body):
            return variables(body) - set(bound)
    return {index for factor in factors_of(formula) for index in factor.degrees}


def equations(formula: Formula) -> list[Factor]:
    """The polynomials that the formula sets to zero outright."""
    parts = members(formula, And)
    return [part.factors[0] for part in parts if isinstance(part, Sign) and part.allowed == ZERO]


def propagated(formula: Formula, known: Mapping[tuple[Factor, ...], Signs] | None = None) -> Formula:
    """An equivalent formula, in which each condition of a conjunction has simplified the other parts."""
    known = known or {}
    match formula:
        case Sign():
            return _given(formula, known)
        case Or(parts):
            return either(*(propagated(part, known) for part in parts))
        case Never(bound, body):
            inner = propagated(body, known)
            return not inner if isinstance(inner, bool) else Never(bound, inner)
        case And(parts):
            here, kept = dict(known), []
            # Each condition is simplified only by those before it, so that two cannot cancel each other.
            signs = sorted((part for part in parts if isinstance(part, Sign)), key=lambda s: len(s.factors))
            for part in (each for sign in signs for each in members(_given(sign, here), And)):
                if isinstance(part, Sign):
                    here[part.factors] = here.get(part.factors, REAL) & part.allowed
                    part = part.factors  # type: ignore[assignment]
                kept.append(part)
            merged = (product_sign(part, here[part]) if isinstance(part, tuple) else part for part in kept)
            result = both(*merged, *(propagated(part, here) for part in parts if not isinstance(part, Sign)))
            return result if result == formula else propagated(result, known)
    return formula


def _given(sign: Sign, known: Mapping[tuple[Factor, ...], Signs]) -> Formula:
    allowed, rest = sign.allowed, []
    for factor in sign.factors:
        possible = known.get((factor,), REAL)
        if possible == ZERO:
            return 0 in allowed
        if possible == NEGATIVE:
            allowed = _times(allowed, -1)
        elif possible != POSITIVE:
            rest.append(factor)
    possible = known.get(tuple(rest), REAL)
    return possible <= allowed or (bool(possible & allowed) and product_sign(tuple(rest), allowed))


def _times(signs: Signs, sign: int) -> Signs:
    return frozenset(sign * each for each in signs)


def sign_of(number: Any) -> int:
    return int(number > 0) - int(number < 0)


@functools.lru_cache(maxsize=4096)
def _factored(whole: Factor) -> tuple[flint.fmpq, list[tuple[Polynomial, int]]]:
    """Each case of a proof has a ring of its own, and meets many of the same polynomials."""
    constant, factors = whole.polynomial.factor()
    return constant, factors


class Ring:
    """Polynomials in variables that each have a set of possible signs, which every formula takes as given."""

    def __init__(self, size: int, effort: Effort) -> None:
        self.size, self.effort = size, effort
        self.context: Any = flint.fmpq_mpoly_ctx.get(("x", size), "lex")
        self.one = self.context.constant(1)
        self.signs: list[Signs] = []
        self._factored: dict[str, tuple[int, list[tuple[Factor, int, Signs]]]] = {}

    def variable(self, signs: Signs) -> int:
        if len(self.signs) == self.size:
            raise UndecidedError("it has too many roots, switches or functions")
        self.signs.append(signs)
        return len(self.signs) - 1

    def gen(self, index: int) -> Polynomial:
        return self.context.gen(index)

    def times(self, left: Polynomial, right: Polynomial) -> Polynomial:
        self.effort.check()
        if len(left) * len(right) > _LARGEST_PRODUCT:
            raise UndecidedError(_TOO_LARGE)
        return left * right

    def checked(self, polynomial: Polynomial) -> Polynomial:
        """The polynomial, if FLINT can factor it quickly. Nothing can interrupt that."""
        if len(polynomial) > _MOST_TERMS or polynomial.total_degree() > _HIGHEST_DEGREE:
            raise UndecidedError(_TOO_LARGE)
        return polynomial

    def sign(self, allowed: Signs, *polynomials: Polynomial) -> Formula:
        """The condition that the product of these has one of the signs `allowed`."""
        powers: dict[tuple[Factor, Signs], int] = {}
        for polynomial in polynomials:
            constant, factors = self._factors(polynomial)
            if not constant:
                return 0 in allowed
            allowed = _times(allowed, constant)
            for factor, power, evident in factors:
                powers[factor, evident] = powers.get((factor, evident), 0) + power
        odd: list[Factor] = []
        squares: list[Factor] = []
        for (factor, evident), power in powers.items():
            if evident != POSITIVE:
                (odd if power % 2 and evident == REAL else squares).append(factor)
        rest, vanishes = product_sign(tuple(sorted(odd)), allowed), product_sign(tuple(squares), ZERO)
        return either(vanishes, rest) if 0 in allowed else both(negation(vanishes), rest)

    def _factors(self, polynomial: Polynomial) -> tuple[int, list[tuple[Factor, int, Signs]]]:
        self.effort.check()
        if (text := str(self.checked(polynomial))) not in self._factored:
            constant, factors = self._factorisation(polynomial)
            found = [(Factor(str(each), each), power, self._evident(each)) for each, power in factors]
            self._factored[text] = sign_of(constant), found
        return self._factored[text]

    def _factorisation(self, polynomial: Polynomial) -> tuple[flint.fmpq, list[tuple[Polynomial, int]]]:
        """FLINT's cost grows with the variables of the ring, so it gets one of just those that occur."""
        used = [index for index, degree in enumerate(polynomial.degrees()) if degree > 0] or [0]
        small = flint.fmpq_mpoly_ctx.get(("x", len(used)), "lex")
        back = dict(enumerate(used))
        narrowed = polynomial.project_to_context(small, {i: j for j, i in back.items()})
        constant, factors = _factored(Factor(str(narrowed), narrowed))
        return constant, [
            (each.project_to_context(self.context, back), int(power)) for each, power in factors
        ]

    def _evident(self, polynomial: Polynomial) -> Signs:
        """The signs that a polynomial can have, if each of its terms is plainly not negative."""
        if any(coefficient < 0 for coefficient in polynomial.coeffs()):
            return REAL
        degrees = polynomial.degrees()
        loose = [index for index, signs in enumerate(self.signs) if signs != POSITIVE and degrees[index] > 0]
        terms = [
            [(index, powers[index]) for index in loose if powers[index]] for powers in polynomial.monoms()
        ]
        if any(power % 2 and -1 in self.signs[index] for term in terms for index, power in term):
            return REAL
        return NONNEGATIVE if all(terms) else POSITIVE

    def coefficients(self, polynomial: Polynomial, index: int) -> list[Polynomial]:
        """Those of the powers 0, 1, … of one variable."""
        found = []
        while polynomial:
            found.append(polynomial.subs({index: 0}))
            polynomial = (polynomial - found[-1]) / self.gen(index)
        return found

    def substituted(self, formula: Formula, index: int, top: Polynomial, bottom: Polynomial) -> Formula:
        """The formula where a variable is top/bottom. That must be defined, and of the variable's signs."""

        @functools.cache
        def cleared(factor: Factor) -> list[Polynomial]:
            """Polynomials whose product has the factor's sign."""
            if index not in factor.degrees:
                return [factor.polynomial]
            *lower, total = self.coefficients(factor.polynomial, index)
            power = self.one
            for coefficient in reversed(lower):
                power = self.times(power, bottom)
                total = self.times(total, top) + self.times(coefficient, power)
            return [total, bottom] if len(lower) % 2 else [total]

        def change(sign: Sign) -> Formula:
            if all(index not in factor.degrees for factor in sign.factors):
                return sign
            return self.sign(sign.allowed, *(each for factor in sign.factors for each in cleared(factor)))

        domain = both(self.sign(NONZERO, bottom), self.sign(self.signs[index], top, bottom))
        return propagated(both(domain, mapped(formula, change)))
