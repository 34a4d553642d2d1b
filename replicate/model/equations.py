"""A model's equations in symbolic form, free of names and parameter values."""

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from replicate.model import cache
from replicate.model.functions import Function, function_source


def symbols(prefix: str, count: int) -> tuple[sympy.Symbol, ...]:
    """The real symbols `prefix`0, `prefix`1, …"""
    return tuple(sympy.Symbol(f"{prefix}{index}", real=True) for index in range(count))


@dataclass(frozen=True)
class Average:
    """A species averaged with a kernel of unit mass."""

    name: str
    species: int
    kernel: str
    width: sympy.Expr


@dataclass(frozen=True, eq=False)
class Equations:
    """∂u/∂t = reactions(u, w, p) + diffusions(p) Δu, where w are the averages of u."""

    state: tuple[sympy.Symbol, ...]
    averaged: tuple[sympy.Symbol, ...]
    parameters: tuple[sympy.Symbol, ...]
    reactions: tuple[sympy.Expr, ...]
    diffusions: tuple[sympy.Expr, ...]
    averages: tuple[Average, ...]
    _functions: dict[str, Function] = field(default_factory=dict, repr=False)

    @functools.cached_property
    def kinetics(self) -> tuple[sympy.Expr, ...]:
        """The reactions on uniform states, where each average equals its species."""
        return tuple(map(self.uniform, self.reactions))

    @functools.cached_property
    def digest(self) -> str:
        """A cache key for these equations, and for the code that turns them into source."""
        averages = [(average.species, average.kernel, average.width) for average in self.averages]
        written = sympy.srepr([self.reactions, self.diffusions, averages], order="none")
        return cache.digest(_generator(), len(self.parameters), written)

    def uniform(self, expression: sympy.Expr) -> sympy.Expr:
        """An expression with each average replaced by its species."""
        pairs = zip(self.averaged, self.averages, strict=True)
        return expression.xreplace({symbol: self.state[average.species] for symbol, average in pairs})

    def function(self, expressions: Any) -> Function:
        """f(u, p) for an expression in the state and parameters, or a matrix or nested list of them."""
        return Function(function_source(self.state, self.parameters, expressions))

    def named_function(self, name: str, derive: Callable[[], Any]) -> Function:
        """`function(derive())`, derived once for these equations and then kept on disk under `name`."""
        if name not in self._functions:
            key = cache.digest(self.digest, name, _file_digest(derive.__code__.co_filename))
            self._functions[name] = Function(
                cache.cached_text(
                    "source", key, lambda: function_source(self.state, self.parameters, derive())
                )
            )
        return self._functions[name]

    def derivative(self, order: int, u: Any, p: Any) -> NDArray[np.float64]:
        """All derivatives of the reactions in (u, w) at a uniform state, as a tensor (n, m, …, m)."""
        distinct = self.named_function(f"derivative {order}", lambda: self._distinct_derivatives(order))
        return distinct(u, p)[:, _symmetric_index(len(self.state) + len(self.averaged), order)]

    def _distinct_derivatives(self, order: int) -> list[list[sympy.Expr]]:
        variables = self.state + self.averaged

        @functools.cache
        def differentiate(row: int, indices: tuple[int, ...]) -> sympy.Expr:
            if not indices:
                return self.reactions[row]
            return differentiate(row, indices[:-1]).diff(variables[indices[-1]])

        distinct = list(itertools.combinations_with_replacement(range(len(variables)), order))
        return [
            [self.uniform(differentiate(row, indices)) for indices in distinct]
            for row in range(len(self.state))
        ]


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
