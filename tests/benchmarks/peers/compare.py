"""Time the simulations beside Devito and py-pde, and rewrite their part of docs/performance.md.

Run `python -m tests.benchmarks.peers.compare` on a quiet machine with a C compiler, in an environment that
has the project and requirements.txt.
"""

import functools
import platform
import re
import tempfile
from importlib.metadata import version
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from replicate.simulate.stencil.threads import available_threads
from tests.benchmarks import convergence, pages, workloads
from tests.benchmarks.pages import table
from tests.benchmarks.peers.solvers import with_devito, with_py_pde
from tests.benchmarks.timing import in_turns, sized
from tests.benchmarks.workloads import STEPS, threads

PLOT = pages.PAGE.with_name("work-precision.png")
THREADS = (1, 2)
SIDES = "200², 600², 2000²"


def with_replicate(workload, side, count):
    def solve(steps):
        with threads(count):
            run = workload(side, steps).run()
        return run.seconds, run.fields[-1]

    return solve


def stencil_times(side, taxis):
    """The best nanoseconds for each cell and step, by solver and threads. All must give the same fields."""
    workload = workloads.prey_taxis if taxis else workloads.euler
    simulation, steps = workload(side), STEPS[side]
    start, p = simulation.start(), simulation.model.parameters
    solvers = {}
    for count in THREADS:
        solvers["replicate", count] = with_replicate(workload, side, count), steps
        solvers["Devito", count] = with_devito(start, p, count, taxis), steps
    if side < 2000:
        solvers["py-pde", 1] = with_py_pde(start, p, taxis), steps // 10
    expected = {count: workload(side, count).run().fields[-1] for _, count in solvers.values()}

    def nanoseconds(solve, count):
        seconds, fields = solve(count)
        np.testing.assert_allclose(fields, expected[count], rtol=1e-8)
        return 1e9 * seconds / count / fields[0].size

    # A short round is the more easily spoilt, so there are more of them.
    rounds = 5 if side == 2000 else 20
    best = in_turns([functools.partial(nanoseconds, *solver) for solver in solvers.values()], rounds)
    return dict(zip(solvers, best, strict=True))


def stencil_table():
    """A table, and the ratios that it gives to the targets."""
    rows, ratios = [], {}
    for label, taxis in (("Euler step", False), ("Euler step with taxis", True)):
        columns = [stencil_times(side, taxis) for side in STEPS]
        for name, count in columns[0]:
            found = [column for column in columns if (name, count) in column]
            cells = [f"{column[name, count]:.2f}" for column in found] + [""] * (len(columns) - len(found))
            rows.append([label, name, str(count), *cells])
            if name != "replicate":
                what = f"{label} at {', '.join(SIDES.split(', ')[: len(found)])}"
                ratios[what, name, str(count)] = [
                    each[name, count] / each["replicate", count] for each in found
                ]
    return table(["ns for each cell", "solver", "threads", *SIDES.split(", ")], rows), ratios


def draw(horizons, path):
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    labels = {
        "euler": "Euler, dt from 0.01",
        "heun": "Heun, dt from 0.01",
        "auto": "default, tolerance from 3e-3",
    }
    for axes, (time, curves) in zip(figure.subplots(1, 3, sharey=True), horizons.items(), strict=True):
        for (method, curve), marker in zip(curves.items(), "s^o", strict=True):
            axes.loglog(*curve.T, marker=marker, label=labels[method])
        axes.axhline(1e-3, color="0.6", linewidth=0.8, zorder=0)
        axes.set(xlabel="seconds of stepping", title=f"to t = {time}")
        axes.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}", minor_formatter="")
    figure.axes[0].set_ylabel("largest error")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(path, dpi=110)


def method_table(plot=PLOT):
    """A table, and the ratios that it gives to the targets."""
    horizons = {time: workloads.work_and_precision(sized(time, 2)) for time in (100, 400, 1000)}
    draw(horizons, plot)
    same_grid = [
        [workloads.seconds_to_reach(1e-3, each[m]) for m in ("auto", "euler")] for each in horizons.values()
    ]
    any_grid = [
        convergence.seconds_to_reach(1e-3, convergence.work_and_precision(t))
        for t in sized((100, 400), (1, 1))
    ]
    published, default, spectral = workloads.nonlocal_seconds()
    seconds = {f"Fig. 3a to t = {t}": pair for t, pair in zip(horizons, same_grid, strict=True)}
    for time, pair in zip(horizons, any_grid, strict=False):
        seconds[f"Fig. 3a to t = {time} with the error in space, by `etdrk4`"] = pair
    seconds |= {"Fig. 7c": (default, published), "Fig. 7c by `etdrk2` on 128²": (spectral, published)}
    ratios = {
        ("Fig. 3a to an error of 1e-3, at t = 100, 400", "Euler", "2"): [b / a for a, b in same_grid[:2]],
        ("the same with the error in space, by `etdrk4`", "Euler", "1"): [b / a for a, b in any_grid],
        ("Fig. 7c, a nonlocal model, by the default method", "Euler", "1"): [published / default],
    }
    rows = [[name, f"{ours:.3g} s", f"{theirs:.3g} s"] for name, (ours, theirs) in seconds.items()]
    return table(["run", "stepping", "Euler"], rows), ratios


def cost_table():
    with tempfile.TemporaryDirectory() as cache:
        empty, new = workloads.first_step(cache), workloads.first_step(cache, "camara2016")
        cached = min(workloads.first_step(cache) for _ in range(3))
    rows = [
        ["first step, empty cache", f"{empty:.1f} s"],
        ["first step, new model", f"{new:.1f} s"],
        ["first step, cached model", f"{cached:.1f} s"],
        ["peak memory at 2000², default method", f"{workloads.peak_memory('auto'):.0f} MiB"],
    ]
    return table(["from starting Python", "cost"], rows), {}


def machine():
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    name = re.search(r"model name\s*: (.*)", text)
    packages = ", ".join(
        f"{package} {version(package)}" for package in ("numba", "numpy", "devito", "py-pde")
    )
    processor, vectors = name[1] if name else platform.machine(), ", AVX-512" if "avx512f" in text else ""
    return f"Measured on {processor}, {available_threads()} cores{vectors}, with {packages}."


def main():
    parts = [machine()]
    for measure in (stencil_table, method_table, cost_table):
        text, ratios = measure()
        print(text, end="\n\n", flush=True)
        pages.record(ratios)
        parts.append(text)
    pages.rewrite(pages.PAGE, "simulation", "\n\n".join(parts))


if __name__ == "__main__":
    main()
