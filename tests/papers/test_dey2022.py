"""The disagreements with dey2022 that change a conclusion, confirmed with scipy alone."""

import numpy as np
import pytest
from scipy.integrate import odeint, solve_ivp
from scipy.optimize import brentq, fsolve, minimize_scalar

A, B, LENGTH = 0.2, 0.15, 60


def rates(u, v, eta, alpha, a=A, b=B):
    caught = u * v / (alpha + u)
    return np.array([u * (1 - u) - a * caught, eta * v * (1 - v) + b * caught])


def jacobian(u, v, eta, alpha):
    return (
        np.array([rates(u + 1e-30j, v, eta, alpha), rates(u, v + 1e-30j, eta, alpha)]).imag.swapaxes(0, 1)
        / 1e-30
    )


def cubic(eta, alpha):
    return [1, 2 * alpha - 1, alpha**2 - 2 * alpha + A + A * B / eta, alpha * (A - alpha)]


def states(eta, alpha):
    roots = np.roots(cubic(eta, alpha))
    return [(u, (1 - u) * (alpha + u) / A) for u in sorted(roots[roots.imag == 0].real) if u > 0]


def stabilities(eta, alpha):
    return [
        bool((np.linalg.eigvals(jacobian(*state, eta, alpha)).real < 0).all()) for state in states(eta, alpha)
    ]


def one_turn(eta, alpha, depth):
    """From `depth` below the first state, once round: the gain in depth, and the largest u on the way."""
    u, v = states(eta, alpha)[0]

    def below(time, state):
        return state[0] - u if time > 1 else 1.0

    below.terminal, below.direction = True, 1
    path = solve_ivp(
        lambda _, state: rates(*state, eta, alpha),
        (0, 3000),
        [u, v - depth],
        "DOP853",
        events=below,
        rtol=1e-10,
        atol=1e-12,
    )
    assert path.status == 1
    return v - path.y[1, -1] - depth, path.y[0].max()


@pytest.mark.parametrize(
    ("bracket", "expected", "sign"), [((0.21, 0.225), 0.221227, -1), ((0.23, 0.24), 0.232710, 1)]
)
def test_the_printed_hopf_point_is_the_supercritical_one(bracket, expected, sign):
    alpha = brentq(
        lambda alpha: np.trace(jacobian(*states(0.095, alpha)[0], 0.095, alpha)), *bracket, xtol=1e-14
    )
    assert alpha == pytest.approx(expected, abs=1e-6)
    # At the point itself a small orbit shrinks if it is supercritical, by the cube of its size.
    small, double = (one_turn(0.095, alpha, depth)[0] for depth in (5e-4, 1e-3))
    assert np.sign(small) == sign
    assert double / small == pytest.approx(8, rel=0.1)


def lower_fold(eta):
    """The least alpha with three states: there the cubic's local minimum touches zero."""

    def least(alpha):
        return np.polyval(cubic(eta, alpha), np.roots(np.polyder(cubic(eta, alpha))).real.max())

    return brentq(least, 0.2001, 0.22)


def has_a_cycle_round_all(eta, alpha):
    """A path from outside every cycle would be caught by one that surrounds the three states."""
    (first, _), _, (third, _) = states(eta, alpha)
    times = np.linspace(0, 6000, 3001)
    late = odeint(lambda state, _: rates(*state, eta, alpha), [0.99, 0.05], times, rtol=1e-9, atol=1e-11)[
        2000:, 0
    ]
    return late.min() < first and late.max() > third


def test_the_first_state_is_unstable_inside_the_two_large_cycles():
    place = 0.1005, 0.225546
    assert stabilities(*place) == [False, False, True]
    turns = [one_turn(*place, depth) for depth in (0.0544, 0.058, 0.08)]
    assert [np.sign(gain) for gain, _ in turns] == [-1, 1, -1]
    assert all(reach > states(*place)[2][0] for _, reach in turns)


def test_no_cycle_surrounds_three_states_of_which_two_are_stable():
    def first_trace(eta):
        alpha = lower_fold(eta) + 1e-9
        return np.trace(jacobian(*states(eta, alpha)[0], eta, alpha))

    assert brentq(first_trace, 0.106, 0.11) == pytest.approx(0.10701, abs=1e-5)
    places = [
        (eta, lower_fold(eta) + gap)
        for eta in (0.10702, 0.1071, 0.1074, 0.109, 0.115)
        for gap in (1e-6, 4e-5, 1e-3)
    ]
    bistable = [place for place in places if stabilities(*place) == [True, False, True]]
    assert len(bistable) >= 10
    assert not any(has_a_cycle_round_all(*place) for place in bistable)


def test_the_global_curves_end_at_different_points_of_the_lower_fold():
    # HC_III has ended by 0.1068...
    assert [has_a_cycle_round_all(eta, lower_fold(eta) + 1e-8) for eta in (0.1066, 0.1068)] == [True, False]
    # ...while SNLC_II runs on past the fold at 0.1074, where its two cycles make a third attractor.
    place = 0.1074, 0.216355
    assert stabilities(*place) == [True, False, True]
    turns = [one_turn(*place, depth) for depth in (0.05, 0.0565, 0.05687)]
    assert [np.sign(gain) for gain, _ in turns] == [-1, 1, -1]
    assert all(reach < states(*place)[1][0] for _, reach in turns)


def test_the_upper_and_lower_solutions_close_on_a_constant_state(rng):
    """They bound every solution between them for all time, so no other steady state lies there."""
    tried = 0
    for a, b, alpha, eta in np.exp(
        rng.uniform(np.log([0.05, 0.02, 0.3, 0.1]), np.log([1, 0.5, 3, 1]), (50, 4))
    ):
        most = 1 + b / (eta * (1 + alpha))
        if alpha - a + 1 > most:

            def squeeze(bounds, _, parameters=(eta, alpha, a, b)):
                u, v = bounds[:2], bounds[2:]
                return [*rates(u, v[::-1], *parameters)[0], *rates(u, v, *parameters)[1]]

            end = odeint(squeeze, [1 - a, 1, 0.01, most], [0, 1000], mxstep=5000)[-1]
            assert end[[0, 2]] == pytest.approx(end[[1, 3]], abs=1e-6)
            tried += 1
    assert tried >= 30


def mode_3(eta, cells):
    """The mode-3 state of a given amplitude by second differences: its d, and its largest growth rate."""
    step = np.diff(np.eye(cells), axis=0) * cells / LENGTH
    laplacian = -step.T @ step
    wave = np.cos(3 * np.pi * (np.arange(cells) + 0.5) / cells)
    third = cells // 3

    def unfolded(unknowns):
        return (np.concatenate([half, half[::-1], half]) for half in unknowns[:-1].reshape(2, -1))

    def residual(unknowns, amplitude):
        u, v = unfolded(unknowns)
        change = rates(u, v, eta, 0.3) + np.array([laplacian @ u, unknowns[-1] * laplacian @ v])
        return [*change[:, :third].ravel(), 2 * np.mean(u * wave) - amplitude]

    u, v = states(eta, 0.3)[0]
    guess = np.array([*(u + 0.01 * wave[:third]), *(v + 0.006 * wave[:third]), 14])
    known = {}
    for amplitude in np.arange(1, 11) / 100:
        guess = known[amplitude] = fsolve(residual, guess, args=(amplitude,))

    def solve(amplitude):
        start = known[min(known, key=lambda other: abs(other - amplitude))]
        unknowns = fsolve(residual, start, args=(amplitude,))
        blocks = np.block(
            [[np.diag(entry) for entry in row] for row in jacobian(*unfolded(unknowns), eta, 0.3)]
        )
        return unknowns[-1], np.linalg.eigvals(
            blocks + np.kron(np.diag([1, unknowns[-1]]), laplacian)
        ).real.max()

    return solve


def test_mode_3_is_unstable_for_a_stretch_beyond_its_threshold():
    onsets = []
    for cells in (60, 120):
        solve = mode_3(0.064, cells)
        onsets.append(
            solve(brentq(lambda amplitude, solve=solve: solve(amplitude)[1], 0.075, 0.1, xtol=1e-6))[0]
        )
    assert (4 * onsets[1] - onsets[0]) / 3 == pytest.approx(11.526, abs=1e-3)


def test_a_coarse_grid_gives_the_printed_fold():
    solve = mode_3(0.066, 60)
    assert minimize_scalar(lambda amplitude: solve(amplitude)[0], bounds=(0.06, 0.1)).fun == pytest.approx(
        14.876, abs=1e-3
    )
