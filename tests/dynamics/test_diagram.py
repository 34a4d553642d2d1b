"""Choosing from a diagram, and asking for one twice."""

import pytest
from pytest import approx

from replicate import InputError, bifurcations
from replicate.dynamics.local.seeds import Seeds
from replicate.model.model import Adjustment
from tests.models import load
from tests.models.written import written


def test_points_are_chosen_by_their_state():
    diagram = bifurcations(load("hastings_powell"), b=(0.5, 6))
    on_face, inside = diagram.of("hopf")
    assert diagram.of("hopf", positive=False) == (on_face,)
    assert diagram.only("hopf", positive=True) is inside
    # The top predator can invade the face, so only the other point ends a range of stability.
    assert (diagram.of("hopf", stable=True), diagram.of("hopf", stable=False)) == ((inside,), (on_face,))
    with pytest.raises(InputError, match="belongs to a cycle"):
        diagram.of("cycle-fold", stable=True)


@pytest.mark.parametrize(("d", "stable"), [(4, True), (2, False)])
def test_a_turing_point_is_stable_if_it_comes_before_the_hopf_point(d, stable):
    diagram = bifurcations(load("brusselator").at(A=2, D=d), B=(1, 10))
    assert diagram.of("turing", stable=stable) == diagram.of("turing") != ()


def test_the_equilibria_along_a_branch():
    (branch,) = bifurcations(load("brusselator").at(A=3), B=(1, 12)).branches
    states = branch.equilibria()
    assert [state.trace for state in states] == approx(branch.parameters["B"] - 10, abs=1e-9)
    assert max(state.residual for state in states) < 1e-9


def test_a_remembered_diagram_cannot_be_spoilt(monkeypatch):
    model = load("brusselator")
    first = bifurcations(model, B=(1, 10), length=1000)
    before = first.to_dict()
    first.points[0].parameters["B"] = first.branches[0].ends[0].parameters["B"] = -1
    first.branches[0].states["u"][:] = 0
    first.window.clear()
    monkeypatch.delattr(Seeds, "at")  # A second search would fail.
    assert bifurcations(model, {"B": [1, 10]}, length=1000).to_dict() == before
    assert before["warnings"]


def test_equal_models_with_other_adjustments_do_not_share_a_diagram():
    plain = written({"x": "p - x^2 - 1"}, {"p": 2})
    adjusted = plain.adjusted(Adjustment("p", 2, 0, only=5))
    assert plain == adjusted
    folds = [bifurcations(model, p=(0, 3)).only("fold") for model in (plain, adjusted)]
    assert [fold.model.at(p=5).parameters["p"] for fold in folds] == [5, 10]


def test_branches_over_one_range_are_told_apart_by_their_state():
    rows = bifurcations(written({"u": "r*u*(1 - u)"}, {"r": 1}), r=(1, 2)).extents.records()
    assert sorted(row["first state"] for row in rows) == ["u=0", "u=1"]
