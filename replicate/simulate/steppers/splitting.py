"""A model's right side on modes, as v' = L v + N(v) with L diagonal.

L holds each species' own derivatives that have constant coefficients. N holds all else. Operators act on
coefficients, and products are formed on the cells.

A flux is taken as ∇·(a∇b) = (Δ(ab) + aΔb − bΔa)/2. That needs no sines on closed ends, and is symmetric in
the cells, so it conserves mass whatever is aliased. Nothing is dealiased: no padding would do for a quotient
or an exponential, and where the fields are resolved, aliasing is no larger than what the grid leaves out.
"""

import functools
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy

from replicate.errors import InputError
from replicate.model.equations import Chain, Equations
from replicate.model.model import Model
from replicate.model.terms.operator import Trait
from replicate.simulate.backend import backend_for
from replicate.simulate.grid import Array, Grid
from replicate.simulate.modes import Modes, symbols
from replicate.simulate.plain import pointwise

#: Σ factor × chain[source], as {(source, chain): factor}. A source is a species or a pointwise expression.
Form = dict[tuple[sympy.Expr, Chain], sympy.Expr]
#: The same on a grid, as {the source's row: what multiplies its coefficients}.
Weights = dict[int, Modes]


def check_boundary(model: Model, grid: Grid) -> None:
    """Refuse a first derivative on cosines, which it turns into sines."""
    if Trait.DRIFT in model.equations.traits and not grid.periodic:
        raise InputError(
            f"a spectral method cannot handle {Trait.DRIFT} between closed ends. Use the default method, "
            "or --boundary periodic (boundary='periodic')."
        )


@dataclass(frozen=True)
class _Round:
    """Variables to bring to the cells, and then the sources that can be formed there."""

    variables: dict[sympy.Symbol, Form]
    sources: tuple[sympy.Expr, ...]


class _Plan:
    """The rates as forms, and the rounds of transforms that give their sources."""

    def __init__(self, equations: Equations) -> None:
        self._state = equations.state
        self._forms: dict[sympy.Symbol, Form] = {u: {(u, ()): sympy.S.One} for u in equations.state}
        for term in equations.terms:
            argument = self._form(term.argument, self._forms)
            self._forms[term.output] = {(s, (*chain, term.operator)): c for (s, chain), c in argument.items()}
        derivatives = [term.output for term in equations.terms if term.operator.order]
        self.rates = [self._form(rate, derivatives) for rate in equations.rates]
        self.rounds: list[_Round] = []
        self._schedule()

    def _form(self, expression: sympy.Expr, drawn: Collection[sympy.Symbol]) -> Form:
        """Those of `drawn` that have constant factors stay on the modes. The rest is one source."""
        form: Form = {}
        rest, pending = [], [(sympy.S.One, expression)]
        while pending:
            outer, summand = pending.pop()
            factor, part = summand.as_independent(*self._forms, as_Add=False)
            if part in drawn:
                for key, inner in self._forms[part].items():
                    form[key] = form.get(key, 0) + outer * factor * inner
            elif part.is_Add and part.has(*drawn):
                pending += [(outer * factor, each) for each in part.args]
            else:
                rest.append(outer * summand)
        if (source := sympy.Add(*rest)) != 0:
            form[source, ()] = form.get((source, ()), 0) + sympy.S.One
        return form

    def _schedule(self) -> None:
        """Put each source in the first round that has all its variables. The species come in the first."""
        levels: dict[sympy.Expr, int] = {}
        needed = dict.fromkeys(self._state, 0)

        def ready(form: Form) -> int:
            return max((level(source) + 1 for source, _ in form if source not in self._state), default=0)

        def level(source: sympy.Expr) -> int:
            if source not in levels:
                held = {each: ready(form) for each, form in self._forms.items() if source.has(each)}
                needed.update(held)
                levels[source] = max(held.values(), default=0)
            return levels[source]

        for number in range(max(1, *map(ready, self.rates))):
            variables = {each: self._forms[each] for each in needed if needed[each] == number}
            self.rounds.append(_Round(variables, tuple(each for each in levels if levels[each] == number)))


_planned = functools.lru_cache(maxsize=256)(_Plan)


class Splitting:
    """`linear` is L, shaped (species, *modes), and a call gives N. `fields` are those of the last call."""

    def __init__(self, model: Model, grid: Grid) -> None:
        self._model, self._grid, self._species = model, grid, len(model.species)
        self._symbols = symbols(model, grid)
        self._shape = grid.wavenumbers().shape
        self.linear: Modes = np.zeros((self._species, *self._shape))
        #: The backend's own reactions, if they are all of N.
        self.reactions: Any = None
        if model.equations.is_classical:
            self._from_reactions(model)
        else:
            self._from_plan(replace(model, equations=model.equations.without_mobilities))

    def _from_reactions(self, model: Model) -> None:
        averages, state = model.equations.averages, model.equations.state
        self.reactions = backend_for(model).reactions(model, self._grid.cells)
        self.kernels = np.reshape([self._symbols[each.operator] for each in averages], (-1, *self._shape))
        self._averaged = [state.index(each.argument) for each in averages]
        self.linear = -np.multiply.outer(model.diffusion(), self._grid.wavenumbers() ** 2)
        self.fields = self.reactions.variables[: self._species]

    def _from_plan(self, model: Model) -> None:
        equations, plan = model.equations, _planned(model.equations)
        rows = [*equations.state, *(source for each in plan.rounds for source in each.sources)]
        places = [*equations.state, *(term.output for term in equations.terms)]

        def weights(form: Form) -> Weights:
            factors = equations.function(list(form.values()))(np.zeros(self._species), model.values)
            found: Weights = {}
            for (source, chain), factor in zip(form, factors, strict=True):
                symbol = np.prod(
                    [np.full(self._shape, factor), *(self._symbols[link] for link in chain)], axis=0
                )
                found[rows.index(source)] = found.get(rows.index(source), 0) + symbol
            return found

        self._rounds = [
            (
                [places.index(variable) for variable in each.variables],
                [weights(form) for form in each.variables.values()],
                pointwise(model, each.sources, equations.terms),
            )
            for each in plan.rounds
        ]
        self._variables = np.zeros((len(places), *self._grid.size))
        self.fields = self._variables[: self._species]
        self._rates = [weights(form) for form in plan.rates]
        own = np.array([rate.pop(i, self.linear[i]) for i, rate in enumerate(self._rates)])
        # Growth stays in N. Steps must follow it anyway, and where other terms cancel it, as in Δ(u³ − u),
        # its exponential would magnify every error.
        growth = np.maximum(own.real, 0)
        self.linear = own - growth
        for i, rate in enumerate(self._rates):
            if growth[i].any():
                rate[i] = growth[i]

    def __call__(self, coefficients: Modes) -> Modes:
        grid = self._grid
        if self.reactions:
            lifted = np.concatenate([coefficients, coefficients[self._averaged] * self.kernels])
            self.reactions.variables[...] = grid.inverse(lifted).reshape(len(lifted), -1)
            return grid.transform(self.reactions().reshape(-1, *grid.size))
        rows = list(coefficients)
        for places, forms, sources in self._rounds:
            self._variables[places] = grid.inverse(_summed(forms, rows))
            rows.extend(grid.transform(sources(self._variables)))
        return _summed(self._rates, rows)

    def jacobian(self, states: Array) -> Array:
        """∂f/∂u at states (species, cells), with each mean over the domain held as at the last call."""
        model, equations = self._model, self._model.equations.without_mobilities
        if Trait.MEAN not in equations.traits:
            return model.jacobian(states)

        def derive() -> sympy.Matrix:
            others = (term.output for term in equations.held if term.operator.trait is not Trait.MEAN)
            rates = sympy.Matrix(equations.regular).xreplace({w: equations.uniform(w) for w in others})
            return rates.jacobian(equations.state)

        outputs = self._variables.reshape(len(self._variables), -1)[self._species :, : states.shape[1]]
        return equations.named_function("local", derive, outputs=True)(
            np.vstack([states, outputs]), model.values
        )


def _summed(forms: list[Weights], rows: list[Modes]) -> Modes:
    totals = np.zeros((len(forms), *rows[0].shape), rows[0].dtype)
    for total, form in zip(totals, forms, strict=True):
        for row, symbol in form.items():
            total += symbol * rows[row]
    return totals
