"""Equilibria face by face.

Where a rate has its own species as a factor, f_i = u_i G_i, the plane u_i = 0 is invariant and branches cross
on it. Solving G_i = 0 for the species that are present, and holding the others at zero, takes those crossings
out of the equations: every branch is regular up to the plane, and an absent species invades where G_i = 0.
A rate without such a factor is kept whole, G_i = f_i. A conserved total takes the place of its pivot's rate.
"""

from functools import cached_property

import numpy as np
import sympy

from replicate.dynamics.corrector import Array
from replicate.model.model import Model
from replicate.model.special import Step
from replicate.model.totals import balanced


class PerCapita:
    """The rates G of a model and their derivatives, and the typical size of each species."""

    def __init__(self, model: Model) -> None:
        equations = self._equations = balanced(model).equations
        pairs = [_without_factor(*pair) for pair in zip(equations.kinetics, equations.state, strict=True)]
        self._rates = [rate for rate, _ in pairs]
        self.can_vanish = np.array([divided for _, divided in pairs])
        variables = equations.state + equations.parameters
        self.rates = equations.named_function("per-capita rates", lambda: self._rates)
        self.gradient = equations.named_function(
            "per-capita gradient", lambda: [[rate.diff(x) for x in variables] for rate in self._rates]
        )
        # The arguments h of the steps that make up abs, min and max, as rows (h, ∂h/∂u, ∂h/∂p).
        steps = sorted(sympy.Tuple(*equations.kinetics).atoms(Step), key=str)
        self.has_corners = bool(steps)
        self.switches = equations.named_function(
            "switches and their gradients",
            lambda: [[step.args[0], *map(step.args[0].diff, variables)] for step in steps],
        )
        self.floors = np.ones(len(pairs))
        self.largest = np.full(len(pairs), np.inf)

    def hessian(self, u: Array, p: Array) -> Array:
        state = self._equations.state
        return self._equations.named_function(
            "per-capita hessian",
            lambda: [[[g.diff(a, b) for a in state] for b in state] for g in self._rates],
        )(u, p)

    def calibrate(self, samples: list[tuple[Array, Array]], *subsets: list[tuple[Array, Array]]) -> None:
        """From equilibria (u, p), set the sizes at which a species counts as small, and as large.

        What is not small in a subset of the samples does not count as small.
        """
        floors = np.min([self._small(each) for each in (samples, *subsets) if each], axis=0)
        self.floors = np.where(np.isfinite(floors), floors, 1.0)
        self.largest = np.maximum(np.abs([u for u, _ in samples]).max(axis=0), self.floors)

    def _small(self, samples: list[tuple[Array, Array]]) -> Array:
        sizes = np.abs([u for u, _ in samples])
        # A species that is tiny in every sample may only be near its plane: ask what size would matter.
        reaches = []
        for u, p in samples:
            gradient = np.abs(self.gradient(u, p))
            terms = gradient @ np.abs(np.concatenate([u, p]))
            ratios = terms[:, None] / gradient[:, : len(u)]
            reaches.append(np.where(ratios > 0, ratios, np.inf).min(axis=0))
        floors = []
        for size, reach in zip(sizes.T, np.transpose(reaches), strict=True):
            size, reach = size[size > 0], reach[np.isfinite(reach)]
            floor = np.clip(size.min(), 0.02 * np.median(size), 0.5 * np.median(size)) if len(size) else 0.0
            least = (1e-3 if floor else 1.0) * np.median(reach) if len(reach) else 0.0
            floors.append(max(floor, least) or np.inf)
        return np.array(floors)

    @property
    def ceilings(self) -> Array:
        """The sizes at which each species counts as infinite."""
        return 1e6 * self.largest

    def face(self, u: Array) -> "Face":
        """The smallest face that holds the state."""
        absent = self.can_vanish & (np.abs(u) <= 1e-13 * self.floors)
        return Face(self, tuple((~absent).nonzero()[0].tolist()))


class Face:
    """The states in which only the species `present` are not zero."""

    def __init__(self, kinetics: PerCapita, present: tuple[int, ...]) -> None:
        self.kinetics, self.present = kinetics, present
        self.rows = np.array(present, dtype=int)
        self.block = (..., self.rows[:, None], self.rows)
        #: The same block in a flattened square matrix, from which it is taken faster.
        self.places = self.rows[:, None] * len(kinetics.floors) + self.rows
        self.absent = [i for i in range(len(kinetics.floors)) if i not in present]

    @cached_property
    def floors(self) -> Array:
        return self.kinetics.floors[self.rows]

    def state(self, values: Array) -> Array:
        """The whole state, given the species that are present."""
        u = np.zeros(len(self.kinetics.floors))
        u[self.rows] = values
        return u

    def invaded_by(self, species: int) -> "Face":
        return Face(self.kinetics, tuple(sorted((*self.present, species))))


def _without_factor(rate: sympy.Expr, species: sympy.Symbol) -> tuple[sympy.Expr, bool]:
    divided = False
    while (quotient := divided_by(rate, species)) is not None:
        rate, divided = quotient, True
    return rate, divided


def divided_by(expression: sympy.Expr, species: sympy.Symbol) -> sympy.Expr | None:
    """expression / species, if the species is a factor of it as it is written."""
    if expression == species:
        return sympy.S.One
    if expression.is_Add:
        terms = [divided_by(term, species) for term in expression.args]
        return None if any(term is None for term in terms) else sympy.Add(*terms)
    if expression.is_Mul:
        for i, factor in enumerate(expression.args):
            if (quotient := divided_by(factor, species)) is not None:
                return sympy.Mul(*expression.args[:i], quotient, *expression.args[i + 1 :])
    if expression.is_Pow and expression.exp.is_number and expression.exp >= 1:
        quotient = divided_by(expression.base, species)
        return None if quotient is None else quotient * expression.base ** (expression.exp - 1)
    return None
