"""Linear algebra on tiny matrices inside compiled loops, where a LAPACK call costs more than its work."""

import numpy as np
from numpy.typing import NDArray

from replicate.model.jit import jit
from replicate.model.model import Array


@jit(_nrt=False, forceinline=True)
def factor(matrix: Array, pivots: NDArray[np.int64]) -> None:
    """Overwrite a matrix with its LU factors, with partial pivoting."""
    size = len(pivots)
    for column in range(size):
        best = column
        for row in range(column + 1, size):
            if abs(matrix[row, column]) > abs(matrix[best, column]):
                best = row
        pivots[column] = best
        for j in range(column, size):
            matrix[column, j], matrix[best, j] = matrix[best, j], matrix[column, j]
        for row in range(column + 1, size):
            matrix[row, column] /= matrix[column, column]
            for j in range(column + 1, size):
                matrix[row, j] -= matrix[row, column] * matrix[column, j]


@jit(_nrt=False, forceinline=True)
def substitute(factors: Array, pivots: NDArray[np.int64], vector: Array) -> None:
    """Overwrite a right-hand side with the solution."""
    size = len(pivots)
    for column in range(size):
        vector[column], vector[pivots[column]] = vector[pivots[column]], vector[column]
        for row in range(column + 1, size):
            vector[row] -= factors[row, column] * vector[column]
    for row in range(size - 1, -1, -1):
        for j in range(row + 1, size):
            vector[row] -= factors[row, j] * vector[j]
        vector[row] /= factors[row, row]


@jit()
def multiply(left: Array, right: Array, out: Array) -> None:
    """out = left @ right."""
    for i in range(left.shape[0]):
        for j in range(right.shape[1]):
            total = 0.0
            for k in range(left.shape[1]):
                total += left[i, k] * right[k, j]
            out[i, j] = total


@jit()
def triangularise(matrix: Array, columns: int) -> None:
    """Make the leading columns upper triangular by Householder reflections of whole rows."""
    height, width = matrix.shape
    for column in range(columns):
        norm = 0.0
        for row in range(column, height):
            norm += matrix[row, column] ** 2
        norm = np.copysign(np.sqrt(norm), matrix[column, column])
        matrix[column, column] += norm
        weight = 1 / (norm * matrix[column, column])
        for j in range(column + 1, width):
            along = 0.0
            for row in range(column, height):
                along += matrix[row, column] * matrix[row, j]
            along *= weight
            for row in range(column, height):
                matrix[row, j] -= along * matrix[row, column]
        matrix[column, column] = -norm
