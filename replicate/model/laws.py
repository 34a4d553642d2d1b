"""Conservation laws, found exactly: the weights under which a model's rates cancel in the mean."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import sympy
from sympy.polys.matrices import DomainMatrix

from replicate.model.equations import Equations
from replicate.model.model import Model
from replicate.model.terms.operator import Trait

Weights = tuple[sympy.Expr, ...]

#: Sets of species that are tried in the search for sums with no negative weight.
_MOST_SUPPORTS = 3000


def weighted_sum(weights: Weights, terms: Sequence[sympy.Expr]) -> sympy.Expr:
    return sympy.Add(*(weight * term for weight, term in zip(weights, terms, strict=True)))


def exact_values(model: Model) -> dict[sympy.Symbol, sympy.Expr]:
    values = (sympy.Rational(repr(value)) for value in model.values.tolist())
    return dict(zip(model.equations.parameters, values, strict=True))


def exact_matrix(matrix: sympy.Matrix) -> DomainMatrix:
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
def mean_change(equations: Equations, weights: Weights) -> sympy.Expr:
    """The rate at which the mean of a weighted sum changes."""
    rates = _mean_rates(equations)
    terms = dict.fromkeys(term for rate in rates for term in rate)
    factors = (sympy.cancel(weighted_sum(weights, [rate.get(term, 0) for rate in rates])) for term in terms)
    return sympy.simplify(weighted_sum(tuple(factors), list(terms)))


@functools.lru_cache(maxsize=256)
def conserved_weights(equations: Equations, zeros: frozenset[sympy.Symbol] = frozenset()) -> list[Weights]:
    """A basis of the weights under which the rates cancel term by term, with these parameters at 0."""
    rates, off = _mean_rates(equations), dict.fromkeys(zeros, sympy.S.Zero)
    rows: dict[sympy.Expr, list[sympy.Expr]] = defaultdict(lambda: [sympy.S.Zero] * len(rates))
    for i, rate in enumerate(rates):
        for term, factor in rate.items():
            rows[term.xreplace(off)][i] += factor.xreplace(off)
    matrix = sympy.Matrix([[0] * len(rates), *(row for term, row in rows.items() if term != 0)])
    if matrix.has(sympy.zoo, sympy.nan):
        return []
    return [_whole(row) for row in exact_matrix(matrix).nullspace().to_Matrix().tolist()]


def _whole(weights: Sequence[sympy.Expr]) -> Weights:
    """The multiple with no denominator and no common factor, whose first weight has no minus sign."""
    first = next(weight for weight in weights if weight != 0)
    ratios = [sympy.cancel(weight / first) for weight in weights]
    common = sympy.lcm_list([sympy.denom(ratio) for ratio in ratios])
    return tuple(sympy.factor(ratio * common) for ratio in ratios)


def non_negative(laws: list[Weights], model: Model) -> list[Weights]:
    """The conserved sums of fewest species that have no negative weight, smallest first.

    With m laws, each is the one combination in which some m − 1 species have no part.
    """
    if not laws:
        return []
    basis, values = sympy.Matrix(laws), exact_values(model)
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


def extending(known: list[Weights], candidates: Iterator[Weights], most: int) -> list[Weights]:
    """The first candidates that are independent of the known weights and of one another."""
    added: list[Weights] = []
    for weights in candidates:
        if len(added) < most and rank([*known, *added, weights]) > len(known) + len(added):
            added.append(weights)
    return added


def rank(rows: Sequence[Weights]) -> int:
    return int(exact_matrix(sympy.Matrix(rows)).rank()) if rows else 0
