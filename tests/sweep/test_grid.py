import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from replicate import InputError
from replicate.sweep.grid import ParameterGrid
from tests.models import load

MODEL = load("brusselator")


def keys(vary, seeds=1, model=MODEL):
    return {site.key("recipe"): site.noise_seed for site in ParameterGrid.around(model, vary, seeds)}


@given(st.integers(-50, 50), st.integers(1, 30), st.integers(2, 20), st.integers(1, 9), st.integers(-12, 6))
def test_a_wider_finer_grid_contains_the_keys_and_seeds_of_a_narrow_one(start, step, count, margin, power):
    def even(first, last, values):
        return {"B": np.linspace(first * 10.0**power, last * 10.0**power, values)}

    end = start + step * (count - 1)
    narrow = keys(even(start, end, count))
    wide = keys(even(start - margin * step, end + step, 3 * (count + margin) + 1))
    assert len(narrow) == count
    assert narrow.items() <= wide.items()


def test_small_values_are_not_taken_for_zero():
    assert ParameterGrid.around(MODEL, {"B": [1e-20, 1.0]}, 1).axes == {"B": [1e-20, 1.0]}


def test_a_point_is_the_same_whether_a_value_is_varied_or_fixed_and_in_any_order():
    plane = keys({"A": [1, 2], "B": [3, 4]})
    assert plane == keys({"B": [4, 3], "A": [2, 1]})
    assert keys({"B": [3, 4]}, model=MODEL.at(A=1)).items() < plane.items()


def test_every_point_and_seed_has_its_own_noise():
    assert len(set(keys({"A": [1, 2], "B": [3, 4]}, seeds=3).values())) == 12


@pytest.mark.parametrize(
    ("vary", "seeds", "message"),
    [
        ({"b": [1]}, 1, "Did you mean 'B'"),
        ({"B": []}, 1, "no values"),
        ({"B": 3}, 1, "list of numbers"),
        ({"B": [1, np.nan]}, 1, "finite"),
        ({"B": [0.3, 0.1 + 0.2]}, 1, "0.3 occurs twice"),
        ({"B": [1]}, 0, "count from 1"),
        ({"B": [1]}, [-1], "whole numbers"),
        ({"A": range(5000), "B": range(5000)}, 1, "25,000,000 points"),
    ],
)
def test_bad_grids_are_refused(vary, seeds, message):
    with pytest.raises(InputError, match=message):
        ParameterGrid.around(MODEL, vary, seeds)
