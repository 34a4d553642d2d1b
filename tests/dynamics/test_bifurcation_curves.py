"""Curves in two parameters and their special points, against published values and normal forms."""

import math

import numpy as np
import pytest
from pytest import approx

from replicate import bifurcations
from tests.models import load
from tests.models.written import written

SQUARE = {"a": (-1, 1), "b": (-1, 1)}


def places(diagram, type):
    return np.array([list(point.parameters.values()) for point in diagram.of(type)])


def near(*expected, within=1e-6):
    return approx(np.array(expected), abs=within)


def normal_form(**reactions):
    return written(reactions, {"a": 1, "b": 1}, ranges=dict.fromkeys(reactions, (-100, 100)))


@pytest.mark.parametrize("window", [{"q": (0.5, 2), "k": (0.1, 1.5)}, {"q": (0, 10), "k": (0, 10)}])
def test_the_catalytic_oscillator_of_matconts_tutorial(window):
    diagram = bifurcations(load("catalytic"), window)
    assert places(diagram, "bogdanov-takens") == near((1.161199, 0.722339), (1.417628, 0.971397))
    assert places(diagram, "cusp") == near((1.006408, 0.355991))
    assert places(diagram, "bautin") == near((0.891319, 0.232487), (0.924255, 0.305879))
    assert len(diagram.points) == 5 and all(point.residual < 1e-10 for point in diagram)
    (hopf,) = diagram.branches_of("hopf")
    assert [end.reason for end in hopf.ends] == ["Bogdanov-Takens point"] * 2
    assert hopf.omega[0] == hopf.omega[-1] == 0 < hopf.omega[1:-1].min()


def test_the_bazykin_model_of_matcont_and_auto():
    point = bifurcations(load("bazykin"), a=(0, 0.8), d=(0, 1)).only("bogdanov-takens")
    assert point.parameters == approx({"a": 0.4536243278, "d": 0.1751275930}, abs=1e-10)
    assert point.vector == approx([6.265765529, 3.601553937], abs=1e-9)


def test_the_gray_scott_kinetics():
    diagram = bifurcations(load("gray_scott"), F=(0, 0.3), k=(0, 0.1))
    assert places(diagram, "bogdanov-takens") == near((1 / 16, 1 / 16), within=1e-12)
    assert places(diagram, "bautin") == near((3 / 256, 9 / 256), within=1e-12)
    (fold,) = diagram.branches_of("fold")
    feed, kill = fold.parameters.values()
    assert feed == approx(4 * (feed + kill) ** 2, abs=1e-11)
    assert not diagram.warnings
    # Towards the Bogdanov-Takens point l1 grows as 1/ω³, and must not dissolve into rounding error.
    (hopf,) = diagram.branches_of("hopf")
    slow = (hopf.omega > 3e-6) & (hopf.omega < 1e-4) & (hopf.parameters["F"] > 0.06) & np.isfinite(hopf.l1)
    assert slow.any() and (hopf.l1 * hopf.omega**3)[slow] == approx(1 / 640, rel=1e-5)


@pytest.mark.parametrize(("top", "rate"), [(0.33, 1), (0.26, 1e6)])
def test_a_third_species_makes_no_bautin_point_of_a_bogdanov_takens_point(top, rate):
    reactions = {"u": "F*(1 - u) - u*v^2", "v": "u*v^2 - (F + k)*v", "w": "c*(v - w)"}
    diagram = bifurcations(written(reactions, {"F": 0.04, "k": 0.06, "c": rate}), F=(0, top), k=(0, 0.1))
    assert places(diagram, "bautin") == near((3 / 256, 9 / 256), within=1e-10)


def test_the_brusselators_turing_curve_and_turing_hopf_point():
    diagram = bifurcations(load("brusselator"), B=(0, 10), D=(0, 10))
    (turing,) = diagram.branches_of("turing")
    n = 2 / np.sqrt(turing.parameters["D"])
    assert turing.parameters["B"] == approx((1 + n) ** 2) and turing.k**2 == approx(n)
    assert places(diagram, "turing-hopf") == near((5, 4 / (math.sqrt(5) - 1) ** 2), within=1e-11)


def test_a_generalist_predator_with_a_fold_that_meets_a_transcritical_curve():
    diagram = bifurcations(load("dey2022"), eta=(0.05, 0.25), alpha=(0.15, 0.3))
    assert places(diagram, "cusp") == near((0.099474, 0.226686), (0.1875, 0.2))
    assert [bool(point.note) for point in diagram.of("cusp")] == [False, True]
    assert places(diagram, "bautin") == near((0.093990, 0.234126), (0.097059, 0.220491))
    assert places(diagram, "bogdanov-takens") == near((0.100380, 0.225561), (0.124133, 0.210018))


def test_the_corners_of_a_turing_sliver():
    diagram = bifurcations(load("camara2016"), r=(0.5, 3), h=(0, 0.15))
    assert places(diagram, "turing-hopf") == near((1.6220208, 0.0270494), within=1e-7)
    assert places(diagram, "bogdanov-takens") == near((1.4336517, 0.0418709), within=1e-7)
    (end,) = [end for end in diagram.branches_of("turing")[0].ends if end.reason == "k falls to 0"]
    assert end.parameters == approx({"r": 0.9582691, "h": 0.1065573}, abs=1e-7)
    assert not diagram.of("cusp") and not diagram.warnings  # The fold ends at a 0/0 point.


def test_mode_curves_cross_each_other_and_the_hopf_curve():
    diagram = bifurcations(load("cao2019"), d2=(0.05, 2), r=(0.01, 0.7), length=math.pi)
    crossings = {(p.mode, p.second_mode): tuple(p.parameters.values()) for p in diagram.of("turing-turing")}
    assert crossings.keys() == {(1, 2), (1, 3), (2, 3)}
    assert np.array([crossings[1, 2], crossings[2, 3]]) == near((0.357146, 0.214334), (0.103423, 0.558605))
    assert places(diagram, "turing-hopf") == near((1.2289589, 0.05591277), within=1e-7)
    assert diagram.only("turing-hopf").mode == 1


def test_two_bands_of_continuous_wavenumbers_open_together():
    reactions = {
        "u": "2 - (a + 1)*u + u^2*v",
        "v": "a*u - u^2*v",
        "x": "2 - (b + 1)*x + x^2*y",
        "y": "b*x - x^2*y",
    }
    model = written(reactions, {"a": 1, "b": 1}, diffusion={"u": 1, "v": 4, "x": 9, "y": 36})
    point = bifurcations(model, a=(3, 4.5), b=(3.5, 4.8)).only("turing-turing")
    assert (*point.parameters.values(), point.k, point.second_k) == approx((4, 4, 1 / 3, 1), abs=1e-9)


def test_a_turing_curve_in_the_width_of_a_kernel():
    model = written(
        {"u": "u*(1 - w)"},
        {"D": 1, "s": 1},
        diffusion={"u": "D"},
        extra='[nonlocal.w]\nof = "u"\nkernel = "tophat"\nwidth = "s"',
    )
    (curve,) = bifurcations(model, D=(0.001, 0.01), s=(0, 1), dim=1).branches
    assert curve.parameters["D"] / (2 * curve.parameters["s"]) ** 2 == approx(0.00296912, abs=1e-8)


@pytest.mark.parametrize(
    ("type", "reactions"),
    [
        ("cusp", {"x": "a + b*x - x^3"}),
        ("bogdanov-takens", {"x": "y", "y": "a + b*x + x^2 - x*y"}),
        ("fold-hopf", {"z": "a + z^2 + x^2 + y^2", "x": "(b + z)*x - y", "y": "x + (b + z)*y"}),
        ("bautin", {"x": "(a + b*(x^2 + y^2))*x - y", "y": "x + (a + b*(x^2 + y^2))*y"}),
    ],
)
def test_a_normal_form_has_its_point_at_the_origin(type, reactions):
    diagram = bifurcations(normal_form(**reactions), SQUARE)
    assert [point.type for point in diagram] == [type]
    assert places(diagram, type) == near((0, 0), within=1e-11)
    if type == "bautin":
        (hopf,) = diagram.branches
        assert hopf.l1 == approx(2 * hopf.parameters["b"])


def test_a_closed_curve_far_smaller_than_the_grid_of_lines():
    growth = "1e-4 - (a - 0.31)^2 - 3*(b - 0.57)^2 - (a - 0.31)*(b - 0.57)"
    (curve,) = bifurcations(normal_form(x=f"({growth})*x - y - x^3", y="x"), SQUARE).branches
    assert [end.reason for end in curve.ends] == ["closed loop"] * 2
    a, b = curve.parameters["a"] - 0.31, curve.parameters["b"] - 0.57
    assert a * a + 3 * b * b + a * b == approx(1e-4)


def test_a_branch_point_off_the_axes_and_its_backward_bifurcation():
    reactions = {"S": "1 - S - b*S*I", "E": "b*S*I - 2*E - c*E*I", "I": "E - 2*I + c*E*I"}
    diagram = bifurcations(written(reactions, {"b": 1, "c": 1}), b=(1, 10), c=(1, 50))
    (threshold,) = diagram.branches_of("transcritical")
    assert threshold.parameters["b"] == approx(4, abs=1e-10)
    assert diagram.only("cusp").parameters == approx({"b": 4, "c": 8}, rel=1e-6)


def test_a_degenerate_edge_of_the_window_gives_no_false_points():
    predation = "0.523*u*v/(1 + 1.802*u + c*v)"
    reactions = {"u": f"u*(1 - u) - {predation}", "v": f"1.697*{predation} - 0.3*g*v"}
    diagram = bifurcations(
        written(reactions, {"c": 1, "g": 1}, diffusion={"u": 1, "v": 10}), c=(0, 5), g=(0, 5)
    )
    assert diagram.branches_of("hopf") and not diagram.points and not diagram.warnings


@pytest.mark.parametrize("window", [{"a": (0, 1), "b": (0, 1)}, {"a": (-1, 1), "b": (0, 1)}])
def test_a_cusp_on_a_corner_or_an_edge_is_listed(window):
    assert places(bifurcations(normal_form(x="a + b*x - x^3"), window), "cusp") == near([0, 0])


def test_a_takens_point_where_its_curves_touch_the_edge_is_listed():
    diagram = bifurcations(load("gray_scott"), F=(0.02, 0.1), k=(0.04, 1 / 16))
    assert places(diagram, "bogdanov-takens") == near([1 / 16, 1 / 16])


def test_no_point_is_listed_where_a_rate_is_switched_off():
    model = normal_form(V="V - V^3/3 - W + a", W="b*(V - 2*W)")
    diagram = bifurcations(model, a=(-2, 2), b=(0, 1))
    assert [point.type for point in diagram.points] == ["bogdanov-takens"] * 2
    assert places(diagram, "bogdanov-takens") == near([-math.sqrt(2) / 6, 0.25], [math.sqrt(2) / 6, 0.25])
