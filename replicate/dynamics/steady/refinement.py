"""How much a finer grid changes each answer."""

import math
from dataclasses import replace

import numpy as np

from replicate.dynamics.continuation import Node, Path, correct
from replicate.dynamics.corrector import Array
from replicate.dynamics.profiles.elements import coefficients, resampled
from replicate.dynamics.segments import Segment
from replicate.dynamics.steady.interval import Interval
from replicate.dynamics.steady.problem import SETTINGS, WORST_TAIL, SteadyProblem
from replicate.dynamics.steady.search import SAME, RootCrossing
from replicate.dynamics.steady.seeds import Seed

#: Samples along a branch between two that are solved again.
_STRIDE = 4


def degree_for_coefficients(interval: Interval) -> int:
    """The least degree that sees the shape of the coefficients. A narrow peak could fall between points."""
    fine = replace(interval, degree=max(interval.degree, 512 * (interval.degree + 1) // interval.points))
    shapes = interval.scheme.coefficients(fine.grid(fine.typical), fine.values(fine.typical))
    series = np.abs(coefficients(np.nan_to_num(shapes, posinf=0, neginf=0), fine.degree)).max(axis=1)
    large = series > 1e-2 * series.max(axis=1, keepdims=True)
    return int(np.flatnonzero(large.any(axis=0)).max(initial=0))


def sharpened(interval: Interval, sizes: Array, seed: Seed) -> Interval | None:
    """The first grid that resolves a seed, or else the finest; None if it is an artefact of a coarse one."""
    problem = SteadyProblem(interval, seed.present, sizes)
    x = problem.packed(seed.u, seed.value)
    while problem.tail(x) > WORST_TAIL and not problem.interval.is_finest:
        guess = problem.finer.adopt(Node(problem, x, x)).x
        node = problem.finer.solved(guess, replace(SETTINGS, iterations=20))
        if node is None or problem.finer.survivors(node.x, SAME) != seed.present:
            return None
        problem, x = problem.finer, node.x
    return problem.interval


def moved(seed: Seed, old: Interval, new: Interval) -> Seed:
    return seed._replace(u=resampled(seed.u, old.degree, new.degree))


def branch_changes(problem: SteadyProblem, path: Path) -> tuple[float, float]:
    """The largest relative change in a state of the branch, and in its leading growth rate."""
    special = {id(event.node) for event in path.events}
    regular = [node for node in path.nodes if id(node) not in special]
    states, rates, fastest = [0.0], [0.0], 1e-300
    for node in regular[:-1:_STRIDE] + regular[-1:]:
        if (finer := _on_finer(problem, node)) is None:
            return math.inf, math.inf
        states.append(_distance(problem, node, finer))
        if math.isfinite(growth := problem.growth(node.x)):
            rates.append(abs(problem.finer.growth(finer.x) - growth))
            fastest = max(fastest, abs(growth), 1e-6 * max(map(abs, problem.roots(node.x).values())))
    return max(states), max(rates) / fastest


def point_changes(crossing: RootCrossing) -> tuple[dict[str, float], float]:
    """How far the parameter and the frequency move, and the largest relative change; infinite if lost."""
    problem, node = crossing.problem, crossing.node
    span, scale = problem.interval.span, problem.scale(node.x)
    for reach in (1e-3, 3e-2, 0.3):
        guesses = [
            node.x + sign * reach * node.tangent / np.linalg.norm(node.tangent / scale) for sign in (-1, 1)
        ]
        first, last = (_on_finer(problem, Node(problem, guess, node.tangent)) for guess in guesses)
        if first and last and (found := Segment(first, last, SETTINGS).zero(crossing.name)):
            changes = {span.name: abs(found.x[-1] - node.x[-1])}
            relative = [changes[span.name] / span.size(node.x[-1]), _distance(problem, node, found)]
            if crossing.type == "hopf":
                omega = abs(crossing.root.imag)
                changes["omega"] = abs(abs(problem.finer.roots(found.x)[crossing.name].imag) - omega)
                relative.append(changes["omega"] / omega)
            return changes, max(relative)
    return {span.name: math.inf}, math.inf


def _on_finer(problem: SteadyProblem, node: Node) -> Node | None:
    guess, span = problem.finer.adopt(node), problem.interval.span
    if node.x[-1] in (span.low, span.high):
        return problem.finer.solved(guess.x)
    return correct(problem.finer, guess.x, guess.tangent / problem.finer.scale(guess.x) ** 2, SETTINGS)


def _distance(problem: SteadyProblem, node: Node, finer: Node) -> float:
    change = problem.finer.fields(finer.x - problem.finer.adopt(node).x)
    return float((np.abs(change).max(axis=1) / problem.magnitudes(node.x)).max())
