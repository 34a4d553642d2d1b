"""Whole exponential steps in compiled code, on a grid so small that matrices beat an FFT."""

from typing import Any

import numpy as np

from replicate.simulate.grid import Array
from replicate.simulate.stencil.simd import call
from replicate.simulate.steppers.etd_kernels import accept, combine, excess, summing


@summing
def evaluate(dense: Any, stage: Array, out: Array) -> None:
    """N(stage), with matrices for the transforms."""
    inverse, forward, sources, variables, rates, function, arguments = dense
    modes, cells = forward.shape
    for variable in range(len(sources)):
        first = np.uint64(sources[variable] * modes)
        for cell in range(cells):
            total = 0.0
            for mode in range(modes):
                total += inverse[variable, cell, mode] * stage[first + np.uint64(mode)]
            variables[variable, cell] = total
    call(function, arguments)
    for species in range(len(rates)):
        for mode in range(modes):
            total = 0.0
            for cell in range(cells):
                total += forward[mode, cell] * rates[species, cell]
            out[species * modes + mode] = total


@summing
def repeat(
    dense: Any,
    table: Array,
    difference: Any,
    terms: Array,
    new: Array,
    speeds: Array,
    h: float,
    tolerance: float,
    slack: float,
    steps: int,
) -> tuple[int, float]:
    """Take equal steps until one fails (none does at tolerance 0); return their number and worst excess."""
    worst = 0.0
    for taken in range(steps):
        for stage in range(len(table)):
            combine(table, stage, terms, new)
            evaluate(dense, new, terms[stage + 2])
        if tolerance:
            worst = max(worst, excess(table, difference, terms, new, speeds, h, tolerance, slack))
            if worst > 1:
                return taken, worst
        accept(terms, new)
    return steps, worst
