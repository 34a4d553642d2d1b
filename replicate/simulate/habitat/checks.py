"""What a grid must offer to a model's habitat, and the conditions at edges that cannot be imposed."""

import numpy as np
import sympy

from replicate.errors import InputError
from replicate.model.habitat import AXES, PLACE, SIDES, Edge
from replicate.model.model import Model
from replicate.model.terms.operator import Trait
from replicate.simulate.grid import Array, Grid
from replicate.simulate.habitat.coefficients import coefficients, parts
from replicate.simulate.habitat.walls import walls

_SIDE_NAMES = {side: name for name, side in SIDES.items()}


def check_habitat(model: Model, grid: Grid, time: float) -> None:
    """Refuse a habitat that this grid cannot hold, or whose coefficients are undefined at this time."""
    equations = model.equations
    written = sympy.Tuple(*coefficients(equations), *(edge.expression for edge in equations.edges))
    for axis in range(len(grid.size), len(PLACE)):
        if written.has(PLACE[axis]):
            raise InputError(
                f"the model uses {AXES[axis]}, but a grid of size {'×'.join(map(str, grid.size))} has no "
                f"such axis. Give the cells along {axis + 1} axes."
            )
    if equations.edges and grid.periodic:
        raise InputError(
            f"{_named(model, equations.edges[0])} cannot go with the boundary periodic, which has no edges. "
            "Leave out one of the two."
        )
    for coefficient in coefficients(equations):
        values = model.field(coefficient, grid.centres, time)
        undefined = ~np.isfinite(grid.zeroed(values))
        _check_defined("a coefficient", grid.places(np.flatnonzero(undefined))[: len(grid.size)], time)
    if Trait.EDGE in equations.traits:
        _check_terms(model)
        for edge in equations.edges:
            _check_edge(model, grid, edge, time)


def _named(model: Model, edge: Edge) -> str:
    return f"the {edge.kind} of {model.species[edge.species]} at `{_SIDE_NAMES[edge.side]}`"


def _check_defined(what: str, undefined: Array, time: float) -> None:
    if undefined.size:
        place = ", ".join(f"{name}={value:g}" for name, value in zip(AXES, undefined[:, 0], strict=False))
        raise InputError(f"{what} is not finite at {place}, t={time:g}. Check its formula.")


def _is_mirror(edge: Edge) -> bool:
    return edge.kind == "slope" and edge.expression == 0


def _check_edge(model: Model, grid: Grid, edge: Edge, time: float) -> None:
    equations, name = model.equations, _named(model, edge)
    own = [wall for wall in walls(grid) if equations.edge(edge.species, wall.side) == edge]
    if edge.side is not None and not own:
        cause = (
            f"the grid has no axis {AXES[edge.side[0]]}"
            if edge.side[0] >= len(grid.size)
            else "the domain does not reach that side of the box. The rim of a shape takes `all`"
        )
        raise InputError(f"{name} has no edge to act on: {cause}.")
    if edge.kind == "slope" and Trait.AXIS in equations.traits and any(wall.side is None for wall in own):
        raise InputError(
            f"{name} cannot be imposed on the rim of a shape beside {Trait.AXIS}, because the slope does not "
            "then fix the flux. Write the diffusion with lap or div, or leave the edge out for no flux."
        )
    for wall in own:
        places = wall.places[: len(grid.size)]
        for part in parts(equations, edge.expression):
            _check_defined(name, places[:, ~np.isfinite(model.field(part, list(places), time))], time)


def _check_terms(model: Model) -> None:
    equations = model.equations
    derivatives = [term.output for term in equations.terms if term.operator.order]
    seconds = [term.output for term in equations.terms if term.operator.order == 2]
    nested = any(sympy.Tuple(term.argument, term.mobility).has(*derivatives) for term in equations.terms)
    if nested or any(rate.diff(each).has(*seconds) for rate in equations.rates for each in seconds):
        raise InputError(
            f"a simulation cannot handle {Trait.EDGE} beside a derivative that stands within another term, "
            "as in lap(lap(u)), or a second derivative that is not linear. Give the inner derivative to a "
            "species of its own, or leave the edges closed."
        )
    for term in equations.averages:
        for edge in equations.edges:
            if equations.uniform(term.argument).has(equations.state[edge.species]) and not _is_mirror(edge):
                raise InputError(
                    f"a simulation cannot handle {Trait.KERNEL} of a species with {Trait.EDGE} "
                    f"({_named(model, edge)}), because the model does not say what the kernel finds beyond "
                    "the edge. Write the average as a species of its own, with its own condition."
                )
