"""Runs that several claims and figures share, kept in a bounded amount of memory."""

import hashlib
from collections import OrderedDict
from dataclasses import dataclass, field

from replicate.measure.classification import Classification
from replicate.measure.runs import classify_run
from replicate.measure.settled import settled
from replicate.simulate.delays.past import Past
from replicate.simulate.simulation import Run, Simulation

_MOST_BYTES = 400_000_000


@dataclass
class SharedRun:
    """A run and its classifications, which may have cost a twin run each."""

    run: Run
    _classified: dict[str | None, Classification] = field(default_factory=dict)

    def classified(self, species: str | None = None) -> Classification:
        if species not in self._classified:
            self._classified[species] = classify_run(self.run, species)
        return self._classified[species]

    @property
    def size(self) -> int:
        past = self.run.past.nbytes if self.run.past else 0
        return int(self.run.fields.nbytes + 2 * self.run.series.probes.nbytes + past)


_kept: OrderedDict[tuple[object, ...], SharedRun] = OrderedDict()


def shared_run(simulation: Simulation, *, until_settled: bool = False) -> SharedRun:
    """Run the simulation, unless an identical one is still remembered."""
    start = hashlib.sha256(simulation.start().tobytes()).digest()
    past = simulation.initial.digest() if isinstance(simulation.initial, Past) else None
    key = simulation.model, repr(simulation.settings()), start, past, until_settled
    if key not in _kept:
        run = simulation.run(stop=settled(simulation) if until_settled else None)
        # One claim must not be able to change what the next one sees.
        run.fields.setflags(write=False)
        _kept[key] = SharedRun(run)
    _kept.move_to_end(key)
    shared = _kept[key]
    while sum(each.size for each in _kept.values()) > _MOST_BYTES:
        _kept.popitem(last=False)
    return shared


def forget_runs() -> None:
    """Free the memory."""
    _kept.clear()
