"""Directional and parameter derivatives of the kinetics, against those taken by hand."""

import pytest

from replicate import Equilibrium, InputError
from tests.models import load
from tests.models.written import written


@pytest.fixture
def state():
    return Equilibrium(written({"u": "a*u^2*v - b", "v": "a*b*v^3"}, {"a": 2, "b": 3}), [5, 7])


@pytest.mark.parametrize(
    ("along", "expected"),
    [
        (["a"], [175, 1029]),
        (["b", "a"], [0, 343]),
        ([(1, 2)], [2 * (70 + 50), 6 * 147 * 2]),
        ([(1, 2), "a"], [70 + 50, 3 * 147 * 2]),
        ([(1, 2), (3, -1)], [2 * (14 * 3 + 10 * 5), 6 * 42 * -2]),
        ([(1, 0), (1, 0), (0, 1)], [4, 0]),
    ],
)
def test_derivatives_match_those_taken_by_hand(state, along, expected):
    assert state.derivative(*along).tolist() == expected


def test_an_average_counts_as_its_species():
    assert Equilibrium(load("fisher_kpp"), [1]).derivative([1], [1]).tolist() == [-2]


@pytest.mark.parametrize(("along", "message"), [((1, 2, 3), "each of u, v"), ((1j, 0), "real"), ("c", "c")])
def test_a_bad_direction_is_refused(state, along, message):
    with pytest.raises(InputError, match=message):
        state.derivative(along)
