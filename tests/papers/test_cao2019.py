"""Second methods for the disagreements with cao2019 that matter most. Nothing here uses the core."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy.integrate import odeint
from scipy.optimize import brentq, fsolve

K, BETA, GAMMA, D, D1 = 50, 0.8, 0.4, 0.2, 0.01
CENTRE = np.array([0.4058560903, 1.313932244])
SHIFTED = CENTRE + np.array([0.1, -0.2])
CELLS = 48
WAVE = np.cos((np.arange(CELLS) + 0.5) * np.pi / CELLS)


@dataclass(frozen=True)
class System:
    """Equation (2.1) with η = 1. The defaults are those of Table 1."""

    g: float = 0.01
    xi: float = 0.3
    r: float = 0.0549
    d2: float = 1.329

    def per_head(self, u, v):
        handling = 1 + BETA * u
        return self.r * (1 - u / K - v / handling), GAMMA * (u + self.xi) / handling - D - self.g * v

    def rates(self, u, v):
        prey, predator = self.per_head(u, v)
        return np.array([u * prey, v * predator])

    def operator(self, u, v, k=0):
        """The linearisation for cos kx, by complex-step differences."""
        columns = [self.rates(u + 1e-30j, v).imag, self.rates(u, v + 1e-30j).imag]
        return 1e30 * np.transpose(columns) - k**2 * np.diag([D1, self.d2])

    def growth(self, state, k):
        return np.linalg.eigvals(self.operator(*state, k)).real.max()

    def states(self):
        """The coexistence states, lowest first."""
        u = Polynomial([0, 1])
        v = (1 - u / K) * (1 + BETA * u)
        roots = (GAMMA * (u + self.xi) - (D + self.g * v) * (1 + BETA * u)).roots()
        return [(root.real, v(root.real)) for root in roots if not root.imag and 0 < root.real < K]

    def flow(self, logs, times):
        """The kinetics in log u and log v, which stay accurate when the prey is scarce."""
        return odeint(
            lambda y, _: self.per_head(*np.exp(y)), logs, times, rtol=1e-12, atol=1e-12, mxstep=10**6
        )

    def cycle(self, start, period):
        """The logarithms of a point on a uniform cycle, and its period, by shooting from a guess."""

        def miss(guess):
            logs = [guess[0], np.log(start[1])]
            return self.flow(logs, [0, guess[1]])[-1] - logs

        found = fsolve(miss, [np.log(start[0]), period], xtol=1e-9, epsfcn=1e-12, full_output=True)[0]
        assert np.abs(miss(found)).max() < 1e-8
        return [found[0], np.log(start[1])], found[1]

    def cycle_reached(self, start):
        """The cycle on which a flat start ends."""
        times = np.r_[0, np.arange(4000, 5000, 0.1)]
        path = self.flow(np.log(start), times)
        peaks = 2 + np.flatnonzero(np.diff(np.sign(np.diff(path[1:, 0]))) < 0)
        return self.cycle(np.exp(path[peaks[-1]]), times[peaks[-1]] - times[peaks[-2]])

    def exponents(self, cycle, k):
        """The Floquet exponents of cos kx on a uniform cycle, largest first."""

        def variational(y, _):
            state = np.exp(y[:2])
            return [*self.per_head(*state), *(self.operator(*state, k) @ y[2:].reshape(2, 2)).ravel()]

        logs, period = cycle
        end = odeint(variational, [*logs, 1, 0, 0, 1], [0, period], rtol=1e-11, atol=1e-14, mxstep=10**6)[-1]
        multipliers = np.abs(np.linalg.eigvals(end[2:].reshape(2, 2))).clip(1e-300)
        return np.sort(np.log(multipliers))[::-1] / period

    def final_prey(self, level, wave, time):
        """u(x) at the end of a run from `level` + `wave` cos x, by finite differences and LSODA."""

        def lines(y, _):
            field = y.reshape(CELLS, 2)
            curvature = np.diff(field, 2, axis=0, prepend=field[:1], append=field[-1:]) * (CELLS / np.pi) ** 2
            return (self.rates(*field.T).T + curvature * [D1, self.d2]).ravel()

        start = np.add.outer(wave * WAVE, level).ravel()
        path = odeint(lines, start, [0, time - 37, time], ml=2, mu=2, rtol=1e-8, atol=1e-10, mxstep=10**6)
        assert path[-1] == pytest.approx(path[-2], rel=1e-3), "the run has not come to rest"
        return path[-1, ::2]


(STATE,) = System().states()
R0 = brentq(lambda r: np.trace(System(r=r).operator(*STATE)), 0.01, 1, xtol=1e-15)


def turing_hopf_d2(k):
    return brentq(lambda d2: np.linalg.det(System(r=R0, d2=d2).operator(*STATE, k)), 0.1, 10, xtol=1e-14)


def test_mode_2_sets_in_first_where_the_rule_of_theorem_2_3_names_mode_1():
    scale = 2
    (prey_u, _), (_, predator_v) = jacobian = System(r=R0).operator(*STATE)
    alpha1, beta2, theta = prey_u / R0, -predator_v, np.linalg.det(jacobian) / R0
    root = Polynomial([-theta * beta2, 2 * theta * D1, alpha1 * D1**2]).roots().max()
    assert int(scale * np.sqrt(root)) == 1  # k_m
    assert [turing_hopf_d2(k / scale) for k in (1, 2)] == pytest.approx([1.4135, 1.2290], abs=5e-5)


def test_the_uniform_cycle_gains_a_pattern_along_the_corrected_line_t1():
    def slope(mu2):
        system = System(r=R0 + mu2)
        cycle = system.cycle((STATE[0] + 13 * np.sqrt(mu2), STATE[1]), 103)
        d2 = brentq(lambda d2: replace(system, d2=d2).exponents(cycle, 1)[0], 1.1, 1.25, xtol=1e-10)
        return mu2 / (d2 - turing_hopf_d2(1))

    # The border is curved, so its tangent is extrapolated. The printed slope is -0.005929.
    assert 2 * slope(2e-5) - slope(4e-5) == pytest.approx(-0.005905, abs=1e-6)


def test_weak_competition_gives_a_stable_uniform_cycle():
    system = System(g=0.005)
    cycle = logs, period = system.cycle_reached(CENTRE)
    assert period == pytest.approx(360.4, abs=0.05)
    assert np.exp(system.flow(logs, np.linspace(0, period, 2000))[:, 0].min()) == pytest.approx(
        5e-6, rel=0.05
    )
    assert system.exponents(cycle, 0) == pytest.approx([0, -0.00535], abs=1e-5)
    assert max(system.exponents(cycle, k)[0] for k in range(1, 6)) < -0.003


@pytest.mark.parametrize(("g", "rate"), [(0.03, 0.00374), (0.04, 0.00610), (0.05, 0.00914), (0.06, 0.01430)])
def test_the_lower_state_of_table_1_is_turing_unstable(g, rate):
    system = System(g=g)
    lower, _, upper = system.states()
    assert system.growth(lower, 0) < 0
    assert system.growth(lower, 1) == pytest.approx(rate, abs=1e-5)
    assert max(system.growth(upper, k) for k in range(50)) < 0


@pytest.mark.parametrize("g", [0.04, 0.05, 0.06])
def test_a_slight_wave_carries_the_lower_state_to_the_upper(g):
    system = System(g=g)
    lower, _, upper = system.states()
    assert system.final_prey(lower, 1e-4, 6000) == pytest.approx(upper[0], rel=1e-6)


def test_the_lower_state_becomes_a_steady_front_at_the_least_competition():
    system = System(g=0.03)
    prey = system.final_prey(system.states()[0], 0.05, 2e4)
    assert [prey[0], prey[-1]] == pytest.approx([31.53, 1.255], rel=0.02)


@pytest.mark.parametrize(("xi", "rate"), [(0, 0.00736), (0.1, 0.00580), (0.2, 0.00364)])
def test_the_cycles_of_table_2_are_unstable_in_space_when_food_is_scarce(xi, rate):
    system = System(xi=xi, r=0.0569, d2=1.029)
    cycle = system.cycle_reached(SHIFTED)
    assert system.exponents(cycle, 0)[1] < 0
    assert system.exponents(cycle, 1)[0] == pytest.approx(rate, abs=1e-5)
