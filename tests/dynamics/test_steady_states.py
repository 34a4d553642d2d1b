"""Steady states on an interval with no uniform state, against closed forms, published digits and SciPy."""

from math import pi, sqrt

import numpy as np
import pytest
from scipy.integrate import quad, solve_bvp
from scipy.linalg import eigvalsh_tridiagonal
from scipy.optimize import brentq, minimize_scalar

import replicate
from replicate import InputError, bifurcations, parse_model
from replicate.dynamics.steady import interval

HOSTILE = "boundary = { all = { value = 0 } }"
LOGISTIC = "lap(u) + r*u*(1 - u)"


def text(parameters, rest=HOSTILE, **equations):
    """`rest` ends the table of the last species."""
    tables = [f'[species.{name}]\nequation = "{equation}"' for name, equation in equations.items()]
    return "\n".join(["[parameters]", *parameters.split(", "), *tables, rest])


def model(*parts, **equations):
    return parse_model(text(*parts, **equations))


def values(diagram, type):
    return [value for point in diagram.of(type) for value in point.parameters.values()]


def populated(diagram):
    (branch,) = [each for each in diagram.branches if all(top.any() for top in each.maximum.values())]
    return branch


@pytest.mark.parametrize(("length", "top"), [(4, 0.4476115), (2 * pi, 0.8521231), (10, 0.9781622)])
def test_critical_patch_size_and_the_branch_beyond_it(length, top):
    diagram = bifurcations(model("r = 1", u=LOGISTIC), length=(1, length))
    point, branch = diagram.only("transcritical", stable=True), populated(diagram)
    assert point.parameters["length"] == pytest.approx(pi, abs=1e-9)
    assert branch.ends[1].profile.maximum["u"] == pytest.approx(top, abs=5e-8)
    assert branch.stable[1:].all()
    assert diagram.grid.converged
    assert not diagram.warnings


@pytest.mark.parametrize(("r", "high", "tau", "digit"), [(1.1, 30, 15.72077, 1e-5), (2, 3, 1.582406, 1e-6)])
def test_hopf_point_in_the_delay(r, high, tau, digit):
    delayed = model(f"r = {r}, tau = 1", u="lap(u) + r*u*(1 - u(t - tau))")
    diagram = bifurcations(delayed, tau=(0, high), length=pi)
    assert values(diagram, "hopf") == pytest.approx([tau], abs=digit / 2)
    branch = populated(diagram)
    assert (branch.stable == (branch.parameters["tau"] < tau - digit)).all()


def test_a_delayed_birth_term_does_not_move_the_threshold():
    delayed = model("p = 2, tau = 0.5", u="lap(u) - u + p*u(t - tau)*exp(-u(t - tau))")
    diagram = bifurcations(delayed, p=(1, 3), length=pi)
    assert values(diagram, "transcritical") == pytest.approx([2])
    zero = diagram.branches[0]
    assert zero.growth + 2 == pytest.approx(zero.parameters["p"] * np.exp(-0.5 * zero.growth))


def test_bratu_fold():
    """u = 2 log(cosh(θ)/cosh(θ(2x − 1))) solves it for a = 8θ²/cosh²θ."""
    theta = brentq(lambda theta: theta * np.tanh(theta) - 1, 1, 2, xtol=1e-14)
    diagram = bifurcations(model("a = 1", u="lap(u) + a*exp(u)"), a=(2, 5), length=1)
    fold, x = diagram.only("fold"), np.linspace(0, 1, 7)
    assert fold.parameters["a"] == pytest.approx(8 * (theta / np.cosh(theta)) ** 2, rel=1e-9)
    assert fold.profile(x)["u"] == pytest.approx(2 * np.log(np.cosh(theta) / np.cosh(theta * (2 * x - 1))))


def test_a_source_that_starts_from_nothing_makes_no_branch_of_zeros():
    (branch,) = bifurcations(model("a = 1", u="lap(u) + a - u"), a=(0, 1), length=2).branches
    assert branch.maximum["u"] == pytest.approx(branch.parameters["a"] * (1 - 1 / np.cosh(1)))


def test_allee_effect_gives_a_branch_that_does_not_touch_zero():
    """The length is a quadrature in the maximum, by conservation of energy."""
    energy = np.polynomial.Polynomial.fromroots([0, 0.25, 1]).integ()

    def length(top):
        drop = (energy - energy(top)) // np.polynomial.Polynomial([top, -1])
        return 2 * quad(lambda u: (2 * drop(u)) ** -0.5, 0, top, weight="alg", wvar=(0, -0.5))[0]

    allee = model("K = 4000", u="lap(u) + u*(1 - u/K)*(u/K - 0.25)")
    diagram = bifurcations(allee, length=(5, 12))
    assert [point.type for point in diagram] == ["fold"]
    assert values(diagram, "fold") == pytest.approx([minimize_scalar(length, bounds=(0.5, 0.9)).fun])
    both = bifurcations(allee, length=(11, 12)).branches[1:]
    assert sorted(branch.stable.all() for branch in both) == [False, True]
    assert [length(branch.maximum["u"][-1] / 4000) for branch in both] == pytest.approx([12, 12], rel=1e-5)


def test_two_patches_whose_border_moves():
    patches = model("a = 1", "", u="div((1 + 3*step(x - a))*grad(u)) + u*(1 - 3*step(x - a) - u)")
    diagram = bifurcations(patches, a=(0, 3), length=5)
    exact = brentq(lambda a: np.tan(a) - sqrt(8) * np.tanh((5 - a) / sqrt(2)), 0.1, 1.5, xtol=1e-14)
    assert values(diagram, "transcritical") == pytest.approx([exact], rel=1e-9)
    assert "shrinks to nothing" in diagram.warnings[0]


def test_a_density_that_jumps_with_its_motility():
    """w = D u is smooth, with the wavenumbers √r and √r/2 over the lengths 1 and 2."""
    diagram = bifurcations(model("r = 1", u="lap((1 + 3*step(x - 1))*u) + r*u*(1 - u)"), r=(1, 4), length=3)
    assert values(diagram, "transcritical") == pytest.approx([(pi / 2) ** 2])
    before, after = populated(diagram).profiles[-1]([1 - 1e-9, 1 + 1e-9])["u"]
    assert before == pytest.approx(4 * after)


def test_drift_paradox():
    """The eigenfunction grows by 10¹³ along this river."""
    river = model("c = 1", "boundary = { right = { value = 0 } }", u="lap(u) - c*dx(u) + u*(1 - u)")
    (speed,) = values(bifurcations(river, c=(1.95, 2.1), length=30), "transcritical")
    k = sqrt(1 - speed**2 / 4)
    assert (pi - np.arctan(2 * k / speed)) / k == pytest.approx(30)


def test_only_a_drift_with_a_constant_factor_is_a_flux():
    """Between closed ends u′ = c u, whatever else acts on the slope."""
    river = model("c = 1", "", u="lap(u) - c*dx(u) - x^2*dx(u) + u*(1 - u)")
    profile = populated(bifurcations(river, c=(0.4, 0.5), length=1)).ends[1].profile
    for here, beside in (profile([0, 1e-6])["u"], profile([1 - 1e-6, 1])["u"]):
        assert (beside - here) / 1e-6 == pytest.approx(0.5 * here, rel=1e-4)


def test_a_stage_that_does_not_move():
    """At the threshold the benthos v = u/(2 − r), so the drifting stage grows at 2/(2 − r) − 1."""
    stages = model("r = 1", v="r*v*(1 - v) - 2*v + u", u="lap(u) + 2*v - u")
    diagram = bifurcations(stages, r=(0.5, 1.5), length=pi)
    assert values(diagram, "transcritical") == pytest.approx([1])
    assert populated(diagram).stable[1:].all()


def test_nonlinear_robin_edges_and_a_mean():
    """The state is A cos(k(x − 1)) with k² = r(1 − mean)."""
    edges = 'boundary = { all = { slope = "-u/(1 + 5*u)" } }'
    diagram = bifurcations(model("r = 1", edges, u="lap(u) + r*u*(1 - mean(u))"), r=(0.1, 2), length=2)

    def rate(k):
        return k**2 / (1 - (1 / (k * np.tan(k)) - 1) / 5 * np.tan(k) / k)

    onset = brentq(lambda k: k * np.tan(k) - 1, 0.1, 1.5)
    assert values(diagram, "transcritical") == pytest.approx([onset**2])
    assert values(diagram, "fold") == pytest.approx([minimize_scalar(rate, bounds=(0.5, onset)).fun])


def test_an_epidemic_with_a_conserved_total():
    equations = {"S": "lap(S) - b*(1 + cos(x))*S*I + I", "I": "0.3*lap(I) + b*(1 + cos(x))*S*I - I"}
    diagram = bifurcations(model("b = 1", '[totals]\n"S + I" = 2', **equations), b=(0.1, 1), length=pi)
    (b,), modes = values(diagram, "transcritical"), np.arange(20)
    growth = eigvalsh_tridiagonal(2 * b - 1 - 0.3 * modes**2, b * np.where(modes[1:] == 1, sqrt(2), 1))
    assert growth[-1] == pytest.approx(0, abs=1e-8)
    branch = populated(diagram)
    assert branch.states["S"] + branch.states["I"] == pytest.approx(2)
    assert branch.stable[1:].all()
    with pytest.raises(InputError, match=r"conserved.*\[totals\]"):
        bifurcations(model("b = 1", "", **equations), b=(0.1, 1), length=pi)


def test_competitors_with_taxis_against_scipy():
    rivals = model(
        "b = 1",
        "boundary = { right = { slope = '-v' } }",
        u="0.5*lap(u) + div(0.3*u*grad(v)) + u*(1 + 0.5*cos(x) - u - 0.5*v)",
        v="lap(v) + v*(b - v - 0.8*u)",
    )
    diagram = bifurcations(rivals, b=(0.5, 5), length=2)
    assert [point.note[-1] for point in diagram.of("transcritical", stable=True)] == ["v", "u"]
    branch, x = populated(diagram), np.linspace(0, 2, 30)
    b, profile = branch.parameters["b"][len(branch) // 2], branch.profiles[len(branch) // 2](x)

    def slopes(x, y):
        u, flux, v, dv = y
        return [
            2 * (flux - 0.3 * u * dv),
            -u * (1 + 0.5 * np.cos(x) - u - 0.5 * v),
            dv,
            -v * (b - v - 0.8 * u),
        ]

    start = np.outer([branch.states["u"][len(branch) // 2], 0, profile["v"].mean(), 0], np.ones(30))
    found = solve_bvp(
        slopes, lambda a, z: [a[1], z[1], a[3], z[3] + z[2]], x, start, tol=1e-8, max_nodes=9999
    )
    assert found.sol(x)[[0, 2]] == pytest.approx(np.array([profile["u"], profile["v"]]), rel=1e-6)


def test_hopf_point_of_a_brusselator_with_fixed_edges():
    edges = '[species.u.boundary]\nall = { value = 2 }\n[species.v.boundary]\nall = { value = "B/2" }'
    fixed = model("B = 4", edges, u="0.2*lap(u) + 2 - (B + 1)*u + u^2*v", v="0.1*lap(v) + B*u - u^2*v")
    hopf = bifurcations(fixed, B=(5, 6), length=pi).only("hopf")
    assert hopf.parameters["B"] == pytest.approx(5.3)
    assert hopf.omega == pytest.approx(sqrt(4 * 5.3 - 4.1**2))


def test_both_halves_of_a_pitchfork():
    signed = model("r = 1", HOSTILE + "\nrange = [-inf, inf]", u="lap(u) + r*u - u^3")
    diagram = bifurcations(signed, r=(0, 2), length=pi)
    assert values(diagram, "transcritical") == pytest.approx([1])
    _, branch = diagram.branches
    assert branch.states["u"][0] == pytest.approx(-branch.states["u"][-1])
    assert diagram.extents.records()[1]["stable"] == "1 to 2"


def test_a_grid_that_is_too_coarse_says_by_how_much(monkeypatch):
    monkeypatch.setattr(interval, "_HIGHEST_DEGREE", 16)
    monkeypatch.setattr(interval, "_PECLET", 100)
    river = model("c = 1", "boundary = { right = { value = 0 } }", u="lap(u) - c*dx(u) + u*(1 - u)")
    diagram = bifurcations(river, c=(1.8, 2.2), length=20)
    exact = brentq(lambda c: (pi - np.arctan(sqrt(4 - c**2) / c)) / sqrt(1 - c**2 / 4) - 20, 1, 1.999)
    point = diagram.only("transcritical")
    assert point.change["c"] == pytest.approx(abs(point.parameters["c"] - exact), rel=0.1)
    assert not diagram.grid.converged
    assert "not converged on 17 points" in diagram.warnings[0]


@pytest.mark.parametrize(
    ("equation", "settings", "cause"),
    [
        (LOGISTIC, {"length": None}, "--length"),
        (LOGISTIC, {"s": (1, 2)}, "one parameter, not in 2"),
        (LOGISTIC, {"length": (1, 2)}, "one parameter, not in 2"),
        (LOGISTIC, {"cycles": True}, "cannot follow cycles"),
        (f"{LOGISTIC}*sin(t)", {}, "varies in time"),
        (f"{LOGISTIC}*y", {}, "formula in y"),
        (f"{LOGISTIC}*step(u - s)", {}, "step.* of a species"),
        (f"{LOGISTIC} - lap(lap(u))", {}, "derivative inside a derivative"),
        (f"{LOGISTIC}*step(x - 3*r)", {}, "meets another or an edge"),
        ("r*u - dx(u)", {}, "does not diffuse"),
    ],
)
def test_refusals(equation, settings, cause):
    with pytest.raises(InputError, match=cause):
        bifurcations(model("r = 1, s = 1", u=equation), **{"r": (1, 2), "length": 4} | settings)


@pytest.mark.parametrize(
    "attempt",
    [
        replicate.equilibria,
        replicate.analyse,
        lambda model: replicate.dispersion(replicate.Equilibrium(model, [1])),
        lambda model: replicate.normal_form(model, r=(1, 2), length=4),
        lambda model: replicate.pattern_branches(model, r=(1, 2), length=4),
    ],
)
def test_what_needs_a_uniform_state_points_here(attempt):
    with pytest.raises(InputError, match=r"condition at an edge.*simulate.*bifurcations --length"):
        attempt(model("r = 1", u=LOGISTIC))


def test_the_command_gives_the_grid_and_draws_the_branches(cli, tmp_path):
    (tmp_path / "patch.toml").write_text(text("r = 1", u=LOGISTIC), "utf-8")
    command = ("bifurcations", tmp_path / "patch.toml", "--vary", "length=1:4")
    found = cli(*command, "--json").json
    (point,) = found["points"]
    assert (point["type"], point["state"], point["otherwise_stable"]) == ("transcritical", {"u": 0}, True)
    assert point["parameters"] == pytest.approx({"length": pi})
    assert point["change"]["length"] < 1e-9
    assert found["grid"]["points"] == len(point["profile"]["x"]) < found["grid"]["finer_points"]
    assert found["branches"][1]["maximum"]["u"][-1] == pytest.approx(0.4476115)
    shown = cli(*command, "--plot", tmp_path / "patch.png").out
    assert "0 to 0.4476115" in shown and f"Grid: {found['grid']['points']} points" in shown
    assert (tmp_path / "patch.png").stat().st_size > 1000
