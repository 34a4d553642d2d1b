"""Second methods for the disagreement with lin2014 that changes a conclusion. Nothing here uses the core."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

ALPHA, D11, D22 = 6, 0.4, 2
PRINTED, CORRECTED = (1 + (ALPHA**2 * D11 + sign * 2 * ALPHA * np.sqrt(D11 * D22)) / D22 for sign in (-1, 1))


def test_beyond_condition_2_1_the_state_is_stable_on_every_domain():
    """At β = 4 both coefficients of λ² + Bλ + C are polynomials in μ with positive coefficients."""
    beta, mu = 4, np.polynomial.Polynomial([0, 1])
    a, b, c, d = beta - 1 - D11 * mu, ALPHA**2, -beta, -(ALPHA**2) - D22 * mu
    assert beta > PRINTED
    assert (-(a + d)).coef.min() > 0 and (a * d - b * c).coef.min() > 0


@pytest.mark.parametrize(
    ("beta", "grows"), [(1.5 * PRINTED, False), (0.98 * CORRECTED, False), (1.1 * CORRECTED, True)]
)
def test_noise_grows_only_beyond_the_bound_with_a_plus(beta, grows):
    cells, dx = 60, 0.15
    level = np.array([[ALPHA], [beta / ALPHA]])

    def rates(_, flat):
        u, v = fields = flat.reshape(2, cells)
        laplacian = np.diff(np.pad(fields, ((0, 0), (1, 1)), mode="edge"), 2) / dx**2
        reactions = [ALPHA - (beta + 1) * u + u**2 * v, beta * u - u**2 * v]
        return (np.array([[D11], [D22]]) * laplacian + reactions).ravel()

    start = level + 1e-3 * np.random.default_rng(0).standard_normal((2, cells))
    end = solve_ivp(rates, (0, 40), start.ravel(), method="LSODA", rtol=1e-8, atol=1e-10).y[:, -1]
    distance = np.abs(end.reshape(2, cells) - level).max()
    assert distance > 0.1 if grows else distance < 1e-5
