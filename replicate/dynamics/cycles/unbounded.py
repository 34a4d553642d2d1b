"""Curves along which the period is unbounded but no single saddle has a loop: heteroclinic cycles, mostly."""

from functools import cached_property

import numpy as np

from replicate.dynamics.continuation import End, Node
from replicate.dynamics.cycles.dense import Array
from replicate.dynamics.cycles.endings import common_ending, rests
from replicate.dynamics.cycles.phases import Legs
from replicate.dynamics.cycles.problems import Periodic


class LongPeriod(Periodic):
    """Cycles of one fixed, long period. They approach the limit exponentially fast in that period."""

    @cached_property
    def legs(self) -> Legs:
        return Legs.single(self.reference)

    def rows(self) -> tuple[Array, list[Array]]:
        closure, kept = super().rows()
        period = np.zeros(len(self.start))
        period[self.function.size] = 1
        return closure, [*kept, period]

    def stop(self, node: Node) -> End | None:
        orbit = self.orbit(node.x)
        if not rests(orbit, 0.3):
            return End("the period is no longer long enough to stand for infinity", finished=False)
        return common_ending([*self.trail, self.reference], orbit, self.window)
