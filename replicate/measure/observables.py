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
    """The wavelength of a pattern, which is 2π/k at the peak of its spectrum.

    Args:
        source: A `Run`, whose last frame is measured, or one field as an array.
        species: The species to measure. The default is the first.

    Returns:
        The wavelength in the run's unit of length. For an array it is in cells.

    Raises:
        ComputationError: The field has no wavelength, as when it is uniform or one front.
    """
    shape = _shape(source, species)
    if shape.wavelength is None:
        reason = "the field is one front" if "skewness" in shape.evidence else shape.reason
        raise ComputationError(f"there is no wavelength to measure: {reason}.")
    return shape.wavelength


def spot_count(source: Run | ArrayLike, *, species: str | None = None) -> int:
    """Count the spots of a pattern in two or three dimensions. Patches that a wall cuts count too.

    Args:
        source: A `Run`, whose last frame is measured, or one field as an array.
        species: The species to measure. The default is the first.

    Returns:
        The number of separate peaks, or of troughs if those are more. It is 0 for a uniform field.
    """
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
    """The time after which the second half of the run most nearly repeats, at a typical point.

    Args:
        run: A run that oscillates.
        species: The species to measure. The default is the first.

    Returns:
        The period, in the model's unit of time.

    Raises:
        ComputationError: The second half of the run holds under two cycles.
    """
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
    """The coefficients in u(x) = Σ A_n cos(nπx/L), for each frame of a run.

    Args:
        run: A run on a whole interval with zero flux.
        species: The species to measure. The default is the first.

    Returns:
        An array `A[frame, n]`. Its column 0 is the spatial mean.
    """
    if len(run.simulation.size) != 1 or run.simulation.boundary != "neumann":
        raise InputError("cosine modes belong to a run in one dimension with boundary='neumann'.")
    if run.simulation.inside is not None:
        raise InputError("cosine modes belong to a whole interval. Give its `size`, and no `domain`.")
    return cosine_coefficients(np.asarray(run.fields[:, species_index(run, species)], dtype=float))


def _shape(source: Run | ArrayLike, species: str | None) -> Classification:
    if not isinstance(source, Run):
        return classify_field(checked(source))
    return shape_of(source, source.fields[-1][species_index(source, species)])
