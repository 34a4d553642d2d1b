"""Travelling and standing waves near a wave point, where a mode of nonzero wavenumber oscillates."""

import math
from dataclasses import dataclass
from typing import Any

from replicate.display import show
from replicate.dynamics.normal_forms.convention import (
    Convention,
    Distance,
    distance_units,
    normalise,
    settle,
)
from replicate.dynamics.normal_forms.onset import CRITICAL, Onset, conjugate, transversal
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
from replicate.dynamics.spectra.operator import Eigenvectors
from replicate.errors import ComputationError
from replicate.model.terms.operator import Trait


@dataclass(frozen=True, repr=False, eq=False)
class WaveAmplitudes(OneParameterForm):
    """For the complex amplitudes of the waves that run each way, with μ = (parameter - threshold) / unit,

        A1' = (iω + s μ) A1 - (l |A1|² + cross |A2|²) A1,

    and the same with A1 and A2 exchanged. There is one amplitude for a mode of an interval, which can only
    stand, and with drift, which selects one direction.

    Attributes:
        omega: The angular frequency ω at the threshold.
        speed: The speed of a small travelling wave, positive towards larger x. It is None on an interval.
        s: The slope of the complex eigenvalue in μ.
        l: The cubic effect of a wave on itself.
        cross: The cubic effect of the opposite wave. It is None where there is one amplitude.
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

    omega: float
    speed: float | None
    s: complex
    l: complex  # noqa: E741
    cross: complex | None

    @property
    def waves(self) -> dict[str, str]:
        """For "travelling" and "standing" waves, as far as they exist: "supercritical" or "subcritical"."""
        return {
            name: "supercritical" if each.real > 0 else "subcritical" for name, each in self._cubic.items()
        }

    @property
    def selected(self) -> str | None:
        """The kind of wave that is stable near the threshold; None if no small wave is.

        Both kinds must be supercritical, and the one with the larger |A1|² + |A2|² is then stable.
        """
        if "subcritical" in self.waves.values():
            return None
        if self.cross is None:
            return next(iter(self.waves))
        excess = (self.cross - self.l).real
        return None if not excess else "travelling" if excess > 0 else "standing"

    @property
    def stable(self) -> dict[str, Interval | None]:
        """Where "travelling" and "standing" waves are stable, as (low, high) with None for the open end."""
        growing = half_line(self.threshold, self.s.real)
        return {name: growing if name == self.selected else None for name in ("travelling", "standing")}

    @property
    def window(self) -> tuple[float, float]:
        """A range of the parameter round the threshold that shows the branches."""
        reach = 0.1 * self._rate / abs(self.s)
        return self.value(-reach), self.value(reach)

    def solutions(self, value: float) -> tuple[Solution, ...]:
        """The solutions "uniform", "travelling" and "standing" at a value of the parameter, by their |A|.

        Args:
            value: The value of the parameter itself, not of μ.

        Returns:
            A `Solution` for each that exists there, with its amplitudes and stability.
        """
        growth = self.s.real * self.mu(value)
        count = 1 if self.cross is None else 2
        found = [Solution("uniform", (0.0,) * count, (growth,) * count)]
        for name, cubic in self._cubic.items():
            if growth * cubic.real <= 0:
                continue
            square = growth / cubic.real
            size = math.sqrt(square)
            if self.cross is None:
                found.append(Solution(name, (size,), (-2 * growth,)))
                continue
            excess = (self.cross - self.l).real * square
            other, rate = (0.0, -excess) if name == "travelling" else (size, 2 * excess)
            found.append(Solution(name, (size, other), tuple(sorted((-2 * growth, rate), reverse=True))))
        return tuple(found)

    @property
    def _cubic(self) -> dict[str, complex]:
        """The coefficient of -|A|² A on each kind of wave."""
        if self.cross is None:
            return {"standing" if self.speed is None else "travelling": self.l}
        return {"travelling": self.l, "standing": self.l + self.cross}

    def _equations(self, latex: bool) -> list[tuple[str, str]]:
        a, mu = self._symbols(latex)
        mark, two = ("_", "^2") if latex else ("", "²")
        first, second = f"{a}{mark}1", f"{a}{mark}2"
        sides = []
        for own, other in [(a, a)] if self.cross is None else [(first, second), (second, first)]:
            terms = [(1j * self.omega, own), (self.s, f"{mu} {own}"), (-self.l, f"|{own}|{two} {own}")]
            terms.append((-(self.cross or 0), f"|{other}|{two} {own}"))
            sides.append((rf"\dot {own}" if latex else f"{own}'", format_sum(terms, latex=latex)))
        return [*sides, (mu, format_offset(self.parameter, self.threshold, self.unit, latex=latex))]

    def _ansatz(self) -> str:
        a = self._symbols()[0]
        if self.speed is None:
            waves = f"{a} cos(kx)"
        elif self.cross is None:
            waves = f"{a} exp({'-' if self.speed > 0 else ''}i kx)"
        else:
            waves = f"({a}1 exp(-i kx) + {a}2 exp(i kx))"
        return f"{self._deviation(waves)} + c.c."

    def _predictions(self) -> list[str]:
        a, mu = self._symbols()
        motion = f"with frequency {show(self.omega, 6)}"
        if self.speed is not None:
            direction = "either way" if self.cross is not None else "(positive towards larger x)"
            motion += f" and speed {show(self.speed, 6)} {direction}"
        unstable = describe_interval(self.parameter, half_line(self.threshold, self.s.real))
        found = [f"The mode grows for {unstable}, {motion}."]
        for name, cubic in self._cubic.items():
            verdict = f"{name.title()} waves are {self.waves[name]} and "
            verdict += "stable" if name == self.selected else "unstable"
            if cubic.real:
                square = self.s.real / cubic.real
                shift = format_sum([(self.s.imag - cubic.imag * square, mu)])
                verdict += f": |{a}|² = {show(square, 6)} {mu}, and the frequency changes by {shift}"
            found.append(verdict + ".")
        return found

    def _limits(self) -> list[str]:
        found = []
        if "subcritical" in self.waves.values():
            found.append(
                "No small wave is stable: waves appear with a jump, to a size that is not predicted."
            )
        if not self.omega and all(abs(each.imag) <= CRITICAL * abs(each) for each in (self.s, self.l)):
            found.append(
                "These waves have speed 0: the pattern is steady. If the first derivatives come from a flux "
                "that was multiplied out, write it as a flux, for the equations of a steady pattern."
            )
        if self.speed is not None:
            others = "other wavenumbers or directions" if self.point.dim == 2 else "other wavenumbers"
            found.append(
                f"Stability is among waves of the critical wavenumber along x, not against {others}."
            )
        return found

    def _findings(self) -> dict[str, Any]:
        return {
            "form": "wave",
            **self._unfolding(),
            "omega": self.omega,
            "speed": self.speed,
            "waves": self.waves,
            "selected": self.selected,
            # Waves are stripes that move or oscillate, and none is steady.
            "stripes": "subcritical" if "subcritical" in self.waves.values() else "supercritical",
            "cross_ratio": self.cross.real / self.l.real if self.cross is not None and self.l.real else None,
            "hexagons": None,
            "stable": self.stable | {"stripes": None, "hexagons": None},
            "coefficients": {name: getattr(self, name) for name in ("s", "l", "cross")},
        }


def wave_amplitudes(
    point: Point,
    *,
    parameter: str | None = None,
    species: str | None = None,
    unit_norm: bool = False,
    distance: Distance = "absolute",
) -> WaveAmplitudes:
    """The cubic equations at a wave point, on the line or an interval, or at any onset of waves with drift.

    An amplitude multiplies cos kx on an interval and exp(±ikx) on the line, and the complex conjugate is
    added to both.

    Args:
        point: A wave point from `bifurcations`. With drift it may also be a Turing point.
        parameter: The parameter that μ measures. The default is the one that was varied.
        species: The species whose component of the critical vector is 1. The default is the first that takes
            part.
        unit_norm: Scale the critical vector to length 1 instead, with that component positive.
        distance: Whether μ is the "absolute" offset from the threshold, or that "relative" to |threshold|.
            From a threshold of zero it is always absolute.

    Returns:
        The `WaveAmplitudes`, which say whether travelling or standing waves are selected.
    """
    # With a first derivative even a pattern that stands at its onset may move once it has grown.
    drifts = isinstance(point, Point) and Trait.DRIFT in point.model.equations.traits
    onset = Onset.at(point, "turing" if drifts and point.type == "turing" else "wave")
    (parameter,) = onset.unfolding(None if parameter is None else [parameter], 1)
    convention = settle(Convention(species, unit_norm, "cos" if point.mode else "exp", distance), onset)
    vector = normalise(onset.spatial, onset, convention.species, unit_norm)
    mode = vector.scaled(0.5) if point.mode else vector
    if drifts:
        _check_one_wave(onset)
    modes: dict[Harmonic, Eigenvectors] = {}
    for sense in [onset.sense] if drifts else [1, -1]:
        modes |= {Harmonic(sense, frequency=1): mode, Harmonic(-sense, frequency=-1): conjugate(mode)}
    reduction = Reduction(onset, modes, [parameter])

    # Powers of A1, its conjugate, A2 and its conjugate if they exist, and the parameter.
    absent = (0,) * (len(modes) - 2)
    s, own = reduction.coefficient((1, 0, *absent, 1)), -reduction.coefficient((2, 1, *absent, 0))
    cross = None if drifts else -reduction.coefficient((1, 0, 1, 1, 0))
    speed: float | None = (-onset.sense if drifts else 1) * onset.omega / onset.k + 0.0
    if point.mode:  # zero flux makes A1 = A2
        own, cross, speed = own + (cross or 0), None, None
    convention, (unit,) = distance_units(convention, onset, {parameter: transversal(parameter, s.real)})
    return WaveAmplitudes(
        point,
        onset.k,
        dict(zip(onset.model.species, vector.right.tolist(), strict=True)),
        convention,
        onset.residual,
        (*onset.warnings(), *reduction.warnings()),
        parameter=parameter,
        threshold=onset.model.parameters[parameter],
        unit=unit,
        omega=onset.omega,
        speed=speed,
        s=s * unit,
        l=own,
        cross=cross,
        _rate=min(onset.rate, onset.omega) or onset.rate,
    )


def _check_one_wave(onset: Onset) -> None:
    """Refuse drift that leaves two waves critical, as it does if all species move together."""
    neutral = abs(onset.waves.roots(onset.k**2).real) < CRITICAL * min(onset.rate, onset.omega or math.inf)
    if neutral.sum() > 1:
        raise ComputationError(
            "two waves of this wavenumber are critical at once, and with a first derivative they need not be "
            "mirror images. If all species drift at one speed, leave the drift out: it only moves the frame."
        )
