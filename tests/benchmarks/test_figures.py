"""What a golden costs beyond drawing its figure. Compare the two rows of the group."""

import pytest

from replicate import bifurcations, plot
from replicate.figures.golden.store import compare
from tests.models import load

pytestmark = pytest.mark.benchmark(group="figure", min_rounds=3, max_time=1)


@pytest.fixture(scope="module")
def figure():
    return plot(bifurcations(load("catalytic"), q=(0.6, 1.6), k=(0.1, 1.1)))


def test_draw(benchmark, figure, tmp_path):
    assert benchmark(figure.save, tmp_path / "figure.png").stat().st_size > 10_000


def test_draw_and_compare(benchmark, figure, tmp_path):
    compare(figure, tmp_path, "figure", update=True)
    assert benchmark(compare, figure, tmp_path, "figure").status == "matches"
