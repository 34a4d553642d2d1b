"""The spectral methods beyond plain diffusion, against exact solutions and the linear theory."""

import numpy as np
import pytest

from replicate import InputError, Simulation, dispersion
from replicate.dynamics.waves import Waves
from replicate.simulate.backend import plain_only
from replicate.simulate.grid import Grid
from replicate.simulate.steppers.splitting import Splitting
from tests.models import klausmeier, typed, vegetated

KERNEL = "[nonlocal.w]\nof = 'u'\nkernel = 'gaussian'\nwidth = 0.5"
# Each conserves u, and rests where every species is 1.
MODELS = {
    "cross-diffusion": typed(u="lap((0.2 + 0.3*v)*u)", v="0.2*lap(v) + 0.1*lap(u) + v*(2 - u - v)"),
    "taxis": typed(u="0.3*lap(u) - div(u/(1 + v)*grad(v))", v="0.5*lap(v) + u - v"),
    "Cahn-Hilliard": typed(u="lap((u - 1)^3 - u - 0.4*lap(u))"),
    "thin film": typed(u="-0.02*div((1 + 0.2*u^2)*grad(lap(u)))"),
    "aggregation": typed(more=KERNEL, u="0.3*lap(u) - 0.5*div(u*grad(w))"),
    "mean": typed(u="0.1*lap(u) + mean(u*v) - u*v", v="0.2*lap(v) + v*(1 - mean(u)*v)"),
    "one axis": typed(u="0.1*dx(u*dx(u)) + 0.3*u_yy + 0.1*u_xx"),
    "drift": typed(u="0.2*lap(u) - dx(u*v) + 0.5*dy(u) - 0.1*u_xxx", v="0.1*lap(v) + 2*dx(v) + u - v"),
}


def on_a_circle(model, cells, dim=1, **settings):
    settings = {"method": "etdrk4", "boundary": "periodic", "time": 1, "frames": 2, "samples": 1} | settings
    return Simulation(model, size=(cells,) * dim, dx=2 * np.pi / cells, **settings)


def smooth(name, cells, dim=1, **settings):
    def start(x, y=0.0):
        return [1 + 0.3 * np.cos(x) * np.cos(y), 1 + 0.2 * np.cos(2 * x)][: len(MODELS[name].species)]

    boundary = "periodic" if name == "drift" else "neumann"
    return on_a_circle(MODELS[name], cells, dim, initial=start, **{"boundary": boundary} | settings)


def end(simulation):
    return simulation.run().fields[-1]


@pytest.mark.parametrize("name", ["taxis", "drift", "mean", "cross-diffusion"])
@pytest.mark.parametrize(("method", "order"), [("etdrk2", 2), ("etdrk4", 4)])
def test_the_order_in_time(name, method, order):
    coarse, middle, fine = (end(smooth(name, 12, method=method, dt=1 / n)) for n in (30, 60, 120))
    assert np.log2(abs(coarse - middle).max() / abs(middle - fine).max()) == pytest.approx(order, abs=0.25)


def test_the_error_in_space_falls_faster_than_any_power():
    """Cole and Hopf's solution of Burgers' equation, seen from a moving frame."""

    def exact(x, t=0.0):
        return np.exp(-t / 2) * np.sin(x - 3 * t) / (1.5 + np.exp(-t / 2) * np.cos(x - 3 * t))

    model, errors = typed(u="0.5*u_xx - u*u_x - 3*u_x", more="range = [-9, 9]"), []
    for cells in (12, 24, 48):
        simulation = on_a_circle(model, cells, initial=lambda x: [exact(x)], dt=0.002, time=0.5)
        errors.append(abs(end(simulation)[0] - exact(*simulation.coordinates, 0.5)).max())
    assert errors[1] < errors[0] / 100
    assert errors[2] < min(errors[1] / 1e4, 1e-9)


def test_constant_derivatives_are_exact_in_one_step():
    def exact(x, y, t=0.0):
        return [2 + np.exp(-0.25 * t) * np.cos(x - 2 * y + (3 - 2 - 1) * t + 5 * t)]

    model = typed(u="8*u_x + u_y + u_xxx - 0.01*lap(lap(u))")
    simulation = on_a_circle(model, 16, 2, initial=exact, dt=1)
    places = np.meshgrid(*simulation.coordinates, indexing="ij")
    np.testing.assert_allclose(end(simulation), exact(*places, 1), atol=1e-13)


def test_fourth_order_is_not_stiff():
    model = typed(u="-0.7*u - 2*lap(u) - lap(lap(u)) - u^3", more="range = [-9, 9]")
    runs = [on_a_circle(model, n, time=60, initial=lambda x: [0.1 * np.cos(x)]).run() for n in (16, 256)]
    assert runs[1].steps < 1.2 * runs[0].steps
    assert runs[1].fields[-1].max() == pytest.approx(np.sqrt(4 * 0.3 / 3), rel=0.01)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("dim", [1, 2])
def test_small_waves_follow_the_linear_theory(name, dim):
    model, k = MODELS[name], np.array([2.0, -1.0 * (dim - 1)])
    waves = Waves(model, np.ones(len(model.species)), dim, angle=np.arctan2(k[1], k[0]))
    wave = waves.vectors(k @ k, waves.roots(k @ k)[0])

    def ripple(x, y=0.0, t=0.0):
        return np.multiply.outer(wave.right, np.exp(1j * (k[0] * x + k[1] * y) + wave.eigenvalue * t)).real

    simulation = on_a_circle(model, 8, dim, initial=lambda *at: 1 + 1e-6 * ripple(*at), dt=0.01, time=0.3)
    places = np.meshgrid(*simulation.coordinates, indexing="ij")
    np.testing.assert_allclose((end(simulation) - 1) / 1e-6, ripple(*places, t=0.3), atol=1e-5)


def test_bands_of_vegetation_grow_and_climb_as_the_dispersion_relation_says():
    state = vegetated(klausmeier(3.0))
    wave = dispersion(state, dim=1).fastest()
    run = (
        on_a_circle(state.model, 16, initial=state)
        .replace(dx=wave.wavelength / 16, time=20, frames=21, noise=1e-7)
        .run()
    )
    first = np.fft.rfft(run.fields[-2:, 0])[:, 1]
    rate = np.log(first[1] / first[0])
    assert (rate.real, -rate.imag / wave.k) == pytest.approx((wave.growth, wave.speed), rel=5e-3)


@pytest.mark.parametrize("name", MODELS)
def test_mass_is_conserved_from_a_rough_start(name):
    fields = smooth(name, 9, 2, noise=0.05, time=0.2, dt=0.002).run().fields[:, 0]
    assert abs(fields[1] - fields[0]).max() > 0.01
    assert fields[1].mean() == pytest.approx(fields[0].mean(), rel=0, abs=1e-14)


@pytest.mark.parametrize("name", ["taxis", "drift", "Cahn-Hilliard"])
@pytest.mark.parametrize("dt", [None, 0.01])
def test_a_run_resumes_to_the_same_bits(name, dt):
    simulation = smooth(name, 12, frames=4, dt=dt, method="etdrk2")
    frames = list(simulation.stream())
    *_, last = simulation.stream(frames[1])
    np.testing.assert_array_equal(last.fields, frames[-1].fields)


def test_round_off_in_an_empty_cell_grows_with_the_mean_of_the_whole_domain():
    grid = Grid((4,), 1.0, periodic=True)
    splitting = Splitting(typed(u="lap(u^2) + u*(10*mean(u) - u - 1)"), grid)
    splitting(grid.transform(np.array([[0, 0, 0, 2.0]])))
    assert splitting.jacobian(np.zeros((1, 3))).ravel() == pytest.approx([4, 4, 4])


def test_drift_between_closed_ends_is_refused():
    with pytest.raises(InputError, match=r"cannot handle drift.*closed ends. Use the default method"):
        smooth("drift", 8, boundary="neumann")


@pytest.mark.parametrize("name", MODELS)
def test_the_plain_stencil_converges_to_the_spectral_solution(name):
    errors = []
    for cells in (24, 48):
        simulation = smooth(name, cells, time=0.02, dt=0.001)
        with plain_only():
            stencil = end(simulation.replace(method="rk45", dt=None))
        errors.append(abs(stencil - end(simulation)).mean())
    assert errors[1] < min(errors[0] / 3, 2e-4)
