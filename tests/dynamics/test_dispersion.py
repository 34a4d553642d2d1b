import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar
from scipy.special import j1

from replicate import ComputationError, Equilibrium, InputError, coexistence, dispersion, parse_model
from tests.models import load
from tests.models.written import written


def linear(a, b, c, d, diffusion):
    model = written(
        {"u": "a*u + b*v", "v": "c*u + d*v"},
        {"a": a, "b": b, "c": c, "d": d, "Du": diffusion[0], "Dv": diffusion[1]},
        diffusion={"u": "Du", "v": "Dv"},
    )
    return dispersion(Equilibrium(model, [0, 0]))


def fisher(D, kernel, dim):
    extra = f'[nonlocal.w]\nof = "u"\nkernel = "{kernel}"\nwidth = 0.5'
    model = written({"u": "u*(1 - w)"}, {"D": D}, diffusion={"u": "D"}, extra=extra)
    return dispersion(coexistence(model), dim=dim)


@pytest.mark.parametrize(("Du", "Dv"), [(1, 20), (1e-5, 2e-4), (500, 1e4), (1e-5, 1e4)])
def test_two_species_in_closed_form(Du, Dv):
    a, b, c, d = 1, -2, 3, -4
    relation = linear(a, b, c, d, (Du, Dv))
    fastest = ((Du + Dv) * math.sqrt(-b * c / (Du * Dv)) - (a - d)) / (Dv - Du)
    edges = np.sort(np.roots([Du * Dv, -(a * Dv + d * Du), a * d - b * c]))
    assert_allclose(relation.bands(), [np.sqrt(edges)], rtol=1e-9)
    assert relation.fastest().k == pytest.approx(math.sqrt(fastest), rel=1e-8 if Dv / Du < 100 else 1e-5)
    assert relation.fastest().frequency == 0


def test_a_narrow_band_under_a_weakly_damped_oscillation_is_found():
    """The Brusselator just inside its Turing threshold and just outside its Hopf point."""
    A, hopf = 2, 5
    B = hopf - 1e-6
    D = (A / (math.sqrt(B - 1e-9) - 1)) ** 2
    relation = linear(B - 1, A**2, -B, -(A**2), (1, D))
    ((low, high),) = relation.bands()
    assert low < math.sqrt(A / math.sqrt(D)) < high < low + 1e-4
    assert low < relation.fastest().k < high


def test_the_nonlocal_fisher_threshold():
    """doi:10.1017/S0956792524000688: D = 0.00296912 at k = 8.15630."""
    wave = fisher(0.00296912, "tophat", 1).fastest()
    assert wave.k == pytest.approx(8.15630, abs=1e-5)
    assert wave.growth == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(("dim", "transform"), [(1, lambda x: np.sin(x) / x), (2, lambda x: 2 * j1(x) / x)])
def test_every_lobe_of_a_top_hat(dim, transform):
    D = 1e-7
    relation = fisher(D, "tophat", dim)
    k = np.linspace(0.01, 4000, 400_000)
    rates = -transform(k / 2) - D * k**2
    assert_allclose(np.ravel(relation.bands()), k[np.flatnonzero(np.diff(rates > 0))], atol=0.011)
    assert len(relation.bands()) > 10
    best = minimize_scalar(lambda k: transform(k / 2) + D * k**2, (7, 9.5, 13), tol=1e-12)
    assert relation.fastest().k == pytest.approx(best.x, rel=1e-7)


def test_a_gaussian_leaves_fisher_stable():
    relation = fisher(0.01, "gaussian", 2)
    assert relation.bands() == ()
    assert relation.fastest().k == pytest.approx(math.sqrt(8 * math.log(12.5)), rel=1e-9)


def test_an_activator_that_does_not_diffuse_makes_all_short_waves_grow():
    relation = linear(1, -2, 3, -4, (0, 1))
    assert_allclose(relation.bands(), [(math.sqrt(2), math.inf)])
    assert (relation.fastest().k, relation.fastest().growth) == (math.inf, 1)


def test_without_diffusion_every_wave_is_alike():
    relation = linear(0.5, -1, 1, 0.5, (0, 0))
    assert relation.bands() == ((0, math.inf),)
    wave = relation.fastest()
    assert (wave.k, wave.growth, wave.frequency) == pytest.approx((0, 0.5, 1))


def test_a_conserved_quantity_is_not_an_instability():
    relation = linear(-0.1, 0.7, 0.1, -0.7, (1, 3))
    assert relation.bands() == ()
    assert relation.modes(10).unstable == ()


def test_the_modes_of_an_interval():
    relation = dispersion(coexistence(load("dey2022").at(eta=0.063, d=12)))
    modes = relation.modes(60)
    ((low, high),) = relation.bands()
    assert modes.unstable == tuple(n for n in range(100) if low < n * math.pi / 60 < high) == (3, 4, 5)
    assert modes.fastest() == modes[4]
    assert modes[4].wavelength == pytest.approx(30)
    assert modes[4].growth == relation.growth(modes[4].k)
    assert len(relation.modes(60, count=3).records()) == 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda state: dispersion(state, dim=3), "dim must be 1 or 2"),
        (lambda state: dispersion(state.model), "expected an Equilibrium"),
        (lambda state: dispersion(state).modes(0), "positive number"),
        (lambda state: dispersion(state).modes(math.nan), "positive number"),
        (lambda state: dispersion(state).modes(1e12), "continuous k"),
        (lambda state: dispersion(state).modes(1, count=2.5), "whole number"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call(coexistence(load("brusselator")))


def test_a_state_without_a_derivative_is_refused():
    with pytest.raises(ComputationError, match="no derivative at u=0"):
        dispersion(Equilibrium(written({"u": "sqrt(u) - u"}), [0]))


def test_a_kernel_acts_on_the_species_that_it_averages():
    model = parse_model("""
        [species.u]
        reaction = "-u + 3*w"
        diffusion = 1
        [species.v]
        reaction = "u - 2*v"
        [nonlocal.w]
        of = "v"
        kernel = "gaussian"
        width = 0.5
    """)
    operator = dispersion(Equilibrium(model, [0, 0])).operator(2)
    assert_allclose(operator, [[-5, 3 * math.exp(-0.5)], [1, -2]])
