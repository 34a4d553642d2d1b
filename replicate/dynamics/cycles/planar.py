"""Folds of cycles in the plane, where the multiplier is exp ∮ div f dt."""

import numpy as np

from replicate.dynamics.cycles.dense import Array
from replicate.dynamics.cycles.problems import Periodic


class PlanarFold(Periodic):
    """Cycles with ∮ div f dt = 0. Unlike the variational equation, this stays well conditioned on canards."""

    def _divergence(self, points: Array, scalars: Array) -> Array:
        """The terms of the quadrature."""
        jacobians = self.gradient(points, scalars)
        return self.reference.mesh.weights * (jacobians[:, 0, 0] + jacobians[:, 1, 1])

    def conditions(self, x: Array) -> Array:
        y, scalars = self.split(x)
        integral = self._divergence(self.reference.mesh.collocate(y)[0], scalars).sum()
        return np.append(super().conditions(x), integral)

    def condition_rows(self, x: Array) -> Array:
        mesh, (y, scalars), row = self.reference.mesh, self.split(x), np.zeros(len(x))
        points = mesh.collocate(y)[0]
        steps = np.where(self.reference.chart.signs, 1e-4 * np.minimum(self.units, 1), 1e-4 * self.units)
        slopes = [
            (self._divergence(points + shift, scalars) - self._divergence(points - shift, scalars))
            / (2 * shift.sum())
            for shift in np.diag(steps)
        ]
        by_node, by_scalar = self.split(row)
        by_node[:] = mesh.pull_back(np.column_stack(slopes))
        terms = self._divergence(points, scalars)
        by_scalar[:], integral = self.by_time(terms, len(scalars)).sum(axis=0), terms.sum()
        for index, step in self.differences(scalars).items():
            moved = scalars.copy()
            moved[index] += step
            by_scalar[index] = (self._divergence(points, moved).sum() - integral) / step
        return np.vstack([super().condition_rows(x), row])
