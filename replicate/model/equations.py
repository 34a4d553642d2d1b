"""A model's equations in symbolic form, free of names and parameter values."""

import functools
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from replicate.model import cache, removable
from replicate.model.functions import Function, function_source
from replicate.model.habitat import PLACE, TIME, Edge, Side, Total
from replicate.model.terms.laplacian import Laplacian
from replicate.model.terms.operator import REACTION_DIFFUSION, UNEVEN, Kernel, Operator, Term, Trait

#: Operators that act one after another. The product of their symbols multiplies a wave.
Chain = tuple[Operator, ...]


def symbols(prefix: str, count: int) -> tuple[sympy.Symbol, ...]:
    """The real symbols `prefix`0, `prefix`1, …"""
    return tuple(sympy.Symbol(f"{prefix}{index}", real=True) for index in range(count))


@dataclass(frozen=True, eq=False)
class Equations:
    """∂u/∂t = reactions(u, w, p) + diffusions(p) Δu, where w are the outputs of the `held` terms.

    Diffusion is kept apart for the methods that treat it exactly. All others use `rates` and `terms`.
    `PLACE` and `TIME` may stand in a reaction, and in a term's argument or mobility.
    """

    state: tuple[sympy.Symbol, ...]
    parameters: tuple[sympy.Symbol, ...]
    reactions: tuple[sympy.Expr, ...]
    diffusions: tuple[sympy.Expr, ...]
    held: tuple[Term, ...]
    edges: tuple[Edge, ...] = ()
    totals: tuple[Total, ...] = ()
    _functions: dict[str, Function] = field(default_factory=dict, repr=False, init=False)

    @functools.cached_property
    def terms(self) -> tuple[Term, ...]:
        """Every term, after those that its argument holds."""
        laplacians = zip(self._laplacians, self.state, self.diffusions, strict=True)
        return (*self.held, *(Term(output, Laplacian(), u) for output, u, d in laplacians if d != 0))

    @functools.cached_property
    def regular(self) -> tuple[sympy.Expr, ...]:
        """The reactions with each removable 0/0 at its limit: the form to differentiate."""
        variables = self.state + tuple(term.output for term in self.held)
        return tuple(removable.regular(reaction, variables) for reaction in self.reactions)

    @functools.cached_property
    def rates(self) -> tuple[sympy.Expr, ...]:
        """The whole right side F(u, w, p), in the outputs of all `terms`."""
        parts = zip(self.regular, self.diffusions, self._laplacians, strict=True)
        return tuple(reaction + diffusion * laplacian for reaction, diffusion, laplacian in parts)

    @functools.cached_property
    def kinetics(self) -> tuple[sympy.Expr, ...]:
        """The right side on uniform states."""
        return tuple(map(self.uniform, self.regular))

    @functools.cached_property
    def traits(self) -> frozenset[Trait]:
        found = {term.operator.trait for term in self.held}
        inside = sympy.Tuple(*(part for term in self.held for part in (term.argument, term.mobility)))
        written = sympy.Tuple(inside, *self.reactions)
        # Zero slopes say that nothing crosses, unless something is carried over the edge.
        closed = all(edge.kind == "slope" and edge.expression == 0 for edge in self.edges)
        carried = Trait.DRIFT in found or inside.has(*PLACE)
        present = {
            Trait.DIFFUSION: any(each != 0 for each in self.diffusions),
            Trait.DEPTH: any(term.operator.axis == 2 for term in self.held),
            Trait.PLACE: written.has(*PLACE),
            Trait.TIME: written.has(TIME) or any(edge.expression.has(TIME) for edge in self.edges),
            Trait.EDGE: bool(self.edges) and (carried or not closed),
        }
        return frozenset(found | {trait for trait in present if present[trait]})

    def edge(self, species: int, side: Side | None) -> Edge | None:
        """A species' condition on a side, or on a shape's rim for None. With none, nothing crosses there."""
        own = {edge.side: edge for edge in self.edges if edge.species == species}
        return own.get(side, own.get(None))

    @functools.cached_property
    def is_classical(self) -> bool:
        """Whether each species only diffuses, by a constant of its own, and is averaged by kernels."""
        return self.traits <= set(REACTION_DIFFUSION)

    @property
    def is_uneven(self) -> bool:
        """Whether place, time or an edge leaves the model with no uniform state."""
        return not self.traits.isdisjoint(UNEVEN)

    @functools.cached_property
    def is_isotropic(self) -> bool:
        return all(term.operator.axis is None for term in self.terms)

    @functools.cached_property
    def is_on_a_line(self) -> bool:
        """Whether the model is written in derivatives along x alone, so that nothing moves along y."""
        return {term.operator.axis for term in self.terms if term.operator.order} == {0}

    @functools.cached_property
    def without_mobilities(self) -> "Equations":
        """The same equations in linear operators alone, by ∇·(a∇b) = (Δ(ab) + aΔb − bΔa)/2."""
        terms: list[Term] = []
        values: dict[sympy.Symbol, sympy.Expr] = {}
        fresh = sympy.numbered_symbols("w", start=len(self.held), real=True)
        for term in self.held:
            a, b = term.mobility.xreplace(values), term.argument.xreplace(values)
            terms.append(Term(term.output, term.operator, b, term.name))
            if a != 1:
                terms += [Term(next(fresh), term.operator, argument) for argument in (a * b, a)]
                values[term.output] = (terms[-2].output + a * term.output - b * terms[-1].output) / 2
        if not values:
            return self
        reactions = tuple(reaction.xreplace(values) for reaction in self.reactions)
        return replace(self, reactions=reactions, held=tuple(terms))

    @property
    def averages(self) -> tuple[Term, ...]:
        return tuple(term for term in self.held if isinstance(term.operator, Kernel))

    @property
    def identity(self) -> list[Any]:
        """All that tells these equations from others. Stored runs hold its digest, so its form is fixed."""
        places = {species: place for place, species in enumerate(self.state)}
        terms = [
            (places.get(term.argument, term.argument), term.operator.name, *vars(term.operator).values())
            + (() if term.mobility == 1 else (term.mobility,))
            for term in self.held
        ]
        habitat = [tuple(vars(each).values()) for each in (*self.edges, *self.totals)]
        return [self.reactions, self.diffusions, terms, *habitat]

    @functools.cached_property
    def digest(self) -> str:
        """A cache key for these equations, and for the code that turns them into source."""
        return cache.digest(_generator(), len(self.parameters), sympy.srepr(self.identity, order="none"))

    def uniform(self, expression: sympy.Expr) -> sympy.Expr:
        """An expression on uniform states, where an operator only multiplies its argument by σ(0)."""
        return expression.xreplace(self._uniform_outputs)

    @functools.cached_property
    def chains(self) -> tuple[Chain, ...]:
        """The chains through which a species acts on a rate. The first is the empty one."""
        found = (chain for rate in self.rates for chain, _, _ in self._paths(rate))
        return tuple(dict.fromkeys([(), *found]))

    def couplings(self, u: Any, p: Any) -> NDArray[np.float64]:
        """The matrices M_c of the linearisation Σ σ_c M_c about a uniform state: one for each chain c."""
        return self.named_function("couplings", self.symbolic_couplings)(u, p)

    def function(self, expressions: Any) -> Function:
        """f(u, p) for an expression in the state and parameters, or a matrix or nested list of them."""
        return Function(function_source(self.state, self.parameters, expressions))

    def named_function(self, name: str, derive: Callable[[], Any], *, outputs: bool = False) -> Function:
        """`function(derive())`, derived once for these equations and then kept on disk under `name`.

        With `outputs`, its first argument holds the outputs of all terms after the species.
        """
        if name not in self._functions:
            variables = self.state + (tuple(term.output for term in self.terms) if outputs else ())
            key = cache.digest(self.digest, name, _file_digest(derive.__code__.co_filename))
            if (source := cache.fetch("source", key)) is None:
                source = function_source(variables, self.parameters, derive()).encode()
                cache.store("source", key, source)
            self._functions[name] = Function(source.decode())
        return self._functions[name]

    def derivative(self, order: int, u: Any, p: Any) -> NDArray[np.float64]:
        """All derivatives of this order of the kinetics, as a tensor (n, n, …, n)."""
        distinct = self.named_function(f"derivative {order}", lambda: self._distinct_derivatives(order))
        table = distinct(u, p)
        return table if order == 1 else table[:, _symmetric_index(len(self.state), order)]

    @functools.cached_property
    def _laplacians(self) -> tuple[sympy.Symbol, ...]:
        return symbols("l", len(self.state))

    @functools.cached_property
    def _uniform_outputs(self) -> dict[sympy.Symbol, sympy.Expr]:
        values: dict[sympy.Symbol, sympy.Expr] = {}
        for term in self.terms:
            values[term.output] = sympy.S.Zero if term.operator.order else term.argument.xreplace(values)
        return values

    def _paths(
        self, expression: sympy.Expr
    ) -> Iterator[tuple[Chain, int, list[tuple[sympy.Expr, sympy.Symbol | None]]]]:
        """Each way in which a species reaches an expression: the chain, the species, and the factors of the
        chain rule as pairs (expression, variable). About a uniform state a mobility is one more factor.
        """
        held = expression.free_symbols
        yield from (((), place, [(expression, u)]) for place, u in enumerate(self.state) if u in held)
        for term in self.terms:
            if term.output in held:
                for chain, place, factors in self._paths(term.argument):
                    yield (
                        (*chain, term.operator),
                        place,
                        [(expression, term.output), (term.mobility, None), *factors],
                    )

    def symbolic_couplings(self) -> NDArray[np.object_]:
        matrices = np.zeros((len(self.chains), len(self.state), len(self.state)), dtype=object)
        for row, rate in enumerate(self.rates):
            for chain, column, factors in self._paths(rate):
                slopes = (
                    self.uniform(outer.diff(variable) if variable else outer) for outer, variable in factors
                )
                matrices[self.chains.index(chain), row, column] += sympy.Mul(*slopes)
        return matrices

    def _distinct_derivatives(self, order: int) -> list[list[sympy.Expr]]:
        @functools.cache
        def differentiate(row: int, indices: tuple[int, ...]) -> sympy.Expr:
            if not indices:
                return self.kinetics[row]
            return differentiate(row, indices[:-1]).diff(self.state[indices[-1]])

        species = range(len(self.state))
        distinct = list(itertools.combinations_with_replacement(species, order))
        return [[differentiate(row, indices) for indices in distinct] for row in species]


@functools.cache
def _symmetric_index(size: int, order: int) -> NDArray[np.intp]:
    """For each entry of a symmetric tensor, its place among the distinct entries."""
    distinct = itertools.combinations_with_replacement(range(size), order)
    place = {indices: number for number, indices in enumerate(distinct)}
    every = itertools.product(range(size), repeat=order)
    return np.array([place[tuple(sorted(indices))] for indices in every]).reshape((size,) * order)


@functools.cache
def _generator() -> str:
    return cache.digest(sympy.__version__, cache.digest_files(Path(__file__).parent.rglob("*.py")))


@functools.cache
def _file_digest(filename: str) -> str:
    path = Path(filename)
    return cache.digest_files([path]) if path.is_file() else filename
