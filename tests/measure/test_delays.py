"""The classifier, stopping early and the twin, on models whose delay decides the answer."""

import numpy as np
import pytest
from scipy import special

from replicate import Simulation, classify, lyapunov_exponent, settled
from replicate.measure.growth import linear_growth
from tests.simulate.delayed import HUTCHINSON, MEMORY, WEAK, typed

MACKEY_GLASS = typed({"u": "0.2*u(t - tau)/(1 + u(t - tau)^10) - 0.1*u"}, signed=False, tau=17)


def line(model, time, **settings):
    return Simulation(model, time=time, **{"size": 8, "dx": 1, "samples": 400} | settings)


@pytest.mark.parametrize("tau", [1, 1.7])
def test_linear_growth_is_lamberts(tau):
    found = linear_growth(line(HUTCHINSON.at(tau=tau), 1), np.ones(1), np.array([True]))
    assert found == pytest.approx(special.lambertw(-tau).real / tau)


@pytest.mark.parametrize(("tau", "grows"), [(5.0, False), (5.2, True)])
def test_linear_growth_finds_the_wave_that_memory_drives(tau, grows):
    simulation = line(MEMORY.at(tau=tau), 1, size=16, dx=np.pi / 8)
    assert (linear_growth(simulation, np.array([0.5, 2.5]), np.array([True, True])) > 0) == grows


@pytest.mark.parametrize("model", [HUTCHINSON.at(tau=1), WEAK])
def test_a_stable_state_stops_the_run_and_is_uniform(model):
    simulation = line(model, 400)
    run = simulation.run(stop=settled(simulation))
    assert run.times[-1] < 200
    assert classify(run).pattern == "uniform"


def test_a_state_that_only_the_delay_destabilises_is_not_settled():
    simulation = line(HUTCHINSON.at(tau=1.6), 40, noise=1e-8)
    run = simulation.run(stop=settled(simulation))
    assert run.times[-1] == 40
    assert classify(run).pattern != "uniform"


def test_hutchinsons_cycle():
    """The period is from the method of steps, with SciPy's solve_ivp on each delay."""
    found = classify(line(HUTCHINSON, 150, initial=[0.5]).run())
    assert found.moving
    assert found.period == pytest.approx(8.8055, rel=0.01)


def test_a_lull_within_the_first_delays_is_no_rest():
    """Until t = 60 it relaxes to the level that the constant past sets."""
    simulation = line(typed({"u": "1 + 0.9*u(t - 60) - u"}), 55, initial=[0])
    run = simulation.run(stop=settled(simulation))
    assert run.times[-1] == 55
    assert "shorter than ten delays" in classify(run).reason


def test_the_exponent_at_rest_is_the_rightmost_root():
    run = Simulation(HUTCHINSON.at(tau=1), size=1, dx=1, time=60, initial=[1], dt=0.1).run()
    assert lyapunov_exponent(run, time=60).value == pytest.approx(special.lambertw(-1).real, rel=0.02)


def test_mackey_glass_is_chaotic_at_17_and_periodic_at_10():
    chaotic, periodic = (
        lyapunov_exponent(
            Simulation(MACKEY_GLASS.at(tau=tau), size=1, dx=1, time=600, initial=[1.2], samples=200).run(),
            time=2500,
        )
        for tau in (17, 10)
    )
    assert chaotic.positive
    assert 0.003 < chaotic.value < 0.008
    assert abs(periodic.value) < 3e-4
