"""Limits on the effort of a proof."""

import time
from dataclasses import dataclass, field


class UndecidedError(Exception):
    """A way to a proof is closed. The message says why, as a clause."""


class TimeUpError(Exception):
    """The time limit has passed, which closes every way."""


@dataclass
class Effort:
    """`rounds` holds the work that one call of the solver may do in each round, by the solver's own count.

    That count is the same on any machine. Only `seconds` is not. `polish` is the number of simpler values
    that are tried in a counterexample, and `seconds_to_polish` cuts that short where someone is waiting.
    """

    seconds: float
    rounds: tuple[int, ...]
    polish: int = 0
    seconds_to_polish: float | None = None
    #: Whether the clock has stopped anything, so that a faster machine might have got further.
    was_late: bool = False
    _start: float = field(default_factory=time.monotonic)

    def check(self) -> float:
        """The seconds that are left, if any are."""
        left = self._start + self.seconds - time.monotonic()
        if left <= 0:
            self.was_late = True
            raise TimeUpError
        return left
