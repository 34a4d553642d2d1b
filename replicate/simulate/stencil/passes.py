"""Run passes over the grid, in compiled code that serves every model.

A *band* is the rows that one thread computes. It works on all levels at once, each `reach` rows behind the
last, so rings of a few rows can hold them. The state then crosses memory once for the whole pass, and bands
are independent. If a level advances by all rows at a time, each is finished in turn. The arithmetic on a cell
is the same either way, and so are the bits.

The functions call one another by address. Linking them would compile each again with its callers.
"""

from typing import Any

from replicate.model.jit import jit, record
from replicate.simulate.stencil.compiled import compiled
from replicate.simulate.stencil.levels import LEVEL, SOURCE, SYSTEM, TARGET
from replicate.simulate.stencil.simd import (
    BLOCK,
    DOUBLE,
    NO_DENORMALS,
    by_sign,
    call,
    entry,
    exchange,
    float_mode,
    give_way,
    larger,
    largest,
    load,
    magnitude,
    pause,
    peek,
    peek_address,
    poke,
    spread,
    step,
    store,
)
from replicate.simulate.step_control import MEASURES, NEGLIGIBLE, judge, propose

# A band has the rows `low` to `high` - 1 of the last level. Earlier levels reach further, but no further than
# `lowest` and `highest`. `slots` lists the row tables, and `errors` holds the MEASURES of each species.
BAND = record("state low high lowest highest at_once slots errors")
_IDLE, _POSTED, _TAKEN = range(3)
# A thread looks for work this many times, or for about half a millisecond, before it sleeps.
_PATIENCE = 25_000

_BAND, _LEVEL, _MEASURES = BAND.itemsize, LEVEL.itemsize, MEASURES.itemsize
_INPUT = LEVEL.fields["input"][1]  # type: ignore[index]


@compiled(SYSTEM, LEVEL)
def measure(system: Any, level: Any, slots: int, low: int, high: int, errors: int) -> None:
    """Move rows of the new state to the target, and compare them with the old state and the embedded one."""
    length, width, pitch = system.length, system.width, system.pitch
    inward = -DOUBLE if system.periodic else DOUBLE
    zero, one, negligible = spread(0.0), spread(1.0), spread(NEGLIGIBLE)
    for species in range(0, system.stride, pitch):
        above = below = top = bottom = change = relative = broken = spread(-1e308)
        for row in range(low, high, DOUBLE):
            old, target = peek_address(system.source + row), peek_address(system.target + row)
            new, embedded = entry(slots, level.input, row), entry(slots, level.output, row)
            holes, at = peek_address(system.holes + row) - species, species
            while at < species + pitch:
                run = at
                while at < run + length:
                    before, after, hole = load(old + at), load(new + at), load(holes + at)
                    store(target + at, after * step(magnitude(after) - negligible) + zero)
                    after = after + hole  # `larger` passes over a nan
                    error = load(embedded + at) - after
                    above, below = larger(error, above), larger(zero - error, below)
                    top, bottom = larger(after, top), larger(zero - after, bottom)
                    change = larger(magnitude(after - before), change)
                    size = larger(magnitude(before), magnitude(after)) + negligible
                    relative = larger(magnitude(error) / size, relative)
                    broken = larger(by_sign(error * zero + one, zero, hole + one), broken)
                    at += BLOCK
                at, run = run + width, run + target
                poke(run - DOUBLE, peek(run + system.before))
                poke(run + length, peek(run + system.after))
                poke(run - 2 * DOUBLE, peek(run + system.before + inward))
                poke(run + length + DOUBLE, peek(run + system.after - inward))
        for found in (above, below, top, bottom, change, relative, broken):
            poke(errors, largest(larger(found, spread(peek(errors)))))
            errors += DOUBLE


@compiled(SYSTEM, BAND)
def band(system: Any, band: Any) -> None:
    """Compute one band of the pass in hand."""
    mode = float_mode(-1, NO_DENORMALS)
    slots, reach, last = band.slots, system.reach, system.count - 1
    poke(slots + SOURCE * DOUBLE, system.source)
    poke(slots + TARGET * DOUBLE, system.target)
    for at in range(0, system.species * _MEASURES, DOUBLE):
        poke(band.errors + at, -1e308)
    for front in range(band.low - reach * last, band.high + reach * last, band.at_once):
        for k in range(last + 1):
            level, first, margin = system.levels + k * _LEVEL, front - reach * k, reach * (last - k)
            low = DOUBLE * max(max(first, band.low - margin), band.lowest)
            high = DOUBLE * min(min(first + band.at_once, band.high + margin), band.highest)
            if low < high:
                if system.average:
                    call(system.average, (system.plan, entry(slots, peek_address(level + _INPUT), 0)))
                call(system.stage, (system.address, level, slots, low, high))
                if system.measure and k == last:
                    call(system.measure, (system.address, level, slots, low, high, band.errors))
    float_mode(0, mode)


@compiled(SYSTEM)
def run(system: Any, passes: int) -> None:
    """Run the pass in hand so many times. This thread takes any band that no other has begun."""
    second, end = system.first_band + _BAND, system.first_band + system.bands * _BAND
    for _ in range(passes):
        for each in range(second, end, _BAND):
            exchange(each, _IDLE, _POSTED)
        call(system.band, (system.address, system.first_band))
        for each in range(second, end, _BAND):
            if exchange(each, _POSTED, _TAKEN):
                call(system.band, (system.address, each))
                exchange(each, _TAKEN, _IDLE)
        for each in range(second, end, _BAND):
            while not exchange(each, _IDLE, _IDLE):
                give_way()
        if not system.measure:
            system.source, system.target = system.target, system.source
            system.steps += system.together


@compiled(SYSTEM)
def serve(system: Any, own: int) -> None:
    """Take a band whenever `run` posts it. Waking a thread takes longer than a small pass, so it lingers."""
    idle = 0
    while idle < _PATIENCE:
        idle += 1
        if exchange(own, _POSTED, _TAKEN):
            call(system.band, (system.address, own))
            exchange(own, _TAKEN, _IDLE)
            idle = 0
        pause()


@jit(_nrt=False, nogil=True, no_cfunc_wrapper=True)
def integrate(system: Any, levels: int, control: Any, schemes: Any, species: Any, errors: Any) -> None:
    """Take error-controlled steps in one band, without returning to Python."""
    while control.time < control.until and control.radius_age < control.radius_lifetime:
        index = propose(control, schemes)
        system.time, system.h = control.time, control.taken
        system.levels, system.count = levels + schemes[index].first * _LEVEL, schemes[index].stages
        call(system.band, (system.address, system.first_band))
        if judge(control, schemes, index, species, errors):
            system.source, system.target = system.target, system.source
