"""A diagram checked against itself: stability changes along a branch only at a listed point.

Points come from the zeros of test functions, and stability from counting eigenvalues, independently.
"""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from replicate.display import show
from replicate.dynamics.continuation import Path
from replicate.dynamics.diagram import Point
from replicate.dynamics.local import algebra
from replicate.dynamics.local.systems import System

#: How far from an arc, in steps of length 1, the point that explains it may lie: a multiple point's accuracy.
_NEAR = 1e-4


def doubts(system: System, path: Path, points: Sequence[Point]) -> tuple[str, ...]:
    """A clause for each change in the number of growing eigenvalues that none of the points explains."""
    clauses = []
    for first, last in _unexplained(system, path, points):
        ends = path.nodes[first].x, path.nodes[last].x
        places = dict.fromkeys(show(system.window.named(system.split(x)[1]), 6) for x in ends)
        where = f"{'at' if len(places) == 1 else 'between'} {' and '.join(places)}"
        before, after = (np.sign(system.switches(x)[0]) for x in ends)
        why = "across a corner of the kinetics" if (before != after).any() else "where no point is listed"
        clauses.append(f"its stability changes {where}, {why}")
    return tuple(dict.fromkeys(clauses))


def _unexplained(system: System, path: Path, points: Sequence[Point]) -> Iterator[tuple[int, int]]:
    nodes = np.array([node.x for node in path.nodes])

    @cache
    def possible(i: int) -> set[int]:
        """The numbers of growing eigenvalues that rounding leaves open."""
        signs = system.spectrum(nodes[i]).signs
        return set(range(np.count_nonzero(signs > 0), np.count_nonzero(~(signs < 0)) + 1))

    def explained(first: int, last: int) -> bool:
        # An odd change takes a real eigenvalue through zero, which a Hopf point does not.
        odd = (counts[first] - counts[last]) % 2
        types = ("fold", "transcritical") if odd else ("fold", "transcritical", "hopf")
        arc, scale = nodes[first : last + 1], system.scale(nodes[first])
        reach = np.linalg.norm(np.diff(arc, axis=0) / scale, axis=1).max() + _NEAR
        places = (system.join(each.vector, each.model.values) for each in points if each.type in types)
        return any(np.linalg.norm((arc - place) / scale, axis=1).min() <= reach for place in places)

    spectra = (algebra.eigenvalues(system.window.model.jacobian(*system.split(x))) for x in nodes)
    counts = [sum(value.real > 0 for value in values) for values in spectra]
    for i in np.flatnonzero(np.diff(counts)).tolist():
        if explained(i, i + 1):
            continue
        # Widen the arc until its ends differ beyond doubt. If they never do, the change was rounding.
        first = next((j for j in range(i, -1, -1) if counts[i + 1] not in possible(j)), None)
        last = next((j for j in range(i + 1, len(nodes)) if counts[i] not in possible(j)), None)
        if first is None or last is None or possible(first) & possible(last):
            continue
        if not explained(first, last):
            yield first, last
