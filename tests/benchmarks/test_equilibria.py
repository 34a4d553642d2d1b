"""The cost of all equilibria at new parameter values, of a dispersion relation, and of patterned branches."""

import pytest

from replicate import coexistence, dispersion, equilibria, pattern_branches
from replicate.dynamics.roots.search import search_roots
from tests.models import load


def at_long_decimals(name):
    """Random parameter values have 17 digits, which is the dearest case for exact arithmetic."""
    model = load(name)
    return model.with_values(model.values * 1.001**0.5)


@pytest.mark.parametrize("name", ["dey2022", "hastings_powell"])
def test_exact_elimination(benchmark, name):
    assert len(benchmark(equilibria, at_long_decimals(name))) == 4


def test_search(benchmark):
    assert len(benchmark(search_roots, at_long_decimals("dey2022")).isolated) == 4


def test_fastest_wave(benchmark):
    state = coexistence(load("pal2022"))
    assert benchmark(lambda: dispersion(state).fastest()).growth > 0


def test_pattern_branches(benchmark):
    model = load("dey2022")
    branches = benchmark.pedantic(lambda: pattern_branches(model, d=(9, 20), length=60), rounds=3)
    assert {branch.mode for branch in branches} == {2, 3, 4, 5}
