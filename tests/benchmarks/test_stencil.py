"""The speed and memory of simulation. Each target is a ratio within one run, or a stated bound."""

import functools

import numpy as np
import pytest

from replicate import Simulation
from tests.benchmarks import workloads
from tests.benchmarks.timing import SMALL, cpu_seconds, in_turns, sized
from tests.benchmarks.workloads import DT, euler, threads
from tests.models import load


def test_the_stencil_is_ten_times_sliced_numpy_on_one_thread(benchmark):
    simulation = euler(200, steps=640)
    sliced = functools.partial(workloads.sliced_euler, simulation.start(), simulation.model.parameters, 640)
    np.testing.assert_allclose(simulation.run().fields[-1], sliced(), rtol=1e-10)
    pair = [functools.partial(cpu_seconds, solve) for solve in (simulation.run, sliced)]
    with threads(1):
        ours, theirs = benchmark.pedantic(in_turns, (pair,), rounds=1)
    benchmark.extra_info["times NumPy"] = theirs / ours
    assert SMALL or theirs >= 10 * ours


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
    plain, fluxes = benchmark.pedantic(workloads.least_cpu_seconds, (pair, 10), rounds=1)
    benchmark.extra_info["times a plain step"] = fluxes / plain
    assert SMALL or fluxes <= 3 * plain


@pytest.mark.parametrize(("side", "steps"), [(36, 1280), (64, 320), (144, 64)])
def test_a_cell_of_a_cube_costs_at_most_three_of_a_square(benchmark, side, steps):
    square = euler(round(side**1.5), steps).replace(dt=DT / 2, time=steps * DT / 2)
    pair = square, square.replace(size=(sized(side, 8),) * 3)
    flat, solid = benchmark.pedantic(workloads.least_cpu_seconds, (pair,), rounds=1)
    benchmark.extra_info["cube over square"] = solid / flat
    assert SMALL or solid <= 3 * flat


@pytest.mark.parametrize("habitat", workloads.HABITATS)
def test_an_uneven_habitat_costs_at_most_three_plain_steps(benchmark, habitat):
    pair = euler(600), workloads.HABITATS[habitat](euler(600))
    plain, uneven = benchmark.pedantic(workloads.least_cpu_seconds, (pair,), rounds=1)
    benchmark.extra_info["times a plain step"] = uneven / plain
    assert SMALL or uneven <= 3 * plain


def test_ten_times_the_cells_cost_little_more_for_each(benchmark):
    pair = euler(2000, steps=128), euler(632, steps=1280)
    large, small = benchmark.pedantic(workloads.least_seconds, (pair,), rounds=1)
    benchmark.extra_info["large over small"] = large / small
    assert SMALL or large <= 1.5 * small


def test_a_delayed_euler_step_costs_three_plain_ones(benchmark):
    pair = workloads.logistic_prey(None), workloads.logistic_prey(1.0)
    plain, delayed = benchmark.pedantic(workloads.least_cpu_seconds, (pair, 20), rounds=1)
    benchmark.extra_info["delayed over plain"] = ratio = delayed / plain
    assert SMALL or ratio <= 3


def test_the_series_costs_little(benchmark):
    pair = euler(200), euler(200).replace(samples=1)
    sampled, bare = benchmark.pedantic(workloads.least_cpu_seconds, (pair, 10), rounds=1)
    benchmark.extra_info["sampled over bare"] = sampled / bare
    assert SMALL or sampled <= 1.3 * bare


@pytest.mark.parametrize("method", ["auto", "etdrk4"])
def test_200000_steps_on_32_cells(benchmark, method):
    steps = sized(200_000, 200)
    simulation = Simulation(load("cao2019"), size=32, dx=np.pi / 32, time=steps, dt=1, method=method)
    assert benchmark.pedantic(simulation.run, rounds=3, warmup_rounds=1).steps == steps


def test_a_cached_model_starts_sooner(benchmark, tmp_path):
    benchmark.extra_info["empty cache"] = cold = workloads.first_step(tmp_path)
    benchmark.extra_info["cached"] = cached = benchmark.pedantic(workloads.first_step, (tmp_path,), rounds=3)
    assert SMALL or cached <= 0.75 * cold


@pytest.mark.parametrize("method", ["euler", "auto"])
def test_a_grid_of_2000_by_2000_needs_under_a_gibibyte(benchmark, method):
    benchmark.extra_info["MiB"] = peak = benchmark.pedantic(workloads.peak_memory, (method,), rounds=1)
    assert peak < 1024
