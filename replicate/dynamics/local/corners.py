"""Folds at a corner of the kinetics, where the argument h of an abs, min or max is zero.

The rates are continuous there and their Jacobian jumps. A branch turns back if det ∂G/∂u has opposite signs
on the two sides: a non-smooth fold, which solves G = 0 and h = 0.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from replicate.dynamics.continuation import Path
from replicate.dynamics.corrector import Array, Node
from replicate.dynamics.local.detection import Monitored
from replicate.dynamics.local.systems import System
from replicate.dynamics.spectra.eigenvalues import determinant


@dataclass(frozen=True, eq=False)
class CornerFold(Monitored):
    """G = 0, with the switch number `switch` at zero."""

    note = "at a corner of the kinetics"

    def conditions(self, x: Array) -> Array:
        return self.switches(x)[0][self.switch, None]

    def ends_at(self, name: str, node: Node) -> str:
        return "the branch stops turning at the corner"

    def tests(self, x: Array) -> dict[str, float]:
        return {"turning": self.test("turning", x)}

    def test(self, name: str, x: Array) -> float:
        """Negative where the branch turns back."""
        assert self.switch is not None
        sides = (self.gradient(self.beside_corner(x, self.switch, side)) for side in (1, -1))
        return float(np.prod([determinant(side[:, : len(side)]) for side in sides]))


def corner_folds(system: System, path: Path) -> Iterator[tuple[Monitored, Array]]:
    """The corners at which a branch of equilibria turns back, those on its ends too."""
    points = [node.x for node in path.nodes]
    signs = np.sign([system.switches(x)[0] for x in points])
    suspects = [(points[i], int(switch)) for i, switch in np.argwhere(signs[1:] != signs[:-1])]
    suspects += [(x, switch) for x in (points[0], points[-1]) for switch in system.corners_at(x)]
    for guess, switch in suspects:
        fold = CornerFold(system.window, system.face, "fold", switch=switch)
        x = fold.refined(guess)
        if x is not None and fold.inside(x) and fold.test("turning", x) < 0:
            yield fold, x
