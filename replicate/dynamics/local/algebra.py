"""Functions of a small matrix that vanish when its eigenvalues are critical."""

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np
from scipy.linalg import eigvals, lapack, matrix_balance

from replicate.dynamics.corrector import Array
from replicate.dynamics.spectra.eigenvalues import eigenvalue_pair, exact_spectrum

#: QR errs by ε times the largest eigenvalue, so one below this share of it is too rough to be differenced.
_STIFF = 1e-5
#: Two numbers that cancel to this share of their size do so exactly, as all along a branch of centres.
_CANCELLED = 1e-13


def eigenvalues(matrix: Array) -> list[complex]:
    """Each accurate for its own size, however far apart they are. All NaN if the matrix is not finite."""
    entries = matrix.ravel().tolist()
    if not entries or not math.isfinite(sum(entries)):
        return [complex(math.nan)] * len(matrix)
    if len(entries) == 1:
        return [complex(entries[0])]
    if len(entries) == 4 and (pair := eigenvalue_pair(*entries)):
        return pair
    real, imaginary, *_ = lapack.dgeev(matrix, compute_vl=0, compute_vr=0)  # a third of NumPy's overhead
    values = list(map(complex, real.tolist(), imaginary.tolist()))
    if len(values) > 2 and min(map(abs, values)) < _STIFF * max(map(abs, values)):
        return list(exact_spectrum(matrix).tolist())
    return values


def vanishing_product(factors: Iterable[complex]) -> float:
    """A number with the sign and zeros of a real product, but the size of its three smallest factors.

    The product itself overflows, and hides its zeros, when there are many species.
    """
    ordered = sorted(factors, key=abs)
    if ordered and not ordered[0]:
        return 0.0
    return math.prod([*ordered[:3], *(factor / abs(factor) for factor in ordered[3:])]).real


def hopf_test(values: Sequence[complex]) -> float:
    """The product of λ_i + λ_j over i < j. Zero at a Hopf point, and at a neutral saddle."""
    if len(values) == 2:
        return _sum(*values).real
    return vanishing_product(_sum(a, b) for a, b in itertools.combinations(values, 2))


def discriminant(roots: Sequence[complex]) -> float:
    """The product of (r_i - r_j)² over i < j. Zero at a double root."""
    return vanishing_product(_sum(a, -b) ** 2 for a, b in itertools.combinations(roots, 2))


def _sum(a: complex, b: complex) -> complex:
    return 0j if abs(a + b) <= _CANCELLED * abs(a) else a + b


def hopf_tests(matrices: Array) -> Array:
    """`hopf_test` for a stack of matrices."""
    if matrices.shape[-1] == 2 or not np.isfinite(matrices).all():
        return matrices[..., 0, 0] + matrices[..., 1, 1]
    return np.array([hopf_test(values) for values in map(eigenvalues, matrices)])


def opposite_pair(values: Sequence[complex]) -> float:
    """λ_i λ_j for the pair that is most nearly opposite: ω² at a Hopf point, negative at a neutral saddle."""
    return math.prod(closest_pair(values, sign=-1)).real


def closest_pair(values: Sequence[complex], sign: int = 1) -> tuple[complex, complex]:
    """The two values (a, b) that come nearest to a = sign × b, for their size."""
    if len(values) == 2:
        return values[0], values[1]
    pairs = itertools.combinations(values, 2)
    return min(pairs, key=lambda pair: abs(pair[0] - sign * pair[1]) / (max(map(abs, pair)) or 1.0))


def remainder(values: Iterable[complex], kappa: float) -> tuple[float, float]:
    """(a, b) such that the characteristic polynomial is a + bλ modulo λ² + κ."""
    a, b = 1 + 0j, 0j
    for value in values:
        a, b = -a * value - b * kappa, a - b * value
    return a.real, b.real


def without(values: Iterable[complex], *targets: complex) -> list[complex]:
    """The values, less the one nearest to each target."""
    rest = list(values)
    for target in targets:
        distances = [abs(value - target) for value in rest]
        del rest[distances.index(min(distances))]
    return rest


def pair_sums(matrix: Array) -> Array:
    """The bialternate product 2 A ⊙ I, whose eigenvalues are λ_i + λ_j for i < j."""
    if len(matrix) == 2:
        return matrix[:1, :1] + matrix[1:, 1:]
    first, second = np.triu_indices(len(matrix), 1)
    i, j = first[:, None], second[:, None]
    return (
        matrix[i, first] * (j == second)
        + matrix[j, second] * (i == first)
        - matrix[i, second] * (j == first)
        - matrix[j, first] * (i == second)
    )


def pencil_roots(matrix: Array, weights: Array) -> list[complex]:
    """The finite roots q of det(matrix - q weights) = 0."""
    diagonal = weights.diagonal()
    count = np.count_nonzero(diagonal)
    if np.count_nonzero(weights) > count:
        return _general_pencil_roots(matrix, weights)
    if count < len(diagonal):
        moving, still = diagonal != 0, diagonal == 0
        try:
            eliminated = np.linalg.solve(matrix[np.ix_(still, still)], matrix[np.ix_(still, moving)])
        except np.linalg.LinAlgError:
            return []
        matrix = matrix[np.ix_(moving, moving)] - matrix[np.ix_(moving, still)] @ eliminated
        diagonal = diagonal[moving]
    return eigenvalues(matrix / diagonal[:, None])


def _general_pencil_roots(matrix: Array, weights: Array) -> list[complex]:
    """By the QZ algorithm, in balanced units."""
    if not math.isfinite(matrix.sum() + weights.sum()):
        return [complex(math.nan)] * len(matrix)
    sizes = sum(np.abs(each) / (np.abs(np.diag(each)).max() or 1.0) for each in (matrix, weights))
    units = matrix_balance(sizes, permute=False, separate=True)[1][0]
    matrix, weights = (each * units / units[:, None] for each in (matrix, weights))
    above, below = eigvals(matrix, weights, homogeneous_eigvals=True)
    finite = np.abs(below) > 1e-14 * np.abs(weights).max()
    return list((above[finite] / below[finite]).tolist())
