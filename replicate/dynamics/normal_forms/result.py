"""What all normal forms have in common: their point, their convention and how they show themselves."""

from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, field
from typing import Any

from replicate.display import as_json, show
from replicate.dynamics.normal_forms.convention import Convention
from replicate.dynamics.normal_forms.wording import symbols
from replicate.dynamics.point import Point
from replicate.model.scalars import finite


@dataclass(frozen=True)
class Solution:
    """A steady solution of an amplitude equation, standing for all its translates and mirror images.

    Attributes:
        name: What kind of solution it is, such as "stripes". It is the same all along a branch.
        amplitudes: One real number for each critical mode.
        eigenvalues: Its growth rates in the model's own time, without the zeros that symmetry forces.
    """

    name: str
    amplitudes: tuple[float, ...]
    eigenvalues: tuple[complex, ...]

    @property
    def amplitude(self) -> float:
        """The amplitude of the first mode."""
        return self.amplitudes[0]

    @property
    def stable(self) -> bool:
        """Whether every eigenvalue has a negative real part."""
        return all(eigenvalue.real < 0 for eigenvalue in self.eigenvalues)

    def __repr__(self) -> str:
        stability = "stable" if self.stable else "unstable"
        return f"Solution({self.name}: {show(self.amplitudes, 6)}, {stability})"


@dataclass(frozen=True, repr=False, eq=False)
class NormalForm(ABC):
    """Amplitude equations at `point`. Printing one gives the equations and what they predict.

    `vector` is the critical vector of the spatial mode, by species; only that of a wave is complex.
    `residual` is the distance of the critical eigenvalues from their nominal values, relative to the mode's
    rate of dispersal.
    """

    point: Point
    k: float
    vector: dict[str, Any]
    convention: Convention
    residual: float
    _notes: tuple[str, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to distrust the predictions, or to look further."""
        return (*self._limits(), *self._notes)

    def equation(self, *, latex: bool = False) -> str:
        """Write out the equations with their coefficients.

        Args:
            latex: Write a LaTeX `aligned` environment in place of plain text.

        Returns:
            The equations, one to a line.
        """
        sides = self._equations(latex)
        if latex:
            body = " \\\\\n".join(f"{left} &= {right}" for left, right in sides)
            return f"\\begin{{aligned}}\n{body}\n\\end{{aligned}}"
        return "\n".join(f"{left} = {right}" for left, right in sides)

    def describe(self, *, latex: bool = False) -> str:
        """Put the whole result into words, as `print` does.

        Args:
            latex: Write the equations in LaTeX.

        Returns:
            The point, the equations, the meaning of the amplitudes, the predictions and the warnings.
        """
        place = f"{show(self.point.parameters, 6)}, with wavenumber {show(self.k, 6)}"
        mode = "" if self.point.mode is None else f" (mode {self.point.mode})"
        equations = "\n".join(f"    {line}" for line in self.equation(latex=latex).splitlines())
        paragraphs = [
            f"{self.point.type.title()} point at {place}{mode}, of the state {show(self.point.state, 6)}.",
            equations,
            self._ansatz(),
            "\n".join(self._predictions()),
            "\n".join(f"Warning: {warning}" for warning in self.warnings),
        ]
        return "\n\n".join(filter(None, paragraphs))

    def to_dict(self) -> dict[str, Any]:
        """The result as plain JSON."""
        shared = {
            "k": self.k,
            "mode": self.point.mode,
            "state": self.point.state,
            "vector": self.vector,
            "convention": asdict(self.convention),
            "equation": self.equation(),
            "latex": self.equation(latex=True),
            "residual": self.residual,
            "warnings": self.warnings,
        }
        return as_json(self._findings() | shared)

    def __str__(self) -> str:
        return self.describe()

    def _repr_latex_(self) -> str:
        return f"$${self.equation(latex=True)}$$"

    def _symbols(self, latex: bool = False) -> tuple[str, str]:
        return symbols([*self.point.model.species, *self.point.model.parameters], latex=latex)

    def _deviation(self, waves: str) -> str:
        """The leading term of the solution, given the waves that multiply the critical vector."""
        species, vector = ", ".join(self.vector), ", ".join(show(part, 6) for part in self.vector.values())
        return f"To leading order, ({species}) = state + ({vector}) {waves}"

    def _wave(self, amplitude: str, phase: str = "kx") -> str:
        return {
            "exp": f"({amplitude} exp(i {phase}) + c.c.)",
            "cos": f"{amplitude} cos({phase})",
            "sqrt2-cos": f"{amplitude} √2 cos({phase})",
        }[self.convention.basis]

    @abstractmethod
    def _equations(self, latex: bool) -> list[tuple[str, str]]:
        """The left and right side of each equation."""

    @abstractmethod
    def _ansatz(self) -> str:
        """What the amplitudes mean."""

    @abstractmethod
    def _predictions(self) -> list[str]:
        """What follows from the equations, in sentences."""

    @abstractmethod
    def _limits(self) -> list[str]:
        """The warnings that follow from the coefficients."""

    @abstractmethod
    def _findings(self) -> dict[str, Any]:
        """The coefficients and predictions as plain JSON."""


@dataclass(frozen=True, repr=False, eq=False)
class OneParameterForm(NormalForm):
    """A normal form in μ = (parameter − threshold) / unit."""

    parameter: str
    threshold: float
    unit: float
    _rate: float = field(kw_only=True)

    def mu(self, value: float) -> float:
        """Convert a value of the parameter to μ.

        Args:
            value: The value of the parameter.

        Returns:
            (value − threshold) / unit.
        """
        return (finite(self.parameter, value) - self.threshold) / self.unit

    def value(self, mu: float) -> float:
        """Convert μ to a value of the parameter.

        Args:
            mu: The distance μ from the threshold.

        Returns:
            threshold + unit × μ.
        """
        return self.threshold + self.unit * mu

    def _unfolding(self) -> dict[str, Any]:
        return {"parameter": self.parameter, "threshold": self.threshold, "unit": self.unit}

    def __repr__(self) -> str:
        place, coefficients = show({self.parameter: self.threshold}, 6), self._findings()["coefficients"]
        return f"{type(self).__name__}(at {place}: {show(coefficients, 6)})"
