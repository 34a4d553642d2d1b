"""The linearisation about a uniform state, and the test functions for waves on it.

Waves are labelled by q = k², and grow by the eigenvalues of L(q) = J(q) - qD. A Turing point is a double root
in q of det L, and a wave point is one of the product of λ_i + λ_j. Where J is constant these are polynomials
whose roots are the eigenvalues of a pencil, so the test is their discriminant and needs no grid. With
kernels or higher derivatives, each extremum in q is a test of its own.

Each conserved total is a root q = 0 of det L, which is left out. Long waves grow as −q times an eigenvalue of
the totals' effective diffusion matrix, so a band can also open at q = 0: see `long_waves`.
"""

import math
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.dynamics.corrector import Array
from replicate.dynamics.local import algebra, rightmost
from replicate.dynamics.local.faces import Face
from replicate.dynamics.local.window import ParameterBox
from replicate.dynamics.neutral import ConservedWaves, pinned_jacobian, waves_on
from replicate.dynamics.peaks import extrema, maxima
from replicate.dynamics.spectra.eigenvalues import determinant
from replicate.dynamics.waves import Waves

#: The ripples of a kernel's symbol are followed for this many lobes, to wavenumber × width ≈ 100.
_LOBES = 32
#: The limit q → 0⁺, which conserved totals set apart from the uniform mode.
LONGEST = 1e-200


class Linearisation:
    """At the state u and parameters p, for perturbations of the species that are present on a face."""

    def __init__(self, window: ParameterBox, face: Face, u: Array, p: Array) -> None:
        self.window, self.model, self.face, self.u, self.p = window, window.model, face, u, p
        self.whole_jacobian = pinned_jacobian(self.model, u, p)
        self.jacobian = self.whole_jacobian.take(face.places) if face.absent else self.whole_jacobian

    @property
    def is_finite(self) -> bool:
        return math.isfinite(sum(self.jacobian.ravel().tolist()))

    @cached_property
    def eigenvalues(self) -> list[complex]:
        return algebra.eigenvalues(self.jacobian)

    @cached_property
    def waves(self) -> Waves:
        return waves_on(self.model, self.u, self.window.dim, self.p)

    @cached_property
    def block(self) -> tuple[Any, ...]:
        """The part of L that has thresholds of its own.

        An absent species that only diffuses has none. With a flux or an average in its rate, it may.
        """
        absent = self.face.absent
        only_diffuse = absent and self.waves.is_classical and not self.waves.has_kernel_on(absent)
        return self.face.block if only_diffuse else (...,)

    def operator(self, q: Array | float) -> Array:
        """That part of L(q), with the shape (*q.shape, n, n)."""
        return self.waves.operator(q)[self.block]

    def steady_operator(self, q: Array | float) -> Array:
        """A matrix that is singular where that part of L(q) is, but for the roots of totals."""
        waves = self.waves
        return waves.divided(q)[0][self.block] if isinstance(waves, ConservedWaves) else self.operator(q)

    def steady_slope(self, q: float) -> Array:
        """Its derivative by q."""
        waves = self.waves
        return (waves.divided(q)[1] if isinstance(waves, ConservedWaves) else waves.slope(q))[self.block]

    @property
    def moving_totals(self) -> int:
        """How many totals are conserved only as a whole, and not at each place."""
        waves = self.waves
        return len(waves.neutral.pivots) - waves.neutral.still if isinstance(waves, ConservedWaves) else 0

    def long_waves(self, type: str) -> float:
        """Zero where the effective diffusion has an eigenvalue 0 ("turing"), or a pair ±iω ("wave")."""
        if type == "turing":
            return float(determinant(self.steady_operator(0.0)))
        # At a fold one eigenvalue has a pole, which the Jacobian's determinant cancels.
        factor = float(determinant(self.jacobian)) ** (self.moving_totals - 1)
        return algebra.hopf_test(self.effective_diffusion()) * factor

    def effective_diffusion(self) -> list[complex]:
        """Its eigenvalues. In a long wave the reactions are at rest, and only the totals spread."""
        assert isinstance(self.waves, ConservedWaves)
        neutral = self.waves.neutral
        moving = neutral.pivots[neutral.still :]
        try:
            resting = np.linalg.inv(neutral.replaced(self.whole_jacobian, neutral.weights))[:, moving]
        except np.linalg.LinAlgError:
            return [complex(math.nan)] * len(moving)
        return algebra.eigenvalues(-self.waves.divided(0.0)[0][moving] @ resting)

    def tangencies(self, type: str, skip: float | None = None) -> dict[str, tuple[float, float]]:
        """The test functions for "turing" or "wave" points with continuous k, as name -> (value, q).

        `skip` leaves out the double root at that q.
        """
        diffusion = self.waves.diffusion_matrix[self.block]
        size, affine = len(diffusion), self.waves.is_affine
        least = (1 if type == "turing" else 2) + affine
        if size < least or not self.waves.is_spatial or (affine and _is_scalar(diffusion)):
            return {}
        if type == "wave" and size > (3 if affine else 2):
            return self._peaks_of_pairs()
        if not affine:
            test = partial(self._test, type)
            places = extrema(test, self._grid, test(self._grid))
            if not len(places):
                return {}
            if skip is not None:
                places = places[np.abs(places - skip) > 0.02 * skip]
            return _named(type, list(zip(test(places).tolist(), places.tolist(), strict=True)))
        roots = self._critical(type, self.block)
        if skip is not None and len(roots) > 1:
            roots = algebra.without(roots, skip, skip)
        if len(roots) < 2:
            return {}
        return {type: (algebra.discriminant(roots), sum(algebra.closest_pair(roots)).real / 2)}

    def _critical(self, type: str, block: tuple[Any, ...]) -> list[complex]:
        """Where L = J − qD: the q at which an eigenvalue is zero, or two are opposite."""
        totals, diffusion = self.moving_totals, self.waves.diffusion_matrix[block]
        jacobian = (self.waves.operator(LONGEST) if totals else self.whole_jacobian)[block]
        if type == "turing":
            roots = algebra.pencil_roots(jacobian, diffusion)
        else:
            roots = algebra.pencil_roots(algebra.pair_sums(jacobian), algebra.pair_sums(diffusion))
        neutral = totals if type == "turing" else math.comb(totals, 2)
        return sorted(roots, key=abs)[neutral:] if neutral else roots

    def _test(self, type: str, q: Array) -> Array:
        """det L(q) for Turing points, and the product of λ_i + λ_j for wave points."""
        if type == "turing":
            return np.asarray(determinant(self.steady_operator(q.ravel()))).reshape(q.shape)
        return algebra.hopf_tests(self.operator(q.ravel())).reshape(q.shape)

    def _peaks_of_pairs(self) -> dict[str, tuple[float, float]]:
        """The growth rate of each complex pair, at its maxima in q.

        With many species this replaces the product of λ_i + λ_j, most of whose extrema mean nothing.
        """

        # With its largest entries first, a stiff matrix keeps its small eigenvalues accurate.
        order = np.argsort(-np.abs(np.diag(self.whole_jacobian[self.block])))

        def pairs(q: Array) -> NDArray[np.complex128]:
            """One of each complex pair, fastest growing first, and then -∞ for the other eigenvalues."""
            values = np.linalg.eigvals(np.nan_to_num(self.operator(q))[..., order[:, None], order])
            return np.sort_complex(np.where(values.imag > 0, values, -np.inf))[..., ::-1]

        def growth(level: int, q: Array) -> Array:
            return pairs(q)[..., level].real

        tests: dict[str, tuple[float, float]] = {}
        for level, rates in enumerate(pairs(self._grid).real.T):
            smooth = []
            for q in maxima(partial(growth, level), self._grid, rates).tolist():
                before, peak, after = pairs(q * np.array([0.999, 1, 1.001]))[:, level]
                # Sorting makes false maxima where a pair is born or overtakes another: the eigenvalue jumps.
                if abs(before - 2 * peak + after) < 1e-4 * abs(peak) < math.inf:
                    smooth.append((float(peak.real), q))
            tests |= _named(f"wave {level}", smooth)
            if rates.max() == -math.inf:
                break
        return tests

    def peaks(self, known: rightmost.Root | None = None) -> list[rightmost.Root]:
        """With drift or a delay: the waves that grow faster than their neighbours in k, fastest first."""
        if not self.waves.is_spatial or self.waves.is_ill_posed:
            return []
        return rightmost.at_peaks(self.waves, self._grid[1:], known, drifts=self.window.drifts)

    def estimate(self, name: str, q: float, omega: float) -> float:
        """With drift or a delay: "q", "kappa" or "omega" of the root that was iω at q, at a place nearby."""
        if name == "q":
            return min((at for at, _ in self.peaks()), key=lambda at: abs(at - q), default=math.nan)
        (roots,) = self.waves.characteristic(np.array([q])).right_of(self.waves.horizon)
        root = complex(roots[np.argmin(np.abs(roots - 1j * omega))])
        # A wave that stands still has no frequency to go by, so a change of its growth rate counts too.
        return omega + abs(root - 1j * omega) if name == "omega" else -(root * root).real

    def is_long(self, q: float) -> bool:
        """Whether a wave is far longer than any scale of the model."""
        return bool(q < self._grid[1])

    def largest_critical(self) -> float:
        """A bound on the q at which any eigenvalue can cross the imaginary axis."""
        widths = self.waves.widths.values()
        if self.waves.is_affine:
            types = ("turing", "wave")[: len(self.u)]
            roots = [root.real for type in types for root in self._critical(type, (...,))]
            return max([0.0, *filter(math.isfinite, roots)])
        # A kernel can turn a species that does not diffuse at any wavenumber, so all its lobes count.
        lobes = 0.0 if self.waves.damps_short_waves else _LOBES * math.pi / min(widths, default=math.inf)
        return max(self.waves.bound(), lobes) ** 2

    def reaches_all_roots(self) -> bool:
        """Whether a delay is short enough for every root that can grow to be found."""
        if self.waves.is_ill_posed:
            return True
        return bool(self.waves.characteristic(self._grid[::4]).is_resolved().all())

    def is_resolved(self) -> bool:
        """Whether the grid follows the ripples of each kernel to the largest critical wavenumber."""
        widths = [width for operator, width in self.waves.widths.items() if operator.ripples]
        return not widths or math.sqrt(self.largest_critical()) * max(widths) <= 1.01 * _LOBES * math.pi

    @cached_property
    def _grid(self) -> Array:
        return np.maximum(self.waves.grid(_LOBES) ** 2, LONGEST if self.moving_totals else 0.0)


def _is_scalar(matrix: Array) -> bool:
    """Whether it is a multiple of the identity."""
    entries = matrix.ravel().tolist()
    return bool(entries == ([entries[0]] + [0.0] * len(matrix)) * (len(matrix) - 1) + [entries[0]])


def _named(prefix: str, found: list[tuple[float, float]]) -> dict[str, tuple[float, float]]:
    """Ranks shift when an extremum appears, so each number of extrema has names of its own."""
    return {f"{prefix} {rank}/{len(found)}": extremum for rank, extremum in enumerate(found)}
