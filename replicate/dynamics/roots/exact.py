"""The real solutions of the triangular cases, isolated in ball arithmetic."""

import contextlib
import copy
import functools
import itertools
import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import flint
import numpy as np
from numpy.typing import NDArray

from replicate.display import show
from replicate.dynamics.roots import ranges
from replicate.dynamics.roots.elimination import Case, is_empty, triangular_cases, variables_of
from replicate.dynamics.roots.generic import specialised
from replicate.dynamics.roots.polynomials import (
    IntractableError,
    Polynomial,
    PolynomialSystem,
    height,
    polynomial_system,
    singular_systems,
)
from replicate.model.equations import Equations
from replicate.model.model import Model

Ball = Any
Balls = dict[int, Ball]  # by variable

_ACCURATE_BITS = 80  # A float has 53, and a later link of the chain may lose some of the rest.

# FLINT's working precision is global to the process.
_PRECISION_LOCK = threading.Lock()


@dataclass
class Roots:
    """Isolated zeros, samples of those that are not isolated, and why some might be missing."""

    isolated: list[NDArray[np.float64]] = field(default_factory=list)
    continuum: list[NDArray[np.float64]] = field(default_factory=list)
    doubt: str = ""


class _TooCoarseError(Exception):
    """The working precision does not decide a sign or separate two roots."""


@contextlib.contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Ball arithmetic with this many bits, safe from other threads."""
    with _PRECISION_LOCK, flint.ctx.workprec(bits):
        yield


def exact_roots(model: Model) -> Roots:
    """Every zero of algebraic kinetics inside the species' ranges. Raises `IntractableError` otherwise."""
    # Models that differ only in diffusion, kernels or delays share their roots.
    reactions = model.with_values(np.where(_in_kinetics(model.equations), model.values, 0.0))
    return copy.deepcopy(_remembered_roots(reactions, model.equations, model.ranges.tobytes()))


@functools.lru_cache(maxsize=64)
def _in_kinetics(equations: Equations) -> list[bool]:
    return [any(rate.has(parameter) for rate in equations.kinetics) for parameter in equations.parameters]


@functools.lru_cache(maxsize=2048)
def _remembered_roots(model: Model, *_key: object) -> Roots:
    """Models compare by text and values, so `_key` holds what else counts."""
    with contextlib.suppress(IntractableError):
        if (states := _generic_roots(model)) is not None:
            return Roots(states)
    system = polynomial_system(model)
    roots = _roots(system, len(model.species))
    roots.doubt = "; ".join(filter(None, [roots.doubt, *_undefined_states(model, system)]))
    return roots


def _generic_roots(model: Model) -> list[NDArray[np.float64]] | None:
    """The states, from the elimination that most parameter values share. None if there is any doubt."""
    if (cases := specialised(model)) is None:
        return None
    states, undefined = (
        [point[: len(model.species)] for case in group for point in _solve(cases.system, case, {})]
        for group in (cases.regular, cases.singular)
    )
    return states if all(ranges.is_on_undefined_edge(model, state) for state in undefined) else None


def _undefined_states(model: Model, system: PolynomialSystem) -> list[str]:
    """Words for the states at which every numerator is zero, and a denominator too: each rate is 0 or 0/0.

    An undefined origin or face is left out, since every list of equilibria has a note on that.
    """
    words = []
    for singular in singular_systems(system):
        found = _roots(singular, len(model.species))
        for states, place in ((found.isolated, "at"), (found.continuum, "on a set through")):
            words += [
                f"the kinetics are undefined (0/0) {place} "
                + show(dict(zip(model.species, state, strict=True)))
                for state in states
                if not ranges.is_on_undefined_edge(model, state)
            ]
        if found.doubt:
            words.append("the kinetics may be undefined (0/0) at a state that was not found")
    return list(dict.fromkeys(words))


def _roots(system: PolynomialSystem, species: int) -> Roots:
    roots = Roots()
    for case in triangular_cases(system)[0]:
        free = sorted(set(range(len(system.bounds))) - {variable for variable, _ in case.chain})
        if not free:
            roots.isolated += [point[:species] for point in _solve(system, case, {})]
        elif not is_empty(case):
            samples = _sample(system, case, free)
            roots.continuum += [point[:species] for point in samples]
            if not samples:
                roots.doubt = "a family of complex solutions may have real members that were not found"
    return roots


def _sample(system: PolynomialSystem, case: Case, free: list[int]) -> list[NDArray[np.float64]]:
    """Some real points of a family, from trial values of its free variables."""
    trials = []
    for low, high in (system.bounds[variable] for variable in free):
        values = [sign * 2.0**power for power in sorted(range(-30, 31), key=abs) for sign in (1, -1)]
        if math.isfinite(high - low):
            values = [low + (high - low) * share for share in (0.5, 0.25, 0.75, 0.1, 0.9)] + values
        elif math.isfinite(low) or math.isfinite(high):
            values = [value + (low if math.isfinite(low) else high) for value in values]
        trials.append([value for value in values if low <= value <= high])
    # Staggered first, since equal values are often a special case; then in step, for badly scaled families.
    staggered = (itertools.islice(values, place, None) for place, values in enumerate(trials))
    for trial in itertools.chain(zip(*staggered, strict=False), zip(*trials, strict=False)):
        if points := _solve(system, case, dict(zip(free, map(flint.arb, trial), strict=True))):
            return points
    return []


def _solve(system: PolynomialSystem, case: Case, given: Balls) -> list[NDArray[np.float64]]:
    precision = 256 + 2 * max((height(link) for _, link in case.chain), default=0)
    for bits in (precision, 4 * precision):
        try:
            with working_precision(bits):
                points = _back_substitute(system, case, given)
        except _TooCoarseError:
            continue
        return [np.array([float(point[index]) for index in range(len(point))]) for point in points]
    raise IntractableError("the roots could not be separated")


def _back_substitute(system: PolynomialSystem, case: Case, given: Balls) -> list[Balls]:
    points = [given]
    known = set(given)
    unchecked = list(case.nonzero)
    for variable, link in [*reversed(case.chain), (-1, None)]:
        # Conditions go first: they guarantee that the link has full degree and simple roots.
        for condition in [item for item in unchecked if known.issuperset(variables_of(item))]:
            unchecked.remove(condition)
            points = [point for point in points if not _coefficients(condition, point, -1)[0].contains(0)]
        if link is not None:
            low, high = system.bounds[variable]
            points = [
                point | {variable: root}
                for point in points
                for root in map(_resolved, _real_roots(link, point, variable))
                if low <= float(root) <= high and math.isfinite(float(root))
            ]
            known.add(variable)
    return points


def _coefficients(polynomial: Polynomial, point: Balls, variable: int) -> list[Ball]:
    """The polynomial in `variable`, lowest power first, at the point. Variable -1 gives its value alone."""
    coefficients = [flint.arb(0)] * (1 + (polynomial.degrees()[variable] if variable >= 0 else 0))
    for powers, coefficient in polynomial.terms():
        term = flint.arb(coefficient)
        for index, value in point.items():
            if powers[index]:
                term *= value ** powers[index]
        coefficients[powers[variable] if variable >= 0 else 0] += term
    return coefficients


def _real_roots(link: Polynomial, point: Balls, variable: int) -> list[Ball]:
    if link.degrees()[variable] > 1 and variables_of(link) == [variable]:
        integers = [0] * (link.degrees()[variable] + 1)
        for powers, coefficient in link.terms():
            integers[powers[variable]] = coefficient
        return _real_roots_of(flint.fmpq_poly(integers))
    coefficients = _coefficients(link, point, variable)
    if len(coefficients) == 2:
        return [-coefficients[0] / coefficients[1]]
    # Solve the polynomial of midpoints, then widen each root by Newton's bound, degree × |p / p'|.
    polynomial = flint.arb_poly(coefficients)
    slope = polynomial.derivative()
    midpoints = [0 if ball.contains(0) else ball.mid().fmpq() for ball in coefficients]
    simple = []
    for centre in _real_roots_of(flint.fmpq_poly(midpoints)):
        root = centre + flint.arb(0, (polynomial.degree() * polynomial(centre) / slope(centre)).abs_upper())
        if root.is_finite() and not slope(root).contains(0):  # A multiple root belongs to another case.
            simple.append(root)
    return simple


def _real_roots_of(polynomial: Any) -> list[Ball]:
    return [root.real for root, _ in polynomial.numer().complex_roots() if root.imag.is_zero()]


def _resolved(root: Ball) -> Ball:
    """A root that is good to a float's precision, or exactly zero."""
    if root.contains(0) and root.rad() < flint.arb(2) ** (-flint.ctx.prec // 3):
        return flint.arb(0)
    if root.rel_accuracy_bits() < _ACCURATE_BITS:
        raise _TooCoarseError
    return root
