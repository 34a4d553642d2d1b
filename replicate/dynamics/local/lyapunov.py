"""The first Lyapunov coefficient of a Hopf point."""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.dynamics.corrector import Array
from replicate.dynamics.local.algebra import without
from replicate.dynamics.local.linear import Linearisation
from replicate.errors import ComputationError
from replicate.model.series import Series, algebra
from replicate.model.special import elementary

_elementary = functools.lru_cache(maxsize=256)(elementary)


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
    if linear.window.is_delayed and linear.waves.delays:
        return _with_delays(linear, omega)
    second, third = (model.derivative(order, linear.u, linear.p) for order in (2, 3))
    if linear.face.absent:
        second, third = (tensor[np.ix_(*[rows] * tensor.ndim)] for tensor in (second, third))
    sizes, identity = np.maximum(np.abs(linear.u[rows]), linear.face.floors), np.eye(len(rows))
    critical = min(linear.eigenvalues, key=lambda value: abs(value - 1j * omega))
    if not critical.imag:
        return math.nan
    try:
        q, adjoint = _eigenvectors(jacobian, linear.eigenvalues, critical, sizes)
        mean = _inverse(jacobian, sizes) @ (second @ q @ q.conj())
        harmonic = _inverse(2j * omega * identity - jacobian, sizes) @ (second @ q @ q)
    except np.linalg.LinAlgError:
        return math.nan
    terms = (
        np.array([third @ q @ q @ q.conj(), -2 * second @ q @ mean, second @ q.conj() @ harmonic]) @ adjoint
    )
    total = float(terms.sum().real)
    return 0.0 if abs(total) < 1e-14 * np.abs(terms).sum() else total / (2 * omega)


def _eigenvectors(
    jacobian: Array, values: list[complex], critical: complex, sizes: Array
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The right vector q, of length 1, and the left one p with p·q = 1.

    J − λ̄ removes the conjugate mode, however close it is, and inverse iteration removes any others. Beside a
    Bogdanov-Takens point, a product of inverses or a needlessly small shift would leave only noise.
    """
    identity = np.eye(len(jacobian))
    rights = lefts = jacobian - critical.conjugate() * identity
    if others := without(values, critical, critical.conjugate()):
        gap, omega = min(abs(value - critical) for value in others), abs(critical.imag)
        shift = min(max(1e-5 * gap, 1e-8 * omega), omega)
        matrix = (jacobian - (critical + shift) * identity) / shift
        rows = np.abs(matrix) @ sizes
        matrix *= sizes / rows[:, None]
        for _ in range(4):
            rights = sizes[:, None] * np.linalg.solve(matrix, rights / rows[:, None])
            lefts = np.linalg.solve(matrix.T, (lefts * sizes).T).T / rows
    largest = np.abs(rights.diagonal()).argmax()
    q = rights[:, largest] / np.linalg.norm(rights[:, largest])
    return q, lefts[largest] / (lefts[largest] @ q)


def _with_delays(linear: Linearisation, omega: float) -> float:
    """The same number, from u = zq + z²h₂₀ + zz̄h₁₁ + … with z′ = iωz + c z²z̄, as l1 = Re c / ω.

    A delay multiplies each term by its symbol at that term's own frequency. With N the coefficients of the
    right side, Δ(2iω)h₂₀ = N₂₀, Δ(0)h₁₁ = N₁₁ and c = p·N₂₁, where p·Δ′(iω)q = 1.
    """
    waves, equations, series = linear.waves, linear.model.equations, algebra((2, 1))
    place, rates = series.place, np.array([1j * omega * (a - b) for a, b in series.place])
    sizes, identity = np.maximum(np.abs(linear.u), linear.face.kinetics.floors), np.eye(len(linear.u))
    fields = np.array([series.constant(value) for value in linear.u])

    def right_side() -> NDArray[np.complex128]:
        known: dict[Any, Series] = dict(zip(equations.state, fields, strict=True))
        known |= zip(equations.parameters, map(series.constant, linear.p), strict=True)
        for term in equations.terms:
            symbol = term.operator.multiplier(0.0, waves.delays.get(term.operator, 0.0), 1, lam=rates)
            known[term.output] = symbol * series.evaluate(term.argument, known)
        return np.array([series.evaluate(_elementary(rate), known) for rate in equations.rates])

    try:
        mode = waves.vectors(0.0, 1j * omega)
        mode = mode.scaled(1 / float(np.linalg.norm(mode.right)))
        fields[:, place[1, 0]], fields[:, place[0, 1]] = mode.right, mode.right.conj()
        forcing = right_side()
        for index in (place[2, 0], place[1, 1]):
            matrix = rates[index] * identity - waves.operator(0.0, rates[index])
            fields[:, index] = _inverse(matrix, sizes) @ forcing[:, index]
    except (np.linalg.LinAlgError, ComputationError):
        return math.nan
    return float((mode.left @ right_side()[:, -1]).real / omega)


def _inverse(matrix: NDArray[Any], sizes: Array) -> NDArray[Any]:
    """Pivots are chosen in rows of one size, so that neither units nor a fast rate can mislead them."""
    rows = np.abs(matrix) @ sizes
    return np.asarray(sizes[:, None] * np.linalg.inv(matrix * sizes / rows[:, None]) / rows)
