"""The start of a species that is given none."""

import numpy as np

from replicate.dynamics.equilibria import coexistence, equilibria
from replicate.dynamics.equilibrium import Equilibrium
from replicate.errors import ComputationError, InputError
from replicate.model.model import Model


def default_equilibrium(model: Model) -> Equilibrium:
    """The equilibrium at which every species is present."""
    remedy = "Give the initial state (`initial`, or --initial on the command line)."
    try:
        found = coexistence(model)
    except ComputationError as error:
        raise InputError(f"there is no equilibrium to start from: {error}") from error
    known = equilibria(model)
    if any(np.array_equal(found.vector, sample.vector) for sample in known.continuum):
        cause = (
            "there is no one equilibrium to start from: they form a continuum, as when the reactions "
            f"conserve a total, and the model does not say how much there is of each species. {remedy}"
        )
        raise InputError(" ".join([cause, *(note for note in known.notes if "[totals]" in note)]))
    absent = [name for i, name in enumerate(model.species) if found.vector[i] <= 0 <= model.ranges[i, 0]]
    if absent:
        cause = (
            f"there is no coexistence equilibrium to start from at these parameters: the nearest thing lacks "
            f"{', '.join(absent)}. If a species can be negative, as a voltage can, give it `range = [-inf, "
            "inf]`: by default it is a population, and 0 means absent."
        )
        raise InputError(" ".join([cause, *known.notes, remedy]))
    return found
