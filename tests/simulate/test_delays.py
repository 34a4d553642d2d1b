"""Simulation with delays, against exact solutions, characteristic roots and the plain stepper."""

import math
import tracemalloc

import numpy as np
import pytest
from scipy import optimize, special

from replicate import ComputationError, InputError, Simulation, parse_model
from replicate.simulate.backend import backend_for, plain_only
from replicate.simulate.delays import past
from replicate.simulate.grid import Grid
from tests.simulate.delayed import HUTCHINSON, MEMORY, WEAK, typed

LINEAR = typed({"u": "d*lap(u) - a*u(t - tau) - b*u(t - sigma)"}, d=1, a=1, b=0, tau=1, sigma=1.37)


def by_steps(t, a=1, tau=1, b=0, sigma=1):
    """u' = −a u(t − τ) − b u(t − σ) from u = 1. Each jump adds a power of t, which each delay passes on."""
    return 1 - (a + b) * sum(
        math.comb(i + j, i)
        * (-a) ** i
        * (-b) ** j
        * (t - i * tau - j * sigma) ** (i + j + 1)
        / math.factorial(i + j + 1)
        for i in range(40)
        for j in range(40)
        if t > i * tau + j * sigma
    )


def error(model, time=5.0, **settings):
    run = Simulation(model, size=1, dx=1, time=time, initial=[1], frames=2, samples=1, **settings).run()
    return abs(run.fields[-1].item() - by_steps(time, *map(model.parameters.get, ("a", "tau", "b", "sigma"))))


def rate_of(run, mode, level, species=0):
    """The complex rate of a damped or growing cosine, by Prony's method on the second half of the run."""
    (x,), late = run.simulation.coordinates, len(run.times) // 2
    signal = (run.fields[late:, species] - level) @ np.cos(mode * np.pi * x / (x[0] + x[-1]))
    fit = np.linalg.lstsq(np.column_stack([signal[1:-1], signal[:-2]]), signal[2:])[0]
    root = np.log(np.roots([1, *-fit]).astype(complex)[0]) / (run.times[1] - run.times[0])
    return complex(root.real, abs(root.imag))


@pytest.mark.parametrize(("method", "order"), [("euler", 1), ("heun", 2), ("rkc", 2), ("rk45", 5)])
def test_the_order_when_the_step_divides_the_delay(method, order):
    coarse, fine = (error(LINEAR, 8.0, method=method, dt=dt) for dt in (1 / 8, 1 / 16))
    assert math.log2(coarse / fine) > order - 0.15


@pytest.mark.parametrize("method", ["heun", "rkc", "rk45"])
@pytest.mark.parametrize("tau", [0.7071, 0.003])
def test_second_order_at_any_step(method, tau):
    for dt in (0.1, 0.025, 0.00625):
        assert error(LINEAR.at(tau=tau, b=0.3), 3.0, method=method, dt=dt) < 0.5 * dt**2


@pytest.mark.parametrize("tolerance", [1e-4, 1e-8])
@pytest.mark.parametrize(
    "values", [{}, {"b": 0.4}, {"tau": 0.011, "b": 0.7}, {"tau": 1e-7}, {"sigma": 1, "b": 0.5}]
)
def test_error_control_meets_the_method_of_steps(values, tolerance):
    assert error(LINEAR.at(**values), tolerance=tolerance) < tolerance


@pytest.mark.parametrize("tau", [0.03, 0.2, 0.45])
def test_error_control_holds_where_it_alone_limits_the_step(tau):
    """An oscillator with no undelayed coupling, and steps about as long as its delays: the worst case."""
    model = typed({"u": "v(t - tau)", "v": "-u(t - 0.8*tau) - 1.8*tau*v"}, tau=tau)
    simulation = Simulation(model, size=1, dx=1, time=100, initial=[1, 0], samples=1, frames=2)
    run, exact = simulation.run(), simulation.replace(tolerance=1e-7).run()
    error = np.abs(run.fields[-1] - exact.fields[-1]).max() / np.abs(exact.fields[-1]).max()
    assert error < 5 * simulation.tolerance * simulation.time


@pytest.mark.parametrize("method", ["auto", "heun"])
def test_a_small_wave_follows_lamberts_root(method):
    """λ = −q − a exp(−λ), where q is the grid's own."""
    cells, a = 12, 2.4
    dx = np.pi / cells
    q = (2 * np.sin(dx / 2) / dx) ** 2
    settings = {"method": method, "dt": 0.005 if method == "heun" else None}
    run = Simulation(
        LINEAR.at(a=a), size=cells, dx=dx, time=12, frames=41, initial=np.cos, samples=1, **settings
    ).run()
    assert rate_of(run, 1, 0) == pytest.approx(special.lambertw(-a * np.exp(q)) - q, abs=2e-4)


def test_a_delayed_laplacian_in_the_plane():
    """u decays as exp(−qt) from t = 0, and v integrates −q u(t − 1)."""
    dx, start = 0.5, lambda x, y: [np.cos(np.pi * x / 4) * np.cos(np.pi * y / 3), 0]
    q = sum((2 * np.sin(k * dx / 2) / dx) ** 2 for k in (np.pi / 4, np.pi / 3))
    model = typed({"u": "lap(u)", "v": "lap(u(t - 1))"})
    run = Simulation(model, size=(8, 6), dx=dx, time=2, initial=start, frames=2, samples=1).run()
    np.testing.assert_allclose(run.fields[-1, 1], -run.fields[0, 0] * (q + 1 - math.exp(-q)), atol=1e-6)


def test_hutchinsons_amplitude_law():
    """Just past τ = π/2, the amplitude is √(40 (τ − π/2)/(3π − 2))."""
    law = math.sqrt(40 * 0.02 / (3 * np.pi - 2))
    run = Simulation(HUTCHINSON.at(tau=np.pi / 2 + 0.02), size=1, dx=1, time=500, initial=[1 + law]).run()
    assert np.ptp(run.series.mean[-200:]) / 2 == pytest.approx(law, rel=0.02)


@pytest.mark.parametrize(("tau", "grows"), [(4.9, False), (5.3, True)])
def test_memory_destabilises_mode_1_at_its_critical_delay(tau, grows):
    """The threshold is τ = 5.103283. The root is that of the determinant, written out by hand."""
    cells, (u, v) = 24, (0.5, 2.5)
    dx = 2 * np.pi / cells
    q = (2 * np.sin(dx / 4) / dx) ** 2

    def determinant(lam):
        prey = lam + 0.6 * q + u - 0.3 * u * v / (1 + u) ** 2
        return prey * (lam + 0.8 * q) + 0.1 * (0.3 * v / (1 + u) ** 2 + 3.6 * v * q * np.exp(-lam * tau))

    start = lambda x: [u + 1e-5 * np.cos(x / 2), v]  # noqa: E731
    run = Simulation(
        MEMORY.at(tau=tau), size=cells, dx=dx, time=120, initial=start, frames=61, samples=1
    ).run()
    found = rate_of(run, 1, u)
    assert found == pytest.approx(optimize.newton(determinant, 0.3j), abs=1e-4)
    assert (found.real > 0) == grows


@pytest.mark.parametrize("shape", [1, 3])
def test_a_gamma_delay_has_its_polynomials_root(shape):
    model = parse_model(f"{WEAK.text}shape = {shape}\n")
    run = Simulation(model, size=1, dx=1, time=20, initial=[1 + 1e-6], tolerance=1e-6).run()
    roots = (np.poly1d([1, 0]) * np.poly1d([2 / shape, 1]) ** shape + 1).roots
    assert rate_of(run, 0, 1) == pytest.approx(max(roots, key=lambda root: (root.real, root.imag)), abs=1e-4)


def test_a_delay_and_a_gamma_delay_nest():
    """With the mean 1 and u = 1 before, w(t − 1) is 1 until t = 1, and then lags u = 1 − t by exp."""
    model = parse_model(
        '[species.u]\nequation = "-w(t - 1)"\nrange = [-inf, inf]\n'
        '[nonlocal.w]\nof = "u"\nkernel = "gamma"\nwidth = 1\n'
    )
    run = Simulation(model, size=1, dx=1, time=2, initial=[1]).run()
    assert run.fields[-1].item() == pytest.approx(-1.5 + (1 - math.exp(-1)), abs=1e-7)


@pytest.mark.parametrize("model", [HUTCHINSON, WEAK])
def test_a_delay_of_zero_is_no_delay(model, rng):
    settings = {"size": 9, "dx": 1, "time": 2, "initial": rng.uniform(0.5, 1.5, 9), "frames": 3, "samples": 2}
    plain = Simulation(typed({"u": "0.1*lap(u) + u*(1 - u)"}), **settings).run()
    np.testing.assert_allclose(Simulation(model.at(tau=0), **settings).run().fields, plain.fields, rtol=1e-9)


@pytest.mark.parametrize("boundary", ["neumann", "periodic"])
@pytest.mark.parametrize(("method", "dt"), [("euler", 0.03), ("heun", 0.03), ("auto", None)])
@pytest.mark.parametrize("size", [(13,), (70, 61)])
def test_the_stencil_takes_the_plain_steppers_steps(size, method, dt, boundary, rng):
    start = rng.uniform(0.5, 0.6, (2, *size))
    settings = {"size": size, "dx": 1, "time": 0.5, "frames": 2, "samples": 1, "boundary": boundary}
    simulation = Simulation(MEMORY.at(tau=0.2), initial=start, method=method, dt=dt, **settings)
    if dt is None and len(size) == 2:
        simulation = simulation.replace(dt=0.05)  # spares 200 plain steps
    assert backend_for(simulation.model, Grid(size, 1, False)).compiled
    with plain_only():
        plain = simulation.run()
    np.testing.assert_allclose(simulation.run().fields, plain.fields, rtol=1e-9)


def test_a_delayed_kernel_acts_on_the_past():
    model = parse_model(
        '[species.u]\nequation = "-w(t - 1)"\nrange = [-inf, inf]\n'
        '[nonlocal.w]\nof = "u"\nkernel = "gaussian"\nwidth = 1\n'
    )
    run = Simulation(model, size=32, dx=np.pi / 32, time=3, initial=np.cos, frames=2, samples=1).run()
    np.testing.assert_allclose(run.fields[-1], run.fields[0] * by_steps(3, math.exp(-0.5)), atol=1e-6)


def test_interpolation_keeps_a_population_at_a_front_from_going_negative():
    model = typed({"u": "lap(u) + 2*u(t - 0.3)/(1 + u(t - 0.3)^2.5) - u"}, signed=False)
    run = Simulation(model, size=60, dx=1, time=3, initial=lambda x: 1.0 * (x < 3), samples=1).run()
    assert run.fields[-1].min() >= 0


def test_memory_does_not_grow_with_the_run():
    simulation = Simulation(
        HUTCHINSON, size=2000, dx=1, time=5, dt=0.05, method="heun", initial=[0.9], frames=2
    )
    simulation.run()
    peaks = []
    for time in (5, 50):
        tracemalloc.start()
        simulation.replace(time=time, samples=1).run()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def test_a_past_that_cannot_fit_is_refused_at_the_start():
    with pytest.raises(InputError, match=r"past of 2 at steps of 0.001 needs 14.9 GiB.*longer dt"):
        Simulation(HUTCHINSON, size=(1000, 1000), dx=1, time=10, dt=1e-3, initial=[1])


def test_a_past_that_outgrows_memory_stops_the_run(monkeypatch):
    monkeypatch.setattr(past, "MOST_PAST", 50_000)
    with pytest.raises(ComputationError, match="keeping a past of 2"):
        Simulation(HUTCHINSON, size=1, dx=1, time=3, initial=[0.5], samples=5000).run()


@pytest.mark.parametrize("method", ["etdrk2", "etdrk4"])
def test_spectral_methods_refuse(method):
    with pytest.raises(InputError, match=f"{method} cannot handle a delay"):
        Simulation(HUTCHINSON, size=8, dx=1, time=1, initial=[1], method=method)


def test_a_step_that_is_too_long_is_diagnosed():
    simulation = Simulation(LINEAR, size=8, dx=1, time=60, initial=np.arange(8), method="euler", dt=1)
    with pytest.raises(ComputationError, match=r"blew up.*should do"):
        simulation.run()


def test_eulers_own_step_allows_for_a_flux_that_opposes_diffusion(rng):
    model = typed({"u": "lap(u) - 0.9*lap(u(t - 0.5))"})
    run = Simulation(model, size=16, dx=0.2, time=10, initial=rng.normal(size=16), method="euler").run()
    assert run.series.sd[-1] < run.series.sd[0]


def test_a_memory_that_outweighs_diffusion_is_refused():
    with pytest.raises(InputError, match="delayed flux outweighs diffusion"):
        Simulation(typed({"u": "lap(u) + 1.5*lap(u(t - 1)) - u"}), size=16, dx=1, time=1, initial=np.cos)
