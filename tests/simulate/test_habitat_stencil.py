"""The generated stencil with coefficients, edges, shapes and a third axis, against the plain stepper."""

import numpy as np
import pytest

from replicate import Simulation, parse_model
from replicate.simulate.backend import plain_only
from replicate.simulate.stencil import lattice, team
from tests.models import load
from tests.simulate.test_flux_stencil import MODELS, rough


def habitat(more="", **species):
    """Each species has an equation, and perhaps a boundary."""
    lines = ["[parameters]\nh = 0.7"]
    for name, (equation, *boundary) in species.items():
        lines += [f"[species.{name}]\nequation = '{equation}'", *(f"boundary = {{ {b} }}" for b in boundary)]
    return parse_model("\n".join([*lines, more]))


UNEVEN = habitat(
    u=["div((2 + cos(x + t))*grad(u)) - dx(h*u/(1 + x)) + u*sin(9*t)^2/(1 + t) + step(x - 3)*v"],
    v=["lap(exp(-x/9)*v) - div(v*(1 + t)*grad(u + sin(x))) + cos(x - 7*t) + t"],
)
EDGES = habitat(
    u=[
        "lap(u) - div(u*grad(v)) - dx(u) + x*u_x/9",
        "left = { value = '1 + sin(9*t)' }, all = { slope = 'cos(x + t) - h*u^2 + v' }",
    ],
    v=["lap(v^2) + u", "all = { value = 'h + x/9' }"],
)
RIM = habitat(
    u=["lap(u) - u*v", "all = { slope = 'sin(y + 9*t) - h*u' }"],
    v=["lap(v) + u", "all = { value = 'h + x/9' }"],
)
DELAYED = habitat(
    u=["lap(u) + lap(u(t - 0.045))/3 + u*(x - v(t - 0.06))/9", "all = { value = 'h + sin(9*t)' }"],
    v=["lap(v) + u", "left = { slope = '-h*v' }"],
)
DEEP = habitat(u=["lap(u) - dz(u*v) + dy(u) + u_zz*z/9"], v=["-lap(lap(v))/19 + div(u*grad(u)) + mean(u)"])
HOLES = "sin(x)*cos(0.9*y) < 0.5"
HEUN = {"time": 0.02, "dt": 0.01, "method": "heun"}


def assert_plain_steps(simulation, rtol=1e-11):
    with plain_only():
        expected = simulation.run()
    run = simulation.run()
    assert not any("plain" in warning for warning in run.warnings)
    assert run.steps == expected.steps
    np.testing.assert_allclose(run.fields, expected.fields, rtol=rtol, atol=1e-14)


@pytest.mark.parametrize("size", [(1,), (2,), (24,), (9, 1), (1, 7), (11, 18)])
@pytest.mark.parametrize("model", [UNEVEN, EDGES], ids=["coefficients", "edges"])
def test_coefficients_and_edges_take_the_plain_steps(model, size):
    assert_plain_steps(rough(model, size, **HEUN))


@pytest.mark.parametrize("boundary", ["neumann", "periodic"])
@pytest.mark.parametrize("name", MODELS)
def test_a_shape_takes_the_plain_steps(name, boundary):
    assert_plain_steps(rough(MODELS[name], (11, 18), domain=HOLES, boundary=boundary, **HEUN))


@pytest.mark.parametrize("boundary", ["neumann", "periodic"])
@pytest.mark.parametrize("size", [(1, 1, 1), (2, 2, 2), (4, 1, 5), (5, 6, 11)])
def test_a_box_takes_the_plain_steps(size, boundary):
    assert_plain_steps(rough(DEEP, size, boundary=boundary, **HEUN))


@pytest.mark.parametrize(
    ("model", "size", "domain"),
    [(EDGES, (24,), None), (RIM, (11, 18), HOLES), (RIM, (7, 6, 9), HOLES), (DELAYED, (9, 8), None)],
    ids=["line", "plane", "box", "delay"],
)
def test_error_control_takes_the_plain_steps(model, size, domain):
    assert_plain_steps(rough(model, size, domain=domain, time=0.1), rtol=1e-7)


def test_error_control_does_not_see_what_lies_outside():
    """Faint noise on a large mean is followed as closely in a shape as in a box of just its cells."""
    model, noise = load("zhang2017"), np.random.default_rng(1).uniform(1, 1.001, (2, 12, 9))
    box = Simulation(model, size=(7, 9), dx=1, time=400, initial=noise[:, :7], frames=2, samples=1)
    run = box.replace(size=(12, 9), initial=noise, domain="x < 7").run()
    assert run.steps == pytest.approx(box.run().steps, rel=0.03)


@pytest.mark.parametrize(
    ("model", "size", "settings"),
    [
        (UNEVEN, (100, 43), {"method": "euler", "dt": 0.003, "boundary": "periodic"}),
        (EDGES, (100, 43), {"method": "heun", "dt": 0.003}),
        (RIM, (100, 43), {"domain": HOLES}),
        (RIM, (100, 6, 9), {"domain": HOLES, "method": "euler", "dt": 0.003}),
        (DELAYED, (100, 43), {"method": "heun", "dt": 0.003}),
    ],
    ids=["coefficients", "edges", "shape", "box", "delay"],
)
def test_threads_and_resuming_do_not_change_a_bit(model, size, settings, monkeypatch):
    simulation = rough(model, size, time=0.1, **settings).replace(frames=3)
    monkeypatch.setattr(lattice, "available_threads", lambda: 3)
    monkeypatch.setattr(team, "_WORK_FOR_A_THREAD", 1)
    _, middle, last = simulation.stream()
    monkeypatch.setattr(lattice.Lattice, "_fits_rings", lambda *_: False)
    np.testing.assert_array_equal(last.fields, simulation.run().fields[-1])
    np.testing.assert_array_equal(last.fields, next(simulation.stream(middle)).fields)
    if "dt" in settings:
        assert_plain_steps(simulation)


@pytest.mark.parametrize("dt", [None, 0.001])
def test_a_short_line_with_edges_takes_its_steps_without_python(dt):
    simulation = rough(EDGES, (24,), time=0.5, dt=dt)
    calls = []
    run = simulation.replace(samples=1).run(progress=calls.append)
    assert len(calls) < run.steps / 20


def test_a_derivative_that_is_not_linear_beside_an_edge_runs_on_the_plain_stepper():
    model = habitat(u=["lap(u) + u_x^2", "all = { value = 1 }"])
    run = Simulation(model, size=8, dx=1, time=0.01, dt=0.01, initial=1).run()
    assert "not linear" in run.warnings[-1]
    assert run.final["u"] == pytest.approx(1)
