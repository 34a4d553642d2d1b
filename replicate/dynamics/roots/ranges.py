"""What the species' ranges, and a 0/0 on their edge, may hide from a list of equilibria."""

import functools

import numpy as np

from replicate.dynamics.roots.newton import Array, Flags
from replicate.model.model import Model

_SAMPLES = 128


def leaking(model: Model) -> Flags:
    """The species with the default range [0, ∞) that the kinetics can take below 0, unlike a population.

    One that goes negative may take others with it, so they count too.
    """
    default = np.all(model.ranges == [0, np.inf], axis=1)
    found = np.zeros_like(default)
    while True:
        ranges = np.where(found[:, None], [-np.inf, np.inf], model.ranges)
        more = default & ~found & np.any(_rates_on_faces(model, ranges).diagonal() < 0, axis=0)
        if not more.any():
            return found
        found |= more


def undefined_faces(model: Model) -> Flags:
    """The species whose absence leaves some rate at 0/0, whatever the others are."""
    low, high = model.ranges.T
    undefined = np.all(np.isnan(_rates_on_faces(model, model.ranges)).any(axis=0), axis=1)
    return np.asarray(undefined & (low <= 0) & (high >= 0))


def origin_is_undefined(model: Model) -> bool:
    """Whether the state with every species absent is inside the ranges, and has a rate that is 0/0."""
    low, high = model.ranges.T
    return bool(np.all((low <= 0) & (high >= 0)) and np.isnan(model.rates(np.zeros(len(low)))).any())


def is_on_undefined_edge(model: Model, state: Array) -> bool:
    """Whether a state lies on one of the `undefined_faces`, or is the undefined origin."""
    at_origin = not state.any() and origin_is_undefined(model)
    return bool(at_origin or np.any(undefined_faces(model) & (state == 0)))


def _rates_on_faces(model: Model, ranges: Array) -> Array:
    """The rates at sample states with one species absent, shaped (rate, absent species, sample)."""
    return model.rates(_states_on_faces(ranges.astype(float).tobytes()))


@functools.lru_cache(maxsize=64)
def _states_on_faces(ranges: bytes) -> Array:
    """Of either sign where the ranges allow it: half of the numbers near 1, and half over 24 decades."""
    low, high = np.frombuffer(ranges).reshape(-1, 2).T[:, :, None]
    generator, shape = np.random.default_rng(0), (len(low), _SAMPLES)
    decades = generator.uniform(-1, 1, shape) * np.resize([1, 12], _SAMPLES)
    trials = generator.choice([-1, 1], shape) * 10**decades
    states = np.clip(np.where(low < 0, trials, np.abs(trials)), low, high)
    return np.asarray(states[:, None] * (1 - np.eye(len(low)))[:, :, None])
