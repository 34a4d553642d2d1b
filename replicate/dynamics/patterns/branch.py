"""A branch of steady patterns: its samples, its folds, and where its stability changes."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from replicate.display import as_json, show
from replicate.dynamics.continuation import End, Node
from replicate.dynamics.diagram import BranchEnd
from replicate.dynamics.patterns.galerkin import Array
from replicate.dynamics.patterns.pattern import SteadyPattern
from replicate.dynamics.patterns.problem import DOUBLED, SETTINGS, UNIFORM, PatternProblem
from replicate.dynamics.point import Point
from replicate.dynamics.segments import Segment
from replicate.errors import InputError
from replicate.model.scalars import is_finite

# A branch whose parameter changes more slowly than this is vertical, and its turns are rounding.
_VERTICAL = 1e-9


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PatternBranch:
    """The steady patterns that grow from one threshold. Every array has an entry for each of `patterns`.

    Folds and changes of stability are among the samples, and one at which stability changes counts as stable.

    Attributes:
        threshold: The Turing point at which the branch is born.
        mode: The n of its mode cos(nπx/L).
        sign: The sign of the first species' amplitude at onset. +1 puts a crest at x = 0.
        patterns: The samples, in order from the threshold.
        stable: Whether each is stable on the whole interval.
        folds: The samples at which the branch turns back.
        stability_changes: The samples at which it gains or loses stability.
        ends: Its start at the threshold, and where and why it stops.
    """

    threshold: Point
    mode: int
    sign: int
    patterns: tuple[SteadyPattern, ...]
    stable: NDArray[np.bool_]
    folds: tuple[SteadyPattern, ...]
    stability_changes: tuple[SteadyPattern, ...]
    ends: tuple[BranchEnd, BranchEnd]
    _nodes: tuple[Node, ...]

    @property
    def parameters(self) -> dict[str, Array]:
        """The parameter that varies."""
        return self._gather("parameters")

    @property
    def amplitude(self) -> dict[str, Array]:
        """The coefficient of cos(mode·πx/L) in each species."""
        return self._gather("amplitude")

    @property
    def mean(self) -> dict[str, Array]:
        """The spatial mean of each species."""
        return self._gather("mean")

    @property
    def minimum(self) -> dict[str, Array]:
        """The smallest value of each species."""
        return self._gather("minimum")

    @property
    def maximum(self) -> dict[str, Array]:
        """The largest value of each species."""
        return self._gather("maximum")

    @property
    def stable_ranges(self) -> tuple[tuple[float, float], ...]:
        """The interval of the parameter that each stable stretch covers."""
        (values,) = self.parameters.values()
        edges = np.flatnonzero(np.diff(self.stable, prepend=False, append=False))
        stretches = (values[start:stop] for start, stop in edges.reshape(-1, 2))
        return tuple((float(stretch.min()), float(stretch.max())) for stretch in stretches)

    @property
    def finished(self) -> bool:
        """Whether the branch was followed to its end."""
        return self.ends[1].finished

    def at(self, value: float) -> tuple[SteadyPattern, ...]:
        """Solve for the patterns on this branch at exactly one value of the parameter.

        Args:
            value: The value, which must lie in the range that was followed.

        Returns:
            The patterns, in order along the branch. There are often none or two.
        """
        low, high = _problem(self._nodes[0]).window
        if not is_finite(value) or not low <= value <= high:
            raise InputError(
                f"the branch was followed from {low:g} to {high:g}; {value!r} is not in that range."
            )
        found = []
        for first, last in itertools.pairwise(self._nodes):
            if (first.x[-1] - value) * (last.x[-1] - value) < 0 or last.x[-1] == value:
                node = _locate(first, last, lambda node: node.x[-1] - value, 1e-14)
                found.append(_pattern(Node(node.problem, np.append(node.x[:-1], value), node.tangent)))
        return tuple(found)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON."""
        names = ("mode", "sign", "finished", "stable_ranges", "parameters", "stable", "amplitude", "mean")
        lists = ("folds", "stability_changes", "ends")
        return (
            as_json({name: getattr(self, name) for name in (*names, "minimum", "maximum")})
            | {"threshold": self.threshold.to_dict()}
            | {name: [as_json(item.to_dict()) for item in getattr(self, name)] for name in lists}
        )

    def _gather(self, quantity: str) -> dict[str, Array]:
        rows = [getattr(pattern, quantity) for pattern in self.patterns]
        return {name: np.array([row[name] for row in rows]) for name in rows[0]}

    def __len__(self) -> int:
        return len(self.patterns)

    def __repr__(self) -> str:
        start, end = (show(end.parameters, 6) for end in self.ends)
        return (
            f"PatternBranch(mode {self.mode}, sign {self.sign:+}, from {start} to {end} "
            f"({self.ends[1].reason}), stable on {show(self.stable_ranges, 6)})"
        )


def make_branch(threshold: Point, sign: int, path: Sequence[Node], end: End) -> PatternBranch:
    """Find the folds and the changes of stability on a path that starts at the threshold."""
    nodes = list(path)
    # At a branch point the parameter turns and an eigenvalue is zero, so judge by a state close beside it.
    joins = end.reason in (UNIFORM, DOUBLED)
    if joins:
        nodes.insert(-1, _segment(*nodes[-2:]).at(0.9))
    inner = nodes[1 : -1 if joins else None]
    samples = [_sample(node, True) for node in inner[:1]]
    for node in inner[1:]:
        samples += _up_to(node, samples[-1])
    stable = [sample.stable for sample in samples] or [False]
    outer = [_Sample(node, _pattern(node), False) for node in (nodes[0], nodes[-1])]
    every = [outer[0], *samples, outer[1]] if joins else [outer[0], *samples]
    return PatternBranch(
        threshold=threshold,
        mode=every[0].pattern.mode,
        sign=sign,
        patterns=tuple(sample.pattern for sample in every),
        stable=np.array([stable[0], *stable, stable[-1]][: len(every)]),
        folds=tuple(sample.pattern for sample in samples if sample.fold),
        stability_changes=tuple(sample.pattern for sample in samples if sample.change),
        ends=(
            BranchEnd(reason="threshold", parameters=threshold.parameters),
            BranchEnd(reason=end.reason, parameters=every[-1].pattern.parameters, finished=end.finished),
        ),
        _nodes=tuple(sample.node for sample in every),
    )


@dataclass(frozen=True)
class _Sample:
    node: Node
    pattern: SteadyPattern
    stable: bool
    fold: bool = False
    change: bool = False


def _sample(node: Node, stable_before: bool) -> _Sample:
    """Far-apart fronts have eigenvalues too small to have a sign. Then the last clear verdict stands."""
    pattern = _pattern(node)
    return _Sample(node, pattern, pattern.stable if pattern._growth_sign else stable_before)


def _up_to(node: Node, first: _Sample) -> list[_Sample]:
    """The folds and changes of stability between a sample and the next node, and then that node."""
    slopes = [end.tangent[-1] / end.problem.scale(end.x)[-1] for end in (first.node, node)]
    if slopes[0] * slopes[1] >= 0 or max(map(abs, slopes)) < _VERTICAL:
        last = _sample(node, first.stable)
        return [*_change(first, last), last]
    fold = _locate(first.node, node, lambda trial: trial.tangent[-1], 1e-10)
    # Stability may change at the fold and again near it, so look at each side separately.
    before = _sample(_segment(first.node, fold).at(0.99), first.stable)
    after = _sample(_segment(fold, node).at(0.01), before.stable)
    last = _sample(node, after.stable)
    turn = _Sample(fold, _pattern(fold), before.stable or after.stable, True, before.stable != after.stable)
    return [*_change(first, before), turn, *_change(after, last), last]


def _change(first: _Sample, last: _Sample) -> list[_Sample]:
    """The state between two samples at which the leading eigenvalue crosses zero, if it does."""
    if first.stable == last.stable:
        return []
    node = _locate(first.node, last.node, lambda trial: _pattern(trial).eigenvalues[0].real, 1e-8)
    return [_Sample(node, _pattern(node), stable=True, change=True)]


def _locate(first: Node, last: Node, test: Callable[[Node], float], tolerance: float) -> Node:
    """The zero of a test between two nodes; or the node that is at it, to within rounding."""
    ends = {0.0: test(first), 1.0: test(last)}
    if ends[0] * ends[1] >= 0:
        return first if abs(ends[0]) < abs(ends[1]) else last
    segment = _segment(first, last)
    place = brentq(lambda s: ends[s] if s in ends else test(segment.at(s)), 0, 1, xtol=tolerance, disp=False)
    return segment.at(place)


def _segment(first: Node, last: Node) -> Segment:
    finer = max(_problem(first), _problem(last), key=lambda problem: problem.terms)
    return Segment(finer.adopt(first), finer.adopt(last), SETTINGS)


def _problem(node: Node) -> PatternProblem:
    return cast(PatternProblem, node.problem)


def _pattern(node: Node) -> SteadyPattern:
    problem = _problem(node)
    series, values = problem.unpack(node.x)
    galerkin = problem.galerkin
    parameters = {galerkin.model.parameter_names[problem.index]: float(node.x[-1])}
    return SteadyPattern(
        galerkin.model.with_values(values), parameters, galerkin.length, galerkin.mode, series
    )
