"""Invariants that every method of simulation must keep."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from replicate import Simulation, equilibria
from replicate.dynamics.waves import Waves
from tests.models import load
from tests.simulate.twin import model_of

ON_THE_STENCIL = ["euler", "heun", "rk45", "rkc", "auto"]
methods = st.sampled_from([*ON_THE_STENCIL, "etdrk2", "etdrk4"])
boundaries = st.sampled_from(["neumann", "periodic"])
lines, planes = st.tuples(st.integers(1, 40)), st.tuples(st.integers(1, 20), st.integers(1, 20))
seeds = st.integers(0, 2**32)

ZHANG, PAL, BRUSSELATOR = load("zhang2017"), load("pal2022"), load("brusselator")
DIFFUSION = model_of(u=("0", 1), v=("0", 30))
models = st.sampled_from([ZHANG, PAL.at(sigma=1.5), BRUSSELATOR])


def final(model, start, **options):
    defaults = {"dx": 1, "time": 0.2, "dt": 0.01, "frames": 2, "samples": 1}
    return Simulation(model, size=start.shape[1:], initial=start, **defaults | options).run().fields[-1]


def random_fields(seed, size):
    return np.random.default_rng(seed).uniform(0.1, 0.6, (2, *size))


@given(methods, boundaries, lines | planes, seeds)
def test_mass_is_conserved_without_reaction(method, boundary, size, seed):
    start = random_fields(seed, size)
    end = final(DIFFUSION, start, method=method, boundary=boundary, dt=None, time=1)
    np.testing.assert_allclose(end.reshape(2, -1).sum(axis=1), start.reshape(2, -1).sum(axis=1), rtol=1e-12)


@given(models, methods, boundaries, lines | planes)
def test_an_equilibrium_stays_put(model, method, boundary, size):
    start = Simulation(model, size=size, dx=1, time=1, noise=0).start()
    np.testing.assert_allclose(final(model, start, method=method, boundary=boundary), start, rtol=1e-12)


@given(models, st.sampled_from(ON_THE_STENCIL), boundaries, lines | planes)
def test_a_flat_start_stays_exactly_flat_on_the_stencil(model, method, boundary, size):
    end = final(model, np.full((2, *size), 0.3), method=method, boundary=boundary, dt=None)
    assert not np.ptp(end.reshape(2, -1), axis=1).any()


@pytest.mark.parametrize(
    ("move", "boundary"),
    [
        pytest.param(lambda fields: fields[:, ::-1], "neumann", id="mirrored in x"),
        pytest.param(lambda fields: fields[:, :, ::-1], "neumann", id="mirrored in y"),
        pytest.param(lambda fields: fields.swapaxes(1, 2), "neumann", id="transposed"),
        pytest.param(lambda fields: np.roll(fields, (3, -5), (1, 2)), "periodic", id="shifted"),
    ],
)
@settings(max_examples=12)
@given(models, methods, planes, seeds)
def test_a_moved_start_gives_the_moved_run(move, boundary, model, method, size, seed):
    start, options = random_fields(seed, size), {"method": method, "boundary": boundary}
    np.testing.assert_allclose(
        final(model, move(start), **options), move(final(model, start, **options)), atol=1e-12
    )


@given(st.sampled_from(["euler", "heun"]), boundaries, lines | planes, seeds, st.floats(0.3, 3))
def test_populations_stay_positive_under_the_step_bound(method, boundary, size, seed, dx):
    """The bound is dt (2 dim D/dx² + r) ≤ 1, where no death rate for each head exceeds r."""
    start = random_fields(seed, size) * (random_fields(seed + 1, size) > 0.4)
    p = ZHANG.parameters
    death = max(p["beta1"] * 2.5 + p["gamma1"] / p["m1"], p["gamma2"] * 3 / p["m2"])
    dt = 1 / (2 * len(size) * p["d"] / dx**2 + death)
    assert final(ZHANG, start, method=method, boundary=boundary, dx=dx, dt=dt, time=30 * dt).min() >= 0


@given(
    st.sampled_from([ZHANG, PAL.at(sigma=1.2), load("fisher_kpp").at(D=0.02)]),
    st.sampled_from(["auto", "heun", "etdrk4"]),
    boundaries,
    st.tuples(st.integers(1, 3)) | st.tuples(st.integers(0, 2), st.integers(1, 2)),
)
def test_a_small_mode_grows_at_the_rate_of_the_dispersion_relation(model, method, boundary, waves):
    """Against the continuous relation, so the stencil is allowed its error of order (k dx)²."""
    cells, dx = 48, 0.25 if len(model.species) == 2 else 0.1
    k = np.array(waves) * np.pi / (cells * dx) * (2 if boundary == "periodic" else 1)
    axes = np.meshgrid(*[(np.arange(cells) + 0.5) * dx] * len(k), indexing="ij")
    mode = np.prod([np.cos(number * x) for number, x in zip(k, axes, strict=True)], axis=0)
    state = equilibria(model).positive[0].vector
    start = np.array([value + 1e-7 * mode for value in state])
    end = final(model, start, dx=dx, time=0.5, dt=None, method=method, boundary=boundary)
    measured = [
        ((field - value) * mode).sum() / (1e-7 * mode**2).sum()
        for field, value in zip(end, state, strict=True)
    ]
    size = np.linalg.norm(k)
    expected = expm(0.5 * Waves(model, state, len(k)).operator(np.square(size))).sum(axis=1)
    np.testing.assert_allclose(measured, expected, atol=1e-5 + (method != "etdrk4") * 0.1 * (size * dx) ** 2)


@given(st.sampled_from(["gaussian", "tophat"]), methods, boundaries, lines | planes, seeds)
def test_zero_kernel_width_is_the_local_model(kernel, method, boundary, size, seed):
    start, options = random_fields(seed, size), {"method": method, "boundary": boundary}
    local = model_of(u=("u*(1 - v)", 1), v=("v - v^2", 0))
    narrow = model_of(u=("u*(1 - w)", 1), v=("w - v^2", 0), average=("v", kernel, 0))
    np.testing.assert_allclose(final(narrow, start, **options), final(local, start, **options), atol=1e-13)
