"""Amplitude equations, steady patterns and cycles, with fluxes, higher derivatives and means."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from replicate import (
    ComputationError,
    InputError,
    bifurcations,
    normal_form,
    pattern_branches,
    region,
    stuart_landau,
)
from tests.dynamics.near_onset import jacobian, newton
from tests.models import klausmeier, typed


def test_cross_diffusion_saturates_each_mode():
    """The SKT model, as set up by Breden, Kuehn and Soresina (arXiv:1910.03436)."""
    model = typed({"d": 0.02}, u="((d + 3v)u)_xx + u(5 - 3u - v)", v="d v_xx + v(2 - u - 3v)")
    diagram = bifurcations(model, d=(0.01, 0.04), length=1)
    found = [stuart_landau(diagram.only("turing", mode=mode, positive=True)).l for mode in (1, 2, 3)]
    assert found == approx([0.54662, 0.60387, 0.81785], abs=5e-6)


@pytest.mark.parametrize(
    ("diffusion", "growth", "cubic"),
    [(1, "u(1 - u)", 0.5), (0.1, "u(1 - u)", 0.922164), (1, "u(1 - u)(u - 0.8)", -3.05516)],
)
def test_keller_segel_along_x_has_a_stuart_landau_equation(diffusion, growth, cubic):
    """The last is the model of Krause and others (arXiv:2308.15311)."""
    model = typed({"D": diffusion, "chi": 1}, u=f"(D u_x - chi u v_x)_x + {growth}", v="v_xx + u - v")
    form = normal_form(model, chi=(1, 6))
    assert (form.order, form.l) == (5, approx(cubic, rel=2e-6))


def test_swift_hohenberg_has_its_textbook_coefficients():
    model = typed({"r": 0.1}, u="(r - 1)*u - 2*lap(u) - lap(lap(u)) - u^3")
    form = normal_form(model, r=(-0.5, 0.4))
    assert (form.tau0, form.h0, form.m1, form.m2) == approx((1, 0, 3, 6))


def test_hexagons_need_isotropy_and_steady_patterns_a_mirror():
    model = typed({"B": 3}, u="lap(u) + 2 - (B + 1)*u + u^2*v", v="8*v_xx + v_yy + B*u - u^2*v")
    with pytest.raises(InputError, match="same in all directions"):
        normal_form(model, B=(2, 4.5))
    with pytest.raises(InputError, match="cannot handle drift"):
        pattern_branches(klausmeier(3), A=(2, 4), length=20)


class Cells:
    """Finite volumes on (0, length) with closed ends."""

    def __init__(self, length, count):
        self.h = length / count
        self.x = (np.arange(count) + 0.5) * self.h

    def flux(self, mobility, field):
        mobility = mobility + 0 * field
        faces = (mobility[1:] + mobility[:-1]) / 2 * np.diff(field) / self.h
        return np.diff(faces, prepend=0, append=0) / self.h


@pytest.mark.parametrize(
    ("equations", "rates", "window", "value", "length", "mode"),
    [
        (
            {"u": "(0.5(1 + u^2) u_x - p u v_x/(1 + v^2))_x + u(1 - u)", "v": "v_xx + u - v"},
            lambda d, p, u, v: [
                d((1 + u**2) / 2, u) - d(p * u / (1 + v**2), v) + u * (1 - u),
                d(1, v) + u - v,
            ],
            (7, 10),
            7.2,
            6,
            2,
        ),
        (
            {"u": "-lap(lap(u)) - p*lap(u) + 0.1*div(u*grad(lap(u))) + u*(2 - u - mean(u^2))"},
            lambda d, p, u: [
                -d(1, d(1, u)) - p * d(1, u) + 0.1 * d(u, d(1, u)) + u * (2 - u - np.mean(u**2))
            ],
            (1.5, 2.1),
            1.7,
            3,
            1,
        ),
    ],
    ids=["nonlinear mobilities", "nested terms and a mean"],
)
def test_steady_patterns_are_the_limit_of_finite_volumes(equations, rates, window, value, length, mode):
    branch = pattern_branches(typed({"p": value}, **equations), p=window, length=length, modes=mode).only(
        mode
    )
    state = branch.at(value)[0]
    assert branch.finished
    assert abs(state.amplitude["u"]) > 0.2

    def measured(count):
        cells = Cells(length, count)
        start = np.ravel(list(state.profile(cells.x).values()))

        def whole(fields):
            return np.ravel(rates(cells.flux, value, *fields.reshape(-1, count)))

        steady = newton(whole, start)
        leading = np.sort(np.linalg.eigvals(jacobian(whole, steady)))[::-1][:3]
        return np.abs(steady - start).max(), leading

    (coarse, rough), (fine, close) = measured(30), measured(60)
    assert coarse / fine == approx(4, rel=0.1)
    assert state.eigenvalues[:3] == approx((4 * close - rough) / 3, rel=2e-3, abs=2e-4)


def brusselator_with(u, v):
    model = typed(u=f"{u} + 1 - 4*u + u^2*v", v=f"{v} + 3*u - u^2*v")
    (cycle,) = region(model).cycles
    return cycle


@pytest.mark.parametrize(
    ("terms", "transport"),
    [
        (
            ("lap(u*v) - 2*div(u*grad(v))", "lap(v) - 0.1*lap(lap(v)) + 0.3*(mean(v^2) - v^2)"),
            lambda k, u, v: [[-(k**2) * v, k**2 * u], [0, -(k**2) - 0.1 * k**4 - 0.6 * v]],
        ),
        (
            ("0.1*lap(u) + dx(u*v)", "150*dx(v)"),
            lambda k, u, v: [[-0.1 * k**2 + 1j * k * v, 1j * k * u], [0, 150j * k]],
        ),
    ],
    ids=["fluxes and a mean", "drift"],
)
def test_the_exponents_of_a_cycle_are_those_of_the_integrated_monodromy(terms, transport):
    cycle = brusselator_with(*terms)

    def rates(_, y, k):
        u, v = y[:2].real
        matrix = np.array([[2 * u * v - 4, u**2], [3 - 2 * u * v, -(u**2)]]) + transport(k, u, v)
        return [1 - 4 * u + u**2 * v, 3 * u - u**2 * v, *(matrix @ y[2:].reshape(2, 2)).flat]

    start = np.array([cycle["u"][0], cycle["v"][0], 1, 0, 0, 1], dtype=complex)
    for k in (0.1, -0.7):
        end = solve_ivp(rates, (0, cycle.period), start, "DOP853", args=(k,), rtol=1e-9, atol=1e-13).y[2:, -1]
        largest = max(np.linalg.eigvals(end.reshape(2, 2)), key=abs)
        assert np.exp(cycle.exponents(k, dim=1)[0] * cycle.period) == approx(largest, rel=1e-4)


def test_a_wave_that_drift_turns_too_fast_is_refused():
    with pytest.raises(ComputationError, match="turns too often"):
        brusselator_with("0.1*lap(u) + dx(u*v)", "150*dx(v)").growth(1e4)
