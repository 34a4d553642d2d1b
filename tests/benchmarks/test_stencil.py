"""The speed and memory of simulation. Each target is a ratio within one run, or a stated bound."""

import time

import numpy as np
import pytest

from replicate import Simulation
from tests.benchmarks import workloads
from tests.benchmarks.workloads import DT, euler, fastest, nanoseconds, threads
from tests.models import load


def test_the_stencil_is_ten_times_sliced_numpy_on_one_thread(benchmark):
    simulation = euler(200, steps=640)
    began = time.perf_counter()
    expected = workloads.sliced_euler(simulation.start(), simulation.model.parameters, 640)
    sliced = time.perf_counter() - began
    with threads(1):
        run = benchmark.pedantic(simulation.run, rounds=10, warmup_rounds=1)
    np.testing.assert_allclose(run.fields[-1], expected, rtol=1e-10)
    benchmark.extra_info["times NumPy"] = ratio = sliced / benchmark.stats["min"]
    assert ratio >= 10


@pytest.mark.parametrize(
    "terms",
    [
        ("lap(u*v)/10", "lap(v*(u + v))/10"),
        ("div(u*grad(v))/10", "-div(v*grad(u))/10"),
    ],
    ids=["cross-diffusion", "taxis"],
)
def test_a_nonlinear_flux_in_each_species_costs_at_most_three_plain_steps(benchmark, terms):
    pair = euler(600), workloads.with_fluxes(euler(600), *terms)
    plain, fluxes = benchmark.pedantic(workloads.least_cpu_seconds, (pair,), rounds=1)
    benchmark.extra_info["times a plain step"] = fluxes / plain
    assert fluxes <= 3 * plain


@pytest.mark.parametrize(("side", "steps"), [(36, 1280), (64, 320), (144, 64)])
def test_a_cell_of_a_cube_costs_at_most_three_of_a_square(benchmark, side, steps):
    square = euler(round(side**1.5), steps).replace(dt=DT / 2, time=steps * DT / 2)
    pair = square, square.replace(size=(side,) * 3)
    flat, solid = benchmark.pedantic(workloads.least_cpu_seconds, (pair,), rounds=1)
    benchmark.extra_info["cube over square"] = solid / flat
    assert solid <= 3 * flat


@pytest.mark.parametrize("habitat", workloads.HABITATS)
def test_an_uneven_habitat_costs_at_most_three_plain_steps(benchmark, habitat):
    pair = euler(600), workloads.HABITATS[habitat](euler(600))
    plain, uneven = benchmark.pedantic(workloads.least_cpu_seconds, (pair,), rounds=1)
    benchmark.extra_info["times a plain step"] = uneven / plain
    assert uneven <= 3 * plain


def test_ten_times_the_cells_cost_little_more_for_each(benchmark):
    large = nanoseconds(benchmark.pedantic(fastest, (euler(2000),), rounds=1))
    benchmark.extra_info["large over small"] = ratio = large / nanoseconds(fastest(euler(632, steps=640)))
    assert ratio <= 1.5


def test_a_delayed_euler_step_costs_three_plain_ones(benchmark):
    pair = workloads.logistic_prey(None), workloads.logistic_prey(1.0)
    plain, delayed = benchmark.pedantic(workloads.least_cpu_seconds, (pair,), rounds=1)
    benchmark.extra_info["delayed over plain"] = ratio = delayed / plain
    assert ratio <= 3


def test_the_series_costs_little(benchmark):
    sampled = euler(200)
    benchmark.pedantic(sampled.run, rounds=10, warmup_rounds=1)
    bare = fastest(sampled.replace(samples=1), 10).seconds
    benchmark.extra_info["sampled over bare"] = ratio = benchmark.stats["min"] / bare
    assert ratio <= 1.3


def test_the_default_reaches_an_error_of_a_thousandth_five_times_sooner_than_euler(benchmark):
    """To t = 1000. Shorter runs gain less: see docs/performance.md."""
    curves = benchmark.pedantic(workloads.work_and_precision, (1000,), rounds=1)
    slow, quick = (workloads.seconds_to_reach(1e-3, curves[method]) for method in ("euler", "auto"))
    benchmark.extra_info["times Euler"] = slow / quick
    assert slow >= 5 * quick


def test_nonlocal_spots_take_a_tenth_of_the_time_of_the_published_scheme(benchmark):
    run = benchmark.pedantic(workloads.nonlocal_spots(128, method="etdrk2").run, rounds=1)
    benchmark.extra_info["times Euler"] = ratio = workloads.published_nonlocal_seconds() / run.seconds
    assert ratio >= 10


@pytest.mark.parametrize("method", ["auto", "etdrk4"])
def test_200000_steps_on_32_cells(benchmark, method):
    simulation = Simulation(load("cao2019"), size=32, dx=np.pi / 32, time=2e5, dt=1, method=method)
    assert benchmark.pedantic(simulation.run, rounds=3, warmup_rounds=1).steps == 200_000


def test_the_first_step_comes_within_five_seconds_and_then_two(benchmark, tmp_path):
    benchmark.extra_info["empty cache"] = cold = workloads.first_step(tmp_path)
    benchmark.pedantic(workloads.first_step, (tmp_path,), rounds=3)
    assert cold <= 5
    assert benchmark.stats["min"] <= 2


@pytest.mark.parametrize("method", ["euler", "auto"])
def test_a_grid_of_2000_by_2000_needs_under_a_gibibyte(benchmark, method):
    benchmark.extra_info["MiB"] = peak = benchmark.pedantic(workloads.peak_memory, (method,), rounds=1)
    assert peak < 1024
