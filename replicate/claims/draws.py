"""Seeded random parameter sets, on which formulas and theorems are tried."""

import copy
import itertools
import math
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from replicate.errors import InputError
from replicate.model.model import Model


class Draws:
    """`count` models with parameters drawn from ranges: `Draws(model, count=200, r=(0.1, 10))`.

    A positive range is sampled uniformly in the logarithm, any other uniformly. Every pass gives the same
    models.

    Args:
        model: The model, which sets the parameters that are not drawn.
        ranges: The ranges as a mapping from name to (low, high), for a parameter called `count` or `seed`,
            say.
        count: How many models to draw.
        seed: The seed of the random numbers.
        **named: The ranges as keywords, each `name=(low, high)`.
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
        self._conditions: tuple[tuple[Callable[[Model], object], int | None], ...] = ()
        if count < 1 or not self._ranges:
            raise InputError("Draws needs a count of at least 1, and a range such as r=(0.1, 10).")
        for name, (low, high) in self._ranges.items():
            model.index(name)
            if not -math.inf < low < high < math.inf:
                raise InputError(f"the range of {name} must be finite with low < high, not ({low}, {high}).")

    def where(self, test: Callable[[Model], object], *, first: int | None = None) -> "Draws":
        """Keep the draws that meet a condition, such as a theorem's hypothesis.

        Args:
            test: A function that says whether to keep a model.
            first: Stop once this many are kept. The default is to keep all that pass.

        Returns:
            New `Draws`. No further models are drawn to replace those that fail.
        """
        if not callable(test) or (first is not None and first < 1):
            raise InputError("`where` takes a function of a model, and `first` is at least 1.")
        kept = copy.copy(self)
        kept._conditions += ((test, first),)
        return kept

    def __iter__(self) -> Iterator[Model]:
        models = self._drawn()
        for test, first in self._conditions:
            models = itertools.islice(filter(test, models), first)
        return models

    def _drawn(self) -> Iterator[Model]:
        generator = np.random.default_rng(self.seed)
        for _ in range(self.count):
            drawn = {}
            for name, (low, high) in self._ranges.items():
                share = generator.random()
                drawn[name] = low * (high / low) ** share if low > 0 else low + (high - low) * share
            yield self._model.moved(drawn)

    def __repr__(self) -> str:
        ranges = ", ".join(f"{name} in [{low:g}, {high:g}]" for name, (low, high) in self._ranges.items())
        kept = [f"the first {first}" if first else "those" for _, first in self._conditions]
        conditions = "".join(f"; of them, {which} that meet a condition" for which in kept)
        return f"{self.count} draws with seed {self.seed}: {ranges}{conditions}"
