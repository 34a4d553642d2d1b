"""Floquet multipliers of v' = A(t) v, as logarithms, so that 1e-300 and 1e300 can sit side by side.

Steps are taken by the commutator-free Magnus method of order 4 (Blanes and Moan 2006), which is exact for
constant A however stiff. Their product is never formed: orthogonal iteration keeps it in triangular form.
A may be complex.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from replicate.dynamics.cycles.numerics.dense import multiply
from replicate.model.jit import jit
from replicate.model.model import Array

_OFFSET = np.sqrt(3) / 6
_PLAIN_SQUARINGS = 12  # these keep small entries accurate, and magnify rounding error only 4096 times
_SWEEPS = 4
_SEPARATED = 1e-11


@jit()
def _propagators(generators: Array) -> Array:
    """The exponential of each matrix, by scaling and squaring of Taylor's series.

    All but the last squarings act on exp - I, so that a slow rate beside a fast one is not lost against 1.
    """
    count, size, _ = generators.shape
    result, work = np.zeros_like(generators), np.empty_like(generators[0])
    for step in range(count):
        generator, power = generators[step], result[step]
        norm, squarings = 0.0, 0
        for entry in generator.flat:
            norm += abs(entry)
        while norm > 0.25 * 2.0**squarings and squarings < 200:
            squarings += 1
        for term in range(9, 0, -1):
            multiply(generator, power, work)
            shrink = 0.5**squarings / term
            for i in range(size):
                for j in range(size):
                    power[i, j] = (generator[i, j] + work[i, j]) * shrink
        for _ in range(squarings - _PLAIN_SQUARINGS):
            multiply(power, power, work)
            for i in range(size):
                for j in range(size):
                    power[i, j] = 2 * power[i, j] + work[i, j]
        for i in range(size):
            power[i, i] += 1
        for _ in range(min(squarings, _PLAIN_SQUARINGS)):
            multiply(power, power, work)
            for i in range(size):
                for j in range(size):
                    power[i, j] = work[i, j]
    return result


@jit()
def _sweep(propagators: Array, removed: Array, frame: Array) -> tuple[Array, Array]:
    """Carry an orthonormal frame once round, in place, keeping it normal to the `removed` unit vectors.

    The product of the propagators maps the old frame to frame @ diag(exp(logarithms)) @ upper.
    """
    size, rank = frame.shape
    logarithms, moved = np.zeros(rank), np.empty_like(frame)
    upper, triangle = np.zeros((rank, rank), frame.dtype), np.zeros((rank, rank), frame.dtype)
    for i in range(rank):
        upper[i, i] = 1.0
    for step in range(len(propagators)):
        multiply(propagators[step], frame, moved)
        for j in range(rank):
            for i in range(-1, j):
                along = 0.0
                for k in range(size):
                    along += moved[k, j] * (removed[step, k] if i < 0 else frame[k, i].conjugate())
                for k in range(size):
                    moved[k, j] -= along * (removed[step, k] if i < 0 else frame[k, i])
                if i >= 0:
                    triangle[i, j] = along
            norm = 1e-300
            for k in range(size):
                norm += (moved[k, j] * moved[k, j].conjugate()).real
            triangle[j, j] = np.sqrt(norm)
            for k in range(size):
                frame[k, j] = moved[k, j] / triangle[j, j]
        for i in range(rank):
            for k in range(i + 1, rank):
                weight = triangle[i, k] / triangle[i, i] * np.exp(min(logarithms[k] - logarithms[i], 200.0))
                for j in range(k, rank):
                    upper[i, j] += weight * upper[k, j]
            logarithms[i] += np.log(triangle[i, i].real)
    return logarithms, upper


def log_multipliers(
    matrix: Callable[[Array], Array],
    edges: Array,
    flow: Callable[[Array], Array] | None = None,
    splits: int | Array = 12,
) -> NDArray[np.complex128]:
    """Logarithms of the multipliers over [0, 1], largest first. `edges` is a mesh that resolves A.

    Where A is large an interval takes up to `splits` steps. Multipliers that shrink by 1e-16 in one of them
    come out too large, which does not affect the others.
    Given `flow`, a periodic solution, the trivial multiplier is projected out at every step and left out.
    """
    widths = np.diff(edges)
    rates = np.abs(np.linalg.eigvals(matrix(edges[:-1] + widths / 2))).max(axis=1)
    counts = np.clip(np.ceil(2 * rates * widths), 4, splits).astype(int)
    times = np.interp(np.arange(counts.sum() + 1), np.append(0, np.cumsum(counts)), edges)
    steps = np.diff(times)
    early, late = (matrix(times[:-1] + steps * (0.5 + sign * _OFFSET)) for sign in (-1, 1))
    mean, change = (early + late) / 4, _OFFSET * (late - early)
    size = mean.shape[1]
    generators = np.stack([mean - change, mean + change], axis=1) * steps[:, None, None, None]
    propagators = _propagators(generators.reshape(-1, size, size))

    removed = np.zeros((len(propagators), size))
    # A frame in general position cannot be caught in an invariant subspace of a triangular system.
    frame = np.random.default_rng(0).normal(size=(size, size))
    if flow is not None:
        directions = flow(times[1:])
        removed[1::2] = directions / np.linalg.norm(directions, axis=1, keepdims=True)
        frame[:, 0] = removed[-1]
    frame = np.linalg.qr(frame)[0][:, flow is not None :].astype(propagators.dtype, order="C")
    for _ in range(_SWEEPS):
        start = frame.copy()
        logarithms, upper = _sweep(propagators, removed, frame)
        if np.abs(np.tril(start.conj().T @ frame, -1)).max() < _SEPARATED:
            break

    # Multipliers of very different size have separated; the others share a diagonal block.
    turn, rank = start.conj().T @ frame, frame.shape[1]
    cuts = [0, *(i for i in range(1, rank) if np.abs(turn[i:, :i]).max() < _SEPARATED), rank]
    found = []
    for low, high in pairwise(cuts):
        block, largest = slice(low, high), logarithms[low:high].max()
        product = turn[block, block] * np.exp(logarithms[block] - largest) @ upper[block, block]
        found.append(largest + np.log(np.linalg.eigvals(product) + 1e-300 + 0j))
    return np.sort(np.concatenate(found))[::-1]
