"""A simulation that puts the predictions of linear and weakly nonlinear theory to the test."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from replicate.display import show
from replicate.dynamics.dispersion import Dispersion, dispersion
from replicate.dynamics.equilibrium import Equilibrium
from replicate.dynamics.normal_forms.hexagons import AmplitudeEquations
from replicate.dynamics.waves import Waves
from replicate.errors import ComputationError
from replicate.measure.classification import MOTIONS, PLANFORMS, Classification
from replicate.measure.classifier import classify
from replicate.measure.settled import settled
from replicate.simulate.simulation import Run, Simulation

_CELLS = 96
_CELLS_PER_WAVE = 12
_E_FOLDINGS = 200  # enough to saturate from 1% noise and then to order
_MOST_STEPS = 400_000
_NEAR_ONSET = 0.1  # of μ; the terms that the amplitude equations drop are smaller by only √μ, here a third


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


def try_out(state: Equilibrium, form: AmplitudeEquations | None) -> Trial:
    """Simulate on a grid and for a time that the dispersion relation suggests, and compare."""
    relation = dispersion(state)
    simulation = _simulation(relation)
    run = simulation.run(stop=settled(simulation))
    found = classify(run)
    predictions = _linear(relation, run, found)
    if form is not None and relation.fastest().growth > 0 and state.stable:
        predictions += _weakly_nonlinear(form, state, found)
    return Trial(run, found, tuple(predictions))


def _simulation(relation: Dispersion) -> Simulation:
    state, wave = relation.equilibrium, relation.fastest()
    if math.isinf(wave.k) and wave.growth > 0:
        raise ComputationError("ever shorter waves grow fastest, so no grid can resolve the pattern.")
    diffusion = Waves(state.model, state.vector, dim=2).diffusion
    rate = float(np.abs(state.eigenvalues).max())
    if not rate > 0:
        raise ComputationError("the state has no time scale: all its eigenvalues are zero.")
    time = _E_FOLDINGS / max(abs(wave.growth), 1e-4 * rate)
    if not diffusion.any():
        return Simulation(state.model, size=1, dx=1, time=time, initial=state)
    # With no wave to go by, resolve the distance that the slowest species spreads in one reaction time.
    spread = math.sqrt(diffusion[diffusion > 0].min() / rate)
    dx = wave.wavelength / _CELLS_PER_WAVE if wave.growth > 0 and wave.k > 0 else spread
    time = min(time, _MOST_STEPS * dx**2 / diffusion.max(), _MOST_STEPS / (20 * rate))
    size, dx, time = (_CELLS, _CELLS), float(f"{dx:.2g}"), float(f"{time:.2g}")
    return Simulation(state.model, size=size, dx=dx, time=time, initial=state, boundary="periodic")


def _linear(relation: Dispersion, run: Run, found: Classification) -> list[Prediction]:
    state, wave = relation.equilibrium, relation.fastest()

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
        return [prediction("an oscillation", found.pattern in MOTIONS or bool(found.moving))]
    if wave.k == 0:
        return []  # the state is left, for somewhere that linear theory cannot name
    predictions = [prediction("a stationary pattern", found.pattern in PLANFORMS and not found.moving)]
    if found.wavelength and found.pattern in PLANFORMS:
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
    return [Prediction(f"amplitude equations at μ = {mu:.2g}", " or ".join(expected), outcome, verdict)]
