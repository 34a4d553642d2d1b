"""Populations that run out in finite time."""

import numpy as np
import pytest

from replicate import Simulation, classify
from tests.models.written import written

HERD = written({"u": "u*(1 - u) - sqrt(u)*v", "v": "sqrt(u)*v - 0.4*v"}, diffusion={"u": 1, "v": 1})


@pytest.mark.parametrize("power", [0.3, 0.5, 0.8])
def test_a_root_decays_to_zero_on_time_and_stays_there(power):
    model = written({"u": "-u^p"}, {"p": power})
    run = Simulation(model, size=4, dx=1, time=10, initial=[1]).run()
    exact = np.maximum(1 - (1 - power) * run.series.times, 0) ** (1 / (1 - power))
    assert run.series.mean[:, 0] == pytest.approx(exact, abs=1e-5)
    assert (run.final["u"] == 0).all()


def test_a_herd_is_eaten_to_the_last_and_its_predator_starves():
    run = Simulation(HERD, size=50, dx=1, time=300).run()
    assert classify(run).extinct == ("u", "v")
    assert run.series.min.min() == 0


def test_an_invasion_that_leaves_bare_ground_agrees_with_small_euler_steps():
    simulation = Simulation(HERD, size=100, dx=0.5, time=30, initial=lambda x: [1, x < 5])
    controlled, small = simulation.run(), simulation.replace(method="euler", dt=1e-4).run()
    assert controlled.final["u"].min() == 0
    assert controlled.fields[-1] == pytest.approx(small.fields[-1], abs=2e-3)
