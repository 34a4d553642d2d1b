"""Exact elimination and the numerical search share no code, so each checks the other."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from replicate import Equilibrium, dispersion, equilibria
from replicate.dynamics.roots.search import search_roots
from replicate.dynamics.waves import Waves
from tests.models import load
from tests.models.written import written

generators = st.integers(0, 2**32).map(np.random.default_rng)
NAMES = "xyz"
ENTRIES = {f"a{row}{column}": 1.0 for row in NAMES for column in NAMES}
ROWS = {row: " + ".join(f"a{row}{column}*{column}" for column in NAMES) for row in NAMES}


def ordered(states):
    return sorted(states, key=lambda state: [float(f"{value:.8e}") for value in state])


@pytest.mark.parametrize("name", ["bazykin", "catalytic", "hastings_powell", "dey2022", "camara2016"])
@settings(max_examples=5)
@given(generators)
def test_elimination_and_search_agree(name, generator):
    model = load(name)
    model = model.with_values(model.values * generator.lognormal(0, 0.5, len(model.values)))
    found = equilibria(model)
    assert found.complete
    assert_allclose(ordered(search_roots(model).isolated), [item.vector for item in found], rtol=1e-8)


@given(generators)
def test_lotka_volterra_has_one_candidate_on_each_face(generator):
    matrix = generator.normal(1, 1, (3, 3))
    model = written({name: f"{name}*(1 - ({row}))" for name, row in ROWS.items()}, ENTRIES)
    expected = []
    for present in map(np.flatnonzero, itertools.product([0, 1], repeat=3)):
        state = np.zeros(3)
        state[present] = np.linalg.solve(matrix[np.ix_(present, present)], np.ones(len(present)))
        expected += [state] if state.min() >= 0 else []
    found = equilibria(model.with_values(matrix.ravel()))
    assert_allclose([item.vector for item in found], ordered(expected), rtol=1e-9)


@settings(max_examples=10)
@given(st.integers(-7, 7), st.integers(-7, 7), st.sampled_from([2, 2.1]))
def test_units_change_nothing(first, second, exponent):
    hill = "(u/U)^n/(1 + (u/U)^n)"
    model = written(
        {"u": f"U*(0.02 + 3*{hill} - v/V)", "v": "V*(u/U - v/V)"}, {"U": 1.0, "V": 1.0, "n": exponent}
    )
    units = 10.0 ** np.array([first, second])
    plain, scaled = equilibria(model), equilibria(model.at(U=units[0], V=units[1]))
    assert len(plain) == 3
    assert_allclose([item.vector / units for item in scaled], [item.vector for item in plain], rtol=1e-11)
    assert [item.kind for item in scaled] == [item.kind for item in plain]


@given(generators, st.sampled_from([1, 2]))
def test_no_wave_beats_the_fastest_or_grows_outside_the_bands(generator, dim):
    model = written(
        ROWS | {"x": ROWS["x"] + " + c*w"},
        ENTRIES | {"c": 1.0, "Dx": 1.0, "Dy": 1.0, "Dz": 1.0, "radius": 1.0},
        diffusion={name: f"D{name}" for name in NAMES},
        extra='[nonlocal.w]\nof = "y"\nkernel = "tophat"\nwidth = "radius"',
    )
    values = [*generator.normal(0, 1, 10), *10 ** generator.uniform(-3, 3, 3), generator.uniform(0, 3)]
    state = Equilibrium(model.with_values(values), np.zeros(3))
    relation = dispersion(state, dim=dim)
    k = np.geomspace(1e-4, 1e3, 4000)
    rates = relation.growth(k)
    assert rates.max() <= relation.fastest().growth + 1e-12
    inside = sum((low < k) & (k < high) for low, high in relation.bands())
    assert np.all(inside == (rates > 0))
    assert rates[k > Waves(state.model, state.vector, 2).bound(fastest=True)].max() < min(
        0, relation.growth(0.0)
    )
