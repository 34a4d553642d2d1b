"""Equilibria at sample values of the parameters, from which branches are followed."""

import itertools

import numpy as np

from replicate.display import show
from replicate.dynamics.corrector import Array
from replicate.dynamics.equilibria import equilibria
from replicate.dynamics.local.faces import PerCapita
from replicate.dynamics.local.linear import Linearisation
from replicate.dynamics.local.systems import System
from replicate.dynamics.local.window import ParameterBox
from replicate.errors import ComputationError, InputError, ReplicateError

_SEARCHED = "The lists of equilibria are not known to be complete, so a branch may be missing."
_STARTS = 48
_MOST_STATES = 500


class Seeds:
    """The equilibria on a grid over a window, and anywhere else on demand. `notes` is an ordered set."""

    def __init__(self, window: ParameterBox, count: int) -> None:
        self.window, self.kinetics = window, PerCapita(window.model)
        self.samples = [span.samples(count) for span in window.ranges]
        self.notes: dict[str, None] = {}
        #: States along the branches, where the model can be ill-posed.
        self.visited: list[Linearisation] = []
        self._known: dict[bytes, list[Array]] = {}
        self._failures: list[ReplicateError] = []
        self._continua: list[str] = []
        self._outside: list[str] = []
        grid = [window.values(np.array(values)) for values in itertools.product(*self.samples)]
        found = [(u, p) for p in grid for u in self.at(p)]
        self.found_any = bool(found)
        if len(self._continua) > len(grid) / 2:
            if not found:
                raise ComputationError(self._continua[0])
            self.notes[f"Only isolated equilibria are followed. {self._continua[0]}"] = None
        if self._outside and not found:
            self.notes[self._outside[0]] = None
        if len(self._failures) == len(grid):
            raise self._failures[0]
        if self._failures:
            count, reason = len(self._failures), self._failures[0]
            self.notes[f"Equilibria could not be listed at {count} of {len(grid)} samples: {reason}"] = None
        if found:
            # A very wide window must not blunt the search near the model's own values.
            near = [
                (u, p) for u, p in found if all(span.is_moderate(p[span.index]) for span in window.ranges)
            ]
            self.kinetics.calibrate(found, near)

    def check_well_posed(self) -> None:
        """Refuse a window in which the problem is well posed on no branch."""
        if self.visited and all(state.waves.is_ill_posed for state in self.visited):
            first = self.visited[0]
            first.waves.check_well_posed(f"{show(self.window.named(first.p), 6)}, and all over the range")

    def _in_window(self, p: Array) -> bool:
        """The end of a branch may lie a rounding beyond it, where the model need not make sense."""
        return all(span.low <= p[span.index] <= span.high for span in self.window.ranges)

    def at(self, p: Array) -> list[Array]:
        """The equilibria at which the kinetics can be linearised."""
        key = p.tobytes()
        if key not in self._known:
            try:
                listed = equilibria(self.window.model.with_values(p))
                states = [np.array(state.vector) for state in listed]
                if listed.outside:
                    self._outside.append(f"At {show(self.window.named(p))}: {listed.notes[-1]}")
                if listed.continuum:
                    self._continua.append(" ".join(note for note in listed.notes if "continuum" in note))
                elif not listed.complete and self._in_window(p):
                    self.notes[_SEARCHED] = None
            except ReplicateError as error:
                self._failures.append(error)
                states = []
            if len(states) > _MOST_STATES:
                raise InputError(
                    f"the model has {len(states)} equilibria or more, and at most {_MOST_STATES} can be "
                    "followed. Give each species a narrower `range`."
                )
            self._known[key] = [u for u in states if np.isfinite(self.window.model.jacobian(u, p)).all()]
        return self._known[key]


def projected(system: System) -> list[Array]:
    """Equilibria reached from scattered starts by Newton steps of least length, with the parameter free.

    Such steps lead to a nearby branch wherever it lies, however short a range of the parameter it spans.
    """
    (span,), face = system.window.ranges, system.face
    low, high = system.window.model.ranges[face.rows].T
    random = np.random.default_rng(0)
    shape = (_STARTS, len(face.rows))
    starts = face.floors * 10 ** random.uniform(-1, 2, shape)
    starts *= np.where(low < 0, random.choice([-1, 1], shape), 1)
    x = np.column_stack([np.clip(starts, low, high), random.choice(span.samples(_STARTS), _STARTS)])
    u = np.zeros((len(face.kinetics.floors), _STARTS))
    p = np.tile(system.window.model.values[:, None], _STARTS)
    columns = [*face.present, len(u) + span.index]
    for iteration in range(300):
        u[face.rows], p[span.index] = x[:, :-1].T, x[:, -1]
        size = np.maximum(np.abs(x), np.append(face.floors, min(span.width / 4, 25 * span.size(0))))
        gradient = face.kinetics.gradient(u, p)[face.rows][:, columns].transpose(2, 0, 1) * size[:, None]
        weights = 1 / np.abs(gradient).sum(axis=2, keepdims=True)
        gradient, rates = gradient * weights, face.kinetics.rates(u, p)[face.rows].T[..., None] * weights
        normal = np.nan_to_num(gradient @ gradient.mT) + 1e-14 * np.eye(shape[1])
        step = (gradient.mT @ np.linalg.solve(normal, rates))[..., 0]
        lengths = np.abs(step).max(axis=1, keepdims=True)
        x -= size * step / np.maximum(1, 2 * lengths)
        # Towards a tiny isola the steps are short, and many are needed.
        if iteration > 25 and not ((lengths > 1e-12) & (lengths < 0.5 * 0.97**iteration)).any():
            break
    # A solution on a bound, or singular in u, belongs to a smaller face or to a continuum.
    inside = (x > np.append(low, span.low) + 1e-6 * size) & (x < np.append(high, span.high) - 1e-6 * size)
    regular = np.abs(np.linalg.det(gradient[..., :-1])) > 1e-9
    solved = (np.abs(rates).max(axis=(1, 2)) < 1e-12) & (face.kinetics.ceilings > np.abs(u).T).all(axis=1)
    return list(x[solved & regular & inside.all(axis=1)])
