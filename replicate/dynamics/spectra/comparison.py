"""Proof that a linear system decays, by comparison with one that has no cancellation.

Keep the real part of each diagonal entry and the modulus of every other. No root of the system lies to the
right of this comparison matrix's own largest one, which does not depend on the units of the species.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

Matrices = NDArray[Any]


def decays(
    known: Matrices, bounded: Sequence[tuple[Matrices, Matrices]], rate: float, basis: Matrices | None = None
) -> NDArray[np.bool_]:
    """For a stack of matrices known + Σ c M, with |c| at most the first of each `bounded` pair (c, M):
    whether all roots lie left of −rate.
    """
    if basis is not None:
        inverse = np.linalg.inv(basis)
        known, bounded = inverse @ known @ basis, [(size, inverse @ each @ basis) for size, each in bounded]
    identity = np.eye(known.shape[-1], dtype=bool)
    comparison = np.where(identity, known.real + rate, np.abs(known))
    return is_m_matrix(-sum((size * np.abs(matrix) for size, matrix in bounded), comparison))


def is_m_matrix(matrices: Matrices) -> NDArray[np.bool_]:
    """For matrices with nothing positive off the diagonal: whether elimination meets only positive pivots."""
    positive = np.ones(matrices.shape[:-2], dtype=bool)
    with np.errstate(all="ignore"):
        while matrices.shape[-1]:
            pivot = matrices[..., :1, :1]
            positive &= pivot[..., 0, 0] > 0
            matrices = matrices[..., 1:, 1:] - matrices[..., 1:, :1] / pivot * matrices[..., :1, 1:]
    return positive


def triangular_basis(matrix: Matrices) -> Matrices:
    """A basis, by columns, in which the matrix is balanced and triangular."""
    balanced, scaling = scipy.linalg.matrix_balance(np.nan_to_num(matrix), permute=False)
    return scaling @ scipy.linalg.schur(balanced, output="complex")[1]
