"""Stripes and hexagons near a Turing point in two dimensions."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from replicate.display import show
from replicate.dynamics.normal_forms.convention import (
    Basis,
    Convention,
    Distance,
    distance_units,
    settle,
    turing_vectors,
)
from replicate.dynamics.normal_forms.onset import Onset, transversal
from replicate.dynamics.normal_forms.reduction import Harmonic, Reduction
from replicate.dynamics.normal_forms.result import OneParameterForm, Solution
from replicate.dynamics.normal_forms.wording import Interval, describe_interval, format_offset, format_sum
from replicate.dynamics.point import Point
from replicate.errors import InputError
from replicate.model.terms.operator import Trait

# A1, A2, A3 and their conjugates.
_WAVES = [Harmonic(1, 0), Harmonic(0, 1), Harmonic(-1, -1), Harmonic(-1, 0), Harmonic(0, -1), Harmonic(1, 1)]
# h0 is round-off if it is this small, with amplitudes measured against the cubic terms.
_NEGLIGIBLE = 1e-10


@dataclass(frozen=True, repr=False, eq=False)
class AmplitudeEquations(OneParameterForm):
    """For three waves 120° apart, with the indices taken cyclically,

        τ0 A1' = μ A1 + h0 conj(A2 A3) - (m1 |A1|² + m2 (|A2|² + |A3|²)) A1,

    where μ = (parameter - threshold) / unit is positive on the unstable side, and every coefficient is taken
    at the threshold. All predictions follow from the fields, so `dataclasses.replace(result, m2=...)` gives
    those of other coefficients.

    Attributes:
        tau0: The relaxation time τ0.
        h0: The quadratic coefficient, which favours hexagons.
        m1: The cubic self-coupling. Stripes are supercritical if it is positive.
        m2: The cubic cross-coupling.
        m2_resonant: The part of m2 that comes from the second-order correction at the critical wavenumber,
            which the usual textbook formula leaves out.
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

    tau0: float
    h0: float
    m1: float
    m2: float
    m2_resonant: float

    @property
    def stripes(self) -> str:
        """Whether stripes are "supercritical" or "subcritical"."""
        return "supercritical" if self.m1 > 0 else "subcritical"

    @property
    def cross_ratio(self) -> float | None:
        """m2 / m1, which no convention changes; None if m1 is 0."""
        return self.m2 / self.m1 if self.m1 else None

    @property
    def hexagons(self) -> dict[str, str | None]:
        """For each species, whether its spots are "hot" (maxima) or "cold"; None if neither is preferred."""
        kinds = {1: "hot", -1: "cold", 0: None}
        return {name: kinds[int(np.sign(self.h0 * part))] for name, part in self.vector.items()}

    @property
    def transitions(self) -> dict[str, float]:
        """The values of μ at which a stable branch begins or ends, as far as they exist.

        - "hexagons-appear" is -h0² / (4 (m1 + 2 m2)), the fold of the hexagons.
        - "stripes-stabilise" is h0² m1 / (m2 - m1)².
        - "hexagons-destabilise" is h0² (2 m1 + m2) / (m2 - m1)².
        """
        squared, m1, m2 = self.h0**2, self.m1, self.m2
        found = {}
        if m1 + 2 * m2 > 0:
            found["hexagons-appear"] = -squared / (4 * (m1 + 2 * m2))
        if m2 > m1 > 0:
            found["stripes-stabilise"] = squared * m1 / (m2 - m1) ** 2
        if m2 > abs(m1):
            found["hexagons-destabilise"] = squared * (2 * m1 + m2) / (m2 - m1) ** 2
        return found

    @property
    def stable(self) -> dict[str, Interval | None]:
        """Where "stripes" and "hexagons" are stable, as (low, high) in the parameter.

        An open end is None, and so is the whole interval of a pattern that is never stable.
        """
        mu = self.transitions
        found: dict[str, Interval | None] = {"stripes": None, "hexagons": None}
        if "stripes-stabilise" in mu:
            found["stripes"] = self._interval(mu["stripes-stabilise"], None)
        if "hexagons-appear" in mu and self.m1 + self.m2 > 0 and (self.h0 or self.m2 < self.m1):
            found["hexagons"] = self._interval(mu["hexagons-appear"], mu.get("hexagons-destabilise"))
        return found

    @property
    def window(self) -> tuple[float, float]:
        """A range of the parameter that shows every transition."""
        reach = 1.3 * max(map(abs, self.transitions.values()), default=0) or 0.1 * self._rate * self.tau0
        below = max(0.25 * reach, -1.5 * self.transitions.get("hexagons-appear", 0))
        low, high = sorted((self.value(-below), self.value(reach)))
        return low, high

    def solutions(self, value: float) -> tuple[Solution, ...]:
        """The steady solutions (A1, A2, A3) at a value of the parameter.

        They are "uniform", "stripes", "mixed" (A2 = A3 ≠ A1) and hexagons: "hexagons" and, between their fold
        and the threshold, "small hexagons" have the sign of h0; "reversed hexagons" have the other sign, as
        do the "large reversed hexagons" that exist if m1 + 2 m2 < 0.

        Args:
            value: The value of the parameter itself, not of μ.

        Returns:
            A `Solution` for each that exists there, with its amplitudes and stability.
        """
        mu, h0, m1, m2 = self.mu(value), self.h0, self.m1, self.m2
        found = {"uniform": (0.0, 0.0, 0.0)}
        if mu * m1 > 0:
            found["stripes"] = (math.sqrt(mu / m1), 0.0, 0.0)
        sign, cubic = -1 if h0 < 0 else 1, m1 + 2 * m2
        discriminant = h0**2 + 4 * mu * cubic
        if discriminant > 0:
            half = (h0 + sign * math.sqrt(discriminant)) / 2
            if cubic:
                found["hexagons" if cubic > 0 else "large reversed hexagons"] = (half / cubic,) * 3
            if mu:
                found["small hexagons" if mu < 0 else "reversed hexagons"] = (-mu / half,) * 3
        if abs(m2) != abs(m1):
            first = h0 / (m2 - m1)
            squared = (mu - m1 * first**2) / (m1 + m2)
            if squared > 0:
                found["mixed"] = (first, math.sqrt(squared), math.sqrt(squared))
        return tuple(Solution(name, sizes, self._eigenvalues(mu, sizes)) for name, sizes in found.items())

    def _eigenvalues(self, mu: float, amplitudes: tuple[float, float, float]) -> tuple[complex, ...]:
        """Those of the three moduli and, if all waves are present, that of the sum of their phases."""
        a = np.array(amplitudes)
        third = a[[[0, 2, 1], [2, 1, 0], [1, 0, 2]]]
        jacobian = self.h0 * third - 2 * self.m2 * np.outer(a, a)
        np.fill_diagonal(jacobian, mu - 3 * self.m1 * a**2 - self.m2 * (a @ a - a**2))
        rates = np.linalg.eigvalsh(jacobian).tolist()
        if self.h0 and a.all():
            rates.append(float(-self.h0 * a.prod() * (a**-2).sum()))
        return tuple(sorted((rate / self.tau0 for rate in rates), reverse=True))

    def _interval(self, start: float, stop: float | None) -> Interval:
        ends = (self.value(start), None if stop is None else self.value(stop))
        return ends if self.unit > 0 else (ends[1], ends[0])

    def _equations(self, latex: bool) -> list[tuple[str, str]]:
        a, mu = self._symbols(latex)
        if latex:
            rate, pair = rf"\dot {a}_1", rf"\bar {a}_2 \bar {a}_3"
            first, own, cross = f"{a}_1", f"|{a}_1|^2", f"(|{a}_2|^2 + |{a}_3|^2)"
        else:
            rate, pair = f"{a}1'", f"conj({a}2 {a}3)"
            first, own, cross = f"{a}1", f"|{a}1|²", f"(|{a}2|² + |{a}3|²)"
        terms = [(1, f"{mu} {first}"), (self.h0, pair), (-self.m1, f"{own} {first}")]
        terms.append((-self.m2, f"{cross} {first}"))
        return [
            (format_sum([(self.tau0, rate)], latex=latex), format_sum(terms, latex=latex)),
            (mu, format_offset(self.parameter, self.threshold, self.unit, latex=latex)),
        ]

    def _ansatz(self) -> str:
        waves = "Σ " + self._wave(f"{self._symbols()[0]}j", "kj·x")
        return f"{self._deviation(waves)}, for three waves 120° apart."

    def _predictions(self) -> list[str]:
        side = describe_interval(self.parameter, self._interval(0, None))
        never = "never stable at cubic order"
        ranges = {
            name: f"stable for {describe_interval(self.parameter, interval)}" if interval else never
            for name, interval in self.stable.items()
        }
        spots = ", ".join(f"{kind} spots of {name}" for name, kind in self.hexagons.items() if kind)
        return [
            f"The critical waves grow for {side}.",
            f"Stripes are {self.stripes}, and {ranges['stripes']}.",
            f"Hexagons{f' ({spots})' if spots else ''} are {ranges['hexagons']}.",
            *(
                []
                if self.h0
                else ["The quadratic term vanishes, so neither hot nor cold spots are preferred."]
            ),
        ]

    def _limits(self) -> list[str]:
        found = []
        if self.m1 <= 0:
            found.append(
                "The cubic truncation does not apply: stripes do not saturate (m1 ≤ 0), so patterns of "
                "finite size may exist that these equations cannot describe."
            )
        elif self.m2 <= self.m1:
            found.append(
                "The usual sequence of hexagons, then stripes, does not apply: the cross-coupling is no "
                "larger than the self-coupling (m2 ≤ m1), so stripes never take over."
            )
        if self.m1 + 2 * self.m2 <= 0:
            found.append(
                "The cubic truncation does not apply to hexagons: they do not saturate (m1 + 2 m2 ≤ 0)."
            )
        far = [mu for mu in self.transitions.values() if abs(mu) > 0.5 * self._rate * self.tau0]
        if far:
            found.append(
                f"The transition at {self.parameter}={show(self.value(min(far, key=abs)), 6)}, and any "
                "beyond it, is far from the threshold, where the cubic equations are only a rough guide."
            )
        return found

    def _findings(self) -> dict[str, Any]:
        return {
            "form": "stripes-hexagons",
            **self._unfolding(),
            "stripes": self.stripes,
            "cross_ratio": self.cross_ratio,
            "hexagons": self.hexagons,
            "stable": self.stable,
            "coefficients": {name: getattr(self, name) for name in ("tau0", "h0", "m1", "m2", "m2_resonant")},
        }


def amplitude_equations(
    point: Point,
    *,
    parameter: str | None = None,
    species: str | None = None,
    unit_norm: bool = False,
    basis: Basis = "exp",
    distance: Distance = "relative",
) -> AmplitudeEquations:
    """The cubic equations for stripes and hexagons at a Turing point of the plane.

    No coefficient depends on a gauge.

    Args:
        point: A Turing point from `bifurcations`, found without a `length`.
        parameter: The parameter that μ measures. The default is the one that was varied.
        species: The species whose component of the critical vector is 1. The default is the first that takes
            part.
        unit_norm: Scale the critical vector to length 1 instead, with that component positive.
        basis: What an amplitude A stands for. "exp" is A exp(ikx) + c.c., "cos" is A cos kx, and "sqrt2-cos"
            is A √2 cos kx.
        distance: Whether μ is the "absolute" offset from the threshold, or that "relative" to |threshold|.
            From a threshold of zero it is always absolute.

    Returns:
        The `AmplitudeEquations`, with their coefficients and the ranges in which stripes and hexagons are
        stable.
    """
    onset = Onset.at(point, "turing", dim=2)
    onset.require_mirror("The derivation of hexagons")
    if point.mode is not None:
        raise InputError(
            f"this point is mode {point.mode} of an interval, which has no hexagons. Use stuart_landau, or "
            "find the point without a length."
        )
    if not point.model.equations.is_isotropic:
        raise InputError(
            "hexagons need a model that is the same in all directions, and this one has derivatives along an "
            "axis. Write it with lap, div and grad, or take stripes along x: --dim 1 (stuart_landau)."
        )
    if onset.waves.delays:
        raise InputError(
            f"The derivation of hexagons cannot handle {Trait.DELAY}, which this model has. Take stripes "
            "alone: --dim 1 (stuart_landau with order=3)."
        )
    (parameter,) = onset.unfolding(None if parameter is None else [parameter], 1)
    convention = settle(Convention(species, unit_norm, basis, distance), onset)
    vector, mode = turing_vectors(convention, onset)
    reduction = Reduction(onset, dict.fromkeys(_WAVES, mode), [parameter])

    # Powers of A1, A2, A3, their conjugates and the parameter.
    growth = transversal(parameter, reduction.coefficient((1, 0, 0, 0, 0, 0, 1)).real)
    quadratic = reduction.coefficient((0, 0, 0, 0, 1, 1, 0)).real
    own = reduction.coefficient((2, 0, 0, 1, 0, 0, 0)).real
    cross = reduction.coefficient((1, 1, 0, 0, 1, 0, 0)).real
    resonant = reduction.contribution((1, 1, 0, 0, 0, 0, 0), (1, 1, 0, 0, 1, 0, 0)).real
    if quadratic**2 < _NEGLIGIBLE**2 * onset.rate * (abs(own) + abs(cross)):
        quadratic = 0.0

    convention, (size,) = distance_units(convention, onset, {parameter: growth})
    tau0 = 1 / (abs(growth) * size)
    return AmplitudeEquations(
        point,
        onset.k,
        vector,
        convention,
        onset.residual,
        (*onset.warnings(), *reduction.warnings()),
        parameter=parameter,
        threshold={**onset.model.parameters, **point.parameters}[parameter],
        unit=math.copysign(size, growth),
        tau0=tau0,
        h0=tau0 * quadratic,
        m1=-tau0 * own,
        m2=-tau0 * cross,
        m2_resonant=-tau0 * resonant,
        _rate=onset.rate,
    )
