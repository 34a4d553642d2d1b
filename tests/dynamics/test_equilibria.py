import json
import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import lambertw

from replicate import ComputationError, Equilibrium, InputError, coexistence, equilibria, parse_model
from replicate.dynamics.equilibrium import polish
from replicate.dynamics.roots.search import search_roots
from tests.models import load
from tests.models.written import written

SIGNED = (-10, 10)
UNBOUNDED = (-math.inf, math.inf)
CARDANO = math.cbrt(577**0.5 / 8 - 3) - math.cbrt(577**0.5 / 8 + 3)
GOLDEN = (1 + 5**0.5) / 2

# Reactions, parameters, ranges, and every equilibrium in closed form.
ALGEBRAIC = {
    "competition": (
        {"u": "u*(1 - u - 2*v)", "v": "v*(1 - 3*u - v)"}, {}, {},
        [(0, 0), (0, 1), (0.2, 0.4), (1, 0)],
    ),
    "0/0 at the origin": (
        {"u": "u*(1 - u) - u*v/(u + v)", "v": "2*u*v/(u + v) - v"}, {}, {},
        [(0.5, 0.5), (1, 0)],
    ),
    "a pole along an axis": ({"u": "u^2/v - u", "v": "u^2 - v"}, {}, {}, [(1, 1)]),
    "negative range": (
        {"u": "u - u^3 - v", "v": "u - 2*v"}, {}, {"u": SIGNED, "v": SIGNED},
        [(-(0.5**0.5), -(0.125**0.5)), (0, 0), (0.5**0.5, 0.125**0.5)],
    ),
    "the ends of a range": ({"u": "u*(u - 0.1)*(u - 0.3)*(u - 1)"}, {}, {"u": (0.1, 0.3)}, [(0.1,), (0.3,)]),
    "shared coordinates": (
        {"u": "u^2 + v^2 - 5", "v": "u^2 - v^2 + 1"}, {}, {"u": SIGNED, "v": SIGNED},
        [(a * 2**0.5, b * 3**0.5) for a in (-1, 1) for b in (-1, 1)],
    ),
    "twelve decades apart": (
        {"u": "u*(1 - u/K) - 1e6*u*v", "v": "v*(u/K - 0.25)"}, {"K": 4e6}, {},
        [(0, 0), (1e6, 0.75e-6), (4e6, 0)],
    ),
    "tiny": ({"u": "u*(u - a)*(2*a - u)"}, {"a": 1e-6}, {}, [(0,), (1e-6,), (2e-6,)]),
    "square root": (
        {"u": "u*(1 - u) - sqrt(u)*v", "v": "v*(sqrt(u) - 0.5)"}, {}, {},
        [(0, 0), (0.25, 0.375), (1, 0)],
    ),
    "whole exponent as a parameter": (
        {"u": "2.5*u^n/(1 + u^n) - u"}, {"n": 2}, {}, [(0,), (0.5,), (2,)],
    ),
    "fractional exponent": ({"u": "u^n - 8"}, {"n": 1.5}, {}, [(4,)]),
    "a function of parameters": ({"u": "exp(a) - u"}, {"a": 1}, {}, [(math.e,)]),
    "minimum": (
        {"u": "u*(min(v, 2 - v) - 0.5)", "v": "3 - v - u"}, {}, {},
        [(0, 3), (1.5, 1.5), (2.5, 0.5)],
    ),
    "absolute value": ({"u": "abs(u) - u^2 + 1"}, {}, {"u": SIGNED}, [(-GOLDEN,), (GOLDEN,)]),
    "Lorenz": (
        {"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8/3*z"}, {}, {"x": SIGNED, "y": SIGNED},
        [(-(72**0.5), -(72**0.5), 27), (0, 0, 0), (72**0.5, 72**0.5, 27)],
    ),
    "double roots on an axis that is not invariant": (
        {"u": "-v^2", "v": "1 - u^2 + v"}, {}, {"u": SIGNED, "v": SIGNED}, [(-1, 0), (1, 0)],
    ),
    "Hill function in inverse form": ({"u": "2.5/(1 + (1/u)^n) - u"}, {"n": 2}, {}, [(0,), (0.5,), (2,)]),
    "a common factor": ({"u": "(1 - u^2)/(1 - u) - 2"}, {}, {}, [(1,)]),
    "none": ({"u": "1 + u^2"}, {}, {}, []),
}  # fmt: skip

TRANSCENDENTAL = {
    "Ricker": ({"u": "u*(5*exp(-u) - 1)"}, {}, {}, [(0,), (math.log(5),)]),
    "underflow is not a zero": ({"u": "u*exp(-u)"}, {}, {}, [(0,)]),
    "Gompertz": ({"u": "u*log(K/u)"}, {"K": 3e7}, {}, [(3e7,)]),
    "Ivlev": (
        {"u": "u*(1 - u/2) - v*(1 - exp(-u))", "v": "v*(0.5 - exp(-u))"}, {}, {},
        [(0, 0), (math.log(2), math.log(2) * (2 - math.log(2))), (2, 0)],
    ),
    "tanh": (
        {"u": "tanh(2*v) - u", "v": "u - v"}, {}, {"u": SIGNED, "v": SIGNED},
        [(s * brentq(lambda u: math.tanh(2 * u) - u, 0.5, 1, xtol=1e-15),) * 2 for s in (-1, 0, 1)],
    ),
    "at a removable 0/0": ({"u": "(u - 3)/(exp(u - 3) - 1) - 1"}, {}, {}, [(3,)]),
    "many": ({"u": "sin(u)"}, {}, {"u": (-50, 50)}, [(n * math.pi,) for n in range(-15, 16)]),
    "any exponent": (
        {"u": "u*(1 - (u/K)^n) - u*v", "v": "v*(u - 1e-6)"}, {"K": 2e-6, "n": 1.37}, {},
        [(0, 0), (1e-6, 1 - 0.5**1.37), (2e-6, 0)],
    ),
}  # fmt: skip


def vectors(found):
    return [tuple(item.vector) for item in found]


@pytest.mark.parametrize("name", ALGEBRAIC)
def test_algebraic_kinetics_are_solved_completely(name):
    reactions, parameters, ranges, expected = ALGEBRAIC[name]
    found = equilibria(written(reactions, parameters, ranges=ranges))
    assert found.complete
    assert_allclose(vectors(found), expected, rtol=1e-15)


@pytest.mark.parametrize("name", ALGEBRAIC)
def test_the_search_finds_the_same(name):
    reactions, parameters, ranges, expected = ALGEBRAIC[name]
    roots = search_roots(written(reactions, parameters, ranges=ranges))
    assert not roots.continuum
    assert_allclose(sorted(roots.isolated, key=lambda state: state.round(9).tolist()), expected, rtol=1e-12)


@pytest.mark.parametrize("name", TRANSCENDENTAL)
def test_other_kinetics_are_searched(name):
    reactions, parameters, ranges, expected = TRANSCENDENTAL[name]
    found = equilibria(written(reactions, parameters, ranges=ranges))
    assert found.complete == (name in ("tanh", "many"))  # their finite ranges can be subdivided
    assert not found.continuum
    assert found.complete or "search" in found.notes[0]
    assert_allclose(vectors(found), expected, rtol=1e-12)


@pytest.mark.parametrize("distance", [1e-4, 1e-8, 1e-15])
def test_two_states_beside_a_fold_stay_two(distance):
    """Gray-Scott folds on F = 4(F + k)², as at F = 0.04, k = 0.06."""
    model = load("gray_scott").at(F=0.04)
    low, high = equilibria(model.at(k=0.06 - distance)).positive
    assert high["u"] - low["u"] == pytest.approx(math.sqrt(20 * distance), rel=1e-2)
    assert low.determinant > 0 > high.determinant
    assert not equilibria(model.at(k=0.06 + distance)).positive


def test_a_double_root_is_listed_once():
    fold = equilibria(load("gray_scott").at(F=0.04, k=0.06)).positive.only()
    assert fold.state == {"u": 0.5, "v": 0.2}
    assert (fold.kind, fold.stable) == ("non-hyperbolic", False)


@pytest.mark.parametrize("distance", [1e-4, 1e-8, 1e-12])
def test_the_search_keeps_a_close_pair_apart(distance):
    model = written({"u": "u*exp(-v) - a", "v": "u - v"}, {"a": 1 / math.e - distance})
    expected = [-lambertw(-model.parameters["a"], branch).real for branch in (0, -1)]
    found = [item["u"] for item in equilibria(model)]
    assert_allclose(found, [1 - (2 * math.e * distance) ** 0.5, 1 + (2 * math.e * distance) ** 0.5], 1e-3)
    assert_allclose(found[1] - found[0], 2 * (1 - expected[0]), rtol=1e-2)
    assert not equilibria(model.at(a=1 / math.e + distance))


@pytest.mark.parametrize(("reaction", "root"), [("exp(u - 1) - u", 1), ("tanh(u) - u", 0)])
def test_the_search_lists_a_multiple_root_once(reaction, root):
    found = equilibria(written({"u": reaction}, ranges={"u": SIGNED}))
    assert found.only()["u"] == pytest.approx(root, abs=1e-7)
    assert not found.continuum


def test_every_face_of_six_competitors():
    names = [f"n{index}" for index in range(6)]
    found = equilibria(
        written({name: f"{name}*(1 - 0.9*{name} - 0.1*({'+'.join(names)}))" for name in names})
    )
    assert found.complete
    assert len(found) == 2**6
    assert vectors(item for item in found if item.stable) == [(2 / 3,) * 6]


def test_a_system_too_large_to_eliminate_is_searched():
    names = [f"g{index}" for index in range(7)]
    reactions = {name: f"0.1 + 3.8/(1 + {names[index - 1]}^4) - {name}" for index, name in enumerate(names)}
    found = equilibria(written(reactions))
    assert "too large" in found.notes[0]
    level = brentq(lambda g: 0.1 + 3.8 / (1 + g**4) - g, 0, 5, xtol=1e-15)
    assert_allclose(found.only().vector, level, rtol=1e-12)


@pytest.mark.parametrize(
    "reactions",
    [
        {"u": "v*(0.1 + u^2/(1 + u^2)) - u", "v": "u - v*(0.1 + u^2/(1 + u^2))"},
        {"u": "v*exp(-u) - u", "v": "u - v*exp(-u)"},
        {"S": "-S*I", "I": "S*I - I", "R": "I"},
        {"u": "(u - 3)^2 + (v - 3)^2 - 0.01", "v": "u*((u - 3)^2 + (v - 3)^2 - 0.01)"},
        {"u": "0"},
        {"u": "1 - u", "v": "0"},
    ],
)
def test_a_continuum_is_reported_as_one(reactions):
    found = equilibria(written(reactions))
    assert (len(found), found.complete) == (0, False)
    assert found.continuum[0].residual < 1e-14
    assert "not all isolated" in found.notes[-1]


@pytest.mark.parametrize("infection", ["2*S*I/(S + I + R)", "2*S*(1 - exp(-I))"])
def test_the_search_does_not_break_a_continuum_on_an_axis_into_points(infection):
    roots = search_roots(written({"S": f"0.1*R - {infection}", "I": f"{infection} - I", "R": "I - 0.1*R"}))
    assert (len(roots.isolated), len(roots.continuum), roots.doubt) == (0, 1, "")


def test_rounding_beside_an_absent_species_is_not_a_continuum():
    reactions = {"x": "1 - x - 2*y - x*z - z^2", "y": "2*z - 2*x*y + 2*y*z", "z": "-1 + 2*x + 2*y - x*y"}
    model = written(reactions, ranges=dict.fromkeys(reactions, (-7.3, 7.1)))
    roots = search_roots(model)
    assert not roots.continuum
    assert_allclose(sorted(map(tuple, roots.isolated)), vectors(equilibria(model)), rtol=1e-12)


def test_isolated_states_are_listed_beside_a_continuum():
    found = equilibria(written({"u": "u*(1 - u - v)", "v": "2*v*(1 - u - v)"}))
    assert vectors(found) == [(0, 0)]
    assert [item.vector.sum() for item in found.continuum] == pytest.approx([1] * len(found.continuum))


def test_a_complex_family_with_one_real_point():
    found = equilibria(written({"u": "(u - 1)^2 + (v - 2)^2", "v": "u*((u - 1)^2 + (v - 2)^2)"}))
    assert vectors(found) == [(1, 2)]


def test_endless_equilibria_ask_for_a_range():
    assert "narrower range" in " ".join(equilibria(written({"u": "sin(u)"})).notes)


def test_a_state_in_the_thin_layer_of_steep_sigmoids():
    """A silicon neuron. On v = w the second rate is zero, which leaves one equation for `brentq`."""
    inward = "(1 - exp(40*(v - 5)))*(32 + 6.5/(1 + exp(26*(2.5 - v))))"
    fast = f"{inward} - 42*(1 - exp(-40*v))/(1 + exp(26*(2.5 - w)))"
    slow = "tanh(13*(v - w))*(1 - exp(40*(w - 5)))*(1 - exp(-40*w))"
    model = written({"v": fast, "w": slow}, ranges={"v": (0, 5), "w": (0, 5)})
    level = brentq(lambda v: model.rates([v, v])[0], 1, 4, xtol=1e-14)
    _, middle, _ = equilibria(model)
    assert_allclose(middle.vector, level, rtol=1e-12)
    assert level == pytest.approx(2.585114)


def test_all_51_states_of_thomas_attractor():
    """The states are the zeros of g(g(g(x))) − x, for g = sin/b."""
    reactions = {"x": "sin(y) - b*x", "y": "sin(z) - b*y", "z": "sin(x) - b*z"}
    found = equilibria(written(reactions, {"b": 0.1665}, ranges=dict.fromkeys("xyz", UNBOUNDED)))
    x = image = np.linspace(-6.1, 6.1, 200_000)
    for _ in range(3):
        image = np.sin(image) / 0.1665
    crossings = x[np.flatnonzero(np.diff(image > x))]
    assert len(crossings) == 51
    assert_allclose([item["x"] for item in found], crossings, atol=1e-4)


@pytest.mark.parametrize(("a", "count"), [(1.01, 3), (1.004, 7)])
def test_states_on_rings_that_are_almost_continua(a, count):
    """Two coupled modes with weak damping and forcing."""
    first, second = (
        "(4.5*(1 - a^2) + 19.5*(p^2 + q^2) + 1.5*(r^2 + s^2))",
        "(0.00015 + 0.00375*(p^2 + q^2))*a",
    )
    third, fourth = "(0.5*(1 - a^2) + 1.5*(p^2 + q^2) + 0.375*(r^2 + s^2))", "(1e-5 + 2.5e-5*(r^2 + s^2))*a"
    reactions = {
        "p": f"{first}*p + {second}*q + 0.15*s^2*r - 0.05*r^3",
        "q": f"{first}*q - {second}*p - 0.15*s*r^2 + 0.05*s^3",
        "r": f"{third}*r + {fourth}*s + 0.15*p*(s^2 - r^2) - 0.3*q*r*s - 1.5e-5",
        "s": f"{third}*s - {fourth}*r + 0.15*q*(s^2 - r^2) + 0.3*p*r*s",
    }
    assert len(equilibria(written(reactions, {"a": a}, ranges=dict.fromkeys("pqrs", UNBOUNDED)))) == count


def test_too_many_states_to_list_do_not_cost_the_coexistence_state():
    model = written({f"x{i}": f"x{i}*(1 - x{i} - 0.1*x{(i + 1) % 11})" for i in range(11)})
    assert_allclose(coexistence(model).vector, 1 / 1.1, rtol=1e-13)
    assert not equilibria(model).complete
    assert "stops at 1024" in equilibria(model).notes[1]


@pytest.mark.parametrize(
    ("reactions", "ranges", "inside", "outside"),
    [
        ({"x": "x - x^3/3 - y - 2", "y": "x - 0.8*y"}, {}, 0, [(CARDANO, CARDANO / 0.8)]),
        ({"x": "x - x^3 - y", "y": "x - 2*y"}, {}, 2, [(-(0.5**0.5), -(0.125**0.5))]),
        ({"x": "exp(-x) - 2"}, {}, 0, [(-math.log(2),)]),
        ({"x": "3 - x"}, {"x": (0, 1)}, 0, [(3,)]),
    ],
)
def test_a_state_that_a_range_hides_is_named(reactions, ranges, inside, outside):
    found = equilibria(written(reactions, ranges=ranges))
    assert len(found) == inside
    assert_allclose(vectors(found.outside), outside, rtol=1e-12)
    assert "range of x" in found.notes[-1]
    assert "1 outside" in str(found)


def test_negative_states_of_populations_are_not_mentioned():
    found = equilibria(written({"u": "u*(1 - u) - u*v", "v": "v*(u - 2)"}))
    assert (found.outside, found.notes) == ((), ())


@pytest.mark.parametrize(
    "hill", ["A^n/(K^n + A^n)", "1/(1 + (K/A)^n)", "1/(1 + (K/A)^2)", "1/(1 + (K/A)^2.37)"]
)
def test_the_off_state_of_a_hill_switch_is_a_stable_node(hill):
    off, _, _ = equilibria(written({"A": f"4.5*{hill} - 1.3*A"}, {"K": 1.7, "n": 2}))
    assert (off["A"], off.kind, off.eigenvalues.tolist()) == (0, "stable node", [-1.3])
    assert off.derivative("A", "A") == pytest.approx(0 if "2.37" in hill else 9 / 1.7**2)


def test_an_undefined_face_is_mentioned():
    found = equilibria(written({"u": "u*(1 - u) - u^2/(h + u)", "v": "1 - v"}, {"h": 0}))
    assert not found.complete
    assert "undefined where u is zero" in found.notes[-1]


@pytest.mark.parametrize(
    ("rates", "named"),
    [
        ({"u": "u*(1 - u) - u*v/(u + v)", "v": "u*v/(u + v) - v/2", "w": "3 - w"}, "at u=0, v=0, w=3"),
        ({"u": "(u - 1)*(v - 2)/((u - 1)^2 + (v - 2)^2) + 1 - u", "v": "2 - v"}, "at u=1, v=2"),
        ({"u": "(u - 2)^2/(h + u - 2)", "v": "1 - v"}, "at u=2, v=1"),
        ({"u": "u*v/(u + v) - 2*u", "v": "-v", "w": "u - v*w"}, "on a set through u=0, v=0"),
        ({"u": "-u*log(u)", "v": "1 - v"}, "where u is zero"),
        ({"u": "u/(h + u) - u", "v": "1 - v"}, "where u is zero"),
    ],
)
def test_a_state_that_is_dropped_as_undefined_is_named(rates, named):
    found = equilibria(written(rates, {"h": 0}))
    assert not found.complete
    assert not found.continuum
    assert any("undefined" in note and named in note for note in found.notes)


@pytest.mark.parametrize("rate", ["1/(u - 2) + 1", "abs(u - 1)", "(1 - u^2)/(1 - u) - 2"])
def test_a_pole_a_corner_or_a_removable_point_leaves_the_list_complete(rate):
    found = equilibria(written({"u": rate}, {}))
    assert ([item["u"] for item in found], found.complete, found.notes) == ([1], True, ())


def test_the_undefined_origin_is_mentioned():
    found = equilibria(load("camara2016"))
    assert found.complete
    assert all(item.vector.any() for item in found)
    assert "undefined" in found.notes[0]


@pytest.mark.parametrize(
    ("matrix", "kind"),
    [
        ((-1, 0, 0, -2), "stable node"),
        ((-1, 1, 0, -1), "stable node"),
        ((-1e-9, 0, 0, -1e3), "stable node"),
        ((1, 0, 0, 2), "unstable node"),
        ((-1, 1, -1, -1), "stable focus"),
        ((1e-9, 1, -1, 0), "unstable focus"),
        ((1, 0, 0, -1), "saddle"),
        ((0.3, 1, -1, -0.3), "non-hyperbolic"),
    ],
)
def test_kinds(matrix, kind):
    model = written({"u": "a*u + b*v", "v": "c*u + d*v"}, dict(zip("abcd", matrix, strict=True)))
    origin = Equilibrium(model, [0, 0])
    assert origin.kind == kind
    assert origin.stable == kind.startswith("stable")
    assert origin.trace == pytest.approx(origin.eigenvalues.sum())
    assert origin.determinant == pytest.approx(origin.eigenvalues.prod())


@pytest.mark.parametrize("a", [0.1, 0.7, 1.3, 2.9])
def test_rounding_does_not_make_a_centre_stable(a):
    centre = coexistence(written({"u": "a*u - 0.3*u*v", "v": "0.7*u*v - 0.9*v"}, {"a": a}))
    assert (centre.kind, centre.stable) == ("non-hyperbolic", False)


def test_a_state_without_a_derivative_still_prints():
    found = equilibria(written(ALGEBRAIC["square root"][0]))
    assert found[0].kind == "non-smooth"
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["equilibria"][0]["eigenvalues"] == []
    assert "non-smooth" in repr(found)


def test_coexistence_prefers_presence_then_stability():
    assert coexistence(written({"u": "u*(1 - u)*(u - 0.3)"}))["u"] == 1
    assert coexistence(load("hastings_powell")).vector.min() > 0
    assert coexistence(load("gray_scott").at(F=0.03, k=0.062)).state == {"u": 1, "v": 0}
    with pytest.raises(ComputationError, match="no equilibrium"):
        coexistence(written({"u": "1"}))


def test_polish_converges_and_keeps_absent_species_absent():
    model = load("hastings_powell")
    for item in equilibria(model):
        assert_allclose(polish(model, 1.03 * item.vector).vector, item.vector, rtol=1e-12)
    with pytest.raises(ComputationError, match="no equilibrium from u=1"):
        polish(written({"u": "1 + u^2"}), [1])


def test_mistakes_are_named():
    found = equilibria(load("bazykin"))
    with pytest.raises(ComputationError, match=r"found 3 \(x=0, y=0\)"):
        found.only()
    with pytest.raises(InputError, match="unknown species 'z'"):
        found[0]["z"]
    with pytest.raises(InputError, match="each of x, y"):
        Equilibrium(found.model, [1])
    with pytest.raises(InputError, match="load_model"):
        equilibria("model.toml")


def test_a_species_may_share_a_name_with_a_column():
    (row,) = equilibria(written({"stable": "2 - stable"})).records()
    assert (row["stable"], row["stable_"]) == (2, True)


def test_results_survive_pickling():
    found = equilibria(load("bazykin"))
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()


def test_partial_derivatives_in_species_and_parameters():
    model = written({"u": "a - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"}, {"a": 2, "b": 3})
    state = equilibria(model).only()
    assert_allclose(state.derivative(), 0, atol=1e-14)
    assert_allclose(state.derivative("v"), state.jacobian[:, 1])
    assert_allclose(state.derivative("u", "u"), [3, -3])
    assert_allclose(state.derivative("u", "v", "u"), [2, -2])
    assert_allclose(state.derivative("b", "u"), [-1, 1])
    with pytest.raises(InputError, match="species or parameter 'w'"):
        state.derivative("u", "w")


def test_diffusion_moves_no_equilibrium_unless_its_parameter_is_in_the_kinetics_too():
    model = parse_model(
        """
        [parameters]
        d = 1
        shared = 2
        [species.u]
        reaction = "shared - u"
        diffusion = "d*shared"
        """
    )
    for d, shared in [(1, 2), (5, 2), (5, 3)]:
        state = equilibria(model.at(d=d, shared=shared)).only()
        assert (state.state, state.model.parameters["d"]) == ({"u": shared}, d)
