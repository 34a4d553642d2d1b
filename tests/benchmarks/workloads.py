"""The simulations that the benchmarks and the comparison with peers both time."""

import functools
import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager

import numpy as np

from replicate import Simulation, parse_model
from replicate.simulate.stencil.threads import limit_threads
from tests.benchmarks.pages import ROOT
from tests.benchmarks.timing import SMALL, cpu_seconds, in_turns, sized
from tests.models import load

DT = 0.01
# Cells along a side, and Euler steps to time.
STEPS = {200: 3200, 600: 640, 2000: 128}


def cold_spots(side=200, **settings):
    """Zhang et al. (2017), Fig. 3a."""
    return Simulation(
        load("zhang2017"),
        size=(sized(side, min(side, 50)),) * 2,
        dx=1,
        **{"frames": 2, "noise": 0.01, **settings},
    )


def euler(side, steps=None):
    return cold_spots(side, time=(steps or STEPS[side]) * DT, dt=DT, method="euler")


def with_fluxes(simulation, u, v):
    """The same, with these terms added to the rates."""
    text = simulation.model.text.replace('reaction = "u*', f'equation = "lap(u) + {u} + u*')
    text = text.replace('reaction = "v*', f'equation = "d*lap(v) + {v} + v*')
    model = parse_model(re.sub(r"\ndiffusion = .*", "", text))
    return simulation.replace(model=model)


def prey_taxis(side, steps=None):
    return with_fluxes(euler(side, steps), "0", "-div(v*grad(u))")


def with_edges(simulation):
    text = re.sub(r"(\ndiffusion = .*)", r"\1\nboundary = { all = { value = 1 } }", simulation.model.text)
    return simulation.replace(model=parse_model(text), initial=[1, 1])


#: Each makes a square habitat uneven in one way.
HABITATS = {
    "coefficient": lambda even: with_fluxes(even, "u*sin(t)*cos(x*y)/100", "0").replace(initial=[1, 1]),
    "edges": with_edges,
    "disc": lambda even: even.replace(domain="(x - {0})^2 + (y - {0})^2 < {0}^2".format(even.size[0] / 2)),
}


def least_cpu_seconds(simulations, rounds=5):
    """For each simulation, on one thread and without its setting up."""

    def seconds(simulation):
        frames = simulation.stream()
        next(frames)
        return cpu_seconds(lambda: list(frames))

    with threads(1):
        return in_turns([functools.partial(seconds, each) for each in simulations], rounds)


def logistic_prey(delay, steps=1280):
    """Euler at 200² on a predator and its prey, whose crowding acts after `delay`, or at once if None."""
    crowding = "u" if delay is None else "u(t - tau)"
    model = parse_model(
        f"[parameters]\ntau = {delay or 0}\n"
        f'[species.u]\nequation = "lap(u) + u*(1 - {crowding}) - u*v/(1 + u)"\n'
        '[species.v]\nequation = "10*lap(v) + u*v/(1 + u) - 0.3*v"'
    )
    return Simulation(
        model, size=(sized(200, 24),) * 2, dx=1, time=steps * DT, dt=DT, method="euler", frames=2
    )


@contextmanager
def threads(count):
    limit_threads(count)
    try:
        yield
    finally:
        limit_threads(None)


def zhang_reactions(u, v, p):
    """The kinetics as written by hand for NumPy and for the peers."""
    prey = u * (p["alpha1"] - p["beta1"] * u - p["gamma1"] * v / (p["m1"] * v + u))
    return prey, v * (p["alpha2"] - p["gamma2"] * v / (p["m2"] + u))


def sliced_euler(fields, p, steps):
    """Euler as it is usually written in NumPy."""
    padded = np.pad(fields, [(0, 0), (1, 1), (1, 1)])
    inside = padded[:, 1:-1, 1:-1]
    for _ in range(steps):
        padded[:, 0], padded[:, -1] = padded[:, 1], padded[:, -2]
        padded[:, :, 0], padded[:, :, -1] = padded[:, :, 1], padded[:, :, -2]
        rates = zhang_reactions(*inside, p)
        for field, rate, diffusion in zip(padded, rates, (1, p["d"]), strict=True):
            around = field[:-2, 1:-1] + field[2:, 1:-1] + field[1:-1, :-2] + field[1:-1, 2:]
            field[1:-1, 1:-1] += DT * (rate + diffusion * (around - 4 * field[1:-1, 1:-1]))
    return inside


def least_seconds(simulations, rounds=3):
    """For each simulation, the wall time of stepping on all threads."""
    return in_turns([lambda each=each: each.run().seconds for each in simulations], rounds)


def work_and_precision(time):
    """For each method, (seconds, largest error) at each setting, for Fig. 3a up to this time."""
    base = cold_spots(time=time)
    exact = base.replace(method="rk45", tolerance=1e-7).run().fields[-1]
    settings = {
        "euler": [{"dt": dt} for dt in (0.01, 0.005, 0.0025)],
        "heun": [{"dt": dt} for dt in (0.01, 0.005)],
        "auto": [{"tolerance": tolerance} for tolerance in (3e-3, 1e-3, 3e-4, 1e-4, 1e-5, 1e-6)],
    }
    simulations = [base.replace(method=method, **each) for method in settings for each in settings[method]]

    def measured(simulation):
        run = simulation.run()
        return run.seconds, np.abs(run.fields[-1] - exact).max()

    points = iter(
        in_turns([functools.partial(measured, each) for each in simulations], 3 if time < 500 else 1)
    )
    return {method: np.array([next(points) for _ in options]) for method, options in settings.items()}


def seconds_to_reach(error, curve):
    """Interpolated on logarithmic axes. The curve must cross the error."""
    seconds, errors = np.log(curve[::-1]).T
    assert SMALL or errors[0] < np.log(error) < errors[-1]
    return float(np.exp(np.interp(np.log(error), errors, seconds)))


def nonlocal_spots(side=200, **settings):
    """Pal et al. (2022), Fig. 7c."""
    model = load("pal2022").at(sigma=1.5, d=0.1)
    side = sized(side, 24)
    options = {"time": sized(2000, 20), "frames": 2, "noise": 0.01, "boundary": "periodic", **settings}
    return Simulation(model, size=(side, side), dx=50 / side, **options)


def in_new_process(code, cache=None, root=ROOT):
    """The seconds that a fresh interpreter takes to run code on the tree at `root`, and what it prints."""
    environment = os.environ | {"PYTHONPATH": str(root)} | ({"REPLICATE_CACHE": str(cache)} if cache else {})
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # An install has its bytecode.
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=root, env=environment, capture_output=True, text=True, check=True
    )
    return time.perf_counter() - began, done.stdout


def first_step(cache, model="zhang2017", method=None, root=ROOT):
    """Seconds from starting Python to the end of a very short run."""
    code = (
        "from replicate import Simulation; from tests.models import load;"
        f"Simulation(load({model!r}), size=(200, 200), dx=1, time=0.01, method={method!r}, frames=2,"
        f"dt={DT if method else None}).run(progress=lambda time: __import__('os')._exit(0))"
    )
    return in_new_process(code, cache, root)[0]


def points_a_second(root=ROOT):
    """Of a sweep of tiny points on two local workers. The difference of two sweeps leaves out their start."""
    code = (
        "import numpy as np; from replicate import run_sweep; from tests.models import load;"
        "vary = {{'A': np.linspace(2, 3, {rows}), 'B': np.linspace(1, 2, 100)}};"
        "assert not run_sweep(load('brusselator'), vary, out={out!r}, workers=2, size=8, dx=1, time=0.1,"
        "method='euler', dt=0.05, frames=2, samples=2, initial=[2, 1], stop_early=False).failed"
    )

    def seconds(rows):
        with tempfile.TemporaryDirectory() as out:
            return in_new_process(code.format(rows=rows, out=out), root=root)[0]

    if SMALL:
        return 100 / seconds(1)
    few = min(seconds(5), seconds(5))  # The first may have to compile.
    return 5000 / (seconds(55) - few)


def peak_memory(method):
    """MiB resident, at most, in a run on 2000×2000 cells with the default frames."""
    code = (
        "from tests.benchmarks.workloads import cold_spots;"
        f"cold_spots(2000, time=0.2, method={method!r}, frames=None).run();"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    return int(in_new_process(code)[1]) / 1024


def nonlocal_seconds():
    """Fig. 7c by the published scheme, the default method and `etdrk2` on 128² cells, on one thread.

    The first is Euler with dt = 0.01. All its steps cost the same, so 1% are timed.
    """
    default = nonlocal_spots()
    published = default.replace(time=default.time / 100, method="euler", dt=DT)
    return least_cpu_seconds((published, default, nonlocal_spots(128, method="etdrk2")), 2) * [100, 1, 1]
