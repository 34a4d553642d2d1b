"""Branches of cycles that are hard to follow to their true end, and the checks that catch a false one.

The right values are from direct integration with SciPy.
"""

from dataclasses import replace

import numpy as np
import pytest

from replicate import bifurcations, parse_model
from replicate.dynamics.cycles import endings, families, search
from replicate.dynamics.cycles.diagram import add_cycles
from replicate.dynamics.cycles.field import VectorField
from replicate.dynamics.cycles.orbit import small_orbit
from replicate.dynamics.cycles.window import Window
from replicate.dynamics.local.window import Range
from tests.dynamics.kinetics import BAUTIN, kinetics, reasons, values

OREGONATOR = {"x": "77.27*(y - x*y + x - 8.375e-6*x^2)", "y": "(f*z - y - x*y)/77.27", "z": "0.161*(x - z)"}
REDUCED_OREGONATOR = {"u": "(u*(1 - u) - f*v*(u - 0.0008)/(u + 0.0008))/0.04", "v": "u - v"}
JERK = kinetics({"x": "y", "y": "z", "z": "-a*z - y - x + x^2"}, a=1)


@pytest.mark.parametrize(
    ("rates", "high", "period", "folds"),
    [(OREGONATOR, 5, 302.858, 2), (REDUCED_OREGONATOR, 10, 5.759267, 1)],
    ids=["space", "plane"],
)
def test_an_oregonator_is_followed_through_both_canards(rates, high, period, folds):
    diagram = bifurcations(kinetics(rates, signed=False, f=1), f=(0.4, high), cycles=True)
    (branch,) = diagram.branches_of("cycle")
    assert (reasons(branch), diagram.warnings) == (["Hopf point"] * 2, ())
    assert len(diagram.of("cycle-fold")) == folds
    nearest = branch.cycles[np.abs(branch.parameters["f"] - 1).argmin()]._orbit
    at_one = search.polish(replace(nearest, p=np.array([1.0, 0.0])))
    assert at_one.stable
    assert at_one.period == pytest.approx(period, rel=2e-6)


def test_a_branch_keeps_its_heading_when_its_cycles_become_spiky():
    model = parse_model("""
        name = "beta cell"
        parameters = { s = 0.15 }
        [species.V]
        reaction = "-(3.6*(V - 25)/(1 + exp(-(V + 20)/12)) + (10*n + 4*s)*(V + 75))/20"
        range = [-inf, inf]
        [species.n]
        reaction = "0.9*(1/(1 + exp(-(V + 16)/5.6)) - n)/20"
        """)
    diagram = bifurcations(model, s=(0.01, 0.5), cycles=True)
    assert values(diagram, "homoclinic") == pytest.approx([0.1827872], abs=1e-7)
    assert [reasons(branch) for branch in diagram.branches_of("cycle")] == [
        ["Hopf point", "homoclinic orbit"]
    ]


def test_a_saddle_node_on_a_cycle_is_no_period_halving():
    def firing(potential):
        return f"5/(1 + exp(560*(0.006 - {potential})))"

    jansen_rit = {
        **{f"y{i}": f"z{i}" for i in range(3)},
        "z0": f"0.325*{firing('y1 + y2')} - 200*z0 - 1e4*y0",
        "z1": f"0.325*(p + 108*{firing('135*y0')}) - 200*z1 - 1e4*y1",
        "z2": f"1.1*33.75*{firing('33.75*y0')} - 100*z2 - 2500*y2",
    }
    model, span = kinetics(jansen_rit, p=120), (Range("p", 0, 110, 121),)
    guess, _ = next(search._recurrent(VectorField.around(model, np.zeros(6)), 10, in_chaos=False))
    found = families.Families(Window(span, span))
    with np.errstate(all="ignore"):
        found.through(search.polish(guess)._orbit)
    (path,), (point,) = found.paths, found.points
    assert [end.reason for end in path.ends] == ["the period grows without bound", "edge of the window"]
    assert point.on_fold
    assert point.cycle.model.values == pytest.approx([113.58627], abs=1e-4)


def test_populations_with_a_source_keep_their_accuracy_in_a_deep_trough():
    blocked = "0.9*L/(kappa + L)"
    infection = f"1e-9*(1 - {blocked})*M*P"
    phage = {
        "M": f"(1 - 0.5*{blocked})*M*(1 - (M + I)/1e9) - {infection} - 0.1*M",
        "I": f"{infection} - 1.1*I",
        "P": f"50*I - {infection} - 0.1*P",
        "L": "100*I - 0.1*L",
    }
    diagram = bifurcations(kinetics(phage, signed=False, kappa=1e9), kappa=(1e9, 1e12), cycles=True)
    (branch,) = diagram.branches_of("cycle")
    assert [point.type for point in diagram] == ["hopf"]
    assert branch.stable.all()
    assert branch.finished
    assert branch.period[-1] == pytest.approx(446.055, abs=1e-3)


def test_a_population_that_can_turn_negative_is_followed_through_zero():
    shifted = {
        "x": "(m - (x - 1)^2 - (y - 1)^2)*(x - 1) - y + 1",
        "y": "(m - (x - 1)^2 - (y - 1)^2)*(y - 1) + x - 1",
    }
    diagram = bifurcations(kinetics(shifted, signed=False, m=0), m=(-1, 4), cycles=True)
    (branch,) = diagram.branches_of("cycle")
    assert branch.minimum["x"][-1] == pytest.approx(-1, abs=1e-5)


def test_a_spiral_into_the_origin_is_no_cycle():
    focus = JERK.at(a=1.01)
    field = VectorField.around(focus, np.zeros(3))
    assert search.polish(small_orbit(field, np.zeros(3), field.parameters, 1.0, 0.1)) is None
    diagram = bifurcations(JERK, a=(0.7, 2), cycles=True)
    assert [reasons(branch) for branch in diagram.branches_of("cycle")] == [
        ["Hopf point", "edge of the window"]
    ]


@pytest.mark.parametrize(
    "model",
    [
        kinetics({"u": "u*(1 - v) + m*u*(1 - u)", "v": "v*(u - 1)"}, signed=False, m=0.1),
        kinetics({"x": "y", "y": "m*(1 - x^2)*y - x"}, m=0.1),
    ],
    ids=["Lotka-Volterra", "van der Pol"],
)
def test_a_true_centre_is_named(model):
    diagram = bifurcations(model, m=(-0.5, 0.4), cycles=True)
    assert "centre" in diagram.branches_of("cycle")[0].ends[1].reason
    assert not diagram.warnings
    assert not diagram.of("cycle-fold")


def doubted(diagram):
    """The one warning of a diagram, which must also have an unfinished branch in its JSON."""
    assert not all(branch["finished"] for branch in diagram.to_dict()["branches"])
    (warning,) = (line for line in str(diagram).splitlines() if line.startswith("Unfinished cycle"))
    return warning


@pytest.fixture
def equilibria_only():
    return bifurcations(BAUTIN, m=(-1, 1))


def test_a_change_of_stability_without_a_point_is_reported(equilibria_only, monkeypatch):
    monkeypatch.setattr(families.Family, "tests", lambda *_: {})
    assert "stability changes near m=-0.2" in doubted(add_cycles(equilibria_only))


def test_a_hopf_point_without_cycles_is_reported(equilibria_only, monkeypatch):
    monkeypatch.setattr(families.Families, "search", lambda *_: None)
    assert "could not be followed" in doubted(add_cycles(equilibria_only))


def test_cycles_without_a_hopf_point_are_reported(equilibria_only):
    assert "no Hopf point is listed" in doubted(add_cycles(replace(equilibria_only, points=())))


def test_a_centre_at_a_generic_hopf_point_is_reported(equilibria_only, monkeypatch):
    monkeypatch.setattr(endings, "round_a_centre", lambda trail, _: trail[-1].nonlinearity > 3)
    monkeypatch.setattr(families.Families, "through", lambda *_: None)
    assert "l1 is not 0" in doubted(add_cycles(equilibria_only))
