"""A stationary mode and a uniform oscillation together: the Turing-Hopf normal form."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.display import show
from replicate.dynamics.normal_forms import unfolding
from replicate.dynamics.normal_forms.convention import (
    Basis,
    Convention,
    Distance,
    distance_units,
    normalise,
    settle,
    turing_vectors,
)
from replicate.dynamics.normal_forms.onset import Onset, conjugate
from replicate.dynamics.normal_forms.reduction import Harmonic, Reduction
from replicate.dynamics.normal_forms.result import NormalForm, Solution
from replicate.dynamics.normal_forms.unfolding import Boundary, Sector
from replicate.dynamics.normal_forms.wording import format_offset, format_sum
from replicate.dynamics.point import Point
from replicate.errors import ComputationError, InputError, unknown
from replicate.model.scalars import finite

_MEANINGS = {
    "turing": "the stationary mode is critical",
    "hopf": "the uniform oscillation is critical",
    "turing-of-oscillation": "the oscillation gains a pattern",
    "hopf-of-pattern": "the pattern starts to oscillate",
    "torus": "the oscillating pattern gains a second frequency",
}


@dataclass(frozen=True, repr=False, eq=False)
class TuringHopf(NormalForm):
    """For the real amplitude z1 of the stationary mode and the complex amplitude z2 of the oscillation,

        z1' = (Σ turing_growth[p] μ_p) z1 + a300 z1³ + a111 z1 |z2|²,
        z2' = (iω + Σ hopf_growth[p] μ_p) z2 + b210 z1² z2 + b021 z2 |z2|²,

    where μ_p = (p - parameters[p]) / units[p]. The oscillation is z2 `hopf_vector` + c.c. Directions and
    slopes refer to the plane with the first parameter across and the second up.

    Attributes:
        parameters: The values of the two parameters at the point.
        units: The change in each that makes its μ = 1.
        omega: The angular frequency ω of the oscillation.
        hopf_vector: The complex critical vector of the oscillation, by species.
        turing_growth: The slope of the stationary mode's growth rate in each μ.
        hopf_growth: The slope of the oscillation's complex eigenvalue in each μ.
        a300: The effect of the stationary mode on itself.
        a111: The effect of the oscillation on the stationary mode.
        b210: The effect of the stationary mode on the oscillation.
        b021: The effect of the oscillation on itself.
        point: The bifurcation point at which the equations hold.
        k: The critical wavenumber.
        vector: The critical vector of the spatial mode, by species.
        convention: How amplitudes and the distance from the point are measured.
        residual: How far the critical eigenvalues are from their nominal values, over the mode's rate of
            dispersal.
    """

    parameters: dict[str, float]
    units: dict[str, float]
    omega: float
    hopf_vector: dict[str, complex]
    turing_growth: dict[str, float]
    hopf_growth: dict[str, complex]
    a300: float
    a111: float
    b210: complex
    b021: complex

    @property
    def couplings(self) -> tuple[float, float]:
        """(a111 / Re b021, Re b210 / a300), which no convention changes."""
        return self.a111 / self.b021.real, self.b210.real / self.a300

    @property
    def boundaries(self) -> tuple[Boundary, ...]:
        """The half-lines from the point on which solutions appear or change stability, clockwise."""
        return tuple(sector.start for sector in self.regions)

    @property
    def slopes(self) -> dict[str, float]:
        """The slope of each boundary, by its name."""
        return {boundary.name: boundary.slope for boundary in self.boundaries}

    @property
    def regions(self) -> tuple[Sector, ...]:
        """The sectors between the boundaries, clockwise from where the uniform state is stable."""
        return unfolding.sectors(self._growth(), self._cubic())

    def solutions(self, values: Mapping[str, float]) -> tuple[Solution, ...]:
        """The solutions (z1, |z2|), which are "uniform", "oscillation", "pattern" and "oscillating pattern".

        Args:
            values: The values of the two parameters, by name. One that is left out stays at the point.

        Returns:
            A `Solution` for each that exists there, with its amplitudes and stability.
        """
        moved = dict(self.parameters)
        for name, value in values.items():
            if name not in moved:
                raise InputError(unknown("unfolding parameter", str(name), moved))
            moved[name] = finite(name, value)
        offsets = [moved[name] - centre for name, centre in self.parameters.items()]
        return unfolding.solutions(self._growth() @ offsets, self._cubic())

    def _growth(self) -> NDArray[np.float64]:
        """The derivatives of the two growth rates in the two parameters."""
        rows = [list(self.turing_growth.values()), list(self.hopf_growth.values())]
        return np.array(rows).real / list(self.units.values())

    def _cubic(self) -> NDArray[np.float64]:
        return np.array([[self.a300, self.a111], [self.b210.real, self.b021.real]])

    def _equations(self, latex: bool) -> list[tuple[str, str]]:
        a, mu = self._symbols(latex)
        mark, two, three = ("_", "^2", "^3") if latex else ("", "²", "³")
        z1, z2, offsets = f"{a}{mark}1", f"{a}{mark}2", [f"{mu}{mark}1", f"{mu}{mark}2"]
        first: list[tuple[complex, str]] = [
            *zip(self.turing_growth.values(), (f"{offset} {z1}" for offset in offsets), strict=True),
            (self.a300, z1 + three),
            (self.a111, f"{z1} |{z2}|{two}"),
        ]
        second = [
            (1j * self.omega, z2),
            *zip(self.hopf_growth.values(), (f"{offset} {z2}" for offset in offsets), strict=True),
            (self.b210, f"{z1}{two} {z2}"),
            (self.b021, f"{z2} |{z2}|{two}"),
        ]
        rates = [rf"\dot {z}" if latex else f"{z}'" for z in (z1, z2)]
        sides = [format_sum(terms, latex=latex) for terms in (first, second)]
        sides += [
            format_offset(p, centre, self.units[p], latex=latex) for p, centre in self.parameters.items()
        ]
        return list(zip([*rates, *offsets], sides, strict=True))

    def _ansatz(self) -> str:
        a = self._symbols()[0]
        oscillation = f"({show(list(self.hopf_vector.values()), 6)} {a}2 + c.c.)"
        return f"{self._deviation(self._wave(f'{a}1'))} + {oscillation}."

    def _predictions(self) -> list[str]:
        across, up = self.parameters
        found = [f"Clockwise round the point, with {across} across and {up} up:"]
        for number, sector in enumerate(self.regions, start=1):
            line = sector.start
            name, step = (across, line.direction[0]) if line.direction[0] else (up, line.direction[1])
            side = f"{name} {'rising' if step > 0 else 'falling'}"
            slope = f"slope {show(line.slope, 6)}" if line.direction[0] else "vertical"
            unstable = f"; unstable: {', '.join(sector.unstable)}" if sector.unstable else ""
            found.append(f"  Boundary ({slope}, {side}): {_MEANINGS[line.name]}.")
            found.append(f"    Region {number}. Stable: {', '.join(sector.stable) or 'nothing'}{unstable}.")
        return found

    def _limits(self) -> list[str]:
        found = []
        if not all(sector.stable for sector in self.regions):
            found.append(
                "The cubic truncation does not apply in the regions where nothing is stable: solutions there "
                "leave the neighbourhood of the point, or follow a slow cycle of the amplitudes."
            )
        if self.point.mode is None:
            found.append("With k continuous, this describes stripes of the critical wavenumber only.")
        return found

    def _findings(self) -> dict[str, Any]:
        names = ("turing_growth", "hopf_growth", "a300", "a111", "b210", "b021")
        return {
            "form": "turing-hopf",
            "parameters": self.parameters,
            "omega": self.omega,
            "coefficients": {name: getattr(self, name) for name in names},
            "couplings": self.couplings,
            "slopes": self.slopes,
            "regions": [asdict(sector) for sector in self.regions],
            "hopf_vector": self.hopf_vector,
            "units": self.units,
        }

    def __repr__(self) -> str:
        cubic = {name: getattr(self, name) for name in ("a300", "a111", "b210", "b021")}
        return f"TuringHopf(at {show(self.parameters, 6)}: {show(cubic, 6)})"


def turing_hopf(
    point: Point,
    *,
    parameters: Sequence[str] | None = None,
    species: str | None = None,
    unit_norm: bool = False,
    basis: Basis = "cos",
    distance: Distance = "absolute",
) -> TuringHopf:
    """The cubic normal form at a point where a stationary mode and a uniform oscillation are both critical.

    Args:
        point: A Turing-Hopf point from `bifurcations` in two parameters.
        parameters: The names of the two that unfold the point. The default is those that were varied.
        species: The species whose component of both critical vectors is 1. The default is the first that
            takes part.
        unit_norm: Scale both critical vectors to length 1 instead, with that component positive.
        basis: What an amplitude A stands for. "exp" is A exp(ikx) + c.c., "cos" is A cos kx, and "sqrt2-cos"
            is A √2 cos kx.
        distance: Whether μ is the "absolute" offset from the threshold, or that "relative" to |threshold|.
            From a threshold of zero it is always absolute.

    Returns:
        The `TuringHopf` form, with the regions round the point and what is stable in each.
    """
    onset = Onset.at(point, "turing-hopf")
    onset.require_mirror("The Turing-Hopf normal form")
    names = onset.unfolding(parameters, 2)
    convention = settle(Convention(species, unit_norm, basis, distance), onset)
    vector, mode = turing_vectors(convention, onset)
    hopf = normalise(onset.hopf, onset, species, unit_norm)
    modes = {
        Harmonic(1): mode,
        Harmonic(-1): mode,
        Harmonic(0, frequency=1): hopf,
        Harmonic(0, frequency=-1): conjugate(hopf),
    }
    reduction = Reduction(onset, modes, names)

    # Powers of z1, its conjugate, z2, its conjugate and the two parameters.
    offsets = [(1, 0), (0, 1)]
    growth = np.array([[reduction.coefficient(z + p) for p in offsets] for z in [(1, 0, 0, 0), (0, 0, 1, 0)]])
    a300, a111, b210, b021 = (
        reduction.coefficient((*powers, 0, 0))
        for powers in [(2, 1, 0, 0), (1, 0, 1, 1), (1, 1, 1, 0), (0, 0, 2, 1)]
    )
    if unfolding.is_singular(growth.real):
        raise ComputationError(
            f"{names[0]} and {names[1]} do not unfold this point: the Turing and Hopf curves touch in their "
            "plane. Vary another pair of parameters."
        )
    if not a300.real or not b021.real:
        raise ComputationError("the point is degenerate: one of the modes has no cubic term of its own.")
    sensitivities = dict(zip(names, np.abs(growth).max(axis=0).tolist(), strict=True))
    convention, units = distance_units(convention, onset, sensitivities)
    # Round-off must not tilt a boundary along which one parameter has no effect.
    growth.real[np.abs(growth.real) < 1e-13 * np.abs(growth).max(axis=0)] = 0
    return TuringHopf(
        point,
        onset.k,
        vector,
        convention,
        onset.residual,
        (*onset.warnings(), *reduction.warnings()),
        parameters={name: onset.model.parameters[name] for name in names},
        units=dict(zip(names, units, strict=True)),
        omega=onset.omega,
        hopf_vector=dict(zip(onset.model.species, hopf.right.tolist(), strict=True)),
        turing_growth=dict(zip(names, (growth[0].real * units).tolist(), strict=True)),
        hopf_growth=dict(zip(names, (growth[1] * units).tolist(), strict=True)),
        a300=a300.real,
        a111=a111.real,
        b210=b210,
        b021=b021,
    )
