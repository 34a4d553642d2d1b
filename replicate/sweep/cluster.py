"""Running tasks on a Dask cluster, local or remote."""

import logging
import re
import sys
import tempfile
import time
import types
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from replicate.errors import ComputationError, InputError
from replicate.model.scalars import is_whole
from replicate.pool import Item, Pool, T, submit_checked

_log = logging.getLogger(__name__)

LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 5.0
STALL_SECONDS = 30.0  # for a paused worker to free memory, or for Dask to move its tasks
_POLL_SECONDS = 1.0
_TASKS_PER_SLOT = 4  # in flight: enough that no worker waits for the client
# A terminal signals every process. The client closes the workers, which would each print a traceback.
_IGNORE_CTRL_C = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"
_ADDRESS = re.compile(r"(\w+://)?(\[[0-9a-fA-F:]+\]|[\w.-]+):(?P<port>\d{1,5})")


class _DaskPool(Pool):
    def __init__(self, client: Any) -> None:
        self._client = client
        self._address = client.scheduler.address
        self._executor = client.get_executor(pure=False)
        self._last_warning = ""

    def _count_slots(self) -> int:
        with self._connected():
            return sum(self._client.nthreads().values())

    def submit(self, function: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        with self._connected():
            return submit_checked(self._executor, partial(_on_one_thread, partial(function, *args, **kwargs)))

    def completed(
        self, function: Callable[[Item], T], items: Iterable[Item]
    ) -> Iterator[tuple[Item, Future[T]]]:
        """Few tasks are in flight at a time, so memory does not grow with the number of items."""
        waiting = iter(items)
        running: dict[Future[T], Item] = {}
        self.slots = self._count_slots()
        polled = moving = time.monotonic()
        while True:
            room = _TASKS_PER_SLOT * max(self.slots, 1) - len(running)
            for _, item in zip(range(room), waiting, strict=False):
                running[self.submit(function, item)] = item
            if not running:
                return
            done = wait(running, _POLL_SECONDS, FIRST_COMPLETED).done
            yield from ((running.pop(future), future) for future in done if not future.cancelled())
            if any(future.cancelled() for future in done):
                raise self._lost()
            if time.monotonic() - polled >= _POLL_SECONDS:  # workers come and go
                self.slots, polled = self._count_slots(), time.monotonic()
                if not self._stalled() or done:
                    moving = polled
                elif polled - moving > STALL_SECONDS:
                    raise ComputationError(
                        f"nothing has run for {STALL_SECONDS:g} s, because Dask has paused workers that are "
                        "near their memory limit. Start them with a higher --memory-limit, or 0 for none, "
                        "and run the same command again."
                    )

    def _stalled(self) -> bool:
        """Whether a worker is paused while none is at work. Warns, once, of what holds the tasks up."""
        with self._connected():
            workers = self._client.scheduler_info(n_workers=-1)["workers"].values()
        paused = any(worker["status"] == "paused" for worker in workers)
        warning = ""
        if not workers:
            warning = f"Waiting for a worker to join the scheduler at {self._address}."
        elif paused:
            warning = "Dask has paused a worker that is near its memory limit."
        if warning not in ("", self._last_warning):
            _log.warning(warning)
        self._last_warning = warning
        return paused and not any(each["metrics"].get("task_counts", {}).get("executing") for each in workers)

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError) or self._client.status != "running":
                raise self._lost() from error
            raise

    def _lost(self) -> ComputationError:
        return ComputationError(
            f"lost the Dask scheduler at {self._address}. Run the same command again once it is back."
        )


def _on_one_thread(task: Callable[[], Any]) -> Any:
    """Dask gives each task one core, so a task must not start threads for the others."""
    from replicate.simulate.stencil.threads import limit_threads

    limit_threads(1)
    return task()


@contextmanager
def cluster(scheduler: str | None = None, *, workers: int | None = None) -> Iterator[Pool]:
    """An executor on the Dask scheduler at that address, or else on a cluster started for the occasion.

    The local cluster has `workers` processes of one thread (one for each core unless told) and listens on
    loopback only.
    """
    check_cluster(scheduler, workers)
    from distributed import Client

    with ExitStack() as stack:
        # Dask logs a traceback for each fault that we go on to report in a sentence.
        dask_log = logging.getLogger("distributed")
        stack.callback(dask_log.setLevel, dask_log.level)
        dask_log.setLevel(logging.CRITICAL)
        if scheduler is None:
            client = Client(stack.enter_context(_local_cluster(workers)), set_as_default=False)
        else:
            client = _connect(scheduler)
        stack.callback(client.close)
        yield _DaskPool(client)


def check_cluster(scheduler: str | None, workers: int | None) -> None:
    """Refuse a bad choice of workers, without starting anything. 0 workers means no cluster."""
    if workers is not None and not (is_whole(workers) and workers >= 0):
        raise InputError(f"workers must be a whole number from 0, not {workers!r}.")
    if scheduler is not None:
        if workers is not None:
            raise InputError("give a scheduler or a number of workers, not both: a scheduler has its own.")
        match = _ADDRESS.fullmatch(scheduler) if isinstance(scheduler, str) else None
        if not match or not 0 < int(match["port"]) < 2**16:
            raise InputError(f"a scheduler's address looks like tcp://HOST:8786, not {scheduler!r}.")
    if workers != 0:
        try:
            import distributed  # noqa: F401
        except ImportError:
            raise InputError(
                "workers need Dask, the extra rd-replicate[cluster]. "
                "Add it: pip install 'dask[distributed]'. "
                "A sweep with --workers 0 runs in this process without it."
            ) from None


def _connect(address: str) -> Any:
    from distributed import Client

    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise InputError(
            f"no Dask scheduler answered at {address} within {CONNECT_SECONDS:g} s. "
            "Check the address, and that `dask scheduler` is running there."
        ) from error
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"cannot connect to a Dask scheduler at {address}: {error}") from error


@contextmanager
def _local_cluster(workers: int | None) -> Iterator[str]:
    import dask
    from distributed import LocalCluster

    with (
        _without_main(),
        tempfile.TemporaryDirectory(prefix="replicate-", ignore_cleanup_errors=True) as scratch,
        dask.config.set({"temporary-directory": scratch, "distributed.worker.profile.enabled": False}),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            processes=True,
            host=LOOPBACK,
            # Dask serves HTTP even with no dashboard, so that port is pinned to loopback as well.
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0"},
            memory_limit=0,  # a point cannot spill to disk; a limit would only pause it for ever
            silence_logs=logging.CRITICAL,
            preload=[_IGNORE_CTRL_C],
        ) as local,
    ):
        yield local.scheduler_address


@contextmanager
def _without_main() -> Iterator[None]:
    """Hide the user's script from new processes, which would otherwise run it again from the top."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = types.ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main
