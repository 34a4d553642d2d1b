"""The prover against exact evaluation of random statements, and its shortcuts against sympy's root counts."""

import itertools
import math
import operator
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from replicate import InputError, parse_model, prove
from replicate.proof import logic
from replicate.proof.counting import at_least
from replicate.proof.effort import Effort
from replicate.proof.quantifiers import never
from replicate.proof.setting import hurwitz, principal_minors

# Its one equilibrium is u = a, v = b/a.
MODEL = parse_model(
    '[parameters]\na = 2\nb = 3\n[species.u]\nreaction = "a - (b + 1)*u + u^2*v"\n'
    '[species.v]\nreaction = "b*u - u^2*v"'
)
GRID = [Fraction(text) for text in ("1/9", "1/4", "1/2", "1", "2", "9/4", "3", "4", "25")]
RELATIONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, "!=": operator.ne, ">=": operator.ge}


class IrrationalError(Exception):
    pass


def root(x):
    if x < 0:
        return None
    if (found := sympy.sqrt(sympy.Rational(x))).is_Rational:
        return Fraction(int(found.p), int(found.q))
    raise IrrationalError


OPERATIONS = {
    "({} + {})": operator.add,
    "({} - {})": operator.sub,
    "({}*{})": operator.mul,
    "({}/({} - b))": None,
    "min({}, {})": min,
    "abs({} - {})": lambda x, y: abs(x - y),
    "sqrt({} - {})": lambda x, y: root(x - y),
}
names = st.sampled_from(["a", "b", "u", "v", "trace", "J12", "a", "b"])
sides = st.recursive(
    names, lambda inner: st.tuples(st.sampled_from([*OPERATIONS]), inner | st.just("1"), inner), max_leaves=3
)
comparisons = st.tuples(st.sampled_from([*RELATIONS]), sides, sides | st.sampled_from(["0", "1"]))
statements = st.recursive(
    comparisons,
    lambda inner: (
        st.tuples(st.sampled_from(["and", "or", "iff", "if"]), inner, inner)
        | st.tuples(st.just("not"), inner)
    ),
    max_leaves=3,
)


def written(node):
    if isinstance(node, str):
        return node
    word, *parts = node
    forms = {"not": "(not {})", "if": "(if {} then {})"}
    return forms.get(word, word if word in OPERATIONS else f"({{}} {word} {{}})").format(*map(written, parts))


def value(node, a, b):
    """In exact fractions. None is undefined."""
    if isinstance(node, str):
        known = {"a": a, "b": b, "u": a, "v": b / a, "trace": b - 1 - a**2, "J12": a**2}
        return known[node] if node in known else Fraction(node)
    word, *parts = node
    values = [value(part, a, b) for part in parts]
    if word in ("and", "or"):
        return (word == "or") if (word == "or") in values else None if None in values else word == "and"
    if word == "if":
        return values[1] if values[0] else True
    if None in values:
        return None
    if word == "({}/({} - b))":
        return values[0] / (values[1] - b) if values[1] != b else None
    return ({"not": operator.not_, "iff": operator.eq} | RELATIONS | OPERATIONS)[word](*values)


@settings(max_examples=70)
@given(statements, statements)
def test_no_verdict_contradicts_a_sample(hypothesis, claim):
    try:
        proof = prove(MODEL, written(claim), written(hypothesis), timeout=5)
    except InputError as error:  # such as a/(b - b)
        if "divides by zero" not in str(error):
            raise
        return

    def truths(points):
        for point in points:
            try:
                if value(hypothesis, *point):
                    yield value(claim, *point)
            except IrrationalError:
                continue

    if proof.verdict in ("proved", "vacuous"):
        assert all(truths(itertools.product(GRID, GRID)))
    if proof.verdict == "vacuous" and claim[0] != "if":
        assert not list(truths(itertools.product(GRID, GRID)))
    if proof.verdict == "refuted" and {"a", "b"} <= proof.exact.keys():
        a, b = (Fraction(proof.exact[name]) for name in "ab")
        try:
            assert value(hypothesis, a, b) and not value(claim, a, b)
        except IrrationalError:
            return


def symbolic(coefficients, signs):
    """A polynomial in x with unknown coefficients, and a function that puts these in their place."""
    ring = logic.Ring(8, Effort(600, ()))
    unknowns = [ring.variable(logic.REAL) for _ in range(coefficients)]
    x = ring.variable(signs)

    def at(formula, values):
        point = [*values, *[0] * (ring.size - len(values))]

        def holds(sign):
            return logic.sign_of(math.prod(each.polynomial(*point) for each in sign.factors)) in sign.allowed

        return logic.mapped(formula, holds)

    return ring, x, sum(ring.gen(index) * ring.gen(x) ** power for power, index in enumerate(unknowns)), at


@pytest.mark.parametrize("interval", [(0, None), (1, 3)])
def test_the_count_of_roots_of_a_cubic(interval):
    ring, x, cubic, at = symbolic(4, logic.POSITIVE)
    low, high = interval
    bounds = [ring.gen(x) - low, *([high - ring.gen(x)] if high else [])]
    body = logic.both(ring.sign(logic.ZERO, cubic), *(ring.sign(logic.POSITIVE, each) for each in bounds))
    formulas = [at_least(ring, number, (x,), body) for number in (1, 2, 3, 4)]
    t = sympy.Symbol("t")
    factors = [1, t + 1, t, t - 1, 2 * t - 3, t - 2, 2 * t - 5, t - 4]
    products = [x * y * z for x, y, z in itertools.combinations_with_replacement(factors, 3)]
    for polynomial in [*products, *(-each * (t**2 - 4 * t + 5) for each in factors)]:
        values = [int(each) for each in sympy.Poly(polynomial, t).all_coeffs()[::-1] + [0] * 3][:4]
        count = sum(
            bool(low < each < (high or 99)) for each in set(sympy.real_roots(sympy.Poly(polynomial, t)))
        )
        assert [at(formula, values) for formula in formulas] == [count >= number for number in (1, 2, 3, 4)]


@pytest.mark.parametrize("signs", [logic.POSITIVE, logic.NONNEGATIVE])
@pytest.mark.parametrize("allowed", [logic.NEGATIVE, logic.NONPOSITIVE, logic.POSITIVE, logic.NONNEGATIVE])
def test_a_quadratic_on_a_half_line(signs, allowed):
    ring, x, quadratic, at = symbolic(3, signs)
    formula = never(ring, (x,), ring.sign(allowed, quadratic))
    # These include every vertex, and a point between any two roots.
    points = [Fraction(n, 4) for n in range(0 if 0 in signs else 1, 17)]
    for c, b, a in itertools.product((-1, 0, 1), (-2, -1, 0, 1, 2), (-1, 0, 1, 2)):
        met = any(logic.sign_of(a * t**2 + b * t + c) in allowed for t in points)
        assert at(formula, (c, b, a)) is not met


@pytest.mark.parametrize("size", range(1, 7))
def test_the_criterion_of_stability_against_eigenvalues(size):
    symbols = sympy.symbols(f"e:{size}")
    criterion = sympy.lambdify(symbols, hurwitz(symbols))
    generator, seen = np.random.default_rng(size), set()
    for _ in range(200):
        matrix = generator.normal(size=(size, size)) - size**0.5 * 0.8 * np.eye(size)
        seen.add(stable := np.linalg.eigvals(matrix).real.max() < 0)
        assert (min(criterion(*principal_minors(matrix, np.divide))) > 0) == stable
    assert len(seen) == 2
