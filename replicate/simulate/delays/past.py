"""The whole state of a model with delays: its present, and as much of its past as still matters."""

import hashlib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from replicate.errors import InputError
from replicate.model.model import Model
from replicate.model.terms.delay import Delay
from replicate.simulate.delays.unfolding import has_delays, longest_delay, unfolded
from replicate.simulate.grid import Array

#: Times that differ by less than this share are one time, reached by different sums.
SAME_TIME = 1e-12
#: Bytes of records that a run may hold.
MOST_PAST = 2**31
# What Python spends on each record besides its numbers.
_RECORD_OVERHEAD = 200

_HOLD = "To hold its last fields constant over the past instead, start from `run.final` or a .npy file."


@dataclass(frozen=True, eq=False, repr=False)
class Past:
    """What a run with delays carries on from. Its arrays are shared, and must not be changed.

    `present` holds the fields called `names`: the species, then those that unfolding adds, each of which
    derives from one of `sources`. `records` holds the species `recorded` at each of `times`, up to now. A
    time that comes twice is a break, with the value before it and after. A record at −∞ lasts until the next.
    """

    names: tuple[str, ...]
    sources: tuple[str, ...]
    present: Array
    recorded: tuple[str, ...]
    times: Array
    records: tuple[Array, ...]

    @property
    def final(self) -> dict[str, Array]:
        """Each species' field now."""
        rows = zip(self.names, self.sources, self.present, strict=True)
        return {name: field for name, source, field in rows if name == source}

    @property
    def length(self) -> float:
        """How far back it reaches."""
        return float(self.times[-1] - self.times[0])

    @property
    def nbytes(self) -> int:
        return self.present.nbytes + sum(record.nbytes for record in self.records)

    @property
    def labels(self) -> dict[str, tuple[str, ...]]:
        """What a file stores as text."""
        return {"names": self.names, "sources": self.sources, "recorded": self.recorded}

    @property
    def arrays(self) -> dict[str, Array]:
        """What a file stores as numbers."""
        return {"present": self.present, "times": self.times, "records": np.array(self.records)}

    @classmethod
    def restored(cls, labels: Mapping[str, Sequence[str]], arrays: Mapping[str, Array]) -> "Past":
        names, sources, recorded = (tuple(labels[key]) for key in ("names", "sources", "recorded"))
        present, times, records = (arrays[key] for key in ("present", "times", "records"))
        if len(present) != len(names) or records.shape != (len(times), len(recorded), *present.shape[1:]):
            raise ValueError("the parts of its past do not fit together")
        return cls(names, sources, present, recorded, times, tuple(records))

    def digest(self) -> str:
        found = hashlib.sha256(repr((self.names, self.recorded)).encode())
        for array in (self.present, self.times, *self.records):
            found.update(np.ascontiguousarray(array, dtype="<f8").tobytes())
        return found.hexdigest()[:32]

    def mapped(self, change: Callable[[Array], Array]) -> "Past":
        """With `change` applied to every stack of fields, as in moving to another grid."""
        present = change(self.present)
        records = (change(each) if len(each) else present[:0] for each in self.records)
        return replace(self, present=present, records=tuple(records))

    def with_fields(self, species: tuple[str, ...], fields: Array) -> "Past":
        """The same past, after which these species jump to other values."""
        present = self.present.copy()
        present[[self.names.index(name) for name in species]] = fields
        return replace(self, present=present)

    def stacked(self) -> tuple[Array, tuple[str, ...]]:
        """Every field that it holds in one array, the species first, and the species that each is of."""
        return np.concatenate([self.present, *self.records]), self.sources + self.recorded * len(self.records)

    def unstacked(self, fields: Array) -> "Past":
        """The inverse of `stacked`, for other values."""
        present, records = np.split(fields, [len(self.present)])
        shape = len(self.records), *self.records[0].shape
        return replace(self, present=present, records=tuple(records.reshape(shape)))

    def __repr__(self) -> str:
        return f"Past({len(self.times)} records of {self.recorded}, reaching back {self.length:g})"


def recorded_species(model: Model, memory: float | None) -> tuple[str, ...]:
    """Those that a fixed delay looks back on, or may in a run that follows."""
    equations, sizes = model.equations, model.sizes()
    delayed = {
        term.argument
        for term in equations.held
        if isinstance(term.operator, Delay) and (sizes[term.operator] or memory)
    }
    return tuple(name for name, u in zip(model.species, equations.state, strict=True) if u in delayed)


def inherited(start: object, model: Model, memory: float | None) -> Past | None:
    """The past that a start brings with it, which only a run does. Any other is held constant."""
    if not has_delays(model):
        if memory:
            raise InputError("`memory` is how much of the past to keep, and this model has no delay.")
        return None
    if not (isinstance(start, Past) or hasattr(start, "past")):
        return None
    past: Past | None = getattr(start, "past", start)  # type: ignore[arg-type]
    _check_serves(past, model, memory)
    return past


def _check_serves(past: Past | None, model: Model, memory: float | None) -> None:
    """Refuse to go on from a run that did not keep all that this model looks back on."""
    larger, needed = unfolded(model), longest_delay(model)
    if past is None:
        if len(larger.sources) == len(model.species):
            return
        raise InputError(f"this model has a delay, and the run to start from has none, so no past. {_HOLD}")
    for name in larger.model.species[len(model.species) : larger.integrated]:
        if name not in past.names:
            raise InputError(f"the run to start from lacks this model's gamma delay ({name}). {_HOLD}")
    missing = [name for name in recorded_species(model, memory) if name not in past.recorded]
    if missing or past.length < needed - SAME_TIME * (needed + past.times[-1]):
        kept = f"no past of {', '.join(missing)}" if missing else f"only {past.length:.4g} of its past"
        raise InputError(
            f"this model has a delay of {needed:g}, and the run to start from kept {kept}. Run that one with "
            f"the same delayed species and memory={needed:g}. {_HOLD}"
        )


def beginning(model: Model, fields: Array, earlier: Past | None, memory: float | None) -> Past:
    """The state at time 0, where the species are `fields`. Before, they were `earlier`, or else the same."""
    larger, recorded = unfolded(model), recorded_species(model, memory)
    now = fields[[model.species.index(name) for name in recorded]]
    present = fields[[model.species.index(name) for name in larger.sources]]
    if earlier is None:
        times, records = [-math.inf, 0.0], [now, now]
    else:
        for link in range(len(fields), larger.integrated):
            present[link] = earlier.present[earlier.names.index(larger.model.species[link])]
        times, records = list(earlier.times - earlier.times[-1]), list(earlier.records)
        if recorded != earlier.recorded:
            records = [record[[earlier.recorded.index(name) for name in recorded]] for record in records]
    # The slope jumps at a start, and the fields themselves may: noise is added to the present alone.
    return Past(
        larger.model.species, larger.sources, present, recorded, np.array([*times, 0]), (*records, now)
    )


def most_records(species: int, cells: int) -> int:
    """How many records fit in memory."""
    return MOST_PAST // (8 * species * cells + _RECORD_OVERHEAD)
