"""Equilibria and bifurcation points, verified as simple zeros of their defining equations.

Each type adds equations to f(u, p) = 0, and has side conditions that must hold on the whole enclosure.
That the zero is simple gives the rest: a fold is quadratic, and an eigenvalue crosses at nonzero speed.
"""

import functools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

import sympy
from flint import acb, arb

from replicate.dynamics.enclosures.balls import (
    ZERO,
    NotEnclosedError,
    Number,
    Vector,
    determinant,
    rational,
    size,
)
from replicate.dynamics.enclosures.krawczyk import verified_zero
from replicate.dynamics.enclosures.linear import Wave
from replicate.model.equations import Equations
from replicate.model.model import Model
from replicate.model.terms.operator import Trait
from replicate.model.totals import conservation

_PRINTED_DIGITS = 12  # A value with more was computed, unless it is a simple fraction.
_LARGEST_DENOMINATOR = 1000
#: How far, relative to its size, a verified number may lie from the float that it stands for.
_NEAR = 1e-6
_NEGLIGIBLE = 1e-12  # beside the largest unknown


@dataclass(frozen=True)
class Candidate:
    """What floating point has found. `varied` names the parameters that were solved for."""

    model: Model
    equations: Equations  # Models compare by text and values alone.
    state: tuple[float, ...]
    type: str = "equilibrium"
    varied: tuple[str, ...] = ()
    omega: float | None = None  # negative for a wave that drifts towards larger x
    k: float | None = None
    mode: int | None = None
    length: float | None = None
    dim: int = 1


@dataclass(frozen=True)
class Solution:
    """Balls round a verified point. `declared` holds the species and parameters."""

    declared: Mapping[str, Number]
    kinetics: Wave
    details: Mapping[str, Number]

    def derived(self, name: str) -> Number:
        """`k`, `omega`, `trace`, `determinant`, or an entry of the Jacobian such as `J12`."""
        if name in self.details:
            return self.details[name]
        if name not in self._of_jacobian:
            raise NotEnclosedError(f"{name} is computed in floating point only")
        return self._of_jacobian[name]

    @functools.cached_property
    def _of_jacobian(self) -> dict[str, Number]:
        rows = self.kinetics.operator()
        found = {f"J{i + 1}{j + 1}": entry for i, row in enumerate(rows) for j, entry in enumerate(row)}
        trace = sum(row[i] for i, row in enumerate(rows))
        return found | {"trace": trace, "determinant": (-1) ** len(rows) * self.kinetics.characteristic()}


@functools.lru_cache(maxsize=512)
def verify(candidate: Candidate) -> Solution:
    """The point beside a candidate. Raises `NotEnclosedError` unless one of its type is shown to be there."""
    if candidate.type not in _TYPES:
        raise NotEnclosedError(f"a {candidate.type} point is computed in floating point only")
    if (whole := candidate.equations).totals:
        if candidate.type != "equilibrium":
            raise NotEnclosedError("with conserved totals, a threshold is computed in floating point only")
        found = verify(replace(candidate, equations=conservation(whole).balances))
        return replace(found, kinetics=replace(found.kinetics, equations=whole))
    if sympy.Tuple(*_expressions(candidate.equations)).has(sympy.Float):
        raise NotEnclosedError("the model holds a constant or an exponent that is rounded when it is read")
    system = _System(candidate)
    if len(system(list(map(arb, system.start)))) != len(system.start):
        raise NotEnclosedError(f"this {candidate.type} point has not one equation for each unknown")
    largest = max(map(abs, system.start), default=0.0) or 1.0
    scales = [abs(x) + _NEGLIGIBLE / _NEAR * largest for x in system.start]
    box = verified_zero(system, system.start, scales)
    if not all(size(x - x0) < _NEAR * scale for x, x0, scale in zip(box, system.start, scales, strict=True)):
        raise NotEnclosedError(f"the nearest {candidate.type} that can be verified is elsewhere")
    at = system.place(box)
    if not all(at.kinetics.rates()[i].is_zero() for i in system.absent):
        raise NotEnclosedError("an absent species does not stay absent")
    for part in _TYPES[candidate.type]:
        for holds, words in part.conditions(at):
            if not holds:
                raise NotEnclosedError(f"it could not be shown that {words}")
    model = candidate.model
    return Solution(
        dict(zip(model.species + model.parameter_names, [*at.kinetics.u, *at.kinetics.p], strict=True)),
        at.kinetics,
        {"omega": abs(at.omega), "k": at.q.sqrt()},
    )


def as_printed(value: float, name: str) -> Number:
    """The number that a float was typed as: a short decimal, a simple fraction, or one of these times π."""
    for unit, ball in ((1.0, arb(1)), (math.pi, arb.pi())):
        decimal = Decimal(repr(value / unit)).normalize()
        fraction = Fraction(value / unit).limit_denominator(_LARGEST_DENOMINATOR)
        if len(decimal.as_tuple().digits) <= (_PRINTED_DIGITS if unit == 1 else 3):
            return rational(Fraction(decimal)) * ball
        if abs(value) < _LARGEST_DENOMINATOR and float(fraction) * unit == value:
            return rational(fraction) * ball
    raise NotEnclosedError(f"{name} = {value!r} is a computed value, and not a printed one")


@dataclass(frozen=True)
class _Place:
    """Values of all the unknowns. `present` lists the species that are not held at 0."""

    kinetics: Wave
    present: list[int]
    q: Number
    omega: Number
    is_continuous: bool  # whether q is an unknown
    pivot: int = 0  # a row of the Jacobian whose cofactors do not all vanish

    @property
    def steady(self) -> Wave:
        return replace(self.kinetics, q=self.q)

    def oscillation(self, q: Number) -> Wave:
        return replace(self.kinetics, q=q, lam=self.omega * acb(0, 1))

    def on_face(self, wave: Wave) -> Number:
        """χ of the species that are present."""
        return wave.characteristic(self.present)

    def null_vector(self, species: list[int], pivot: int) -> Vector:
        """The cofactors of one row of the Jacobian. Where that is singular, it maps them to 0."""
        rows, vector = self.kinetics.operator(), [ZERO] * len(self.kinetics.u)
        for place, column in enumerate(species):
            minor = [[rows[i][j] for j in species if j != column] for i in species if i != pivot]
            vector[column] = (-1) ** place * determinant(minor)
        return vector

    def best_pivot(self, species: list[int]) -> int:
        return max(species, key=lambda row: max(map(size, self.null_vector(species, row))), default=0)


class _System:
    """The defining equations, in the species present, the varied parameters, and q and ω where unknown."""

    def __init__(self, candidate: Candidate) -> None:
        self.candidate, model = candidate, candidate.model
        self._varied = [model.index(name) for name in candidate.varied]
        self._p = [
            arb(value, _NEAR * abs(value)) if name in candidate.varied else as_printed(value, name)
            for name, value in model.parameters.items()
        ]
        self.absent = self._absent()
        self._present = [i for i in range(len(model.species)) if i not in self.absent]
        self._q = ZERO
        if candidate.mode and candidate.length:
            self._q = (candidate.mode * arb.pi() / as_printed(candidate.length, "the length")) ** 2
        self._is_continuous = bool(candidate.k and not candidate.mode)
        self.start = [candidate.state[i] for i in self._present] + model.values[self._varied].tolist()
        self.start += [candidate.k**2] if candidate.k and self._is_continuous else []
        self.start += [candidate.omega] if candidate.omega else []
        self._pivot = 0
        if candidate.type == "cusp":
            self._pivot = self.place(list(map(arb, self.start))).best_pivot(self._present)

    def __call__(self, x: Vector) -> Vector:
        at = self.place(x)
        rates = at.kinetics.rates()
        added = [equation for part in _TYPES[self.candidate.type] for equation in part.equations(at)]
        return [rates[i] for i in self._present] + added

    def place(self, x: Vector) -> _Place:
        unknowns = iter(x)
        u = [ZERO if i in self.absent else next(unknowns) for i in range(len(self.candidate.state))]
        p = list(self._p)
        for index in self._varied:
            p[index] = next(unknowns)
        q = next(unknowns) if self._is_continuous else self._q
        kinetics = Wave(self.candidate.equations, u, p, self.candidate.dim)
        return _Place(kinetics, self._present, q, next(unknowns, ZERO), self._is_continuous, self._pivot)

    def _absent(self) -> set[int]:
        """The species at 0 whose rates are exactly 0 there, for all nearby values of the rest."""
        state = self.candidate.state
        absent = {i for i, value in enumerate(state) if value == 0}
        while absent:
            u = [ZERO if i in absent else arb(x, _NEAR * (abs(x) or 1)) for i, x in enumerate(state)]
            rates = Wave(self.candidate.equations, u, self._p).rates()
            if not (leaving := {i for i in absent if not rates[i].is_zero()}):
                break
            absent -= leaving
        return absent


_Conditions = Iterator[tuple[bool, str]]


@dataclass(frozen=True)
class _Part:
    """One kind of critical eigenvalue."""

    equations: Callable[[_Place], Vector]
    conditions: Callable[[_Place], _Conditions]


def _is_not_zero(x: Number) -> bool:
    return bool(x.is_finite() and not x.contains(0))


def _simple_zero(at: _Place) -> _Conditions:
    yield _is_not_zero(at.kinetics.slope("lam")), "the zero eigenvalue is simple"


def _regular_state(at: _Place) -> _Conditions:
    yield _is_not_zero(at.on_face(at.kinetics)), "the state lies on a single branch"


def _crossing_branches(at: _Place) -> _Conditions:
    yield from _regular_state(at)
    yield from _simple_zero(at)
    species = list(range(len(at.kinetics.u)))
    quadratic = at.kinetics.slope(at.null_vector(species, at.best_pivot(species)))
    yield _is_not_zero(quadratic), "the branches cross, and form no pitchfork"


def _cusp_equations(at: _Place) -> Vector:
    return [at.on_face(at.kinetics), at.kinetics.slope(at.null_vector(at.present, at.pivot), at.on_face)]


def _cusp_conditions(at: _Place) -> _Conditions:
    yield from _simple_zero(at)
    yield any(map(_is_not_zero, at.null_vector(at.present, at.pivot))), "the null vector is not zero"


def _double_zero(at: _Place) -> _Conditions:
    second = at.kinetics.slope("lam", lambda wave: wave.slope("lam"))
    yield _is_not_zero(second), "exactly two eigenvalues are zero"


def _hopf_equations(at: _Place) -> Vector:
    value = at.oscillation(ZERO).characteristic()
    return [value.real, value.imag]


def _hopf_conditions(at: _Place) -> _Conditions:
    yield _is_not_zero(at.omega), "ω² > 0"


def _turing_equations(at: _Place) -> Vector:
    if Trait.DRIFT in at.kinetics.equations.traits:
        raise NotEnclosedError("with drift, it cannot be shown that a wave stands exactly still")
    return [at.steady.characteristic().real, *([at.steady.slope("q").real] if at.is_continuous else [])]


def _turing_conditions(at: _Place) -> _Conditions:
    yield bool(at.q > 0), "k² > 0"
    by_growth = at.steady.slope("lam").real
    yield _is_not_zero(by_growth), "the zero eigenvalue is simple"
    if at.is_continuous:  # There λ″(q) = −χ_qq/χ_λ.
        curvature = at.steady.slope("q", lambda wave: wave.slope("q")).real
        yield bool(curvature * by_growth > 0), "the growth rate has a maximum at k"


def _wave_equations(at: _Place) -> Vector:
    wave = at.oscillation(at.q)
    value = wave.characteristic()
    if not at.is_continuous:
        return [value.real, value.imag]
    by_q, by_growth = wave.slope("q"), wave.slope("lam")  # Re λ′(q) = −Re(χ_q/χ_λ)
    return [value.real, value.imag, by_q.real * by_growth.real + by_q.imag * by_growth.imag]


def _wave_conditions(at: _Place) -> _Conditions:
    yield from _hopf_conditions(at)
    yield bool(at.q > 0), "k² > 0"
    wave = at.oscillation(at.q)
    by_growth = wave.slope("lam")
    yield _is_not_zero(by_growth), "the eigenvalue iω is simple"
    if at.is_continuous:  # Differentiate χ(q, λ(q)) = 0 twice.
        slope = -wave.slope("q") / by_growth
        qq, mixed, twice = (
            wave.slope(first, functools.partial(Wave.slope, by=second))
            for first, second in (("q", "q"), ("q", "lam"), ("lam", "lam"))
        )
        curvature = -(qq + 2 * mixed * slope + twice * slope * slope) / by_growth
        yield bool(curvature.real < 0), "the growth rate has a maximum at k"


_REGULAR = _Part(lambda _: [], _regular_state)
_FOLD = _Part(lambda at: [at.on_face(at.kinetics)], _simple_zero)
_HOPF = _Part(_hopf_equations, _hopf_conditions)
_TURING = _Part(_turing_equations, _turing_conditions)
_TYPES: dict[str, tuple[_Part, ...]] = {
    "equilibrium": (),
    "fold": (_FOLD,),
    "transcritical": (_Part(lambda at: [at.kinetics.characteristic()], _crossing_branches),),
    "hopf": (_REGULAR, _HOPF),
    "turing": (_REGULAR, _TURING),
    "wave": (_REGULAR, _Part(_wave_equations, _wave_conditions)),
    "cusp": (_Part(_cusp_equations, _cusp_conditions),),
    "bogdanov-takens": (
        _Part(lambda at: [at.on_face(at.kinetics), at.kinetics.slope("lam", at.on_face)], _double_zero),
    ),
    "fold-hopf": (_FOLD, _HOPF),
    "turing-hopf": (_REGULAR, _TURING, _HOPF),
}


def _expressions(equations: Equations) -> Iterator[sympy.Expr]:
    yield from (*equations.reactions, *equations.diffusions)
    for term in equations.held:
        yield from (term.argument, term.mobility, term.operator.size)
