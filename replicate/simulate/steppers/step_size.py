"""Methods and fixed steps that suit a problem."""

import math
from collections.abc import Callable

import numpy as np

from replicate.errors import InputError
from replicate.model.model import Model
from replicate.model.terms.operator import Trait
from replicate.simulate.delays.unfolding import fastest_rate, has_delays
from replicate.simulate.grid import Array, Grid
from replicate.simulate.habitat.coefficients import at_centre
from replicate.simulate.habitat.forcing import forcing
from replicate.simulate.habitat.walls import with_edge_values
from replicate.simulate.steppers.base import FEWEST_STEPS, MOST_STEPS, Method, Setup
from replicate.simulate.steppers.spectral_radius import Rates
from replicate.simulate.transport.frozen import COARSE, FINE, Frozen, is_complex


def suited(method: Method, model: Model, grid: Grid, start: Array) -> Method:
    """The method, or the one that it gives way to, if the start has eigenvalues off the real axis."""
    if method.off_axis is None or model.equations.is_classical:
        return method
    if Trait.DRIFT in model.equations.traits:
        cause = str(Trait.DRIFT)
    elif is_complex(Frozen(model, grid, COARSE).eigenvalues(*grid.located(start))):
        cause = "a diffusion matrix with complex eigenvalues"
    else:
        return method
    if method.gives_way:
        return method.off_axis
    raise InputError(
        f"the method {method.name} cannot handle {cause}, which this model has: it is stable only near the "
        f"real axis. Use {method.off_axis.name}, or the default."
    )


def stability_limit(problem: Setup, fields: Array) -> float:
    """The longest step at which the method is stable for the derivatives in space alone, on these fields.

    Euler and Heun amplify an undamped wave at any step. That counts as stable up to a factor e in the run.
    """
    model, grid, method = problem.model, problem.grid, problem.method
    if model.equations.is_classical or method.spectral:
        radius = float(model.diffusion().max()) * grid.laplacian_radius
        return method.reach / radius if radius > 0 else math.inf
    values = Frozen(model, grid, FINE).eigenvalues(*grid.located(fields, _times(problem)))
    values = np.minimum(values.real, 0) + 1j * values.imag  # a wave that should grow is no instability
    if not (radius := float(np.abs(values).max())):
        return math.inf
    low, high = 0.0, method.reach / radius
    if len(method.schemes) != 1 or not is_complex(values):
        return high
    while high - low > 1e-3 * high:
        h = (low + high) / 2
        stable = np.abs(method.schemes[0].amplification(h * values)).max() <= 1 + h / problem.span + 1e-14
        low, high = (h, high) if stable else (low, h)
    return low


def step_exponent(method: Method, model: Model) -> int:
    """An explicit step is bounded by dx², or dx⁴ at fourth order. A spectral one has diffusion exact."""
    order = max(sum(each.order for each in chain) for chain in model.equations.chains)
    if method.spectral:
        return 1 if model.equations.is_classical else max(1, order)
    return max(2, order)


def safe_step(problem: Setup, rates: Rates, fields: Array) -> float:
    """A round step for these fields.

    For Euler and Heun it meets dt (2 dim D/dx² + outflow + rate) ≤ 1, under which populations stay positive.
    """
    times = _times(problem)
    spatial = 1 / stability_limit(problem, fields) + max(rates.outflow(fields, time) for time in times[:8])
    reactions = float(rates.reactions(fields, times).max())
    return _rounded_down(0.9 / (spatial + 2 * reactions + 1 / problem.span))


def _times(problem: Setup) -> Array:
    """Times at which to look at coefficients: both ends of the run, and others that follow no period."""
    if Trait.TIME not in problem.model.equations.traits:
        return np.zeros(1)
    return problem.span * np.append(1.0, np.arange(60) * 0.6180339887 % 1)


def _rounded_down(step: float) -> float:
    """To one significant digit."""
    digits, exponent = f"{step:.12e}".split("e")
    return float(f"{digits[0]}e{exponent}")


def fixed_step(problem: Setup, start: Callable[[], Array], frames: int) -> float | None:
    """The given step, or one chosen from the start for a method that has no error control."""
    if problem.dt is not None or problem.method.adaptive:
        return problem.dt
    rates, fields = Rates(problem.model, problem.grid), start()
    reactions = float(rates.reactions(fields, _times(problem)).max())
    if has_delays(problem.model):
        reactions = max(
            reactions, fastest_rate(at_centre(problem.model, problem.grid), problem.grid.within(fields))
        )
    reactions = max(reactions, 1 / forcing(problem.model, problem.grid, problem.span).shortest)
    # The reactions get a wide margin, for accuracy and because their rates will change.
    accurate = 1 / max(50 * reactions, max(FEWEST_STEPS, frames) / problem.span)
    if problem.span > MOST_STEPS * accurate:
        raise InputError(
            f"the reactions are stiff: at their rate of {reactions:.2g}, {problem.method.name} needs "
            f"{problem.span / accurate:.1g} steps, and the limit is {MOST_STEPS:.0e}. Use the default "
            "method, or a shorter time."
        )
    states = [fields]
    if Trait.EDGE in problem.model.equations.traits:
        states += [
            with_edge_values(problem.model, problem.grid, fields, time) for time in _times(problem)[:4]
        ]
    return min(*(safe_step(problem, rates, state) for state in states), _rounded_down(accurate))
