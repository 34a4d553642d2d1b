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
        ("10-2*u", 10 - 2 * u),
        ("v*(10-2*u) - u", v * (10 - 2 * u) - u),
        ("10-2*u - v", 10 - 2 * u - v),
        ("u*(u/10-1) - v", u * (u / 10 - 1) - v),
        ("u*10-5*v", 10 * u - 5 * v),
        ("u^10-1", u**10 - 1),
        ("u**10-1 + v", u**10 - 1 + v),
        ("2*10 - 5", 15),
        ("10 − 5u", 10 - 5 * u),
        ("110-5", 105),
        ("1-0.25", sympy.Rational(3, 4)),
        ("2*105 + 2×100", 410),
        ("u(u−1) − v", u * (u - 1) - v),
        ("v + 2e−5 u", v + u / 50000),
        ("2·10⁻⁵ u", u / 50000),
        ("u^2·3", 3 * u**2),
        ("max(1,5)", 5),
        ("r u\n(1 - u)", r * u * (1 - u)),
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
        ("uv - ru2", "write r*u^2 for 'ru2'"),
        ("2 × 10−5", "Write 2e-5"),
        ("2 × 10 − 5 u", "Write 2e-5"),
        ("v - 2.5*10-5*u", "Write 2.5e-5"),
        ("2x10-5", "Write 2e-5"),
        ("2·10–5", "Write 2e-5"),
        ("2×10\u200b−5", "Write 2e-5"),
        ("1.5 × 106", "Write 1.5e6"),
        ("1.5 × 10+6", "Write 1.5e+6"),
        ("10-5", "Write 1e-5"),
        ("u/(10 -5 + v)", "Write 1e-5"),
        ("10−5u", "Write 1e-5"),
        ("r - 10-5*u", "superscript"),
        ("u v(1 + u)−1", "superscript"),
        ("u − K−1 u²", "superscript"),
        ("2 10^-5", "Write 2*10^"),
        ("2 x 10⁻⁵", "Write 2*10^"),
        ("u/2×10⁻⁵", "Write /(2*10^"),
        ("2 e−5", "Write 2e-5"),
        ("e−5", "1e-5"),
        ("1.5D-3", "Write 1.5e-3"),
        ("0·5 u", "Write 0.5"),
        ("1 000", "as 1000"),
        ("1,000", "or 1000"),
        ("0.1–0.5", "a range"),
        ("0.52(3)", "Write 0.52 alone"),
        ("0.5 [12]", "Write 0.5 alone"),
        ("(1 + u)ʳ", "with ^"),
        ("uʳ", "with ^"),
        ("r \u00ad u", "soft hyphen"),
        ("u v\nK + u", "a copied fraction"),
        ("\tau u", "\\tau is LaTeX"),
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


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("2 e-5", "Write 2e-5"),
        ("1d-5", "Write 1e-5"),
        ("2e2 a", "Write 2*e2"),
        ("a e−a − d", "superscript"),
        ("abc", "Write a*bc or ab*c"),
        ("k2a", "k_2*a"),
    ],
)
def test_declared_names_do_not_hide_a_pasted_number(text, advice):
    names = {name: sympy.Symbol(name) for name in ["e", "e2", "d", "a", "ab", "bc", "c", "k", "k_2", "x10"]}
    with pytest.raises(InputError, match=re.escape(advice)):
        parse_expression(text, names)
    plain = parse_expression("2e - 5 + 2d-1 + 1e2 + 2x10 - 5", names)
    assert plain == 2 * (names["e"] + names["d"] + names["x10"]) + 89


def test_a_long_decimal_exponent_is_not_worked_out_exactly():
    assert float(parse("(12*u)^0.123456789123").subs(u, 2)) == pytest.approx(24**0.123456789123)


def test_declared_names_win_over_functions_and_constants():
    names = dict(zip(["exp", "pi", "e", "E", "I"], sympy.symbols("a b c d f"), strict=True))
    assert parse_expression("exp(pi) + e^2 + E I", names) == sympy.sympify("a*b + c**2 + d*f")
    assert float(parse("π")) == math.pi
