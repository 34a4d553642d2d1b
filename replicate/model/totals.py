"""Conserved totals: the weighted sums of species whose mean over the domain never changes.

With weights W and values T, Wf = 0, so one rate for each total follows from the others. Its species is that
total's *pivot*. Equilibria solve the `balances`, in which Wu = T takes the place of the pivots' rates. Orbits
are those of the `reduced` kinetics, from which the pivots are eliminated. Neither is a PDE: waves need the
whole model.
"""

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy
from numpy.typing import ArrayLike
from sympy.polys.matrices import DomainMatrix

from replicate.errors import InputError
from replicate.model.equations import Equations, symbols
from replicate.model.habitat import Total
from replicate.model.model import Array, Model
from replicate.model.terms.operator import Trait

Weights = tuple[sympy.Expr, ...]

#: Sets of species that are tried in the search for sums with no negative weight.
_MOST_SUPPORTS = 3000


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
        return [each.value - _sum(each.weights, self.equations.state) for each in self.equations.totals]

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
    return Conservation(equations, tuple(order[i] for i in _exact(weights[:, order]).rref()[1]))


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
        change = _change(equations, total.weights)
        if change != 0 and (change := sympy.simplify(change.xreplace(_exact_values(model)))) != 0:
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
    laws = _laws(equations)
    if not _undeclared(equations):  # A rate constant of 0 may switch off what breaks a law.
        zeros = (
            symbol for symbol, value in zip(equations.parameters, model.values, strict=True) if not value
        )
        laws = _laws(equations, frozenset(zeros))
    sums = _extending(declared, itertools.chain(_non_negative(laws, model), laws), len(laws))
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
    rate = sympy.factor_terms(sympy.expand_mul(_sum(total.weights, equations.kinetics)))
    cause = f"it changes at the rate {_text(model, rate)}"
    if sympy.simplify(rate.xreplace(_exact_values(model))) == 0:
        cause = "its terms cancel on a steady uniform state, but a delay or a term in space changes its mean"
    sums = [written(model, weights) for weights in _laws(equations)]
    known = f" The model does conserve {' and '.join(sums)}." if sums else ""
    return f'the total "{written(model, total.weights)}" is not conserved: {cause}.{known}'


def _sum(weights: Weights, terms: Sequence[sympy.Expr]) -> sympy.Expr:
    return sympy.Add(*(weight * term for weight, term in zip(weights, terms, strict=True)))


def _exact_values(model: Model) -> dict[sympy.Symbol, sympy.Expr]:
    values = (sympy.Rational(repr(value)) for value in model.values.tolist())
    return dict(zip(model.equations.parameters, values, strict=True))


def _exact(matrix: sympy.Matrix) -> DomainMatrix:
    return DomainMatrix.from_Matrix(matrix).to_field()


@functools.lru_cache(maxsize=256)
def _mean_rates(equations: Equations) -> list[dict[sympy.Expr, sympy.Expr]]:
    """Each rate as {term: constant factor}, in a form that has the same mean over a closed domain.

    There a derivative has mean zero, and an average has the mean of its argument. A delay is kept.
    """
    terms = {term.output: term for term in equations.terms if term.operator.trait != Trait.DELAY}
    constants = set(equations.parameters)

    def summands(node: sympy.Expr) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
        if node.free_symbols <= constants:
            yield node, sympy.S.One
        elif node.is_Add:
            yield from itertools.chain.from_iterable(map(summands, node.args))
        elif node.is_Mul:
            for parts in itertools.product(*(list(summands(factor)) for factor in node.args)):
                yield sympy.Mul(*(factor for factor, _ in parts)), sympy.Mul(*(term for _, term in parts))
        else:
            yield sympy.S.One, node

    def means(rate: sympy.Expr) -> dict[sympy.Expr, sympy.Expr]:
        found: dict[sympy.Expr, sympy.Expr] = defaultdict(lambda: sympy.S.Zero)
        for factor, term in summands(rate):
            if term not in terms:
                found[term] += factor
            elif not terms[term].operator.order:
                for inner, share in means(terms[term].argument).items():
                    found[inner] += factor * share
        return dict(found)

    return [means(rate) for rate in equations.rates]


@functools.lru_cache(maxsize=256)
def _change(equations: Equations, weights: Weights) -> sympy.Expr:
    """The rate at which the mean of a weighted sum changes."""
    rates = _mean_rates(equations)
    terms = dict.fromkeys(term for rate in rates for term in rate)
    factors = (sympy.cancel(_sum(weights, [rate.get(term, 0) for rate in rates])) for term in terms)
    return sympy.simplify(_sum(tuple(factors), list(terms)))


@functools.lru_cache(maxsize=256)
def _laws(equations: Equations, zeros: frozenset[sympy.Symbol] = frozenset()) -> list[Weights]:
    """A basis of the weights under which the rates cancel term by term, with these parameters at 0."""
    rates, off = _mean_rates(equations), dict.fromkeys(zeros, sympy.S.Zero)
    rows: dict[sympy.Expr, list[sympy.Expr]] = defaultdict(lambda: [sympy.S.Zero] * len(rates))
    for i, rate in enumerate(rates):
        for term, factor in rate.items():
            rows[term.xreplace(off)][i] += factor.xreplace(off)
    matrix = sympy.Matrix([[0] * len(rates), *(row for term, row in rows.items() if term != 0)])
    if matrix.has(sympy.zoo, sympy.nan):
        return []
    return [_whole(row) for row in _exact(matrix).nullspace().to_Matrix().tolist()]


def _whole(weights: Sequence[sympy.Expr]) -> Weights:
    """The multiple with no denominator and no common factor, whose first weight has no minus sign."""
    first = next(weight for weight in weights if weight != 0)
    ratios = [sympy.cancel(weight / first) for weight in weights]
    common = sympy.lcm_list([sympy.denom(ratio) for ratio in ratios])
    return tuple(sympy.factor(ratio * common) for ratio in ratios)


def _non_negative(laws: list[Weights], model: Model) -> list[Weights]:
    """The conserved sums of fewest species that have no negative weight, smallest first.

    With m laws, each is the one combination in which some m − 1 species have no part.
    """
    if not laws:
        return []
    basis, values = sympy.Matrix(laws), _exact_values(model)
    numbers = np.array(basis.xreplace(values).evalf(), dtype=complex).real
    if not np.isfinite(numbers).all():
        return []
    numbers /= np.abs(numbers).max(axis=0, initial=1e-300)
    found: dict[tuple[int, ...], Weights] = {}
    choices = itertools.combinations(np.flatnonzero(numbers.any(axis=0)).tolist(), len(laws) - 1)
    for left_out in map(list, itertools.islice(choices, _MOST_SUPPORTS)):
        left, sizes, _ = np.linalg.svd(np.column_stack([numbers[:, left_out], np.zeros(len(laws))]))
        signs = np.sign(np.round(left[:, -1] @ numbers, 10))
        support = tuple(np.flatnonzero(signs).tolist())
        if (
            sizes[:-1].min(initial=1) > 1e-10
            and 0 < abs(signs.sum()) == len(support)
            and support not in found
        ):
            mixture = basis[:, left_out].T.nullspace(simplify=True)[0]
            found[support] = _whole([sympy.cancel(weight) for weight in mixture.T * basis])
    return [found[support] for support in sorted(found, key=lambda support: (len(support), support))]


def _extending(known: list[Weights], candidates: Iterator[Weights], most: int) -> list[Weights]:
    """The first candidates that are independent of the known weights and of one another."""
    added: list[Weights] = []
    for weights in candidates:
        if len(added) < most and _rank([*known, *added, weights]) > len(known) + len(added):
            added.append(weights)
    return added


def _rank(rows: Sequence[Weights]) -> int:
    return int(_exact(sympy.Matrix(rows)).rank()) if rows else 0


@functools.lru_cache(maxsize=256)
def _first_dependent(equations: Equations) -> int | None:
    rows = [total.weights for total in equations.totals]
    return next((i for i in range(len(rows)) if _rank(rows[: i + 1]) <= i), None)


@functools.lru_cache(maxsize=256)
def _undeclared(equations: Equations) -> bool:
    rows = [total.weights for total in equations.totals]
    return _rank([*rows, *_laws(equations)]) > len(rows)
