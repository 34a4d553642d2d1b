"""The generated stencil with fluxes, against the plain stepper and against itself."""

import numpy as np
import pytest

from replicate import Simulation
from replicate.simulate.backend import backend_for, plain_only
from replicate.simulate.grid import Grid
from replicate.simulate.stencil import lattice, team
from tests.models import typed

KERNEL = "[nonlocal.w]\nof = 'u'\nkernel = '{}'\nwidth = 1.5"
MODELS = {
    "second order": typed(
        u="lap((1 + v)*u) - 3*div(u*(2 - v)*grad(v)) + div(u^1.5*grad(u)) + u*dx(v) + dy(v)^2",
        v="v_xx + 2*v_yy + div((u + sqrt(v))*grad(u^2))/9 + dx(u) + u*(v*u_y)_y/9",
    ),
    "drift and fourth order": typed(
        u="lap(u) - 3*dx(u) + dy(u*v) - div(u^2*grad(lap(u)))/9", v="-lap(lap(v))/9 + dx(v^2 + u) + v_xxx/9"
    ),
    "averages": typed(
        u="lap(u) - 3*div(u*grad(w)) + u*(1 - mean(v))", v="dx(v*w) + mean(u)", more=KERNEL.format("gaussian")
    ),
}


def rough(model, size, **settings):
    """A start that makes the limiter act at many faces."""
    start = 0.3 * np.random.default_rng(1).uniform(0.1, 1, (2, *size)) ** 3
    return Simulation(model, size=size, dx=0.9, initial=start, frames=2, samples=1, **settings)


@pytest.mark.parametrize("boundary", ["neumann", "periodic"])
@pytest.mark.parametrize("size", [(1,), (2,), (24,), (9, 1), (1, 7), (2, 2), (11, 18)])
@pytest.mark.parametrize("name", MODELS)
def test_the_stencil_takes_the_plain_steps(name, size, boundary):
    simulation = rough(MODELS[name], size, time=0.02, dt=0.01, method="heun", boundary=boundary)
    assert backend_for(simulation.model, Grid(size, 1, False)).compiled
    with plain_only():
        expected = simulation.run().fields
    np.testing.assert_allclose(simulation.run().fields, expected, rtol=1e-11, atol=1e-15)


@pytest.mark.parametrize("kernel", ["tophat", "exponential"])
def test_a_flux_up_an_average_that_is_taken_by_transform(kernel):
    model = typed(u="lap(u) - 3*div(u*grad(w))", v="mean(u) - v", more=KERNEL.format(kernel))
    simulation = rough(model, (11, 18), time=0.05)
    with plain_only():
        expected = simulation.run().fields
    np.testing.assert_allclose(simulation.run().fields, expected, rtol=1e-10)


@pytest.mark.parametrize("boundary", ["neumann", "periodic"])
@pytest.mark.parametrize(("method", "dt"), [("euler", 0.005), ("heun", 0.005), ("rk45", None)])
@pytest.mark.parametrize("name", ["second order", "drift and fourth order"])
def test_bands_on_threads_give_the_bits_of_whole_levels(name, method, dt, boundary, monkeypatch):
    simulation = rough(MODELS[name], (100, 43), time=0.1, dt=dt, method=method, boundary=boundary)
    monkeypatch.setattr(lattice, "available_threads", lambda: 3)
    monkeypatch.setattr(team, "_WORK_FOR_A_THREAD", 1)
    in_bands = simulation.run().fields
    monkeypatch.setattr(lattice.Lattice, "_fits_rings", lambda *_: False)
    np.testing.assert_array_equal(in_bands, simulation.run().fields)


@pytest.mark.parametrize(
    ("equation", "lacking"),
    [
        ("lap(lap(lap(u)))", "past 2 cells"),
        ("u_xx + dx(u_x^2)", "inside another"),
        ("-mean(u^2)", "a species"),
    ],
)
def test_what_the_stencil_cannot_fuse_runs_on_the_plain_stepper(equation, lacking):
    run = Simulation(typed(u=equation), size=8, dx=1, time=0.01, dt=0.01, initial=1).run()
    assert lacking in run.warnings[-1]
    assert run.final["u"] == pytest.approx(1 / 1.01 if "mean" in equation else 1)
