"""The cost of a trajectory against SciPy, a region, a branch, and a diagram with its global curves."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from replicate import bifurcations, region, trajectory
from tests.models import load


@pytest.mark.benchmark(group="trajectory")
@pytest.mark.parametrize("solver", ["replicate", "LSODA"])
def test_trajectory(benchmark, solver):
    model, start = load("hastings_powell").at(b=2), [0.75, 0.15, 10]
    runs = {
        "replicate": lambda: trajectory(model, start, 2000)["y"],
        "LSODA": lambda: solve_ivp(
            lambda _, u: model.rates(u), (0, 2000), start, "LSODA", rtol=1e-10, atol=1e-12
        ).y[1],
    }
    assert np.isclose(benchmark.pedantic(runs[solver], rounds=5, warmup_rounds=1)[-1], 0.125, atol=1e-2)


def test_region(benchmark):
    model = load("dey2022").at(eta=0.1005, alpha=0.225546)
    assert len(benchmark.pedantic(region, (model,), rounds=3, warmup_rounds=1).cycles) == 2


def test_branches(benchmark):
    arguments = load("dey2022").at(eta=0.1), {"alpha": (0.19, 0.25)}
    diagram = benchmark.pedantic(bifurcations, arguments, {"cycles": True}, rounds=2, warmup_rounds=1)
    assert len(diagram.of("cycle-fold")) == 2


def test_global_curves(benchmark):
    arguments = load("dey2022"), {"eta": (0.05, 0.2), "alpha": (0.19, 0.25)}
    diagram = benchmark.pedantic(bifurcations, arguments, {"cycles": True}, rounds=1, warmup_rounds=1)
    assert [len(diagram.branches_of(type)) for type in ("homoclinic", "cycle-fold")] == [3, 2]
