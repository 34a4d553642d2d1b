"""Runs that error control must get right, or stop with the cause: long, stiff, or swamped by round-off."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from replicate import ComputationError, InputError, Simulation
from replicate.simulate import pace
from tests.simulate.stiff import NEUTRALISATION, ROBERTSON
from tests.simulate.twin import model_of

FISHER = model_of(u=("6*u*(1 - u)", 1))


def implicit(model, start, time):
    return solve_ivp(lambda _, y: model.rates(y), (0, time), start, "Radau", rtol=1e-9, atol=1e-16).y[:, -1]


@pytest.mark.parametrize("method", ["auto", "rk45", "rkc", "etdrk2", "etdrk4"])
@pytest.mark.parametrize(
    ("model", "start"),
    [(ROBERTSON, [1, 0, 0]), (model_of(a=("1 - 1e6*a^2", 0), b=("a^2 - b", 0)), [0, 0])],
    ids=["Robertson", "no rate at the start"],
)
def test_the_beginning_of_a_run_does_not_depend_on_its_length(model, start, method):
    for time in (1, 1e5, 1e12):
        simulation = Simulation(model, size=2, dx=100, time=time, initial=start, method=method)
        np.testing.assert_allclose(
            simulation.advance(start, 0.1)[:, 0], implicit(model, start, 0.1), rtol=2e-4
        )


@pytest.mark.parametrize("method", ["auto", "etdrk4"])
def test_a_late_and_sudden_ignition_is_resolved(method):
    """The flame u' = u²(1 − u) ignites at t = 1e7, within 1e-7 of that time. v counts ∫ u² du = 1/3."""
    model = model_of(u=("u^2*(1 - u)", 0), v=("u^4*(1 - u)", 0))
    simulation = Simulation(model, size=2, dx=1, time=2e7, initial=[1e-7, 0], method=method)
    seen = []

    def watch(snapshot):
        seen.append(snapshot().fields[:, 0])
        if seen[-1][0] > 1 - 1e-6:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        list(simulation.stream(checkpoint=watch))
    np.testing.assert_allclose(seen[-1], [1, 1 / 3], rtol=1e-3)


@pytest.mark.parametrize("method", ["auto", "rkc", "etdrk2", "etdrk4"])
def test_a_threshold_starts_a_chain_from_nothing(method):
    model = model_of(a=("1", 0), b=("max(a - 0.777, 0)", 0), c=("b", 0), d=("c", 0))
    run = Simulation(model, size=2, dx=1, time=2, initial=[0, 0, 0, 0], method=method).run()
    np.testing.assert_allclose(run.final["d"], 1.223**4 / 24, rtol=1e-4)


@pytest.mark.parametrize("method", ["auto", "etdrk4"])
def test_a_rate_may_jump(method):
    model = model_of(a=("1", 0), b=("(1 + abs(a - 0.777)/(a - 0.777))/2", 0))
    run = Simulation(model, size=2, dx=1, time=2, initial=[0, 1], method=method).run()
    np.testing.assert_allclose(run.final["b"], 2.223, rtol=1e-4)


@pytest.mark.parametrize("method", ["auto", "etdrk2", "etdrk4"])
def test_a_rate_that_only_a_clock_drives_is_resolved_in_a_long_run(method):
    model = model_of(a=("1", 0), b=("cos(a)", 0), signed=True)
    simulation = Simulation(model, size=2, dx=1, time=1e6, initial=[0, 0], method=method)
    np.testing.assert_allclose(
        simulation.advance([0, 0], 20)[1], np.sin(20), rtol=0.03 if method == "etdrk2" else 1e-3
    )


def test_a_growing_colony_is_accurate_in_its_worst_cell():
    """Spots that divide magnify an early error a hundredfold."""
    model = model_of(u=("u^2*v - 0.097*u", 1), v=("0.037*(1 - v) - u^2*v", 2))
    start = np.zeros((128, 128))
    start[62:70, 61:68] = start[60:62, 61:64] = 1
    colony = Simulation(model, size=start.shape, dx=3, time=3000, initial=[start, 1], boundary="periodic")
    exact = colony.replace(method="rk45", tolerance=1e-6).run().final["u"]
    assert exact.std() > 0.05
    assert np.abs(colony.run().final["u"] - exact).max() < 0.002 * exact.max()


def test_round_off_does_not_shorten_the_steps_once_a_field_is_flat():
    simulation = Simulation(FISHER, size=(24, 24), dx=0.5, time=4000, initial=0.5, noise=0.1, samples=1)
    _, settled, last = simulation.replace(frames=3).stream()
    assert (last.steps - settled.steps, last.method) == (100, "rkc")
    np.testing.assert_allclose(last.fields, 1, rtol=1e-12)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(pace, "_WINDOW", 0.02)
    monkeypatch.setattr(pace, "_SLOW", 0)


def acid_and_base(**settings):
    return Simulation(NEUTRALISATION, size=4, dx=1e-3, initial=[0.1, 0.03], **settings)


@pytest.mark.usefixtures("impatient")
@pytest.mark.parametrize("settings", [{"method": "rk45"}, {"method": "etdrk4"}])
def test_hopelessly_stiff_reactions_are_named(settings):
    with pytest.raises(ComputationError, match=r"reactions are stiff: oh reacts at a rate of 9.8e\+09"):
        acid_and_base(time=6e4, **settings).run()


def test_a_fixed_step_that_fails_on_stiff_reactions_points_to_the_default():
    with pytest.raises(ComputationError, match="leave out dt and the method"):
        acid_and_base(time=6e4, dt=10).run()


def test_euler_refuses_stiff_reactions_before_it_starts():
    with pytest.raises(InputError, match="reactions are stiff"):
        acid_and_base(time=600, method="euler").run()


@pytest.mark.usefixtures("impatient")
def test_a_stiff_run_that_can_finish_says_so_once_and_is_right(caplog, monkeypatch):
    monkeypatch.setattr(pace, "_WINDOW", 0)
    run = acid_and_base(time=0.003, samples=1, method="rkc").run()
    np.testing.assert_allclose(run.fields[-1, :, 0], [0.07, 1e-14 / 0.07], rtol=1e-4)
    assert ["stiff" in message for message in caplog.messages] == [True]


def invasion(model=FISHER, cells=1000, **settings):
    def start(x):
        return [np.exp(-(x**2)), 0][: len(model.species)]

    return Simulation(model, size=cells, dx=100 / cells, initial=start, **{"method": "etdrk4"} | settings)


@pytest.mark.parametrize(
    "settings",
    [
        {"time": 7},
        {"time": 5},
        {"time": 5, "method": "etdrk2", "dt": 0.01, "frames": 2, "samples": 1},
        {"time": 7, "model": model_of(u=("v*(1 - u) - u", 1), v=("49*u - v", 1))},
    ],
    ids=["blown up", "still small", "fixed step", "two stages"],
)
def test_round_off_that_invades_is_named(settings):
    with pytest.raises(ComputationError, match="round-off has swamped"):
        invasion(**settings).run()


def test_a_resumed_run_remembers_its_round_off():
    simulation = invasion(time=5, frames=3)
    halfway = next(frame for frame in simulation.stream() if frame.index == 1)
    with pytest.raises(ComputationError, match="round-off has swamped"):
        list(simulation.stream(halfway))


@pytest.mark.parametrize(("model", "time"), [(FISHER, 3), (model_of(u=("30*u*(1 - u)*(u - 0.1)", 1)), 20)])
def test_round_off_that_stays_small_is_no_obstacle(model, time):
    front = invasion(model, time=time).run().final["u"]
    assert front[0] > 0.99
    assert np.abs(front[-200:]).max() < 1e-6


@pytest.mark.parametrize("method", ["etdrk2", "etdrk4"])
def test_a_dying_species_decays_at_its_rate_and_ends_at_zero(method):
    model = model_of(u=("-u", 0.01))
    run = Simulation(
        model, size=8, dx=1, time=1000, initial=lambda x: 2 + np.cos(np.pi * x / 8), method=method, frames=3
    ).run()
    assert np.log(run.fields[1].mean() / 2) == pytest.approx(-500, rel=1e-3)
    assert not run.fields[2].any()
