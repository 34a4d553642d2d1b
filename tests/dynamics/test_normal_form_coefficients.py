"""Every coefficient against small solutions of the full equations, which share no algebra with it."""

import numpy as np
import pytest
from pytest import approx

from replicate import amplitude_equations, stuart_landau, turing_hopf
from tests.dynamics.near_onset import Galerkin, critical_point, nearest, series, three_species
from tests.models import load, typed

TOLERANCE = 1e-4


def three(dim, mode=None):
    return critical_point(three_species(), {"B": 3}, [2, 1.5, 1], 0.8, dim=dim, mode=mode)


def gaussian(dim, mode=None):
    return critical_point(load("pal2022").at(sigma=1), {"d": 0.2}, [0.42, 0.135], 1.03, dim=dim, mode=mode)


def one_species(dim, mode=None):
    k = {1: 8.2, 2: 9.6}[dim]
    return critical_point(load("fisher_kpp"), {"D": 0.002}, [1], k, dim=dim, mode=mode)


def taxis(dim, mode=None):
    """A saturating flux up an average, crowding in the diffusion, and a fourth derivative of a product."""
    model = typed(
        {"chi": 8, "R": 0.5, "c": 0.4},
        '[nonlocal.w]\nof = "v"\nkernel = "gaussian"\nwidth = "R"',
        u="div((1 + c*u^2)*grad(u) - chi*u/(1 + c*v)*grad(w)) + u*(1 - u)",
        v="lap(v + c*tanh(u*v)) - 0.05*lap(lap(v^2)) + u - v",
    )
    return critical_point(model, {"chi": 8}, [1, 1], 0.9, dim=dim, mode=mode)


def crowded(dim, mode):
    model = typed({"chi": 5}, u="(u_x - chi u v_x/mean(v^2))_x + u(2 - u - mean(u v))", v="v_xx + u - v")
    return critical_point(model, {"chi": 5}, [1, 1], 1.1, dim=dim, mode=mode)


# The point, the unfolding parameter, and an amplitude that keeps the parameter near its threshold while the
# terms in A⁴ stand clear of round-off.
CASES = [
    *[(three, parameter, 0.05) for parameter in ("B", "D", "q")],
    (three, "R", 0.03),
    (gaussian, "sigma", 0.005),
    (gaussian, "eta", 0.005),
    (one_species, "D", 0.05),
    *[(taxis, parameter, 0.03) for parameter in ("chi", "c")],
]


@pytest.mark.parametrize(("locate", "parameter", "small"), CASES)
def test_hexagon_coefficients_are_those_of_stripes_and_their_oblique_perturbations(locate, parameter, small):
    point = locate(dim=2)
    found = amplitude_equations(point, parameter=parameter)
    full = Galerkin.lattice(point, parameter)
    tau0 = 1 / (found.unit * full.eigenvalue_series(1, 0, 1e-4 * full.threshold)[1].real)

    # On a stripe of amplitude A, μ = m1 A², and the waves A2 = ±A3 grow at (μ ± h0 A - m2 A²)/τ0.
    second, third = full.waves.index((0, 1)), full.waves.index((1, 1))
    amplitudes, measured = small * np.array([0.02, 0.04]), []
    for amplitude in amplitudes:
        stripe, offset = full.stripe(2 * amplitude)
        values, vectors = np.linalg.eig(full.linearised(stripe, offset))
        oblique = np.flatnonzero(np.abs(vectors[second]) > 1e-3)
        pair = oblique[np.argsort(np.abs(values[oblique]))[:2]]
        opposed, alike = (
            tau0 * values[sorted(pair, key=lambda i: (vectors[second, i] / vectors[third, i]).real)].real
        )
        mu = offset / found.unit
        measured.append(
            [
                (alike - opposed) / 2 / amplitude,
                mu / amplitude**2,
                (mu - (alike + opposed) / 2) / amplitude**2,
            ]
        )
    h0, m1, m2 = (series(amplitudes**2, column)[0] for column in np.transpose(measured))

    assert (found.tau0, found.h0, found.m1, found.m2) == approx((tau0, h0, m1, m2), rel=TOLERANCE)
    assert list(found.vector.values()) == approx(full.null_vectors()[0], rel=1e-8)


def measure_stuart_landau(full, small, gauge=None):
    """On the branch μ = a A² + b A⁴, and the eigenvalue is -2 l A² + (4 r - 2 l2 a) A⁴."""
    # A shorter step would leave more rounding in the second difference than the test allows.
    _, s, s2, *_ = full.eigenvalue_series(1, 0, 5e-3 * full.threshold).real
    squares = small**2 * np.arange(1, 6)
    stripes = [full.stripe(amplitude, gauge) for amplitude in np.sqrt(squares)]
    a, b, *_ = series(squares, [offset for _, offset in stripes] / squares)
    fourth = series(squares, [nearest(full.linearised(*stripe), 0).real for stripe in stripes] / squares)[1]
    l2, r = np.linalg.solve([[a, -1], [-2 * a, 4]], [s * b + s2 * a**2, fourth])
    return s, s2, s * a, l2, r


@pytest.mark.parametrize(("locate", "parameter", "small"), [*CASES, (crowded, "chi", 0.03)])
def test_stuart_landau_coefficients_are_those_of_the_steady_branch(locate, parameter, small):
    point = locate(dim=1, mode=3)
    found = stuart_landau(point, parameter=parameter)
    measured = measure_stuart_landau(Galerkin.line(point, parameter), small)
    assert (found.s, found.s2, found.l, found.l2, found.r) == approx(measured, rel=TOLERANCE, abs=1e-6)


@pytest.mark.parametrize("gauge", ["z", "adjoint", "orthogonal"])
def test_a_gauge_says_how_the_amplitude_of_a_solution_is_read(gauge):
    point = three(dim=1, mode=3)
    full = Galerkin.line(point, "q")
    right, left = full.null_vectors()
    reading = {"z": np.eye(3)[2], "adjoint": left, "orthogonal": right}[gauge]
    found = stuart_landau(point, parameter="q", gauge=gauge)
    measured = measure_stuart_landau(full, 0.05, reading / (reading @ right))
    assert (found.s, found.s2, found.l, found.l2, found.r) == approx(measured, rel=TOLERANCE)
    assert found.l2 != approx(stuart_landau(point, parameter="q").l2, rel=100 * TOLERANCE)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_error_of_a_profile_is_of_the_next_order(order):
    point = three(dim=1, mode=1)
    full, found = Galerkin.line(point, "B"), stuart_landau(point)
    x = np.linspace(0, point.length, 9)
    errors = []
    for amplitude in (0.01, 0.005, 0.0025):
        stripe, offset = full.stripe(amplitude)
        profile = found.profile(x, amplitude, found.threshold + offset, order=order)
        errors.append(np.abs(stripe @ np.cos(np.outer(full.k, x)) - list(profile.values())).max())
    assert -np.diff(np.log2(errors)) == approx(order + 1, abs=0.1)


@pytest.mark.parametrize(
    ("model", "guess", "state", "k", "small"),
    [
        (three_species(), {"D": 3, "B": 5}, [2, 2.5, 1], 1.1, 0.01),
        (load("cao2019"), {"d2": 1.2, "r": 0.056}, [0.4, 1.3], 1.0, 0.002),
        (
            typed(
                {"D": 5, "B": 5},
                u="lap(u + 0.05*u*v) + 2 - (B + 1)*u + u^2*v",
                v="div(D*grad(v) + 0.2*v/(1 + u)*grad(u)) + B*u - u^2*v",
            ),
            {"D": 5, "B": 5},
            [2, 2.5],
            1.1,
            0.01,
        ),
    ],
    ids=["three species", "two species", "fluxes"],
)
def test_turing_hopf_coefficients_are_those_of_the_steady_and_periodic_branches(
    model, guess, state, k, small
):
    point = critical_point(model, guess, state, k, dim=1, mode=1)
    found = turing_hopf(point)
    for parameter in guess:
        full = Galerkin.line(point, parameter, harmonics=3)
        m = full.eigenvalue_series(1, 0, 1e-4 * full.threshold)[1].real
        n = full.eigenvalue_series(0, 1j * point.omega, 1e-4 * full.threshold)[1]
        assert (found.turing_growth[parameter], found.hopf_growth[parameter]) == approx(
            (m, n), rel=1e-6, abs=1e-9
        )

    squares, measured = small**2 * np.array([1, 2]), []
    for square in squares:
        stripe, offset = full.stripe(square**0.5)
        a300 = -m * offset
        b210 = nearest(full.linearised(stripe, offset), 1j * point.omega) - 1j * point.omega - n * offset
        offset, frequency, exponent = full.cycle(square**0.5)
        a111, b021 = exponent - m * offset, 1j * (frequency - point.omega) - n * offset
        measured.append(np.array([a300, a111, b210, b021]) / square)
    a300, a111, b210, b021 = (series(squares, column)[0] for column in np.transpose(measured))

    assert (found.a300, found.a111) == approx((a300.real, a111.real), rel=TOLERANCE)
    assert (found.b210.real, found.b021.real) == approx((b210.real, b021.real), rel=TOLERANCE)
    assert (found.b210.imag, found.b021.imag) == approx((b210.imag, b021.imag), rel=TOLERANCE)
