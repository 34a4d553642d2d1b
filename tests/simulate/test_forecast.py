"""Averages that are extrapolated within a step must cost no accuracy, and no bit of a resumed run."""

import numpy as np
import pytest

from replicate import Simulation
from replicate.simulate.stencil import convolution
from tests.models import load
from tests.simulate.twin import model_of


@pytest.fixture
def computed(monkeypatch):
    """Counts the convolutions. A small grid is taken for a large one."""
    calls, fill = [], convolution.Averages.fill
    monkeypatch.setattr(convolution, "_DEAR_WORK", 0)
    monkeypatch.setattr(convolution.Averages, "fill", lambda *arguments: calls.append(fill(*arguments)))
    return calls


def spots(**settings):
    model = load("pal2022").at(sigma=1.5, d=0.1)
    return Simulation(model, size=(32, 32), dx=0.25, time=150, frames=4, samples=1, **settings)


def test_spots_are_as_accurate_with_few_convolutions(computed, monkeypatch):
    run = spots().run()
    assert 2 * run.steps < len(computed) < 4.5 * run.steps
    monkeypatch.setattr(convolution, "_DEAR_WORK", np.inf)
    exact, usual = (spots(tolerance=tolerance).run().fields[-1] for tolerance in (1e-6, 1e-4))
    assert exact[0].std() > 0.01
    assert np.abs(run.fields[-1] - exact).max() < 1.5 * np.abs(usual - exact).max()


@pytest.mark.usefixtures("computed")
def test_a_run_resumes_to_the_same_bits():
    frames = list(spots().stream())
    *_, last = spots().stream(frames[2])
    assert (last.fields == frames[-1].fields).all()


@pytest.mark.usefixtures("computed")
@pytest.mark.parametrize("kernel", ["gaussian", "tophat"])
def test_an_average_that_holds_a_state_steady_does_not_shorten_the_steps(kernel):
    model = model_of(u=("u*(1 - w)", 1), average=("u", kernel, 1.5))
    settings = {"size": (24, 24), "dx": 0.5, "initial": 0.5, "noise": 0.1, "frames": 2, "samples": 1}
    run = Simulation(model, time=2400, method="rkc", **settings).run()
    np.testing.assert_allclose(run.final["u"], 1, rtol=1e-10)
    assert run.dt > 10
