"""One stationary mode, to fifth order: the Stuart-Landau equation."""

import itertools
import math
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from replicate.display import show
from replicate.dynamics.normal_forms.convention import (
    Basis,
    Convention,
    Distance,
    distance_units,
    gauge_vector,
    settle,
    turing_vectors,
)
from replicate.dynamics.normal_forms.onset import Onset, transversal
from replicate.dynamics.normal_forms.reduction import Harmonic, Reduction
from replicate.dynamics.normal_forms.result import OneParameterForm, Solution
from replicate.dynamics.normal_forms.wording import (
    Interval,
    describe_interval,
    format_offset,
    format_sum,
    half_line,
)
from replicate.dynamics.point import Point
from replicate.errors import InputError
from replicate.model.scalars import finite
from replicate.model.series import Monomial
from replicate.model.terms.operator import Trait


@dataclass(frozen=True, repr=False, eq=False)
class StuartLandau(OneParameterForm):
    """For the real amplitude A of one mode, with μ = (parameter - threshold) / unit,

        A' = (s μ + s2 μ²) A - (l + l2 μ) A³ + r A⁵.

    All predictions follow from the fields, so `dataclasses.replace(result, l2=...)` gives those of other
    coefficients.

    Attributes:
        order: 3 or 5. At order 3, s2, l2 and r are 0.
        s: The slope of the mode's growth rate in μ.
        s2: The growth rate's term in μ².
        l: The Landau coefficient. The pattern is supercritical if it is positive.
        l2: Its slope in μ. Only this coefficient depends on the gauge.
        r: The quintic coefficient.
        parameter: The name of the parameter that μ measures.
        threshold: Its value at the point.
        unit: The change in the parameter that makes μ = 1.
        point: The bifurcation point at which the equations hold.
        k: The critical wavenumber.
        vector: The critical vector of the spatial mode, by species.
        convention: How amplitudes and the distance from the point are measured.
        residual: How far the critical eigenvalues are from their nominal values, over the mode's rate of
            dispersal.
    """

    order: int
    s: float
    s2: float
    l: float  # noqa: E741
    l2: float
    r: float
    _shapes: dict[Monomial, NDArray[np.floating[Any]]] = field(kw_only=True)

    @property
    def stripes(self) -> str:
        """Whether the pattern is "supercritical" or "subcritical"."""
        return "supercritical" if self.l > 0 else "subcritical"

    @property
    def stable(self) -> dict[str, Interval | None]:
        """Where the cubic equation has stable "stripes", as (low, high) with None for the open end."""
        return {"stripes": half_line(self.threshold, self.s) if self.l > 0 else None}

    @property
    def fold(self) -> float | None:
        """The parameter at which a subcritical branch turns back and becomes stable; None if it does not."""
        if self.l >= 0 or self.r >= 0:
            return None
        s, s2, cubic, l2, r = self.s, self.s2, self.l, self.l2, self.r
        roots = np.roots([l2**2 - 4 * r * s2, 2 * cubic * l2 - 4 * r * s, cubic**2])
        folds = [mu.real for mu in roots.tolist() if not mu.imag and mu.real * s < 0 > cubic + l2 * mu.real]
        return self.value(min(folds, key=abs)) if folds else None

    @property
    def window(self) -> tuple[float, float]:
        """A range of the parameter round the threshold that shows the branch, and its fold if it has one."""
        fold = self.fold
        reach = 0.1 * self._rate / abs(self.s) if fold is None else 1.5 * abs(self.mu(fold))
        return self.value(-reach), self.value(reach)

    def solutions(self, value: float) -> tuple[Solution, ...]:
        """The steady solutions with A ≥ 0 at a value of the parameter.

        They are "uniform", the "pattern" that leaves it at the threshold, and the quintic's "large pattern".

        Args:
            value: The value of the parameter itself, not of μ.

        Returns:
            A `Solution` for each that exists there, with its amplitude and stability.
        """
        mu = self.mu(value)
        linear, cubic, r = self.s * mu + self.s2 * mu**2, self.l + self.l2 * mu, self.r
        squares = {}
        discriminant = cubic**2 - 4 * r * linear
        if discriminant > 0:
            half = (cubic + math.copysign(math.sqrt(discriminant), self.l)) / 2
            squares = {"pattern": linear / half if half else 0, "large pattern": half / r if r else 0}
        squares = {"uniform": 0.0} | {name: square for name, square in squares.items() if square > 0}
        return tuple(
            Solution(name, (math.sqrt(square),), (linear - 3 * cubic * square + 5 * r * square**2,))
            for name, square in squares.items()
        )

    def profile(
        self, x: ArrayLike, amplitude: float, value: float, *, order: int = 3
    ) -> dict[str, NDArray[np.float64]]:
        """The pattern in space that an amplitude stands for.

        Args:
            x: The places at which to evaluate it.
            amplitude: The amplitude A, such as that of one of the `solutions`.
            value: The value of the parameter itself, not of μ.
            order: 1 is the bare mode, 2 adds the shift of the mean and the second harmonic, and 3 the third
                harmonic and the correction to the mode itself. μ counts as of order 2.

        Returns:
            The values of each species at x, by name.
        """
        if order not in (1, 2, 3):
            raise InputError(f"the order of a profile is 1, 2 or 3, not {order!r}.")
        amplitude, mu, phase = (
            finite("amplitude", amplitude),
            self.mu(value),
            self.k * np.asarray(x, dtype=float),
        )
        fields = np.multiply.outer(self.point.vector, np.ones_like(phase))
        for (right, left, offset), shape in self._shapes.items():
            if right + left + 2 * offset <= order:
                size = amplitude ** (right + left) * (self.unit * mu) ** offset
                fields += np.multiply.outer(shape, size * np.cos((right - left) * phase))
        return dict(zip(self.vector, fields, strict=True))

    def _equations(self, latex: bool) -> list[tuple[str, str]]:
        a, mu = self._symbols(latex)
        two, three, five = ("^2", "^3", "^5") if latex else "²³⁵"
        terms = [(self.s, f"{mu} {a}"), (self.s2, f"{mu}{two} {a}"), (-self.l, a + three)]
        terms += [(-self.l2, f"{mu} {a}{three}"), (self.r, a + five)]
        return [
            (rf"\dot {a}" if latex else f"{a}'", format_sum(terms, latex=latex)),
            (mu, format_offset(self.parameter, self.threshold, self.unit, latex=latex)),
        ]

    def _ansatz(self) -> str:
        named = self.convention.gauge
        gauge = {
            "adjoint": "are orthogonal to the adjoint vector",
            "orthogonal": "are orthogonal to this vector",
        }.get(str(named), f"have no part in {named}")
        return f"{self._deviation(self._wave(self._symbols()[0]))}. Corrections to this mode {gauge}."

    def _predictions(self) -> list[str]:
        unstable = describe_interval(self.parameter, half_line(self.threshold, self.s))
        found = [f"The mode grows for {unstable}."]
        amplitude, mu = self._symbols()
        if self.l > 0:
            law = f"{amplitude}² = {show(self.s / self.l, 6)} {mu}"
            found.append(f"The pattern is supercritical: it is stable, and grows from zero as {law}.")
        else:
            found.append(
                "The pattern is subcritical: small patterns are unstable, and it appears with a jump."
            )
        if (fold := self.fold) is not None:
            between = describe_interval(
                self.parameter, (min(fold, self.threshold), max(fold, self.threshold))
            )
            found.append(
                f"By the quintic equation, the uniform state and a large pattern coexist for {between}."
            )
        return found

    def _limits(self) -> list[str]:
        if self.l > 0 or self.fold is not None:
            return []
        if self.order == 3:
            advice = "" if Trait.DELAY in self.point.model.equations.traits else " Go to order 5."
            return [f"The cubic truncation does not apply: the mode does not saturate (l ≤ 0).{advice}"]
        return [
            "The mode saturates at neither third nor fifth order, so the pattern's size is not predicted."
        ]

    def _findings(self) -> dict[str, Any]:
        return {
            "form": "stuart-landau",
            **self._unfolding(),
            "stripes": self.stripes,
            # One dimension has no hexagons.
            "cross_ratio": None,
            "hexagons": None,
            "stable": self.stable | {"hexagons": None},
            "fold": self.fold,
            "coefficients": {name: getattr(self, name) for name in ("s", "s2", "l", "l2", "r")},
            "order": self.order,
        }


def stuart_landau(
    point: Point,
    *,
    parameter: str | None = None,
    order: Literal[3, 5] = 5,
    species: str | None = None,
    unit_norm: bool = False,
    basis: Basis = "cos",
    distance: Distance = "absolute",
    gauge: str | None = None,
) -> StuartLandau:
    """The equation for the amplitude of the critical mode at a Turing point, on an interval or on the line.

    By default, A is exactly the coefficient of cos kx in the first species that takes part.

    Args:
        point: A Turing point from `bifurcations`.
        parameter: The parameter that μ measures. The default is the one that was varied.
        order: The highest power of A, 3 or 5. With a delay it must be 3.
        species: The species whose component of the critical vector is 1. The default is the first that takes
            part.
        unit_norm: Scale the critical vector to length 1 instead, with that component positive.
        basis: What an amplitude A stands for. "exp" is A exp(ikx) + c.c., "cos" is A cos kx, and "sqrt2-cos"
            is A √2 cos kx.
        distance: Whether μ is the "absolute" offset from the threshold, or that "relative" to |threshold|.
            From a threshold of zero it is always absolute.
        gauge: Corrections at the critical wavenumber are orthogonal to the adjoint vector ("adjoint") or to
            the critical vector ("orthogonal"), or have no part in the species named. The default is
            `species`.

    Returns:
        The `StuartLandau` equation, which says whether the pattern is supercritical and how large it is.
    """
    if order not in (3, 5):
        raise InputError(f"the order of a Stuart-Landau equation is 3 or 5, not {order!r}.")
    onset = Onset.at(point, "turing")
    onset.require_mirror("The real Stuart-Landau equation")
    if order == 5 and onset.waves.delays:
        raise InputError(
            f"The Stuart-Landau equation of order 5 cannot handle {Trait.DELAY}, which this model has. "
            "Ask for order=3."
        )
    (parameter,) = onset.unfolding(None if parameter is None else [parameter], 1)
    convention = settle(Convention(species, unit_norm, basis, distance, gauge), onset)
    vector, mode = turing_vectors(convention, onset)
    reduction = Reduction(
        onset, {Harmonic(1): mode, Harmonic(-1): mode}, [parameter], gauge_vector(convention, onset)
    )

    def coefficient(power: int, offset: int) -> float:
        """That of A^power × offset^offset; zero flux makes A equal to its conjugate."""
        monomial = (power // 2 + 1, power // 2, offset)
        return reduction.coefficient(monomial).real if power + 2 * offset <= order else 0.0

    growth = transversal(parameter, coefficient(1, 1))
    convention, (unit,) = distance_units(convention, onset, {parameter: growth})
    s2, cubic, l2, r = coefficient(1, 2), coefficient(3, 0), coefficient(3, 1), coefficient(5, 0)
    monomials = [(a, b, c) for a, b, c in itertools.product(range(4), repeat=3) if 0 < a + b + 2 * c <= 3]
    shapes: dict[Monomial, NDArray[np.floating[Any]]] = {
        each: reduction.shape(each).real for each in monomials
    }
    return StuartLandau(
        point,
        onset.k,
        vector,
        convention,
        onset.residual,
        (*onset.warnings(), *reduction.warnings()),
        parameter=parameter,
        threshold=onset.model.parameters[parameter],
        unit=unit,
        order=order,
        s=growth * unit,
        s2=s2 * unit**2,
        l=0.0 - cubic,
        l2=0.0 - l2 * unit,
        r=r,
        _rate=onset.rate,
        _shapes=shapes,
    )
