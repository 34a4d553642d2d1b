"""The Hopf points on a line through a two-parameter diagram, read off its Hopf curves and refined."""

from functools import cached_property

import numpy as np

from replicate.dynamics.cycles.dense import Array
from replicate.dynamics.diagram import Diagram
from replicate.dynamics.equilibrium import Equilibrium
from replicate.dynamics.local.faces import PerCapita
from replicate.dynamics.local.systems import System
from replicate.dynamics.local.window import checked_window

Onset = tuple[Equilibrium, float]  # a Hopf point's state, and its frequency


class HopfCurves:
    """Each course holds rows (first parameter, second parameter, ω², state)."""

    def __init__(self, diagram: Diagram) -> None:
        self._window = checked_window(diagram.model, diagram.window, None, 2)
        self.courses = [
            np.column_stack([*curve.parameters.values(), curve.omega**2, *curve.states.values()])
            for curve in diagram.branches_of("hopf")
            if curve.omega is not None
        ]

    @cached_property
    def _kinetics(self) -> PerCapita:
        kinetics = PerCapita(self._window.model)
        kinetics.calibrate(
            [(row[3:], self._window.values(row[:2])) for course in self.courses for row in course]
        )
        return kinetics

    def crossings(self, fixed: int, value: float) -> list[Onset]:
        """The Hopf points at which one of the two parameters has this value."""
        guesses = []
        for course in self.courses:
            offsets = course[:, fixed] - value
            guesses += list(course[offsets == 0])
            for i in np.flatnonzero(offsets[:-1] * offsets[1:] < 0):
                guesses.append(
                    course[i] + (course[i + 1] - course[i]) * offsets[i] / (offsets[i] - offsets[i + 1])
                )
        return [onset for guess in guesses if (onset := self._refined(guess, 1 - fixed))]

    def _refined(self, guess: Array, free: int) -> Onset | None:
        p, square, state = self._window.values(guess[:2]), guess[2], guess[3:]
        system = System(self._window.line(free, p), self._kinetics.face(state), "hopf", units=(square,))
        x = system.refined(system.join(state, p, (square,))) if square > 0 else None
        if x is None or not system.inside(x) or x[-1] <= 0:
            return None
        state, p = system.split(x)
        return Equilibrium(self._window.model.with_values(p), state), float(np.sqrt(x[-1]))
