"""Statements evaluated by the numerical core: to check a counterexample again, and to sample.

Rounding must not decide a comparison. So each quantity is computed several times over, with every input and
every term of a sum nudged, and a sign counts only if it stands well clear of the spread.
"""

import contextlib
import functools
import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
import sympy

from replicate.dynamics.equilibria import equilibria
from replicate.dynamics.waves import Waves
from replicate.errors import ReplicateError
from replicate.model.model import Array, Model
from replicate.model.special import Power, Quotient, Scale, Step
from replicate.proof import logic
from replicate.proof.language import AtLeast, Compare, Condition, Logic, conjuncts
from replicate.proof.setting import Jump, Kink, Setting, principal_minors

#: The truth values that rounding leaves possible. None is "undefined".
Truths: TypeAlias = frozenset[bool | None]
Values: TypeAlias = Mapping[sympy.Symbol, float]

_DRAWS = 60
_COPIES = 6
_NUDGE = 1e-12
_CLEARANCE = 1000
_WAVES = np.concatenate([[0], np.geomspace(1e-3, 1e3, 73)])
_NEWTON_STEPS = 40
_ACROSS = 1e-4  # the relative step to either side of an equation
_FUNCTIONS: dict[Any, Any] = {
    **{
        getattr(sympy, name): getattr(np, name)
        for name in ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh")
    },
    sympy.Pow: np.power,
    sympy.Abs: np.abs,
    sympy.atan: np.arctan,
    Step: lambda x: np.heaviside(x, 1),
    Kink: lambda x: np.heaviside(x, 1),
    Jump: lambda x: 0 * x,
}
_OPEN: Truths = frozenset([True, False])


class Sample:
    """One point. Each quantity is an array: its value, and then its value under each nudge."""

    def __init__(self, setting: Setting, values: Values, *, nudge: float = _NUDGE) -> None:
        self.setting, self.values, self._nudge = setting, values, nudge
        self._generator = np.random.default_rng(0)
        self.value = functools.cache(self._value)

    def _nudged(self, x: Any) -> Array:
        return x * (1 + self._nudge * np.append(0, self._generator.uniform(-1, 1, _COPIES - 1)))

    def _value(self, node: sympy.Expr) -> Array:
        with np.errstate(all="ignore"):
            value = self._computed(node)
        return np.where(np.isinf(value), np.nan, value)

    def _computed(self, node: sympy.Expr) -> Array:
        if node in self.values:
            return self._nudged(self.values[node])
        if node in self.setting.fixed:
            return self.value(self.setting.fixed[node])
        if node.is_Symbol:
            return self._from_the_core(node)
        if node.is_Atom:
            return np.full(_COPIES, float(node))
        if isinstance(node, Power) and not any(node.args[2:]):
            return np.power(*map(self.value, node.args[:2]))
        if isinstance(node, Power | Quotient | Scale):
            return self.value(node.written_out())
        parts = list(map(self.value, node.args))
        if node.is_Add:
            return np.sum(list(map(self._nudged, parts)), axis=0)
        return np.prod(parts, axis=0) if node.is_Mul else (_FUNCTIONS.get(node.func) or node._imp_)(*parts)

    def _from_the_core(self, symbol: sympy.Symbol) -> Array:
        setting = self.setting
        if symbol in setting.rates:
            return self._rates[setting.rates.index(symbol)]
        matrix, entries = (
            (setting.J, self._jacobian) if symbol in setting.J.symbols else (setting.L, self._operator)
        )
        if symbol in matrix.minors:
            nudged = [list(map(self._nudged, row)) for row in entries]
            return principal_minors(nudged, np.divide)[matrix.minors.index(symbol)]
        return entries.reshape(-1, _COPIES)[[*itertools.chain(*matrix.entries)].index(symbol)]

    @functools.cached_property
    def _inputs(self) -> tuple[Array, Array]:
        u, p = self.setting.state, self.setting.parameters
        return np.array(list(map(self.value, u))), np.reshape(list(map(self.value, p)), (len(p), _COPIES))

    @functools.cached_property
    def _rates(self) -> Array:
        return self.setting.model.rates(*self._inputs)

    @functools.cached_property
    def _jacobian(self) -> Array:
        return self.setting.model.jacobian(*self._inputs)

    @functools.cached_property
    def _operator(self) -> Array:
        (u, p), k, setting = self._inputs, self.value(self.setting.k), self.setting
        waves = (Waves(setting.model, u[:, i], setting.dim, p[:, i]) for i in range(_COPIES))
        return np.stack([each.operator(k[i] ** 2).real for i, each in enumerate(waves)], axis=-1)

    @property
    def model(self) -> Model:
        return self.setting.model.with_values([self.value(p)[0] for p in self.setting.parameters])

    @property
    def is_equilibrium(self) -> bool:
        conditions = [*self.setting.rates, *self.setting.conditions[len(self.setting.rates) :]]
        return all(0 in _signs(self.value(each)) for each in conditions)

    def states(self, model: Model | None = None) -> tuple[list["Sample"], bool]:
        """This point at each equilibrium that the core finds, and whether there can be no other."""
        found = equilibria(model or self.model)
        listed = found if self.setting.at == "equilibria" else found.positive
        vectors = [each.vector for each in (*listed, *listed.continuum) if each.vector.min() >= 0]
        states = (dict(zip(self.setting.state, vector.tolist(), strict=True)) for vector in vectors)
        unbounded = all(low <= 0 and high == np.inf for low, high in found.model.ranges)
        whole = found.complete and unbounded and not found.continuum
        return [Sample(self.setting, {**self.values, **state}) for state in states], whole

    def truths(self, condition: Condition) -> Truths:
        match condition:
            case Compare(left, right, allowed, parts):
                difference = self._nudged(self.value(left)) - self._nudged(self.value(right))
                signs = _signs(difference + 0 * np.sum(list(map(self.value, parts)), axis=0))
                # A divisor or a radicand that is zero within rounding leaves everything open.
                if any(
                    isinstance(part, Power) and len(_signs(self.value(part.args[0]))) > 1 for part in parts
                ):
                    return _OPEN | {None}
                return frozenset(None if sign is None else sign in allowed for sign in signs)
            case AtLeast(number, which):
                return self._at_least(number, which)
            case Logic("not", (part,)):
                return _negated(self.truths(part))
            case Logic("if", (hypothesis, conclusion)):
                return _any(
                    [frozenset(each is not True for each in self.truths(hypothesis)), self.truths(conclusion)]
                )
            case Logic("some", (part,)):
                waves = (Sample(self.setting, {**self.values, self.setting.k: k}) for k in _WAVES)
                return frozenset([True]) if any(wave.truths(part) == {True} for wave in waves) else _OPEN
            case Logic("or", parts):
                return _any(map(self.truths, parts))
        return _negated(_any(_negated(self.truths(part)) for part in condition.parts))

    def _at_least(self, number: int, which: Condition) -> Truths:
        possible: set[bool | None] = set()
        for states, whole in self._nearby_states:
            truths = [state.truths(which) for state in states]
            possible.add(sum(each == {True} for each in truths) >= number)
            possible.add(not whole or sum(True in each for each in truths) >= number)
        # At a fold the count is that of neither side.
        sizes = {len(states) for states, _ in self._nearby_states}
        return frozenset(possible) if len(sizes) == 1 else _OPEN

    @functools.cached_property
    def _nearby_states(self) -> list[tuple[list["Sample"], bool]]:
        values = self.model.values
        shift = _CLEARANCE * _NUDGE * self._generator.uniform(-1, 1, len(values))
        return [self.states(self.setting.model.with_values(values * (1 + side * shift))) for side in (-1, 1)]

    def meets(self, hypotheses: Condition) -> Truths:
        """As `truths`, but an equation holds if it does so within rounding."""
        parts = ((_is_equation(part), self.truths(part)) for part in conjuncts(hypotheses))
        truths = (frozenset([True]) if exact and each == _OPEN else each for exact, each in parts)
        return _negated(_any(map(_negated, truths)))


def _signs(value: Array) -> set[int | None]:
    if np.isnan(value).any():
        return {None} if np.isnan(value).all() else {None, -1, 0, 1}
    return {logic.sign_of(value[0])} if abs(value[0]) > _CLEARANCE * np.ptp(value) else {-1, 0, 1}


def _negated(truths: Truths) -> Truths:
    return frozenset(None if each is None else not each for each in truths)


def _any(parts: Iterable[Truths]) -> Truths:
    found: Truths = frozenset([False])
    for part in parts:
        pairs = itertools.product(found, part)
        found = frozenset(True if True in pair else None if None in pair else False for pair in pairs)
    return found


def _is_equation(condition: Condition) -> bool:
    return isinstance(condition, Compare) and condition.allowed == logic.ZERO


def draws(setting: Setting, models: Iterable[Model] | None) -> Iterator[Values]:
    """Seeded values of every unknown, with the parameters of each of `models` if there are any."""
    generator = np.random.default_rng(0)
    own = dict(zip(setting.parameters, setting.model.values.tolist(), strict=True))
    for number, model in enumerate([None] * _DRAWS if models is None else models):
        values = {}
        for symbol, signs in (setting.unknowns | {setting.k: logic.NONNEGATIVE}).items():
            # Draws begin near the model's own values, and spread out.
            decades = generator.uniform(-1, 1) * (min(2, number / 20) if symbol in own else 1.5)
            sign = generator.choice([-1, 1]) if -1 in signs else 1
            values[symbol] = float(sign * float(f"{(abs(own.get(symbol, 1)) or 1) * 10**decades:.2g}"))
        if model is not None:
            drawn = zip(setting.parameters, model.values.tolist(), strict=True)
            values |= {symbol: value for symbol, value in drawn if symbol in values}
        yield values


def near(setting: Setting, hypotheses: Condition, values: Values, *, with_state: bool) -> list[Sample]:
    """The points at which to try a statement for these parameters, moved to meet its equations."""
    sides = [
        each.left - each.right
        for each in conjuncts(hypotheses)
        if isinstance(each, Compare) and _is_equation(each)
    ]
    found = [Sample(setting, values)]
    at_equilibrium = with_state and setting.at != "states"
    try:
        found = found[0].states()[0] if at_equilibrium else found
    except ReplicateError:
        return []
    if sides:
        zeros = [*sides, *(setting.conditions if at_equilibrium else ())]
        found = [each for start in found for each in _projected(start, zeros)]
    return [
        each
        for each in found
        if all(logic.sign_of(each.values[symbol]) in signs for symbol, signs in setting.unknowns.items())
        and (not at_equilibrium or each.is_equilibrium)
    ]


def _projected(start: Sample, zeros: list[sympy.Expr]) -> Iterator[Sample]:
    """A point nearby at which these expressions vanish, if Newton's method finds one in the logarithms.

    Each must change its sign there, or it might only be too small for floating point.
    """
    symbols, x = list(start.values), np.array(list(start.values.values()))

    def at(x: Array, nudge: float = _NUDGE) -> Sample:
        return Sample(start.setting, dict(zip(symbols, x.tolist(), strict=True)), nudge=nudge)

    def residuals(x: Array) -> Array:
        sample = at(x, nudge=0)
        return np.array([sample.value(each)[0] for each in zeros])

    def crosses(zero: sympy.Expr, uphill: Array) -> bool:
        sides = (_signs(at(x * (1 + side * _ACROSS * uphill)).value(zero)) for side in (-1, 1))
        return zero == 0 or list(sides) == [{-1}, {1}]

    with contextlib.suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        for _ in range(_NEWTON_STEPS):
            here = residuals(x)
            slopes = np.transpose([residuals(x * (1 + 1e-7 * unit)) - here for unit in np.eye(len(x))]) / 1e-7
            if not np.isfinite(slopes).all():
                return
            sizes = np.linalg.norm(slopes, axis=1) + np.finfo(float).tiny
            step = np.linalg.lstsq(slopes / sizes[:, None], -here / sizes, rcond=1e-6)[0]
            x = x * np.exp(step / max(1, np.abs(step).max()))
            if np.abs(step).max() < _NUDGE:
                if all(map(crosses, zeros, slopes / sizes[:, None])):
                    yield at(x)
                return
