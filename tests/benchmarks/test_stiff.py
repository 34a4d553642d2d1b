"""The default method on stiff problems, against SciPy's BDF on the same grid."""

import time

import numpy as np
import pytest

from tests.simulate.stiff import CASES, error, with_bdf

# BDF's tolerances. Its error is then no smaller than that of the default method, or under a millionth.
RTOL, ATOL = 1e-5, 1e-13


def least_cpu_seconds(solvers, rounds=3):
    """They take turns, so that a busy machine treats them alike."""

    def seconds(solve):
        began = time.process_time()
        solve()
        return time.process_time() - began

    return np.min([list(map(seconds, solvers)) for _ in range(rounds)], axis=0)


@pytest.mark.parametrize("name", CASES)
def test_the_default_takes_at_most_three_times_as_long_as_bdf(benchmark, name):
    simulation = CASES[name]()
    solvers = lambda: simulation.run().fields[-1], lambda: with_bdf(simulation, RTOL, ATOL)
    exact = with_bdf(simulation, RTOL / 300, ATOL)
    our_error, their_error = (error(solve(), exact) for solve in solvers)
    ours, theirs = benchmark.pedantic(least_cpu_seconds, (solvers,), rounds=1)
    benchmark.extra_info |= {"seconds": ours, "times BDF": ours / theirs, "errors": [our_error, their_error]}
    assert our_error <= max(their_error, 1e-6)
    assert ours <= 3 * theirs
