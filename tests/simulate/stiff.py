"""Stiff problems, and SciPy's solution of them on the same grid."""

import functools

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp

from replicate import Simulation
from tests.simulate.twin import model_of

NEUTRALISATION = model_of(h=("0.0014 - 1.4e11*h*oh", 9.3e-9), oh=("0.0014 - 1.4e11*h*oh", 5.3e-9))
ROBERTSON = model_of(
    a=("1e4*b*c - 0.04*a", 1e-3), b=("0.04*a - 1e4*b*c - 3e7*b^2", 1e-3), c=("3e7*b^2", 1e-3)
)
BUFFER = model_of(
    ca=("100*bound - 1e8*ca*b", 2.2e-10), b=("100*bound - 1e8*ca*b", 0), bound=("1e8*ca*b - 100*bound", 0)
)
OREGONATOR = model_of(
    a=("77.27*(b + a*(1 - 8.375e-6*a - b))", 1e-3),
    b=("(c - (1 + a)*b)/77.27", 1e-3),
    c=("0.161*(a - c)", 1e-3),
)
VAN_DER_POL = model_of(u=("v", 1e-4), v=("1e6*((1 - u^2)*v - u)", 1e-4), signed=True)
ENZYME = model_of(
    s=("1e6*c - 1e9*s*e", 1e-3),
    e=("(1e6 + 10)*c - 1e9*s*e", 0),
    c=("1e9*s*e - (1e6 + 10)*c", 0),
    p=("10*c", 1e-3),
)


def _case(model, size, dx, time, initial):
    return functools.partial(Simulation, model, size=size, dx=dx, time=time, initial=initial)


CASES = {
    "neutralisation": _case(NEUTRALISATION, 50, 2e-5, 600, [0.1, np.linspace(0.01, 0.05, 50)]),
    "Robertson": _case(ROBERTSON, 4, 0.25, 4e4, [1, 0, 0]),
    "buffer": _case(BUFFER, 100, 1e-7, 1, lambda x: [np.where(x < 1e-6, 1e-4, 1e-7), 1e-3 / 11, 1e-4 / 11]),
    "Oregonator": _case(OREGONATOR, 50, 0.02, 360, [1, 2, 3]),
    "Van der Pol": _case(VAN_DER_POL, 20, 0.05, 2, [2, 0]),
    "enzyme": _case(ENZYME, 40, 0.025, 8, lambda x: [1 + 0.9 * np.cos(np.pi * x), 1e-3 * (1 + x), 0, 0]),
    "acid meets base": _case(
        NEUTRALISATION, 20, 5e-5, 60, lambda x: [np.where(x < 5e-4, 0.1, 0), np.where(x < 5e-4, 0, 0.03)]
    ),
    "Robertson, 1000 cells": _case(ROBERTSON, 1000, 1e-3, 4e4, lambda x: [1 + 0.5 * np.cos(3 * x), 0, 0]),
    "neutralisation, 40²": _case(
        NEUTRALISATION, (40, 40), 2.5e-5, 600, lambda x, y: [0.1, 0.01 + 4e4 * x * y]
    ),
}


def with_bdf(simulation, rtol, atol):
    """The final fields, between closed walls. BDF is given the exact Jacobian as a sparse matrix."""
    model, start = simulation.model, simulation.start()
    species, cells = len(start), start[0].size
    steps = [sparse.eye(count - 1, count, 1) - sparse.eye(count - 1, count) for count in simulation.size]
    laplacian = functools.reduce(sparse.kronsum, [-step.T @ step for step in reversed(steps)])
    diffusion = sparse.kron(sparse.diags(model.diffusion()), laplacian / simulation.dx**2, "csr")
    places = (np.indices((species, species))[..., None] * cells + np.arange(cells)).reshape(2, -1)

    def rates(_, y):
        return model.rates(y.reshape(species, -1)).ravel() + diffusion @ y

    def jacobian(_, y):
        return diffusion + sparse.csr_matrix((model.jacobian(y.reshape(species, -1)).ravel(), places))

    span = 0, simulation.time
    found = solve_ivp(rates, span, start.ravel(), "BDF", span[1:], rtol=rtol, atol=atol, jac=jacobian)
    return found.y[:, -1].reshape(start.shape)


def error(fields, exact):
    """The largest, as a share of each species' peak."""
    fields, exact = (each.reshape(len(exact), -1) for each in (fields, exact))
    return (np.abs(fields - exact).max(axis=1) / np.abs(exact).max(axis=1)).max()
