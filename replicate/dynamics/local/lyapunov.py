"""The first Lyapunov coefficient of a Hopf point."""

import math

import numpy as np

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
    lift = np.eye(len(linear.u))[:, rows]
    second, third = (model.derivative(order, linear.u, linear.p)[rows] for order in (2, 3))
    try:
        values, vectors = np.linalg.eig(jacobian)
        critical = np.argmin(np.abs(values - 1j * omega))
        identity = np.eye(len(rows))
        # The adjoint vector, from a bordered system: the other eigenvectors need not be independent.
        bordered = np.zeros((len(rows) + 1,) * 2, dtype=complex)
        bordered[:-1, :-1] = jacobian.T - values[critical] * identity
        bordered[-1, :-1], bordered[:-1, -1] = vectors[:, critical], vectors[:, critical].conj()
        adjoint = np.linalg.solve(bordered, np.eye(len(rows) + 1)[-1])[:-1]
        q = lift @ vectors[:, critical]
        mean = lift @ np.linalg.solve(jacobian, second @ q @ q.conj())
        harmonic = lift @ np.linalg.solve(2j * omega * identity - jacobian, second @ q @ q)
    except np.linalg.LinAlgError:
        return math.nan
    terms = (
        np.array([third @ q @ q @ q.conj(), -2 * second @ q @ mean, second @ q.conj() @ harmonic]) @ adjoint
    )
    total = float(terms.sum().real)
    return 0.0 if abs(total) < 1e-14 * np.abs(terms).sum() else total / (2 * omega)
