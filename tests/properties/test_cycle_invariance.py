"""A branch of cycles does not depend on units, on the spread of rates, or on the window."""

import re
from functools import cache

import numpy as np
import pytest

from replicate import bifurcations, parse_model

# Each has its rates, whether its species are signed, and a window of m.
SYSTEMS = {
    # A subcritical Hopf point at the origin, and a fold of cycles.
    "fold": ({"x": "(m + x^2 - x^4)*x - y", "y": "x"}, True, (-0.5, 0.5)),
    # Gray-Scott: one species has a source, and the cycle ends in a loop.
    "loop": ({"x": "m*(1 - x) - x*y^2", "y": "x*y^2 - (m + 0.05)*y"}, False, (0.02, 0.04)),
    # A cycle that runs into a fold of equilibria.
    "snic": ({"x": "x*(1 - x^2 - y^2) - y*(m - x)", "y": "y*(1 - x^2 - y^2) + x*(m - x)"}, True, (0.5, 2)),
}


@cache
def summary(name, time=1.0, x=1.0, y=1.0, fast=0.0, widening=1.0):
    """The points and the ends of the branches, in the original units. `fast` is the rate of a follower."""
    rates, signed, (low, high) = SYSTEMS[name]
    rates = {s: f"time*unit_{s}*(" + re.sub("([xy])", r"(\1/unit_\1)", f) + ")" for s, f in rates.items()}
    if fast:
        rates["w"] = f"{fast}*(x - w)"
    lines = [f'name = "test"\nparameters = {{ m = {high}, time = {time}, unit_x = {x}, unit_y = {y} }}']
    for species, rate in rates.items():
        lines.append(f'[species.{species}]\nreaction = "{rate}"\nrange = [{"-inf" if signed else 0}, inf]')
    window = (min(low * widening, low / widening), high * widening)
    diagram = bifurcations(parse_model("\n".join(lines)), m=window, cycles=True)
    branches = diagram.branches_of("cycle")
    assert all(branch.finished for branch in branches), diagram.warnings
    points = [point for point in diagram if point.cycle and low < point.parameters["m"] < high]
    return (
        sorted(end.reason for branch in branches for end in branch.ends),
        [point.type for point in points],
        [point.parameters["m"] for point in points],
        [point.period * time for point in points if point.period],
    )


def assert_unchanged(name, **change):
    (ends, types, places, periods), expected = summary(name, **change), summary(name)
    assert len(types) == 1
    assert (ends, types) == expected[:2]
    assert places == pytest.approx(expected[2], rel=1e-6)
    assert periods == pytest.approx(expected[3], rel=1e-5)


@pytest.mark.parametrize("name", SYSTEMS)
class TestCycles:
    @pytest.fixture
    def generator(self, name):
        return np.random.default_rng(list(SYSTEMS).index(name))

    def test_in_other_units(self, name, generator):
        time, x, y = 10.0 ** generator.uniform(-9, 9, 3)
        assert_unchanged(name, time=time, x=x, y=y)

    def test_with_a_fast_species_that_feeds_nothing_back(self, name, generator):
        assert_unchanged(name, fast=10.0 ** generator.uniform(8, 11))

    def test_in_a_wider_window(self, name, generator):
        assert_unchanged(name, widening=10.0 ** generator.uniform(1, 2))
