"""Claims in other processes: workers with other code, and clusters that fail."""

import contextlib
import functools
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import dask
import psutil
import pytest

from replicate import ComputationError, pool
from replicate.claims.audit.audit import _time_limit, _TimeUp
from replicate.claims.running.workers import _dealt, run_all
from replicate.sweep import cluster as cluster_module
from replicate.sweep.cluster import cluster
from tests.sweep.dask_processes import dask_processes, wait_for

CLAIM = "@paper.claim('S1', printed='2.0')\ndef value(): return base.parameters['A']"
PARENT = """
import os, sys, threading, time
from replicate.claims.running.workers import run_all

if sys.argv[1] == "threaded":
    threading.Thread(target=time.sleep, args=[600], daemon=True).start()
"""
INSPECTING_PARENT = """
from replicate import ComputationError
from replicate.simulate.stencil.threads import available_threads

def inspect():
    return hasattr(sys, "marked"), available_threads()

def die():
    os._exit(1)

sys.marked = True
print(*{found for _, found in run_all([inspect] * 4, 2)})
try:
    list(run_all([die, die], 2))
except ComputationError as error:
    print(error)
"""
BUSY_PARENT = """
def work():
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep(600)

list(run_all([work, work], 2))
"""


def test_a_worker_keeps_to_its_paper_and_then_takes_one_that_no_other_has():
    started, held = [], threading.Event()

    def task(name):
        started.append(name)
        if name == "a1":
            assert held.wait(30)
        elif name == "a2":
            held.set()
        return name

    names = ["a1", "a2", "b1", "c1", "b2"]
    tasks = [functools.partial(task, name) for name in names]
    with ThreadPoolExecutor(2) as threads:
        results = dict(_dealt(threads, 2, tasks, [name[0] for name in names]))
    assert results == dict(enumerate(names))
    assert [name for name in started if name != "a1"] == ["b1", "b2", "c1", "a2"]


def parent_running(script, threads):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", PARENT + script, threads]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=environment, text=True
    )


@pytest.mark.parametrize("threads", ["single", "threaded"])
def test_workers_are_forked_only_where_that_is_safe_and_a_death_is_named(threads):
    with parent_running(INSPECTING_PARENT, threads) as parent:
        found, error = parent.communicate(timeout=120)[0].splitlines()
    assert found == str((threads == "single" and sys.platform == "linux", 1))
    assert "a worker process died" in error


@pytest.mark.parametrize("threads", ["single", "threaded"])
def test_workers_end_when_their_parent_is_killed(threads):
    def running(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    with parent_running(BUSY_PARENT, threads) as parent:
        workers = [psutil.Process(int(parent.stdout.readline())) for _ in range(2)]
        parent.kill()
    try:
        wait_for(lambda: not any(map(running, workers)), seconds=30)
    finally:
        for worker in filter(running, workers):
            worker.kill()


def test_a_cluster_gives_verdicts_only_from_this_code_and_its_faults_are_named(
    cli, write_paper, tmp_path, monkeypatch, caplog
):
    folder = write_paper(CLAIM)
    with dask_processes(tmp_path, 1) as (address, (scheduler, worker)):
        command = ["run", folder, "--scheduler", address, "--json"]
        with monkeypatch.context() as patch:
            patch.setenv("REPLICATE_CACHE", str(tmp_path / "cache"))
            patch.setattr(pool, "_build", lambda: "0.1.0 (code other)")
            refused = cli(*command)
        assert (refused.status, refused.out) == (2, "")
        assert "and this is 0.1.0 (code other)" in refused.err
        assert not (tmp_path / "cache" / "results").exists()
        assert cli(*command, "--no-cache").json["claims"][0]["verdict"] == "reproduced"

        def end_the_scheduler_once_warned():
            wait_for(lambda: "Waiting for a worker" in caplog.text)
            scheduler.kill()

        worker.kill()
        threading.Thread(target=end_the_scheduler_once_warned, daemon=True).start()
        with dask.config.set({"distributed.comm.timeouts.connect": 1}):
            lost = cli(*command, "--no-cache")
        assert lost.status == 1
        assert "lost the Dask scheduler" in lost.err


def test_a_paused_worker_is_reported(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(cluster_module, "STALL_SECONDS", 1)
    with dask_processes(tmp_path, 1, "--memory-limit", "10MB") as (address, _), cluster(address) as workers:
        with pytest.raises(ComputationError, match="--memory-limit"):
            list(run_all([functools.partial(time.sleep, 0.5)] * 100, None, workers))
        assert "has paused a worker" in caplog.text


def test_the_audit_has_a_time_limit_without_an_alarm_signal(monkeypatch):
    monkeypatch.delattr(signal, "SIGALRM")
    with pytest.raises(_TimeUp), _time_limit(0.05):
        wait_for(lambda: False, seconds=30)
