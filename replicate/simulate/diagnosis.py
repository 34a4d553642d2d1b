"""Warnings about a run, and the account of one that blew up."""

import math
import time
from dataclasses import replace

import numpy as np

from replicate.dynamics.dispersion import dispersion
from replicate.dynamics.equilibrium import polish
from replicate.errors import ComputationError, InputError, ReplicateError
from replicate.model.model import Model
from replicate.simulate.backend import backend_for
from replicate.simulate.grid import LARGEST, Array, Grid
from replicate.simulate.habitat.checks import check_habitat
from replicate.simulate.habitat.coefficients import at_centre
from replicate.simulate.habitat.forcing import forcing
from replicate.simulate.methods.auto import AUTO
from replicate.simulate.pace import Pace
from replicate.simulate.series import Series
from replicate.simulate.steppers.base import Setup, Stalled, Stepper
from replicate.simulate.steppers.spectral_radius import Rates
from replicate.simulate.steppers.step_size import safe_step, stability_limit
from replicate.simulate.transport.checks import check_well_posed

# Cells to a wavelength. With 8, the Laplacian of the stencil is 5% too small.
_RESOLVED, _RESOLVED_SPECTRAL = 8, 4
# Cell steps spent looking ahead of a blow-up for faster reactions.
_LOOK_AHEAD = 2e7


def opening_warnings(problem: Setup, start: Array) -> list[str]:
    """What can be told before the first step."""
    warnings, dx = [], problem.grid.dx
    needed = _RESOLVED_SPECTRAL if problem.method.spectral else _RESOLVED
    wavelength = _fastest_wavelength(problem.model, problem.grid, start, needed * dx)
    if problem.grid.cells > 1 and wavelength == 0:
        warnings.append(
            "waves grow faster the shorter they are, because a species does not diffuse; the pattern will "
            "depend on dx."
        )
    elif problem.grid.cells > 1 and wavelength < needed * dx:
        warnings.append(
            f"dx={dx:g} does not resolve the fastest-growing wavelength, {wavelength:.3g}, so the grid will "
            f"shape the pattern. Use dx={0.995 * wavelength / needed:.3g} or less."
        )
    if problem.dt is not None and problem.dt > (limit := stability_limit(problem, start)) * (1 + 1e-12):
        warnings.append(
            f"dt={problem.dt:g} is above {limit:.3g}, the limit of stability for this diffusion and dx."
        )
    shortest = forcing(problem.model, problem.grid, problem.span).shortest
    if problem.dt is not None and problem.dt > shortest / 2:
        warnings.append(
            f"dt={problem.dt:g} does not resolve the forcing in t, which turns or jumps within "
            f"{shortest:.3g}. Use a shorter step, or leave out dt."
        )
    return warnings


def _fastest_wavelength(model: Model, grid: Grid, start: Array, resolved: float) -> float:
    """On the equilibrium near the start's mean, if any. It may be infinite if only `resolved` waves grow."""
    try:
        equilibrium = polish(at_centre(model, grid), grid.within(start).mean(axis=1))
        relation = dispersion(equilibrium, dim=min(len(grid.size), 2))
        # The search for the fastest wave would take longer than a short run.
        if relation._whole.surely_decays_beyond(2 * math.pi / resolved):
            return math.inf
        wave = relation.fastest()
    except (ReplicateError, np.linalg.LinAlgError):
        return math.inf
    return wave.wavelength if wave.growth > 0 else math.inf


def sign_warnings(model: Model, series: Series, known: tuple[str, ...]) -> list[str]:
    """A warning for each population that has turned negative, unless it is among those known."""
    warnings = []
    negative = (series.min < -1e-3 * np.abs(series.max) - 1e-200) & (model.ranges[:, 0] >= 0)
    for i in np.flatnonzero(negative.any(axis=0)):
        opening, first = f"{model.species[i]} is negative", negative[:, i].argmax()
        if not any(warning.startswith(opening) for warning in known):
            warnings.append(
                f"{opening} ({series.min[first, i]:.3g} at t={series.times[first]:.6g}). If it is a "
                "population, refine dt or dx; if it may change sign, give it a `range` in the model file."
            )
    return warnings


def _culprit(problem: Setup, stepper: Stepper, start: Array) -> tuple[str, bool]:
    """The species that has grown most or whose reaction is undefined, and whether it is the latter."""
    model, flat = problem.model, problem.grid.within(stepper.fields)
    scales = np.abs(problem.grid.within(start)).max(axis=1)
    with np.errstate(all="ignore"):
        growth = np.nan_to_num(
            np.abs(flat).max(axis=1) / (scales + 1e-3 * scales.max() + 1e-300), nan=math.inf
        )
    if growth.max() < 1e4:
        # A step from here may have overshot, so try just past the extremes too.
        spans = np.ptp(flat, axis=1, keepdims=True) + scales[:, None]
        cells, where = problem.grid.located(stepper.fields, stepper.time * (1 + 1e-6))
        reactions = backend_for(model).reactions(model, cells.shape[1])
        for shift in (0, -1e-6, 1e-6):
            if (undefined := np.isnan(reactions.uniform(cells + shift * spans, where)).any(axis=1)).any():
                return model.species[undefined.argmax()], True
    return model.species[growth.argmax()], False


def singularity(problem: Setup, stepper: Stepper, start: Array) -> ComputationError:
    """The error for a run that error control could not carry on."""
    try:
        check_well_posed(problem.model, problem.grid, stepper.fields, stepper.time)
    except ComputationError as error:
        return error
    try:
        check_habitat(problem.model, problem.grid, stepper.time * (1 + 1e-6))
    except InputError as error:
        return ComputationError(str(error))
    name, undefined = _culprit(problem, stepper, start)
    if undefined:
        return ComputationError(
            f"the reaction of {name} is undefined at t={stepper.time:.6g}, as for the root or logarithm of a "
            "negative number. Check the initial state, and guard the expression, for example with max(u, "
            "0)."
        )
    index = problem.model.species.index(name)
    population = problem.model.ranges[index, 0] >= 0 and start[index].min() >= 0
    if problem.method.spectral and population and np.ptp(start[index]) and stepper.fields[index].min() < 0:
        return ComputationError(
            f"{name} turned negative and blew up at t={stepper.time:.6g}. Where a population is near zero, a "
            "spectral method's round-off, or its ripples beside a steep front, can cause that. Use the "
            "default method."
        )
    remedy = "Try the default method or a finer grid." if problem.method.spectral else "Check its reaction."
    return ComputationError(
        f"{name} blew up at t={stepper.time:.6g}. No smaller step helps: the discretised equations "
        f"themselves have no bounded solution beyond about that time. {remedy}"
    )


def blow_up(problem: Setup, failed: Stepper, start: Array) -> ComputationError:
    """The error for a fixed step that failed. An error-controlled run shows if a smaller one would do."""
    assert problem.dt is not None
    name, _ = _culprit(problem, failed, start)
    failure = f"{name} blew up at t={failed.time:.6g} with {failed.method} and dt={problem.dt:g}."
    controlled = replace(problem, method=AUTO, dt=None, tolerance=1e-3)
    stepper, rates, step = controlled.stepper(start), Rates(problem.model, problem.grid), problem.dt / 2
    pace = Pace(controlled, stepper, time.perf_counter())
    try:
        while stepper.time < problem.span and (
            stepper.time < failed.time or stepper.steps * (problem.grid.cells + 1000) < _LOOK_AHEAD
        ):
            step = min(step, safe_step(problem, rates, stepper.fields))
            stepper.advance(stepper.time + max(stepper.dt, problem.span / 500), problem.span)
            if not np.abs(stepper.fields).max() < LARGEST:
                raise Stalled
            pace.check(time.perf_counter())
            check_well_posed(problem.model, problem.grid, stepper.fields, stepper.time)
    except Stalled:
        return singularity(controlled, stepper, start)
    except ComputationError as error:
        return ComputationError(f"{failure} With error control instead, {error}")
    if problem.method.spectral and not problem.model.equations.is_classical:
        return ComputationError(f"{failure} Use a shorter step, or leave out dt to have the steps chosen.")
    return ComputationError(
        f"{failure} A step of dt={step:g} should do, or leave out dt and the method to have them chosen."
    )
