"""Step from the uniform state onto a mode's branch at its threshold, and follow it."""

import math

import numpy as np
from scipy.linalg import matrix_balance

from replicate.dynamics.continuation import End, Node, correct, follow
from replicate.dynamics.patterns.branch import PatternBranch, make_branch
from replicate.dynamics.patterns.galerkin import Array, Galerkin
from replicate.dynamics.patterns.problem import FEWEST_TERMS, SETTINGS, PatternProblem
from replicate.dynamics.point import Point
from replicate.dynamics.waves import Waves


def branches_at(
    threshold: Point, mode: int, length: float, window: tuple[float, float]
) -> list[PatternBranch]:
    """The branches born at a threshold; none if they would take a species out of its range at once.

    The two halves of the pitchfork differ by a shift of half a wavelength. For an odd mode that is the mirror
    image, and one half stands for both. For an even mode one has crests at the walls and the other troughs,
    and their stability can differ.
    """
    model, state = threshold.model, threshold.vector
    ((name, value),) = threshold.parameters.items()
    shape, sizes = _critical_shape(threshold, mode * math.pi / length)
    on_edge = np.any(np.abs(state[:, None] - model.ranges) <= 1e-10 * sizes[:, None], axis=1)
    if np.any(on_edge & (np.abs(shape) > 1e-8 * sizes)):
        return []
    problem = PatternProblem(Galerkin(model, length, mode), model.index(name), window, sizes, FEWEST_TERMS)
    uniform, wave = np.zeros((2, len(state), FEWEST_TERMS))
    uniform[:, 0], wave[:, 1] = state, shape
    onset = Node(problem, np.append(uniform, value), np.append(wave, 0))
    nodes, end = _follow_from(onset, window)
    branches = [make_branch(threshold, 1, nodes, end)]
    if mode % 2 == 0:
        branches.append(make_branch(threshold, -1, [_shifted(node, len(state)) for node in nodes], end))
    return branches


def _critical_shape(threshold: Point, k: float) -> tuple[Array, Array]:
    """The null vector of L(k), and a typical size of each species, which the vector just reaches."""
    operator = Waves(threshold.model, threshold.vector, 1).operator(k**2)
    balanced, (units, _) = matrix_balance(operator, permute=False, separate=True)
    direction = np.linalg.svd(balanced)[2][-1]
    shape = units * direction * np.sign(direction[np.abs(direction) > 1e-8][0])
    # A species that rests at zero takes its size from how far it moves when the others do.
    state = np.abs(threshold.vector)
    present = state > 1e-12 * units * (state / units).max() + 1e-30
    reach = np.max(np.abs(shape[present]) / state[present], initial=0) or np.abs(shape).max()
    sizes = np.where(present, state, np.maximum(np.abs(shape), 1e-3 * units) / reach)
    return shape / np.abs(shape / sizes).max(), sizes


def _follow_from(onset: Node, window: tuple[float, float]) -> tuple[list[Node], End]:
    """Fix a small amplitude and solve for the parameter, then continue by arclength."""
    scale = onset.problem.scale(onset.x)
    end = End("no small pattern was found beside the threshold", finished=False)
    for amplitude in 4e-3 / 4.0 ** np.arange(7):
        with np.errstate(all="ignore"):
            first = correct(
                onset.problem, onset.x + amplitude * onset.tangent, onset.tangent / scale**2, SETTINGS
            )
            if first is None or abs(first.x[-1] - onset.x[-1]) > 1e-3 * scale[-1]:
                continue
            if not window[0] <= first.x[-1] <= window[1]:
                end = End("leaves the range")
                continue
            first = first.problem.rebased(first)
        path = follow(first.problem, first.x, first.tangent, SETTINGS)
        return [onset, *path.nodes], path.ends[1]
    return [onset], end


def _shifted(node: Node, species: int) -> Node:
    """The same state moved by half a wavelength."""
    signs = np.append(np.tile((-1.0) ** np.arange(len(node.x[:-1]) // species), species), 1)
    return Node(node.problem, signs * node.x, signs * node.tangent)
