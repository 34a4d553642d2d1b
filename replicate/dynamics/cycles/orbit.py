"""A discretised orbit: what the boundary value problems work on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from replicate.dynamics.cycles.field import VectorField
from replicate.dynamics.cycles.numerics.collocation import DAMPED_STAGES, DEGREE, GAUSS_STAGES, Mesh
from replicate.dynamics.cycles.numerics.floquet import log_multipliers
from replicate.dynamics.cycles.window import Window
from replicate.model.model import Array, Model

_VERY_STIFF = 1e6  # rate times period, beyond which Gauss's method damps too little in one turn


@dataclass(frozen=True, eq=False)
class Orbit:
    """x(t / period) on a mesh, for a field at its parameters `p`. A homoclinic one has a `saddle`."""

    field: VectorField
    mesh: Mesh
    values: Array
    period: float
    p: Array
    saddle: Array | None = None

    @cached_property
    def model(self) -> Model:
        return self.field.model.with_values(self.p[:-1])

    @cached_property
    def stages(self) -> Array:
        """The collocation method that suits this orbit: damped, if a decay is very fast all the way round."""
        traces = np.trace(self.field.linearise(self.values[::DEGREE], self.p)[1], axis1=1, axis2=2)
        return DAMPED_STAGES if self.period * traces.max() < -_VERY_STIFF else GAUSS_STAGES

    @cached_property
    def gauss(self) -> Array:
        return self.mesh.collocate(self.values)[0]

    @cached_property
    def mean(self) -> Array:
        return self.mesh.weights @ self.gauss

    @property
    def deviation(self) -> Array:
        """From the mean, at each node: the direction in which a small cycle grows."""
        return self.values - self.mean

    @cached_property
    def _size(self) -> Array:
        size = np.where(self.field.signs, 1.0, np.abs(self.values).max(axis=0))
        plain = np.where(self.field.signs, 0.0, size)
        return np.where(self.field.signs != 0, 1.0, np.where(size > 1e-24 * plain.max() + 1e-100, size, 1.0))

    @cached_property
    def extent(self) -> Array:
        return np.ptp(self.values, axis=0)

    @cached_property
    def amplitude(self) -> float:
        """The largest relative variation of a species."""
        return float((self.extent / self._size).max())

    @cached_property
    def spread(self) -> Array:
        """The range of each coordinate; for one that stays constant, its size."""
        varies = self.extent > 1e-6 * min(self.amplitude, 1.0) * self._size
        return np.where(varies, self.extent, self._size)

    @cached_property
    def scale(self) -> Array:
        """The change in each coordinate that makes a different orbit."""
        return np.maximum(self.spread, 0.1 * min(self.amplitude, 1.0) * self._size)

    @cached_property
    def nonlinearity(self) -> float:
        """How much the Jacobian varies, against the frequency. In any units it tends to 0 at a Hopf point.

        Variation along a fast direction counts against that direction's own rate.
        """
        varies = self.extent == self.spread
        jacobians = self.field.linearise(self.values, self.p)[1] * self.spread / self.spread[:, None]
        mean = self.period * jacobians.mean(axis=0)
        variation = np.ptp(_damped(mean / 20, self.period * jacobians - mean), axis=0)
        return float(variation[np.ix_(varies, varies)].max(initial=0))

    @cached_property
    def log_multipliers(self) -> NDArray[np.complex128]:
        """Logarithms of the Floquet multipliers, largest first, without the trivial one."""
        if len(self.scale) == 2:  # Liouville's formula
            traces = np.trace(self.field.linearise(self.gauss, self.p)[1], axis1=1, axis2=2)
            return np.array([self.period * self.mesh.weights @ traces], dtype=complex)
        return log_multipliers(self.variational, self.mesh.edges, self._flow)

    def _flow(self, times: Array) -> Array:
        """The velocity of x / scale. It is taken from the rates, but in fast directions from the polynomials.

        There the rates would magnify the error of the orbit by the ratio of the time scales.
        """
        slopes, widths = self.mesh.slopes(self.values / self.scale, times)
        excess = self.period * self.field.rates(self.at(times), self.p) / self.scale - slopes
        stiffness = self.variational(times) * widths[:, None, None] / 20
        return slopes + _damped(stiffness, excess[..., None])[..., 0]

    @property
    def multiplier_error(self) -> float:
        """How close to the unit circle a multiplier may be put on the wrong side of it."""
        return 1e-8 if len(self.scale) == 2 else 3e-5

    @property
    def clear_stability(self) -> bool:
        """Whether the leading multiplier is clearly inside or outside the unit circle."""
        return bool(abs(self.log_multipliers[0].real) > self.multiplier_error)

    @property
    def arclength(self) -> Array:
        """The length of the orbit up to each node, in units of its spread."""
        return np.append(0, np.cumsum(np.linalg.norm(np.diff(self.values, axis=0) / self.spread, axis=1)))

    def growth_rates(self, point: Array) -> Array:
        """The real parts of the eigenvalues at an equilibrium, in rising order."""
        return np.sort(np.linalg.eigvals(self.field.linearise(point[None], self.p)[1][0]).real)

    def at(self, times: Array) -> Array:
        return self.mesh.interpolate(self.values, times)

    def variational(self, times: Array) -> Array:
        """The matrix of the linearised equation, for x / scale against t / period."""
        jacobians = self.field.linearise(self.at(times), self.p)[1]
        return self.period * jacobians * self.scale / self.scale[:, None]

    def remeshed(self, refinement: float = 1.0) -> "Orbit":
        mesh = self.mesh.adapted(self.values / self.spread, refinement)
        return replace(self, mesh=mesh, values=self.at(mesh.nodes))

    def adapted_to(self, window: Window) -> "Orbit":
        """This orbit in the coordinates that suit a whole window."""
        lowest, highest = self.extremes()
        field = VectorField.for_cycles(self.model, np.where(self.field.signs, highest, lowest), window)
        return replace(self, field=field, values=field.converted(self.values, self.field))

    def extremes(self, shown: Callable[[Array], Array] | None = None) -> Array:
        """The least and the greatest value of each species, or of each function `shown`; shape (2, n)."""
        nodes, values = self.mesh.nodes, (shown(self.values) if shown else self.values)[:-1]
        best = np.concatenate([values.argmin(axis=0), values.argmax(axis=0)])
        before = np.append(nodes[-2] - 1, nodes)[best]
        times = np.linspace(before, nodes[best + 1], 65).ravel() % 1
        states = (shown or self.field.states)(self.at(times)).reshape(-1, values.shape[1])
        return np.array([states.min(axis=0), states.max(axis=0)])

    def features(self, widths: Array, units: "Orbit") -> Array:
        """A few numbers that tell orbits apart whatever their phase, in the units of another orbit."""
        points = self.values if self.saddle is None else np.vstack([self.values, self.saddle])
        bounds = units.field.converted(np.array([points.min(axis=0), points.max(axis=0)]), self.field)
        duration = np.log(self.period) if self.saddle is None else 0.0
        return np.concatenate([self.p / widths, [duration], (bounds / units.scale).ravel()])


def _damped(matrices: Array, columns: Array) -> Array:
    """Re (I - iA)⁻¹ columns: unchanged along eigenvalues of A well below 1, and removed along large ones."""
    return np.asarray(np.linalg.solve(np.eye(matrices.shape[-1]) - 1j * matrices, columns).real, float)


def small_orbit(field: VectorField, state: Array, p: Array, omega: float, nonlinearity: float) -> Orbit:
    """The ellipse of the linearisation at a Hopf point, at the size where it is this nonlinear."""
    centre = field.coordinates(state)
    values, vectors = np.linalg.eig(field.linearise(centre[None], p)[1][0])
    vector = vectors[:, np.abs(values - 1j * omega).argmin()]
    vector = np.where(np.abs(vector) > 1e-15 * (centre == 0), vector, 0)
    mesh = Mesh(np.linspace(0, 1, 17))
    ellipse = np.outer(np.exp(2j * np.pi * mesh.nodes), vector).real
    sizes = np.where(field.signs, 1.0, np.abs(centre))
    reach = np.abs(vector[sizes > 0] / sizes[sizes > 0]).max(initial=0)
    # Below the least radius, rounding error in the equilibrium would swamp the ellipse.
    least = 1e-7 / reach if reach else 0.0
    radius = max(least, 1e-4 / np.abs(vector / field.sizes).max())
    for _ in range(12):
        orbit = Orbit(field, mesh, centre + radius * ellipse, 2 * np.pi / omega, p)
        ratio = nonlinearity / max(orbit.nonlinearity, 1e-300) if np.isfinite(orbit.nonlinearity) else 0.0
        if 0.8 < ratio < 1.25:
            break
        radius = max(least, radius * np.clip(ratio, 1e-3, 10) ** 0.7)
    return orbit


def passes_through(branch: Sequence[Orbit], orbit: Orbit, window: Window, *, shaped: bool = True) -> bool:
    """Whether a chain of orbits runs through another; unless `shaped`, its parameters."""
    if len(branch) < 2 or not np.array_equal(branch[0].field.absent, orbit.field.absent):
        return False
    widths = window.units(orbit.p)
    points = np.array([other.features(widths, orbit) for other in branch]) - orbit.features(widths, orbit)
    if not shaped:
        points = points[:, : len(widths)]
    chords = np.diff(points, axis=0)
    lengths = np.linalg.norm(chords, axis=1)
    along = np.clip(-np.sum(points[:-1] * chords, axis=1) / (lengths**2 + 1e-300), 0, 1)
    return bool(np.any(np.linalg.norm(points[:-1] + along[:, None] * chords, axis=1) < 0.1 * lengths + 2e-3))
