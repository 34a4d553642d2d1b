"""Quick points travel in batches, since a task costs the client and the scheduler milliseconds."""

import itertools
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from replicate.pool import Pool, WorkerDied, result_of
from replicate.sweep.grid import Site
from replicate.sweep.store import Record

Point = Callable[[Site], Record]
#: Points, and the seconds after which a worker begins no more of them.
Batch = tuple[list[Site], float]

# A batch takes this long, which is all that an interruption loses beyond the point in hand. On a large
# cluster it takes longer, so that no more than about 100 tasks end in a second.
_SECONDS, _SECONDS_PER_SLOT = 0.5, 0.01
_MOST_POINTS = 200
# Batches shrink towards the end, so that each slot has this many still to come and all finish together.
_BATCHES_TO_COME = 4


def computed(pool: Pool, point: Point, sites: Iterable[Site], count: int) -> Iterator[tuple[Site, Record]]:
    """Each of `count` sites with its record, as they end.

    A point that kills its workers fails alone. Any other fault of the cluster ends the sweep.
    """
    batches = _Batches(pool, sites, count)
    for (batch, _), future in pool.completed(partial(_work, point), batches):
        try:
            records = result_of(future)
        except WorkerDied as error:
            if len(batch) > 1:
                batches.suspects.extend(batch)
            else:
                yield batch[0], {"error": str(error)}
        else:
            batches.ended(batch, records)
            yield from zip(batch, records, strict=False)


def _work(point: Point, batch: Batch) -> list[Record]:
    """The records of the first points. Those that prove slow leave the rest to other workers."""
    sites, seconds = batch
    records, deadline = [], time.monotonic() + seconds
    for site in sites:
        records.append(point(site))
        if time.monotonic() > deadline:
            break
    return records


class _Batches(Iterator[Batch]):
    """Batches sized by the cost of the latest points. Sites that come back are handed out again."""

    def __init__(self, pool: Pool, sites: Iterable[Site], count: int) -> None:
        self._pool, self._fresh, self._waiting = pool, iter(sites), count
        self._returned: deque[Site] = deque()
        #: From a batch that killed its workers. Each goes alone.
        self.suspects: deque[Site] = deque()
        self._points_a_second = 0.0

    def __next__(self) -> Batch:
        slots = max(self._pool.slots, 1)
        seconds = max(_SECONDS, _SECONDS_PER_SLOT * slots)
        if self.suspects:
            return [self.suspects.popleft()], seconds
        share = self._waiting / (_BATCHES_TO_COME * slots)
        size = max(1, int(min(seconds * self._points_a_second, share, _MOST_POINTS)))
        sites = [self._returned.popleft() for _ in range(min(size, len(self._returned)))]
        sites += itertools.islice(self._fresh, size - len(sites))
        if not sites:
            raise StopIteration
        self._waiting -= len(sites)
        return sites, 2 * seconds

    def ended(self, sites: list[Site], records: list[Record]) -> None:
        self._points_a_second = len(records) / max(sum(record["seconds"] for record in records), 1e-9)
        self._returned.extend(sites[len(records) :])
        self._waiting += len(sites) - len(records)
