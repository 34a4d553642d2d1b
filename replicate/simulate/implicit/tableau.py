"""A Rosenbrock method, which solves one linear system for each stage and never iterates.

    k_i = h F(t + α_i h, u + Σ α_ij k_j) + h J Σ γ_ij k_j + γ_i h² ∂F/∂t,     u ← u + Σ b_i k_i.

It is run in the variables x_i = Σ γ_ij k_j, which need no product with J. Hairer and Wanner (1996), IV.7.
"""

from collections.abc import Callable, Sequence

import numpy as np

from replicate.simulate.grid import Array
from replicate.simulate.implicit.systems import Solve

Rows = Sequence[Sequence[float]]


class Tableau:
    """`alpha` and `beta` = α + γ are given below the diagonal, on which `gamma` stands.

    The method is stiffly accurate: b is the last row of β. The estimate of the error is held to a `share` of
    the tolerance. A W-method, which keeps its order with any J, is stable with J = 0 for hλ in (-reach, 0).
    """

    def __init__(
        self,
        name: str,
        *,
        order: int,
        gamma: float,
        alpha: Rows,
        beta: Rows,
        embedded: Sequence[float],
        share: float,
        reach: float = 0.0,
    ) -> None:
        self.name, self.order, self.gamma, self.share, self.reach = name, order, gamma, share, reach
        identity, alphas = np.eye(len(embedded)), _square(alpha)
        betas = _square(beta) + gamma * identity
        inverse = np.tril(np.linalg.inv(betas - alphas))
        self._abscissae, self._drifts = alphas.sum(axis=1), (betas - alphas).sum(axis=1)
        self._states, self._couplings = alphas @ inverse, identity / gamma - inverse
        self._results = np.array([betas[-1], betas[-1] - embedded]) @ inverse

    def step(
        self, rates: Callable[[float, Array], Array], solve: Solve, u: Array, h: float, drift: Array | None
    ) -> tuple[Array, Array]:
        """The new state and its error, all flat. `solve` inverts 1/(γh) − J, and `drift` is ∂F/∂t.

        `rates` takes the time since the step began.
        """
        x, couplings = np.empty((len(self._abscissae), u.size)), self._couplings / h
        for i, abscissa in enumerate(self._abscissae.tolist()):
            right = rates(abscissa * h, u + self._states[i, :i] @ x[:i]) + couplings[i, :i] @ x[:i]
            x[i] = solve(right if drift is None else right + h * self._drifts[i] * drift)
        change, error = self._results @ x
        return u + change, error


def _square(rows: Rows) -> Array:
    return np.array([[*row, *[0.0] * (len(rows) + 1 - len(row))] for row in [[], *rows]])
