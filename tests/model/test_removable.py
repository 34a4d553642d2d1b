"""Values and derivatives at and beside a removable 0/0, against limits in 400-digit arithmetic."""

import mpmath
import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose

from replicate.model.functions import Function, function_source
from replicate.model.reading.parser import parse_expression
from replicate.model.removable import regular

x, n, K = sympy.symbols("u0 p0 p1", real=True)

# The formula, n, where it is 0/0, and the highest derivative that is finite there.
CASES = [
    ("x^n/(K^n + x^n)", 2, 0, 4),
    ("x^n/(K^n + x^n)", 1, 0, 3),
    ("x^n/(K^n + x^n)", 2.5, 0, 2),
    ("(x/K)^2.5/(1 + (x/K)^2.5)", 1, 0, 2),
    ("x*(1 - (x/K)^n - 1/(1 + x))", 0.5, 0, 1),
    ("x*(1 - sqrt(x) - 1/(1 + x))", 1, 0, 1),
    ("x*(1 - sqrt(x/K))", 1, 0, 1),
    ("(x/K)^n/x", 3, 0, 3),
    ("(1 - x)^n", 2, 1, 3),
    ("1/(1 + (K/x)^2)", 1, 0, 4),
    ("1/(1 + (K/x)^n)", 2, 0, 3),
    ("1/(1 + (K/x)^1.5)", 1, 0, 1),
    ("(K/x)^n/(1 + (K/x)^n)", 3, 0, 3),
    ("1/(1 + K*x^(-n))", 2, 0, 2),
    ("1/(1/K + 1/x + n/x^2)", 2, 0, 3),
    ("x/(exp(x) - 1)", 1, 0, 5),
    ("0.1*(x + 40)/(1 - exp(-(x + 40)/10))", 1, -40, 3),
    ("(x - n)*(2 - exp(-x))/(K - K*exp((n - x)/K))", 3, 3, 2),
    ("(1 - exp(-n*x))/x", 2, 0, 3),
    ("(exp(x) - 1 - x)/x^2", 1, 0, 3),
    ("sin(K*x)/tanh(x)", 1, 0, 3),
    ("(1 - cos(x))/x^2", 1, 0, 3),
    ("log(1 + x/K)/x", 1, 0, 3),
    ("log(x)/(x - 1)", 1, 1, 3),
    ("(sqrt(1 + x) - 1)/x", 1, 0, 3),
    ("(1 - x^2)/(1 - x)", 1, 1, 2),
    ("x^2/(K*x + x^2)", 1, 0, 2),
    ("x*(1 - K/x)", 1, 0, 1),
    ("1/tanh(x) - 1/x - K", 1, 0, 3),
    ("exp(-K/x)", 1, 0, 3),
]


def parsed(text):
    return parse_expression(text, {"x": x, "n": n, "K": K})


def evaluated(expressions, place, parameters):
    return Function(function_source([x], [n, K], expressions))([place], parameters)


@pytest.mark.parametrize(("text", "exponent", "place", "highest"), CASES)
def test_every_derivative_has_its_limit(text, exponent, place, highest):
    written = parsed(text)
    derivatives = [regular(written, [x])]
    for _ in range(highest):
        derivatives.append(derivatives[-1].diff(x))
    function = Function(function_source([x], [n, K], derivatives))
    exact = sympy.lambdify([x, n, K], written, "mpmath")
    for offset in (0, 1e-13, 1e-5, 0.1, 0.3, 0.9, 7):
        with mpmath.workdps(400):
            beside = mpmath.mpf(place + offset) + mpmath.mpf("1e-40")
            expected = list(
                mpmath.diffs(lambda u: exact(u, *map(mpmath.mpf, (exponent, 1.7))), beside, highest)
            )
        found = function([place + offset], [exponent, 1.7])
        assert_allclose(found, np.array(expected, dtype=float), rtol=1e-9, atol=1e-12, err_msg=f"at {offset}")


@pytest.mark.parametrize("text", ["x^n/(K^n + x^n)", "1/(1 + (K/x)^n)"])
def test_derivatives_by_the_exponent(text):
    hill = regular(parsed(text), [x])
    slopes = [hill.diff(n), hill.diff(n, x), hill.diff(K), hill.diff(n, n)]
    assert evaluated(slopes, 0, [2, 1.7]).tolist() == [0, 0, 0, 0]
    written = parsed(text)
    expected = [written.diff(*by).subs({x: 0.8, n: 2, K: 1.7}) for by in ([n], [n, x], [K], [n, n])]
    assert_allclose(evaluated(slopes, 0.8, [2, 1.7]), np.array(expected, dtype=float), rtol=1e-13)


@pytest.mark.parametrize(
    ("text", "exponent"), [("x^n", 0.5), ("sqrt(x/K)", 1), ("1/(exp(x) - 1)", 1), ("x*log(x)", 1)]
)
def test_an_infinite_slope_stays_infinite(text, exponent):
    assert not np.isfinite(evaluated(regular(parsed(text), [x]).diff(x), 0, [exponent, 1.7]))


@pytest.mark.parametrize(
    ("place", "half", "expected"), [(1e9, 1e5, 1), (1, 1e5, 0), (1e5, 1e5, 0.5), (1, 0, 1)]
)
def test_a_steep_inverse_hill_function_does_not_overflow(place, half, expected):
    assert evaluated(regular(parsed("1/(1 + (K/x)^n)"), [x]), place, [200, half]) == expected


@pytest.mark.parametrize("text", ["x*(1 - x/K) - n*x/(1 + x/K)", "x*(1 - exp(-x))/(K + x)", "x^1.5 - K^n"])
def test_other_expressions_are_left_alone(text):
    assert regular(parsed(text), [x]) == parsed(text)
