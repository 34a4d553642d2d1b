"""Enclosures hold the exact value, and nothing is verified that is not there."""

import math
import pickle
from dataclasses import replace
from decimal import Decimal

import mpmath
import numpy as np
import pytest
import sympy
from flint import arb
from hypothesis import given
from hypothesis import strategies as st

from replicate import Equilibrium, Point, bifurcations, equilibria, parse_model
from replicate.dynamics.enclosures.balls import BITS, NotEnclosedError, compiled, jacobian
from replicate.dynamics.enclosures.subdivision import subdivided
from replicate.dynamics.enclosures.tracing import Traced, traced, traced_point, tracing
from replicate.dynamics.roots.exact import Roots, working_precision
from replicate.model.special import Step


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(50):
        yield


def model_of(equations, within=None, more="", **parameters):
    lines = ["[parameters]", *(f"{name} = {value}" for name, value in (parameters or {"a": 1}).items())]
    for name, equation in equations.items():
        lines += [f"[species.{name}]", f'equation = "{equation}"', f"range = {within or '[-inf, inf]'}"]
    return parse_model("\n".join([*lines, more]))


def exact(number):
    return mpmath.mpf(str(number))


def holds(number, value):
    low, high = number.enclosure()
    assert high - low <= Decimal("3e-15") * max(abs(low), 1)
    return exact(low) <= value <= exact(high)


def point(model, type, parameters, state, **details):
    """A point as the floating-point code would report it."""
    values, state = ({name: float(x) for name, x in part.items()} for part in (parameters, state))
    details = {name: x if name in ("mode", "dim") else float(x) for name, x in details.items()}
    found = Point(type=type, parameters=values, state=state, model=model.moved(values), residual=0, **details)
    with tracing():
        return traced_point(found)


def state(model, *vector):
    with tracing():
        found = Equilibrium(model, np.array(vector, dtype=float))
        return traced(found, found.state)


def decimals(low, high):
    return st.integers(round(1000 * low), round(1000 * high)).map(lambda thousandths: thousandths / 1000)


CROSS = model_of(
    {"u": "a - (b + 1)*u + u^2*v + lap(u)", "v": "b*u - u^2*v + lap((d + c*u)*v)"}, a=2, b=3, c=0, d=8
)
IVLEV = model_of({"u": "u*(1 - u/K) - v*(1 - exp(-a*u))", "v": "v*(1 - exp(-a*u) - m)"}, K=1, a=3, m=0.5)


@given(a=decimals(1, 5), m=decimals(0.1, 0.6), capacity=decimals(1, 9))
def test_a_state_a_hopf_point_and_a_transcritical_point_hold_their_closed_forms(a, m, capacity):
    model = IVLEV.at(a=a, m=m, K=capacity)
    a, m, capacity = map(exact, (a, m, capacity))
    u = -mpmath.log(1 - m) / a
    found = state(model, u, u * (1 - u / capacity) / m)
    assert holds(found["u"], u)
    assert holds(found["v"], u * (1 - u / capacity) / m)

    slope = a * (1 - m) * u / m
    critical = u * (2 - slope) / (1 - slope)
    v = u * (1 - u / critical) / m
    omega = mpmath.sqrt(m * v * a * (1 - m))
    hopf = point(model, "hopf", {"K": critical}, {"u": u, "v": v}, omega=omega)
    assert holds(hopf.parameters["K"], critical)
    assert holds(hopf.omega, omega)
    assert holds(point(model, "transcritical", {"K": u}, {"u": u, "v": 0}).parameters["K"], u)


@given(a=decimals(1, 3), c=decimals(0, 0.3), d=decimals(5, 20), length=decimals(2, 6))
def test_turing_thresholds_with_cross_diffusion_hold_those_of_mpmath(a, c, d, length):
    model = CROSS.at(a=a, c=c, d=d)
    a, c, d = map(exact, (a, c, d))

    def threshold(q):
        def determinant(b):
            return (b - 1 - q) * (-(a**2) - q * (d + c * a)) + a**2 * (b + q * c * b / a)

        return determinant(0) / (determinant(0) - determinant(1))

    least = mpmath.findroot(lambda q: mpmath.diff(threshold, q), (0.1, 3), solver="anderson")
    for q, details in ((least, {}), ((mpmath.pi / exact(length)) ** 2, {"mode": 1, "length": length})):
        b, k = threshold(q), mpmath.sqrt(q)
        found = point(model, "turing", {"b": b}, {"u": a, "v": b / a}, k=k, **details)
        assert holds(found.parameters["b"], b)
        assert holds(found.k, k)


@given(a=decimals(0.1, 9), error=st.sampled_from([1e-5, -1e-4, 1e-2, -0.5, 3]))
def test_a_fold_is_verified_and_a_point_beside_it_is_not(a, error):
    model, fold = model_of({"u": "r*exp(a*u) - u"}, a=1, r=1).at(a=a), 1 / (mpmath.e * exact(a))
    assert holds(point(model, "fold", {"r": fold}, {"u": 1 / a}).parameters["r"], fold)
    for r, u in ((fold * (1 + error), 1 / a), (fold, (1 + error) / a)):
        with pytest.raises(NotEnclosedError):
            point(model, "fold", {"r": r}, {"u": u}).parameters["r"].enclosure()


@given(type=st.sampled_from(["fold", "transcritical", "hopf", "turing", "wave"]), b=decimals(1, 2.5))
def test_a_stable_state_is_no_bifurcation(type, b):
    details = {"hopf": {"omega": 2}, "turing": {"k": 0.8}, "wave": {"omega": 2, "k": 0.8}}.get(type, {})
    with pytest.raises(NotEnclosedError):
        point(CROSS, type, {"b": b}, {"u": 2, "v": b / 2}, **details).parameters["b"].enclosure()


@pytest.mark.parametrize(
    ("equations", "type", "details"),
    [
        ({"u": "(r - 1)*u + v", "v": "u"}, "hopf", {"omega": 1}),  # a neutral saddle
        ({"u": "(r - 1)*u + v", "v": "u^2"}, "hopf", {"omega": 1e-20}),
        ({"u": "v", "v": "r - 1 + u^2 + u*v"}, "fold", {}),  # Bogdanov-Takens
        ({"u": "r - 1 + u^3", "v": "-v"}, "fold", {}),
        ({"u": "(r - 1)*u - u^3", "v": "-v"}, "transcritical", {}),
        ({"u": "(r - 1)*u - u^2 + 1e-30", "v": "-v"}, "transcritical", {}),
        ({"u": "(r - 1)*u + lap(u) + lap(lap(u))", "v": "-v"}, "turing", {"k": 1e-20}),
        ({"u": "r*u + 2*lap(u) + lap(lap(u))", "v": "-v"}, "turing", {"k": 1}),  # the slowest wave
        ({"u": "r - 1 + u*abs(u)", "v": "-v"}, "fold", {}),
    ],
)
def test_a_point_must_be_what_it_is_called(equations, type, details):
    found = point(model_of(equations, r=1), type, {"r": 1}, {"u": 0, "v": 0}, **details)
    with pytest.raises(NotEnclosedError):
        found.parameters["r"].enclosure()


def _kernel_threshold(symbol, start):
    """For u′ = r u (1 − w) + u″, where r = −q/σ(k)."""
    k = mpmath.findroot(lambda k: mpmath.diff(lambda k: symbol(k) / k**2, k), start)
    return -(k**2) / symbol(k)


NONLOCAL = {
    "equations": {"u": "r*u*(1 - w) + lap(u)"},
    "more": '[nonlocal.w]\nof = "u"\nkernel = "tophat"\nwidth = 1',
    "r": 1,
}


@pytest.mark.parametrize(
    ("model", "search", "type", "expected"),
    [
        (NONLOCAL, {"r": (50, 120), "dim": 1}, "turing", lambda: [_kernel_threshold(mpmath.sinc, 4)]),
        (
            NONLOCAL,
            {"r": (100, 250), "dim": 2},
            "turing",
            lambda: [_kernel_threshold(lambda k: 2 * mpmath.j1(k) / k, 4.8)],
        ),
        ({"equations": {"u": "u*(1 - u(t - r))"}, "r": 1}, {"r": (1, 2)}, "hopf", lambda: [mpmath.pi / 2]),
        (
            {"equations": {"u": "(r - 1.1)*u - u^3 - 2*lap(u) - lap(lap(u)) - 0.7*dx(u)"}, "r": 1},
            {"r": (0.05, 0.5), "dim": 1},
            "wave",
            lambda: [exact("0.1")],
        ),
        (
            {"equations": {"u": "r + s*(u - 1) - (u - 1)^3 - 0.3 - 0.7*(u - 1)"}, "r": 1, "s": 1},
            {"r": (0, 1), "s": (0, 2)},
            "cusp",
            lambda: [exact("0.3"), exact("0.7")],
        ),
        (
            {"equations": {"u": "v", "v": "r - 0.3 + (s - 0.7)*v + u^2 + u*v"}, "r": 1, "s": 1},
            {"r": (0, 1), "s": (0, 2)},
            "bogdanov-takens",
            lambda: [exact("0.3"), exact("0.7")],
        ),
        (
            {
                "equations": {"u": "2 - (b + 1)*u + u^2*v + lap(u)", "v": "b*u - u^2*v + d*lap(v)"},
                "b": 1,
                "d": 1,
            },
            {"b": (4, 6), "d": (2, 4)},
            "turing-hopf",
            lambda: [5, (3 + mpmath.sqrt(5)) / 2],
        ),
    ],
)
def test_the_points_of_a_diagram_hold_their_exact_values(model, search, type, expected):
    found = bifurcations(model_of(**model), **search).only(type)
    with tracing():
        numbers = traced_point(found).parameters.values()
    assert all(holds(number, value) for number, value in zip(numbers, expected(), strict=True))


def test_parameters_are_read_as_printed():
    model = model_of({"u": "1e15*(a - 0.1) + 1 - u"})
    assert holds(state(model.at(a=0.1), 1)["u"], 1)  # The float 0.1 would give 1.0055.
    model = model_of({"u": "a - u"})
    assert holds(state(model.at(a=1 / 3), 1 / 3)["u"], mpmath.mpf(1) / 3)
    assert holds(state(model.at(a=2 * math.pi), 2 * math.pi)["u"], 2 * mpmath.pi)
    with pytest.raises(NotEnclosedError, match="computed value"):
        state(model.at(a=2**0.5), 2**0.5)["u"].enclosure()
    with pytest.raises(NotEnclosedError, match="rounded"):
        state(model_of({"u": "sqrt(2) - u"}), 2**0.5)["u"].enclosure()


def test_only_exact_arithmetic_keeps_the_trace():
    u, v = state(CROSS, 2, 1.5).values()
    assert holds((1 - u / v) ** 2 + 3 / abs(-u) ** 0.5, mpmath.mpf(1) / 9 + 3 / mpmath.sqrt(2))
    for lost in (u * 0.1, float(u), round(u, 3), u + np.float64(1), pickle.loads(pickle.dumps(u))):
        assert not isinstance(lost, Traced)
    assert not isinstance(sum([u] * 1000), Traced)
    assert type(Equilibrium(CROSS, np.array([2, 1.5]))["u"]) is float


X = sympy.Symbol("x", real=True)
FUNCTIONS = [sympy.exp, sympy.sin, sympy.cos, sympy.tan, sympy.atan, sympy.sinh, sympy.cosh, sympy.tanh]
EXPRESSIONS = st.recursive(
    st.sampled_from([X, X - 1, X / 3]),
    lambda inner: st.one_of(
        st.builds(lambda function, x: function(x), st.sampled_from([*FUNCTIONS, sympy.log]), inner),
        st.builds(pow, inner, st.sampled_from([-2, -1, 2, 3, sympy.Rational(3, 2)])),
        st.builds(sympy.Add, inner, inner),
        st.builds(sympy.Mul, inner, inner),
    ),
    max_leaves=4,
)


@given(st.lists(st.tuples(EXPRESSIONS, decimals(-2, 2), decimals(0.001, 1)), min_size=6, max_size=6))
def test_a_ball_holds_every_value_and_slope_within_it(cases):
    for expression, middle, radius in cases:
        with working_precision(BITS):
            function, ball = compiled(expression), arb(middle, radius)
            value, ((slope,),) = function({X: ball}), jacobian(lambda x, f=function: [f({X: x[0]})], [ball])
            for bounds, formula in ((value, expression), (slope, expression.diff(X))):
                if not (value.is_finite() and bounds.is_finite() and abs(bounds) < 1e30):
                    continue
                for x in middle + radius * np.array([-0.999, -0.31, 0.43, 0.999]):
                    if expression.evalf(40, subs={X: x}).is_real:
                        true = formula.evalf(40, subs={X: x})
                        assert bounds.overlaps(arb(str(true)) * arb(1, 1e-30)), (expression, x)


@pytest.mark.parametrize("expression", [sympy.sin(1 / X), sympy.tanh(1 / X), X * Step(X), sympy.sqrt(X)])
def test_a_pole_or_a_corner_leaves_no_finite_slope(expression):
    with working_precision(BITS):
        ((slope,),) = jacobian(lambda x: [compiled(expression)({X: x[0]})], [arb(0, 0.1)])
    assert not slope.is_finite()


def unaided(model):
    roots, is_complete = subdivided(model, Roots())
    return sorted(map(tuple, roots.isolated)), is_complete, roots.doubt


@given(a=decimals(1, 5), m=decimals(0.1, 0.6), capacity=decimals(1, 9))
def test_subdivision_finds_the_states_on_the_edges_and_inside(a, m, capacity):
    model = replace(IVLEV.at(a=a, m=m, K=capacity), ranges=np.array([[0, capacity], [0, 50]]))
    u = -math.log(1 - m) / a
    states, is_complete, _ = unaided(model)
    assert is_complete
    expected = [(0, 0), (u, u * (1 - u / capacity) / m), (capacity, 0)]
    np.testing.assert_allclose(states, expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("equations", "within", "count"),
    [
        ({"u": "sin(u)"}, [0, 100], 32),
        ({"u": "tanh(2*v) - u", "v": "tanh(3*u) - v"}, [-1e6, 1e6], 3),
        ({"u": "1 - 2*exp(-(1e6*(u - 0.37))^2)"}, [0, 1], 2),
        ({"u": "exp(u) - 1 - u + 1e-14"}, [-1, 1], 0),
        ({"u": "exp(u) - 1 - u - 1e-14"}, [-1, 1], 2),
        ({"u": "exp(1000*u)/(1 + exp(1000*u)) - 1.1*u"}, [0.8, 1], 1),  # Floats overflow.
        ({"u": "tanh(u) + 1e-9"}, [0, 1], 0),
        ({"u": "3/(1 + w^2.5) - u", "v": "3*exp(-u) - v", "w": "4*tanh(v) - w"}, [0, 10], 1),
    ],
)
def test_subdivision_counts_the_states(equations, within, count):
    states, is_complete, _ = unaided(model_of(equations, within))
    assert (len(states), is_complete) == (count, True)


@pytest.mark.parametrize(
    ("equations", "words"),
    [
        ({"u": "(exp(u) - 1 - u)*(u - 0.9)"}, "cannot decide"),
        ({"u": "(u - 0.9)*exp(u)/(u - 0.1)"}, "cannot decide"),
        ({"u": "abs(tanh(u))*(u - 0.9)"}, "cannot decide"),
        ({"u": "sin(1e9*u)"}, "limit of work"),
    ],
)
def test_subdivision_says_what_it_cannot_decide(equations, words, monkeypatch):
    monkeypatch.setattr("replicate.dynamics.enclosures.subdivision._MOST_OPERATIONS", 200_000)
    states, is_complete, doubt = unaided(model_of(equations, [-1, 1]))
    assert not is_complete
    assert words in doubt
    assert "limit" in words or (pytest.approx(0.9),) in states


def test_finite_ranges_make_the_list_complete():
    equations = {"u": "1 - 2*exp(-(1e7*(u - 0.37))^2)"}
    assert not equilibria(model_of(equations)).complete
    found = equilibria(model_of(equations, [0, 1]))
    assert found.complete
    offset = math.sqrt(math.log(2)) / 1e7
    assert [item["u"] for item in found] == pytest.approx([0.37 - offset, 0.37 + offset], rel=1e-12)


def test_a_state_with_a_conserved_total_is_enclosed():
    equations = {"u": "v - u*exp(u)", "v": "u*exp(u) - v"}
    found = equilibria(model_of(equations, [0, 3], '[totals]\n"u + v" = "M"', M=2.3))
    assert found.complete
    with tracing():
        assert holds(found.only()["u"], mpmath.findroot(lambda u: u + u * mpmath.exp(u) - exact(2.3), 1))
