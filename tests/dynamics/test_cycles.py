import json

import numpy as np
import pytest
from scipy.optimize import brentq

from replicate import InputError, bifurcations, equilibria, region, separatrices, trajectory
from replicate.dynamics.cycles.field import VectorField
from replicate.dynamics.cycles.numerics.collocation import DAMPED_STAGES, GAUSS_STAGES, Mesh
from replicate.dynamics.cycles.numerics.floquet import log_multipliers
from replicate.dynamics.cycles.orbit import Orbit
from replicate.dynamics.cycles.problems import Periodic, orbit_of
from replicate.dynamics.cycles.window import Window
from tests.dynamics import kinetics as known
from tests.dynamics.kinetics import reasons, values
from tests.models import load


@pytest.mark.parametrize(
    ("stages", "order"), [(GAUSS_STAGES, 8), (DAMPED_STAGES, 7)], ids=["Gauss", "damped"]
)
def test_collocation_gives_the_cycle_to_its_order(stages, order, monkeypatch):
    monkeypatch.setattr(Orbit, "stages", stages)
    field, errors = VectorField.around(known.BAUTIN.at(m=0), np.zeros(2)), []
    for intervals in (16, 32) if order == 8 else (24, 48):
        mesh = Mesh(np.linspace(0, 1, intervals + 1))
        circle = np.column_stack([np.cos(2 * np.pi * mesh.nodes), np.sin(2 * np.pi * mesh.nodes)])
        node = Periodic(Orbit(field, mesh, circle, 6.0, field.parameters), Window().with_tilt()).solve()
        orbit = orbit_of(node)
        errors.append(abs(orbit.period - 2 * np.pi) + abs(np.hypot(*orbit.values[0]) - 1))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.4), errors


def test_floquet_steps_have_order_four_and_multipliers_never_overflow():
    def matrix(times, growth=1.0):
        # In a frame that turns once, the rates are ±growth.
        c, s, turn = growth * np.cos(4 * np.pi * times), growth * np.sin(4 * np.pi * times), 2 * np.pi
        return np.array([[c, s - turn], [s + turn, -c]]).transpose(2, 0, 1)

    errors = [abs(log_multipliers(matrix, np.linspace(0, 1, n + 1))[0] - 1) for n in (8, 16)]
    assert 3.8 < np.log2(errors[0] / errors[1]) < 4.2
    huge = log_multipliers(lambda times: matrix(times, 2000), np.linspace(0, 1, 401))
    np.testing.assert_allclose(huge.real, [2000, -2000], rtol=1e-6)


@pytest.mark.parametrize("model", [known.BAUTIN, known.BAUTIN_3], ids=["plane", "space"])
def test_the_bautin_normal_form_in_one_and_two_parameters(model):
    diagram = bifurcations(model, m=(-1, 1), cycles=True)
    (branch,) = diagram.branches_of("cycle")
    m, square = branch.parameters["m"], branch.maximum["x"] ** 2
    np.testing.assert_allclose(square**2 - square, m, atol=1e-5)
    assert np.all((branch.stable == (square > 0.5)) | np.isclose(square, 0.5, atol=1e-4))
    assert values(diagram, "cycle-fold") == pytest.approx([-0.25], abs=1e-8)
    assert reasons(branch) == ["Hopf point", "edge of the window"]
    json.dumps(diagram.to_dict(), allow_nan=False)

    (curve,) = bifurcations(model, m=(-1, 1), n=(-1, 1), cycles=True).branches_of("cycle-fold")
    np.testing.assert_allclose(curve.parameters["m"], -(curve.parameters["n"] ** 2) / 4, atol=1e-7)
    assert curve.parameters["n"][[0, -1]] == pytest.approx([0, 1], abs=1e-9)


def test_cycles_are_found_whose_hopf_point_is_outside_the_window():
    diagram = bifurcations(known.BAUTIN, m=(-0.5, -0.1), cycles=True)
    assert len(diagram.branches_of("cycle")) == 1
    assert values(diagram, "cycle-fold") == pytest.approx([-0.25], abs=1e-8)


def test_an_isola_is_closed_and_listed_once():
    growth = "(0.1 - (x^2 + y^2 - 1)^2 - m^2)"
    model = known.kinetics({"x": f"{growth}*x - y", "y": f"{growth}*y + x"}, m=0)
    diagram = bifurcations(model, m=(-1, 1), cycles=True)
    (branch,) = diagram.branches_of("cycle")
    assert reasons(branch) == ["closed loop"] * 2
    assert values(diagram, "cycle-fold") == pytest.approx([-(0.1**0.5), 0.1**0.5], abs=1e-8)


def test_an_exact_homoclinic_loop():
    point = bifurcations(known.LOOP, m=(-0.3, 0.2), cycles=True).only("homoclinic")
    assert point.parameters["m"] == pytest.approx(0, abs=1e-8)
    assert point.vector == pytest.approx([0, 0], abs=1e-10)
    assert point.cycle.maximum["x"] == pytest.approx(1.5, abs=1e-5)


def test_the_homoclinic_curve_leaves_a_takens_point_as_melnikov_predicts():
    diagram = bifurcations(known.TAKENS, m=(-1, 1), n=(-1, 1), cycles=True)
    (curve,) = diagram.branches_of("homoclinic")
    m, n = curve.parameters.values()
    near = (n > -0.01) & (n < -1e-4)
    assert near.sum() > 3
    np.testing.assert_allclose(m[near] / n[near] ** 2, -6 / 25, rtol=2e-3)
    assert reasons(curve) == ["Bogdanov-Takens point", "edge of the window"]


def test_bifurcations_within_1e_minus_5_of_each_other_are_resolved():
    diagram = bifurcations(load("dey2022").at(eta=0.1), alpha=(0.19, 0.25), cycles=True)
    assert values(diagram, "fold") == pytest.approx([0.2260396, 0.2260982], abs=1e-7)
    assert values(diagram, "hopf")[1] == pytest.approx(0.2260444, abs=1e-7)
    assert values(diagram, "homoclinic") == pytest.approx([0.2260503], abs=1e-7)
    assert values(diagram, "cycle-fold") == pytest.approx([0.2193973, 0.2261836], abs=1e-7)
    assert "SNIC" in diagram.of("fold")[1].note
    assert diagram.only("homoclinic").equilibrium.determinant < 0
    with pytest.raises(InputError, match="lies on a cycle"):
        _ = diagram.of("cycle-fold")[0].equilibrium
    assert not diagram.warnings


def test_a_branch_between_two_hopf_points_is_listed_once():
    (branch,) = bifurcations(load("dey2022").at(eta=0.095), alpha=(0.19, 0.25), cycles=True).branches_of(
        "cycle"
    )
    assert branch.parameters["alpha"][[0, -1]] == pytest.approx([0.221227, 0.232710], abs=1e-6)


def test_a_homoclinic_point_is_where_the_separatrices_change_sides():
    model = load("zhang2017").at(gamma1=4)
    (alpha2,) = values(bifurcations(model, alpha2=(0.05, 0.2), cycles=True), "homoclinic")
    assert alpha2 == pytest.approx(0.118760, abs=1e-6)

    def survives(value):
        saddle = equilibria(model.at(alpha2=value)).positive[0]
        return any(half.final["u"] > 0.01 for half in separatrices(saddle, time=2000).unstable)

    assert survives(alpha2 - 1e-8)
    assert not survives(alpha2 + 1e-8)


def test_all_global_curves_of_a_two_parameter_diagram():
    diagram = bifurcations(load("dey2022"), eta=(0.05, 0.2), alpha=(0.19, 0.25), cycles=True)
    loops, folds = diagram.branches_of("homoclinic"), diagram.branches_of("cycle-fold")
    assert (len(loops), len(folds), diagram.warnings) == (3, 2, ())
    ends = [end.parameters["eta"] for loop in loops for end in loop.ends if "fold" in end.reason]
    assert sorted(ends) == pytest.approx([0.09985, 0.10023, 0.10671, 0.10734], abs=1e-5)
    for fold in folds:
        assert reasons(fold) == ["Bautin point", "homoclinic orbit"]
        (loop_end,) = (end for end in fold.ends if end.reason == "homoclinic orbit")
        eta, alpha = loop_end.parameters.values()
        line = bifurcations(diagram.model.at(eta=eta), alpha=(alpha - 1e-4, alpha + 1e-4), cycles=True)
        assert values(line, "homoclinic") == pytest.approx([alpha], abs=1e-7)


def test_a_canard_explosion_is_where_its_expansion_puts_it():
    diagram = bifurcations(known.VAN_DER_POL, a=(0, 1.5), cycles=True)
    (branch,) = diagram.branches_of("cycle")
    canards = branch.parameters["a"][(branch.minimum["x"] > -1.8) & (branch.minimum["x"] < 0)]
    assert len(canards) > 3
    np.testing.assert_allclose(canards, 1 - 1e-3 / 8 - 3e-6 / 32, atol=2e-7)
    assert branch.finished
    assert branch.period.max() > 1000


def test_a_heteroclinic_cycle_is_where_the_invader_starts_to_overshoot():
    (m,) = values(bifurcations(known.ALLEE, m=(0.3, 0.9), cycles=True), "heteroclinic")

    def fate(value):
        return trajectory(known.ALLEE.at(m=value), [1, 1e-10], 400).final["u"] - 0.1

    assert m == pytest.approx(brentq(fate, 0.5, 0.56, xtol=1e-9), abs=1e-6)


def test_rounding_near_a_stiff_hopf_point_makes_no_fold():
    diagram = bifurcations(load("catalytic").at(k=0.9), q=(1.35, 1.5), cycles=True)
    (branch,) = diagram.branches_of("cycle")
    assert diagram.only("hopf").l1 > 0
    assert not branch.stable.any()
    assert not diagram.of("cycle-fold")


def test_the_lorenz_homoclinic_explosion():
    diagram = bifurcations(known.LORENZ, r=(10, 25), cycles=True)
    assert values(diagram, "homoclinic") == pytest.approx([13.926557], abs=1e-6)
    assert len(diagram.branches_of("cycle")) == 2


def test_rosslers_cascade_approaches_feigenbaums_ratio():
    diagram = bifurcations(known.ROSSLER, c=(2, 4.3), cycles=True)
    found = values(diagram, "period-doubling")
    assert found == pytest.approx([2.832, 3.837, 4.124, 4.187], abs=1e-3)
    assert (found[2] - found[1]) / (found[3] - found[2]) == pytest.approx(4.669, rel=0.03)
    assert "cascade is not followed" in diagram.warnings[0]


def test_a_curve_of_period_doublings_has_the_multiplier_minus_one():
    (curve,) = bifurcations(known.ROSSLER, c=(2, 3), a=(0.18, 0.22), cycles=True).branches_of(
        "period-doubling"
    )
    np.testing.assert_allclose(curve.multipliers[:, 0], -1, atol=1e-5)


def test_the_food_chain_doubles_where_its_attractor_does():
    model = load("hastings_powell")
    first, second = values(bifurcations(model, b=(2, 2.385), cycles=True), "period-doubling")

    def peaks(b):
        z = trajectory(model.at(b=b), [0.75, 0.15, 10], np.arange(30_000, 31_000, 0.2))["z"]
        tops = np.sort(z[1:-1][(z[1:-1] > z[:-2]) & (z[1:-1] > z[2:])])
        return 1 + np.count_nonzero(np.diff(tops) > 1e-3)

    assert [peaks(b) for b in (first - 0.005, first + 0.005, second - 0.003, second + 0.003)] == [1, 2, 2, 4]


def test_a_torus_and_an_invasion_are_told_from_folds():
    # Round the unit circle, (a, b) spirals at the rate m - 1 and z grows at the mean rate m - 2.
    circle = {"x": "x*(1 - x^2 - y^2) - y", "y": "y*(1 - x^2 - y^2) + x"}
    others = {"a": "(m - 2 + x^2 + y^2)*a - 0.3*b", "b": "(m - 2 + x^2 + y^2)*b + 0.3*a"}
    diagram = bifurcations(known.kinetics(circle | others, m=0), m=(0.5, 1.5), cycles=True)
    assert values(diagram, "torus") == pytest.approx([1], abs=1e-6)
    invaded = known.kinetics(circle | {"z": "z*(m - 3 + 2*x^2 - z)"}, m=0)
    diagram = bifurcations(invaded, m=(1.5, 2.5), cycles=True)
    assert values(diagram, "cycle-branch") == pytest.approx([2], abs=1e-6)
    assert not diagram.of("cycle-fold")


def test_one_species_has_no_cycles():
    model = known.kinetics({"x": "m - x^2"}, m=1)
    assert not bifurcations(model, m=(-1, 1), cycles=True).branches_of("cycle")
    assert not region(model).cycles


@pytest.mark.parametrize(("shift", "folds"), [(-0.002, 1), (0.002, 0)])
def test_gray_scott_has_stable_cycles_only_below_its_bautin_point(shift, folds):
    # The Bautin point is at F = 3/256, k = 9/256.
    rates = {"u": "F*(1 - u) - u*v^2", "v": "u*v^2 - (F + k)*v"}
    model = known.kinetics(rates, signed=False, F=0.03, k=9 / 256 + shift)
    diagram = bifurcations(model, F=(0.003, 0.05), cycles=True)
    (branch,) = diagram.branches_of("cycle")
    assert reasons(branch) == ["Hopf point", "homoclinic orbit"]
    assert len(diagram.of("cycle-fold")) == branch.stable.any() == folds
