"""A past that a formula gives, as the records and the chains that a run which ended at time 0 would leave."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from replicate.errors import InputError
from replicate.model.model import Model
from replicate.model.terms.gamma import Gamma
from replicate.simulate.delays.history import History
from replicate.simulate.delays.past import Past, beginning, most_records
from replicate.simulate.delays.unfolding import unfolded
from replicate.simulate.grid import Array
from replicate.simulate.plain import RightSide
from replicate.simulate.steppers.base import Setup

#: The species' fields at a time that is not positive.
Formula = Callable[[float], Array]

# Error control begins with this many intervals, and halves those that need it, up to so many.
_FIRST_INTERVALS, _MOST_INTERVALS = 41, 10_000
# The past's share of the tolerance.
_SHARE = 0.01
# A gamma delay is followed back until this much of its weight is left.
_TAIL = 1e-14


def sampled(problem: Setup, formula: Formula, points: int) -> Past:
    """At each fixed step, or so densely that interpolants through `points` records meet the tolerance."""
    model, length = problem.model, problem.remembered
    past = beginning(model, formula(0.0), None, problem.memory)
    rows = [model.species.index(name) for name in past.recorded]

    def record(time: float) -> Array:
        return formula(time)[rows]

    if rows:
        count = math.ceil(length / problem.dt * (1 - 1e-13)) if problem.dt else _FIRST_INTERVALS
        if count > (most := most_records(len(rows), problem.grid.cells)):
            raise InputError(
                f"the past that the formula gives needs {count} records, and {most} fit in memory. Use "
                "fewer cells, or a longer dt."
            )
        # The formula need not hold before the longest delay.
        times = np.maximum(np.arange(-count, 1) * (problem.dt or length / count), -length)
        past = replace(past, times=times, records=tuple(map(record, times)))
        if not problem.dt:
            past = _refined(past, record, points, _SHARE * problem.tolerance, min(most, _MOST_INTERVALS))
    return replace(past, present=_with_chains(problem, formula, past.present))


def _refined(past: Past, record: Formula, points: int, tolerance: float, most: int) -> Past:
    """Halve each interval whose middle is not interpolated well. At a jump, stop once it hardly matters."""
    found, now = np.empty_like(past.records[0]), past.records[-1]
    axes = tuple(range(1, now.ndim))
    while True:
        high = np.max([each.max(axis=axes) for each in past.records], axis=0)
        low = np.min([each.min(axis=axes) for each in past.records], axis=0)
        allowed = tolerance * (high - low) + 1e-13 * np.maximum(high, -low)
        history, added = History(past, points, past.length), {}
        wide = np.diff(past.times) > tolerance * past.length
        for time in ((past.times[:-1] + past.times[1:]) / 2)[wide].tolist():
            for row, field in enumerate(found):
                history.recall(row, -time, 0.0, now[row], field, population=False)
            history.forget()
            if np.any(np.abs(found - (exact := record(time))).max(axis=axes) > allowed):
                added[time] = exact
        if not added:
            return past
        records = dict(zip(past.times.tolist(), past.records, strict=True)) | added
        if len(records) > most:
            raise InputError(
                f"the past that the formula gives changes too abruptly to hold in {most} records. Use a "
                "larger tolerance, or a fixed dt."
            )
        times = sorted(records)
        past = replace(past, times=np.array(times), records=tuple(records[time] for time in times))


def _with_chains(problem: Setup, formula: Formula, present: Array) -> Array:
    """With each link of a gamma delay integrated up to time 0, from so long before that its start is lost."""
    from scipy import integrate, special

    model, larger = problem.model, unfolded(problem.model)
    links = slice(len(model.species), larger.integrated)
    if not (count := links.stop - links.start):
        return present
    sources = [model.species.index(name) for name in larger.sources]
    right_side = RightSide(larger.model, problem.grid)

    def rates(time: float, chains: Array) -> Array:
        fields = formula(time)[sources]
        fields[links] = chains.reshape(fields[links].shape)
        for field, delay in enumerate(larger.delays, larger.integrated):
            fields[field] = formula(time - delay)[sources[field]]
        return right_side(fields, time)[links].ravel()

    link, tolerance = _longest_link(model), 1e-9 if problem.dt else _SHARE * problem.tolerance
    ages = special.gammainccinv(count, _TAIL) * np.linspace(0, 1, 100) ** 2
    sizes = special.gammaincc(count, ages) * [
        np.abs(formula(-age * link)[sources[links]]).max() for age in ages
    ]
    if sizes[-1] > 1e-6 * sizes.max():
        raise InputError(
            "the past that the formula gives grows so fast towards early times that a gamma delay cannot "
            "average it. Give one that stays bounded."
        )
    remote = formula(first := -ages[-1] * link)[sources[links]]
    control = {"rtol": tolerance, "atol": 1e-3 * tolerance * (sizes.max() or 1), "max_step": link / 8}
    with np.errstate(all="ignore"):
        solved = integrate.solve_ivp(rates, (first, 0), remote.ravel(), t_eval=[0], **control)
    if not solved.success:
        raise InputError("the past that the formula gives is too abrupt for a gamma delay to average it.")
    present[links] = solved.y.reshape(remote.shape)
    return present


def _longest_link(model: Model) -> float:
    return max(size / each.shape for each, size in model.sizes().items() if isinstance(each, Gamma))
