"""Second methods for zhang2017: its disagreements that change a conclusion, and its hardest thresholds."""

import itertools

import numpy as np
import pytest
import sympy
from scipy.integrate import odeint, solve_bvp, solve_ivp
from scipy.optimize import brentq

from replicate import bifurcations
from tests.models import load

ALPHA1, BETA1, M1, GAMMA2, M2 = 2, 0.8, 0.2, 0.45, 0.1


def rates(u, v, gamma1, alpha2):
    return np.array(
        [u * (ALPHA1 - BETA1 * u - gamma1 * v / (M1 * v + u)), v * (alpha2 - GAMMA2 * v / (M2 + u))]
    )


def steady(gamma1, alpha2):
    """E2 and E3, from the prey's growth rate along the predator's nullcline."""
    u = np.polynomial.Polynomial([0, 1])
    v = alpha2 * (M2 + u) / GAMMA2
    roots = ((ALPHA1 - BETA1 * u) * (M1 * v + u) - gamma1 * v).roots()
    return [np.array([root, v(root)]) for root in np.sort(roots)]


def jacobian(state, *point):
    return np.transpose([rates(*(state + 1e-20j * step), *point).imag * 1e20 for step in np.eye(2)])


def flow(start, time, *point, **options):
    return solve_ivp(
        lambda _, state: rates(*state, *point), (0, time), start, "DOP853", rtol=1e-11, atol=1e-13, **options
    )


def steady_state(gamma1, alpha2, d, x, guess):
    """The prey's profile that collocation reaches from a guess, or None. Logarithms keep it positive."""

    def slopes(_, y):
        growth = rates(*np.exp(y[:2]), gamma1, alpha2) / np.exp(y[:2])
        return np.vstack([y[2:], -(y[2:] ** 2) - growth / [[1], [d]]])

    logs = np.log(guess)
    with np.errstate(all="ignore"):
        found = solve_bvp(
            slopes,
            lambda left, right: np.r_[left[2:], right[2:]],
            x,
            np.vstack([logs, np.gradient(logs, x, axis=1)]),
            tol=1e-6,
            max_nodes=400,
        )
    return np.exp(found.y[0]) if found.success else None


def contrasts(gamma1, alpha2, d, length):
    """The range of u in each steady state that is found from spikes of prey at a wall."""
    x = np.linspace(0, length, 41)
    profiles = []
    for (level, _), width in itertools.product(steady(gamma1, alpha2), (0.3, 0.4, 0.6)):
        u = 1.5 * level / np.cosh(x / (width * length)) ** 2
        # A fast predator follows the mean of the prey, and a slow one the prey itself.
        v = alpha2 * (M2 + (np.full_like(u, u.mean()) if d > 1 else u)) / GAMMA2
        profiles.append(steady_state(gamma1, alpha2, d, x, [u, v]))
    return [np.ptp(profile) for profile in profiles if profile is not None]


def test_least_steady_threshold():
    (a, b), (c, e) = jacobian(steady(0.8, 1.2)[1], 0.8, 1.2)
    mu = (np.arange(1, 23) * np.pi / 100) ** 2
    thresholds = (e - b * c / (a - mu)) / mu
    assert thresholds.argmin() + 1 == 14
    assert thresholds.min() == pytest.approx(10.8285, abs=5e-5)

    diagram = bifurcations(load("zhang2017").at(gamma1=0.8, alpha2=1.2), d=(10, 11), length=100, dim=1)
    first = diagram.of("turing", stable=True)[0]
    assert (first.mode, first.parameters["d"]) == (14, pytest.approx(thresholds.min(), rel=1e-8))


def test_condition_4_8_allows_negative_roots():
    """The roots μ of det(μD − J) are the eigenvalues of D⁻¹J."""
    matrix = jacobian(steady(1.4, 0.5)[1], 1.4, 0.5)
    assert matrix[0, 0] > 0
    assert (0.5 - 0.1 * matrix[0, 0]) ** 2 > 4 * 0.1 * np.linalg.det(matrix)
    assert np.all(np.linalg.eigvals(matrix / [[1], [0.1]]) < 0)


def test_homoclinic_and_hopf_points_bound_region_3():
    def gap(alpha2):
        """How far apart the two manifolds of E2 cross the predator's nullcline beyond E3."""
        saddle = steady(4, alpha2)[0]
        values, vectors = np.linalg.eig(jacobian(saddle, 4, alpha2))
        crossings = []
        for sign, vector in zip(np.sign(values), vectors.T, strict=True):

            def nullcline(_, state):
                return rates(*state, 4, alpha2)[1]

            nullcline.terminal = True
            start = saddle + 1e-7 * vector * np.sign(vector[0])
            crossings.append(sign * flow(start, sign * 500, 4, alpha2, events=nullcline).y_events[0][0, 0])
        return sum(crossings)

    homoclinic = brentq(gap, 0.1187, 0.1188, xtol=1e-9)
    hopf = brentq(lambda alpha2: np.trace(jacobian(steady(4, alpha2)[1], 4, alpha2)), 0.11, 0.13)
    assert (homoclinic, hopf) == pytest.approx((0.118760, 0.119132), abs=5e-7)

    diagram = bifurcations(load("zhang2017").at(gamma1=4), alpha2=(0.1, 0.2), cycles=True)
    assert diagram.only("homoclinic").parameters["alpha2"] == pytest.approx(homoclinic, abs=1e-7)
    assert diagram.only("hopf").parameters["alpha2"] == pytest.approx(hopf, abs=1e-9)


def test_coexistence_in_figure_5_needs_no_diffusion():
    state = steady(0.8, 1.2)[1]
    eigenvalues = np.sort_complex(np.linalg.eigvals(jacobian(state, 0.8, 1.2)))
    assert eigenvalues == pytest.approx([-0.3564 - 0.5064j, -0.3564 + 0.5064j], abs=1e-4)
    for angle in np.linspace(0, 2 * np.pi, 8, endpoint=False):
        start = state + 0.3 * np.array([np.cos(angle), np.sin(angle)])
        assert flow(start, 60, 0.8, 1.2).y[:, -1] == pytest.approx(state, abs=1e-6)
    assert flow([0.1, state[1]], 60, 0.8, 1.2).y[0, -1] < 1e-8


def test_energy_estimate_excludes_patterns_in_theorem_4_4():
    """With U and V the departures from the means, μ1‖U‖² ≤ α1‖U‖² + γ1‖U‖‖V‖ and ‖V‖ ≤ gain·‖U‖.

    The first needs ∂F1/∂u ≤ α1 and |∂F1/∂v| ≤ γ1. The second comes from the predator's equation times
    1 − c/v, with c = α2(m2 + ū)/γ2, in which the term with d has a sign and can be dropped.
    """
    u, v, alpha1, beta1, gamma1, m1 = sympy.symbols("u v alpha1 beta1 gamma1 m1", positive=True)
    prey = u * (alpha1 - beta1 * u - gamma1 * v / (m1 * v + u))
    for margin in alpha1 - prey.diff(u), -prey.diff(v), gamma1 + prey.diff(v):
        assert sympy.factor(margin).is_positive

    lower, upper = (jacobian(state, 4, 0.1)[0, 0] for state in steady(4, 0.1))
    assert upper < 0 < lower
    gain = 0.1 / GAMMA2 * np.sqrt(1 + ALPHA1 / (BETA1 * M2))
    assert np.pi / np.sqrt(ALPHA1 + 4 * gain) == pytest.approx(1.229, abs=5e-4)


@pytest.mark.parametrize(("d", "long"), [(1000, 3), (0.01, 4)])
def test_collocation_finds_a_pattern_only_on_a_long_domain(d, long):
    assert max(contrasts(4, 0.1, d, 1)) < 1e-5
    assert max(contrasts(4, 0.1, d, long)) > 0.01


def test_the_saddle_never_has_negative_theta():
    """Theorem 4.5 needs θ2 < 0, but α2·θ = δα2²/γ2 − g, and g < 0 at E2."""
    u, v, alpha1, beta1, gamma1, m1, alpha2, gamma2, m2 = sympy.symbols(
        "u v a1 b1 g1 m1 a2 g2 m2", positive=True
    )
    growth = alpha1 - beta1 * u - gamma1 * v / (m1 * v + u)
    matrix = sympy.Matrix([u * growth, v * (alpha2 - gamma2 * v / (m2 + u))]).jacobian([u, v])
    nullcline = {v: alpha2 * (m2 + u) / gamma2}
    theta, g = matrix[0, 0].subs(nullcline), matrix.subs(nullcline).det(method="berkowitz")
    assert sympy.factor(alpha2 * theta + g).is_positive
    # Along the nullcline the prey's rate has slope −g/α2. It starts negative, so it rises through û2.
    assert sympy.cancel((u * growth.subs(nullcline)).diff(u) + g / alpha2) == 0
    assert sympy.factor(growth.subs(nullcline).subs(u, 0) - (alpha1 - gamma1 / m1)) == 0


@pytest.mark.parametrize(("dt", "bounded"), [(0.2, False), (0.02, True)])
def test_condition_3_4_does_not_make_euler_stable(dt, bounded):
    """Both steps meet the condition at Figure 3c's point, where d = 1."""
    fields = steady(2.9, 0.2)[1][:, None, None] + np.random.default_rng(0).normal(0, 0.01, (2, 32, 32))
    with np.errstate(all="ignore"):
        for _ in range(round(100 / dt)):
            wide = np.pad(fields, ((0, 0), (1, 1), (1, 1)), mode="edge")
            around = wide[:, 2:, 1:-1] + wide[:, :-2, 1:-1] + wide[:, 1:-1, 2:] + wide[:, 1:-1, :-2]
            fields = fields + dt * (rates(*fields, 2.9, 0.2) + around - 4 * fields)
        assert np.all((fields >= 0) & (fields < 3)) == bounded


def test_figure_8_has_rest_and_a_cycle_but_no_chaos_by_the_method_of_lines():
    """Each run either loses its prey, comes to rest, or returns to a state that it has been in."""
    cells, point = 300, (5, 0.12)

    def slopes(y, _):
        fields = y.reshape(cells, 2).T
        spread = np.diff(fields, 2, prepend=fields[:, :1], append=fields[:, -1:]) * (cells / 100) ** 2
        return (rates(*fields, *point) + [[1], [30]] * spread).T.ravel()

    def ending(seed):
        start = steady(*point)[1] + 0.01 * np.random.default_rng(seed).normal(size=(cells, 2))
        times = np.r_[0, np.arange(1000, 1300, 0.1)]
        late = odeint(slopes, start.ravel(), times, ml=2, mu=2, rtol=1e-6, atol=1e-12, mxstep=10**6)[1:, ::2]
        distance = np.abs(late - late[-1]).max(axis=1)
        if distance.max() < 0.1:  # a cycle swings by 2, and stripes still creep
            return "extinct" if late.max() < 1e-6 else "stationary"
        return "periodic" if distance[:-200].min() < 0.02 * distance.max() else "irregular"

    assert {ending(seed) for seed in range(8)} == {"extinct", "stationary", "periodic"}
