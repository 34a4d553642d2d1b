import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from replicate.figures.geometry import outline, stray, trace
from replicate.figures.results.stretches import stretches

TOLERANCE = 5e-4


def distance(one, other):
    first, second = outline(one, TOLERANCE / 5), outline(other, TOLERANCE / 5)
    found = [stray(first, second, TOLERANCE), stray(second, first, TOLERANCE)]
    return max((it[0] for it in found if it), default=0.0)


def circle(angles, radius=0.3):
    return 0.5 + radius * np.column_stack([np.cos(angles), np.sin(angles)])


@given(st.integers(25, 400), st.integers(25, 400), st.integers(0, 99))
def test_a_curve_is_the_same_whatever_its_samples_and_direction(first, second, seed):
    rng = np.random.default_rng(seed)
    one, other = (np.append(0, np.cumsum(rng.uniform(1, 2, count))) for count in (first, second))
    assert distance(circle(5 * one / one[-1]), circle(5 * other / other[-1])[::-1]) == 0


def test_the_distance_between_concentric_circles_is_the_difference_of_their_radii():
    angles = np.linspace(0, 2 * np.pi, 300)
    assert distance(circle(angles), circle(angles + 0.01, 0.303)) == pytest.approx(0.003, abs=2e-4)


def test_a_gap_is_seen_but_a_split_is_not():
    whole = circle(np.linspace(0, 5, 200))
    gap = [[np.nan, np.nan]]
    assert distance(whole, np.vstack([whole[100:], gap, whole[:101]])) == 0
    assert distance(whole, np.vstack([whole[:95], gap, whole[105:]])) > 0.03


def test_what_lies_outside_the_panel_does_not_count():
    assert distance(np.array([[-5, 0.5], [9, 0.5]]), np.array([[-0.1, 0.5], [1.2, 0.5], [1e9, 1e12]])) == 0


def test_a_segment_is_traced_where_it_crosses_the_panel_though_both_ends_are_far_away():
    path = trace(np.array([[-1e6, 0.25], [1e6, 0.25]]), 0.1)
    assert path[[0, -1]] == pytest.approx(np.array([[0, 0.25], [1, 0.25]]), abs=1e-8)
    assert np.diff(path[:, 0]).max() <= 0.1


@pytest.mark.parametrize("flag", [True, False])
def test_stability_changes_exactly_at_a_special_point_whatever_its_own_flag(flag):
    points = np.column_stack([np.arange(5.0), np.zeros(5)])
    stable, unstable = stretches(points, [True, True, flag, False, False], np.arange(5) == 2)
    assert (stable[:, 0].tolist(), unstable[:, 0].tolist()) == ([0, 1, 2], [2, 3, 4])
