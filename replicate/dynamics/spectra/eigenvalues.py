"""Eigenvalues of a Jacobian, each with its own error, however far apart the rates or the units are."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import flint
import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack, matrix_balance

from replicate.dynamics.roots.exact import working_precision
from replicate.model.terms.operator import Array

_EPSILON = float(np.finfo(float).eps)
#: The relative error allowed in a state or a parameter: a few hundred roundings, as a solver leaves.
INPUT_ERROR = 1e-13
#: The relative error of an entry that suffers no cancellation.
_ENTRY_ERROR = 16 * _EPSILON
#: QR errs by ε times the norm, so a real part below this share of the norm has under ten digits.
_SLOW = 1e-6
#: Below this share it has under five.
_LOST = 1e-11
_TRIALS = 4


class Eigenvalues(NamedTuple):
    """Eigenvalues, largest real part first, and how far off the two parts of each may be."""

    values: NDArray[np.complex128]
    real_errors: Array
    imag_errors: Array

    @property
    def signs(self) -> Array:
        """The sign of each real part: 0 where it cannot be told from zero, NaN where it does not exist."""
        return np.where(np.abs(self.values.real) <= self.real_errors, 0.0, np.sign(self.values.real))

    @property
    def zeros(self) -> NDArray[np.complex128]:
        """The eigenvalues that cannot be told from zero."""
        return self.values[np.abs(self.values) <= self.real_errors + self.imag_errors]


def eigenvalues_with_errors(
    matrix: Callable[[Array, Array], Array], u: Array, p: Array, input_error: float = INPUT_ERROR
) -> Eigenvalues:
    """The eigenvalues of the real `matrix(u, p)`, such as `model.jacobian`. NaN if it is not finite.

    An error is the furthest that the eigenvalue moves in a few trials, in which u and p change by the share
    `input_error`, and each entry by its rounding. The first shows cancellation within an entry, and both
    show the eigenvalue's own conditioning, also where it is defective. Every change is relative, so neither
    units nor a fast rate that the eigenvalue does not depend on can matter.
    """
    with np.errstate(all="ignore"):
        centre = np.asarray(matrix(u, p), dtype=float)
        if not (centre.size and np.isfinite(centre).all()):
            unknown = np.full(len(centre), np.nan)
            return Eigenvalues(unknown.astype(complex), unknown, unknown)
        trials = np.array([matrix(*inputs) for inputs in nudged(u, p, input_error)])
        trials *= 1 + _ENTRY_ERROR * _directions(centre.size).reshape(trials.shape)
    matrices = np.concatenate([centre[None], trials[np.isfinite(trials).all(axis=(1, 2))]])
    balanced = lapack.dgebal(centre, scale=1, permute=0)[0]
    spectra, norm = spectrum(matrices), np.abs(balanced).sum(axis=1).max()
    floor = _ENTRY_ERROR * norm
    if np.abs(spectra[0].real).min() < _SLOW * norm:
        spectra, floor = np.array([exact_spectrum(each) for each in matrices]), 0.0
    return with_errors(spectra, floor)


def with_errors(spectra: NDArray[np.complex128], floor: Array | float) -> Eigenvalues:
    """The first row, with the furthest that each value lies from its nearest in the other rows."""
    gaps = spectra[:, None, :] - spectra[0][:, None]
    shifts = np.take_along_axis(gaps, np.abs(gaps).argmin(axis=2, keepdims=True), axis=2)[..., 0]
    errors = (np.abs(part).max(axis=0) + floor for part in (shifts.real, shifts.imag))
    return Eigenvalues(spectra[0], *errors)


def nudged(u: Array, p: Array, share: float = INPUT_ERROR) -> list[tuple[Array, Array]]:
    """A few copies of a state and parameters, with each number changed by up to `share` of itself."""
    rows = np.concatenate([u, p]) * (1 + share * _directions(len(u) + len(p)))
    return [(row[: len(u)], row[len(u) :]) for row in rows]


def spectrum(matrices: NDArray[Any]) -> NDArray[np.complex128]:
    """Eigenvalues of each matrix by QR, largest real part first; NaN for a matrix that is not finite."""
    finite = np.isfinite(matrices).all(axis=(-2, -1))[..., None]
    values = np.linalg.eigvals(np.where(finite[..., None], matrices, 0)).astype(complex)
    return np.where(finite, np.sort(values, axis=-1)[..., ::-1], np.nan)


def eigenvalue_pair(a: float, b: float, c: float, d: float) -> list[complex]:
    """Those of [[a, b], [c, d]], as shifts of its diagonal. Empty if they are equal, or out of range."""
    half, product = (a - d) / 2, b * c
    square = half * half + product
    if not 1e-280 < abs(square) < math.inf:
        return []
    root = math.sqrt(abs(square))
    if square < 0:
        return [complex((a + d) / 2, root), complex((a + d) / 2, -root)]
    shift = product / (half + math.copysign(root, half))
    return [complex(a + shift), complex(d - shift)]


def moduli(matrix: Array) -> list[float]:
    """The absolute values of the eigenvalues of one finite, real matrix."""
    pair = eigenvalue_pair(*matrix.ravel().tolist()) if len(matrix) == 2 else []
    return [abs(value) for value in pair or np.linalg.eigvals(matrix).tolist()]


def determinant(matrix: NDArray[Any]) -> Any:
    """Of one matrix, or of a stack."""
    if matrix.shape == (2, 2):
        return matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0]
    if matrix.shape[-1] == 2:
        return matrix[..., 0, 0] * matrix[..., 1, 1] - matrix[..., 0, 1] * matrix[..., 1, 0]
    return np.linalg.det(matrix)


def determinant_slope(matrix: NDArray[Any], change: NDArray[Any]) -> Any:
    """d/dt det(matrix + t change) at t = 0, by replacing one row at a time: the matrix may be singular."""
    if matrix.shape == change.shape == (2, 2):
        (a, b), (c, d) = matrix.tolist()
        (da, db), (dc, dd) = change.tolist()
        return np.asarray((da * d - db * c) + (a * dd - b * dc))[()]
    replaced = np.eye(matrix.shape[-1], dtype=bool)[:, :, None]
    return determinant(np.where(replaced, change[..., None, :, :], matrix[..., None, :, :])).sum(axis=-1)


def sharpened(spectra: NDArray[np.complex128], matrix_at: Callable[[Any], Array]) -> NDArray[np.complex128]:
    """Spectra from QR, with those found again exactly whose leading real part is lost among the fast ones."""
    lost = np.abs(spectra[..., 0].real) < _LOST * np.abs(spectra).max(axis=-1)
    for place in map(tuple, np.argwhere(lost)):
        if np.isrealobj(matrix := matrix_at(place)):
            spectra[place] = exact_spectrum(matrix)
    return spectra


def eigenvector(matrix: Array, value: complex) -> Array:
    """The unit eigenvector of an eigenvalue that is real, or nearly so. Its largest entry is positive."""
    balanced, (units, _) = matrix_balance(matrix, permute=False, separate=True)
    # Rows of one size keep a fast rate from swamping the others in the singular value decomposition.
    rows = np.abs(balanced).max(axis=1, keepdims=True)
    shifted = (balanced - value * np.eye(len(matrix))) / np.where(rows > 0, rows, 1)
    vector = units * np.linalg.svd(shifted).Vh[-1]
    vector = (vector / vector[np.abs(vector).argmax()]).real
    return np.asarray(vector / np.linalg.norm(vector) + 0.0)


@functools.cache
def _directions(size: int) -> Array:
    return np.random.default_rng(0).uniform(-1, 1, (_TRIALS, size))


def exact_spectrum(matrix: Array) -> NDArray[np.complex128]:
    """The roots of the characteristic polynomial, which is formed in rational arithmetic."""
    entries = [flint.fmpq(*entry.as_integer_ratio()) for entry in matrix.ravel().tolist()]
    polynomial = flint.fmpq_mat(*matrix.shape, entries).charpoly().numer()
    with working_precision(128):
        roots = [root for root, count in polynomial.complex_roots() for _ in range(count)]
    values = [complex(0 if root.real.contains(0) else float(root.real), float(root.imag)) for root in roots]
    return np.sort(values)[::-1]
