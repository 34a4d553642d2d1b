"""The first Lyapunov coefficient of a Hopf point."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.dynamics.corrector import Array
from replicate.dynamics.local.linear import Linearisation


def first_lyapunov(linear: Linearisation, omega: float) -> float:
    """l1, negative if the Hopf point is supercritical; NaN where it has no value.

        l1 = Re <p, C(q, q, q̄) - 2 B(q, J⁻¹ B(q, q̄)) + B(q̄, (2iω - J)⁻¹ B(q, q))> / (2ω)

    with Jq = iωq, Jᵀp = -iωp and <q, q> = <p, q> = 1, where B and C are the second and third derivatives of
    the kinetics (Kuznetsov, Elements of Applied Bifurcation Theory).
    Terms that cancel to rounding error give 0.
    """
    model, rows, jacobian = linear.model, linear.face.rows, linear.jacobian
    if not omega > 0:
        return math.nan
    second, third = (
        model.derivative(order, linear.u, linear.p)[np.ix_(*[rows] * (order + 1))] for order in (2, 3)
    )
    sizes, identity = np.maximum(np.abs(linear.u[rows]), linear.face.floors), np.eye(len(rows))
    critical = min(linear.eigenvalues, key=lambda value: abs(value - 1j * omega))
    try:
        # Next to an eigenvalue the resolvent projects on it, and its cube does so to rounding error.
        resolvent = _inverse(jacobian - (critical + 1e-8 * omega) * identity, sizes)
        projector = np.linalg.matrix_power(resolvent / np.trace(resolvent), 3)
        largest = np.abs(np.diag(projector)).argmax()
        q = projector[:, largest] / np.linalg.norm(projector[:, largest])
        adjoint = projector[largest] / (projector[largest] @ q)
        mean = _inverse(jacobian, sizes) @ (second @ q @ q.conj())
        harmonic = _inverse(2j * omega * identity - jacobian, sizes) @ (second @ q @ q)
    except np.linalg.LinAlgError:
        return math.nan
    terms = (
        np.array([third @ q @ q @ q.conj(), -2 * second @ q @ mean, second @ q.conj() @ harmonic]) @ adjoint
    )
    total = float(terms.sum().real)
    return 0.0 if abs(total) < 1e-14 * np.abs(terms).sum() else total / (2 * omega)


def _inverse(matrix: NDArray[Any], sizes: Array) -> NDArray[Any]:
    """Pivots are chosen in rows of one size, so that neither units nor a fast rate can mislead them."""
    rows = np.abs(matrix) @ sizes
    return np.asarray(sizes[:, None] * np.linalg.inv(matrix * sizes / rows[:, None]) / rows)
