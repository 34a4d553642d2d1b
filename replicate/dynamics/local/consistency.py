"""A diagram checked against itself: stability changes along a branch only at a listed point.

Points come from the zeros of test functions, and stability from the signs of eigenvalues, independently.
"""

import itertools
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from replicate.display import show
from replicate.dynamics.continuation import Path
from replicate.dynamics.corrector import Array
from replicate.dynamics.dispersion import Dispersion
from replicate.dynamics.equilibrium import Equilibrium
from replicate.dynamics.local import algebra, tolerances
from replicate.dynamics.local.systems import System
from replicate.dynamics.neutral import pinned_jacobian, waves_on
from replicate.dynamics.point import Point
from replicate.dynamics.spectra.eigenvalues import eigenvalues_with_errors
from replicate.dynamics.waves import Waves, roots_with_errors
from replicate.model.terms.operator import MIRROR_SYMMETRIC

#: Growth rates over all k cost more than a step, so they are compared this many nodes apart.
_STRIDE = 6


def doubts(system: System, path: Path, points: Sequence[Point], *, waves: bool = False) -> tuple[str, ...]:
    """A clause for each change of stability that none of the points explains; with `waves`, to those too."""
    nodes = np.array([node.x for node in path.nodes])
    changes = [("stability", arc) for arc in _uniform_changes(system, nodes, points)]
    if waves and system.window.length is None:
        changes += [("stability to waves", arc) for arc in _wave_changes(system, nodes, points)]
    clauses = []
    for what, arc in changes:
        places = dict.fromkeys(show(system.window.named(system.split(x)[1]), 6) for x in arc[[0, -1]])
        where = f"{'at' if len(places) == 1 else 'between'} {' and '.join(places)}"
        before, after = (np.sign(system.switches(x)[0]) for x in arc[[0, -1]])
        why = "across a corner of the kinetics" if (before != after).any() else "where no point is listed"
        clauses.append(f"its {what} changes {where}, {why}")
    return tuple(dict.fromkeys(clauses))


def growth_sign(relation: Dispersion) -> float:
    """The sign of the largest growth rate of a wave: 0 where it is zero within its own error."""
    state, k = relation.equilibrium, relation.wavenumbers
    q = k[np.argmax(relation.growth(k))] ** 2

    def waves(u: Array, p: Array) -> Waves:
        return waves_on(state.model, u, relation.dim, p)

    inputs = state.vector, state.model.values
    if state.model.equations.traits <= set(MIRROR_SYMMETRIC):
        return float(eigenvalues_with_errors(lambda u, p: waves(u, p).operator(q), *inputs).signs.max())
    return float(roots_with_errors(waves, *inputs, q).signs.max())


def _growing(system: System, x: Array) -> int:
    """How many roots of the kinetics grow."""
    if system.window.is_delayed:
        return int(
            np.count_nonzero(system.linear(x).waves.characteristic(np.zeros(1)).right_of(0.0).real > 0)
        )
    return sum(
        value.real > 0
        for value in algebra.eigenvalues(pinned_jacobian(system.window.model, *system.split(x)))
    )


def _uniform_changes(system: System, nodes: Array, points: Sequence[Point]) -> Iterator[Array]:
    """The arcs over which the number of growing eigenvalues of the kinetics changes for no listed reason."""
    counts = [_growing(system, x) for x in nodes]

    @cache
    def possible(i: int) -> set[int]:
        """The counts that rounding leaves open."""
        signs = system.spectrum(nodes[i]).signs
        return set(range(np.count_nonzero(signs > 0), np.count_nonzero(~(signs < 0)) + 1))

    def explained(first: int, last: int) -> bool:
        # An odd change takes a real eigenvalue through zero, which a Hopf point does not.
        odd = (counts[first] - counts[last]) % 2
        types = ("fold", "transcritical") if odd else ("fold", "transcritical", "hopf")
        return _any_on(system, nodes[first : last + 1], [point for point in points if point.type in types])

    for i in np.flatnonzero(np.diff(counts)).tolist():
        if explained(i, i + 1):
            continue
        # Widen the arc until its ends differ beyond doubt. If they never do, the change was rounding.
        first = next((j for j in range(i, -1, -1) if counts[i + 1] not in possible(j)), None)
        last = next((j for j in range(i + 1, len(nodes)) if counts[i] not in possible(j)), None)
        if first is None or last is None or possible(first) & possible(last):
            continue
        if not explained(first, last):
            yield nodes[first : last + 1]


def _wave_changes(system: System, nodes: Array, points: Sequence[Point]) -> Iterator[Array]:
    """The arcs with no point, stable without diffusion, on which waves grow at just one end."""

    @cache
    def grows_on_grid(i: int) -> bool:
        waves = system.linear(nodes[i]).waves
        if not waves.is_spatial or (waves.delays and waves.is_ill_posed):
            return waves.is_spatial
        q = waves.grid() ** 2
        return bool(
            (waves.characteristic(q).right_of(0.0) if waves.delays else waves.roots(q)).real.max() > 0
        )

    def sign(x: Array) -> float:
        u, p = system.split(x)
        state = Equilibrium(system.window.model.with_values(p), u)
        return growth_sign(Dispersion(state, system.window.dim)) if state.stable else 0.0

    # The ends are left out: a diffusivity or a rate often vanishes there.
    stops = [*range(1, len(nodes) - 2, _STRIDE), len(nodes) - 2]
    for first, last in itertools.pairwise(stops):
        arc = nodes[first : last + 1]
        suspect = grows_on_grid(first) != grows_on_grid(last) and not _any_on(system, arc, points)
        if suspect and sign(arc[0]) * sign(arc[-1]) < 0:
            yield arc


def _any_on(system: System, arc: Array, points: Sequence[Point]) -> bool:
    scale = system.scale(arc[0])
    reach = np.linalg.norm(np.diff(arc, axis=0) / scale, axis=1).max() + tolerances.SAME_MULTIPLE_POINT
    places = (system.join(point.vector, point.model.values) for point in points)
    return any(np.linalg.norm((arc - place) / scale, axis=1).min() <= reach for place in places)
