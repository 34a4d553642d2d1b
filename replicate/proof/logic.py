"""Conditions on the signs of polynomials with rational coefficients, kept factored and free of negations."""

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import flint

from replicate.dynamics.roots.polynomials import Polynomial
from replicate.proof.effort import Effort, UndecidedError
from replicate.proof.factors import Factor, coefficients, factorised

Signs: TypeAlias = frozenset[int]
NEGATIVE, ZERO, POSITIVE = frozenset([-1]), frozenset([0]), frozenset([1])
NONPOSITIVE, NONZERO, NONNEGATIVE = NEGATIVE | ZERO, NEGATIVE | POSITIVE, ZERO | POSITIVE
REAL = NONZERO | ZERO

_MOST_TERMS = 4000
_LARGEST_PRODUCT = 2_000_000
_HIGHEST_DEGREE = 150
_TOO_LARGE = "its polynomials are too large"


class RingFullError(Exception):
    """The work must start again in a ring of more variables."""


class Sign(NamedTuple):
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
    """The parts are drawn only until one of them settles the whole."""
    flat: dict[Formula, None] = {}
    for part in parts:
        if isinstance(part, kind):
            flat.update(dict.fromkeys(part.parts))
        elif part is (not neutral):
            return part
        elif part is not neutral:
            flat[part] = None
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
            changed = (mapped(part, change) for part in parts)
            return _joined(type(formula), changed, neutral=isinstance(formula, And))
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
                kept.append(part)
            merged = (product_sign(s.factors, here[s.factors]) if isinstance(s, Sign) else s for s in kept)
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


class Ring:
    """Polynomials in variables that each have a set of possible signs, which every formula takes as given.

    Each operation costs in proportion to `size`, however few variables are in use. So work starts in a small
    ring that `may_grow`.
    """

    def __init__(self, size: int, effort: Effort, *, may_grow: bool = False) -> None:
        self.size, self.effort, self._may_grow = size, effort, may_grow
        self.context: Any = flint.fmpq_mpoly_ctx.get(("x", size), "lex")
        self.one = self.context.constant(1)
        self.signs: list[Signs] = []
        self._factored: dict[Factor, tuple[int, list[tuple[Factor, int, Signs]]]] = {}
        # The cases and rounds of a proof make the same substitutions in the same hypotheses.
        self._changed: dict[tuple[int, Factor, Factor], dict[Sign, Formula]] = {}

    def variable(self, signs: Signs) -> int:
        if len(self.signs) == self.size:
            if self._may_grow:
                raise RingFullError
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
        return self._sign(allowed, (Factor(self.checked(each)) for each in polynomials))

    def _sign(self, allowed: Signs, wholes: Iterable[Factor]) -> Formula:
        powers: dict[tuple[Factor, Signs], int] = {}
        for whole in wholes:
            constant, factors = self._factors(whole)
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

    def _factors(self, whole: Factor) -> tuple[int, list[tuple[Factor, int, Signs]]]:
        self.effort.check()
        if whole not in self._factored:
            found = [(each, power, self._evident(each)) for each, power in factorised(whole).items()]
            self._factored[whole] = sign_of(whole.polynomial.leading_coefficient()), found
        return self._factored[whole]

    def _evident(self, factor: Factor) -> Signs:
        """The signs that a polynomial can have, if each of its terms is plainly not negative."""
        if any(coefficient < 0 for coefficient in factor.polynomial.coeffs()):
            return REAL
        if not (loose := [index for index in factor.degrees if self.signs[index] != POSITIVE]):
            return POSITIVE
        monomials = factor.polynomial.monoms()
        terms = [[(index, powers[index]) for index in loose if powers[index]] for powers in monomials]
        if any(power % 2 and -1 in self.signs[index] for term in terms for index, power in term):
            return REAL
        return NONNEGATIVE if all(terms) else POSITIVE

    def substituted(self, formula: Formula, index: int, top: Polynomial, bottom: Polynomial) -> Formula:
        """The formula where a variable is top/bottom. That must be defined, and of the variable's signs."""
        changed = self._changed.setdefault((index, Factor(top), Factor(bottom)), {})

        @functools.cache
        def cleared(factor: Factor) -> list[Factor]:
            """Polynomials whose product has the factor's sign."""
            if index not in factor.degrees:
                return [factor]
            *lower, total = coefficients(factor.polynomial, index)
            power = self.one
            for coefficient in reversed(lower):
                power = self.times(power, bottom)
                total = self.times(total, top) + self.times(coefficient, power)
            return [Factor(self.checked(each)) for each in ([total, bottom] if len(lower) % 2 else [total])]

        def change(sign: Sign) -> Formula:
            if all(index not in factor.degrees for factor in sign.factors):
                return sign
            if sign not in changed:
                changed[sign] = self._sign(sign.allowed, (each for f in sign.factors for each in cleared(f)))
            return changed[sign]

        domain = both(self.sign(NONZERO, bottom), self.sign(self.signs[index], top, bottom))
        return domain and propagated(both(domain, mapped(formula, change)))
