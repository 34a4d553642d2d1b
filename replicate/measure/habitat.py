"""Uneven habitats, which have no uniform state, and can force a profile that is no pattern of the model's."""

from dataclasses import replace

import numpy as np
import sympy

from replicate.measure.classification import Classification
from replicate.measure.geometry.domain import levelled
from replicate.measure.spectrum import Array, Spectrum
from replicate.model.habitat import PLACE
from replicate.model.terms.operator import Trait
from replicate.simulate.simulation import Simulation

# Edges alone can force a dome, a slope or a rim. A pattern has at least this many high and low patches.
_FEWEST_PATCHES = 5
# The share of a coefficient's variance, near the pattern's wavenumber, that may be what sets it.
_IMPOSED = 0.1


def is_forced(simulation: Simulation, shape: Classification, state: Array, time: float) -> bool:
    """Whether the habitat may account for a field of this `shape`, whose species have the means `state`."""
    equations = simulation.model.equations
    if not equations.traits & {Trait.PLACE, Trait.EDGE} or shape.pattern == "uniform":
        return False
    patches = shape.evidence.get("peaks", 0) + shape.evidence.get("troughs", 0)
    if shape.mode is not None:
        patches = 2 * shape.mode if simulation.boundary == "periodic" else shape.mode + 1
    if shape.wavelength is None or patches < _FEWEST_PATCHES:
        return True
    held = [each for term in equations.held for each in (term.argument, term.mobility)]
    outputs = {term.output: sympy.S.One for term in equations.held}
    for expression in (*equations.reactions, *held, *(edge.expression for edge in equations.edges)):
        # Summands are taken one by one, since at the mean state they may cancel.
        for summand in sympy.Add.make_args(expression.xreplace(outputs)):
            if summand.has(*PLACE):
                coefficient = summand.as_independent(*PLACE, as_Add=False)[1]
                values = levelled(_on_grid(simulation, coefficient, state, time))
                spectrum = Spectrum(values, periodic=simulation.boundary == "periodic")
                if spectrum.share_near(2 * np.pi * simulation.dx / shape.wavelength) > _IMPOSED:
                    return True
    return False


def as_forced(shape: Classification, pattern: str, reason: str) -> Classification:
    """A verdict without the marks of a pattern."""
    reason += " in a shape that the edges or the uneven coefficients may force"
    return replace(shape, pattern=pattern, reason=reason, wavelength=None, mode=None)


def production(simulation: Simulation, state: Array, time: float) -> Array:
    """The greatest rate of change of each species anywhere, if the fields were uniform."""
    model = simulation.model
    if not model.equations.traits & {Trait.PLACE, Trait.TIME}:
        return model.rates(state)
    return np.array([np.nanmax(_on_grid(simulation, each, state, time)) for each in model.equations.kinetics])


def _on_grid(simulation: Simulation, expression: sympy.Expr, state: Array, time: float) -> Array:
    model = simulation.model
    numbers = dict(zip(model.equations.state, map(sympy.Float, state.tolist()), strict=True))
    with np.errstate(all="ignore"):
        values = model.field(
            expression.xreplace(numbers), np.ix_(*simulation.coordinates), simulation.origin + time
        )
    values = np.nan_to_num(np.broadcast_to(values, simulation.size), posinf=0, neginf=0)
    return values if simulation.inside is None else np.where(simulation.inside, values, np.nan)
