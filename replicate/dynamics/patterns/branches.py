"""All the branches of steady patterns that are born in a range of one parameter."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from replicate.display import Tabular, show
from replicate.dynamics.bifurcations import bifurcations
from replicate.dynamics.diagram import Diagram
from replicate.dynamics.dispersion import dispersion, positive_length
from replicate.dynamics.equilibria import equilibria
from replicate.dynamics.patterns.branch import PatternBranch
from replicate.dynamics.patterns.pattern import SteadyPattern
from replicate.dynamics.patterns.problem import UNIFORM
from replicate.dynamics.patterns.switching import branches_at
from replicate.dynamics.point import Point
from replicate.errors import ComputationError, InputError
from replicate.model.model import Model
from replicate.model.scalars import is_whole
from replicate.model.terms.operator import MIRROR_SYMMETRIC

_METHOD = "The continuation of steady patterns"


@dataclass(frozen=True, eq=False, repr=False)
class PatternBranches(Tabular, Sequence[PatternBranch]):
    """A sequence of `PatternBranch`, in order of mode. It prints as a table.

    Attributes:
        diagram: The uniform states that the branches leave, with their thresholds.
    """

    diagram: Diagram
    _branches: tuple[PatternBranch, ...]
    _notes: tuple[str, ...]

    @overload
    def __getitem__(self, index: int) -> PatternBranch: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[PatternBranch]: ...
    def __getitem__(self, index: int | slice) -> PatternBranch | Sequence[PatternBranch]:
        return self._branches[index]

    def __len__(self) -> int:
        return len(self._branches)

    def __iter__(self) -> Iterator[PatternBranch]:
        return iter(self._branches)

    def of(self, mode: int) -> tuple[PatternBranch, ...]:
        """Choose the branches of one mode.

        Args:
            mode: The n of cos(nπx/length).

        Returns:
            The branches. An even mode has one of each sign for a threshold.
        """
        return tuple(branch for branch in self if branch.mode == mode)

    def only(self, mode: int, *, sign: int = 1) -> PatternBranch:
        """Choose the one branch of a mode and sign.

        Args:
            mode: The n of cos(nπx/length).
            sign: +1 for the branch on which the first species has a crest at x = 0, or -1 for a trough.

        Returns:
            The branch.

        Raises:
            ComputationError: There is no such branch, or more than one.
        """
        found = [branch for branch in self.of(mode) if branch.sign == sign]
        if len(found) != 1:
            listed = ", ".join(f"{branch.mode} (sign {branch.sign:+})" for branch in self) or "none"
            raise ComputationError(
                f"expected one branch of mode {mode}, sign {sign}, and found {len(found)}. Modes: {listed}."
            )
        return found[0]

    def at(self, value: float) -> tuple[SteadyPattern, ...]:
        """Solve for the patterns on every branch at exactly one value of the parameter.

        Args:
            value: The value, which must lie in the range that was followed.

        Returns:
            The patterns, stable or not, branch by branch.
        """
        return tuple(pattern for branch in self for pattern in branch.at(value))

    @property
    def warnings(self) -> tuple[str, ...]:
        """A sentence for each mode without a branch, and for each branch that could not be finished."""
        return self._notes + tuple(
            f"Unfinished branch of mode {branch.mode} at {show(end.parameters)}: {end.reason}."
            for branch in self
            for end in branch.ends
            if not end.finished and branch.sign > 0
        )

    def records(self) -> list[dict[str, Any]]:
        """One row for each branch."""
        (name,) = self.diagram.window
        return [
            {
                "mode": branch.mode,
                "sign": branch.sign,
                "threshold": branch.threshold.parameters[name],
                "folds": ", ".join(show(fold.parameters[name]) for fold in branch.folds),
                "stable": ", ".join(f"{show(low)} to {show(high)}" for low, high in branch.stable_ranges)
                or "no",
                "end": branch.ends[1].parameters[name],
                "reason": branch.ends[1].reason,
            }
            for branch in self
        ]

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON, with keys that can be added to the diagram's."""
        return {
            "pattern_branches": [branch.to_dict() for branch in self],
            "pattern_warnings": list(self.warnings),
        }

    def _caption(self) -> str:
        (name,) = self.diagram.window
        return f"Steady patterns on (0, {show(self.diagram.length)}) as {name} varies"

    def __repr__(self) -> str:
        return "\n".join([Tabular.__str__(self), *self.warnings])


def pattern_branches(
    model: Model,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    /,
    *,
    length: float,
    modes: int | Iterable[int] | None = None,
    **named: tuple[float, float],
) -> PatternBranches:
    """The steady patterns on (0, length) with zero flux: `pattern_branches(model, d=(10, 20), length=60)`.

    A branch is followed from each threshold of a mode cos(nπx/length) inside the range, round its folds, with
    its stability on the whole interval.

    Args:
        model: The model, which sets the parameters that do not vary.
        ranges: The one range as a mapping from name to (low, high), for a parameter called `lambda`, say.
        length: The length of the interval.
        modes: The n to follow, one or several. The default is every mode with a threshold in the range.
        **named: The one range as a keyword, `name=(low, high)`.

    Returns:
        The `PatternBranches`. Their `warnings` say what was left out or not finished.
    """
    window = {**(ranges or {}), **named}
    _check_one_parameter(window)
    wanted = _mode_numbers(modes)
    check_model(model)
    return branches_from(bifurcations(model, window, length=positive_length(length), dim=1), wanted)


def branches_from(
    diagram: Diagram, modes: Sequence[int] | None = None, progress: Callable[[float], None] | None = None
) -> PatternBranches:
    """The branches from the thresholds of a one-parameter diagram that was computed with a length."""
    _check_one_parameter(diagram.window)
    if diagram.length is None:
        raise InputError("steady patterns need the length of the domain.")
    check_model(diagram.model)
    ((name, window),) = diagram.window.items()
    numbered = [(point.mode, point) for point in diagram.of("turing") if point.mode]
    thresholds = [(mode, point) for mode, point in numbered if modes is None or mode in modes]
    branches: list[PatternBranch] = []
    for done, (mode, point) in enumerate(sorted(thresholds, key=lambda pair: pair[0]), start=1):
        if not any(_arrives(branch, point, window) for branch in branches):
            branches += branches_at(point, mode, diagram.length, window)
        if progress:
            progress(done / len(thresholds))
    missing = set(modes or _growing_at_ends(diagram, diagram.length)) - {branch.mode for branch in branches}
    notes = []
    if missing or not branches:
        listed = ", ".join(map(str, sorted(missing)[:12])) + (", …" if len(missing) > 12 else "")
        notes.append(
            f"No pattern{f' of mode {listed}' if missing else ''} branches off for {name} from {window[0]:g} "
            f"to {window[1]:g}. A mode is followed only if the range holds its threshold."
        )
    return PatternBranches(diagram, tuple(branches), tuple(notes))


def _growing_at_ends(diagram: Diagram, length: float) -> set[int]:
    """The modes that grow on an otherwise stable state at either end of the range."""
    ((name, window),) = diagram.window.items()
    states = [state for value in window for state in equilibria(diagram.model.moved({name: value}))]
    return {n for state in states if state.stable for n in dispersion(state, dim=1).modes(length).unstable}


def _arrives(branch: PatternBranch, point: Point, window: tuple[float, float]) -> bool:
    """Whether the branch ends at this threshold, which then needs no branch of its own."""
    if branch.mode != point.mode or branch.ends[1].reason != UNIFORM:
        return False
    last = branch.patterns[-1]
    (value,), (threshold,) = last.parameters.values(), point.parameters.values()
    sizes = np.ptp(list(branch.maximum.values()), axis=1) + np.abs(point.vector)
    near = np.abs(list(last.mean.values()) - point.vector) <= 1e-3 * sizes
    return abs(value - threshold) < 1e-4 * (window[1] - window[0]) and bool(near.all())


def check_model(model: Model) -> None:
    model.require(_METHOD, *MIRROR_SYMMETRIC)
    if model.equations.totals:
        raise InputError(f"{_METHOD} cannot handle a conserved total, which this model has. Use `simulate`.")


def _check_one_parameter(window: Mapping[str, object]) -> None:
    if len(window) != 1:
        raise InputError(
            f"steady patterns are followed in one parameter, as in d=(10, 20), not in {len(window)}."
        )


def _mode_numbers(modes: object) -> list[int] | None:
    if modes is None:
        return None
    numbers: list[Any] = list(modes) if isinstance(modes, Iterable) else [modes]
    if not numbers or any(not is_whole(n) or n < 1 for n in numbers):
        raise InputError(f"modes must be whole numbers from 1, not {modes!r}.")
    return [int(n) for n in numbers]
