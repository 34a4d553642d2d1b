"""Time to a given error, against Euler. Each ratio is of CPU time on one thread."""

from tests.benchmarks import convergence, workloads


def test_a_spectral_method_is_ten_times_euler_once_the_grids_error_counts(benchmark):
    curves = benchmark.pedantic(convergence.work_and_precision, (100,), rounds=1)
    spectral, euler = convergence.seconds_to_reach(1e-3, curves)
    benchmark.extra_info["times Euler"] = euler / spectral
    assert euler >= 10 * spectral


def test_the_default_is_twenty_times_the_published_scheme_on_nonlocal_spots(benchmark):
    """All of Euler's steps cost the same, so 1% are timed."""
    pair = workloads.nonlocal_spots(), workloads.nonlocal_spots(time=20, method="euler", dt=workloads.DT)
    default, euler = benchmark.pedantic(workloads.least_cpu_seconds, (pair, 2), rounds=1)
    benchmark.extra_info["times Euler"] = ratio = 100 * euler / default
    assert ratio >= 20
