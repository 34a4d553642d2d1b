"""Time the simulations beside Devito and py-pde, and rewrite their part of docs/performance.md.

Run `python -m tests.benchmarks.peers.compare` on a quiet machine with a C compiler, in an environment that
has the project and requirements.txt.
"""

import platform
import re
import tempfile
from importlib.metadata import version
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from replicate.simulate.stencil.threads import available_threads
from tests.benchmarks import convergence, workloads
from tests.benchmarks.peers.solvers import with_devito, with_numpy, with_py_pde
from tests.benchmarks.workloads import ROOT, STEPS, euler, threads

PAGE, PLOT = ROOT / "docs" / "performance.md", ROOT / "docs" / "work-precision.png"
BEGIN, END = "<!-- simulation: begin -->", "<!-- simulation: end -->"
CORES = available_threads()
ROUNDS = 5
OURS, DEVITO = (
    [f"{name}, {count} thread{'s' * (count > 1)}" for count in (1, CORES)] for name in ("replicate", "Devito")
)


def with_replicate(side, count):
    def solve(steps):
        with threads(count):
            run = euler(side, steps).run()
        return run.seconds, run.fields[-1]

    return solve


def stencil_times(side):
    """The best nanoseconds for each cell and step, by solver. All must give the same fields."""
    simulation, steps = euler(side), STEPS[side]
    start, p = simulation.start(), simulation.model.parameters
    solvers = {}
    for count, ours, devito in zip((1, CORES), OURS, DEVITO, strict=True):
        solvers |= {ours: (with_replicate(side, count), steps), devito: (with_devito(start, p, count), steps)}
    if side < 2000:
        solvers |= {
            "py-pde": (with_py_pde(start, p), steps // 10),
            "NumPy": (with_numpy(start, p), steps // 10),
        }
    expected = {count: euler(side, count).run().fields[-1] for _, count in solvers.values()}
    best = dict.fromkeys(solvers, np.inf)
    # Solvers take turns, so that a slow spell of the machine falls on all.
    for _ in range(ROUNDS):
        for name, (solve, count) in solvers.items():
            seconds, fields = solve(count)
            np.testing.assert_allclose(fields, expected[count], rtol=1e-8, err_msg=name)
            best[name] = min(best[name], 1e9 * seconds / count / side**2)
    return best


def table(header, rows):
    return "\n".join("| " + " | ".join(row) + " |" for row in [header, ["---"] * len(header), *rows])


def stencil_table():
    times = [stencil_times(side) for side in STEPS]
    names = dict.fromkeys([*OURS, *DEVITO, "py-pde", "NumPy"])
    rows = [[name, *(f"{column[name]:.2f}" if name in column else "" for column in times)] for name in names]

    def ratios(theirs, ours):
        return [
            f"**{min(map(column.get, theirs)) / min(map(column.get, ours)):.1f}×**"
            if theirs[0] in column
            else ""
            for column in times
        ]

    rows.append(["speed against Devito, the best of each", *ratios(DEVITO, OURS)])
    rows.append(["speed against py-pde", *ratios(["py-pde"], OURS)])
    rows.append(["speed against NumPy, 1 thread", *ratios(["NumPy"], OURS[:1])])
    return table(["ns for each cell and step", *(f"{side}²" for side in STEPS)], rows)


def draw(horizons):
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
    figure.savefig(PLOT, dpi=110)


def method_table():
    horizons = {time: workloads.work_and_precision(time) for time in (100, 400, 1000)}
    draw(horizons)

    def seconds(curves):
        return [workloads.seconds_to_reach(1e-3, curves[method]) for method in ("auto", "euler")]

    published = workloads.published_nonlocal_seconds()
    same_grid = workloads.nonlocal_spots().run().seconds
    spectral = workloads.nonlocal_spots(128, method="etdrk2").run().seconds
    rows = [
        *(
            (f"Fig. 3a to t = {t}, error 1e-3, default method", *seconds(each))
            for t, each in horizons.items()
        ),
        *(
            (
                f"Fig. 3a to t = {t}, error 1e-3 in space and time, `etdrk4`",
                *convergence.seconds_to_reach(1e-3, convergence.work_and_precision(t)),
            )
            for t in (100, 400)
        ),
        ("Fig. 7c, default method on 200²", same_grid, published),
        ("Fig. 7c, `etdrk2` on 128²", spectral, published),
    ]
    cells = [
        [name, f"{ours:.3g} s", f"{theirs:.3g} s", f"**{theirs / ours:.1f}×**"] for name, ours, theirs in rows
    ]
    return table(["run", "stepping", "Euler", "speed"], cells)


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
    return table(["from starting Python", "cost"], rows)


def machine():
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    name = re.search(r"model name\s*: (.*)", text)
    packages = ", ".join(
        f"{package} {version(package)}" for package in ("numba", "numpy", "devito", "py-pde")
    )
    vectors = ", AVX-512" * ("avx512f" in text)
    return f"Measured on {name[1] if name else platform.machine()}, {CORES} cores{vectors}, with {packages}."


def main():
    parts = []
    for part in (machine, stencil_table, method_table, cost_table):
        parts.append(part())
        print(parts[-1], end="\n\n", flush=True)
    before, rest = PAGE.read_text().split(BEGIN)
    PAGE.write_text(before + "\n\n".join([BEGIN, *parts, END]) + rest.split(END)[1])


if __name__ == "__main__":
    main()
