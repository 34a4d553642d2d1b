"""How fast a small, local disturbance spreads into an unstable uniform state.

A tail exp(ikx + λt) with k = κ + iμ decays ahead at the rate μ, and its envelope moves at Re λ/μ. So no
local disturbance outruns

    c* = min over μ > 0 of g(μ)/μ,     where g(μ) = max over κ of Re λ(κ + iμ).

Where one root holds that minimum, it has i dλ/dk = c*. It is then a saddle point which the contour of the
Fourier integral cannot avoid, a pinched double root, and c* is the linear spreading speed (van Saarloos,
2003). Where two roots cross there, c* is only a bound, and is refused.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import minimize_scalar

from replicate.display import show
from replicate.dynamics.dispersion import dispersion
from replicate.dynamics.equilibrium import Equilibrium
from replicate.dynamics.waves import Waves
from replicate.errors import ComputationError, InputError
from replicate.model.equations import Chain
from replicate.model.model import Model
from replicate.model.terms.exponential import Exponential
from replicate.model.terms.operator import REACTION_DIFFUSION, Array, Operator, Trait

#: Not a mean: it changes ahead of a front as the front advances.
SUPPORTED = (*REACTION_DIFFUSION, Trait.FLUX, Trait.AXIS, Trait.DRIFT, Trait.DELAY)
# A growth rate under this share of the reactions' rate is zero.
_NEUTRAL = 1e-9
_MOST_DOUBLINGS = 40
# The relative step in μ that tells a smooth minimum, which rises by about its square, from a corner.
_PROBE = 1e-4


@dataclass(frozen=True, repr=False)
class Spreading:
    """The edge of a spreading disturbance: exp(−decay·ξ) cos(wavenumber·ξ − frequency·t) at ξ ahead of it.

    Attributes:
        speed: The speed of the edge, which is positive towards larger x.
        decay: How steeply the edge falls off, per unit length. A start that falls off more gently spreads
            faster. It is ∞ if the disturbance stays put.
        wavenumber: The wavenumber of the ripples in the edge, or 0 if it has none.
        frequency: Their angular frequency, as seen by an observer who moves with the edge.
    """

    speed: float
    decay: float
    wavenumber: float = 0.0
    frequency: float = 0.0

    def __float__(self) -> float:
        return self.speed

    def __repr__(self) -> str:
        return "<Spreading " + ", ".join(f"{name} {show(v, 6)}" for name, v in vars(self).items() if v) + ">"


def spreading_speed(equilibrium: Equilibrium, *, towards: str = "right", dim: int = 1) -> Spreading:
    """The linear spreading speed into an unstable state, which is the speed of a pulled front.

    Args:
        equilibrium: The state that is invaded.
        towards: "right" for the edge at larger x, or "left". Without drift they differ only in sign.
        dim: 1, or 2 for a straight front in the plane. It matters only to a top-hat kernel.

    Returns:
        The speed, positive towards larger x, and the shape of the leading edge.
    """
    if towards not in ("right", "left"):
        raise InputError(f"towards must be 'right' or 'left', not {towards!r}.")
    if isinstance(equilibrium, Equilibrium):
        equilibrium.model.require("The linear spreading speed", *SUPPORTED)
    dim = dispersion(equilibrium, dim=dim).dim
    edge = LeadingEdge(equilibrium.model, equilibrium.vector, dim, 0.0 if towards == "right" else math.pi)
    if edge.growth <= 0:
        raise InputError(
            f"no small disturbance grows on {show(equilibrium.state, 6)}, so it has no linear spreading "
            "speed. Simulate a front into it, and classify the run."
        )
    found = edge.spreading()
    speed = found.speed if towards == "right" else 0.0 - found.speed
    return Spreading(speed, found.decay, found.wavenumber, found.frequency)


class LeadingEdge:
    """Disturbances of the species `among` that spread at `angle` to the x axis, and their speed that way.

    With `dx`, derivatives are centred differences on cells of that width.
    """

    def __init__(
        self,
        model: Model,
        u: Array,
        dim: int,
        angle: float,
        among: NDArray[np.bool_] | None = None,
        dx: float = 0.0,
    ) -> None:
        self._names = np.array(model.species)
        among = np.full(len(u), True) if among is None else among
        with np.errstate(all="ignore"):
            couplings = model.equations.couplings(u, model.values)
        if not np.isfinite(couplings).all():
            raise ComputationError("the equations have no derivative at the state that is invaded.")
        links = (couplings.any(axis=0) | np.eye(len(u), dtype=bool)) & np.outer(among, among)
        self._feels = np.linalg.matrix_power(links, len(u))
        # Species that all act on one another share their roots. Those of different groups may cross freely.
        groups = np.unique((self._feels & self._feels.T)[among], axis=0)
        self._groups = [_Tails(model, u, dim, angle, group, dx) for group in groups]

    @property
    def growth(self) -> float:
        """The fastest rate at which any wave grows; exactly 0 if the state is neutral."""
        return max(group.growth for group in self._groups)

    def spreading(self) -> Spreading:
        """That of the fastest group of species. The state must be unstable."""
        edges = {group: group.spreading() for group in self._groups if group.growth > 0}
        fastest = max(edges.values(), key=float)
        for source, target in permutations(self._groups, 2):
            if target in edges and self._feels[np.ix_(target.species, source.species)].any():
                steep = min(edges[target].decay, source.steepest)
                gentle = source not in edges or edges[source].decay < steep
                if (
                    gentle
                    and source.moves
                    and source.envelope(steep) > fastest.speed + _PROBE * abs(fastest.speed)
                ):
                    first, second = (" and ".join(self._names[each.species]) for each in (source, target))
                    raise ComputationError(
                        f"{first} runs ahead of {second} and seeds it, so spreading may be anomalous: faster "
                        f"than the {fastest.speed:.6g} of either alone. Measure it in a simulation."
                    )
        return fastest


class _Tails(Waves):
    """The waves of one group of species, continued to complex k."""

    def __init__(
        self, model: Model, u: Array, dim: int, angle: float, species: NDArray[np.bool_], dx: float
    ) -> None:
        super().__init__(model, u, dim, angle=angle)
        self._couplings = self._couplings[:, species][..., species]
        self.species, self._dx = species, dx
        acting = {each for chain, matrix in self._chains if matrix.any() for each in chain}
        self.moves = any(each.order or each in self.widths for each in acting)
        #: An exponential kernel has no average of a tail that is steeper than its own.
        self.steepest = (1 - 1e-9) * min(
            (
                1 / size
                for each, size in self.widths.items()
                if each in acting and isinstance(each, Exponential)
            ),
            default=math.inf,
        )

    @cached_property
    def growth(self) -> float:
        rate = self._peak(0.0)[1].real
        return rate if abs(rate) > _NEUTRAL * abs(self.horizon) else 0.0

    def envelope(self, decay: float) -> float:
        """g(μ)/μ, and ∞ where that overflows."""
        return self._peak(decay)[1].real / decay if decay < math.inf else math.inf

    def spreading(self) -> Spreading:
        """g is convex and g(0) > 0, so g/μ has one minimum."""
        if not self.moves:
            return Spreading(0.0, math.inf)
        bounds = self._bracket()
        best = minimize_scalar(self.envelope, bounds=bounds, options={"xatol": 1e-8 * bounds[0]})
        decay, speed = float(best.x), float(best.fun)
        rise = max(self.envelope(min(decay * (1 + side * _PROBE), self.steepest)) for side in (-1, 1)) - speed
        if rise > 100 * _PROBE**2 * (self.envelope(decay / 2) - speed) / (1 - decay / self.steepest):
            raise ComputationError(
                "two roots of the dispersion relation cross where the saddle point should be, so "
                f"{speed:.6g} only bounds the linear spreading speed. Measure it in a simulation."
            )
        wavenumber, root = self._peak(decay)
        frequency = abs(root.imag + wavenumber * speed)
        return Spreading(speed, decay, wavenumber, frequency if frequency > _NEUTRAL * self.growth else 0.0)

    def _bracket(self) -> tuple[float, float]:
        """Two rates of decay with the minimum between them."""
        decay = min(float(self._wavenumbers[1]), self.steepest / 2)
        for _ in range(_MOST_DOUBLINGS):
            if self.envelope(decay) > self.envelope(2 * decay):
                break
            decay /= 2
        low, speed = decay, self.envelope(decay)
        for _ in range(_MOST_DOUBLINGS):
            high = min(2 * decay, (decay + self.steepest) / 2)
            if (following := self.envelope(high)) > speed + _NEUTRAL * abs(speed):
                return low, high
            low, decay, speed = decay, high, following
        raise ComputationError(
            "ever steeper tails move ever more slowly, as where nothing diffuses, so the dispersion relation "
            "has no saddle point. Measure the speed in a simulation."
        )

    @cached_property
    def _wavenumbers(self) -> Array:
        k = self.grid(lobes=20) if self.moves else np.zeros(1)
        return k[k * self._dx < math.pi]

    def _peak(self, decay: float) -> tuple[float, complex]:
        """The κ at which Re λ(κ + iμ) is greatest, and that λ."""
        k = np.union1d(self._wavenumbers, decay * np.arange(0.25, 4, 0.25))
        roots = self._leading(k + 1j * decay)
        # Re λ is even in κ, so rounding must not move a peak off 0.
        best = int(np.argmax(roots.real >= roots.real.max() - 1e-12 * abs(self.horizon)))
        if not 0 < best < k.size - 1 or np.isinf(roots[best]):
            return float(k[best]), complex(roots[best])
        found = minimize_scalar(
            lambda kappa: -self._leading(np.array([kappa + 1j * decay]))[0].real,
            bounds=(k[best - 1], k[best + 1]),
            options={"xatol": 1e-7 * k[best]},
        )
        return float(found.x), complex(self._leading(np.array([found.x + 1j * decay]))[0])

    def _leading(self, k: NDArray[Any]) -> NDArray[np.complex128]:
        with np.errstate(all="ignore"):
            roots = self.characteristic(k**2).rightmost(1)[:, 0]
        return np.where(np.isnan(roots), np.inf, roots)

    def _symbol(self, chain: Chain, q: Array | float, lam: ArrayLike = 0.0) -> Any:
        return math.prod((self._multiplier(operator, q, lam) for operator in chain), start=1.0)

    def _multiplier(
        self, operator: Operator, q: ArrayLike, lam: ArrayLike, by: tuple[sympy.Symbol, ...] = ()
    ) -> NDArray[Any]:
        if self._dx and operator.order and np.iscomplexobj(q):
            step = self._dx / operator.order
            q = (np.sin(np.sqrt(q) * step) / step) ** 2
        return super()._multiplier(operator, q, lam, by)
