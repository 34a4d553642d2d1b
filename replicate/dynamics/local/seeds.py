"""Equilibria at sample values of the parameters, from which branches are followed."""

import itertools

import numpy as np

from replicate.dynamics.corrector import Array
from replicate.dynamics.equilibria import equilibria
from replicate.dynamics.local.faces import PerCapita
from replicate.dynamics.local.window import Window
from replicate.errors import ReplicateError


class Seeds:
    """The equilibria on a grid over a window, and anywhere else on demand. `notes` is an ordered set."""

    def __init__(self, window: Window, count: int) -> None:
        self.model, self.kinetics = window.model, PerCapita(window.model)
        self.samples = [span.samples(count) for span in window.ranges]
        self.notes: dict[str, None] = {}
        self._known: dict[bytes, list[Array]] = {}
        self._failures: list[ReplicateError] = []
        grid = [window.values(np.array(values)) for values in itertools.product(*self.samples)]
        found = [(u, p) for p in grid for u in self.at(p)]
        if len(self._failures) == len(grid):
            raise self._failures[0]
        if self._failures:
            count, reason = len(self._failures), self._failures[0]
            self.notes[f"Equilibria could not be listed at {count} of {len(grid)} samples: {reason}"] = None
        if found:
            self.kinetics.calibrate(found)
        else:
            self.notes["No equilibrium was found inside the species' ranges."] = None

    def at(self, p: Array) -> list[Array]:
        """The equilibria at which the kinetics can be linearised."""
        key = p.tobytes()
        if key not in self._known:
            try:
                states = [np.array(state.vector) for state in equilibria(self.model.with_values(p))]
            except ReplicateError as error:
                self._failures.append(error)
                states = []
            self._known[key] = [u for u in states if np.isfinite(self.model.jacobian(u, p)).all()]
        return self._known[key]
