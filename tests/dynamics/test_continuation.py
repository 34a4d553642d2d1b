"""The continuation engine, on curves that are known in closed form."""

import numpy as np
import pytest

from replicate.dynamics.continuation import CLOSED, End, Node, Problem, Settings, follow, trace
from replicate.errors import ComputationError


class Curve(Problem):
    def __init__(self, equation, bounds=None, **tests):
        self.equation, self.bounds, self.functions = equation, bounds or {}, tests

    def residual(self, x):
        return np.array([self.equation(*x)])

    def tests(self, x):
        return {name: function(*x) for name, function in self.functions.items()}


def circle(x, y):
    return x * x + y * y - 1


def line(**tests):
    return trace(Curve(lambda x, y: y - x, {0: (0.0, 1.0, "edge")}, **tests), np.full(2, 0.1), np.ones(2))


def test_a_circle_closes_and_each_zero_is_listed_once():
    path = trace(Curve(circle, top=lambda x, y: x), np.array([1.1, 0.0]), np.array([0.0, 1.0]))
    assert [end.reason for end in path.ends] == [CLOSED, CLOSED]
    np.testing.assert_allclose([event.node.x for event in path.events], [[0, 1], [0, -1]], atol=1e-12)
    assert path.contains(np.array([0.6, -0.8]))
    assert not path.contains(np.array([0.6, -0.8001]))


def test_a_path_ends_exactly_on_its_bounds():
    path = trace(Curve(circle, {0: (0.25, 2.0, "edge")}), np.array([1.0, 0.0]), np.array([0.0, 1.0]))
    assert path.ends == (End("edge"), End("edge"))
    assert path.nodes[0].x[0] == path.nodes[-1].x[0] == 0.25
    assert np.all(np.diff([node.x[1] for node in path.nodes]) > 0)


@pytest.mark.parametrize("zeros", [(0.5, 0.500005), (0.61, 0.6101, 0.6102), (0.0, 1.0), (0.1,), (1 - 1e-8,)])
def test_close_zeros_and_zeros_at_the_ends_are_all_found(zeros):
    path = line(g=lambda x, y: np.exp(3 * y) * np.prod([x - zero for zero in zeros]))
    assert [event.node.x[0] for event in path.events] == pytest.approx(zeros, abs=1e-11)


def test_near_misses_poles_and_constant_zeros_are_not_events():
    path = line(
        miss=lambda x, y: (x - 0.5) ** 2 + 1e-12, pole=lambda x, y: 1 / (x - 0.4321), flat=lambda x, y: 0
    )
    assert not path.events


def test_a_zero_is_found_beside_the_end_of_its_function():
    path = line(g=lambda x, y: np.sqrt(0.7 - x) - 0.03)
    assert [event.node.x[0] for event in path.events] == pytest.approx([0.7 - 0.03**2])


def test_a_path_that_cannot_go_on_says_so():
    path = follow(Curve(lambda x, y: y - x + 0 * np.sqrt(1 - x)), np.zeros(2), np.ones(2))
    assert not path.ends[1].finished
    assert path.nodes[-1].x[0] == pytest.approx(1, abs=1e-4)
    endless = follow(Curve(lambda x, y: y), np.zeros(2), np.array([1.0, 0.0]), Settings(steps=5))
    assert endless.ends[1] == End("still going after 5 steps", finished=False)
    with pytest.raises(ComputationError, match="start of a branch"):
        follow(Curve(lambda x, y: y * y + 1), np.ones(2), np.array([1.0, 0.0]))


def test_a_problem_may_change_size_between_steps():
    class Copies(Problem):
        """Every unknown equals the square of the last."""

        def residual(self, x):
            return x[:-1] - x[-1] ** 2

        def jacobian(self, x):
            return np.hstack([np.eye(len(x) - 1), np.full((len(x) - 1, 1), -2 * x[-1])])

        def tests(self, x):
            return {"quarter": x[0] - 0.25}

        def ends_at(self, name, node):
            return "arrived"

        def rebased(self, node):
            return Node(self, np.r_[node.x[0], node.x], np.r_[node.tangent[0], node.tangent])

    path = follow(Copies(), np.zeros(2), np.array([0.0, 1.0]))
    assert path.ends[1] == End("arrived")
    assert len(path.nodes[-1].x) > 4
    assert path.nodes[-1].x[-1] == pytest.approx(0.5, abs=1e-12)
