"""What claims and sweeps ask of other processes: that they run this very code, and say why if they fail."""

import functools
import hashlib
import pickle
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, as_completed
from pathlib import Path
from typing import Any, TypeVar

import replicate
from replicate.errors import ComputationError, InputError, ReplicateError

Item = TypeVar("Item")
T = TypeVar("T")

_SAME_CODE = "Install the same rd-replicate for every worker as here, and restart the workers."


class WorkerDied(ComputationError):
    """A task took down each worker that tried it."""


class Pool(Executor, ABC):
    """An executor that draws its tasks as it needs them, and watches over its workers."""

    #: How many tasks could run at a time, when `completed` last looked.
    slots = 0

    @abstractmethod
    def completed(
        self, function: Callable[[Item], T], items: Iterable[Item]
    ) -> Iterator[tuple[Item, Future[T]]]:
        """Apply `function` to each item, and yield the item with its future as each ends.

        An iterator that has run out is asked again after each result, which may have given it more.
        """


def completed(
    executor: Executor, function: Callable[[Item], T], items: Iterable[Item]
) -> Iterator[tuple[Item, Future[T]]]:
    """`Pool.completed` on any executor, such as a user's own."""
    if isinstance(executor, Pool):
        return executor.completed(function, items)
    futures = {submit_checked(executor, functools.partial(function, item)): item for item in items}
    return ((futures[future], future) for future in as_completed(futures))


def submit_checked(executor: Executor, task: Callable[[], T]) -> Future[T]:
    """Submit a task that only a worker with this very code will run.

    It travels as bytes. A Dask worker that cannot unpickle a task on arrival may die without a word, while
    an error within `pickle.loads` comes back like any other.
    """
    return executor.submit(pickle.loads, pickle.dumps(_CheckedCall(pickle.dumps(task))))


def result_of(future: Future[T]) -> T:
    """A task's result. Tasks record their own errors, so a foreign exception comes from the cluster."""
    if future.cancelled():
        raise ComputationError("the cluster cancelled a task; its scheduler may be gone.")
    error = future.exception()
    if error is None or isinstance(error, ReplicateError):
        return future.result()
    if type(error).__name__ == "KilledWorker":
        raise WorkerDied("each worker that took this task died; it may need more memory than they have.")
    advice = f" {_SAME_CODE}" if isinstance(error, ImportError | AttributeError) else ""
    raise ComputationError(
        f"a worker could not run a task ({type(error).__name__}: {error}).{advice}"
    ) from error


class _CheckedCall:
    """Unpickles as the result of a task."""

    def __init__(self, task: bytes) -> None:
        self._task = task

    def __reduce__(self) -> tuple[Any, ...]:
        return _run_if_same, (_build(), self._task)


def _run_if_same(wanted: str, task: bytes) -> Any:
    if _build() != wanted:
        raise InputError(f"a worker has rd-replicate {_build()}, and this is {wanted}. {_SAME_CODE}")
    return pickle.loads(task)()


@functools.cache
def _build() -> str:
    """The version and a digest of the source, alike for a wheel and a checkout on any system."""
    package, digest = Path(__file__).parent, hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("[!.]*.py")):
        if not name.startswith("_bundled/"):
            digest.update((package / name).read_bytes().replace(b"\r\n", b"\n"))
    return f"{replicate.__version__} (code {digest.hexdigest()[:12]})"
