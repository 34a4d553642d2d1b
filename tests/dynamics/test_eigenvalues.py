"""Slow eigenvalues beside fast ones, null vectors, and the memo of equilibria."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

from replicate import ComputationError, Equilibrium, dispersion, equilibria
from replicate.dynamics.spectra.eigenvalues import eigenvalue_pair, eigenvalues_with_errors, exact_spectrum
from replicate.model.model import Adjustment
from tests.models import load
from tests.models.written import written


def of_matrix(matrix):
    return eigenvalues_with_errors(lambda u, p: matrix, np.zeros(0), np.zeros(0))


def test_the_closed_form_for_two_species_keeps_each_eigenvalues_own_digits():
    random = np.random.default_rng(0)
    for _ in range(300):
        rates, units = 10 ** random.uniform(-12, 12, (2, 2, 1))
        matrix = random.normal(size=(2, 2)) * rates * units / units.T
        found = np.sort(eigenvalue_pair(*matrix.ravel().tolist()))[::-1]
        assert_allclose(found, exact_spectrum(matrix), rtol=1e-11)


@pytest.mark.parametrize("size", [1e-170, 1e170])
def test_the_closed_form_declines_what_it_cannot_square(size):
    assert not eigenvalue_pair(size, size, size, 2 * size)


@pytest.mark.parametrize("k", [1, 1e7, 1e12, 1e20])
@pytest.mark.parametrize("sensed", ["X", "Z"])
def test_a_fast_species_does_not_hide_a_slow_real_part(k, sensed):
    """The Brusselator's real part is (B − 2)/2. Feeding Z back moves that by about 1/k."""
    model = written(
        {"X": f"1 + X^2*Y - B*X - {sensed}", "Y": "B*X - X^2*Y", "Z": "k*(X - Z)"}, {"B": 2, "k": k}
    )
    margin = 1e-9 + (10 / k if sensed == "Z" and k > 1 else 0)
    if sensed == "X" or k > 1:
        assert equilibria(model.at(B=2 - margin)).only().kind == "stable focus"
        assert equilibria(model.at(B=2 + margin)).only().kind == "saddle-focus"
    if sensed == "X":
        assert equilibria(model).only().kind == "non-hyperbolic"


def test_errors_hold_and_are_small_for_graded_matrices(rng):
    for _ in range(20):
        rates, units = 10 ** rng.uniform(-12, 12, (2, 4))
        matrix = (rates * units)[:, None] * rng.normal(size=(4, 4)) / units
        found = of_matrix(matrix)
        with mpmath.workdps(120):
            exact = np.array(mpmath.eig(mpmath.matrix(matrix.tolist()), right=False), dtype=complex)
        for value, error in zip(found.values, found.real_errors, strict=True):
            assert abs((value - exact[np.abs(exact - value).argmin()]).real) <= error < 1e-8 * abs(value)


def test_a_conserved_sum_gives_a_zero_whatever_the_rounding(rng):
    for _ in range(100):
        flows = 10 ** rng.uniform(-4, 4, (4, 4)) * (1 - np.eye(4))
        assert of_matrix(flows - np.diag(flows.sum(axis=0))).signs.tolist() == [0, -1, -1, -1]


def test_a_defective_eigenvalue_is_known_to_half_the_digits():
    found = of_matrix(np.array([[0.0, 1], [-1, -2]]))
    assert found.signs.tolist() == [-1, -1]
    assert 1e-9 < (found.real_errors + found.imag_errors).max() < 1e-6


def test_a_table_shows_rounding_as_zero():
    found = equilibria(written({"u": "u*(a + b - c - u)"}, {"a": 0.1, "b": 0.2, "c": 0.3}))
    assert found.records() == [{"u": 0, "stable": False, "kind": "non-hyperbolic", "eigenvalues": "0"}]


def test_a_corner_is_not_taken_for_a_zero_eigenvalue():
    assert equilibria(written({"u": "abs(u - a)"}, {"a": 1})).only().kind == "non-smooth"


@pytest.mark.parametrize("k", [1, 1e14])
def test_null_vectors_at_a_fold(k):
    model = written({"u": "(u - 1)^2 + 3*(v - 2*u)", "v": "2*u - v", "z": "k*(2*v - z)"}, {"k": k})
    right, left = equilibria(model).only().null_vectors()
    assert_allclose(right, np.array([1, 2, 4]) / 21**0.5)
    assert_allclose(left, np.array([1, 3, 0]) / 10**0.5, atol=1e-14)


def test_null_vectors_at_a_branch_point_and_at_a_double_zero():
    branching = written({"u": "u*(1 - u - v)", "v": "v*(a*u + b - c)"}, {"a": 0.1, "b": 0.2, "c": 0.3})
    right, left = Equilibrium(branching, [1, 0]).null_vectors()
    assert_allclose([*np.abs(right), right.sum(), *left], [0.5**0.5, 0.5**0.5, 0, 0, 1], atol=1e-14)
    takens = Equilibrium(load("gray_scott").at(F=1 / 16, k=1 / 16), [0.5, 0.25 + 1e-12])
    right, left = takens.null_vectors()
    assert_allclose([*(takens.jacobian @ right), *(left @ takens.jacobian), left @ right], 0, atol=1e-9)


def test_a_regular_state_has_no_null_vectors():
    with pytest.raises(ComputationError, match="no null vector"):
        equilibria(written({"u": "1e-12*(1 - u)", "v": "u - v"})).only().null_vectors()


def test_remembered_equilibria_belong_to_the_caller():
    model = load("brusselator")
    first = equilibria(model).only()
    expected = first.state
    first.vector.setflags(write=True)
    first.vector[:] = -1
    twin = model.adjusted(Adjustment(model.parameter_names[0], 2, 0, only=-7))
    assert twin == model
    again = equilibria(twin)
    assert again.only().state == expected
    assert again.model is again.only().model is twin


@pytest.mark.parametrize("k", [1e9, 1e15, 1e20])
def test_a_slow_wave_grows_beside_a_fast_species(k):
    """With Z = X this is the Brusselator, whose wave at k = 1 has λ² + (10 − B)λ + 16 − 4B = 0."""
    reactions = {"X": "2 + X^2*Y - 4.2*X - Z", "Y": "4.2*X - X^2*Y", "Z": "k*(X - Z)"}
    waves = dispersion(equilibria(written(reactions, {"k": k}, diffusion={"X": 1, "Y": 4, "Z": 0.5})).only())
    assert waves.growth(1.0) == pytest.approx(np.roots([1, 5.8, -0.8]).max())
    assert waves.bands() == (pytest.approx((0.801088, 1.2483), rel=1e-5),)
    assert waves.modes(10, count=20).unstable == (3,)
