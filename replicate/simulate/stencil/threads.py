"""Threads for large grids. They sleep rather than spin, so a busy machine loses little by them."""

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
    """Shares out work in bands. The caller takes any band that no other thread has begun."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._pool = ThreadPoolExecutor(max(1, size - 1), "replicate")  # it starts no thread until asked

    def run(self, band: Callable[[int], None], count: int) -> None:
        """Call `band(index)` for each index below `count`."""
        others = {index: self._pool.submit(band, index) for index in range(1, count)}
        try:
            band(0)
            for index, other in others.items():
                if other.cancel():
                    band(index)
        finally:
            # Even after Ctrl-C no thread may outlive the memory that it writes to.
            for other in others.values():
                if not other.cancel():
                    other.result()
