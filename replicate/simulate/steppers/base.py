"""What every time-stepping method offers, and the clock of a run with a fixed step."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from replicate.model.model import Model
from replicate.model.terms.operator import Trait
from replicate.simulate.delays.past import Past
from replicate.simulate.delays.unfolding import longest_delay
from replicate.simulate.grid import Array, Grid
from replicate.simulate.schemes import Recall, Scheme

# An error-controlled run takes at least this many steps, so that its time series has a shape.
FEWEST_STEPS = 200
MOST_STEPS = 10**9
# A step shorter than this share of the time is lost in the clock's round-off.
CLOCK_ROUND_OFF = 1e-15


def time_slack(time: float, rate: float, span: float) -> float:
    """The shift in time that error control overlooks, for a state whose fastest rate is `rate`.

    Growth from exactly zero, or a jump in a rate, has a relative error that no step reduces. Such an error
    passes once it amounts to a shift of 1e-12 of the time so far, provided that no rate could tell.
    """
    slack = 1e-12 * (time or 1 / max(rate, 1 / span))
    return slack if slack * rate < 0.01 else 0.0


@dataclass(frozen=True, kw_only=True)
class Method:
    """What a method declares. Other code asks this, and never tests the name."""

    name: str
    order: int
    #: Whether it can choose its own steps.
    adaptive: bool
    #: Whether it works on modes, with the diffusion exact, or on the stencil.
    spectral: bool
    #: Whether its steps solve linear systems, which makes them too dear to cut short for a sample.
    implicit: bool = False
    #: It is stable for diffusion with hλ in (-reach, 0).
    reach: float
    #: The second scheme of a robustness check. It is the same in space, so that only the stepping differs.
    partner: str
    supports: frozenset[Trait]
    #: An explicit method's schemes, in order of reach.
    schemes: tuple[Scheme, ...] = ()
    #: The method to use instead where eigenvalues are far from the real axis, as with drift. None if it suits
    #: them itself. If it `gives_way` that one is used, and if not the model is refused.
    off_axis: "Method | None" = None
    gives_way: bool = False
    #: Makes a stepper at time 0, or where its `save` left off.
    stepper: Callable[["Setup", Array, Array | None], "Stepper"]


@dataclass(frozen=True)
class Setup:
    """What a stepper is told. `span` is the length of the whole run; `dt` is None for error control."""

    model: Model
    grid: Grid
    method: Method
    span: float
    dt: float | None
    tolerance: float
    #: With delays: what came before, if the start was not held constant, and how much of it to keep.
    past: Past | None = None
    memory: float | None = None
    #: For an unfolded model: what sets its delayed fields, and how many of the last species those are.
    recall: Recall | None = None
    recalled: int = 0
    #: With delays: the fields at each time up to 0, if a formula in t gives them.
    history: Callable[[float], Array] | None = None

    @property
    def remembered(self) -> float:
        """The length of the past that is kept."""
        return max(longest_delay(self.model), self.memory or 0.0)

    def stepper(self, fields: Array, saved: Array | None = None) -> "Stepper":
        return self.method.stepper(self, fields, saved)


class Stalled(Exception):
    """No step is short enough: the solution is singular, or leaves the domain of the reactions."""


class Stepper(Protocol):
    """A state that moves forward in time, the same way however often it is saved and restored."""

    @property
    def fields(self) -> Array: ...

    @property
    def time(self) -> float: ...

    @property
    def steps(self) -> int: ...

    @property
    def method(self) -> str:
        """The method in use."""

    @property
    def dt(self) -> float:
        """The fixed step, or the last one."""

    def advance(self, until: float, limit: float) -> None:
        """Do a bounded amount of work, stopping on reaching `until` and never passing `limit`."""

    def save(self) -> Array:
        """What, besides the fields, the stepper's constructor needs to carry on."""


class Wrapper:
    """A stepper that leaves its state and its clock to another."""

    _inner: Stepper

    @property
    def fields(self) -> Array:
        return self._inner.fields

    @property
    def time(self) -> float:
        return self._inner.time

    @property
    def steps(self) -> int:
        return self._inner.steps

    @property
    def method(self) -> str:
        return self._inner.method

    @property
    def dt(self) -> float:
        return self._inner.dt


@dataclass(frozen=True)
class Clock:
    """Steps of dt, the last of which is shortened if need be to end at `span`."""

    dt: float
    span: float

    @cached_property
    def total(self) -> int:
        return max(1, math.ceil(self.span / self.dt * (1 - 1e-13) - 1e-9))

    def time(self, steps: int) -> float:
        return self.span if steps >= self.total else steps * self.dt

    def next_steps(self, steps: int, until: float, most: int) -> tuple[float, int]:
        """The size and number of the next equal steps towards a time on this clock."""
        target = self.total if until >= self.span else round(until / self.dt)
        last = self.span - (self.total - 1) * self.dt
        if target == self.total and abs(last - self.dt) > 1e-9 * self.dt:
            if steps == target - 1:
                return last, 1
            target -= 1
        return self.dt, min(most, target - steps)
