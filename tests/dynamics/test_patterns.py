import json
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import ellipj, ellipk, erf

from replicate import ComputationError, InputError, pattern_branches
from replicate.dynamics.patterns import problem
from tests.models import load
from tests.models.written import written

SCHNAKENBERG = {"u": "0.1 - u + u^2*v", "v": "b - u^2*v"}


@pytest.fixture(scope="module")
def predator():
    return pattern_branches(load("dey2022").at(eta=0.064), d=(9, 20), length=60, modes=[3, 4])


@pytest.fixture(scope="module")
def allen_cahn():
    model = written({"u": "a*u - u^3"}, {"a": 1}, diffusion={"u": 1}, ranges={"u": (-20, 20)})
    return pattern_branches(model, a=(0.5, 60), length=math.pi, modes=[1, 2, 3])


def laplacian(cells, length):
    matrix = np.eye(cells, k=1) + np.eye(cells, k=-1) - 2 * np.eye(cells)
    matrix[0, 0] = matrix[-1, -1] = -1
    return matrix * (cells / length) ** 2


def by_differences(pattern, cells):
    """The eigenvalues of a local model's pattern, by second differences on the whole interval."""
    model = pattern.model
    state = np.array(list(pattern.profile((np.arange(cells) + 0.5) * pattern.length / cells).values()))
    diffusion = np.kron(np.diag(model.diffusion()), laplacian(cells, pattern.length))
    for _ in range(4):
        matrix = diffusion + np.block([[np.diag(entry) for entry in row] for row in model.jacobian(state)])
        rates = diffusion @ state.ravel() + model.rates(state).ravel()
        state -= np.linalg.solve(matrix, rates).reshape(state.shape)
    return np.sort(np.linalg.eigvals(matrix))[::-1]


@pytest.mark.parametrize(("mode", "a"), [(1, 1.000001), (1, 2), (1, 15), (2, 9), (2, 60), (3, 30)])
def test_allen_cahn_states_are_elliptic_functions(allen_cahn, mode, a):
    """u = √(2ma/(1+m)) cd(βx | m) with β² = a/(1+m), and half a wavelength is 2K(m)/β."""
    m = brentq(lambda m: 2 * ellipk(m) * math.sqrt((1 + m) / a) - math.pi / mode, 0, 1 - 1e-12, xtol=1e-16)
    height = math.sqrt(2 * m * a / (1 + m))
    x = np.linspace(0, math.pi, 50)
    _, cn, dn, _ = ellipj(x * math.sqrt(a / (1 + m)), m)
    (pattern,) = allen_cahn.only(mode).at(a)
    assert pattern.parameters == {"a": a}
    assert_allclose(pattern.profile(x)["u"], height * cn / dn, atol=1e-7 * height)
    assert (pattern.minimum["u"], pattern.maximum["u"]) == pytest.approx((-height, height), rel=1e-7)


@pytest.mark.parametrize("mode", [1, 2, 3])
def test_mode_n_of_allen_cahn_has_n_unstable_directions(allen_cahn, mode):
    """Sturm's theorem. All but one of them break the pattern's own symmetry."""
    (pattern,) = allen_cahn.only(mode).at(12)
    assert np.count_nonzero(pattern.eigenvalues.real > 0) == mode
    assert not pattern.stable


def test_a_front_that_rounding_cannot_pin_is_not_called_stable(allen_cahn):
    """Its one positive eigenvalue falls like exp(−π√(2a)). Rounding decides how far the branch gets."""
    branch = allen_cahn.only(1)
    assert branch.stable_ranges == branch.folds == ()
    assert branch.finished or "position of a front" in allen_cahn.warnings[0]


def test_a_subcritical_branch_folds_and_gains_stability_later(predator):
    branch = predator.only(3)
    assert branch.threshold.parameters["d"] == pytest.approx(11.3756, abs=1e-4)
    assert [fold.parameters["d"] for fold in branch.folds] == pytest.approx([10.908], abs=1e-3)
    assert_allclose(branch.stable_ranges, [(11.53, 20)], atol=0.005)
    assert np.abs(branch.folds[0].eigenvalues).min() < 1e-9
    assert abs(branch.stability_changes[0].eigenvalues[0]) < 1e-8
    assert [len(branch.at(d)) for d in (10.9, 10.909, 11.37, 11.38, 20)] == [0, 2, 2, 1, 1]
    assert [branch.at(d)[0].stable for d in (11.52, 11.54)] == [False, True]


def test_a_supercritical_first_mode_is_stable_from_its_threshold(predator):
    branch = predator.only(4)
    assert branch.stable_ranges == ((branch.threshold.parameters["d"], 20),)
    assert branch.folds == branch.stability_changes == ()
    assert branch.amplitude["u"][0] == 0


@pytest.mark.parametrize(
    ("values", "window", "fold", "stable"),
    [
        ({"eta": 0.066}, {"d": (10, 20)}, 14.893, (14.893, 20)),
        ({"d": 12}, {"eta": (0.05, 0.07)}, 0.064675, (0.05, 0.06459)),
    ],
)
def test_folds_in_a_diffusivity_and_in_a_rate(values, window, fold, stable):
    branch = pattern_branches(load("dey2022").at(**values), window, length=60, modes=3).only(3)
    assert [list(state.parameters.values()) for state in branch.folds] == [pytest.approx([fold], rel=4e-5)]
    assert_allclose(branch.stable_ranges, [stable], rtol=1e-4)


@pytest.mark.parametrize(("r", "amplitude", "growth"), [(0.0549, 0.05763, None), (0.0659, 0.3839, 6.51e-4)])
def test_patterns_beside_a_turing_hopf_point(r, amplitude, growth):
    (pattern,) = pattern_branches(load("cao2019").at(r=r), d2=(0.5, 1.4), length=math.pi, modes=1).at(1.329)
    assert pattern.amplitude["u"] == pytest.approx(amplitude, rel=2e-4)
    assert pattern.stable == (growth is None)
    if growth:
        assert pattern.eigenvalues[0].real == pytest.approx(growth, abs=1e-6)
        assert pattern.eigenvalues[0].imag > 0


@pytest.mark.parametrize(("mode", "sign"), [(3, 1), (4, 1), (4, -1)])
def test_second_differences_converge_to_the_spectrum_at_second_order(predator, mode, sign):
    (pattern,) = predator.only(mode, sign=sign).at(15)
    leading = pattern.eigenvalues[:6]
    coarse, fine = (by_differences(pattern, cells)[:6] - leading for cells in (60, 120))
    assert np.log2(np.linalg.norm(coarse) / np.linalg.norm(fine)) == pytest.approx(2, abs=0.05)
    assert np.abs(4 * fine - coarse).max() / 3 < 5e-6


def test_crests_and_troughs_at_the_walls_differ_in_stability():
    branches = pattern_branches(load("zhang2017"), d=(5, 30), length=20, modes=2)
    crests, troughs = (branches.only(2, sign=sign).at(11)[0] for sign in (1, -1))
    assert crests.amplitude["u"] == pytest.approx(-troughs.amplitude["u"])
    assert [crests.stable, troughs.stable] == [False, True]
    assert [by_differences(state, 100)[0].real < 0 for state in (crests, troughs)] == [False, True]


def test_three_species_of_which_one_does_not_diffuse():
    reactions = {"u": "0.1 - 1.5*u + u^2*v + w", "v": "0.9 - u^2*v", "w": "0.5*u - w"}
    model = written(reactions, {"d": 20}, diffusion={"u": 1, "v": "d"})
    branch = pattern_branches(model, d=(5, 40), length=10, modes=2).only(2)
    (change,) = branch.stability_changes
    sides = [branch.at(change.parameters["d"] + shift)[0] for shift in (-0.5, 0.5)]
    assert [state.stable for state in sides] == [True, False]
    assert [by_differences(state, 80)[0].real < 0 for state in sides] == [True, False]


def test_a_nonlocal_pattern_solves_the_equation_with_a_mirrored_kernel():
    model = load("pal2022")
    (pattern,) = pattern_branches(model, sigma=(0, 0.6), length=25, modes=7).at(0.3)
    eta, kappa, alpha = (model.parameters[name] for name in ("eta", "kappa", "alpha"))
    x, step = np.linspace(0, 25, 40), 1e-3
    edges = np.linspace(-3, 3, 4001)
    weights = np.diff(erf(edges / (0.3 * math.sqrt(2)))) / 2
    w = pattern.profile(x[:, None] + (edges[1:] + edges[:-1]) / 2)["u"] @ weights
    u, v = pattern.profile(x).values()
    bend = (pattern.profile(x + step)["u"] - 2 * u + pattern.profile(x - step)["u"]) / step**2
    assert np.abs(bend).max() > 1e-3
    assert_allclose(bend + eta * u * (1 - w / kappa) - (1 + alpha * v) * u * v, 0, atol=1e-7)


def test_a_top_hat_pattern_of_one_species_is_stable():
    branch = pattern_branches(load("fisher_kpp"), D=(1e-3, 4e-3), length=1.5, modes=4).only(4)
    k = 4 * math.pi / 1.5
    assert_allclose(branch.stable_ranges, [(1e-3, -math.sin(k / 2) / (k / 2) / k**2)], rtol=1e-9)


def test_branches_end_where_they_meet_others():
    model = written(SCHNAKENBERG, {"b": 0.9}, diffusion={"u": 1, "v": 20})
    branches = pattern_branches(model, b=(0.1, 4), length=12)
    thresholds = [point.parameters["b"] for point in branches.diagram.of("turing", mode=3)]
    assert branches.only(3).ends[1].reason == "returns to the uniform state"
    assert [end.parameters["b"] for end in branches.only(3).ends] == pytest.approx(thresholds, rel=1e-6)
    for branch in branches.of(1):
        assert branch.ends[1].reason == "joins a branch of half its wavelength"
        (doubled,) = branches.only(2).at(branch.ends[1].parameters["b"])
        assert branch.patterns[-1].maximum == pytest.approx(doubled.maximum, rel=1e-4)
    assert branches.warnings == ()


def test_units_change_nothing(predator):
    model = written(
        {
            "u": "1e3*u*(1 - 1e6*u - 0.2e-5*v/(0.3 + 1e6*u))",
            "v": "1e3*v*(0.064*(1 - 1e-5*v) + 0.15e6*u/(0.3 + 1e6*u))",
        },
        {"d": 1e-4},
        diffusion={"u": 1e-5, "v": "d"},
    )
    branch = pattern_branches(model, d=(9e-5, 20e-5), length=60e-4, modes=3).only(3)
    assert_allclose(1e5 * np.array(branch.stable_ranges), predator.only(3).stable_ranges, rtol=1e-7)
    assert 1e6 * branch.folds[0].amplitude["u"] == pytest.approx(predator.only(3).folds[0].amplitude["u"])


def test_an_absent_species_starts_no_branch():
    """Each mode has a threshold on u = 0, but the states that branch off there change sign."""
    branches = pattern_branches(
        written({"u": "a*u - u^2"}, {"a": 1}, diffusion={"u": 1}), a=(0.5, 5), length=3
    )
    assert branches.diagram.of("turing")
    assert len(branches) == 0
    assert "No pattern branches off" in repr(branches)


def test_a_range_beyond_the_thresholds_says_so():
    branches = pattern_branches(load("dey2022"), d=(12, 14), length=60)
    assert "No pattern of mode 3, 4 branches off" in branches.warnings[0]
    with pytest.raises(ComputationError, match="found 0"):
        branches.only(3)


def test_a_pattern_that_cannot_be_resolved_is_reported(monkeypatch):
    monkeypatch.setattr(problem, "MOST_TERMS", 16)
    model = written({"u": "u^2/v - u", "v": "2*(u^2 - v)"}, {"e": 0.1}, diffusion={"u": "e", "v": 2})
    branches = pattern_branches(model, e=(1e-4, 0.3), length=4, modes=2)
    assert not branches.only(2).finished
    assert "too sharp for 16 cosines" in branches.warnings[0]


def test_every_sample_is_resolved_and_the_result_is_plain_json(predator):
    for branch in predator:
        assert max(max(state.residual, state.truncation) for state in branch.patterns) < 1e-8
    entry = json.loads(json.dumps(predator.to_dict(), allow_nan=False))["pattern_branches"][0]
    assert len(entry["stable"]) == len(entry["parameters"]["d"]) == len(entry["maximum"]["u"])
    assert entry["folds"][0]["parameters"] == predator[0].folds[0].parameters


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"length": 60}, "one parameter"),
        ({"length": 60, "d": (9, 20), "eta": (0.05, 0.07)}, "one parameter"),
        ({"length": -1, "d": (9, 20)}, "positive number"),
        ({"length": 60, "d": (9, 20), "modes": [0]}, "whole numbers"),
        ({"length": 60, "d": (9, 20), "modes": 2.5}, "whole numbers"),
        ({"length": 60, "q": (9, 20)}, "unknown parameter"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        pattern_branches(load("dey2022"), **options)


def test_a_value_outside_the_range_is_refused(predator):
    with pytest.raises(InputError, match="from 9 to 20"):
        predator.at(21)
