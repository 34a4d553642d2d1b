import math
import re

import pytest
import sympy

from replicate import InputError
from replicate.model.reading.parser import parse_expression

u, v, r, K, alpha = sympy.symbols("u v r K alpha", real=True)
NAMES = {"u": u, "v": v, "r": r, "K": K, "α": alpha}


def parse(text):
    return parse_expression(text, NAMES)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("r*u*(1 - u/K)", r * u * (1 - u / K)),
        ("r u (1 − u/K)", r * u * (1 - u / K)),
        ("r·u×[1\u00a0– u∕K]", r * u * (1 - u / K)),
        ("u(1-u)", u * (1 - u)),
        ("(1-u)(u-r)", (1 - u) * (u - r)),
        ("2u", 2 * u),
        ("u²v", u**2 * v),
        ("u^2 v", u**2 * v),
        ("u**2*v", u**2 * v),
        ("u^{2}(1-u)", u**2 * (1 - u)),
        ("u⁻¹", 1 / u),
        ("-u^2", -(u**2)),
        ("u^-2", u**-2),
        ("u^2^3", u**8),
        ("u - v - r", u - v - r),
        ("u/v/r", u / (v * r)),
        ("u/v*r", u * r / v),
        ("u v/(1 + u)", u * v / (1 + u)),
        ("u*-v", -u * v),
        ("2×10⁻⁵ u", u / 50000),
        ("2e−5u", u / 50000),
        (".5u", u / 2),
        ("α u", alpha * u),
        ("alpha*u", alpha * u),
        ("𝛼𝑢".replace("𝑢", " 𝑢"), alpha * u),
        ("√u", sympy.sqrt(u)),
        ("u e^(-r u)", u * sympy.exp(-r * u)),
        ("Exp[-u] + ln(v)", sympy.exp(-u) + sympy.log(v)),
    ],
)
def test_reads_as_a_person_would(text, meant):
    assert parse(text) == meant


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("uv", "Write u*v"),
        ("αuv", "Write α*u*v"),
        ("u2v", "Write u^2*v"),
        ("1/2u", "1/(2*u) or (1/2)*u"),
        ("u/(1+u)(1+v)", "ambiguous"),
        ("0,5*u", "Write 0.5"),
        ("(0,5*u)", "Write 0.5"),
        ("u 2", "^2 for a power"),
        ("e^-r u", "where the exponent ends"),
        ("√u v", "where the root ends"),
        ("e*u", "unknown name 'e'"),
        ("k*u", "Did you mean 'K'"),
        ("tanhh(u)", "Did you mean 'tanh'"),
        ("exp u", "exp(…)"),
        ("max(u)", "takes 2 arguments"),
        ("(u + v]", "expected ')'"),
        ("(u + v", "never closed"),
        ("u +", "found the end"),
        ("", "empty"),
        ("u_t = u", "right-hand side"),
        ("u/(v - v)", "divides by zero"),
        ("sqrt(-1)", "not a real number"),
        ("(-8)^(1/3)", "not a real number"),
        ("__import__('os')", "no meaning"),
        ("u.real", "no meaning"),
    ],
)
def test_refuses_with_the_cause(text, advice):
    with pytest.raises(InputError, match=re.escape(advice)):
        parse(text)


@pytest.mark.parametrize(
    "text",
    [
        "(" * 31 + "u" + ")" * 31,
        "u" + "^u" * 31,
        "u+" * 3000 + "u",
        "u^101",
        "(u^100)^100",
        "9^9^9",
        "((9^99)^99)^99",
        "1e999999999",
        "exp(exp(exp(99)))",
        "exp(1e300*log(2*u))",
        "abs(" * 25 + "u" + ")" * 25,
    ],
)
def test_refuses_what_would_explode(text):
    with pytest.raises(InputError, match=r"limit|range"):
        parse(text)


def test_a_long_decimal_exponent_is_not_worked_out_exactly():
    assert float(parse("(12*u)^0.123456789123").subs(u, 2)) == pytest.approx(24**0.123456789123)


def test_declared_names_win_over_functions_and_constants():
    names = dict(zip(["exp", "pi", "e", "E", "I"], sympy.symbols("a b c d f"), strict=True))
    assert parse_expression("exp(pi) + e^2 + E I", names) == sympy.sympify("a*b + c**2 + d*f")
    assert float(parse("π")) == math.pi
