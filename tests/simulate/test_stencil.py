"""The generated stencil against its NumPy twin, at empty cells, and on any number of threads."""

import numpy as np
import pytest

from replicate import Simulation
from replicate.model.terms.gaussian import Gaussian
from replicate.model.terms.tophat import TopHat
from replicate.simulate.stencil import lattice, team
from replicate.simulate.stencil.reactions import Reactions
from replicate.simulate.stencil.threads import available_threads, limit_threads
from tests.models import load
from tests.simulate.twin import model_of, twin

BOUNDARIES = ["neumann", "periodic"]


def from_random(model, size, rng, **settings):
    start = rng.uniform(0.5, 1.5, (len(model.species), *size))
    options = {"dx": 1.3, "time": 0.37, "dt": 0.01, "method": "heun", "frames": 2, **settings}
    return Simulation(model, size=size, initial=start, **options)


def assert_matches_twin(simulation):
    np.testing.assert_allclose(simulation.run().fields[-1], twin(simulation), rtol=1e-12)


@pytest.mark.parametrize("method", ["euler", "heun"])
@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("size", [(1,), (2,), (8,), (37,), (1, 9), (9, 1), (13, 16), (70, 67), (17, 300)])
def test_the_stencil_matches_its_twin(size, boundary, method, rng):
    assert_matches_twin(from_random(load("zhang2017"), size, rng, boundary=boundary, method=method))


def test_five_species_with_every_function_match_the_twin(rng):
    model = model_of(
        a=("exp(-b) - a*log(1 + c) + sqrt(d)/(1 + e^2)^2", 1),
        b=("sin(a)*cos(c) - tanh(b) + atan(d) - tan(e/5)", 0),
        c=("-sinh(c/3) - cosh(d/3)/a^1.5 + 2^b/9", 0.3),
        d=("max(a, b) - min(c, d) + abs(a - 1) - 1/d^2 + 1/(1 + 1/e)", 2),
        e=("0", 0.1),
    )
    assert_matches_twin(from_random(model, (5, 11), rng, time=0.1))


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("size", [(23,), (11, 18)])
@pytest.mark.parametrize(
    ("kernel", "width"),
    [("gaussian", 0.4), ("gaussian", 3), ("tophat", 2.2), ("tophat", 0.3), ("tophat", 19)],
)
def test_nonlocal_terms_match_the_twin(kernel, width, size, boundary, rng):
    model = model_of(u=("u*(1 - w)", 1), v=("w - v", 0), average=("v", kernel, width))
    assert_matches_twin(from_random(model, size, rng, boundary=boundary, time=0.03))


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_a_kernel_too_wide_to_sum_directly_matches_the_twin(boundary, rng):
    model = model_of(u=("u*(1 - w)", 1), v=("w - v", 0), average=("v", "gaussian", 90))
    assert_matches_twin(from_random(model, (401,), rng, boundary=boundary, time=0.03))


@pytest.mark.parametrize("width", [0.05, 0.5, 1.2, 4])
def test_gaussian_weights_have_the_kernels_variance(width):
    weights = Gaussian.weights(width, 1)
    assert 2 * weights @ np.arange(len(weights)) ** 2 == pytest.approx(width**2, rel=1e-6)


def test_disk_weights_are_the_share_of_the_disk_in_each_cell():
    x = (np.arange(2800) + 0.5) / 400 - 3.5
    covered = (np.hypot(*np.meshgrid(x, x, sparse=True)) < 3.2).reshape(7, 400, 7, 400).mean(axis=(1, 3))
    np.testing.assert_allclose(TopHat.weights(3.2, 2), covered[3:, 3:] / covered.sum(), atol=1e-5)


def test_the_vectorised_exponential_is_right_to_rounding(rng):
    edges = [0, 709.7, 709.8, -708, -800, 1e300, -1e300, np.inf, -np.inf, np.nan]
    x = np.concatenate([rng.uniform(-700, 700, 5000), rng.normal(size=5000), edges])
    reactions = Reactions(model_of(u=("0", 0), v=("exp(u)", 0)), len(x))
    reactions.variables[0] = x
    with np.errstate(over="ignore"):
        np.testing.assert_allclose(reactions()[1], np.exp(x), rtol=5e-16)


def test_ratio_dependent_rates_hold_at_every_scale_and_vanish_at_zero():
    model = model_of(u=("-3*u*v/(u + v)", 0), v=("u*v/(2*u + v)", 0))
    scales = np.array([1, 0, 1e-100, 1e-200, 1e-280, 1e100, 1e200, 7, 1e-155])
    reactions = Reactions(model, len(scales))
    reactions.variables[...] = np.outer([1, 2], scales)
    np.testing.assert_allclose(reactions(), np.outer([-2, 0.5], scales), rtol=1e-14)


def test_a_removable_zero_over_zero_has_its_limit():
    model = model_of(a=("-a", 0), b=("a/(exp(a) - 1)", 0), c=("(1.7/a)^2.5/(1 + (1.7/a)^2.5)", 0))
    run = Simulation(model, size=4, dx=1, time=1, initial=[0, 0, 0], frames=2).run()
    np.testing.assert_allclose(run.fields[-1, 1:], 1)


@pytest.mark.parametrize("method", ["euler", "auto", "etdrk4"])
def test_an_empty_habitat_stays_empty(method):
    run = Simulation(load("camara2016"), size=12, dx=1, time=1, initial=[0, 0], method=method, frames=2).run()
    assert not run.fields.any()


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("settings", [{"method": "euler", "dt": 0.01}, {"dt": 0.1}, {}, {"method": "rk45"}])
def test_bands_and_threads_do_not_change_a_bit(settings, boundary, monkeypatch):
    simulation = Simulation(
        load("zhang2017"), size=(151, 45), dx=1, time=1, boundary=boundary, frames=3, **settings
    )
    monkeypatch.setattr(team, "_WORK_FOR_A_THREAD", 1)
    results = []
    for count in (1, 2, 3):
        monkeypatch.setattr(lattice, "available_threads", lambda count=count: count)
        results.append(simulation.run().fields)
    monkeypatch.setattr(lattice.Lattice, "_fits_rings", lambda *_: False)
    for fields in results:
        np.testing.assert_array_equal(fields, simulation.run().fields)


@pytest.mark.parametrize("settings", [{"method": "euler", "dt": 0.01}, {}])
def test_the_caller_takes_the_bands_of_threads_that_never_come(settings, monkeypatch):
    simulation = Simulation(load("zhang2017"), size=(151, 45), dx=1, time=1, frames=2, **settings)
    monkeypatch.setattr(team, "_WORK_FOR_A_THREAD", 1)
    monkeypatch.setattr(lattice, "available_threads", lambda: 3)
    helped = simulation.run().fields
    monkeypatch.setattr(team.Team, "_serve", lambda *_: None)
    np.testing.assert_array_equal(simulation.run().fields, helped)


def test_threads_can_be_limited(monkeypatch):
    monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", 6)
    monkeypatch.setattr("replicate.simulate.stencil.threads._limit", None)
    assert available_threads() == 6
    limit_threads(1)
    assert available_threads() == 1
