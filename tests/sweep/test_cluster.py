import pickle
import signal
import socket
import subprocess
import sys

import dask
import psutil
import pytest
import xarray

from replicate import ComputationError, InputError, open_sweep, run_sweep
from replicate.simulate.stencil.threads import available_threads
from replicate.sweep import cluster as cluster_module
from replicate.sweep.cluster import cluster
from tests.models import load
from tests.sweep.dask_processes import dask_processes

MODEL = load("brusselator").at(D=16)
SWEEP = {
    "model": MODEL,
    "vary": {"A": [1.5, 2], "B": [1.5, 2, 3, 3.2]},
    "seeds": 2,
    "size": 32,
    "dx": 1,
    "time": 100,
}

# A script with no `if __name__ == "__main__"`, as people write them.
CLIENT = """
import os, pickle, signal, sys
from replicate import run_sweep

def die(done, total):
    if done == 5:
        os.kill(os.getpid(), signal.SIGKILL)

run_sweep(**pickle.load(sys.stdin.buffer), progress=die)
"""


@pytest.fixture(scope="module")
def undisturbed():
    sweep = run_sweep(**SWEEP, workers=0)
    assert {"uniform", "stationary"} <= set(sweep.patterns.flat)
    return sweep.to_xarray()


def test_a_cluster_survives_the_death_of_its_client_and_of_a_worker(tmp_path, undisturbed):
    with dask_processes(tmp_path, workers=2) as (address, (scheduler, worker, _)):
        options = SWEEP | {"scheduler": address, "out": tmp_path / "resumed"}
        client = subprocess.run([sys.executable, "-c", CLIENT], input=pickle.dumps(options), timeout=180)
        assert client.returncode == -signal.SIGKILL
        assert open_sweep(options["out"]).pending == 11
        resumed = run_sweep(**options)
        assert resumed.to_dict()["computed"] == 11
        xarray.testing.assert_identical(resumed.to_xarray(), undisturbed)

        with cluster(address) as pool:
            assert pool.submit(available_threads).result() == 1
            drawn = []
            next(pool.completed(abs, (drawn.append(number) or number for number in range(1000))))
            assert len(drawn) == 8

        survived = run_sweep(**SWEEP, scheduler=address, progress=lambda done, _: done == 3 and worker.kill())
        assert worker.wait(10) == -signal.SIGKILL
        xarray.testing.assert_identical(survived.to_xarray(), undisturbed)

        impatient = dask.config.set({"distributed.comm.timeouts.connect": 1})
        with impatient, pytest.raises(ComputationError, match="lost the Dask scheduler"):
            run_sweep(**SWEEP, scheduler=address, progress=lambda done, _: done == 1 and scheduler.kill())


def test_the_local_cluster_listens_on_loopback_only_and_gives_the_same_result(undisturbed):
    hosts = []

    def look(done, total):
        if done == 1:
            for process in [psutil.Process(), *psutil.Process().children(recursive=True)]:
                hosts.extend(each.laddr.ip for each in process.net_connections() if each.status == "LISTEN")

    sweep = run_sweep(**SWEEP, workers=1, progress=look)
    assert set(hosts) == {"127.0.0.1"}
    xarray.testing.assert_identical(sweep.to_xarray(), undisturbed)


def test_a_script_needs_no_main_guard_and_ctrl_c_is_left_to_the_client(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import signal\nfrom replicate.sweep.cluster import cluster\nprint('top')\n"
        "with cluster(workers=1) as pool:\n"
        "    print(pool.submit(signal.getsignal, signal.SIGINT).result().name)"
    )
    assert subprocess.check_output([sys.executable, script], timeout=120).split() == [b"top", b"SIG_IGN"]


def test_an_unreachable_scheduler_is_named_and_no_folder_is_made(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answered at {address}"):
            run_sweep(**SWEEP, scheduler=address, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_without_dask_the_extra_is_named_and_no_workers_still_works(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"rd-replicate\[cluster\]"):
        run_sweep(**SWEEP)
    assert run_sweep(**SWEEP | {"vary": {"B": [1]}}, workers=0).failed == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheduler": "127.0.0.1"}, "looks like"),
        ({"scheduler": "127.0.0.1:99999"}, "looks like"),
        ({"scheduler": "127.0.0.1:1", "workers": 2}, "not both"),
        ({"workers": -1}, "whole number"),
    ],
)
def test_bad_options_are_refused_before_connecting(options, message):
    with pytest.raises(InputError, match=message):
        run_sweep(**SWEEP, **options)
