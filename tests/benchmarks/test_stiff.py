"""The default method on stiff problems, against SciPy's BDF on the same grid."""

import functools

import pytest

from tests.benchmarks.timing import SMALL, cpu_seconds, in_turns, sized
from tests.simulate.stiff import CASES, error, with_bdf

# BDF's tolerances. Its error is then no smaller than that of the default method, or under a millionth.
RTOL, ATOL = 1e-5, 1e-13


@pytest.mark.parametrize("name", sized(CASES, ["Robertson"]))
def test_the_default_takes_at_most_three_times_as_long_as_bdf(benchmark, name):
    simulation = CASES[name]()
    solvers = lambda: simulation.run().fields[-1], lambda: with_bdf(simulation, RTOL, ATOL)
    exact = with_bdf(simulation, RTOL / 300, ATOL)
    our_error, their_error = (error(solve(), exact) for solve in solvers)
    timed = [functools.partial(cpu_seconds, solve) for solve in solvers]
    ours, theirs = benchmark.pedantic(in_turns, (timed, 3), rounds=1)
    benchmark.extra_info |= {"seconds": ours, "times BDF": ours / theirs, "errors": [our_error, their_error]}
    assert our_error <= max(their_error, 1e-6)
    assert SMALL or ours <= 3 * theirs
