"""A bifurcation diagram: special points, and the branches or curves that they lie on."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.display import Tabular, show
from replicate.dynamics.eigenvalues import Eigenvalues
from replicate.dynamics.equilibrium import Equilibrium
from replicate.dynamics.profiles.profile import Profile, Resolution
from replicate.errors import ComputationError, InputError, unknown
from replicate.model.model import Model

POINT_TYPES = (
    *("fold", "transcritical", "hopf", "turing", "wave"),
    *("cycle-fold", "homoclinic", "period-doubling", "heteroclinic", "torus", "cycle-branch"),
    *("bogdanov-takens", "cusp", "bautin", "fold-hopf", "turing-hopf", "turing-turing", "hopf-hopf"),
)
BRANCH_TYPES = ("equilibrium", "cycle", *POINT_TYPES[:9])
#: How many eigenvalues of the kinetics are zero at each type of point on an equilibrium.
_ZEROS = {"fold": 1, "transcritical": 1, "cusp": 1, "fold-hopf": 1, "bogdanov-takens": 2}
_OF_CYCLES = ("cycle", *POINT_TYPES[5:11])
_DETAILS = ("omega", "l1", "k", "mode", "speed", "second_omega", "second_k", "second_mode", "period")


def plain(value: Any) -> Any:
    """The value as JSON holds it: lists for arrays, pairs for complex numbers, null for NaN and infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, complex):
        return [plain(value.real), plain(value.imag)]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def otherwise_stable(spectrum: Eigenvalues, type: str, details: Mapping[str, float]) -> bool:
    """Whether a state is stable without diffusion, but for the eigenvalues that are critical at a point."""
    critical = [0j] * _ZEROS.get(type, 0)
    for omega, k in (("omega", "k"), ("second_omega", "second_k")):
        if omega in details and not (type in ("wave", "hopf-hopf") and k in details):
            critical += [1j * details[omega], -1j * details[omega]]
    others = list(range(len(spectrum.values)))
    for value in critical[: len(others)]:
        del others[int(np.argmin(np.abs(spectrum.values[others] - value)))]
    return bool(np.all(spectrum.signs[others] < 0))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Point:
    """A bifurcation point. What does not apply to its type is None.

    `parameters` holds those varied, and `model` is the model at the point. `residual` is the largest residual
    of the defining equations, each divided by the size of its gradient. `l1` is the first Lyapunov
    coefficient, negative if supercritical. A Turing-Turing point has its larger wavenumber in `second_k`,
    and a Hopf-Hopf point its second oscillation there and in `second_omega`. With drift a wave moves at
    `speed`, which is positive towards larger x.
    `length` is that of the domain, or None where k is continuous.

    Where no uniform state exists, `state` is the mean of the `profile`, `change` says how far a finer grid
    moves the parameter and `omega`, and `otherwise_stable` whether all but the critical modes decay.
    """

    type: str
    parameters: Mapping[str, float]
    state: Mapping[str, float]
    model: Model
    residual: float
    omega: float | None = None
    l1: float | None = None
    k: float | None = None
    mode: int | None = None
    speed: float | None = None
    second_omega: float | None = None
    second_k: float | None = None
    second_mode: int | None = None
    period: float | None = None
    multipliers: NDArray[np.complex128] | None = None
    cycle: Any = None
    length: float | None = None
    dim: int = 2
    note: str = ""
    profile: Profile | None = None
    change: Mapping[str, float] | None = None
    otherwise_stable: bool | None = None

    @property
    def vector(self) -> NDArray[np.float64]:
        """The state, in the order of the model's species."""
        return np.array(list(self.state.values()))

    @property
    def equilibrium(self) -> Equilibrium:
        """The state as an equilibrium, with its Jacobian. A bifurcation of a cycle lies on none."""
        if self.type in ("cycle-fold", "period-doubling", "torus", "cycle-branch"):
            raise InputError(f"a {self.type} point lies on a cycle, not an equilibrium. Use its `cycle`.")
        if self.profile:
            raise InputError("this point lies on no uniform state. Use its `profile`.")
        return Equilibrium(self.model, self.vector)

    def _is_otherwise_stable(self) -> bool:
        if self.otherwise_stable is not None:
            return self.otherwise_stable
        return otherwise_stable(self.equilibrium._spectrum, self.type, self._details())

    def _summary(self) -> dict[str, Any]:
        """The state as columns of a table."""
        if not self.profile:
            return dict(self.state)
        return {f"max {name}": value for name, value in self.profile.maximum.items()}

    def _details(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _DETAILS if getattr(self, name) is not None}

    def to_dict(self) -> dict[str, Any]:
        entry = {"type": self.type, "parameters": self.parameters, "state": self.state, **self._details()}
        if self.multipliers is not None:
            entry["multipliers"] = np.asarray(self.multipliers, dtype=complex)
        if self.profile:
            entry |= {
                "change": self.change,
                "otherwise_stable": self.otherwise_stable,
            } | self.profile.to_dict()
        return plain(entry | {"residual": self.residual} | ({"note": self.note} if self.note else {}))

    def __repr__(self) -> str:
        parts = filter(None, map(show, (self.parameters, self.state, self._details())))
        return f"Point({self.type}: {'; '.join(parts)})"


@dataclass(frozen=True, kw_only=True)
class BranchEnd:
    """Where and why a branch stops. `finished` is false if it goes on but could not be followed."""

    reason: str
    parameters: Mapping[str, float]
    finished: bool = True
    profile: Profile | None = None

    def to_dict(self) -> dict[str, Any]:
        entry = {"reason": self.reason, "parameters": self.parameters, "finished": self.finished}
        return plain(entry | (self.profile.to_dict() if self.profile else {}))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Branch:
    """A branch of solutions in one parameter, or a curve of bifurcations in two, as samples along it.

    `type` is "equilibrium" or "cycle", or the type of the points that a curve is made of. Every array has one
    entry for each sample. `stable` means stable without diffusion; on a curve it leaves out the critical
    eigenvalues. `minimum` and `maximum` are the extremes of each species round a cycle. `model` holds the
    parameters that do not vary. `doubts` say where the branch and the diagram's points disagree.

    Where no uniform state exists, `states`, `minimum` and `maximum` are the means and extremes of the
    `profiles`. `stable` and the leading `growth` rate then hold for the whole interval, and `change` is the
    largest relative change of a state on a finer grid.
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
        names = ("type", "mode", "finished", "parameters", "states", "stable", "omega", "l1", "k", "period")
        values = {
            name: getattr(self, name) for name in (*names, "speed", "minimum", "maximum", "growth", "change")
        }
        present = {name: value for name, value in values.items() if value is not None}
        return plain(present) | {"ends": [end.to_dict() for end in self.ends], "doubts": list(self.doubts)}

    def _label(self) -> str:
        return self.type if self.mode is None else f"{self.type} (mode {self.mode})"

    def __repr__(self) -> str:
        first, last = (f"{show(end.parameters, 6)} ({end.reason})" for end in self.ends)
        return f"Branch({self._label()}, {len(self)} samples, from {first} to {last})"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Diagram(Tabular):
    """Everything found in a window of one or two parameters. Iterating gives the points.

    `window` maps each varied parameter to its range. `notes` says what limited the search, if anything did.
    `grid` is None unless the states vary in place.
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
        """The points of one type, in order of the first parameter.

        Args:
            mode: keep those of this mode.
            positive: keep those where every species is above zero; if false, the others.
            stable: keep those whose state is stable without diffusion, the point's own critical eigenvalues
                aside; if false, the others. It does not apply to points on cycles.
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
        """The one point that `of` gives; ComputationError if there is none, or more than one."""
        found = self.of(type, mode=mode, positive=positive, stable=stable)
        if len(found) != 1:
            places = "; ".join(show(point.parameters) for point in found[:8])
            detail = (
                f"at {places}. Narrow the range, or choose from .of({type!r})" if found else self._census()
            )
            raise ComputationError(
                f"expected one {type} point for {self._ranges()}, and found {len(found)}: {detail}."
            )
        return found[0]

    def branches_of(self, type: str, *, mode: int | None = None) -> tuple[Branch, ...]:
        """The branches or curves of one type, and of one mode if given."""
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
        taken = {"type", "residual", "note", *_DETAILS}
        details = [name for name in _DETAILS if any(name in point._details() for point in self.points)]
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
        return plain({"model": self.model.name, "window": self.window, "length": self.length}) | {
            "dim": self.dim,
            "points": [point.to_dict() for point in self.points],
            "branches": [branch.to_dict() for branch in self.branches],
            "warnings": list(self.warnings),
            **({"grid": plain(asdict(self.grid))} if self.grid else {}),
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
            | (_of_profiles(branch) if branch.profiles else {})
            for branch in self.branches
        ]

    def _caption(self) -> str:
        return "Branches"


def _rough(error: float | None) -> float | None:
    return None if error is None else float(f"{error:.1e}")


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
