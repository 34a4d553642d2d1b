"""A bifurcation diagram: special points, and the branches or curves that they lie on."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.display import Tabular, as_json, show
from replicate.dynamics.equilibrium import Equilibrium
from replicate.dynamics.point import DETAILS, POINT_TYPES, Point
from replicate.dynamics.profiles.profile import Profile, Resolution
from replicate.errors import ComputationError, InputError, unknown
from replicate.model.model import Model

BRANCH_TYPES = ("equilibrium", "cycle", *POINT_TYPES[:9])
_OF_CYCLES = ("cycle", *POINT_TYPES[5:11])


@dataclass(frozen=True, kw_only=True)
class BranchEnd:
    """Where and why a branch stops.

    Attributes:
        reason: Why it stops, in a few words.
        parameters: The values there of the parameters that were varied.
        finished: False if the branch goes on, but could not be followed.
        profile: The steady state there, where the model has no uniform one.
    """

    reason: str
    parameters: Mapping[str, float]
    finished: bool = True
    profile: Profile | None = None

    def to_dict(self) -> dict[str, Any]:
        """The end as plain JSON."""
        entry = {"reason": self.reason, "parameters": self.parameters, "finished": self.finished}
        return as_json(entry | (self.profile.to_dict() if self.profile else {}))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Branch:
    """A branch of solutions in one parameter, or a curve of bifurcations in two, as samples along it.

    Every array has one entry for each sample. What does not apply to the type is None or empty.

    Attributes:
        type: "equilibrium" or "cycle", or the type of the points that a curve is made of.
        parameters: The values of each parameter that was varied.
        states: The values of each species. Where there are `profiles`, these are their means.
        stable: Whether each sample is stable without diffusion; on a curve, the critical eigenvalues aside.
            Where there are `profiles`, it is their stability on the whole interval.
        ends: The two ends, in the order of the samples.
        omega: The angular frequency of the critical oscillation.
        l1: The first Lyapunov coefficient, which is negative if supercritical.
        k: The critical wavenumber.
        mode: On an interval, the n of the mode cos(nπx/length) that is critical all along the curve.
        speed: With drift, the speed of the critical wave, which is positive towards larger x.
        period: The period of each cycle.
        minimum: The smallest value of each species round each cycle, or in each profile.
        maximum: The largest such value.
        multipliers: The Floquet multipliers of each cycle, without the trivial 1.
        cycles: The `Cycle` at each sample.
        model: The model, which holds the parameters that do not vary.
        doubts: Sentences on where the branch and the diagram's points disagree.
        profiles: The steady state at each sample, where the model has no uniform one.
        growth: The leading growth rate of each profile.
        change: The largest relative change of a profile on a finer grid.
    """

    type: str
    parameters: Mapping[str, NDArray[np.float64]]
    states: Mapping[str, NDArray[np.float64]]
    stable: NDArray[np.bool_]
    ends: tuple[BranchEnd, BranchEnd]
    omega: NDArray[np.float64] | None = None
    l1: NDArray[np.float64] | None = None
    k: NDArray[np.float64] | None = None
    mode: int | None = None
    speed: NDArray[np.float64] | None = None
    period: NDArray[np.float64] | None = None
    minimum: Mapping[str, NDArray[np.float64]] | None = None
    maximum: Mapping[str, NDArray[np.float64]] | None = None
    multipliers: NDArray[np.complex128] | None = None
    cycles: tuple[Any, ...] = ()
    model: Model | None = None
    doubts: tuple[str, ...] = ()
    profiles: tuple[Profile, ...] = ()
    growth: NDArray[np.float64] | None = None
    change: float | None = None

    @property
    def finished(self) -> bool:
        """Whether the branch was followed to its end, both ways, and nothing on it is in doubt."""
        return all(end.finished for end in self.ends) and not self.doubts

    def equilibria(self) -> tuple[Equilibrium, ...]:
        """The equilibrium at each sample, with its model. A branch of cycles has none."""
        if self.profiles:
            raise InputError("this branch is not made of uniform states. Use its `profiles`.")
        if self.model is None or self.type in _OF_CYCLES:
            raise InputError(f"this {self.type} branch is not made of equilibria. Use its `cycles`.")
        values, vectors = (np.column_stack(list(part.values())) for part in (self.parameters, self.states))
        return tuple(
            Equilibrium(self.model.moved(dict(zip(self.parameters, row, strict=True))), vector)
            for row, vector in zip(values, vectors, strict=True)
        )

    def __len__(self) -> int:
        return len(self.stable)

    def to_dict(self) -> dict[str, Any]:
        """The samples and the ends, as plain JSON."""
        names = ("type", "mode", "finished", "parameters", "states", "stable", "omega", "l1", "k", "period")
        values = {
            name: getattr(self, name) for name in (*names, "speed", "minimum", "maximum", "growth", "change")
        }
        present = {name: value for name, value in values.items() if value is not None}
        return as_json(present) | {"ends": [end.to_dict() for end in self.ends], "doubts": list(self.doubts)}

    def _label(self) -> str:
        return self.type if self.mode is None else f"{self.type} (mode {self.mode})"

    def __repr__(self) -> str:
        first, last = (f"{show(end.parameters, 6)} ({end.reason})" for end in self.ends)
        return f"Branch({self._label()}, {len(self)} samples, from {first} to {last})"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Diagram(Tabular):
    """Everything found in a window of one or two parameters. Iterating gives the points.

    Attributes:
        model: The model, which holds the parameters that do not vary.
        window: The range (low, high) of each parameter that was varied.
        points: The bifurcation points.
        branches: The branches of solutions in one parameter, or the curves of bifurcations in two.
        length: The length of the interval, or None where the wavenumber is continuous.
        dim: The number of space dimensions in which waves were analysed.
        notes: What limited the search, if anything did.
        grid: How well the states are resolved. It is None unless they vary in place.
    """

    model: Model
    window: Mapping[str, tuple[float, float]]
    points: tuple[Point, ...]
    branches: tuple[Branch, ...]
    length: float | None = None
    dim: int = 2
    notes: tuple[str, ...] = field(default=())
    grid: Resolution | None = None

    def of(
        self, type: str, *, mode: int | None = None, positive: bool | None = None, stable: bool | None = None
    ) -> tuple[Point, ...]:
        """Choose the points of one type.

        Args:
            type: A type of `Point`, such as "hopf" or "turing".
            mode: Keep the points of this mode.
            positive: If true, keep those where every species is above zero. If false, keep the others.
            stable: If true, keep those whose state is stable without diffusion, the point's own critical
                eigenvalues aside. If false, keep the others. It does not apply to points on cycles.

        Returns:
            The points, in order of the first parameter. There may be none.
        """
        if type not in POINT_TYPES:
            raise InputError(unknown("type of point", type, POINT_TYPES))
        if stable is not None and type in _OF_CYCLES:
            raise InputError(f"`stable` chooses among equilibria, and a {type} point belongs to a cycle.")
        return tuple(
            point
            for point in self.points
            if point.type == type
            and mode in (None, point.mode)
            and positive in (None, point.vector.min() > 0)
            and (stable is None or stable == point._is_otherwise_stable())
        )

    def only(
        self, type: str, *, mode: int | None = None, positive: bool | None = None, stable: bool | None = None
    ) -> Point:
        """Choose the one point of a type, as in `diagram.only("hopf")`.

        Args:
            type: A type of `Point`, such as "hopf" or "turing".
            mode: Keep the points of this mode.
            positive: If true, keep those where every species is above zero. If false, keep the others.
            stable: If true, keep those whose state is stable without diffusion, the point's own critical
                eigenvalues aside. If false, keep the others. It does not apply to points on cycles.

        Returns:
            The point.

        Raises:
            ComputationError: There is no such point, or more than one.
        """
        found = self.of(type, mode=mode, positive=positive, stable=stable)
        if len(found) != 1:
            places = "; ".join(show(point.parameters) for point in found[:8])
            advice = f"Narrow the range, add positive=True or stable=True, or choose from .of({type!r})"
            detail = f"at {places}. {advice}" if found else self._census()
            raise ComputationError(
                f"expected one {type} point for {self._ranges()}, and found {len(found)}: {detail}."
            )
        return found[0]

    def branches_of(self, type: str, *, mode: int | None = None) -> tuple[Branch, ...]:
        """Choose the branches or curves of one type.

        Args:
            type: "equilibrium", "cycle", or the type of a curve's points, such as "hopf".
            mode: Keep the curves of this mode.

        Returns:
            The branches. There may be none.
        """
        if type not in BRANCH_TYPES:
            raise InputError(unknown("type of branch", type, BRANCH_TYPES))
        return tuple(
            branch for branch in self.branches if branch.type == type and mode in (None, branch.mode)
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes, and a sentence for each unfinished end of a branch and for each doubt."""
        sentences = list(self.notes)
        for branch in self.branches:
            opening = f"Unfinished {branch._label()} branch"
            loose = (end for end in branch.ends if not end.finished)
            sentences += [f"{opening} at {show(end.parameters)}: {end.reason}." for end in loose]
            sentences += [f"{opening}: {doubt}." for doubt in branch.doubts]
        return tuple(sentences)

    @property
    def extents(self) -> Tabular:
        """A table of the branches: where each starts and stops, and why."""
        return _Extents(self.branches)

    def __iter__(self) -> Iterator[Point]:
        return iter(self.points)

    def records(self) -> list[dict[str, Any]]:
        """One row for each point."""
        taken = {"type", "residual", "note", *DETAILS}
        details = [name for name in DETAILS if any(name in point._details() for point in self.points)]
        moving = dict.fromkeys(name for point in self.points for name in point.change or ())
        noted = any(point.note for point in self.points)
        return [
            {"type": point.type}
            | {
                f"{name} " if name in taken else name: x
                for name, x in {**point.parameters, **point._summary()}.items()
            }
            | {name: getattr(point, name) for name in details}
            | {f"change in {name}": _rough((point.change or {}).get(name)) for name in moving}
            | {"residual": _rough(point.residual)}
            | ({"note": point.note} if noted else {})
            for point in self.points
        ]

    def to_dict(self) -> dict[str, Any]:
        """The window, points, branches and warnings, as plain JSON."""
        return as_json({"model": self.model.name, "window": self.window, "length": self.length}) | {
            "dim": self.dim,
            "points": [point.to_dict() for point in self.points],
            "branches": [branch.to_dict() for branch in self.branches],
            "warnings": list(self.warnings),
            **({"grid": as_json(asdict(self.grid))} if self.grid else {}),
        }

    def _ranges(self) -> str:
        return " and ".join(
            f"{name} in [{show(low)}, {show(high)}]" for name, (low, high) in self.window.items()
        )

    def _census(self) -> str:
        counts = Counter(point.type for point in self.points)
        return ", ".join(f"{count} {type}" for type, count in counts.items()) or "no special points"

    def _caption(self) -> str:
        return f"Bifurcations for {self._ranges()}"

    def __str__(self) -> str:
        return "\n".join([super().__str__(), *([str(self.grid)] if self.grid else []), *self.warnings])

    def __repr__(self) -> str:
        unfinished = sum(not branch.finished for branch in self.branches)
        branches = f"{len(self.branches)} branches" + (f", {unfinished} unfinished" if unfinished else "")
        return f"Diagram({self._ranges()}: {self._census()}; {branches})"


class _Extents(Tabular):
    def __init__(self, branches: tuple[Branch, ...]) -> None:
        self.branches = branches

    def records(self) -> list[dict[str, Any]]:
        return [
            {"type": f"{branch._label()} (unfinished)" if branch.doubts else branch._label()}
            | {
                column: f"{show(end.parameters, 6)}: {'' if end.finished else 'unfinished, '}{end.reason}"
                for column, end in zip(("from", "to"), branch.ends, strict=True)
            }
            | (_of_profiles(branch) if branch.profiles else _first_state(branch))
            for branch in self.branches
        ]

    def _caption(self) -> str:
        return "Branches"


def _rough(error: float | None) -> float | None:
    return None if error is None else float(f"{error:.1e}")


def _first_state(branch: Branch) -> dict[str, str]:
    """What tells apart two branches of equilibria that span the same range."""
    state = {name: values[0] for name, values in branch.states.items()}
    return {"first state": show(state, 6)} if branch.type == "equilibrium" else {}


def _of_profiles(branch: Branch) -> dict[str, Any]:
    """Each species' maximum at the two ends, where the branch is stable, and its change on a finer grid."""
    (values,) = branch.parameters.values()
    # A run of stable samples reaches to the special point on either side.
    runs = np.flatnonzero(np.diff(branch.stable, prepend=False, append=False)).reshape(-1, 2)
    spans = (values[max(first - 1, 0) : last + 1] for first, last in runs)
    return {
        f"max {name}": f"{show(heights[0], 7)} to {show(heights[-1], 7)}" if heights.any() else "0"
        for name, heights in (branch.maximum or {}).items()
    } | {
        "stable": ", ".join(
            dict.fromkeys(f"{show(each.min(), 6)} to {show(each.max(), 6)}" for each in spans)
        )
        or "no",
        "change": _rough(branch.change),
    }
