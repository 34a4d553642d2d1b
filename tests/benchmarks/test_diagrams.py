"""The cost of a local bifurcation diagram, in one parameter and in two."""

from replicate import bifurcations
from tests.models import load, typed


def test_one_parameter(benchmark):
    diagram = benchmark(bifurcations, load("dey2022").at(eta=0.1), alpha=(0.1, 0.4))
    assert len(diagram.of("fold")) == len(diagram.of("hopf")) == 2


def test_two_parameters(benchmark):
    window = {"eta": (0.05, 0.25), "alpha": (0.15, 0.3)}
    diagram = benchmark.pedantic(bifurcations, (load("dey2022"), window), rounds=3, warmup_rounds=1)
    assert [len(diagram.of(type)) for type in ("cusp", "bautin", "bogdanov-takens")] == [2, 2, 2]


def test_the_critical_delays_of_twenty_modes(benchmark):
    model = typed(
        {"tau": 1.0},
        u="0.01*lap(u) + u*(1 - u(t - tau)) - 0.5*u*v/(1 + u)",
        v="0.02*lap(v) + v*(u/(1 + u) - 0.2 - 0.2*v)",
    )
    diagram = benchmark.pedantic(
        bifurcations, (model,), {"tau": (0, 5), "length": 7}, rounds=3, warmup_rounds=1
    )
    assert {point.mode for point in diagram.of("wave")} == set(range(1, 21))
