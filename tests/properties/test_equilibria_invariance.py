"""Equilibria do not depend on units, on the spread of rates, or on whether a number has a name."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from replicate import equilibria
from tests.models.written import written

generators = st.integers(0, 2**32).map(np.random.default_rng)

# The reactions, with typical values of a, b and c, and whether the species may be negative.
KINETICS = {
    "Allee": ({"u": "u*(1 - u)*(u - c) - u*v/(a + u)", "v": "v*(u/(a + u) - b - v)"}, (1, 0.3, 0.1), False),
    "Ivlev": ({"u": "u*(1 - u/a) - v*(1 - exp(-u))", "v": "v*(1 - exp(-u) - b - c*v)"}, (3, 0.4, 1), False),
    "toggle": ({"u": "a/(1 + v^c) - u", "v": "b/(1 + u^c) - v"}, (3, 3.3, 2.6), False),
    "inverse Hill": ({"u": "a/(1 + (b/v)^c) - u", "v": "u - v"}, (4, 1.2, 2.6), False),
    "theta-logistic": ({"u": "u*(1 - u^c - a*v)", "v": "v*(1 - v - b*u)"}, (1.7, 1.6, 0.7), False),
    "threshold": ({"u": "u*(min(v, a - v) - b)", "v": "c - v - u"}, (2, 0.5, 3), False),
    "neural": ({"u": "tanh(a*u - b*v) - u", "v": "tanh(u + c) - v"}, (4, 1, 0.1), True),
    "channel": ({"u": "a*v - u - b*u/(exp(u) - 1) + c", "v": "tanh(u) - v"}, (5, 0.5, 0.4), True),
    "chain": (
        {"u": "u*(1 - u) - v*(1 - exp(-a*u))", "v": "v*(1 - exp(-a*u) - b - w)", "w": "w*(v - c - w)"},
        (3, 0.3, 0.05),
        False,
    ),
}  # fmt: skip


def model_of(reactions, values, signed, *, literal=False):
    ranges = dict.fromkeys(reactions, (-np.inf, np.inf)) if signed else None
    if not literal:
        return written(reactions, dict.fromkeys(values, 1.0), ranges=ranges).at(**values)
    for name, value in values.items():
        reactions = {
            species: re.sub(rf"\b{name}\b", repr(value), rate) for species, rate in reactions.items()
        }
    return written(reactions, ranges=ranges)


def drawn(typical, generator):
    return dict(zip("abc", (typical * generator.lognormal(0, 0.2, 3)).round(2).tolist(), strict=True))


def decades(names, generator):
    return {name: 10.0 ** int(generator.integers(-9, 10)) for name in names}


def assert_same_states(found, expected, units=1.0):
    assert not found.continuum
    vectors = [item.vector[: len(expected.model.species)] / units for item in found]
    assert_allclose(vectors, [item.vector for item in expected], rtol=1e-7)


@pytest.mark.parametrize("name", KINETICS)
@pytest.mark.parametrize("literal", [False, True])
@settings(max_examples=1)
@given(generators)
def test_units_and_literals_change_nothing(name, literal, generator):
    reactions, typical, signed = KINETICS[name]
    values = drawn(typical, generator)
    units, time = decades(map(str.upper, reactions), generator), decades("T", generator)
    scaled = {
        species: f"T*{species.upper()}*("
        + re.sub(r"\b[uvw]\b", lambda x: f"({x[0]}/{x[0].upper()})", rate)
        + ")"
        for species, rate in reactions.items()
    }
    expected = equilibria(model_of(reactions, values, signed))
    found = equilibria(model_of(scaled, values | units | time, signed, literal=literal))
    assert_same_states(found, expected, np.array(list(units.values())))
    assert [item.kind for item in found] == [item.kind for item in expected]


@pytest.mark.parametrize("name", KINETICS)
@settings(max_examples=1)
@given(generators)
def test_the_spread_of_rates_moves_no_state(name, generator):
    reactions, typical, signed = KINETICS[name]
    values, rates = drawn(typical, generator), decades(map(str.upper, reactions), generator)
    spread = {species: f"{species.upper()}*({rate})" for species, rate in reactions.items()}
    expected = equilibria(model_of(reactions, values, signed))
    found = equilibria(model_of(spread, values | rates, signed))
    assert_same_states(found, expected)
    for item, plain in zip(found, expected, strict=True):
        if not plain.kind.startswith("non-"):  # The determinant keeps its sign.
            assert np.prod(item._spectrum.signs) == np.prod(plain._spectrum.signs)


@pytest.mark.parametrize("name", KINETICS)
@settings(max_examples=1)
@given(generators)
def test_a_species_that_only_follows_changes_no_stability(name, generator):
    reactions, typical, signed = KINETICS[name]
    values = drawn(typical, generator)
    expected = equilibria(model_of(reactions, values, signed))
    rate = {"k": 10.0 ** int(generator.integers(-18, 19))}
    found = equilibria(model_of(reactions | {"z": "k*(u + 2*v - z)"}, values | rate, signed))
    assert_same_states(found, expected)
    assert [item.stable for item in found] == [item.stable for item in expected]
