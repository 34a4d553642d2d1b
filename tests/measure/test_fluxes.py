"""The classifier and its helpers on models with fluxes, drift and means."""

import numpy as np
import pytest

from replicate import Simulation, classify, lyapunov_exponent, run_sweep, settled
from replicate.measure.growth import linear_growth
from tests.models import typed

SIGNED = "range = [-9, 9]"
SWIFT_HOHENBERG = typed({"c": 0.0}, SIGNED, u="-0.7*u - 2*lap(u) - lap(lap(u)) - u^3 + c*dx(u)")
KELLER_SEGEL = typed({"chi": 5.0}, u="lap(u) - chi*div(u*grad(v)) + u*(1 - u)", v="lap(v) + u - v")


def ring(model, size, length=2 * np.pi, **settings):
    settings = {"method": "etdrk2", "boundary": "periodic", "time": 1, "samples": 200} | settings
    return Simulation(model, size=size, dx=length / np.max(size), **settings)


@pytest.mark.parametrize(
    ("equations", "size", "growth"),
    [
        # Only a wave along y, or along one diagonal, grows.
        ({"u": "u_xx - 2*u_yy - u_yyyy - 0.5*u"}, (8, 8), 0.5),
        ({"u": "-4*lap(u) - lap(lap(u)) - 4.5*u + u_xy"}, (8, 8), 0.5),
        ({"u": "-4*lap(u) - lap(lap(u)) - 4.5*u - u_xy"}, (8, 8), 0.5),
        # λ = −k² − 1 ± √(18ik), which is real and negative without its imaginary part.
        ({"u": "u_xx - u + v", "v": "v_xx - v + 18*u_x"}, 8, 1.0),
        ({"u": "0.1*lap(u) + u - 2*mean(u)"}, 8, 0.9),
        ({"u": "3*u_x"}, 8, 0.0),
    ],
)
def test_linear_growth_tries_every_wave_of_the_grid(equations, size, growth):
    state = np.zeros(len(equations))
    simulation = ring(typed(**equations), size, initial=state)
    assert linear_growth(simulation, state, state == 0) == pytest.approx(growth)


def rolls(speed, **settings):
    return ring(SWIFT_HOHENBERG.at(c=speed), 24, 4 * np.pi, time=200, initial=[0], noise=0.1, **settings)


@pytest.mark.parametrize("speed", [0, 1e-5, -0.02, 0.5])
def test_a_pattern_that_drifts_is_never_stationary_and_is_not_stopped(speed):
    pattern = "travelling-wave" if speed else "stationary"
    simulation = rolls(speed, dt=0.25)
    run = simulation.run(stop=settled(simulation))
    found = classify(run)
    assert (found.pattern, found.mode, run.times[-1] < 200) == (pattern, 2, speed == 0)
    assert found.speed == (pytest.approx(-speed, rel=1e-3) if speed else None)
    if speed == 0.5:
        assert found.period == pytest.approx(2 * np.pi / speed, rel=0.01)


def test_drift_of_one_wave_between_samples_is_seen():
    found = classify(rolls(2 * np.pi * 1.001, dt=0.1, samples=200).run())
    assert (found.pattern, found.period) == ("travelling-wave", pytest.approx(1, rel=0.01))
    assert found.speed == pytest.approx(-2 * np.pi, rel=0.01)


def test_bent_bands_that_drift_are_no_target():
    def bands(x, y):
        return [np.cos(x + 1.5 * np.sin(y / 2))]

    run = ring(typed(more=SIGNED, u="dx(u)"), (48, 48), 8 * np.pi, time=60, dt=0.25, initial=bands).run()
    found = classify(run)
    assert (found.pattern, found.moving) == ("stripes", True)


def test_a_sweep_finds_the_onset_of_chemotaxis():
    """χ_c = 4, at k = 1."""
    grid = {"size": 12, "dx": np.pi / 12, "boundary": "neumann", "method": "etdrk2", "dt": 0.05}
    sweep = run_sweep(KELLER_SEGEL, {"chi": [3, 5]}, time=150, samples=200, workers=0, **grid)
    assert [run["pattern"] for run in sweep.to_dict()["runs"]] == ["uniform", "stationary"]


def test_the_exponent_of_a_stable_state_is_its_slowest_rate():
    """Mode 1 has the matrix [[−2, 3], [1, −2]]."""
    run = ring(KELLER_SEGEL.at(chi=3), 8, np.pi, boundary="neumann", time=5, dt=0.05).run()
    assert lyapunov_exponent(run, time=30).value == pytest.approx(np.sqrt(3) - 2, rel=0.01)


def test_kuramoto_sivashinsky_is_chaotic():
    model = typed(more=SIGNED, u="-u_xx - u_xxxx - u*u_x")
    run = ring(model, 64, 60, time=300, dt=0.125, samples=600, initial=[0], noise=0.1).run()
    assert classify(run).pattern == "chaos"


def test_a_collapse_is_no_pattern():
    model = typed(u="lap(u) - 100*div(u*grad(v))", v="lap(v) + u - v")
    start = {"initial": lambda x: [1 + 0.1 * np.cos(x), 1], "boundary": "neumann", "method": "auto"}
    found = classify(ring(model, 12, np.pi, time=1, **start).run())
    assert found.pattern == "undecided"
    assert "u has collapsed onto one cell" in found.reason


def test_drift_between_closed_ends_is_classified_but_not_stopped():
    model = typed(more=SIGNED, u="u_xx - u_x - u")
    flat = ring(model, 16, boundary="neumann", method="auto", initial=[0], noise=0.01, time=30)
    run = flat.run(stop=settled(flat))
    assert (run.times[-1], classify(run).pattern) == (30, "uniform")
