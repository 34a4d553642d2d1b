"""How many threads a large grid may use."""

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
