"""Threads for large grids. They sleep rather than spin, and are used only while they save time."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

_limit: int | None = None


def limit_threads(count: int | None) -> None:
    """Let simulations in this process use at most `count` threads. None lifts the limit."""
    global _limit
    _limit = count


def available_threads() -> int:
    """The cores that this process may use, unless NUMBA_NUM_THREADS or `limit_threads` allows fewer."""
    import numba

    cores = int(numba.config.NUMBA_NUM_THREADS)
    return max(1, min(cores, _limit or cores))


class Team:
    """Shares out work in bands, or does it alone when that has lately been faster, as on a busy machine.

    The choice rests on the clock, which is sound only because the result does not depend on it.
    """

    # Seconds between trials of the slower way, as a multiple of what a trial takes.
    _PATIENCE = 30

    def __init__(self, size: int) -> None:
        self.size = size
        self._pool = ThreadPoolExecutor(size - 1, "replicate") if size > 1 else None
        self._cost = {True: 0.0, False: 0.0}
        self._next_trial, self._calls = 0.0, 0

    def run(self, band: Callable[[int, int], None], bands: int, work: float) -> int:
        """Call `band(index, count)` for each index, with a count of 1 or `bands`, and return the count."""
        if self._pool is None or bands == 1:
            band(0, 1)
            return 1
        began = time.perf_counter()
        together = self._cost[True] <= self._cost[False] or not self._cost[False]
        trial = 0 < self._next_trial < began
        together ^= trial
        count = bands if together else 1
        others = {index: self._pool.submit(band, index, count) for index in range(1, count)}
        try:
            band(0, count)
            for index, other in others.items():
                if other.cancel():
                    band(index, count)
        finally:
            # Even after Ctrl-C no thread may outlive the memory that it writes to.
            for other in others.values():
                if not other.cancel():
                    other.result()
        seconds = time.perf_counter() - began
        self._calls += 1
        if self._calls == 1:  # it may have compiled, and has touched fresh memory
            return count
        cost, former = seconds / work, self._cost[together]
        self._cost[together] = cost if trial or not former else 0.8 * former + 0.2 * min(cost, 3 * former)
        if trial or not self._next_trial:
            self._next_trial = began + self._PATIENCE * seconds
        return count
