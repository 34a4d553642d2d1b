"""The default method on problems where a scheme's own error usually decides the outcome."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from replicate import Simulation, dispersion, equilibria
from tests.models import load
from tests.simulate.twin import model_of


@pytest.mark.parametrize("amplitude", [1, 1e-7])
@pytest.mark.parametrize(("method", "diffusion"), [("auto", 0.01), ("auto", 300), ("etdrk4", 1)])
def test_a_neutral_oscillation_keeps_its_amplitude_for_a_hundred_periods(method, diffusion, amplitude):
    model = model_of(u=("2 - v", diffusion), v=("u - 3", diffusion), signed=True)
    start = [3 + amplitude, 2]
    run = Simulation(
        model, size=8, dx=1, time=200 * np.pi, initial=start, method=method, frames=2, samples=1
    ).run()
    assert np.hypot(run.final["u"] - 3, run.final["v"] - 2) == pytest.approx(amplitude, rel=0.02)


def test_euler_inflates_the_same_oscillation_as_theory_says():
    model = model_of(u=("2 - v", 0.01), v=("u - 3", 0.01), signed=True)
    run = Simulation(model, size=8, dx=1, time=100, dt=0.01, method="euler", initial=[4, 2]).run()
    assert np.hypot(run.final["u"] - 3, run.final["v"] - 2) == pytest.approx((1 + 0.01**2) ** 5000)


@pytest.mark.parametrize(("method", "accuracy"), [("auto", 2e-3), ("etdrk4", 5e-3)])
def test_a_slow_turing_mode_grows_from_faint_noise_at_its_own_rate(method, accuracy):
    """The Brusselator just past its threshold B = 4, on half a wavelength."""
    model, dx = load("brusselator").at(B=4.001), np.pi / 32
    k = 1 if method == "etdrk4" else 2 * np.sin(dx / 2) / dx
    rate = dispersion(equilibria(model).only(), dim=1).growth(k)
    run = Simulation(model, size=32, dx=dx, time=6 / rate, noise=1e-8, method=method, frames=3).run()
    _, middle, end = run.fields[:, 0].std(axis=1)
    assert np.log(end / middle) == pytest.approx(3, rel=accuracy)


def test_a_population_recovers_from_1e_minus_100_beside_a_thriving_one():
    """In one cell u follows exp(t²/2 - 22t), down to 1e-105 and back. In the other it stays at 1."""
    model = model_of(u=("u*v*c", 0), v=("c", 0), c=("0", 0))
    start = {"u": [1, 1], "v": [-22, 0], "c": [1, 0]}
    start = {name: np.repeat(values, 4) for name, values in start.items()}
    run = Simulation(model, size=8, dx=1, time=44, initial=start, frames=3, samples=1).run()
    np.testing.assert_allclose(run.fields[1:, 0, 0], np.exp([-242, 0]), rtol=0.03)


def test_prey_that_crash_locally_stay_positive():
    model = load("zhang2017").at(gamma1=2.9, alpha2=0.2, d=1)
    run = Simulation(model, size=300, dx=1, time=300, noise=0.01).run()
    assert 0 <= run.series.min[:, 0].min() < 1e-60
    assert not run.warnings


@pytest.mark.parametrize("dx", [0.5, 0.1])
def test_a_pulled_front_from_a_step_keeps_the_speed_of_the_lattice(dx):
    model, cells = model_of(u=("u*(1 - u)", 1)), round(260 / dx)
    run = Simulation(model, size=cells, dx=dx, time=100, initial=lambda x: x < 10, frames=3).run()
    decay = np.linspace(0.5, 1.5, 1001)
    speeds = (1 + 2 * (np.cosh(decay * dx) - 1) / dx**2) / decay
    lag = 1.5 / decay[speeds.argmin()] * np.log(2)  # Bramson's logarithmic delay
    _, middle, end = run.fields[:, 0].sum(axis=1) * dx
    assert (end - middle + lag) / 50 == pytest.approx(speeds.min(), rel=2e-3)
    assert run.series.min.min() > -1e-280


def test_stiff_badly_scaled_kinetics_match_an_implicit_solver():
    """Robertson's reactions, whose rates span nine orders of magnitude."""
    model = model_of(a=("1e4*b*c - 0.04*a", 0), b=("0.04*a - 1e4*b*c - 3e7*b^2", 0), c=("3e7*b^2", 0))
    run = Simulation(model, size=4, dx=1, time=40, initial=[1, 0, 0], frames=2, samples=1).run()
    exact = solve_ivp(lambda _, y: model.rates(y), (0, 40), [1, 0, 0], "LSODA", rtol=1e-10, atol=1e-14).y[
        :, -1
    ]
    np.testing.assert_allclose(run.fields[-1, :, 0], exact, rtol=1e-3)
    assert (run.method, run.steps < 5000) == ("rkc", True)


@pytest.mark.parametrize("method", ["auto", "etdrk4"])
def test_a_chain_grows_from_exactly_nothing(method):
    model = model_of(a=("1", 1), b=("a", 1), c=("b^3", 1))
    run = Simulation(model, size=4, dx=1, time=2, initial=[0, 0, 0], method=method).run()
    np.testing.assert_allclose(run.fields[-1, :, 0], [2, 2, 2**7 / 56], rtol=1e-5)


@pytest.mark.parametrize("method", ["auto", "etdrk4"])
def test_a_species_appears_at_a_threshold_in_mid_run(method):
    model = model_of(a=("1", 1), b=("max(a - 0.777, 0)", 1))
    run = Simulation(model, size=4, dx=1, time=2, initial=[0, 0], method=method).run()
    np.testing.assert_allclose(run.final["b"], 1.223**2 / 2, rtol=1e-6)


@pytest.mark.parametrize("size", [(24,), (66, 66)])
@pytest.mark.parametrize(("dx", "method"), [(20, "rk45"), (0.1, "rkc")])
def test_the_default_stabilises_only_where_diffusion_is_stiff(dx, method, size):
    run = Simulation(load("brusselator").at(B=6), size=size, dx=dx, time=10, initial=[2, 2], frames=2).run()
    assert run.method == method


def test_a_change_of_units_changes_nothing():
    plain = model_of(u=("2 - 5.5*u + u^2*v", 1), v=("4.5*u - u^2*v", 8))
    scaled = model_of(u=("2e-12 - 5.5*u + 1e3*u^2*v", 1), v=("4.5e21*u - 1e24*u^2*v", 8))
    units = np.array([[1e-12], [1e9]])
    first = Simulation(plain, size=64, dx=0.5, time=50, frames=2, samples=1)
    run, other = first.run(), first.replace(model=scaled, initial=first.start() * units).run()
    np.testing.assert_allclose(other.fields[-1] / units, run.fields[-1], rtol=1e-4)
    assert other.steps == pytest.approx(run.steps, rel=0.02)
