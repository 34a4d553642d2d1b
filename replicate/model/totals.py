"""Conserved totals: the weighted sums of species whose mean over the domain never changes.

With weights W and values T, Wf = 0, so one rate for each total follows from the others. Its species is that
total's *pivot*. Equilibria solve the `balances`, in which Wu = T takes the place of the pivots' rates. Orbits
are those of the `reduced` kinetics, from which the pivots are eliminated. Neither is a PDE: waves need the
whole model.
"""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy
from numpy.typing import ArrayLike

from replicate.errors import InputError
from replicate.model.equations import Equations, symbols
from replicate.model.habitat import Total
from replicate.model.laws import (
    Weights,
    conserved_weights,
    exact_matrix,
    exact_values,
    extending,
    mean_change,
    non_negative,
    rank,
    weighted_sum,
)
from replicate.model.model import Array, Model


@dataclass(frozen=True, eq=False)
class Conservation:
    """The declared totals of some equations, which are independent."""

    equations: Equations
    pivots: tuple[int, ...]

    @functools.cached_property
    def free(self) -> list[int]:
        """The species that are not pivots."""
        return [i for i in range(len(self.equations.state)) if i not in self.pivots]

    def weights(self, p: ArrayLike) -> Array:
        """W, with a row for each total."""
        return table(self.equations, p)[:, :-1]

    def values(self, p: ArrayLike) -> Array:
        """T."""
        return table(self.equations, p)[:, -1]

    def whole_states(self, free: Array, p: ArrayLike) -> Array:
        """The states with these values of the free species, which lie along the last axis."""
        weights, states = self.weights(p), np.zeros((*free.shape[:-1], len(self.equations.state)))
        states[..., self.free] = free
        inverse = np.linalg.inv(weights[:, self.pivots])
        states[..., self.pivots] = (self.values(p) - states @ weights.T) @ inverse.T
        return states

    @functools.cached_property
    def balances(self) -> Equations:
        rates = list(self.equations.kinetics)
        for pivot, gap in zip(self.pivots, self._gaps, strict=True):
            rates[pivot] = gap
        return self._kinetics(self.equations.state, rates)

    @functools.cached_property
    def reduced(self) -> Equations:
        state, renamed = self.equations.state, symbols("u", len(self.free))
        pivots = [state[i] for i in self.pivots]
        (solved,) = sympy.linsolve(self._gaps, pivots)
        rates = (
            self.equations.kinetics[i].xreplace(dict(zip(pivots, solved, strict=True))) for i in self.free
        )
        names = {state[i]: symbol for i, symbol in zip(self.free, renamed, strict=True)}
        return self._kinetics(renamed, [rate.xreplace(names) for rate in rates])

    @property
    def _gaps(self) -> list[sympy.Expr]:
        return [
            each.value - weighted_sum(each.weights, self.equations.state) for each in self.equations.totals
        ]

    def _kinetics(self, state: tuple[sympy.Symbol, ...], rates: Sequence[sympy.Expr]) -> Equations:
        return Equations(state, self.equations.parameters, tuple(rates), (sympy.S.Zero,) * len(state), ())


def table(equations: Equations, p: ArrayLike) -> Array:
    """A row for each declared total: its weights, and then its value."""
    function = equations.named_function("totals", lambda: [[*t.weights, t.value] for t in equations.totals])
    return function(np.zeros(len(equations.state)), p)


@functools.lru_cache(maxsize=256)
def conservation(equations: Equations) -> Conservation:
    """The pivots of totals that `check_totals` has passed.

    A species that stays absent once it is absent makes a poor pivot, since its own rate shows when it can
    invade. So does one whose weight some value of a parameter makes zero.
    """
    weights = sympy.Matrix([total.weights for total in equations.totals])

    def drawback(i: int) -> tuple[bool, bool, int]:
        return equations.kinetics[i].subs(equations.state[i], 0) == 0, bool(weights[:, i].free_symbols), -i

    order = sorted(range(len(equations.state)), key=drawback)
    return Conservation(equations, tuple(order[i] for i in exact_matrix(weights[:, order]).rref()[1]))


def balanced(model: Model) -> Model:
    """The model whose rates vanish just at those equilibria of this one that have its totals."""
    return (
        replace(model, equations=conservation(model.equations).balances) if model.equations.totals else model
    )


def reduced(model: Model) -> Model:
    """The kinetics of the free species alone, at the model's totals."""
    laws = conservation(model.equations)
    return replace(
        model,
        text=f"{model.text}\n# reduced",  # models compare by their text
        species=tuple(model.species[i] for i in laws.free),
        ranges=model.ranges[laws.free],
        starts=(None,) * len(laws.free),
        equations=laws.reduced,
    )


def refuse_totals(model: Model, method: str, reason: str) -> None:
    """Refuse a model with totals, for a method that is not built for them."""
    if model.equations.totals:
        raise InputError(f"{method} cannot handle a conserved total, which this model has: {reason}")


def check_totals(model: Model) -> None:
    """Refuse declared totals that are not conserved at the model's values, or dependent, or too few."""
    equations = model.equations
    if not equations.totals:
        return
    for total in equations.totals:
        change = mean_change(equations, total.weights)
        if change != 0 and (change := sympy.simplify(change.xreplace(exact_values(model)))) != 0:
            raise InputError(_not_conserved(model, total))
    if (dependent := _first_dependent(equations)) is not None:
        raise InputError(
            f'the total "{written(model, equations.totals[dependent].weights)}" follows from those before it '
            "in [totals]. Remove it."
        )
    if _undeclared(equations):
        raise InputError(f"[totals] lists too few totals. {advice(model)}")
    laws = conservation(equations)
    weights = laws.weights(model.values)
    if not np.isfinite([*weights.flat, *laws.values(model.values)]).all():
        raise InputError("a total or one of its weights is not finite at these parameters.")
    if not np.linalg.det(weights[:, laws.pivots]):
        raise InputError("at these parameters a weight in [totals] vanishes, or two totals are the same sum.")


def advice(model: Model) -> str:
    """The lines that would declare each sum that is conserved and not declared. Empty if there is none."""
    equations, declared = model.equations, [total.weights for total in model.equations.totals]
    laws = conserved_weights(equations)
    if not _undeclared(equations):  # A rate constant of 0 may switch off what breaks a law.
        zeros = (
            symbol for symbol, value in zip(equations.parameters, model.values, strict=True) if not value
        )
        laws = conserved_weights(equations, frozenset(zeros))
    sums = extending(declared, itertools.chain(non_negative(laws, model), laws), len(laws))
    if not sums:
        return ""
    texts = [written(model, weights) for weights in sums]
    return "\n".join(
        [
            f"The model conserves {' and '.join(texts)}, and does not say how much there is. Add these "
            "lines. In place of each 1, put the sum's mean over the domain: a number, or a parameter.",
            *([] if declared else ["[totals]"]),
            *(f'"{text}" = 1' for text in texts),
        ]
    )


def written(model: Model, weights: Weights) -> str:
    """A weighted sum in the user's names, and in the order of the species."""
    terms = (weight * u for weight, u in zip(weights, model.equations.state, strict=True) if weight != 0)
    return " + ".join(_text(model, term) for term in terms).replace("+ -", "- ")


def _text(model: Model, expression: sympy.Expr) -> str:
    declared = model.equations.state + model.equations.parameters
    names = map(sympy.Symbol, model.species + model.parameter_names)
    return str(expression.xreplace(dict(zip(declared, names, strict=True)))).replace("**", "^")


def _not_conserved(model: Model, total: Total) -> str:
    equations = model.equations
    rate = sympy.factor_terms(sympy.expand_mul(weighted_sum(total.weights, equations.kinetics)))
    cause = f"it changes at the rate {_text(model, rate)}"
    if sympy.simplify(rate.xreplace(exact_values(model))) == 0:
        cause = "its terms cancel on a steady uniform state, but a delay or a term in space changes its mean"
    sums = [written(model, weights) for weights in conserved_weights(equations)]
    known = f" The model does conserve {' and '.join(sums)}." if sums else ""
    return f'the total "{written(model, total.weights)}" is not conserved: {cause}.{known}'


@functools.lru_cache(maxsize=256)
def _first_dependent(equations: Equations) -> int | None:
    rows = [total.weights for total in equations.totals]
    return next((i for i in range(len(rows)) if rank(rows[: i + 1]) <= i), None)


@functools.lru_cache(maxsize=256)
def _undeclared(equations: Equations) -> bool:
    rows = [total.weights for total in equations.totals]
    return rank([*rows, *conserved_weights(equations)]) > len(rows)
