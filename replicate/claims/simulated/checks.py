"""Claims about what a simulation shows: a named pattern, a measured value, or the states of an ensemble."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from replicate.claims.claim import Context, Erratum, Expectation, Outcome, pinned
from replicate.claims.kinds.value import compare
from replicate.claims.printed.digits import Printed, Tolerance, agrees, plain
from replicate.claims.simulated.options import SimulatedOptions
from replicate.claims.simulated.robustness import Observation, decide, ends, is_random
from replicate.claims.simulated.run_cache import SharedRun, shared_run
from replicate.claims.simulated.stages import Stages, shared_stages
from replicate.errors import InputError, unknown
from replicate.measure.classification import PATTERNS, PLANFORMS, Classification
from replicate.measure.geometry.waves import PLANE
from replicate.simulate.simulation import Run, Simulation

# Papers often say less than the classifier does, and these are their wider words.
_WIDER: dict[str, Callable[[Classification], bool]] = {
    "spots": lambda found: found.pattern.endswith("-spots"),
    "stationary": lambda found: found.pattern in (*PLANFORMS, "stationary") and found.moving is False,
    "moving": lambda found: found.moving is True and (found.wavelength, found.speed) != (None, None),
    "periodic": lambda found: found.pattern == "periodic" or (_is_train(found) and found.mode is not None),
    "stripes": lambda found: (
        found.pattern == "stripes" or (_is_train(found) and found.evidence.get("alignment", 0) > PLANE)
    ),
    "extinct": lambda found: bool(found.extinct),
    "coexistence": lambda found: not found.extinct and found.pattern != "undecided",
}
# The field's other words for the same patterns. The classifier does not tell winding stripes from straight.
_SYNONYMS = {
    synonym: name
    for name, synonyms in {
        "stripes": ("labyrinth", "labyrinths", "labyrinthine", "maze", "bands", "rolls"),
        "cold-spots": ("gaps", "holes"),
        "spots": ("hexagons",),
        "mixed": ("spots and stripes", "stripes and spots"),
        "uniform": ("homogeneous",),
        "spiral": ("spirals",),
        "target": ("targets",),
        "chaos": ("chaotic",),
        "front": ("travelling front", "traveling front"),
        "travelling-wave": ("travelling wave", "traveling wave", "traveling-wave", "wave train", "pulse"),
    }.items()
    for synonym in synonyms
}
_KEYS = ("pattern", "mode", "wavelength", "period", "moving", "extinct", "speed", "linear_speed", "regime")
_MEASURED = ("wavelength", "period", "speed", "linear_speed")


def check_pattern(
    subject: object,
    printed: Printed,
    expect: Expectation,
    species: str | None,
    tolerance: Tolerance | None,
    options: SimulatedOptions,
    context: Context,
) -> Outcome:
    """Classify the run, or each stage."""
    base, run, draws = _runner(subject)

    def observe(simulation: Simulation) -> Observation:
        runs = run(simulation)
        found = [each.classified(species) for each in runs]
        staged = isinstance(subject, Stages)

        def holds(described: Printed) -> bool:
            each = described if staged else [described]
            if not isinstance(each, list | tuple) or len(each) != len(found):
                raise InputError(f"give one pattern for each of the {len(found)} stages, not {described!r}.")
            return all(describes(*pair, tolerance) for pair in zip(each, found, strict=True))

        computed = [_computed(each, printed) for each in found]
        details = [{"reason": each.reason, **each.to_dict()["evidence"]} for each in found]
        return Observation(
            computed=computed if staged else computed[0],
            summary=" → ".join(map(_summary, found)),
            holds=holds,
            method=runs[0].run.method,
            tolerance=str(tolerance or "exact"),
            evidence={**_set_up(runs[0].run), **({"stages": details} if staged else details[0])},
            run=None if staged else ends(runs[0].run),
        )

    return decide(printed, expect, base, observe, options, context, seeds=draws)


def check_measured(
    subject: object,
    printed: Printed,
    expect: Expectation,
    measure: Callable[[Run], Any],
    tolerance: Tolerance | None,
    options: SimulatedOptions,
    context: Context,
) -> Outcome:
    """Apply the claim's own measure to the run, or to each stage."""
    base, run, draws = _runner(subject)
    # Here a slip gives a simulation and not a value, and `decide` runs it.
    recorded = replace(expect, slip=None) if isinstance(expect, Erratum) else expect

    def observe(simulation: Simulation) -> Observation:
        runs = [each.run for each in run(simulation)]
        value = tuple(map(measure, runs)) if isinstance(subject, Stages) else measure(runs[0])
        outcome = compare(printed, value, recorded, tolerance)
        return Observation(
            computed=outcome.computed,
            summary=outcome.summary,
            holds=lambda target: agrees(target, plain(value), tolerance),
            method=runs[0].method,
            tolerance=outcome.tolerance,
            evidence=_set_up(runs[0]),
            run=None if isinstance(subject, Stages) else ends(runs[0]),
        )

    return decide(printed, expect, base, observe, options, context, seeds=draws)


def check_ensemble(
    subject: object,
    printed: Printed,
    expect: Expectation,
    seeds: int,
    among: str | None,
    state: Callable[[Run], str | None] | None,
    options: SimulatedOptions,
    context: Context,
) -> Outcome:
    """Run consecutive seeds, and see which states occur."""
    if not isinstance(subject, Simulation):
        raise InputError(f"an ensemble's function must return a Simulation, not {type(subject).__name__}.")
    if seeds < 2 or not is_random(subject):
        raise InputError("an ensemble needs at least 2 seeds, and a start with noise for them to change.")

    def observe(simulation: Simulation) -> Observation:
        members: list[tuple[str, Classification]] = []

        def holds(target: Printed) -> bool:
            if isinstance(target, int):
                return len({name for name, _ in members}) >= target
            return all(
                any(name == wanted if state else describes(wanted, found) for name, found in members)
                for wanted in (target if isinstance(target, list | tuple) else [target])
            )

        for tried in range(1, seeds + 1):
            member = shared_run(simulation.replace(seed=simulation.seed + tried - 1), until_settled=True)
            found = member.classified()
            name = state(member.run) if state else None if found.pattern == "undecided" else found._label()
            if name is not None and (among is None or describes(among, found)):
                members.append((name, found))
            # More seeds cannot undo an occurrence, so a variation need go no further.
            if simulation is not subject and expect is None and holds(printed):
                break
        tally = dict(Counter(name for name, _ in members).most_common())
        listed = "; ".join(f"{name} ({count})" for name, count in tally.items()) or "no state that counts"
        return Observation(
            computed=tally,
            summary=f"in {tried} seeds: {listed}",
            holds=holds,
            method=member.run.method,
            tolerance="at least these occur",
            evidence=_set_up(member.run) | {"seed": simulation.seed, "time": simulation.time, "seeds": tried},
        )

    for target in (printed, *([pinned(expect)] if expect else [])):
        if target in ((), []) or (isinstance(target, int) and target < 1):
            raise InputError(f"any ensemble has at least {target!r} states, so the claim could not fail.")
    return decide(printed, expect, subject, observe, options, context, seeds=seeds)


def describes(described: Printed, found: Classification, tolerance: Tolerance | None = None) -> bool:
    """Whether a name, such as "spots or mixed", or a dict of attributes, is true of a classification."""
    if isinstance(described, Mapping):
        for key in described.keys() - set(_KEYS):
            raise InputError(unknown("attribute of a pattern", key, _KEYS))
        measured = found.to_dict()
        return all(
            describes(value, found)
            if key == "pattern"
            else agrees(value, measured[key], tolerance if key in _MEASURED else None)
            for key, value in described.items()
        )
    names = [_SYNONYMS.get(word, word) for word in str(described).split(" or ")]
    for name in set(names) - {*PATTERNS, *_WIDER}:
        raise InputError(unknown("pattern", name, dict.fromkeys([*PATTERNS, *_WIDER, *_SYNONYMS])))
    # An empty domain is flat too, but no paper means that by a uniform state.
    if found.pattern == "uniform" and found.extinct:
        return "extinct" in names
    return any(_WIDER[name](found) if name in _WIDER else name == found.pattern for name in names)


def _is_train(found: Classification) -> bool:
    return found.pattern == "travelling-wave" and found.period is not None


def _runner(subject: object) -> tuple[Simulation, Callable[[Simulation], list[SharedRun]], int]:
    """The simulation that the variations change, how to run a changed one, and how often it draws noise."""
    if isinstance(subject, Stages):
        draws = len(subject.models)
        return subject.simulation, lambda changed: shared_stages(replace(subject, simulation=changed)), draws
    if isinstance(subject, Simulation):
        return subject, lambda changed: [shared_run(changed)], 1
    advice = " Leave out `.run()`: the check runs it, and varies it." if isinstance(subject, Run) else ""
    raise InputError(
        f"the function must return a Simulation or Stages, not {type(subject).__name__}.{advice}"
    )


def _computed(found: Classification, printed: Printed) -> Any:
    name = "extinct" if found.pattern == "uniform" and found.extinct else found.pattern
    sample = printed[0] if isinstance(printed, list | tuple) and printed else printed
    if isinstance(sample, Mapping):
        return {key: name if key == "pattern" else found.to_dict().get(key) for key in sample}
    return name


def _summary(found: Classification) -> str:
    return f"undecided ({found.reason})" if found.pattern == "undecided" else found._label()


def _set_up(run: Run) -> dict[str, Any]:
    simulation = run.simulation
    return {
        "size": list(simulation.size),
        "dx": simulation.dx,
        "time": float(run.times[-1]),
        "method": run.method,
        "dt": run.dt,
        "seed": simulation.seed,
        **({"warnings": list(run.warnings)} if run.warnings else {}),
    }
