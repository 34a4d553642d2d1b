"""A model on (0, length), at one resolution, with one parameter or the length itself set free."""

import functools
import itertools
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from replicate.display import show
from replicate.dynamics.corrector import Array
from replicate.dynamics.dispersion import positive_length
from replicate.dynamics.local.window import Range, checked_ranges
from replicate.dynamics.profiles.elements import Elements
from replicate.dynamics.steady.scheme import METHOD, Linear, SpatialScheme, scheme_of
from replicate.errors import InputError
from replicate.model.model import Model
from replicate.model.terms.operator import WITH_DELAYS, Trait
from replicate.model.totals import table

SUPPORTED = (*(trait for trait in WITH_DELAYS if trait != Trait.KERNEL), Trait.PLACE, Trait.EDGE)
#: The most unknowns, and the highest degree, of a grid on which branches are followed.
_MOST_UNKNOWNS, _HIGHEST_DEGREE = 400, 130
_LOWEST_DEGREE = 6
#: The Péclet number of one element.
_PECLET = 22.0
#: Samples of the interval, between which a switch of a coefficient is sought.
_SAMPLES = 4001


@dataclass(frozen=True)
class Interval:
    """`length` is None if it is what varies. Each patch of the habitat is cut into equal `parts`.

    `totals` says which of the model's totals its edges keep.
    """

    model: Model
    span: Range
    length: float | None
    scheme: SpatialScheme
    degree: int = 16
    parts: int = 1
    totals: tuple[int, ...] = ()

    @functools.cached_property
    def typical(self) -> float:
        """A value in the range at which nothing special should happen."""
        return self.span.low + 0.4382 * self.span.width

    @functools.cached_property
    def points(self) -> int:
        return len(self.grid(self.typical).x)

    @property
    def is_finest(self) -> bool:
        finer = self.finer()
        return finer.degree > _HIGHEST_DEGREE or finer.points * len(self.model.species) > _MOST_UNKNOWNS

    def finer(self) -> "Interval":
        return replace(self, degree=3 * self.degree // 2)

    def values(self, value: float) -> Array:
        """All the model's parameters."""
        p = self.model.values.copy()
        if self.length is not None:
            p[self.span.index] = value
        return p

    def grid(self, value: float) -> Elements:
        length = value if self.length is None else self.length
        return _elements(_cuts(self.scheme, length, tuple(self.values(value))), self.parts, self.degree)

    def rates(self, u: Array, value: float) -> Array:
        grid = self.grid(value)
        if len(grid.x) != u.shape[1]:
            return np.full(u.shape, np.nan)
        return self.scheme.rates(grid, u, self.values(value))

    def linearised(self, u: Array, value: float) -> Linear:
        grid = self.grid(value)
        if len(grid.x) != u.shape[1]:
            return {(): np.full((u.size, u.size), np.nan)}
        return self.scheme.linearised(grid, u, self.values(value))

    def conserved(self, value: float) -> tuple[Array, Array]:
        """The weights of each total that is kept, by row, and its value."""
        rows = table(self.model.equations, self.values(value))[list(self.totals)]
        return rows[:, :-1], rows[:, -1]

    def lacking(self, candidates: tuple[int, ...]) -> tuple[int, ...]:
        """Those of these populations that stay absent once they are."""
        absent = [i for i in candidates if self.model.ranges[i, 0] == 0]
        while absent:
            u = self.trial_states()[0]
            u[absent] = 0
            if not (fed := self.rates(u, self.typical)[absent].any(axis=1)).any():
                break
            absent = [absent[i] for i in np.flatnonzero(~fed)]
        return tuple(absent)

    def trial_states(self) -> Array:
        """A few smooth positive states with nothing special about them."""
        species, grid = len(self.model.species), self.grid(self.typical)
        size, phase = np.random.default_rng(0).uniform(0.2, 0.7, (2, species + 3, species, 1))
        return np.asarray(size * (1 + 0.3 * np.cos(3 * grid.x / grid.cuts[-1] + 10 * phase)))


def lacks_uniform_states(model: Model, bounded: bool) -> bool:
    """Drift has uniform states on the whole line, but piles them up against a closed end."""
    return model.equations.is_uneven or (bounded and Trait.DRIFT in model.equations.traits)


def checked_interval(
    model: Model, ranges: Mapping[str, object], length: object, cycles: bool
) -> tuple[Interval, list[str]]:
    """What a user asked for, on the coarsest grid, with notes on how it was read; or InputError."""
    model.require(METHOD, *SUPPORTED)
    if length is None:
        raise InputError(
            "with conditions at the edges or coefficients in x there is no uniform state, and steady states "
            "depend on the interval. Give --length L (length=L), or vary it: --vary length=LO:HI."
        )
    varies = isinstance(length, tuple | list)
    if (count := len(ranges) + varies) != 1:
        raise InputError(f"steady states on an interval are followed in one parameter, not in {count}.")
    if cycles:
        raise InputError(f"{METHOD} finds Hopf points, but cannot follow cycles. Use `simulate` beyond one.")
    if isinstance(length, tuple | list):
        if "length" in model.parameter_names:
            raise InputError("the length cannot be varied, since the model has a parameter of that name.")
        if len(bounds := [positive_length(each) for each in length]) != 2 or bounds[0] >= bounds[1]:
            raise InputError(f"the range of the length must be (low, high), not {length!r}.")
        span = Range("length", len(model.values), *bounds)
    else:
        (span,) = checked_ranges(model, ranges)
    zeros = [
        each for i, each in enumerate(model.equations.parameters) if i != span.index and not model.values[i]
    ]
    scheme = scheme_of(model.equations, model.species, tuple(zeros))
    notes: list[str] = []
    interval = Interval(model, span, None if varies else positive_length(length), scheme)
    return _with_totals(_with_pieces(interval, notes), notes), notes


def _with_pieces(interval: Interval, notes: list[str]) -> Interval:
    """A grid follows the cuts as they move, but cannot gain or lose one."""
    span = interval.span
    values = np.linspace(span.low, span.high, 201).tolist()
    counts = [len(interval.grid(value).cuts) - 1 for value in values]
    pieces = counts[1]
    if changes := [values[i] for i in range(1, len(values) - 1) if counts[i] != pieces]:
        raise InputError(
            f"near {span.name}={changes[0]:.3g}, a jump or corner of a coefficient meets another or an edge. "
            f"Vary {span.name} on one side of that value at a time."
        )
    low, high = (values[0 if counts[0] == pieces else 1], values[-1 if counts[-1] == pieces else -2])
    if (low, high) != (span.low, span.high):
        notes.append(
            f"A patch shrinks to nothing at an end of the range, so {span.name} was varied from {show(low)} "
            f"to {show(high)} only."
        )
    if pieces * (_LOWEST_DEGREE + 1) * len(interval.model.species) > _MOST_UNKNOWNS:
        raise InputError(f"{METHOD} cannot handle as many as {pieces} patches. Use `simulate`.")
    degree = max(_LOWEST_DEGREE, round(interval.degree / pieces**0.5))
    return _with_parts(replace(interval, span=replace(span, low=low, high=high), degree=degree))


def _with_parts(interval: Interval) -> Interval:
    """In a current the modes grow exponentially downstream, and one polynomial would lose their small end."""
    level = np.ones((len(interval.model.species), interval.points))
    with np.errstate(all="ignore"):
        peclet = max(
            np.ptp(interval.scheme.peclet(interval.grid(value), level, interval.values(value)), axis=1).max()
            for value in (interval.span.low, interval.span.high)
        )
    room = _MOST_UNKNOWNS // (2 * level.size)
    return replace(interval, parts=max(1, min(round(peclet / _PECLET), room)))


def _with_totals(interval: Interval, notes: list[str]) -> Interval:
    """Steady states are isolated only once every conserved total has a value."""
    value, closed = interval.typical, ~interval.scheme.pinned.any(axis=1)
    rates = np.array([interval.rates(u, value) for u in interval.trial_states()])
    weights = interval.grid(value).weights
    gains, sizes = rates @ weights, (np.abs(rates) @ weights).max(axis=0) + 1e-300
    if not np.isfinite(gains).all():
        return interval
    if count := len(interval.model.equations.totals):
        declared, _ = replace(interval, totals=tuple(range(count))).conserved(value)
        kept = np.abs(gains @ declared.T).max(axis=0) < 1e-11 * (np.abs(declared) @ sizes)
        interval = replace(interval, totals=tuple(np.flatnonzero(kept & ~declared[:, ~closed].any(axis=1))))
        if len(interval.totals) < count:
            notes.append("A total in [totals] is not conserved with these edges, and was left free.")
    if (np.linalg.svd((gains / sizes)[:, closed], compute_uv=False) < 1e-11).sum() > len(interval.totals):
        raise InputError(
            "a sum of the species is conserved on this interval, so its steady states are not isolated. Give "
            'its mean in the model file, as in [totals] "u + v" = "M".'
        )
    return interval


@functools.lru_cache(maxsize=16)
def _elements(cuts: tuple[float, ...], parts: int, degree: int) -> Elements:
    starts = np.linspace(cuts[:-1], cuts[1:], parts, endpoint=False, axis=1)
    return Elements((*starts.ravel().tolist(), cuts[-1]), degree)


@functools.lru_cache(maxsize=64)
def _cuts(scheme: SpatialScheme, length: float, p: tuple[float, ...]) -> tuple[float, ...]:
    """The ends, and each place between them at which a coefficient has a jump or a corner."""
    x = np.linspace(0, length, _SAMPLES)
    below = scheme.switches(x[None], p) < 0
    found = sorted(
        brentq(lambda at, row=row: scheme.switches([at], p)[row], x[i], x[i + 1], xtol=1e-15 * length)
        for row, i in np.argwhere(below[:, :-1] != below[:, 1:])
    )
    gap = 1e-9 * length
    return (0.0, *(b for a, b in itertools.pairwise([0.0, *found]) if a + gap < b < length - gap), length)
