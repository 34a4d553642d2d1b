"""What the classifier returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from replicate.display import Tabular, as_json, show

PLANFORMS = ("hot-spots", "cold-spots", "stripes", "mixed")
MOTIONS = ("uniform-oscillation", "spiral", "target", "chaos", "front", "travelling-wave")
PATTERNS = ("uniform", *PLANFORMS, *MOTIONS, "stationary", "periodic", "undecided")


@dataclass(frozen=True, repr=False)
class Classification(Tabular):
    """The name of a pattern, with what was measured to reach it.

    Attributes:
        pattern: "uniform", "hot-spots", "cold-spots", "stripes", "mixed", "stationary", "periodic",
            "uniform-oscillation", "spiral", "target", "chaos", "front", "travelling-wave" or "undecided". The
            manual's page on the classifier defines them.
        reason: Why it has this name, or what keeps it undecided.
        species: The species that hot, cold and the evidence refer to.
        wavelength: That at the peak of the spectrum, in the run's unit of length. For a field without `dx` it
            is in cells.
        mode: In one dimension, the dominant n of cos(nπx/L). On a periodic domain it is the number of waves.
        period: The time after which an oscillation repeats.
        moving: Whether it keeps oscillating or travelling. It is None where that is not known, as for one
            snapshot.
        extinct: The species that have died out everywhere.
        evidence: The measures that the name rests on.
        notes: What was assumed in reading a file.
        speed: That of a front, a travelling wave or a drifting pattern, at the end of the run. It is positive
            towards larger x; for motion at right angles to x, towards larger y (or z).
        linear_speed: The linear spreading speed into the state that a front invades, with the same sign
            convention.
        regime: What drives a front, which is "pulled", "pushed" or "bistable". If that cannot be told,
            `reason` says why.
    """

    pattern: str
    reason: str
    species: str | None = None
    wavelength: float | None = None
    mode: int | None = None
    period: float | None = None
    moving: bool | None = None
    extinct: tuple[str, ...] = ()
    evidence: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    speed: float | None = None
    linear_speed: float | None = None
    regime: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON data."""
        evidence = as_json(self.evidence)
        return vars(self) | {"extinct": list(self.extinct), "evidence": evidence, "notes": list(self.notes)}

    def records(self) -> list[dict[str, Any]]:
        """One row for each quantity that was measured."""
        names = ("wavelength", "mode", "period", "speed", "linear_speed")
        known = {name: getattr(self, name) for name in names} | dict(self.evidence)
        return [
            {"measure": name, "value": value if isinstance(value, int) else float(f"{value:.5g}")}
            for name, value in known.items()
            if value is not None
        ]

    def _label(self) -> str:
        """The pattern in a few words."""
        parts = [self.pattern]
        if self.mode and self.pattern in ("stationary", "periodic"):
            parts.append(f"mode {self.mode}")
        if self.regime:
            parts.append(self.regime)
        if self.extinct:
            parts.append(f"{' and '.join(self.extinct)} extinct")
        return ", ".join(parts)

    def _caption(self) -> str:
        return f"{self._label()}: {self.reason}"

    def __repr__(self) -> str:
        known = {"wavelength": self.wavelength, "period": self.period, "speed": self.speed}
        details = "".join(f", {name} {show(value, 4)}" for name, value in known.items() if value is not None)
        reason = f": {self.reason}" if self.pattern == "undecided" else ""
        return f"<Classification {self._label()}{details}{reason}>"
