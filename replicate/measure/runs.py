"""Classify a run: first who survives, then whether it rests or moves, and last its shape."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from replicate.errors import ComputationError
from replicate.measure.classification import PLANFORMS, Classification
from replicate.measure.history import (
    SpeciesSeries,
    resolved_in_time,
    shape_of,
    shortest_run,
    species_index,
    survivors,
)
from replicate.measure.motion import moving
from replicate.measure.rest import LONGER, stationary, uniform_state
from replicate.measure.travel.fronts import front
from replicate.measure.travel.shifts import travelling_wave
from replicate.model.terms.operator import WITH_HABITATS
from replicate.simulate.simulation import Run
from replicate.simulate.transport.checks import collapse

_FEWEST_SAMPLES = 10
# Two whole cycles turn at least this often.
_FEWEST_TURNS = 4
# With fewer cells to a wavelength the five-point Laplacian is over 3% out, and the grid pins defects.
_COARSE = 10


def classify_run(run: Run, species: str | None = None, *, twin: bool = True) -> Classification:
    """The pattern of `species`, or of the first species that has not died out."""
    run.simulation.model.require("The classifier", *WITH_HABITATS)
    names = run.simulation.model.species
    index = species_index(run, species)
    if collapsed := collapse(run.warnings):
        return Classification("undecided", collapsed.rstrip("."), species=names[index])
    if run.series.times.size < _FEWEST_SAMPLES:
        reason = f"the run has only {run.series.times.size} samples in time"
        return Classification("undecided", reason + LONGER, species=names[index])
    if run.times[-1] < (shortest := shortest_run(run.simulation)):
        reason = f"the run is shorter than ten delays ({shortest:g}), so its past may yet change it"
        return Classification("undecided", reason + LONGER, species=names[index])
    alive = survivors(run.simulation, run.series)
    gone = tuple(name for name, lives in zip(names, alive, strict=True) if not lives)
    if species is None:
        index = int(np.argmax(alive))
    if not alive[index]:
        reason = "nothing is left" if not alive.any() else "this species has died out"
        return Classification("uniform", reason, species=names[index], moving=False, extinct=gone)

    try:
        found = uniform_state(run, index, alive, twin) or _with_travel(
            run, index, _patterned(run, index, alive, twin)
        )
    except ComputationError as error:
        found = Classification("undecided", f"in continuing the run to see if it had settled, {error}")
    return replace(found, reason=found.reason + _advice(run, found), species=names[index], extinct=gone)


def _patterned(run: Run, index: int, alive: NDArray[np.bool_], twin: bool) -> Classification:
    history = SpeciesSeries(run.series, index)
    shape = shape_of(run, run.fields[-1][index])
    if history.turns >= _FEWEST_TURNS:
        return moving(run, index, history, shape, twin=twin)
    found = stationary(run, index, alive, shape)
    # A cycle that is sampled about once a period looks like a slow change.
    if found.pattern == "undecided" and (close := resolved_in_time(run)) is not run:
        recent = SpeciesSeries(close.series, index)
        if recent.turns >= _FEWEST_TURNS:
            return moving(close, index, recent, shape, twin=twin)
    return found


def _with_travel(run: Run, index: int, found: Classification) -> Classification:
    """What seemed unsettled or periodic may be travelling, and chaos may be the wake of a front."""
    unsettled = found.pattern == "undecided" and found.moving is not False
    repeating = found.moving and found.pattern in (*PLANFORMS, "periodic")
    if (unsettled or repeating) and (wave := travelling_wave(run, index, found)):
        return wave
    return (front(run, index, found) or found) if unsettled or found.pattern == "chaos" else found


def _advice(run: Run, found: Classification) -> str:
    """What to try, if a coarse grid may be why the pattern has no clear name."""
    dx = run.simulation.dx
    if (
        found.pattern not in ("mixed", "undecided")
        or not found.wavelength
        or found.wavelength >= _COARSE * dx
    ):
        return ""
    factor = math.ceil(_COARSE * dx / found.wavelength)
    size = "x".join(str(factor * cells) for cells in run.simulation.size)
    return (
        f"; a wavelength spans only {found.wavelength / dx:.1f} cells, so the grid may be shaping it: "
        f"try size {size} with dx {dx / factor:.4g}"
    )
