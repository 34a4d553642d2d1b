"""The methods by name, and the steps that suit them."""

import math
from collections.abc import Callable

from replicate.errors import InputError
from replicate.simulate.grid import Array
from replicate.simulate.steppers.base import FEWEST_STEPS, MOST_STEPS, Clock, Problem, Stepper
from replicate.simulate.steppers.etd_kernels import STAGES
from replicate.simulate.steppers.explicit import AdaptiveStepper, FixedStepper
from replicate.simulate.steppers.schemes import CHEBYSHEV_STAGES, chebyshev
from replicate.simulate.steppers.spectral import SpectralStepper
from replicate.simulate.steppers.spectral_radius import Rates

SPECTRAL = tuple(STAGES)
FIXED = ("euler", "heun")
METHODS = ("auto", *FIXED, "rk45", "rkc", *SPECTRAL)


def stability_limit(problem: Problem) -> float:
    """The longest step at which the method is stable for the diffusion alone."""
    radius = float(problem.model.diffusion().max()) * problem.grid.laplacian_radius
    if problem.method in SPECTRAL or not radius:
        return math.inf
    reach = {"euler": 2.0, "heun": 2.0, "rk45": 3.3}.get(problem.method)
    return (reach or chebyshev(CHEBYSHEV_STAGES[-1]).reach) / radius


def safe_step(problem: Problem, reactions: float) -> float:
    """A round step for reactions no faster than this rate.

    For Euler and Heun it meets dt (2 dim D/dx² + rate) ≤ 1, under which populations stay positive.
    """
    return _rounded_down(0.9 / (1 / stability_limit(problem) + 2 * reactions + 1 / problem.span))


def _rounded_down(step: float) -> float:
    """To one significant digit."""
    digits, exponent = f"{step:.12e}".split("e")
    return float(f"{digits[0]}e{exponent}")


def fixed_step(problem: Problem, start: Callable[[], Array], frames: int) -> float | None:
    """The given step, or one chosen from the start for a method that has no error control."""
    if problem.dt is not None or problem.method not in FIXED:
        return problem.dt
    reactions, _ = Rates(problem.model, problem.grid).estimate(start())
    # The reactions get a wide margin, for accuracy and because their rates will change.
    accurate = 1 / max(50 * reactions, max(FEWEST_STEPS, frames) / problem.span)
    if problem.span > MOST_STEPS * accurate:
        raise InputError(
            f"the reactions are stiff: at their rate of {reactions:.2g}, {problem.method} needs "
            f"{problem.span / accurate:.1g} steps, and the limit is {MOST_STEPS:.0e}. Use the default "
            "method, or a shorter time."
        )
    return min(safe_step(problem, reactions), _rounded_down(accurate))


def make_stepper(problem: Problem, fields: Array, saved: Array | None = None) -> Stepper:
    """A stepper at time 0, or where `saved` left off. Euler and Heun need the problem to have its step."""
    clock = None if problem.dt is None else Clock(problem.dt, problem.span)
    if problem.method in SPECTRAL:
        return SpectralStepper(problem, clock, fields, saved)
    return FixedStepper(problem, clock, fields, saved) if clock else AdaptiveStepper(problem, fields, saved)
