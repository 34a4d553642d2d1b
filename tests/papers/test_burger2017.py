"""The disagreements with burger2017, confirmed without the core: by determinants and by direct stepping."""

import numpy as np
import pytest
from scipy.optimize import fsolve

A1, A2, B11, B12, B21, B22, D = 2, 0.2, 0.2, 0.5, 0.2, 0.2, 0.1


def state(b12=B12):
    return np.linalg.solve([[B11, b12], [B21, -B22]], [A1, A2])


def determinant(z, tau, mu):
    """The paper's (2.6), not expanded."""
    u, v = state()
    linear = np.array([[-B11 * u, -B12 * u], [B21 * v * np.exp(-z * tau), -B22 * v]])
    return np.linalg.det(linear - (D * mu + z) * np.eye(2))


def without_the_product(z, tau, mu):
    u, v = state()
    return determinant(z, tau, mu) - (B11 * u + D * mu) * (B22 * v + D * mu)


def crossing(equation, mu, omega, tau):
    def parts(x):
        value = equation(1j * x[0], x[1], mu)
        return value.real, value.imag

    return fsolve(parts, [omega, tau], xtol=1e-12)


def swing(tau, time, b12=B12, kick=0.1):
    """Half the range of the prey in the last tenth of a uniform run, by Heun's method."""
    lag = round(tau / 0.02)
    dt = tau / lag
    u, v = map(float, state(b12))
    prey = [u + kick] * (lag + 1)

    def rates(u, v, past):
        return u * (A1 - B11 * u - b12 * v), v * (-A2 + B21 * past - B22 * v)

    for step in range(round(time / dt)):
        u = prey[-1]
        du, dv = rates(u, v, prey[step])
        eu, ev = rates(u + dt * du, v + dt * dv, prey[step + 1])
        prey.append(u + dt * (du + eu) / 2)
        v += dt * (dv + ev) / 2
    return np.ptp(prey[-len(prey) // 10 :]) / 2


@pytest.mark.parametrize(
    ("mu", "printed", "corrected"),
    [
        (0, (0.6587, 1.6372, 11.1749), (0.7343, 1.8828, 10.4395)),
        (8 * (np.pi / 60) ** 2, (0.6572, 1.6446, 11.2039), (0.7325, 1.8955, 10.4732)),
        (0.25, (0.6419, 1.7221, 11.5103), (0.7131, 2.0346, 10.8454)),
        (2, (0.5356, 2.3391, 14.0685), (0.5095, 3.9516, 16.2826)),
    ],
)
def test_table_1_solves_the_determinant_without_its_diagonal_product(mu, printed, corrected):
    for equation, (omega, *delays) in ((without_the_product, printed), (determinant, corrected)):
        for tau in delays:
            assert crossing(equation, mu, 1.02 * omega, 0.98 * tau) == pytest.approx([omega, tau], abs=1e-4)
    assert abs(determinant(1j * printed[0], printed[1], mu)) > 0.3


@pytest.mark.parametrize("tau", [1.638276, 1.8, 1.86])
def test_the_state_is_stable_past_the_printed_delay(tau):
    assert swing(tau, 3000) < 1e-3


def test_a_large_kick_finds_no_cycle_at_the_printed_delay():
    assert swing(1.638276, 1000, kick=6) < 1e-6


def test_no_delay_destabilises_weak_predation():
    """With b12·b21 < b11·b22 the species coexist, and (2.11) gives a critical delay below 10."""
    assert state(b12=0.15).min() > 0
    assert all(swing(tau, 2000, b12=0.15) < 1e-3 for tau in (5, 10, 20))


def test_a_small_cycle_grows_from_the_corrected_delay():
    """Its squared amplitude is linear in τ, with the slope that l1 gives."""
    omega, onset = crossing(determinant, 0, 0.7, 1.9)
    delays = [1.89, 1.9]
    slope, intercept = np.polyfit(delays, [swing(tau, 6000, kick=0.5) ** 2 for tau in delays], 1)
    assert -intercept / slope == pytest.approx(1.8828, abs=5e-4)

    z, h = 1j * omega, 1e-6
    speed = -(determinant(z, onset + h, 0) / determinant(z + h, onset, 0)).real
    u = state()[0]
    length = 1 + abs((B11 * u + z) / (B12 * u)) ** 2
    assert -4 * speed / (slope * omega * length) == pytest.approx(-0.008298, rel=0.03)
