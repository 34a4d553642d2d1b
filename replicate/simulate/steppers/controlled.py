"""What the error-controlled steppers on the stencil share, so that one can take over from another."""

import numpy as np

from replicate.simulate.extinction import exhaustible
from replicate.simulate.grid import Array
from replicate.simulate.step_control import CONTROL, SPECIES
from replicate.simulate.steppers.base import CLOCK_ROUND_OFF, Setup, Stalled, time_slack
from replicate.simulate.steppers.spectral_radius import Rates

# Taking this share of a population's peak from a cell is lost in the round-off of its mass.
_ROUND_OFF = 1e-16
# These are read many times for each step, and are quicker to read by place than by name.
_TIME, _STEPS = map(list(CONTROL.names or ()).index, ("time", "steps"))


def saved_size(species: int) -> int:
    """The length of what `Controlled.save` gives."""
    return (CONTROL.itemsize + species * SPECIES.itemsize) // 8


class Controlled:
    """The clock, the next step and the memory of step control."""

    def __init__(self, problem: Setup, fields: Array, saved: Array | None) -> None:
        self._problem, self.rates = problem, Rates(problem.model, problem.grid)
        self._exhaustible, size = exhaustible(problem.model), saved_size(0)
        self._memory = np.zeros(saved_size(len(fields))) if saved is None else saved.copy()
        self.control, self.species = self._memory[:size].view(CONTROL)[0], self._memory[size:].view(SPECIES)
        self._may_run_out = bool(self._exhaustible.any())
        self._judged = self.species[: len(fields) - problem.recalled]
        if saved is not None:
            return
        self.species["population"] = (problem.model.ranges[:, 0] >= 0) & ~self._exhaustible
        radius = self.rates.radius(fields, 0.0)
        settings = {
            "radius": radius,
            "step": min(0.2 / radius, problem.span),
            "tolerance": problem.tolerance,
        }
        for name, value in settings.items():
            self.control[name] = value

    @property
    def time(self) -> float:
        return self._memory.item(_TIME)

    @property
    def steps(self) -> int:
        return int(self._memory.item(_STEPS))

    @property
    def dt(self) -> float:
        return float(self.control["taken"] or self.control["step"])

    def save(self) -> Array:
        return self._memory.copy()

    def estimate_radius(self, fields: Array) -> None:
        self.control["radius"], self.control["radius_age"] = self.rates.radius(fields, self.time), 0

    def _aim(self, until: float, limit: float) -> None:
        control = self.control
        control["until"], control["limit"] = until, limit
        control["slack"] = time_slack(self.time, float(control["radius"]), self._problem.span)

    def _check_progress(self) -> None:
        if self.control["taken"] <= CLOCK_ROUND_OFF * (self.time or self.control["slack"]):
            raise Stalled

    def _clear_undershoots(self, fields: Array) -> bool:
        """Where a population first reaches empty cells, negative weights can leave them at −1e-20."""
        cleared = False
        for field, population in zip(fields, self.species["population"], strict=True):
            if population and 0 > field.min() > -_ROUND_OFF * field.max():
                np.maximum(field, 0.0, out=field)
                cleared = True
        return cleared
