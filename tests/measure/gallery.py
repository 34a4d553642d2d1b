"""Small runs of textbook models, whose behaviour is known without the classifier."""

import functools

import numpy as np

from replicate import Simulation, parse_model
from tests.models import load
from tests.models.written import written


def two_species(u, v, diffusions, *, signed=False, **parameters):
    parameters |= {"Du": diffusions[0], "Dv": diffusions[1]}
    ranges = dict.fromkeys("uv", (-10, 10)) if signed else None
    return written({"u": u, "v": v}, parameters, diffusion={"u": "Du", "v": "Dv"}, ranges=ranges)


def lambda_omega(shear, diffusion=1):
    """A' = A - (1 + i shear)|A|^2 A + laplacian A, whose uniform cycle has period 2 pi / shear."""
    return two_species(
        "u - (u^2 + v^2)*(u - b*v)", "v - (u^2 + v^2)*(v + b*u)", (diffusion, diffusion), signed=True, b=shear
    )


def pacemaker():
    """The same medium, whose frequency a frozen third field raises in one place."""
    return parse_model(
        '[species.u]\nreaction = "u - (u^2 + v^2)*(u - v) - w*v"\ndiffusion = 1\nrange = [-2, 2]\n'
        '[species.v]\nreaction = "v - (u^2 + v^2)*(v + u) + w*u"\ndiffusion = 1\nrange = [-2, 2]\n'
        '[species.w]\nreaction = "0"\n'
    )


def predation(capacity=2.0, death=0.4):
    """Rosenzweig-MacArthur: the predator persists if K > m/(1 - m), and cycles if K > (1 + m)/(1 - m)."""
    return two_species("u*(1 - u/K) - u*v/(1 + u)", "u*v/(1 + u) - m*v", (1, 1), K=capacity, m=death)


def gray_scott(feed, kill):
    """As set up in PolymathicAI's data set The Well, from a dozen Gaussian seeds."""

    def seeds(x, y):
        random = np.random.default_rng(0)
        v = np.zeros((128, 128))
        for _ in range(12):
            across, up = ((axis - random.uniform(0, 2) + 1) % 2 - 1 for axis in (x, y))
            v = v + np.exp(-(across**2 + up**2) / random.uniform(0.04, 0.08) ** 2)
        return 1 - np.minimum(v, 1), np.minimum(v, 1)

    model = load("gray_scott").at(F=feed, k=kill, Du=2e-5, Dv=1e-5)  # as in the data set The Well
    return Simulation(
        model,
        size=(128, 128),
        dx=2 / 128,
        time=10_000,
        boundary="periodic",
        initial=seeds,
        method="euler",
        dt=1,
    )


def brusselator(size, dx, time, **parameters):
    return Simulation(load("brusselator").at(**parameters), size=size, dx=dx, time=time)


SIMULATIONS = {
    "Gray-Scott spots": lambda: gray_scott(0.030, 0.062),
    "Gray-Scott maze": lambda: gray_scott(0.029, 0.057),
    "Gray-Scott wavelets": lambda: gray_scott(0.018, 0.051),
    "Schnakenberg": lambda: Simulation(
        two_species("0.1 - u + u^2*v", "0.9 - u^2*v", (1, 20)), size=(48, 48), dx=0.9, time=200
    ),
    "Brusselator holes": lambda: brusselator((48, 48), 0.7, 100, A=4.5, B=7, D=8),
    "Brusselator stripes": lambda: brusselator((48, 48), 0.7, 100, A=4.5, B=8.5, D=8),
    "Brusselator stable": lambda: brusselator((24, 24), 1, 60, B=3),
    "Brusselator cycle": lambda: brusselator((12, 12), 0.7, 200, A=1, B=2.5, D=1),
    "Brusselator mode": lambda: brusselator(64, 4 * np.pi / 64, 300, B=4.3),
    "Barkley spiral": lambda: Simulation(
        two_species("50*u*(1 - u)*(u - (v + 0.02)/0.75)", "u - v", (1, 0)),
        size=(80, 80),
        dx=0.4,
        time=40,
        initial=lambda x, y: (1.0 * (y > 16) + 0 * x, 0.375 * (x < 16) + 0 * y),
    ),
    "FitzHugh-Nagumo spiral": lambda: Simulation(
        two_species("u - u^3/3 - v", "0.08*(u + 0.5 - 0.5*v)", (1, 0), signed=True),
        size=(80, 80),
        dx=1.2,
        time=500,
        initial=lambda x, y: (2 * np.tanh(y - 48) + 0 * x, 0.5 * np.tanh(48 - x) + 0 * y),
    ),
    "lambda-omega spiral": lambda: Simulation(
        lambda_omega(1),
        size=(48, 48),
        dx=1,
        time=200,
        initial=lambda x, y: (np.tanh(x - 24) + 0 * y, np.tanh(y - 24) + 0 * x),
    ),
    "lambda-omega target": lambda: Simulation(
        pacemaker(),
        size=(64, 64),
        dx=1,
        time=250,
        initial=lambda x, y: (1 + 0 * x * y, 0 * x * y, 0.5 * (np.hypot(x - 28, y - 36) < 4.5)),
    ),
    "lambda-omega plane wave": lambda: Simulation(
        lambda_omega(1),
        size=(40, 40),
        dx=1,
        time=100,
        boundary="periodic",
        initial=lambda x, y: (np.cos(np.pi * (2 * x + y) / 20), np.sin(np.pi * (2 * x + y) / 20)),
    ),
    "lambda-omega wave train": lambda: Simulation(
        lambda_omega(1),
        size=80,
        dx=0.5,
        time=100,
        boundary="periodic",
        initial=lambda x: (np.cos(np.pi * x / 10), np.sin(np.pi * x / 10)),
    ),
    "lambda-omega turbulence": lambda: Simulation(
        lambda_omega(2.5), size=(64, 64), dx=0.7, time=150, initial=(0, 0), noise=0.01
    ),
    "Hastings-Powell": lambda: Simulation(
        load("hastings_powell"), size=8, dx=1, time=10_000, initial=(0.8, 0.2, 9)
    ),
}


@functools.cache
def run(name):
    return SIMULATIONS[name]().run()
