"""How a sweep scales. It needs two idle cores."""

import json
import subprocess
import sys
import time

import numpy as np

from replicate import run_sweep
from tests.benchmarks.timing import SMALL, sized
from tests.models import load, path
from tests.sweep.dask_processes import dask_processes

MODEL = load("brusselator").at(D=16)
POINT = {"size": (128, 128), "dx": 1, "method": "euler", "dt": 0.01, "stop_early": False}

CLIENT = """
import json, sys, time
import numpy as np
from replicate import load_model, run_sweep

model, out, rows = load_model(sys.argv[1]), sys.argv[2], int(sys.argv[3])
vary = {"A": np.linspace(2, 3, rows), "B": np.linspace(1, 2, 100)}
began, cpu = time.perf_counter(), time.process_time()
sweep = run_sweep(
    model, vary, out=out, workers=2, size=8, dx=1, time=0.1, method="euler", dt=0.05, frames=2, samples=2,
    initial=[2, 1], stop_early=False,
)
assert not sweep.failed
# Unlike getrusage, this peak does not inherit that of the parent process.
peak = next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM"))
seconds, cpu = time.perf_counter() - began, time.process_time() - cpu
print(json.dumps({"MiB": peak / 1024, "seconds": seconds, "CPU": cpu}))
"""


def timed(count, out, **options):
    """A sweep's time until its last point is stored, and the time spent inside its points."""
    clock = []
    vary = {"B": np.linspace(3, 3.001, count)}
    run_sweep(MODEL, vary, out=out, progress=lambda *_: clock.append(time.perf_counter()), **POINT, **options)
    points = [json.loads(file.read_text()) for file in out.glob("points/*/*.json")]
    assert all("pattern" in point for point in points)
    return clock[-1] - clock[0], sum(point["seconds"] for point in points)


def test_two_workers_against_one(benchmark, tmp_path):
    count = sized(16, 2)
    with dask_processes(tmp_path, workers=2) as (address, processes):
        cold, _ = timed(4, tmp_path / "cold", scheduler=address, time=50)
        duration = sized(300.0, 5.0)
        for trial in sized(("rough", "fine"), ()):  # towards a point that takes a second
            duration = round(duration * 2 / timed(2, tmp_path / trial, scheduler=address, time=duration)[1])
        options = {"scheduler": address, "time": duration}
        two, _ = benchmark.pedantic(timed, (count, tmp_path / "two"), options, rounds=1)
        processes[-1].kill()
        processes[-1].wait()
        one, inside = timed(count, tmp_path / "one", **options)
    found = {
        "speed-up": one / two,
        "overhead": one / inside - 1,
        "point seconds": inside / count,
        "cold start": cold,
    }
    benchmark.extra_info.update(found)
    print(found)
    if not SMALL:
        assert found["speed-up"] >= 1.8
        assert found["overhead"] < 0.05


def test_client_memory_from_1000_to_10000_points(benchmark, tmp_path):
    def client(points):
        rows = str(points // 100)
        command = [sys.executable, "-c", CLIENT, path("brusselator"), tmp_path / str(points), rows]
        return json.loads(subprocess.check_output(command)) | {"points": 100 * int(rows)}

    few, many = client(sized(1000, 100)), benchmark.pedantic(client, (sized(10_000, 300),), rounds=1)
    found = {
        "MiB, few": few["MiB"],
        "MiB, many": many["MiB"],
        "memory ratio": many["MiB"] / few["MiB"],
        "points a second": (many["points"] - few["points"]) / (many["seconds"] - few["seconds"]),
        "client and scheduler, CPU ms a point": 1e3
        * (many["CPU"] - few["CPU"])
        / (many["points"] - few["points"]),
    }
    benchmark.extra_info.update(found)
    print(found)
    if not SMALL:
        assert found["memory ratio"] < 1.1
