"""Second methods for the disagreements with pal2022 that change a conclusion. Nothing here uses the core."""

import functools

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

ETA, KAPPA, ALPHA = 0.92, 0.65, 10
# σ: k_T, m1, m2, h0, τ0, d3, d4
PRINTED = {
    0: (0.871, 6.035, 121.566, 3.050, 3.536, 0.2704, 0.2462),
    0.25: (0.879, 7.892, 123.659, 2.981, 3.536, 0.2651, 0.2419),
    0.5: (0.906, 14.398, 130.878, 2.712, 3.529, 0.2502, 0.2303),
    0.75: (0.953, 27.485, 144.896, 2.099, 3.498, 0.2289, 0.2162),
    1: (1.028, 49.105, 166.414, 0.927, 3.410, 0.2070, 0.2042),
    1.25: (1.122, 74.819, 189.901, -0.670, 3.260, 0.1876, 0.1860),
    1.5: (1.208, 95.247, 208.345, -2.071, 3.110, 0.1702, 0.1523),
}
# σ: m1, m2, h0, d3, d4
RECOMPUTED = {
    0: (7.861, 176.047, 4.0362, 0.2703, 0.2415),
    0.25: (10.352, 176.500, 3.9424, 0.2649, 0.2369),
    0.5: (18.888, 178.288, 3.5945, 0.2497, 0.2244),
    0.75: (36.472, 182.600, 2.7861, 0.2279, 0.2095),
    1: (65.860, 190.532, 1.2479, 0.2063, 0.2009),
    1.25: (102.697, 201.544, -0.9148, 0.1865, 0.1816),
    1.5: (134.680, 213.229, -2.9272, 0.1429, 0.0580),
}


def rates(u, v, average, alpha=ALPHA):
    predation = (1 + alpha * v) * u * v
    return np.array([ETA * u * (1 - average / KAPPA) - predation, predation - v])


def steady(alpha=ALPHA):
    u = brentq(lambda u: rates(u, (1 / u - 1) / alpha, u, alpha)[0], 0.2, 0.48, xtol=1e-15)
    return u, (1 / u - 1) / alpha


U, V = steady()


def operator(k, d, sigma):
    competition = ETA / KAPPA * U * np.exp(-((sigma * k) ** 2) / 2)
    return np.array(
        [[-competition - k**2, -(1 + 2 * ALPHA * V) * U], [(1 + ALPHA * V) * V, ALPHA * U * V - d * k**2]]
    )


def neutral_d(k, sigma):
    (a, b), (c, e) = operator(k, 0, sigma)
    return (e - b * c / a) / k**2


def critical_k(sigma):
    return brentq(lambda k: neutral_d(k + 1e-20j, sigma).imag * 1e20, 0.6, 1.5, xtol=1e-15)


def thresholds(d, m1, m2, h0):
    """d3 and d4."""
    return d * (1 - h0**2 * np.array([m1, 2 * m1 + m2]) / (m2 - m1) ** 2)


def amplification(alpha):
    """The growth of a small disturbance of the coexistence state over 300 time units."""
    state = np.array(steady(alpha))
    path = solve_ivp(
        lambda _, y: rates(*y, y[0], alpha), (0, 300), state + 1e-6, method="DOP853", rtol=1e-11, atol=1e-13
    )
    return np.abs(path.y[:, path.t > 280] - state[:, None]).max() / 1e-6


def test_theorem_3_admits_a_state_that_is_unstable():
    u, v = steady(11)
    assert KAPPA * v / ETA < 11 and KAPPA * (1 + 11 * v) * (1 + 22 * v) > ETA * 11 * u
    assert amplification(11) > 1000


def test_the_hopf_point_is_at_the_reciprocal_of_theorem_4():
    alpha = brentq(lambda alpha: alpha - ETA / (KAPPA * steady(alpha)[1]), 10, 11)
    assert alpha == pytest.approx(10.235, abs=1e-3)
    assert KAPPA * steady(alpha)[1] / ETA == pytest.approx(0.098, abs=1e-3)
    assert amplification(alpha - 0.2) < 1 < 10 < amplification(alpha + 0.2)


@pytest.mark.parametrize(("sigma", "grows"), [(1.5, False), (2.353, False), (2.355, True)])
def test_a_wide_kernel_makes_oscillating_waves_grow(sigma, grows):
    assert np.trace(operator(0, 0.2, sigma)) < 0
    matrices = np.array([operator(k, 0.2, sigma) for k in np.linspace(0, 2, 1001)])
    assert (np.linalg.det(matrices) > 0).all()
    assert (np.linalg.eigvals(matrices).real.max() > 0) == grows


def steady_pattern(sigma, amplitude, waves, n):
    """μ and the Jacobian of a steady stripe (one wave) or hexagons (three), on one cell of their lattice."""
    k = critical_k(sigma)
    threshold = neutral_d(k, sigma)
    i, j = np.meshgrid(*[np.fft.fftfreq(n, 1 / n)] * 2, indexing="ij")
    squared = k**2 * (i**2 + j**2 - i * j)
    laplacian, kernel = (
        np.fft.ifft2(factor * np.fft.fft2(np.eye(n * n).reshape(-1, n, n))).real.reshape(n * n, -1)
        for factor in (-squared, np.exp(-(sigma**2) * squared / 2))
    )
    cosines = [np.cos(2 * np.pi * phase / n).ravel() for phase in (i, j, i + j)]
    shape = 2 * amplitude * sum(cosines[:waves])

    def residual(x):
        u, v, d = x[..., : n * n], x[..., n * n : -1], x[..., -1:]
        prey, predator = rates(u, v, u @ kernel)
        size = u @ cosines[0][:, None] / n**2 - amplitude
        return np.concatenate([prey + u @ laplacian, predator + d * (v @ laplacian), size], axis=-1)

    (a, b), _ = operator(k, threshold, sigma)
    x = np.concatenate([U + shape, V - a / b * shape, [threshold]])
    for _ in range(4):
        jacobian = residual(x + 1e-30j * np.eye(len(x))).imag.T * 1e30
        x -= np.linalg.lstsq(jacobian, residual(x), rcond=1e-10)[0]
    return 1 - x[-1] / threshold, jacobian[:-1, :-1]


@functools.cache
def measured(sigma, amplitude=2e-4, n=7):
    """m1, m2 and h0, read off a steady stripe of the full equations.

    A stripe of small amplitude A has μ = m1 A², and oblique waves grow on it at (μ ± h0 A - m2 A²) / τ0.
    Nothing is expanded: the stripe comes from Newton's method, and the rates from its Jacobian.
    """
    k = critical_k(sigma)
    threshold = neutral_d(k, sigma)
    mu, jacobian = steady_pattern(sigma, amplitude, waves=1, n=n)
    values, vectors = np.linalg.eig(jacobian)
    critical = np.argsort(abs(values))[:6]
    slowest, *_, fastest = critical[np.argsort(values[critical].real)]
    tau0 = 1e-7 / np.linalg.eigvals(operator(k, threshold * (1 - 1e-7), sigma)).real.max()
    high, low = tau0 * values[[fastest, slowest]].real
    # The faster disturbance completes the stripe to the hexagons that h0 favours.
    modes = np.fft.fft2(vectors[: n * n, fastest].real.reshape(n, n))
    sign = np.sign((modes[0, 1] * modes[-1, -1]).real)
    return mu / amplitude**2, (mu - (high + low) / 2) / amplitude**2, sign * (high - low) / (2 * amplitude)


@pytest.mark.parametrize("sigma", RECOMPUTED)
def test_a_steady_stripe_has_the_corrected_coefficients(sigma):
    assert measured(sigma) == pytest.approx(RECOMPUTED[sigma][:3], rel=5e-4)
    found = thresholds(neutral_d(critical_k(sigma), sigma), *measured(sigma))
    assert found == pytest.approx(RECOMPUTED[sigma][3:], abs=1e-4)


def test_the_bistable_interval_widens_again():
    widths = [np.ptp(thresholds(neutral_d(critical_k(each), each), *measured(each))) for each in RECOMPUTED]
    assert np.sign(np.diff(widths)).tolist() == [-1, -1, -1, -1, -1, 1]
    assert [widths[0], *widths[-2:]] == pytest.approx([0.029, 0.005, 0.085], abs=5e-4)


def test_the_full_equations_fold_between_the_printed_and_the_truncated_threshold():
    """The largest d on the branch of hexagons, followed in their amplitude."""
    mus = [steady_pattern(0, amplitude, waves=3, n=11)[0] for amplitude in (0.004, 0.005, 0.006)]
    parabola = np.polynomial.Polynomial.fit([-1, 0, 1], mus, 2)
    (fold,) = parabola.deriv().roots()
    assert abs(fold) < 1
    assert parabola(fold) == pytest.approx(-0.010, abs=2e-4)


def slipped(k, sigma):
    """m1, m2, h0 and τ0 by the paper's (14) and (20) to (34) at any k, with m1 and h0 multiplied by f1."""
    d = neutral_d(k, sigma)
    (corner, f01), (g10, _) = operator(k, d, sigma)
    f1, g1 = np.array([-f01, corner]) / np.hypot(corner, f01)
    f2, g2 = np.array([-g10, corner]) / np.hypot(corner, g10)
    g11, g02, psi = 1 + 2 * ALPHA * V, ALPHA * U, np.exp(-((k * sigma) ** 2) / 2)
    G1 = g11 * f1 * g1 + g02 * g1**2
    F1 = -G1 - ETA / KAPPA * f1**2 * psi
    scale = d * k**2 * g1 * g2

    def response(squared, factor):
        return -factor * np.linalg.solve(operator(k * squared**0.5, d, sigma), [F1, G1])

    def cubic(squared, factor):
        mean, harmonic = response(0, 2), response(squared, factor)
        xi_u, xi_v = mean + harmonic
        G = g11 * (f1 * xi_v + g1 * xi_u) + 2 * g02 * g1 * xi_v + 3 * factor * ALPHA * f1 * g1**2
        F = -G - ETA / KAPPA * f1 * (mean[0] + harmonic[0] * psi**squared + xi_u * psi)
        return -(f2 * F + g2 * G) / (scale * f1**2)

    h0 = 2 * (f2 * F1 + g2 * G1) / (scale * f1)
    return f1 * cubic(4, 1), cubic(3, 2), f1 * h0, (f1 * f2 + g1 * g2) / scale


@pytest.mark.parametrize("sigma", PRINTED)
def test_the_slips_give_back_the_printed_d3_and_d4(sigma):
    k = critical_k(sigma)
    found = thresholds(neutral_d(k, sigma), *slipped(k, sigma)[:3])
    assert found == pytest.approx(PRINTED[sigma][-2:], abs=1e-4)


@pytest.mark.parametrize("sigma", PRINTED)
def test_one_slightly_inexact_wavenumber_gives_every_printed_digit(sigma):
    """Fitted to m1 alone, it must also give the other six numbers of the row."""
    exact = critical_k(sigma)
    k = brentq(lambda k: slipped(k, sigma)[0] - PRINTED[sigma][1], exact - 2e-4, exact + 2e-4)
    coefficients = slipped(k, sigma)
    assert (k, *coefficients) == pytest.approx(PRINTED[sigma][:5], abs=1e-3)
    assert thresholds(neutral_d(k, sigma), *coefficients[:3]) == pytest.approx(PRINTED[sigma][5:], abs=1e-4)


def test_h0_changes_sign_where_the_erratum_says():
    assert slipped(critical_k(1.147), 1.147)[2] > 0 > slipped(critical_k(1.149), 1.149)[2]
