"""Time to a given error, against Euler."""

from tests.benchmarks import convergence, workloads
from tests.benchmarks.timing import SMALL, sized


def test_the_default_reaches_an_error_of_a_thousandth_five_times_sooner_than_euler(benchmark):
    """To t = 1000. Shorter runs gain less: see docs/performance.md."""
    curves = benchmark.pedantic(workloads.work_and_precision, (sized(1000, 5),), rounds=1)
    slow, quick = (workloads.seconds_to_reach(1e-3, curves[method]) for method in ("euler", "auto"))
    benchmark.extra_info["times Euler"] = slow / quick
    assert SMALL or slow >= 5 * quick


def test_a_spectral_method_is_ten_times_euler_once_the_grids_error_counts(benchmark):
    curves = benchmark.pedantic(convergence.work_and_precision, (sized(100, 1),), rounds=1)
    spectral, euler = convergence.seconds_to_reach(1e-3, curves)
    benchmark.extra_info["times Euler"] = euler / spectral
    assert SMALL or euler >= 10 * spectral


def test_nonlocal_spots_take_a_tenth_of_the_time_of_the_published_scheme(benchmark):
    published, default, spectral = benchmark.pedantic(workloads.nonlocal_seconds, rounds=1)
    benchmark.extra_info |= {"default": published / default, "etdrk2": published / spectral}
    assert SMALL or published >= 10 * max(default, spectral)
