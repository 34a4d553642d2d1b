"""The record of a run's recent steps, and the value at any time among them.

Values come from Lagrange's polynomial through the records around that time, which never reaches across a
break. A delay shorter than the step asks for a time after the last record, and the stage in hand then serves
as one more. So as τ → 0 the undelayed method is recovered.
"""

import bisect
import math
from collections.abc import Sequence

import numpy as np

from replicate.simulate.delays.past import SAME_TIME, Past
from replicate.simulate.grid import Array

# Records closer together than this share of the interval would magnify their errors, and are passed over.
_CROWDED = 0.3


class History:
    """Interpolates through up to `points` records, and keeps those of the last `length` of time."""

    def __init__(self, past: Past, points: int, length: float) -> None:
        self.times: list[float] = past.times.tolist()
        self.records = [np.ascontiguousarray(record, dtype=float) for record in past.records]
        self._points, self._length = points, length
        self._polynomials: dict[tuple[int, int], _Polynomial] = {}

    def add(self, time: float, record: Array) -> None:
        self.times.append(time)
        self.records.append(record)

    def forget(self) -> list[Array]:
        """Let go of the records that no interpolant can need, and return them."""
        old = max(0, bisect.bisect_left(self.times, self.times[-1] - self._length) - self._points)
        forgotten = self.records[:old]
        del self.times[:old], self.records[:old]
        self._polynomials.clear()
        return forgotten

    def locate(self, delay: float, offset: float) -> tuple[int, float]:
        """The record at or before `delay` ago, seen from `offset` into the step, and the time since it."""
        times = self.times
        time, same = times[-1] + offset - delay, SAME_TIME * (times[-1] + delay)
        # At a break, the step that begins there takes the value after it, and the one that ends, before.
        i = max(0, bisect.bisect_right(times, time - same if offset else time + same) - 1)
        if times[i] == -math.inf or time <= times[i] + same:
            return i, 0.0
        if i + 1 < len(times) and time >= times[i + 1] - same:
            return i + 1, 0.0
        return i, time - times[i]

    def recall(
        self, row: int, delay: float, offset: float, stage: Array, out: Array, population: bool
    ) -> None:
        """Set `out` to a species' value `delay` before its `stage`, which is `offset` into the step."""
        times, records = self.times, self.records
        i, since = self.locate(delay, offset)
        if not since:
            out[...] = records[i][row]
        elif i == len(times) - 1:
            older = self._neighbours(i, -1, offset)
            nodes = [0.0, offset, *(times[j] - times[i] for j in older)]
            values = [records[i][row], stage, *(records[j][row] for j in older)]
            _Polynomial(nodes, values, population).evaluate(since, out)
        else:
            if (row, i) not in self._polynomials:
                around = self._around(i)
                nodes, values = [times[j] - times[i] for j in around], [records[j][row] for j in around]
                self._polynomials[row, i] = _Polynomial(nodes, values, population)
            self._polynomials[row, i].evaluate(since, out)

    def _around(self, i: int) -> list[int]:
        """The records at the ends of interval i, and others as evenly on both sides as can be."""
        interval, spare = self.times[i + 1] - self.times[i], self._points - 2
        before, after = self._neighbours(i, -1, interval), self._neighbours(i + 1, 1, interval)
        before = before[: max(spare // 2, spare - len(after))]
        return [i, i + 1, *before, *after[: spare - len(before)]]

    def _neighbours(self, i: int, direction: int, interval: float) -> list[int]:
        """The next usable records on one side of record i."""
        times, last = self.times, self.times[i]
        found: list[int] = []
        for j in range(i + direction, len(times) if direction > 0 else -1, direction):
            if len(found) == self._points - 2 or times[j] in (times[j - direction], -math.inf):
                break
            if abs(times[j] - last) >= _CROWDED * interval:
                found.append(j)
                last = times[j]
        return found


class _Polynomial:
    """Through fields at some times, of which the first is 0, for use between the first two.

    It adds differences to the first field, so a constant stays exact. A population is not made negative.
    """

    def __init__(self, nodes: Sequence[float], values: Sequence[Array], population: bool) -> None:
        self._unit, self._first = nodes[1], values[0]
        self._nodes = [node / self._unit for node in nodes]
        self._weights = [1 / math.prod([x - y for y in self._nodes if y != x]) for x in self._nodes]
        self._differences = np.array(values[1:])
        self._differences -= self._first
        overshoots = population and len(nodes) > 2
        self._floor = np.minimum(np.minimum(values[0], values[1]), 0.0) if overshoots else None

    def evaluate(self, time: float, out: Array) -> None:
        x = time / self._unit
        whole = math.prod([x - node for node in self._nodes])
        shares = [
            whole * weight / (x - node) if x != node else 1.0
            for node, weight in zip(self._nodes[1:], self._weights[1:], strict=True)
        ]
        # Not by BLAS, whose last bits depend on a cell's place and on the number of threads.
        np.add(self._first, np.einsum("i,i...->...", shares, self._differences), out=out)
        if self._floor is not None:
            np.maximum(out, self._floor, out=out)
