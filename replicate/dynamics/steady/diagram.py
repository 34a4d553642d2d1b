"""The diagram of steady states on an interval, on a grid that is refined until a finer one changes little."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from replicate.display import show
from replicate.dynamics.continuation import Path
from replicate.dynamics.corrector import Array
from replicate.dynamics.diagram import Branch, BranchEnd, Diagram
from replicate.dynamics.point import Point
from replicate.dynamics.profiles.profile import Profile, Resolution
from replicate.dynamics.steady import refinement
from replicate.dynamics.steady.interval import Interval
from replicate.dynamics.steady.problem import TOO_SHARP, WATCHED, WORST_TAIL, SteadyProblem
from replicate.dynamics.steady.search import MOST_BRANCHES, BranchSearch, RootCrossing
from replicate.dynamics.steady.seeds import Seed, states_at

#: The relative change that counts as small: in a point or a state, and in a growth rate.
_SMALL, _SMALL_FOR_GROWTH = 1e-6, 1e-3
#: Values of the parameter at which seeds are sought.
_SAMPLES = 6


def steady_diagram(interval: Interval, notes: Sequence[str]) -> Diagram:
    """Branches of steady states with their stability, and their folds, branch points and Hopf points."""
    with np.errstate(all="ignore"):
        needed = refinement.degree_for_coefficients(interval)
        while interval.degree < needed and not interval.is_finest:
            interval = interval.finer()
        interval, seeds, sizes = _seeds(interval)
        while True:
            search = BranchSearch(interval, sizes)
            search.run(seeds)
            sharp = any(end.reason == TOO_SHARP for _, path in search.paths for end in path.ends)
            if interval.is_finest or not sharp:
                diagram = _diagram(search, notes)
                if interval.is_finest or (diagram.grid and diagram.grid.converged):
                    return diagram
            seeds = [refinement.moved(seed, interval, interval.finer()) for seed in seeds]
            interval = interval.finer()


def _seeds(interval: Interval) -> tuple[Interval, list[Seed], Array]:
    """A grid that resolves the states found, those states, and a typical size of each species."""
    span = interval.span
    # Models tend to be degenerate at the ends of a range.
    inside = span.low + 1e-2 * span.scale(span.low), span.high - 1e-2 * span.scale(span.high)
    values = np.clip(span.samples(_SAMPLES), *inside).tolist()
    values.sort(key=lambda value: abs(value - interval.typical))
    while True:
        seeds = [seed for value in values for seed in states_at(interval, value)]
        heights = np.array([np.abs(seed.u).max(axis=1) for seed in seeds]).reshape(
            -1, len(interval.model.species)
        )
        sizes = np.array([0.3 * np.median(each[each > 0]) if each.any() else 1.0 for each in heights.T])
        grids = [refinement.sharpened(interval, sizes, seed) for seed in seeds]
        finest = max(filter(None, grids), key=lambda each: each.degree, default=interval)
        if finest.degree == interval.degree:
            return interval, [seed for seed, grid in zip(seeds, grids, strict=True) if grid], sizes
        interval = finest


def _diagram(search: BranchSearch, notes: Sequence[str]) -> Diagram:
    interval, span = search.interval, search.interval.span
    paths = [(problem, path) for problem, path in search.paths if len(path.nodes) > 1]
    branch_changes = [refinement.branch_changes(*each) for each in paths]
    crossings = sorted(search.crossings, key=lambda each: each.node.x[-1])
    point_changes = [refinement.point_changes(each) for each in crossings]
    change = max([0.0, *(state for state, _ in branch_changes), *(largest for _, largest in point_changes)])
    growth = max([0.0, *(growth for _, growth in branch_changes)])
    converged = change <= _SMALL and growth <= _SMALL_FOR_GROWTH
    grid = Resolution(interval.points, interval.finer().points, change, growth, converged)
    notes = [*notes, *([] if converged else [grid._warning])]
    if lost := search.lost + [path.nodes[0].x[-1] for _, path in search.paths if len(path.nodes) == 1]:
        limit = f" The limit is {MOST_BRANCHES} branches." if len(search.paths) >= MOST_BRANCHES else ""
        places = ", ".join(list(dict.fromkeys(show(value, 4) for value in sorted(lost)))[:8])
        notes.append(f"Further steady states at {span.name} = {places} were not followed.{limit}")
    points = [_point(each, moves) for each, (moves, _) in zip(crossings, point_changes, strict=True)]
    doubted = (
        math.isinf(largest) or (largest > WORST_TAIL and each.name.startswith("root"))
        for each, (_, largest) in zip(crossings, point_changes, strict=True)
    )
    if artefacts := list(itertools.compress(points, doubted)):
        listed = ", ".join(f"{each.type} at {show(each.parameters, 4)}" for each in artefacts[:6])
        notes.append(
            f"The finer grid does not confirm {len(artefacts)} of the points, which are left out: {listed}"
            f"{', …' if len(artefacts) > 6 else '.'}"
        )
    if not search.paths:
        notes.append("No isolated steady state was found inside the species' ranges.")
    return Diagram(
        model=interval.model,
        window={span.name: (span.low, span.high)},
        points=tuple(point for point in points if point not in artefacts),
        branches=tuple(_branch(*each, state) for each, (state, _) in zip(paths, branch_changes, strict=True)),
        length=interval.length,
        dim=1,
        notes=tuple(notes),
        grid=grid,
    )


def _value(problem: SteadyProblem, x: Array) -> float:
    """The parameter, or 0 if it cannot be told from that."""
    return float(x[-1]) if abs(x[-1]) > 1e-8 * problem.interval.span.size(0.0) else 0.0


def _profile(problem: SteadyProblem, x: Array) -> Profile:
    u, interval = problem.fields(x), problem.interval
    u[np.abs(u).max(axis=1) < 1e-8 * problem.sizes] = 0
    u[problem.pinned & (np.abs(u) < 1e-12 * problem.magnitudes(x)[:, None])] = 0
    return Profile(interval.model.species, interval.grid(x[-1]), u)


def _point(crossing: RootCrossing, changes: dict[str, float]) -> Point:
    problem, x = crossing.problem, crossing.node.x
    interval, profile = problem.interval, _profile(problem, x)
    kind, index = crossing.name.split()
    roots = np.array(list(problem.roots(x).values()))
    critical = np.abs(roots.real) <= 10 * abs(crossing.root.real) + 1e-9 * np.abs(roots).max()
    invades = kind == "invader" and crossing.type == "transcritical"
    return Point(
        type=crossing.type,
        parameters={interval.span.name: _value(problem, x)},
        state=profile.mean,
        model=interval.model.with_values(interval.values(x[-1])),
        residual=float(
            (np.abs(problem.residual(x)) / (np.abs(problem.jacobian(x)) @ problem.scale(x))).max(initial=0)
        ),
        omega=abs(crossing.root.imag) if crossing.type == "hopf" else None,
        length=profile.length,
        dim=1,
        profile=profile,
        change={name: float(value) for name, value in changes.items()},
        otherwise_stable=bool((roots.real[~critical] < 0).all()),
        note=f"threshold of invasion by {interval.model.species[int(index)]}" if invades else "",
    )


def _branch(problem: SteadyProblem, path: Path, change: float) -> Branch:
    interval, name = problem.interval, problem.interval.span.name
    profiles = tuple(_profile(problem, node.x) for node in path.nodes)
    growth = np.array([problem.growth(node.x) for node in path.nodes])
    # Stability is neutral at every event but the end of a species' range.
    neutral = [id(event.node) for event in path.events if not event.name.startswith("room")]
    special = np.isin([id(node) for node in path.nodes], neutral)
    last = [problem.roots(node.x).get(f"root {WATCHED - 1}", -math.inf).real for node in path.nodes]
    doubts = {
        "the rates have no derivative on it, so its stability is unknown": np.isnan(growth).any(),
        "its leading growth rate cannot be told from zero": (growth[~special] == 0).sum() > 2,
        f"more than {WATCHED} modes grow on part of it, and further crossings are not sought": max(last) > 0,
    }
    states, minimum, maximum = (
        {
            each: np.array([getattr(profile, measure)[each] for profile in profiles])
            for each in interval.model.species
        }
        for measure in ("mean", "minimum", "maximum")
    )
    first, final = (
        BranchEnd(
            reason=end.reason,
            parameters={name: _value(problem, path.nodes[at].x)},
            finished=end.finished,
            profile=profiles[at],
        )
        for end, at in zip(path.ends, (0, -1), strict=True)
    )
    return Branch(
        type="equilibrium",
        parameters={name: np.array([_value(problem, node.x) for node in path.nodes])},
        states=states,
        stable=(growth < 0) & ~special,
        ends=(first, final),
        minimum=minimum,
        maximum=maximum,
        profiles=profiles,
        growth=growth,
        change=change,
        model=interval.model,
        doubts=tuple(doubt for doubt, holds in doubts.items() if holds),
    )
