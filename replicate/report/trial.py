"""A simulation that puts the predictions of linear and weakly nonlinear theory to the test."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from replicate.display import show
from replicate.dynamics.dispersion import Dispersion, Wave, dispersion
from replicate.dynamics.equilibrium import Equilibrium
from replicate.dynamics.local.consistency import growth_sign
from replicate.dynamics.normal_forms.hexagons import AmplitudeEquations
from replicate.dynamics.normal_forms.stuart_landau import StuartLandau
from replicate.dynamics.normal_forms.wave import WaveAmplitudes
from replicate.errors import ComputationError
from replicate.measure.classification import MOTIONS, PLANFORMS, Classification
from replicate.measure.classifier import classify
from replicate.measure.settled import settled
from replicate.simulate.simulation import Run, Simulation

Form = AmplitudeEquations | StuartLandau | WaveAmplitudes

_CELLS = 96
_CELLS_PER_WAVE = 12
_MOST_CELLS = _CELLS**2  # of an interval
_E_FOLDINGS = 200  # enough to saturate from 1% noise and then to order
_MOST_STEPS = 400_000
_NEAR_ONSET = 0.1  # of μ; the terms that the amplitude equations drop are smaller by only √μ, here a third


@dataclass(frozen=True)
class Growth:
    """The fastest wave on a state, among the modes of an interval if there is a `length`.

    `sign` is that of its growth rate, and 0 where rounding could decide it.
    """

    relation: Dispersion
    length: float | None
    fastest: Wave
    sign: float


def growth_on(state: Equilibrium, length: float | None) -> Growth:
    relation = dispersion(state, dim=1 if length else 2)
    if length is None:
        return Growth(relation, None, relation.fastest(), growth_sign(relation))
    modes = relation.modes(length)
    return Growth(relation, length, modes.fastest(), 1 if modes.unstable else -1)


@dataclass(frozen=True)
class Prediction:
    """What one theory expects, and whether the simulation `agrees`; None if it could not tell."""

    theory: str
    expected: str
    found: str
    agrees: bool | None


@dataclass(frozen=True)
class Trial:
    """A run from an equilibrium with small noise, beside what was predicted of it."""

    run: Run
    classification: Classification
    predictions: tuple[Prediction, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "parameters": self.run.simulation.model.parameters,
            "settings": self.run.simulation.settings(),
            "classification": self.classification.to_dict(),
            "predictions": [vars(prediction) for prediction in self.predictions],
        }


def try_out(growth: Growth, form: Form | None, progress: Callable[[float], None] | None = None) -> Trial:
    """Simulate on a grid and for a time that the dispersion relation suggests, and compare.

    `progress` is told the fraction done.
    """
    state, simulation = growth.relation.equilibrium, _simulation(growth)
    run = simulation.run(
        settled(simulation), (lambda time: progress(time / simulation.time)) if progress else None
    )
    found = classify(run)
    predictions = _linear(growth, run, found)
    if isinstance(form, AmplitudeEquations) and growth.fastest.growth > 0 and state.stable:
        predictions += _weakly_nonlinear(form, state, found)
    return Trial(run, found, tuple(predictions))


def _simulation(growth: Growth) -> Simulation:
    state, waves, wave = growth.relation.equilibrium, growth.relation._theory, growth.fastest
    if math.isinf(wave.k) and wave.growth > 0:
        raise ComputationError("ever shorter waves grow fastest, so no grid can resolve the pattern.")
    rate = float(np.abs(state.eigenvalues).max(initial=0))
    if state.model.equations.totals:
        rate = max(rate, wave.growth)
    if not rate > 0:
        raise ComputationError("the state has no time scale: all its eigenvalues are zero.")
    time = _E_FOLDINGS / max(abs(wave.growth), 1e-4 * rate)
    if not any(term.operator.order for term in state.model.equations.terms):
        if wave.k and wave.growth > 0:
            raise ComputationError("no species moves, so nothing smooths the pattern on a grid.")
        return Simulation(state.model, size=1, dx=1, time=time, initial=state)
    # With no wave to go by, resolve the distance that the slowest species spreads in one reaction time.
    diffusion = waves.diffusion[waves.diffusion > 0]
    spread = math.sqrt(diffusion.min() / rate) if diffusion.size else 1 / waves.bound()
    dx = wave.wavelength / _CELLS_PER_WAVE if wave.growth > 0 and wave.k > 0 else spread
    size, boundary = (_CELLS,) * growth.relation.dim, "periodic"
    if growth.length:
        size, boundary = (max(_CELLS, math.ceil(growth.length / dx)),), "neumann"
        if size[0] > _MOST_CELLS:
            raise ComputationError(f"this interval needs {size[0]:,} cells. Use `replicate simulate`.")
        dx = growth.length / size[0]
    # The shortest wave of a square grid has q = 8/dx². With diffusion alone this is D/dx².
    stiffness = float(np.abs(np.linalg.eigvals(waves.change(8 / dx**2))).max()) / 8
    steps = _MOST_STEPS * _MOST_CELLS / math.prod(size)
    time = float(f"{min(time, steps / max(stiffness, 20 * rate)):.2g}")
    dx = dx if growth.length else float(f"{dx:.2g}")
    return Simulation(state.model, size=size, dx=dx, time=time, initial=state, boundary=boundary)


def _linear(growth: Growth, run: Run, found: Classification) -> list[Prediction]:
    relation, state, wave = growth.relation, growth.relation.equilibrium, growth.fastest

    def prediction(expected: str, agrees: bool) -> Prediction:
        verdict = None if found.pattern == "undecided" else agrees
        return Prediction("linear", expected, found._label(), verdict)

    if wave.growth <= 0:
        distance = np.abs(run.series.mean[-1] - state.vector)
        returned = bool(
            np.all(distance <= 1e-3 * np.abs(run.fields[0]).reshape(distance.size, -1).max(axis=1))
        )
        return [prediction("a return to the uniform state", found.pattern == "uniform" and returned)]
    if wave.frequency > 0:
        expected = "a moving pattern" if wave.speed else "an oscillation"
        return [prediction(expected, found.pattern in MOTIONS or bool(found.moving))]
    if wave.k == 0:
        return []  # the state is left, for somewhere that linear theory cannot name
    patterned = found.pattern in (*PLANFORMS, "stationary")
    if wave.speed is None:
        predictions = [prediction("a stationary pattern", patterned and not found.moving)]
    else:  # with drift, a pattern that stands at its onset may move once it has grown
        predictions = [prediction("a pattern", patterned or found.pattern in ("periodic", "travelling-wave"))]
    if growth.length and found.mode and patterned:
        growing = relation.modes(growth.length).unstable
        expected = f"a mode among {', '.join(map(str, growing))}; {wave.mode} grows fastest"
        predictions.append(Prediction("linear", expected, f"mode {found.mode}", found.mode in growing))
    elif not growth.length and found.wavelength and patterned:
        k, bands = 2 * math.pi / found.wavelength, relation.bands()
        lengths = [
            f"{show(2 * math.pi / high, 4)} to {show(2 * math.pi / low, 4) if low else '∞'}"
            for low, high in bands
        ]
        expected = f"a wavelength of {' or '.join(lengths)}; {show(wave.wavelength, 4)} grows fastest"
        inside = any(low <= k <= high for low, high in bands)
        predictions.append(Prediction("linear", expected, show(found.wavelength, 4), inside))
    return predictions


def _weakly_nonlinear(
    form: AmplitudeEquations, state: Equilibrium, found: Classification
) -> list[Prediction]:
    value = state.model.parameters[form.parameter]
    stable = {solution.name for solution in form.solutions(value) if solution.stable}
    names = {"stripes": "stripes"}
    if spots := form.hexagons[state.model.species[0]]:
        names["hexagons"] = f"{spots}-spots"
    expected = [name for solution, name in names.items() if solution in stable]
    if not expected:
        return []
    agrees = found.pattern in expected or (found.pattern == "mixed" and len(expected) == 2)
    mu, outcome = form.mu(value), found.pattern
    # Patterns that the cubic terms rule out often return further from the threshold, which refutes nothing.
    too_far = not agrees and round(mu, 3) > _NEAR_ONSET
    if too_far:
        nearer = f"{form.parameter} = {form.value(_NEAR_ONSET / 2):.4g}"
        outcome += f", too far from the threshold to test them; try {nearer}"
    verdict = None if too_far or found.pattern == "undecided" else agrees
    theory = f"amplitude equations at {form.parameter} = {show(value, 6)}"
    return [Prediction(theory, " or ".join(expected), outcome, verdict)]
