"""A scheduler and workers as a user would start them: separate programs, on loopback."""

import contextlib
import json
import subprocess
import sys
import time

from replicate.sweep.cluster import cluster

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@contextlib.contextmanager
def dask_processes(folder, workers, *options):
    """Yield the scheduler's address, and the processes with the scheduler's first."""
    processes, card = [], folder / "scheduler.json"

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    def read_address():
        with contextlib.suppress(FileNotFoundError, ValueError):
            return json.loads(card.read_text())["address"]

    try:
        start("scheduler", "--port", "0", "--scheduler-file", card)
        address = wait_for(read_address)
        for _ in range(workers):
            start("worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", folder, *options)
        with cluster(address) as pool:
            wait_for(lambda: pool._count_slots() == workers)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()
