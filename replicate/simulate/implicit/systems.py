"""Solve (shift − J) x = b, where J is the whole Jacobian or only its blocks of reactions.

Pivots stay on the diagonal. The result then does not depend on the species' units, and keeps the relative
accuracy of tiny populations. A pivot is small only for a step that is too long for some growth.
"""

from collections.abc import Callable

import numpy as np

from replicate.simulate.grid import Array
from replicate.simulate.implicit.jacobian import Entries, Jacobian

Solve = Callable[[Array], Array]


class Blocks:
    """The reactions alone, by Gauss-Jordan elimination in all cells at once."""

    def __init__(self, jacobian: Jacobian, species: int, cells: int) -> None:
        self._jacobian, self._slopes = jacobian, np.zeros((species, species, cells))

    def linearise(self, fields: Array, time: float) -> None:
        self._slopes[*np.transpose(self._jacobian.pairs)] = self._jacobian.blocks(fields, time)

    def factorised(self, shift: float) -> Solve:
        species = len(self._slopes)
        inverse = shift * np.eye(species)[:, :, None] - self._slopes
        for i in range(species):
            column = inverse[:, i].copy()
            inverse[:, i], inverse[i, i] = 0.0, 1.0
            inverse[i] /= column[i]
            for j in (*range(i), *range(i + 1, species)):
                inverse[j] -= column[j] * inverse[i]
        return lambda b: np.einsum("ijc,jc->ic", inverse, b.reshape(species, -1)).ravel()


class Sparse:
    """Reactions and transport, by sparse LU."""

    def __init__(self, jacobian: Jacobian, species: int, cells: int) -> None:
        self._jacobian, self._size = jacobian, species * cells
        places = np.transpose(jacobian.pairs)[..., None] * cells + np.arange(cells)
        self._rows, self._columns = places.reshape(2, -1)
        self._transport: Entries | None = None

    def linearise(self, fields: Array, time: float) -> None:
        from scipy import sparse

        size, transport = self._size, self._jacobian.transport(fields, time)
        if transport is not self._transport:
            keys = np.concatenate([self._columns, transport.columns]) * size
            keys += np.concatenate([self._rows, transport.rows])
            places, self._slots = np.unique(keys, return_inverse=True)
            starts = np.searchsorted(places, np.arange(size + 1) * size)
            pattern = (places % size).astype(np.intc), starts.astype(np.intc)
            self._matrix = sparse.csc_array((np.zeros(len(places)), *pattern), (size, size))
            self._transport, self._diagonal = transport, places % (size + 1) == 0
        values = np.concatenate([self._jacobian.blocks(fields, time).ravel(), transport.values])
        self._values = np.bincount(self._slots, values)

    def factorised(self, shift: float) -> Solve:
        from scipy.sparse.linalg import splu

        self._matrix.data = shift * self._diagonal - self._values
        try:
            factors = splu(
                self._matrix, "MMD_AT_PLUS_A", 0.0, relax=1, panel_size=4, options={"SymmetricMode": True}
            )
        except RuntimeError:  # exactly singular
            return lambda b: b * np.nan
        solve: Solve = factors.solve
        return solve
