"""Diagrams with rates far apart, asymptotes and corners, and the check of a diagram against itself."""

import math

import numpy as np
import pytest
from pytest import approx

from replicate import bifurcations
from replicate.dynamics.local import detection
from tests.dynamics.test_bifurcations import census, places, signed
from tests.models import load, path
from tests.models.written import written

STOMMEL = written({"T": "3 - T*(1 + abs(T - S))", "S": "a - S*(b + abs(T - S))"}, {"a": 1, "b": 0.3})


@pytest.mark.parametrize("k", [1e7, 1e12, 1e20])
@pytest.mark.parametrize("used", ["x", "z"])
def test_a_hopf_point_beside_a_fast_species(k, used):
    """The Brusselator, with a copy z of x that may stand in for it."""
    reactions = {"x": f"1 + x*{used}*y - B*x - x", "y": f"B*{used} - x^2*y", "z": "k*(x - z)"}
    diagram = bifurcations(written(reactions, {"B": 1, "k": k}), B=(0.5, 4))
    assert census(diagram) == ["hopf"]
    (point,), (branch,) = diagram.points, diagram.branches
    assert (point.parameters["B"], point.omega, point.l1) == approx((2, 1, -0.375), rel=1e-9 + 10 / k)
    clear = np.abs(branch.parameters["B"] - 2) > 1e-5
    assert np.array_equal(branch.stable[clear], branch.parameters["B"][clear] < 2)


def test_a_hopf_point_of_mass_action_with_rates_over_nineteen_decades():
    rates = [2.8384448207706775e-09, 2.276606366932523e-10, 1, 29473.54319518398, 0.01816749288551057]
    rates += [0.002345143593835089, 2.499174147678733e-05, 1601057615.0026472, 0.0005160737862267585]
    reactions = {
        "a": "k1*(352329755.5842909 - a) - k2*a - k8*a*c - k9*a*d",
        "b": "k4*c - k5*b - k6*b + k9*a*d",
        "c": "k3*(1.0840959989613874 - b - c - d) - k4*c + k7*d - k8*a*c",
        "d": "k5*b - k7*d - k9*a*d",
    }
    model = written(reactions, {f"k{i}": rate for i, rate in enumerate(rates, 1)})
    (point,) = bifurcations(model, k3=(0.5, 2))
    assert (point.type, point.parameters["k3"]) == ("hopf", approx(1.00000910943, abs=1e-11))
    assert point.omega == approx(0.0032299, abs=1e-7)


def test_an_asymptote_has_no_folds():
    reactions = {
        "V": "-(3.6*(V - 25)/(1 + exp(-(V + 20)/12)) + (10*n + 4*s)*(V + 75))/20",
        "n": "0.9*(1/(1 + exp(-(V + 16)/5.6)) - n)/20",
    }
    diagram = bifurcations(
        written(reactions, {"s": 0.15}, ranges={"V": (-math.inf, math.inf)}), s=(-0.5, 0.5)
    )
    assert [point.type for point in diagram] == ["hopf", "fold", "fold"]
    assert [point.parameters["s"] for point in diagram] == approx([0.0417431, 0.174679, 0.2320514], abs=1e-7)
    assert "V grows without bound" in [end.reason for branch in diagram.branches for end in branch.ends]
    assert all(branch.finished for branch in diagram.branches)


@pytest.mark.parametrize("rate", ["p - tanh(x)", "p - x^8/(1 + x^8)", "(p - 0.3)*x^5 - 1", "p - exp(-x^2)"])
def test_nor_have_other_asymptotes(rate):
    diagram = bifurcations(written({"x": rate}, {"p": 0.5}, ranges={"x": (0.5, math.inf)}), p=(-1, 2))
    assert not diagram.points and all(branch.finished for branch in diagram.branches)


@pytest.mark.parametrize("window", [(0.5, 1.5), (0.9, 1.5)])
def test_stommels_box_model_folds_at_a_corner(window):
    diagram = bifurcations(STOMMEL, a=window)
    assert census(diagram) == ["fold", "fold"]
    assert places(diagram, "fold") == [approx(0.9, abs=1e-12), approx(1.220115, abs=1e-6)]
    assert [point.note for point in diagram] == ["at a corner of the kinetics", ""]


@pytest.mark.parametrize(
    ("rate", "folds"),
    [
        ("p - abs(x - 1)", [0]),
        ("p - 0.3 - 0.001*abs(x)", [0.3]),
        ("p - x + 2*max(-0.5, min(x, 0.25))", [-0.25, 0.5]),
        ("p - x - 30*max(x, 0)", []),
        ("abs(p - 0.2) - x", []),
    ],
)
def test_a_corner_is_a_fold_only_if_the_branch_turns_back(rate, folds):
    diagram = bifurcations(signed({"x": rate}, {"p": 1}), p=(-1, 1))
    assert census(diagram) == ["fold"] * len(folds) and len(diagram.branches) == 1
    assert places(diagram, "fold") == approx(folds, abs=1e-12)


def test_the_curve_of_folds_at_a_corner_ends_where_the_smooth_folds_join_it():
    """It is a = 3b. With T = S = 3 the determinant is b ± 3(b - 1), which has two signs up to b = 3/4."""
    diagram = bifurcations(STOMMEL, a=(0.5, 3), b=(0.2, 1))
    (corner,) = [curve for curve in diagram.branches if curve.states["T"] == approx(curve.states["S"])]
    assert corner.parameters["a"] == approx(3 * corner.parameters["b"])
    assert [curve.parameters["b"].max() for curve in diagram.branches] == approx([0.75, 0.75], abs=1e-5)
    assert not diagram.warnings


def test_a_pair_that_jumps_over_the_axis_at_a_corner_is_reported():
    diagram = bifurcations(signed({"x": "abs(x) - y", "y": "x - p"}, {"p": 1}), p=(-1, 1))
    assert not diagram.points and "across a corner" in diagram.warnings[0]


@pytest.mark.parametrize(
    ("family", "changed", "place"), [("hopf", "stability changes", 5), ("turing", "to waves changes", 4)]
)
def test_a_missed_point_leaves_its_branch_unfinished(family, changed, place, monkeypatch, cli):
    watched = tuple(each for each in detection._FAMILIES["equilibrium"] if each != family)
    monkeypatch.setitem(detection._FAMILIES, "equilibrium", watched)
    # No other test may share this window, since the diagram is remembered.
    arguments = ("bifurcations", path("brusselator"), "--vary", f"B={place - 0.912}:{place + 0.345}")
    done = cli(*arguments, "--json")
    (branch,), (warning,) = done.json["branches"], done.json["warnings"]
    assert not branch["finished"] and changed in branch["doubts"][0]
    assert warning in done.err and warning in cli(*arguments).out


def test_a_missed_curve_is_reported(monkeypatch):
    monkeypatch.setitem(detection._FAMILIES, "equilibrium", ("fold",))
    (warning,) = bifurcations(load("brusselator"), A=(1.9, 2.1), B=(4.1, 5.9)).warnings
    assert warning.startswith("Curves may be missing") and "stability changes" in warning


def test_a_state_that_the_default_range_hides_is_named():
    assert "`range`" in bifurcations(written({"V": "-(V + 65) + I"}, {"I": 0}), I=(0, 10)).warnings[0]
