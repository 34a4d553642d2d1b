"""The simulations that the benchmarks and the comparison with peers both time."""

import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from replicate import Simulation, parse_model
from replicate.simulate.stencil.threads import limit_threads
from tests.models import load

ROOT = Path(__file__).parents[2]
DT = 0.01
# Cells along a side, and Euler steps to time.
STEPS = {200: 3200, 600: 640, 2000: 128}


def cold_spots(side=200, **settings):
    """Zhang et al. (2017), Fig. 3a."""
    return Simulation(load("zhang2017"), size=(side, side), dx=1, **{"frames": 2, "noise": 0.01, **settings})


def euler(side, steps=None):
    return cold_spots(side, time=(steps or STEPS[side]) * DT, dt=DT, method="euler")


def with_fluxes(simulation, u, v):
    """The same, with these terms added to the rates."""
    text = simulation.model.text.replace('reaction = "u*', f'equation = "lap(u) + {u} + u*')
    text = text.replace('reaction = "v*', f'equation = "d*lap(v) + {v} + v*')
    model = parse_model(re.sub(r"\ndiffusion = .*", "", text))
    return simulation.replace(model=model)


def with_edges(simulation):
    text = re.sub(r"(\ndiffusion = .*)", r"\1\nboundary = { all = { value = 1 } }", simulation.model.text)
    return simulation.replace(model=parse_model(text), initial=[1, 1])


#: Each makes a simulation of 600 × 600 cells uneven in one way.
HABITATS = {
    "coefficient": lambda even: with_fluxes(even, "u*sin(t)*cos(x*y)/100", "0").replace(initial=[1, 1]),
    "edges": with_edges,
    "disc": lambda even: even.replace(domain="(x - 300)^2 + (y - 300)^2 < 300^2"),
}


def least_cpu_seconds(simulations, rounds=5):
    """For each simulation, on one thread. They take turns, so that a busy machine treats them alike."""

    def seconds(simulation):
        frames = simulation.stream()
        next(frames)
        began = time.process_time()
        list(frames)
        return time.process_time() - began

    with threads(1):
        return np.min([list(map(seconds, simulations)) for _ in range(rounds)], axis=0)


def logistic_prey(delay, steps=1280):
    """Euler at 200² on a predator and its prey, whose crowding acts after `delay`, or at once if None."""
    crowding = "u" if delay is None else "u(t - tau)"
    model = parse_model(
        f"[parameters]\ntau = {delay or 0}\n"
        f'[species.u]\nequation = "lap(u) + u*(1 - {crowding}) - u*v/(1 + u)"\n'
        '[species.v]\nequation = "10*lap(v) + u*v/(1 + u) - 0.3*v"'
    )
    return Simulation(model, size=(200, 200), dx=1, time=steps * DT, dt=DT, method="euler", frames=2)


def nanoseconds(run):
    """For each cell and step."""
    return 1e9 * run.seconds / run.steps / run.fields[0, 0].size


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


def fastest(simulation, rounds=3):
    """The quickest of several runs."""
    return min((simulation.run() for _ in range(rounds)), key=lambda run: run.seconds)


def work_and_precision(time):
    """For each method, (seconds, largest error) at each setting, for Fig. 3a up to this time."""
    base = cold_spots(time=time)
    exact = base.replace(method="rk45", tolerance=1e-7).run().fields[-1]
    settings = {
        "euler": [{"dt": dt} for dt in (0.01, 0.005, 0.0025)],
        "heun": [{"dt": dt} for dt in (0.01, 0.005)],
        "auto": [{"tolerance": tolerance} for tolerance in (3e-3, 1e-3, 3e-4, 1e-4, 1e-5, 1e-6)],
    }
    curves = {}
    for method, options in settings.items():
        runs = [fastest(base.replace(method=method, **option), 3 if time < 500 else 1) for option in options]
        curves[method] = np.array([(run.seconds, np.abs(run.fields[-1] - exact).max()) for run in runs])
    return curves


def seconds_to_reach(error, curve):
    """Interpolated on logarithmic axes. The curve must cross the error."""
    seconds, errors = np.log(curve[::-1]).T
    assert errors[0] < np.log(error) < errors[-1]
    return float(np.exp(np.interp(np.log(error), errors, seconds)))


def nonlocal_spots(side=200, **settings):
    """Pal et al. (2022), Fig. 7c."""
    model = load("pal2022").at(sigma=1.5, d=0.1)
    options = {"time": 2000, "frames": 2, "noise": 0.01, "boundary": "periodic", **settings}
    return Simulation(model, size=(side, side), dx=50 / side, **options)


def in_new_process(code, cache=None):
    """The seconds that a fresh interpreter takes to run some code, and what it prints."""
    environment = os.environ | ({"REPLICATE_CACHE": str(cache)} if cache else {})
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, env=environment, capture_output=True, text=True, check=True
    )
    return time.perf_counter() - began, done.stdout


def first_step(cache, model="zhang2017", method=None):
    """Seconds from starting Python to the end of a very short run."""
    code = (
        "from replicate import Simulation; from tests.models import load;"
        f"Simulation(load({model!r}), size=(200, 200), dx=1, time=0.01, method={method!r}, frames=2,"
        f"dt={DT if method else None}).run(progress=lambda time: __import__('os')._exit(0))"
    )
    return in_new_process(code, cache)[0]


def peak_memory(method):
    """MiB resident, at most, in a run on 2000×2000 cells with the default frames."""
    code = (
        "from tests.benchmarks.workloads import cold_spots;"
        f"cold_spots(2000, time=0.2, method={method!r}, frames=None).run();"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    return int(in_new_process(code)[1]) / 1024


def published_nonlocal_seconds():
    """Fig. 7c by Euler with dt = 0.01 on 200×200 cells. All steps cost the same, so 1% are timed."""
    return 100 * fastest(nonlocal_spots(time=20, method="euler", dt=DT)).seconds
