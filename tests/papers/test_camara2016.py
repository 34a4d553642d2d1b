"""Second methods for the disagreements with camara2016 that change a conclusion. None uses the core."""

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import brentq, fsolve

K, A, E = 16, 1.453, 0.32
R0, M0, H0, D0 = 2.05311579, 2.67, 0.0063, 0.187
DU, DV = 0.02, 0.055

SYMBOLS = u, v, r, m, h, d = sp.symbols("u v r m h d", positive=True)
RATES = sp.Matrix(
    [r * u * (1 - u / K) - m * u * v / (A * u + v), E * m * u * v / (A * u + v) - d * v - h * v**2]
)
rates = sp.lambdify(SYMBOLS, list(RATES))
jacobian_at = sp.lambdify(SYMBOLS, RATES.jacobian([u, v]))


def e2(r=R0, m=M0, h=H0, d=D0):
    """On the prey's nullcline, v follows from u; E2 is the last zero of the predator's rate along it."""

    def predators(u):
        growth = r * (1 - u / K)
        return A * u * growth / (m - growth)

    def excess(u):
        return rates(u, predators(u), r, m, h, d)[1]

    grid = np.linspace(0.01, K - 0.01, 2000)
    last = np.flatnonzero(np.diff(np.sign(excess(grid))))[-1]
    prey = brentq(excess, grid[last], grid[last + 1], xtol=1e-14)
    return prey, predators(prey)


def jacobian(r=R0, m=M0, h=H0, d=D0):
    return jacobian_at(*e2(r, m, h, d), r, m, h, d)


def fastest_growth(j, dv=DV):
    squares = np.linspace(0.01, 30, 3000)[:, None, None]
    return np.linalg.eigvals(j - squares * np.diag([DU, dv])).real.max()


def hopf_m(h):
    def conditions(x):
        return [*rates(*x[:2], R0, x[2], h, D0), np.trace(jacobian_at(*x[:2], R0, x[2], h, D0))]

    return fsolve(conditions, [3.5, 6, 3], xtol=1e-12)[2]


@pytest.mark.parametrize(("death", "hopf"), [(0.187, R0), (0.137, 2.2000625)])
def test_the_printed_r_is_the_hopf_value_for_one_death_rate(death, hopf):
    assert brentq(lambda r: np.trace(jacobian(r, d=death)), hopf - 0.02, hopf + 0.03) == pytest.approx(
        hopf, abs=1e-7
    )


def test_figure_2a_is_the_node_and_2b_the_spiral():
    node, spiral = (np.linalg.eigvals(jacobian(r, 3.495)) for r in (2.71807, 2.785))
    assert sorted(node) == pytest.approx([0.063844, 0.259577], abs=1e-6)
    assert spiral[0] == pytest.approx(0.102011 + 0.157967j, abs=1e-6)


def test_figure_6_needs_a_larger_ratio_for_a_turing_mode():
    j = jacobian()
    assert fastest_growth(j) < 0
    assert fastest_growth(j, 7.95 * DU) < 0 < fastest_growth(j, 7.97 * DU)


@pytest.mark.parametrize(
    ("competition", "grows"), [(H0, False), (0.028, False), (0.029, True), (0.035, True)]
)
def test_competition_decides_whether_a_turing_mode_grows_at_the_hopf_point(competition, grows):
    assert (fastest_growth(jacobian(m=hopf_m(competition), h=competition)) > 0) == grows


@pytest.mark.parametrize("death", [0.137, D0])
@pytest.mark.parametrize(("competition", "occurs"), [(H0, False), (0.035, True), (1, False)])
def test_competition_decides_whether_any_r_and_m_give_a_turing_hopf_point(competition, occurs, death):
    """Each positive state belongs to one (r, m), so the Hopf curve is where tr J changes sign over states."""
    prey, ratio = np.meshgrid(np.geomspace(1e-4, K - 1e-3, 200), np.geomspace(1e-2, 1e3, 4000))
    predators = ratio * prey
    m = (death + competition * predators) * (A + ratio) / E
    r = m * ratio / (A + ratio) / (1 - prey / K)
    (a, b), (c, d) = jacobian_at(prey, predators, r, m, competition, death)
    determinant = a * d - b * c
    hopf = np.diff(a + d > 0, axis=0, append=(a + d > 0)[-1:]) & (determinant > 0) & (m < 4)
    assert (DV * a + DU * d > 2 * np.sqrt(DU * DV * np.abs(determinant)))[hopf].any() == occurs


def test_no_diffusion_destabilises_the_transcritical_point():
    crossing = RATES.jacobian([u, v]).subs({u: K, v: 0}).subs(m, A * d / E)
    for values in ({r: 0.5, d: 0.137}, {r: 3, d: D0}):
        j = np.array(crossing.subs(values), dtype=float)
        # Triangular, so the eigenvalues of every mode are -r - Du k² and -Dv k².
        assert [j[0, 0], j[1, 0], j[1, 1]] == pytest.approx([-values[r], 0, 0], abs=1e-14)


def test_the_trace_is_positive_where_e2_meets_the_origin():
    growth = M0 - A * D0 / E + 1e-3
    assert e2(growth)[0] < 0.1
    assert np.trace(jacobian(growth)) == pytest.approx(growth * D0 / M0 * (A / E - 1), rel=0.02)


@pytest.mark.parametrize(("competition", "has_fold"), [(H0, False), (0.035, True)])
def test_set_4_has_no_fold_for_any_r_and_m(competition, has_fold):
    """Each positive state belongs to one (r, m), so a fold would be a change of sign in det J over states."""
    prey, predators = np.meshgrid(np.geomspace(1e-3, K - 1e-3, 300), np.geomspace(1e-3, 1e3, 300))
    m = (D0 + competition * predators) * (A * prey + predators) / (E * prey)
    r = m * predators / (A * prey + predators) / (1 - prey / K)
    (a, b), (c, d) = jacobian_at(prey, predators, r, m, competition, D0)
    assert (a * d - b * c < 0).any() == has_fold


def figure_6(scheme, time, fields=None, dt=0.2):
    """The fields at the end of a plain NumPy run, from the start (6) unless another is given."""

    def slope(fields):
        edged = np.pad(fields, ((0, 0), (1, 1), (1, 1)), mode="edge")
        around = edged[:, 2:, 1:-1] + edged[:, :-2, 1:-1] + edged[:, 1:-1, 2:] + edged[:, 1:-1, :-2]
        return rates(*fields, R0, M0, H0, D0) + np.reshape([DU, DV], (2, 1, 1)) * (around - 4 * fields)

    if fields is None:
        fields = np.reshape(e2(), (2, 1, 1)) * np.ones((32, 32))
        fields[1] += 0.05 * (np.random.default_rng(0).random((32, 32)) - 0.5)
    for _ in range(round(time / dt)):
        stepped = fields + dt * slope(fields)
        fields = stepped if scheme == "euler" else (fields + stepped + dt * slope(stepped)) / 2
    return fields


def test_the_noise_of_figure_6_turns_chaotic_under_euler_and_fades_under_heun(rng):
    assert figure_6("heun", 2500)[0].std() < 1e-3
    grown = figure_6("euler", 2500)
    assert grown[0].std() > 0.3
    one, twin = (figure_6("euler", 2500, grown + size * rng.normal(size=grown.shape)) for size in (0, 1e-10))
    assert np.std(one - twin) > 1e-8
