"""The roots of a characteristic equation with delays, det Δ(λ) = 0 with Δ = λI − A − Σ σ_c(λ) B_c.

Each delay is replaced by a linear system of ODEs: the Legendre coefficients of the past for a fixed delay,
which gives the Padé approximant of exp(−λτ), and the exact chain of stages for a gamma delay. The eigenvalues
of the whole are then refined by Newton's method on Δ itself, which also exposes those that are artefacts.
The number of coefficients comes from a proved bound on the frequency of any root that grows.
"""

import contextlib
import functools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from replicate.dynamics.spectra.comparison import is_m_matrix
from replicate.dynamics.spectra.eigenvalues import determinant, determinant_slope, spectrum
from replicate.errors import ComputationError
from replicate.model.equations import Chain
from replicate.model.terms.gamma import Gamma
from replicate.model.terms.operator import LAMBDA, Array, Operator

Roots = NDArray[np.complex128]
Levels = NDArray[np.intp]

#: The levels of resolution: numbers of Legendre coefficients, and the |λτ| up to which each is accurate.
_ORDERS = np.array([5, 8, 11, 16, 23, 32, 45, 64, 90, 128, 181, 256])
_REACHES = 2 * _ORDERS - 4.2 * np.cbrt(_ORDERS)
#: The levels that are spent on roots which decay: in a search for thresholds, and for a growth rate.
_WATCHING, _DECAYING = 3, 5
#: An eigenvalue is an artefact if its Newton step would change a delay's symbol by this share.
_ARTEFACT = 0.03
#: A delay below this share of the fastest time scale only perturbs the roots, and needs no ODEs.
_BRIEF = 1e-7
#: exp(−λτ) must stay finite at a fast root that no delay acts on.
_DEEPEST = 100.0
#: With more unknowns than this, as on a grid, a determinant may overflow and its slope is costly.
_FEW = 6


class _Filter(NamedTuple):
    """m′ = matrix m + inlet u, whose output is outlet · m."""

    matrix: Array
    inlet: Array
    outlet: Array

    def then(self, other: "_Filter") -> "_Filter":
        gap = np.zeros((len(self.inlet), len(other.inlet)))
        matrix = np.block([[self.matrix, gap], [np.outer(other.inlet, self.outlet), other.matrix]])
        return _Filter(matrix, np.append(self.inlet, gap[0]), np.append(gap[:, 0], other.outlet))


class Characteristic:
    """A stack of such equations. `lagged` maps each chain of delays to its B, and `sizes` gives the delays.

    Roots come along a last axis, largest real part first. A row with fewer than the others ends in −∞.
    """

    def __init__(
        self, instant: NDArray[Any], lagged: Mapping[Chain, NDArray[Any]], sizes: Mapping[Operator, float]
    ) -> None:
        self._instant, self._sizes = instant, sizes
        self._lagged = {chain: matrices for chain, matrices in lagged.items() if matrices.any()}
        self._delays = {operator for chain in self._lagged for operator in chain}
        self._fixed = max((sizes[each] for each in self._delays if not _stages(each)), default=0.0)

    def rightmost(self, count: int) -> Roots:
        """Every root that grows, and at least the `count` rightmost."""
        proved = self._levels(0.0)
        levels = np.clip(proved, 1, len(_ORDERS) - 1)
        roots = self._solved(levels, -math.inf, count)
        if (roots[proved == len(_ORDERS), 0].real <= 0).any():
            raise ComputationError(
                f"a delay of {self._fixed:g} spans over {_REACHES[-1] / math.tau:.0f} periods of the fastest "
                "oscillation that might grow, which is too many to decide stability. Shorten the delay."
            )
        if self._fixed <= 0:
            return roots
        # A root that decays may lie further out than any that grows, most of all near a free oscillation.
        edge = np.maximum(np.nan_to_num(roots[:, count - 1].real), -_DEEPEST / self._fixed)
        free = spectrum(self._instant)
        ringing = np.abs(free.imag).max(axis=1, where=np.abs(free.imag) > -free.real, initial=0.0)
        most = np.maximum(_DECAYING, np.searchsorted(_REACHES[:-2], 1.3 * ringing * self._fixed))
        deep = np.searchsorted(_REACHES, -2.5 * edge * self._fixed)
        finer = np.minimum(np.maximum(self._levels(edge), deep), most)
        return self._solved(np.maximum(levels, finer), -math.inf, count) if (finer > levels).any() else roots

    def right_of(self, edge: float) -> Roots:
        """Every root that grows or is about to, and those found between them and Re λ = edge < 0."""
        wanted = np.minimum(self._levels(edge), len(_ORDERS) - 1)
        if wanted.max() > _WATCHING:
            wanted = np.minimum(wanted, np.maximum(self._levels(0.0) + 1, _WATCHING))
        return self._solved(wanted, edge, 1)

    def slowest(self) -> Roots:
        """The leading root among those of low frequency, with no proof that it leads all."""
        return self._solved(np.full(len(self._instant), _WATCHING), -math.inf, 1)[:, 0]

    def is_resolved(self) -> NDArray[np.bool_]:
        """Whether the finest level reaches every root that can grow."""
        return self._levels(0.0) < len(_ORDERS)

    def refined(self, roots: Roots, rows: Any = slice(None)) -> Roots:
        """By Newton's method, from one guess for each of the `rows`. NaN where the guess is near no root."""
        with np.errstate(all="ignore"):
            step = self._step(roots, rows)
            for operator in self._delays:
                value, slope = self._symbol((operator,), roots)
                step[~(np.abs(step * slope) < _ARTEFACT * np.maximum(np.abs(value), 1))] = np.nan
            for _ in range(8):
                roots = roots - step
                if not (np.abs(step) > 1e-8 * np.abs(roots)).any():
                    break
                step = self._step(roots, rows)
        return roots

    def _step(self, roots: Roots, rows: Any) -> Roots:
        lam, identity = roots[:, None, None], np.eye(self._instant.shape[-1])
        matrix, change = lam * identity - self._instant[rows], identity
        for chain, matrices in self._lagged.items():
            value, slope = self._symbol(chain, lam)
            matrix, change = matrix - value * matrices[rows], change - slope * matrices[rows]
        if len(identity) > _FEW:
            return _trace_step(matrix, change)
        value, slope = determinant(matrix), determinant_slope(matrix, change)
        return np.where((value == 0) | (slope == 0), 0, value / slope)

    def _symbol(self, chain: Chain, lam: Any) -> tuple[Any, Any]:
        """σ and ∂σ/∂λ."""
        value, slope = 1.0, 0.0
        for operator in chain:
            size = self._sizes[operator]
            safe = _stages(operator) or not size
            at = lam if safe else np.where(lam.real * size < -_DEEPEST, -_DEEPEST / size, lam)
            own, change = (operator.multiplier(0.0, size, 1, lam=at, by=by) for by in ((), (LAMBDA,)))
            value, slope = value * own, slope * own + value * change
        return value, slope

    def _levels(self, edge: Array | float) -> Levels:
        """The least level that reaches every root right of Re λ = edge, or −1 if there is no such root.

        There |σ(λ)| ≤ σ(edge), and λ is no root while the diagonal of Δ dominates the rest. That is tried in
        the species themselves and, if it asks for much, in the eigenvectors of A.
        """
        if self._fixed <= 0:
            return np.zeros(len(self._instant), dtype=int)
        edges = np.broadcast_to(edge, len(self._instant))[:, None, None]
        bounded = [np.abs(self._symbol(chain, edges)[0]) * each for chain, each in self._lagged.items()]
        frequencies = np.append(0.0, _REACHES / self._fixed)[:, None, None]

        def least(instant: NDArray[Any], others: list[NDArray[Any]]) -> Levels:
            identity = np.eye(instant.shape[-1], dtype=bool)
            across = np.maximum(edges - instant.real, 0)[:, None]
            along = np.maximum(frequencies - np.abs(instant.imag)[:, None], 0)
            comparison = np.where(identity, np.hypot(across, along), -np.abs(instant)[:, None])
            return (
                np.count_nonzero(
                    ~is_m_matrix(comparison - np.asarray(sum(map(np.abs, others)))[:, None]), axis=1
                )
                - 1
            )

        levels = least(self._instant, bounded)
        if levels.max() > _WATCHING and np.isfinite(self._instant).all():
            basis = np.linalg.eig(self._instant).eigenvectors
            basis[~(np.linalg.cond(basis) < 1e10)] = np.eye(basis.shape[-1])
            instant, *others = (np.linalg.solve(basis, each @ basis) for each in (self._instant, *bounded))
            levels = np.minimum(levels, least(instant, others))
        return levels

    def _solved(self, levels: Levels, edge: float, width: int) -> Roots:
        """The roots right of `edge` at each row's level, in at least `width` columns."""
        groups = [np.flatnonzero(levels == level) for level in np.unique(levels[levels >= 0])]
        found = [spectrum(self._generator(rows, _ORDERS[levels[rows[0]]])) for rows in groups]
        roots = np.full((len(levels), max([width, *(each.shape[1] for each in found)])), -np.inf, complex)
        for rows, each in zip(groups, found, strict=True):
            roots[rows, : each.shape[1]] = each
        undefined, wanted = np.isnan(roots[:, 0]), roots.real > edge
        if self._lagged:
            roots[wanted] = self.refined(roots[wanted], np.nonzero(wanted)[0])
        roots = np.sort(np.where(wanted & np.isfinite(roots), roots, -np.inf), axis=1)[:, ::-1]
        roots[undefined] = np.nan
        return roots[:, : max(width, np.isfinite(roots).sum(axis=1).max(initial=0))]

    def _generator(self, rows: Levels, order: int) -> NDArray[Any]:
        """The matrices of the ODEs for the species, and for the past of each that a delay reads."""
        instant, species = self._instant[rows], self._instant.shape[-1]
        rate = max(np.abs(each[rows]).max() for each in (self._instant, *self._lagged.values()))
        blocks = []
        for chain, matrices in self._lagged.items():
            lasting = [each for each in chain if self._sizes[each] * rate > _BRIEF]
            if lasting:
                filters = (_filter(_stages(each), order, self._sizes[each]) for each in lasting)
                past = functools.reduce(_Filter.then, filters)
                blocks += [(past, j, matrices[rows, :, j]) for j in np.flatnonzero(matrices.any(axis=(0, 1)))]
            else:
                instant = instant + matrices[rows]
        size = species + sum(len(past.inlet) for past, _, _ in blocks)
        whole = np.zeros((len(rows), size, size), np.result_type(instant, *self._lagged.values()))
        whole[:, :species, :species], start = instant, species
        for past, j, column in blocks:
            own = slice(start, start := start + len(past.inlet))
            whole[:, own, own], whole[:, own, j] = past.matrix, past.inlet
            whole[:, :species, own] = column[..., None] * past.outlet
        return whole if whole.imag.any() else whole.real


def _trace_step(matrices: NDArray[Any], changes: NDArray[Any]) -> Roots:
    """det/det′ by Jacobi's formula, det′/det = tr(Δ⁻¹Δ′). It is 0 where Δ is singular."""
    steps = np.zeros(len(matrices), complex)
    for row, (matrix, change) in enumerate(zip(*np.broadcast_arrays(matrices, changes), strict=True)):
        with contextlib.suppress(np.linalg.LinAlgError):
            steps[row] = 1 / np.trace(np.linalg.solve(matrix, change))
    return steps


def _stages(operator: Operator) -> int:
    """The shape of a gamma delay; 0 for a fixed delay."""
    return operator.shape if isinstance(operator, Gamma) else 0


def _filter(stages: int, order: int, delay: float) -> _Filter:
    if stages:
        identity, rate = np.eye(stages), stages / delay
        return _Filter(rate * (np.eye(stages, k=-1) - identity), rate * identity[0], identity[-1])
    # Galerkin's method for the transport of the past, in Legendre polynomials of its age.
    degree = np.arange(order)
    weights, signs = (2 * degree + 1) / delay, (-1.0) ** degree
    matrix = -weights[:, None] * np.where(degree[:, None] < degree, 1, np.outer(signs, signs))
    return _Filter(matrix, weights * signs, np.ones(order))
