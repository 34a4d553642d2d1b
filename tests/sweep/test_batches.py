from collections import deque
from concurrent.futures import Future
from types import SimpleNamespace

import pytest
from distributed import KilledWorker

from replicate import ComputationError
from replicate.pool import Pool
from replicate.sweep import batches


class Rehearsal(Pool):
    """A cluster on a clock of its own. A point is a number, and takes `cost(point)` seconds."""

    def __init__(self, monkeypatch, cost, slots=2):
        self.slots, self.cost, self.now, self.tasks = slots, cost, 0.0, []
        monkeypatch.setattr(batches, "time", SimpleNamespace(monotonic=lambda: self.now))

    def point(self, site):
        self.now += self.cost(site)
        return {"site": site, "seconds": self.cost(site)}

    def completed(self, function, items):
        running = deque()
        while True:
            running.extend(item for _, item in zip(range(4 * self.slots - len(running)), items, strict=False))
            if not running:
                return
            item, future, began = running.popleft(), Future(), self.now
            try:
                future.set_result(function(item))
            except Exception as error:
                future.set_exception(error)
            self.tasks.append(self.now - began)
            yield item, future

    def sweep(self, count):
        found = list(batches.computed(self, self.point, range(count), count))
        assert sorted(site for site, _ in found) == list(range(count))
        assert all(record.get("site", site) == site for site, record in found)
        return dict(found)


def test_quick_points_share_tasks_and_slow_points_do_not(monkeypatch):
    slow = Rehearsal(monkeypatch, lambda _: 2.0)
    slow.sweep(100)
    assert len(slow.tasks) == 100
    quick = Rehearsal(monkeypatch, lambda _: 0.005)
    quick.sweep(10_000)
    assert len(quick.tasks) < 200
    assert max(quick.tasks) < 0.51
    assert quick.tasks[-1] == pytest.approx(0.005)


def test_slow_points_among_quick_ones_are_handed_back(monkeypatch):
    pool = Rehearsal(monkeypatch, lambda site: 60 if 500 <= site < 540 or site > 1990 else 0.001)
    pool.sweep(2000)
    assert max(pool.tasks) < 61


def test_a_large_cluster_ends_about_100_tasks_a_second(monkeypatch):
    pool = Rehearsal(monkeypatch, lambda _: 1.0, slots=1000)
    pool.sweep(100_000)
    assert sorted(pool.tasks)[-5000] == max(pool.tasks) == 10


def test_a_point_that_kills_workers_fails_alone_but_a_broken_installation_ends_the_sweep(monkeypatch):
    def cost(site):
        if site in (300, 301, 999):
            raise fault
        return 0.001

    fault = KilledWorker("point", None, 3)
    records = Rehearsal(monkeypatch, cost).sweep(1000)
    assert {site for site, record in records.items() if "died" in record.get("error", "")} == {300, 301, 999}
    fault = ModuleNotFoundError("replicate")
    with pytest.raises(ComputationError, match="same rd-replicate for every worker"):
        Rehearsal(monkeypatch, cost).sweep(1000)
