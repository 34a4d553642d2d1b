"""Checking claims in this process, in local worker processes, or on a cluster."""

import contextlib
import functools
import gc
import itertools
import multiprocessing
import operator
import os
import signal
import tempfile
import threading
import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection
from pathlib import Path
from typing import TypeVar

import loky
import threadpoolctl

from replicate.claims.claim import Context
from replicate.claims.results import Result
from replicate.claims.running.judge import judge
from replicate.claims.running.loading import input_files, load_paper
from replicate.claims.simulated.run_cache import forget_runs
from replicate.claims.variant import Variant
from replicate.errors import ComputationError, InputError
from replicate.pool import completed, result_of
from replicate.simulate.stencil.threads import limit_threads
from replicate.storage import write_atomically

T = TypeVar("T")
_YOUNG_OBJECTS = 50_000  # between collections. Python's 700 suits programs with fewer lasting objects.
_ONE_BLAS_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_ONE_THREAD = _ONE_BLAS_THREAD | {"NUMBA_NUM_THREADS": "1"}


@dataclass(frozen=True)
class Job:
    """Claims that one process checks in order, so that they can share what their module caches."""

    folder: Path
    ids: tuple[str, ...]
    variant: Variant
    context: Context

    def __call__(self) -> list[Result]:
        paper = load_paper(self.folder, self.variant)
        try:
            return [judge(paper.id, paper._claims[id], self.context) for id in self.ids]
        finally:
            forget_runs()

    def packed(self) -> Callable[[], list[Result]]:
        """This job with its files, for a worker that shares no file system."""
        folders = {"paper": self.folder, "golden": self.context.golden}
        files = {
            f"{name}/{path.relative_to(folder).as_posix()}": path.read_bytes()
            for name, folder in folders.items()
            for path in input_files(folder)
        }
        return functools.partial(self._unpacked, files)

    def _unpacked(self, files: Mapping[str, bytes]) -> list[Result]:
        with tempfile.TemporaryDirectory(prefix="replicate-") as directory:
            root = Path(directory).resolve()
            for name, data in files.items():
                write_atomically(root / name, data)
            context = replace(self.context, golden=root / "golden")
            return replace(self, folder=root / "paper", context=context)()


def run_all(
    tasks: Sequence[Callable[[], T]],
    workers: int | None,
    executor: Executor | None = None,
    groups: Sequence[Hashable] = (),
    begun: Callable[[], None] = lambda: None,
) -> Iterator[tuple[int, T]]:
    """Each task's place and result, as it finishes. A single worker is this process.

    Tasks start in order, except that a local worker keeps to one of the `groups`, which has a label for each
    task, for as long as it can: the claims of one paper ask for the same diagrams and equilibria.
    `begun` is called once the workers exist, and may start a thread.
    """
    if workers is not None and workers < 1:
        raise InputError(f"the number of workers must be at least 1, not {workers}.")
    count = min(workers or loky.cpu_count(), len(tasks))
    is_local = executor is None and count > 1
    with _local_pool(count) if is_local else contextlib.nullcontext(executor) as pool:
        begun()
        if pool is None:
            yield from enumerate(task() for task in tasks)
        elif is_local:
            yield from _dealt(pool, count, tasks, groups or range(len(tasks)))
        else:
            for task, future in completed(pool, operator.call, tasks):
                yield tasks.index(task), result_of(future)


def _dealt(
    pool: Executor, workers: int, tasks: Sequence[Callable[[], T]], groups: Sequence[Hashable]
) -> Iterator[tuple[int, T]]:
    """Submit a task only as another ends, so that it goes to the worker which that one left idle."""
    waiting = list(range(len(tasks)))
    running: dict[Future[T], int] = {}

    def start(after: int | None) -> None:
        begun = {groups[place] for place in running.values()}
        same = (place for place in waiting if after is not None and groups[place] == groups[after])
        untouched = (place for place in waiting if groups[place] not in begun)
        if (place := next(itertools.chain(same, untouched, waiting), None)) is not None:
            waiting.remove(place)
            running[pool.submit(tasks[place])] = place

    for _ in range(workers):
        start(None)
    while running:
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            place = running.pop(future)
            start(place)
            yield place, future.result()


@contextlib.contextmanager
def _local_pool(workers: int) -> Iterator[Executor]:
    lifeline, held_here = multiprocessing.Pipe(duplex=False)
    try:
        with (
            lifeline,
            held_here,
            (_forked if _may_fork() else _spawned)(workers, lifeline, held_here) as pool,
        ):
            yield pool
    except BrokenExecutor:
        raise ComputationError(
            "a worker process died, perhaps for lack of memory. Try again with --workers 1."
        ) from None


def _may_fork() -> bool:
    """A copy of this process need not import or load anything. It is safe on Linux, with no other thread."""
    threads = Path("/proc/self/task")
    return threads.is_dir() and len(list(threads.iterdir())) == 1


@contextlib.contextmanager
def _forked(workers: int, lifeline: Connection, held_here: Connection) -> Iterator[Executor]:
    def start() -> None:
        held_here.close()
        os.environ.update(_ONE_BLAS_THREAD)
        threadpoolctl.threadpool_limits(1)
        limit_threads(1)
        _start_worker(lifeline)

    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), start) as pool:
        pool.submit(int)  # The first task makes all the workers.
        own = set(multiprocessing.active_children()) - others
        try:
            yield pool
        finally:
            for worker in own:
                worker.kill()


@contextlib.contextmanager
def _spawned(workers: int, lifeline: Connection, _: Connection) -> Iterator[Executor]:
    # Between jobs loky replaces a worker whose caches have grown, and warns of a leak. No work is lost.
    warnings.filterwarnings("ignore", "A worker (was restarted|stopped) while", module="loky")
    # loky, unlike multiprocessing, does not import the caller's script again in each worker.
    pool = loky.ProcessPoolExecutor(workers, env=_ONE_THREAD, initializer=_start_worker, initargs=(lifeline,))
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def _start_worker(lifeline: Connection) -> None:
    """Leave Ctrl-C to the parent, and end when it does: the system closes its pipe however it dies."""

    def end_with_parent() -> None:
        with contextlib.suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    gc.freeze()  # The libraries just imported are most of what each full collection would walk.
    gc.set_threshold(_YOUNG_OBJECTS)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
