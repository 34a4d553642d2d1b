"""The scripts that write docs/performance.md still run, and fill rows that it has."""

from importlib.util import find_spec

import pytest

from tests.benchmarks import pages, release
from tests.benchmarks.peers import compare
from tests.benchmarks.timing import SMALL

pytestmark = pytest.mark.skipif(not SMALL, reason="at full size, `nox -s peers release` runs them")


def rows():
    return {tuple(row[:3]) for row in pages.targets()[1]}


def test_the_methods(tmp_path):
    assert compare.method_table(tmp_path / "plot.png")[1].keys() <= rows()


@pytest.mark.skipif(not find_spec("devito"), reason="the peers have an environment of their own")
def test_the_peers():
    assert compare.stencil_table()[1].keys() <= rows()


@pytest.mark.parametrize("name", release.ROWS)
def test_against_a_release(name):
    key, measure, _ = release.ROWS[name]
    assert key in rows()
    assert measure(pages.ROOT) > 0
