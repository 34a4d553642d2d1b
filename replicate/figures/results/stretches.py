"""Split a branch where its stability changes."""

import numpy as np
from numpy.typing import ArrayLike

from replicate.figures.layers import Array


def stretches(points: Array, flags: ArrayLike, special: ArrayLike = False) -> tuple[Array, Array]:
    """The parts of a polyline where a flag holds and where it does not, each broken by rows of NaN.

    The flag of a `special` sample, a bifurcation point, is ignored, and the change falls exactly on it.
    Elsewhere a change falls half way between two samples.
    """
    held = np.asarray(flags, dtype=bool)
    marked = np.broadcast_to(np.asarray(special, dtype=bool), held.shape)
    both = marked[:-1] & marked[1:]
    first = np.where(both, held[:-1] & held[1:], np.where(marked[:-1], held[1:], held[:-1]))
    second = np.where(both, first, np.where(marked[1:], held[:-1], held[1:]))
    parts: dict[bool, list[Array]] = {True: [], False: []}
    gap, current = np.full(points.shape[1], np.nan), None
    for start, end, before, after in zip(
        points[:-1], points[1:], first.tolist(), second.tolist(), strict=True
    ):
        if before != current:
            parts[before] += [gap, start]
        if before != after:
            parts[before].append((start + end) / 2)
            parts[after] += [gap, (start + end) / 2]
        parts[after].append(end)
        current = after
    with_flag, without = (np.reshape(parts[flag][1:], (-1, len(gap))) for flag in (True, False))
    return with_flag, without
