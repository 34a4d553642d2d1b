"""Pseudo-spectral stepping: constant derivatives exactly on cosine or Fourier modes, the rest in stages.

There is no dealiasing, and round-off is relative to a species' largest value. So fronts must be resolved, and
a population cannot recover from below about 1e-16 of its peak.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from replicate.model.terms.operator import UNDELAYED
from replicate.simulate.backend import backend_for
from replicate.simulate.grid import Array, Grid
from replicate.simulate.steppers import etd_kernels
from replicate.simulate.steppers.base import (
    CLOCK_ROUND_OFF,
    FEWEST_STEPS,
    Clock,
    Method,
    Setup,
    Stalled,
    time_slack,
)
from replicate.simulate.steppers.round_off import FLOOR, RoundOff
from replicate.simulate.steppers.spectral_radius import Rates
from replicate.simulate.steppers.splitting import Splitting

# Up to this many cells, matrices do the transforms and whole steps stay in compiled code.
_DENSE_CELLS = 200
# Under error control a species is zero once it is below this everywhere, before its error can go unseen.
_UNDERFLOW = 1e-280
# Steps come from a ladder with this many rungs to a doubling, so that their weights can be reused.
_RUNGS = 4


@dataclass(frozen=True)
class ExponentialTableau:
    """`rows(hL)` weighs v, then h N at each earlier stage. `difference` is the highest one over the stages.

    The estimated error is of order h^`error_order`, and is held to this `share` of the tolerance.
    """

    rows: Callable[[Array], list[list[Array]]]
    difference: tuple[float, ...]
    error_order: int
    share: float

    def weights(self, h: float, linear: Array) -> Array:
        """Shape (stages, stages + 1, modes)."""
        rows = self.rows(h * linear)
        table = np.zeros((len(rows), len(rows) + 1, len(linear)), linear.dtype)
        for stage, row in enumerate(rows):
            table[stage, : len(row)] = row
        table[:, 1:] *= h
        return table


def exponential(name: str, tableau: ExponentialTableau, *, order: int, partner: str) -> Method:
    """Declare a method."""
    return Method(
        name=name,
        order=order,
        adaptive=True,
        spectral=True,
        reach=math.inf,
        partner=partner,
        supports=frozenset(UNDELAYED),
        stepper=functools.partial(SpectralStepper, tableau),
    )


class SpectralStepper:
    """Exponential steps, fixed if there is a clock and error-controlled if not.

    Coefficients are flat. They are complex only if L is; if not, a periodic grid's have their real and
    imaginary parts side by side.
    """

    def __init__(
        self, tableau: ExponentialTableau, problem: Setup, fields: Array, saved: Array | None
    ) -> None:
        model, grid, species = problem.model, problem.grid, len(fields)
        self._clock = clock = None if problem.dt is None else Clock(problem.dt, problem.span)
        self._tableau, self._problem, self.method = tableau, problem, problem.method.name
        self.fields = fields.copy()
        backend = backend_for(model)
        self._splitting = splitting = Splitting(model, grid)
        self._summarise = backend.summarise
        kernels = etd_kernels.combine, etd_kernels.excess, etd_kernels.accept
        self._combine, self._excess, self._accept = map(backend.runnable, kernels)
        self._shape, self._type = splitting.linear.shape, complex if grid.periodic else float
        linear = splitting.linear.ravel()
        if not linear.imag.any():
            linear = np.repeat(linear.real, 1 + grid.periodic)
        distinct, places = np.unique(linear, return_inverse=True)
        self._weights = functools.lru_cache(maxsize=max(1, min(64, 2**23 // linear.nbytes)))(
            lambda h: np.take(tableau.weights(h, distinct), places, axis=-1)
        )
        self._terms = np.zeros((len(tableau.difference) + 2, len(linear)), linear.dtype)
        self._new = np.zeros_like(linear)
        self._dense = (
            _Dense(grid, splitting.reactions, splitting.kernels)
            if splitting.reactions and backend.compiled and grid.cells <= _DENSE_CELLS
            else None
        )
        self._rates = None if clock else Rates(model, grid)
        if saved is None:
            first = clock.dt if clock else 0.01 / max(self._fastest_rate(), 1 / problem.span)
            start = grid.transform(fields).reshape(-1).view(float)
            saved = np.concatenate([[0, 0, first, first], np.zeros(species), start])
        self.time, self.steps, self.dt, self._step = float(saved[0]), int(saved[1]), float(saved[2]), saved[3]
        state = self._terms[0].view(float)
        self._speeds, state[:], bound = np.split(saved[4:].copy(), [species, species + len(state)])
        self._round_off = RoundOff(model, splitting.jacobian, bound)
        if not self.time:
            self._round_off.follow(fields, 0.0, 0.0)
        self._evaluate(self._terms[0], self._terms[1])

    def save(self) -> Array:
        progress = [self.time, self.steps, self.dt, self._step]
        return np.concatenate([progress, self._speeds, self._terms[0].view(float), self._round_off.bound])

    @np.errstate(all="ignore")
    def advance(self, until: float, limit: float) -> None:
        began, together = self.time, self._dense is not None and not self._round_off.bound.size
        if self._clock:
            h, steps = self._clock.next_steps(self.steps, until, 2000 if together else 1)
            self.steps += self._repeat(h, 0.0, 0.0, steps)[0]
            self.time = self._clock.time(self.steps)
        elif not self._controlled(limit, 16 if together else 1):
            return
        if self._dense:
            self._evaluate(self._terms[0], self._terms[1])
        self.fields[...] = self._splitting.fields.reshape(self.fields.shape)
        extremes = self._summarise(self.fields)[0][:, 2:].tolist()
        if self._round_off.bound.size or any(low < FLOOR * high + _UNDERFLOW for low, high in extremes):
            self._watch_rare(self.time - began)

    def _watch_rare(self, elapsed: float) -> None:
        peaks = self._round_off.follow(self.fields, elapsed, self.time)
        if not self._clock and peaks.min() < _UNDERFLOW:
            self._terms[0].reshape(len(peaks), -1)[peaks < _UNDERFLOW] = 0.0
            self.fields[peaks < _UNDERFLOW] = 0.0
            self._evaluate(self._terms[0], self._terms[1])

    def _fastest_rate(self) -> float:
        return float(self._rates.reactions(self.fields).max()) if self._rates else 0.0

    def _controlled(self, limit: float, most: int) -> bool:
        """Try some equal steps that divide the time to `limit`, and return whether any passed."""
        span, remaining = self._problem.span, limit - self.time
        rung = 2 ** (math.floor(_RUNGS * math.log2(self._step)) / _RUNGS)
        count = math.ceil(remaining / min(rung, span / FEWEST_STEPS) * (1 - 1e-12))
        h, steps = float(f"{remaining / count:.12g}"), min(count, most)
        # Only a step that is not far above the slack needs to know whether a rate could tell.
        slack = time_slack(self.time, 0.0 if h > 1e-10 * self.time > 0 else self._fastest_rate(), span)
        if h <= CLOCK_ROUND_OFF * (self.time or slack):
            raise Stalled
        order, share = self._tableau.error_order, self._tableau.share
        taken, worst = self._repeat(h, share * self._problem.tolerance, slack, steps)
        self._step = min(h * max(0.1, 0.92 * worst ** (-1 / order)), 3 * max(h, min(self._step, span)))
        self.steps, self.dt = self.steps + taken, h
        self.time = limit if taken == count else self.time + taken * h
        return taken > 0

    def _repeat(self, h: float, tolerance: float, slack: float, steps: int) -> tuple[int, float]:
        table, terms, new = self._weights(h), self._terms, self._new
        step = table, self._tableau.difference, terms, new, self._speeds, h, tolerance, slack
        if self._dense:
            return self._dense.repeat(self._dense.arguments, *step, steps)
        for stage in range(len(table)):
            self._combine(table, stage, terms, new)
            self._evaluate(new, terms[stage + 2])
        worst = self._excess(*step) if tolerance else 0.0
        if worst <= 1:
            self._accept(terms, new)
        return int(worst <= 1), worst

    def _evaluate(self, stage: Array, out: Array) -> None:
        """Write N(stage) to `out`, and leave the stage's fields in the splitting."""
        if self._dense:
            self._dense.evaluate(self._dense.arguments, stage, out)
            return
        with np.errstate(all="ignore"):
            rates = self._splitting(stage.view(self._type).reshape(self._shape))
        out[:] = rates.reshape(-1).view(out.dtype)


class _Dense:
    """Compiled steps on a small grid. `arguments` are the transforms as matrices, and the reactions."""

    def __init__(self, grid: Grid, reactions: Any, kernels: Array) -> None:
        from replicate.simulate.steppers import etd_dense

        self.evaluate, self.repeat = etd_dense.evaluate, etd_dense.repeat
        modes = grid.transform(np.eye(grid.cells).reshape(-1, *grid.size))
        forward = modes.reshape(grid.cells, -1).view(float).T
        units = np.eye(len(forward)).view(modes.dtype).reshape(-1, *modes.shape[1:])
        symbols = [1.0] * len(reactions.rates) + list(kernels)
        inverse = np.array([grid.inverse(units * symbol).reshape(len(units), -1).T for symbol in symbols])
        matrices = np.ascontiguousarray(inverse), np.ascontiguousarray(forward)
        self.arguments = (
            *matrices,
            reactions.sources,
            *reactions.padded,
            reactions.stage.address,
            reactions.arguments,
        )
