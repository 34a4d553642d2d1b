"""Trajectories for phase portraits, followed for a length of line rather than a length of time."""

import warnings
from typing import TYPE_CHECKING

import numpy as np

from replicate.figures.layers import Array

if TYPE_CHECKING:
    from replicate.model.model import Model

_SPACING = 0.008
_ARRIVED = 0.002


def orbit(
    model: "Model", start: Array, box: Array, *, time: float, length: float, ends: Array, steps: int = 4000
) -> Array:
    """The states from `start` until `time` (negative for backwards), or until there is nothing more to draw.

    That is when the path is `length` long, is well outside `box` (species × 2), or reaches one of the
    states `ends`. Lengths are in units of the box's sides.
    """
    from scipy.integrate import LSODA

    spans, centre = np.ptp(box, axis=1), box.mean(axis=1)
    path, covered = [start], 0.0
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a path that blows up or leaves the kinetics' domain just ends
        solver = LSODA(lambda _, u: model.rates(u), 0.0, start, time, rtol=1e-7, atol=1e-16 * spans)
        for _ in range(steps):
            if solver.status != "running" or solver.step() or not np.isfinite(solver.y).all():
                break
            step = float(np.linalg.norm((solver.y - path[-1]) / spans))
            if step > _SPACING:
                times = np.linspace(solver.t_old, solver.t, min(int(step / _SPACING), 200) + 2)[1:-1]
                path += list(solver.dense_output()(times).T)
            path.append(solver.y.copy())
            covered += step
            arrived = (np.abs(solver.y - ends) < _ARRIVED * spans).all(axis=1).any()
            if covered > length or arrived or (np.abs(solver.y - centre) > 3 * spans).any():
                break
    states = np.array(path)
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(states, axis=0) / spans, axis=1)))
    if along[-1] <= length:
        return states
    return np.vstack([states[along < length], [np.interp(length, along, column) for column in states.T]])
