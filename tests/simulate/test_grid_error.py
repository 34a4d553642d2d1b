import json

import numpy as np
import pytest
from scipy.special import j0, jnp_zeros

from replicate import InputError, Simulation, grid_error, parse_model
from replicate.simulate.grid_error import compared
from tests.models import load

HEAT = parse_model('[species.u]\nreaction = "0"\ndiffusion = 1')
NAGUMO = parse_model('[species.u]\nreaction = "u*(1 - u)*(u - 0.25)"\ndiffusion = 1')
HELD = parse_model('[species.u]\nequation = "lap(u)"\nboundary = { all = { value = 0 } }')
K = np.pi / 4

# A simulation, and its final field in closed form.
CASES = {
    "cosines": (
        lambda: Simulation(HEAT, size=(16, 8), dx=0.5, time=1, initial=["2 + cos(pi*x/4)*cos(pi*y/4)"]),
        lambda x, y: 2 + np.exp(-2 * K**2) * np.cos(K * x) * np.cos(K * y),
    ),
    "front": (
        lambda: Simulation(NAGUMO, size=80, dx=0.75, time=20, initial=["1/(1 + exp((x - 25)/sqrt(2)))"]),
        lambda x: 1 / (1 + np.exp((x - 25) / np.sqrt(2) - 20 / 4)),
    ),
    "held edges": (
        lambda: Simulation(HELD, size=11, dx=4 / 11, time=1, initial=["sin(pi*x/4)"]),
        lambda x: np.exp(-(K**2)) * np.sin(K * x),
    ),
}


def true_error(run, exact):
    expected = exact(*np.ix_(*run.simulation.coordinates))
    return np.nanmax(np.abs(run.fields[-1, 0] - expected)) / (
        np.nanmax(run.fields[-1]) - np.nanmin(run.fields[-1])
    )


@pytest.mark.parametrize("case", CASES)
def test_the_estimate_is_near_the_true_error_and_the_named_grid_just_meets_the_tolerance(case):
    make, exact = CASES[case]
    simulation = make().replace(tolerance=1e-6)
    run = simulation.run()
    found = grid_error(run, tolerance=2e-4)
    assert found.error == pytest.approx(true_error(run, exact), rel=0.1)
    assert found.order == pytest.approx(2, abs=0.1)
    assert found.note == ""
    assert found.size[0] * found.dx == pytest.approx(simulation.size[0] * simulation.dx)
    named = simulation.replace(size=found.size, dx=found.dx).run()
    assert 0.8e-4 < true_error(named, exact) < 2e-4
    assert grid_error(run, tolerance=0.1).size == simulation.size
    two_grids = compared(run, simulation.refined(1.5).run(), 2e-4)
    assert two_grids.error == pytest.approx(found.error, rel=0.1)


def test_the_error_in_time_is_told_apart_and_named_when_it_is_the_larger():
    make, exact = CASES["front"]
    accurate = make().replace(size=120, dx=0.5, tolerance=1e-7)
    run = accurate.replace(method="euler", dt=0.1).run()
    found = grid_error(run)
    assert found.error == pytest.approx(true_error(accurate.run(), exact), rel=0.1)
    assert found.time_error == pytest.approx(
        np.abs(run.fields[-1] - accurate.run().fields[-1]).max(), rel=0.05
    )
    assert "smaller dt" in found.note


def test_a_pattern_in_another_arrangement_gets_no_estimate():
    run = Simulation(load("brusselator").at(A=3, B=12, D=1), size=48, dx=2, time=150, noise=0.5).run()
    found = grid_error(run)
    assert (found.error, found.dx) == (None, None)
    assert "cannot be told" in repr(found)
    assert "chaotic" in found.note


def test_a_jump_that_moves_with_the_grid_gets_no_dx():
    found = grid_error(Simulation(HEAT, size=20, dx=0.5, time=2, initial=["step(x - 4.2)"]).run())
    assert (found.error, found.dx) == (None, None)
    assert "converge evenly" in found.note


def test_a_spectral_run_is_found_resolved_or_gets_no_dx():
    make, exact = CASES["front"]
    coarse = make().replace(size=30, dx=2, method="etdrk4", tolerance=1e-6).run()
    found = grid_error(coarse)
    assert found.error == pytest.approx(true_error(coarse, exact), rel=0.3)
    assert found.dx is None
    assert "spectral" in found.note
    assert grid_error(make().replace(method="etdrk4").run()).dx == 0.75


def test_a_shape_gets_a_rough_error_and_no_dx():
    k = jnp_zeros(0, 1)[0] / 5
    radius = lambda x, y: np.hypot(x - 6, y - 6)  # noqa: E731
    disc = {"domain": "(x-6)^2 + (y-6)^2 < 25", "initial": lambda x, y: [1 + j0(k * radius(x, y))]}
    run = Simulation(HEAT, size=(24, 24), dx=0.5, time=2, **disc).run()
    found = grid_error(run)
    assert (
        1 / 4 < found.error / true_error(run, lambda x, y: 1 + np.exp(-2 * k**2) * j0(k * radius(x, y))) < 4
    )
    assert found.dx is None
    assert "rim" in found.note


def test_a_uniform_end_has_no_error_and_bad_arguments_are_refused():
    run = Simulation(NAGUMO, size=16, dx=1, time=100, initial=[0.1], noise=0.01).run()
    found = json.loads(json.dumps(grid_error(run).to_dict()))
    assert (found["dx"], found["size"]) == (1, [16])
    with pytest.raises(InputError, match="expected a Run"):
        grid_error(run.simulation)
    with pytest.raises(InputError, match="tolerance"):
        grid_error(run, tolerance=0)
