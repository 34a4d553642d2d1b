"""Fixed steps that suit a problem."""

from collections.abc import Callable

from replicate.errors import InputError
from replicate.simulate.grid import Array
from replicate.simulate.steppers.base import FEWEST_STEPS, MOST_STEPS, Problem
from replicate.simulate.steppers.spectral_radius import Rates


def safe_step(problem: Problem, reactions: float) -> float:
    """A round step for reactions no faster than this rate.

    For Euler and Heun it meets dt (2 dim D/dx² + rate) ≤ 1, under which populations stay positive.
    """
    return _rounded_down(0.9 / (1 / problem.stability_limit + 2 * reactions + 1 / problem.span))


def _rounded_down(step: float) -> float:
    """To one significant digit."""
    digits, exponent = f"{step:.12e}".split("e")
    return float(f"{digits[0]}e{exponent}")


def fixed_step(problem: Problem, start: Callable[[], Array], frames: int) -> float | None:
    """The given step, or one chosen from the start for a method that has no error control."""
    if problem.dt is not None or problem.method.adaptive:
        return problem.dt
    reactions, _ = Rates(problem.model, problem.grid).estimate(start())
    # The reactions get a wide margin, for accuracy and because their rates will change.
    accurate = 1 / max(50 * reactions, max(FEWEST_STEPS, frames) / problem.span)
    if problem.span > MOST_STEPS * accurate:
        raise InputError(
            f"the reactions are stiff: at their rate of {reactions:.2g}, {problem.method.name} needs "
            f"{problem.span / accurate:.1g} steps, and the limit is {MOST_STEPS:.0e}. Use the default "
            "method, or a shorter time."
        )
    return min(safe_step(problem, reactions), _rounded_down(accurate))
