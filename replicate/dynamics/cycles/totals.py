"""Cycles of a model with conserved totals: found in the reduced kinetics, and shown with every species."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from replicate.dynamics.cycles.cycle import Cycle
from replicate.dynamics.diagram import Branch, Diagram
from replicate.dynamics.point import Point
from replicate.model.model import Array, Model
from replicate.model.totals import conservation, reduced


def with_cycles_within_totals(diagram: Diagram, add_cycles: Callable[[Diagram], Diagram]) -> Diagram:
    """A diagram with what `add_cycles` adds to that of its reduced kinetics."""
    model, smaller = diagram.model, reduced(diagram.model)
    originals = {
        replace(
            point,
            state={name: point.state[name] for name in smaller.species},
            model=smaller.with_values(point.model.values),
        ): point
        for point in diagram.points
    }
    branches = tuple(
        replace(branch, states={name: branch.states[name] for name in smaller.species}, model=smaller)
        for branch in diagram.branches
    )
    found = add_cycles(replace(diagram, model=smaller, points=tuple(originals), branches=branches))
    points = (originals.get(point) or _whole_point(point, model) for point in found.points)
    added = (_whole_branch(branch, model) for branch in found.branches[len(branches) :])
    return replace(
        diagram,
        points=tuple(point for point in points if not point.cycle or is_inside(point.cycle)),
        branches=(*diagram.branches, *(branch for branch in added if any(map(is_inside, branch.cycles)))),
        notes=found.notes,
    )


def is_inside(cycle: Cycle) -> bool:
    """The reduced kinetics know nothing of the range of a species that they have eliminated."""
    (lowest, highest), (low, high) = cycle._extremes, cycle.model.ranges.T
    slack = 1e-6 * np.abs(cycle._extremes).max()
    return bool(np.all((lowest >= low - slack) & (highest <= high + slack)))


def whole_cycle(cycle: Cycle, model: Model) -> Cycle:
    return replace(cycle, _whole=model.with_values(cycle.model.values))


def _whole_point(point: Point, model: Model) -> Point:
    cycle = whole_cycle(point.cycle, model)
    state = conservation(model.equations).whole_states(point.vector, point.model.values)
    return replace(point, state=cycle._named(state), model=model.with_values(point.model.values), cycle=cycle)


def _whole_branch(branch: Branch, model: Model) -> Branch:
    cycles, laws = tuple(whole_cycle(cycle, model) for cycle in branch.cycles), conservation(model.equations)
    samples = zip(np.column_stack(list(branch.states.values())), cycles, strict=True)

    def columns(rows: list[Array]) -> Mapping[str, Array]:
        return dict(zip(model.species, np.array(rows).T, strict=True))

    return replace(
        branch,
        states=columns([laws.whole_states(state, cycle.model.values) for state, cycle in samples]),
        minimum=columns([cycle._extremes[0] for cycle in cycles]),
        maximum=columns([cycle._extremes[1] for cycle in cycles]),
        cycles=cycles,
    )
