"""Seeded random parameter sets, on which formulas and theorems are tried."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from replicate.errors import InputError
from replicate.model.model import Model


class Draws:
    """`count` models with parameters drawn from ranges: `Draws(model, count=200, r=(0.1, 10))`.

    A positive range is sampled uniformly in the logarithm, any other uniformly. Every pass gives the same
    models. A parameter named `count` or `seed` goes in the mapping `ranges`.
    """

    def __init__(
        self,
        model: Model,
        ranges: Mapping[str, tuple[float, float]] | None = None,
        /,
        *,
        count: int = 200,
        seed: int = 0,
        **named: tuple[float, float],
    ) -> None:
        self.count, self.seed = count, seed
        self._model = model
        self._ranges = {**(ranges or {}), **named}
        if count < 1 or not self._ranges:
            raise InputError("Draws needs a count of at least 1, and a range such as r=(0.1, 10).")
        for name, (low, high) in self._ranges.items():
            model.index(name)
            if not -math.inf < low < high < math.inf:
                raise InputError(f"the range of {name} must be finite with low < high, not ({low}, {high}).")

    def __iter__(self) -> Iterator[Model]:
        generator = np.random.default_rng(self.seed)
        for _ in range(self.count):
            drawn = {}
            for name, (low, high) in self._ranges.items():
                share = generator.random()
                drawn[name] = low * (high / low) ** share if low > 0 else low + (high - low) * share
            yield self._model.moved(drawn)

    def __repr__(self) -> str:
        ranges = ", ".join(f"{name} in [{low:g}, {high:g}]" for name, (low, high) in self._ranges.items())
        return f"{self.count} draws with seed {self.seed}: {ranges}"
