"""Bifurcations in one parameter, against published values and closed forms."""

import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from replicate import ComputationError, InputError, bifurcations, dispersion, equilibria
from replicate.dynamics.waves import Waves
from tests.models import load
from tests.models.written import written

LINE = (-100, 100)


def places(diagram, type):
    (name,) = diagram.window
    return [point.parameters[name] for point in diagram.of(type)]


def census(diagram):
    assert not diagram.warnings
    assert all(point.residual < 1e-10 for point in diagram)
    return [point.type for point in diagram]


def signed(reactions, parameters, **options):
    return written(reactions, parameters, ranges=dict.fromkeys(reactions, LINE), **options)


@pytest.mark.parametrize("window", [(0.5, 2), (0, 1000), (1.04, 1.053)])
def test_the_catalytic_oscillator_of_matconts_tutorial(window):
    diagram = bifurcations(load("catalytic"), q=window)
    assert census(diagram) == ["hopf", "fold", "hopf", "fold"]
    assert places(diagram, "fold") == approx([1.042049, 1.052200], abs=1e-6)
    assert places(diagram, "hopf") == approx([1.040991, 1.051557], abs=1e-6)
    assert all(point.l1 > 0 for point in diagram.of("hopf"))


def test_the_bazykin_model_of_matcont_and_auto():
    diagram = bifurcations(load("bazykin"), a=(0, 1.5))
    assert census(diagram) == ["hopf", "hopf", "transcritical"]
    assert places(diagram, "hopf") == approx([0.0102062, 0.9797938], abs=1e-7)
    assert diagram.only("transcritical").parameters["a"] == approx(0.99, abs=1e-12)
    assert diagram.only("transcritical").state == approx({"x": 100, "y": 0})


@pytest.mark.parametrize(("a", "d"), [(2, 4), (0.3, 50), (7, 1.5)])
def test_the_brusselators_closed_forms(a, d):
    diagram = bifurcations(load("brusselator").at(A=a, D=d), B=(0, 100))
    n = a / math.sqrt(d)
    hopf, turing = diagram.only("hopf"), diagram.only("turing")
    assert (hopf.parameters["B"], hopf.omega) == approx((1 + a * a, a), rel=1e-11)
    assert hopf.l1 == approx(-(2 + a * a) / (2 * a * (1 + 2 * a * a)), rel=1e-9)
    assert (turing.parameters["B"], turing.k**2) == approx(((1 + n) ** 2, n), rel=1e-11)


def test_the_nonlocal_fisher_kpp_equation():
    """doi:10.1017/S0956792524000688; in the plane the threshold is where the dispersion relation says."""
    point = bifurcations(load("fisher_kpp"), D=(0.001, 0.01), dim=1).only("turing")
    assert (point.parameters["D"], point.k) == approx((0.00296912, 8.15630), rel=2e-6)
    plane = bifurcations(load("fisher_kpp"), D=(0.0005, 0.01)).only("turing")
    growth = dispersion(equilibria(plane.model).positive.only()).growth(plane.k * np.array([0.99, 1, 1.01]))
    assert growth[0] < 0 > growth[2] and growth[1] == approx(0, abs=1e-12)


@pytest.mark.parametrize("k", [0.04, 0.062, 0.0624999])
def test_the_gray_scott_isola_however_small(k):
    diagram = bifurcations(load("gray_scott").at(k=k), F=(0, 1))
    assert places(diagram, "fold") == approx(sorted(np.roots([4, 8 * k - 1, 4 * k * k])), rel=1e-10)
    assert not diagram.of("transcritical")
    assert sorted(branch.ends[0].reason for branch in diagram.branches) == [
        "closed loop",
        "edge of the window",
    ]


def test_the_food_chain_has_a_hopf_point_on_a_face_too():
    """Hastings and Powell, doi:10.2307/1940591. Without z it is at x = (b - 1)/2b = 0.4/(5 - 0.4b)."""
    on_face, inside = bifurcations(load("hastings_powell"), b=(0.5, 6)).of("hopf")
    assert on_face.state["z"] == 0 < inside.state["z"]
    assert on_face.parameters["b"] == approx(min(np.roots([0.4, -4.6, 5])), rel=1e-11)


@pytest.mark.parametrize("window", [(0.1, 0.4), (0, 100), (0.226, 0.2261), (0.2260396, 0.2260983)])
def test_a_fold_and_a_hopf_point_5e_6_apart(window):
    diagram = bifurcations(load("dey2022").at(eta=0.1), alpha=window)
    close = [point for point in diagram if 0.226 < point.parameters["alpha"] < 0.2261]
    assert [point.type for point in close] == ["fold", "hopf", "fold"]
    assert [point.parameters["alpha"] for point in close] == approx(
        [0.2260396, 0.2260444, 0.2260982], abs=1e-7
    )


def test_a_turing_sliver_beside_a_fold():
    diagram = bifurcations(load("camara2016").at(h=0.035), r=(0, 50))
    assert census(diagram) == ["fold", "hopf", "turing"]
    assert [point.parameters["r"] for point in diagram] == approx([1.5108692, 1.5131471, 1.5171637], abs=1e-7)


def test_a_branch_that_runs_into_a_0_over_0_point_says_so():
    diagram = bifurcations(load("camara2016"), r=(1, 3))
    (end,) = [end for branch in diagram.branches for end in branch.ends if "singular" in end.reason]
    assert end.parameters["r"] == approx(1.8209031, abs=1e-6)
    hopf = diagram.only("hopf")
    assert (hopf.parameters["r"], hopf.omega, hopf.l1) == approx((2.05311579, 0.2336047, 0.001155), abs=4e-7)


def test_the_modes_of_a_bounded_domain():
    diagram = bifurcations(load("zhang2017").at(gamma1=5, alpha2=0.12), d=(0.02, 1e4), length=100)
    upper = [point for point in diagram if point.state["u"] == approx(0.706662, abs=1e-6)]
    steady = [point for point in upper if point.type == "turing"]
    assert sorted(point.mode for point in steady) == list(range(1, 29))
    assert (steady[0].mode, steady[0].parameters["d"]) == (17, approx(0.572584, abs=1e-6))
    waves = {point.mode: point.parameters["d"] for point in upper if point.type == "wave"}
    assert waves == approx({21: 0.532476, 22: 0.396326, 23: 0.277546, 24: 0.173302, 25: 0.081315}, abs=1e-6)


@pytest.mark.parametrize(("sigma", "d", "k"), [(0, 0.271539, 0.87092), (1.5, 0.175816, 1.20777)])
def test_thresholds_with_a_gaussian_kernel(sigma, d, k):
    point = bifurcations(load("pal2022").at(sigma=sigma), d=(0, 1)).only("turing")
    assert (point.parameters["d"], point.k) == approx((d, k), rel=6e-6)


def test_a_wave_point_as_the_kernel_widens():
    point = bifurcations(load("pal2022").at(d=0.2), sigma=(0, 3)).only("wave")
    assert (point.parameters["sigma"], point.k) == approx((2.354, 0.344), abs=5e-4)


@pytest.mark.parametrize("bystander", [{}, {"z": "u - z"}])
def test_a_wave_point_without_a_kernel_is_a_maximum_of_the_growth_rate(bystander):
    reactions = {"u": "a*u - 4*v - 3*w", "v": "u - 0.2*v", "w": "5*u - 5*w"} | bystander
    model = signed(reactions, {"a": 1}, diffusion={"u": 0.1, "v": 0.1, "w": 20, "z": 3})
    point = bifurcations(model, a=(0, 3)).only("wave")
    values = np.linalg.eigvals(
        Waves(point.model, point.vector, 1).operator(np.square(np.linspace(0, 2, 201) * point.k))
    )
    assert values.real.max() == approx(0, abs=1e-12)
    assert values[100].imag.max() == approx(point.omega)


def test_the_lorenz_pitchfork_and_its_two_hopf_points():
    model = signed({"x": "10*(y - x)", "y": "x*(r - z) - y", "z": "x*y - 8*z/3"}, {"r": 28})
    diagram = bifurcations(model, r=(0, 50))
    assert census(diagram) == ["transcritical", "hopf", "hopf"]
    assert [point.parameters["r"] for point in diagram] == approx([1, 470 / 19, 470 / 19], rel=1e-11)
    assert diagram.of("hopf")[0].l1 > 0


@pytest.mark.parametrize(
    ("rate", "window", "expected"),
    [
        ("p*x - x^3", (-1, 1), [("transcritical", 0)]),
        ("(p - 0.3)*(x - 1) - (x - 1)^2", (-1, 1), [("transcritical", 0.3)]),
        ("p - x^2", (0, 1), [("fold", 0)]),
        ("p - 2 - x^2", (1, 2), [("fold", 2)]),
        ("p - 2 - x^2", (1, 2 - 1e-7), []),
        ("1e-8 - (p - 0.41)^2 - (x - 3)^2", (0, 1), [("fold", 0.4099), ("fold", 0.4101)]),
        ("p + 3e-6*x - x^3", (-1, 1), [("fold", -2e-9), ("fold", 2e-9)]),
        ("p*x*(1 - x)", (0, 1), []),
    ],
)
def test_one_species(rate, window, expected):
    diagram = bifurcations(signed({"x": rate}, {"p": 1}), p=window)
    found = [(point.type, point.parameters["p"]) for point in diagram]
    assert found == [(type, approx(p, abs=1e-12)) for type, p in expected]


def test_a_ring_of_identical_cells_has_a_double_eigenvalue():
    cells = {f"x{i}": f"p*x{i} - x{i}^3 + 0.2*(x{(i + 1) % 3} + x{(i + 2) % 3} - 2*x{i})" for i in range(3)}
    diagram = bifurcations(signed(cells, {"p": 1}), p=(-1, 1.2))
    found = [(point.type, point.parameters["p"], bool(point.note)) for point in diagram]
    assert found == [("transcritical", approx(0), False), ("transcritical", approx(0.6), True)]


def test_points_outside_the_species_ranges_are_left_out():
    assert not bifurcations(written({"x": "p - (x + 1)^2"}, {"p": 1}), p=(-1, 4)).points


def test_a_neutral_saddle_and_a_centre_are_not_hopf_points():
    assert not bifurcations(signed({"x": "p*x + 2*y", "y": "x - y"}, {"p": 1}), p=(0, 2)).points
    assert not bifurcations(written({"u": "a*u - u*v", "v": "u*v - v"}, {"a": 1}), a=(0.1, 2)).points


def test_a_branch_that_goes_to_infinity_says_so():
    diagram = bifurcations(written({"x": "1 - p*x"}, {"p": 1}), p=(-1, 1))
    assert [end.reason for end in diagram.branches[0].ends] == ["x grows without bound", "edge of the window"]


def test_units_do_not_matter():
    reactions = {"u": "2e-9 - (B + 1)*u + 1e3*u^2*v", "v": "1e15*B*u - 1e18*u^2*v"}
    diagram = bifurcations(written(reactions, {"B": 3}, diffusion={"u": 1e-12, "v": 4e-12}), B=(0, 10))
    assert (places(diagram, "turing"), places(diagram, "hopf")) == (approx([4]), approx([5]))
    assert diagram.only("turing").k == approx(1e6)


def test_goodwins_loop_of_six_species_obeys_the_secant_condition():
    chain = {"x0": "p/(1 + x5^4) - x0"} | {f"x{i}": f"x{i - 1} - x{i}" for i in range(1, 6)}
    point = bifurcations(written(chain, {"p": 1}), p=(0, 10)).only("hopf")
    power = point.state["x5"] ** 4
    assert 4 * power / (1 + power) == approx(math.cos(math.pi / 6) ** -6, rel=1e-11)


@settings(max_examples=12)
@given(st.lists(st.floats(0.2, 3).map(lambda value: round(value, 3)), min_size=4, max_size=4))
def test_the_number_of_growing_modes_changes_only_at_listed_points(values):
    reactions = {"u": "u*(u - 0.1*a)*(p - u) - u*v/(b + u)", "v": "c*u*v/(b + u) - 0.3*v - 0.1*e*v^2"}
    model = written(reactions, dict(zip("abce", values, strict=True)) | {"p": 1})
    diagram = bifurcations(model, p=(0.05, 4))
    marks = np.array([point.parameters["p"] for point in diagram])
    grid = np.linspace(0.0501, 3.999, 25)
    counts = [sorted(int((s.eigenvalues.real > 0).sum()) for s in equilibria(model.at(p=p))) for p in grid]
    for i in range(len(grid) - 1):
        assert counts[i] == counts[i + 1] or np.any((grid[i] <= marks) & (marks <= grid[i + 1]))
    for point in diagram:
        assert np.abs(np.linalg.eigvals(point.model.jacobian(point.vector)).real).min() < 1e-7


def test_branches_carry_samples_and_stability():
    diagram = bifurcations(load("brusselator"), {"B": (1, 10)})
    (branch,) = diagram.branches_of("equilibrium")
    b = branch.parameters["B"]
    assert branch.states["v"] == approx(b / 2)
    assert np.array_equal(branch.stable, b < 5 - 1e-9)
    assert json.loads(json.dumps(diagram.to_dict(), allow_nan=False))["branches"][0]["finished"]


def test_what_limits_a_search_is_reported():
    assert "Modes above" in bifurcations(load("brusselator"), B=(1, 10), length=1000).warnings[0]
    assert "No isolated" in bifurcations(written({"x": "p + x^2"}, {"p": 1}), p=(1, 2)).warnings[0]
    with pytest.raises(ComputationError, match=r"conserves u \+ v"):
        bifurcations(written({"u": "v - a*u*v", "v": "a*u*v - v"}, {"a": 1}), a=(1, 2))
    with pytest.raises(ComputationError, match=r"one fold point for B in \[1, 10\], and found 0"):
        bifurcations(load("brusselator"), B=(1, 10)).only("fold")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "one or two parameters, not 0"),
        ({"A": (0, 1), "B": (0, 1), "D": (0, 1)}, "not 3"),
        ({"b": (0, 1)}, "Did you mean 'B'"),
        ({"B": 3}, "two finite numbers"),
        ({"B": (0, (1, 2))}, "two finite numbers"),
        ({"B": (0, math.inf)}, "two finite numbers"),
        ({"B": (2, 1)}, "less than high"),
        ({"D": (-1, 1)}, "at D=-1, the diffusion of v is -1"),
        ({"B": (0, 1), "length": 0}, "positive number"),
        ({"B": (0, 1), "dim": 3}, "1 or 2"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        bifurcations(load("brusselator"), **options)


@pytest.mark.parametrize("window", [(0, 1e12), (-1e9, 1e9), (1, 1e14)])
def test_a_range_far_wider_than_the_models_own_values(window):
    brusselator = load("brusselator").at(A=2, B=4.5, D=4)
    assert [point.parameters["B"] for point in bifurcations(brusselator, B=window)] == approx([4, 5], 1e-10)
    diagram = bifurcations(brusselator, D=(max(window[0], 0), window[1]))
    assert places(diagram, "turing") == approx([(2 / (math.sqrt(4.5) - 1)) ** 2], rel=1e-10)


@pytest.mark.parametrize("window", [(0, 1), (-1, 0)])
def test_a_pitchfork_on_an_end_of_the_range_is_no_fold(window):
    assert census(bifurcations(signed({"x": "a*x - x^3"}, {"a": 1}), a=window)) == ["transcritical"]


def test_endless_equilibria_are_refused():
    with pytest.raises(InputError, match="narrower `range`"):
        bifurcations(written({"u": "a - sin(u)"}, {"a": 0.1}), a=(-0.5, 0.5))


def test_a_factor_of_every_rate_may_start_from_zero():
    reactions = {"u": "gamma*(0.1 - u + u^2*v)", "v": "gamma*(0.9 - u^2*v)"}
    model = written(reactions, {"gamma": 1}, diffusion={"u": 1, "v": 20})
    (point,) = bifurcations(model, gamma=(0, 20), length=1).points
    # det L = 20 k⁴ - 15 γ k² + γ², with k = π.
    assert (point.type, point.parameters["gamma"]) == ("turing", approx(math.pi**2 * (15 - 145**0.5) / 2))


@pytest.mark.parametrize("window", [(-1, 1), (-0.7, 1.3), (0, 1)])
@pytest.mark.parametrize("length", [None, 10])
def test_a_factor_of_every_rate_passing_through_zero_is_no_hopf_point(window, length):
    """The eigenvalues r (-1 ± i√3)/2 cross the axis at r = 0, but with no frequency."""
    model = written({"u": "r*(1 - 2*u + u^2*v)", "v": "r*(u - u^2*v)"}, {"r": 1}, diffusion={"u": 1, "v": 2})
    diagram = bifurcations(model, r=window, length=length)
    assert [point.type for point in diagram.points if abs(point.parameters["r"]) < 1e-6] == []


def test_l1_is_left_out_at_its_pole():
    """On z = 0 the pair ±i crosses at p = c, where z = (x² + y²)/(-c) to leading order, so l1 = -2/c."""
    reactions = {"x": "(p - c + z)*x - y", "y": "x + (p - c + z)*y", "z": "p*z - z^2 + x^2 + y^2"}
    model = written(reactions, {"p": 1, "c": 0}, ranges=dict.fromkeys("xyz", (-10, 10)))

    def l1(c):
        points = bifurcations(model.at(c=c), p=(-1, 1.3)).of("hopf")
        return [point.l1 for point in points if abs(point.state["z"]) < 1e-9]

    assert l1(0.1) == [approx(-20)]
    assert l1(1e-15) == [None]
