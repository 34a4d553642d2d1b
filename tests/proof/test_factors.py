"""The prover's shortcuts in algebra, against FLINT's factors and sympy's derivatives."""

import math

import flint
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from replicate import parse_model, prove
from replicate.model.special import Power
from replicate.proof.factors import Factor, factorised
from replicate.proof.setting import _slope

CONTEXT = flint.fmpq_mpoly_ctx.get(("x", 4), "lex")
X, Y, Z, _ = CONTEXT.gens()
POLYNOMIALS = st.dictionaries(
    st.tuples(*[st.integers(0, 2)] * 3, st.just(0)),
    st.builds(flint.fmpq, st.integers(-4, 4), st.integers(1, 3)),
    min_size=1,
    max_size=4,
).map(CONTEXT.from_dict)


def assert_as_flint(polynomial):
    assert factorised(Factor(polynomial)) == {str(each): power for each, power in polynomial.factor()[1]}


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.tuples(POLYNOMIALS, st.integers(1, 2)), min_size=1, max_size=3))
def test_factors_are_those_of_flint(parts):
    assert_as_flint(math.prod(part**power for part, power in parts))


@pytest.mark.parametrize(
    "polynomial", [((Y - 10) * X + 1) * (X + Y**2), X**2 - Y**3 + 900, (Y - 10) * (X**2 + Y**2 + Z**2)]
)
def test_a_point_at_which_the_degree_drops_or_a_factor_splits_does_not_mislead(polynomial):
    assert_as_flint(polynomial)  # The point that is tried has y = 10.


def test_slopes_are_those_of_sympy():
    x, n = sympy.symbols("x n", real=True)
    whole = x * Power(1 + x**2, n, 0, 0) / (n + x) ** 3 - sympy.exp(n * x) * Power(x, n * x, 0, 0)
    for symbol in (x, n):
        assert sympy.expand(sympy.together(_slope(whole, symbol) - whole.diff(symbol))) == 0


def test_a_statement_with_many_roots_gets_a_larger_ring_up_to_a_limit():
    model = parse_model('[parameters]\na = 1\n[species.u]\nreaction = "a - u"')

    def roots(count):
        return prove(model, " + ".join(f"sqrt(a + {n})" for n in range(count)) + " > 0", timeout=5)

    assert roots(20).verdict == "proved"
    assert "too many roots" in roots(60).reason
