"""Numbers that papers quote about a pattern: its wavelength, period, mode amplitudes and spots."""

import numpy as np
from numpy.typing import ArrayLike

from replicate.errors import ComputationError, InputError
from replicate.measure.classification import Classification
from replicate.measure.field import checked
from replicate.measure.history import SpeciesSeries, resolved_in_time, shape_of, species_index
from replicate.measure.motion import cycle
from replicate.measure.snapshot import classify_field
from replicate.measure.spectrum import Array, cosine_coefficients
from replicate.simulate.simulation import Run


def wavelength(source: Run | ArrayLike, *, species: str | None = None) -> float:
    """2 pi / k at the peak of the last frame's spectrum. For an array, it is in cells."""
    shape = _shape(source, species)
    if shape.wavelength is None:
        reason = "the field is one front" if "skewness" in shape.evidence else shape.reason
        raise ComputationError(f"there is no wavelength to measure: {reason}.")
    return shape.wavelength


def spot_count(source: Run | ArrayLike, *, species: str | None = None) -> int:
    """The separate peaks in 2-D or 3-D, or the troughs if those are more. Patches cut by a wall count."""
    shape = _shape(source, species)
    if shape.mode is not None:
        raise InputError(
            "spots are counted in two or three dimensions. In one, use the classification's `mode`."
        )
    if shape.pattern == "uniform":
        return 0
    if "peaks" not in shape.evidence:
        raise ComputationError(f"there are no spots to count: {shape.reason}.")
    return int(max(shape.evidence["peaks"], shape.evidence["troughs"]))


def period(run: Run, *, species: str | None = None) -> float:
    """The time after which the second half of the run most nearly repeats, at a typical point."""
    index = species_index(run, species)
    found = (
        cycle(SpeciesSeries(resolved_in_time(run).series, index))
        if SpeciesSeries(run.series, index).turns
        else None
    )
    if found is None:
        raise ComputationError(
            "there is no period to measure: the second half of the run holds under two cycles."
        )
    return found.period


def mode_amplitudes(run: Run, *, species: str | None = None) -> Array:
    """A[frame, n] in u(x) = sum A_n cos(n pi x / L), for a 1-D run with zero flux. A_0 is the mean."""
    if len(run.simulation.size) != 1 or run.simulation.boundary != "neumann":
        raise InputError("cosine modes belong to a run in one dimension with boundary='neumann'.")
    if run.simulation.inside is not None:
        raise InputError("cosine modes belong to a whole interval. Give its `size`, and no `domain`.")
    return cosine_coefficients(np.asarray(run.fields[:, species_index(run, species)], dtype=float))


def _shape(source: Run | ArrayLike, species: str | None) -> Classification:
    if not isinstance(source, Run):
        return classify_field(checked(source))
    return shape_of(source, source.fields[-1][species_index(source, species)])
