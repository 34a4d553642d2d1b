"""Orders of convergence, in time for each method and in space for each discretisation."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import factorial

from replicate import Simulation
from replicate.simulate.methods.rkc import CHEBYSHEV
from replicate.simulate.methods.table import METHODS
from replicate.simulate.steppers.etd_kernels import phi
from tests.models import load
from tests.simulate.twin import model_of, right_hand_side

X = (np.arange(12) + 0.5) * 4
START = np.array([2 + 0.5 * np.cos(np.pi * X / 48), 1.5 + 0.4 * np.cos(np.pi * X / 16)])


def assert_order(sizes, errors, order):
    slopes = np.diff(np.log(errors)) / np.diff(np.log(sizes))
    assert np.abs(slopes - order).max() < 0.15, f"observed orders {slopes}, from errors {errors}"


def spectral_rates(model):
    """The cosine collocation equations, from the definition of the modes."""
    k = np.arange(len(X)) * np.pi / 48
    modes = np.cos(np.outer(X, k))
    laplacian = modes @ np.diag(-(k**2)) @ np.linalg.inv(modes)
    return lambda fields: model.diffusion()[:, None] * (fields @ laplacian.T) + model.rates(fields)


@pytest.mark.parametrize(
    ("method", "steps"), [("euler", 400), ("heun", 100), ("rkc", 100), ("etdrk2", 100), ("etdrk4", 50)]
)
def test_order_in_time(method, steps):
    model = load("brusselator")
    rates = spectral_rates(model) if method.startswith("etd") else right_hand_side(model, 4, False)
    exact = solve_ivp(
        lambda _, y: rates(y.reshape(2, -1)).ravel(), (0, 1), START.ravel(), "DOP853", rtol=3e-14, atol=1e-15
    ).y[:, -1]
    sizes = 1 / (steps * np.array([1, 1.5, 2]))
    base = Simulation(model, size=12, dx=4, time=1, initial=START, method=method, frames=2, samples=1)
    errors = [np.abs(base.replace(dt=dt).run().fields[-1].ravel() - exact).max() for dt in sizes]
    assert_order(sizes, errors, METHODS[method].order)


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_a_partner_is_another_method_on_the_same_grid(method):
    partner = METHODS[method.partner]
    assert (partner is not method, partner.spectral, partner.adaptive) == (True, method.spectral, True)


def test_the_pair_has_order_five():
    """On logistic growth. Its leading error is so small that on most problems round-off arrives first."""
    base = Simulation(
        model_of(u=("u*(1 - u)", 1)), size=1, dx=1, time=2, initial=0.1, method="rk45", frames=2
    )
    sizes = 2 / np.array([24, 36, 54])
    errors = [abs(base.replace(dt=dt).run().final["u"][0] - 1 / (1 + 9 * np.exp(-2))) for dt in sizes]
    assert_order(sizes, errors, 5)


@pytest.mark.parametrize("scheme", CHEBYSHEV[::6], ids=lambda scheme: len(scheme.stages))
def test_chebyshev_methods_have_order_two_and_are_stable_over_their_reach(scheme):
    s = len(scheme.stages)
    z = np.concatenate([[0.02, 0.01, 0.005], np.linspace(-scheme.reach, 0, 5000)])
    levels = [np.ones_like(z)]
    for stage in scheme.stages:
        y = levels[-1]
        levels.append(y + sum(w * (levels[k] - y) for k, w in stage.weights.items()) + stage.slope * z * y)
    assert_order(z[:3], np.abs(levels[-1][:3] - np.exp(z[:3])), 3)
    assert np.abs(levels[-1][3:]).max() < 1 + 1e-9
    assert 0.49 <= scheme.reach / s**2 < 0.66


def test_phi_functions_equal_their_integrals():
    z = -np.array([0, 1e-9, 0.01, 0.499, 0.501, 3, 40, 1e-9j, 0.499j, 0.501j, 0.1 + 30j, 2 - 5j])
    s, weights = np.polynomial.legendre.leggauss(60)
    s = (s + 1) / 2
    for k, value in enumerate(phi(z)[1:], 1):
        integral = np.exp(np.outer(z, 1 - s)) @ (weights / 2 * s ** (k - 1)) / factorial(k - 1)
        np.testing.assert_allclose(value, integral, rtol=1e-12)


def front_error(cells, **settings):
    """Against Nagumo's exact front, which travels at (1 - 2a)/√2."""

    def front(x, time=0):
        return 1 / (1 + np.exp((x - 40) / np.sqrt(2) - 0.25 * time))

    model = model_of(u=("u*(1 - u)*(u - 0.25)", 1))
    simulation = Simulation(
        model,
        size=cells,
        dx=80 / cells,
        time=4,
        initial=front,
        tolerance=1e-10,
        frames=2,
        samples=1,
        **settings,
    )
    return np.abs(simulation.run().final["u"] - front(*simulation.coordinates, 4)).max()


def test_the_stencil_has_order_two_in_space():
    cells = np.array([160, 320, 640])
    assert_order(1 / cells, [front_error(count) for count in cells], 2)


def test_cosine_modes_converge_faster_than_any_power():
    errors = [front_error(cells, method="etdrk4") for cells in (32, 64, 128, 256)]
    assert errors[2] / errors[1] < (errors[1] / errors[0]) ** 1.5
    assert errors[3] < 1e-9


@pytest.mark.parametrize("method", ["auto", "rkc", "rk45", "etdrk2", "etdrk4"])
def test_the_error_follows_the_tolerance(method):
    base = Simulation(
        load("brusselator").at(B=4.5), size=64, dx=0.5, time=200, frames=2, samples=1, method=method
    )
    exact = base.replace(method="etdrk4" if method.startswith("etd") else "rk45", dt=0.005).run().fields[-1]
    for tolerance in (1e-4, 1e-7):
        assert np.abs(base.replace(tolerance=tolerance).run().fields[-1] - exact).max() < 10 * tolerance ** (
            2 / 3
        )
