"""The linearisation about a uniform state, and the test functions for waves on it.

Waves are labelled by q = k², and grow by the eigenvalues of L(q) = J(q) - qD. A Turing point is a double root
in q of det L, and a wave point is one of the product of λ_i + λ_j. Without kernels these are polynomials
whose roots are the eigenvalues of a pencil, so the test is their discriminant and needs no grid. With
kernels, each extremum in q is a test of its own.
"""

import itertools
import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from replicate.dynamics.corrector import Array
from replicate.dynamics.local import algebra
from replicate.dynamics.local.faces import Face
from replicate.dynamics.local.window import Window
from replicate.model import kernels

#: Kernels are followed to this value of wavenumber × width: some 30 lobes of a top-hat.
_LOBES = np.arange(0.5, 100, 0.5)
_DECADES = np.geomspace(1e-3, 1, 48)
#: Takes (low, middle, high) to 13 points that include all three.
_SUBDIVISION = np.maximum(0, 1 - np.abs(np.linspace(0, 2, 13) - np.arange(3)[:, None]))


class Linearisation:
    """At the state u and parameters p, for perturbations of the species that are present on a face."""

    def __init__(self, window: Window, face: Face, u: Array, p: Array) -> None:
        self.window, self.model, self.face, self.u, self.p = window, window.model, face, u, p
        self.whole_jacobian = self.model.jacobian(u, p)
        self.jacobian = self.whole_jacobian[face.block] if face.absent else self.whole_jacobian

    @cached_property
    def eigenvalues(self) -> list[complex]:
        return algebra.eigenvalues(self.jacobian)

    @cached_property
    def rate(self) -> float:
        """A typical rate, which does not depend on the units of the species."""
        return math.sqrt(np.abs(self.jacobian * self.jacobian.T).sum())

    @cached_property
    def repeated(self) -> list[complex]:
        """Eigenvalues that a symmetry makes multiple."""
        return algebra.repeated(self.eigenvalues, 1e-11 * self.rate)

    @cached_property
    def diffusion(self) -> Array:
        return self.model.diffusion(self.p)

    @cached_property
    def _kernels(self) -> list[tuple[str, float, Array]]:
        """For each kernel that has a width: its kind, its width, and the matrix that it multiplies."""
        if not self.model.equations.averages:
            return []
        n, found = len(self.u), []
        columns = self.model.derivative(1, self.u, self.p)[:, n:].T
        for average, width, column in zip(
            self.model.equations.averages, self.model.widths(self.p).tolist(), columns, strict=True
        ):
            if width:
                found.append((average.kernel, width, np.outer(column, np.arange(n) == average.species)))
        return found

    def whole_operator(self, q: Array | float) -> Array:
        """L(q) for all species, shape (*q.shape, n, n)."""
        q = np.asarray(q)[..., None, None]
        matrix = self.whole_jacobian - q * np.diag(self.diffusion)
        for kernel, width, coupling in self._kernels:
            # Odd continuation to q < 0, where a corrector may stray on its way to q = 0.
            change = kernels.transform(kernel, np.sqrt(np.abs(q)) * width, self.window.dim) - 1
            matrix = matrix + np.sign(q) * change * coupling
        return matrix

    def operator(self, q: Array | float) -> Array:
        return self.whole_operator(q)[self.face.block] if self.face.absent else self.whole_operator(q)

    def operator_slope(self, q: float) -> Array:
        """dL/dq."""
        matrix = -np.diag(self.diffusion)
        for kernel, width, coupling in self._kernels:
            x = max(math.sqrt(abs(q)) * abs(width), 1e-8)
            matrix = (
                matrix + kernels.transform_slope(kernel, x, self.window.dim) * width**2 / (2 * x) * coupling
            )
        return matrix[self.face.block]

    def tangencies(self, type: str, skip: float | None = None) -> dict[str, tuple[float, float]]:
        """The test functions for "turing" or "wave" points with continuous k, as name -> (value, q).

        `skip` leaves out the double root at that q.
        """
        size, diffusion = len(self.jacobian), self.diffusion[self.face.rows]
        least = (1 if type == "turing" else 2) + (not self._kernels)
        if size < least or (not self._kernels and diffusion.min() == diffusion.max()):
            return {}
        if type == "wave" and size > (2 if self._kernels else 3):
            return self._humps()
        if self._kernels:
            test = algebra.determinant if type == "turing" else algebra.hopf_tests
            found = _extrema(lambda q: test(self.operator(q)), self._grid)
            return _named(
                type, [(value, q) for value, q in found if skip is None or abs(q - skip) > 0.02 * skip]
            )
        roots = _roots(type, self.jacobian, diffusion)
        if skip is not None and len(roots) > 1:
            roots = algebra.without(roots, skip, skip)
        if len(roots) < 2:
            return {}
        pairs = list(itertools.combinations(roots, 2))
        a, b = min(pairs, key=lambda pair: abs(pair[0] - pair[1]))
        repeated = (1e-13 * abs(a)) ** 2  # by a symmetry, and all along the branch
        return {
            type: (
                algebra.vanishing_product(((a - b) * (a - b) for a, b in pairs), repeated),
                (a + b).real / 2,
            )
        }

    def _humps(self) -> dict[str, tuple[float, float]]:
        """Maxima in q of the growth rates of complex pairs. With many species the product has too many."""

        def spectra(q: Array) -> NDArray[np.complex128]:
            return np.sort_complex(np.linalg.eigvals(np.nan_to_num(self.operator(q))))[:, ::-1]

        def growth(level: int, q: Array) -> Array:
            return spectra(q)[:, level].real

        tests: dict[str, tuple[float, float]] = {}
        sampled = spectra(self._grid)
        for level in range(0, sampled.shape[1], 2):  # A complex pair fills two neighbouring levels.
            rates = sampled[:, level].real
            wanted = (sampled[:, level].imag != 0) & (np.diff(rates, prepend=np.inf) > 0)
            smooth = []
            for value, q in _extrema(partial(growth, level), self._grid, rates, wanted):
                (values,) = spectra(np.array([q]))
                # Where two growth rates cross, sorting makes a corner that is no maximum of either.
                if np.count_nonzero(np.abs(values.real - value) < 1e-3 * abs(values[level])) == 2:
                    smooth.append((value, q))
            tests |= _named(f"wave {level}", smooth)
            if rates.max() < 0:
                break
        return tests

    def largest_critical(self) -> float:
        """A bound on the q at which any eigenvalue can cross the imaginary axis."""
        if not self._kernels:
            types = ("turing", "wave")[: len(self.u)]
            roots = [
                root.real for type in types for root in _roots(type, self.whole_jacobian, self.diffusion)
            ]
            return max([0.0, *filter(math.isfinite, roots)])
        return self._perron_bound()

    def _perron_bound(self) -> float:
        """L(q) is stable once qD dominates the moduli of the reaction terms."""
        moduli = np.abs(self.whole_jacobian) + 2 * sum(np.abs(matrix) for _, _, matrix in self._kernels)
        roots = [abs(root) for root in algebra.pencil_roots(moduli, self.diffusion)]
        if self._kernels and not self.diffusion.all():
            roots.append((_LOBES[-1] / min(abs(width) for _, width, _ in self._kernels)) ** 2)
        return max([0.0, *filter(math.isfinite, roots)])

    def is_resolved(self) -> bool:
        """Whether the grid follows the ripples of each top-hat kernel to the largest critical wavenumber."""
        widths = [abs(width) for kernel, width, _ in self._kernels if kernel == "tophat"]
        return not widths or self.largest_critical() * max(widths) ** 2 <= 1.01 * _LOBES[-1] ** 2

    @cached_property
    def _grid(self) -> Array:
        top, moving = 1.5 * math.sqrt(self._perron_bound()), self.diffusion[self.diffusion > 0]
        spread = math.log10(moving.max() / moving.min()) / 2 if len(moving) else 0.0
        parts = [np.zeros(1), top * _DECADES ** (1 + spread / 3)]
        for kernel, width, _ in self._kernels:
            lobes = (_LOBES if kernel == "tophat" else _LOBES[:10]) / abs(width)
            parts.append(lobes[lobes < top])
        k = np.unique(np.concatenate(parts))
        k = k[np.concatenate([[True], np.diff(k) > 1e-3 * k[1:]])]
        return k**2


def _roots(type: str, jacobian: Array, diffusion: Array) -> list[complex]:
    if type == "turing":
        return algebra.pencil_roots(jacobian, diffusion)
    return algebra.pencil_roots(algebra.pair_sums(jacobian), np.diag(algebra.pair_sums(np.diag(diffusion))))


def _named(prefix: str, extrema: list[tuple[float, float]]) -> dict[str, tuple[float, float]]:
    """Ranks shift when an extremum appears, so each number of extrema has names of its own."""
    return {f"{prefix} {rank}/{len(extrema)}": extremum for rank, extremum in enumerate(extrema)}


def _extrema(
    function: Callable[[Array], Array],
    grid: Array,
    values: Array | None = None,
    wanted: NDArray[np.bool_] | None = None,
) -> list[tuple[float, float]]:
    """(value, place) of the first interior extrema that the grid shows, refined by parabolas."""
    values = function(grid) if values is None else values
    rises = np.diff(values)
    visible = np.abs(rises[:-1]) + np.abs(rises[1:]) > 1e-11 * np.abs(values[1:-1])
    if wanted is not None:
        visible &= wanted[1:-1]
    peaks = 1 + np.flatnonzero((rises[:-1] * rises[1:] < 0) & visible)[:40]
    if not len(peaks):
        return []
    low, place, high = grid[peaks - 1], grid[peaks], grid[peaks + 1]
    signs, rows = np.sign(rises[peaks - 1])[:, None], np.arange(len(peaks))
    # Narrow each bracket first, or a parabola could lead to a neighbour of the opposite kind.
    for _ in range(2):
        finer = np.column_stack([low, place, high]) @ _SUBDIVISION
        best = 1 + np.argmax(signs * function(finer[:, 1:-1].ravel()).reshape(len(peaks), -1), axis=1)
        low, place, high = finer[rows, best - 1], finer[rows, best], finer[rows, best + 1]
    for fraction in (0.05, 0.005):
        step = fraction * (high - low)
        before, middle, after = function(np.concatenate([place - step, place, place + step])).reshape(3, -1)
        shift = np.nan_to_num((before - after) / (2 * (before - 2 * middle + after)))
        place = np.clip(place + step * shift, low, high)
    return list(zip(function(place).tolist(), place.tolist(), strict=True))
