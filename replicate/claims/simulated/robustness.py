"""Does a simulated result survive a finer grid, a second scheme, other seeds and the published set-up?"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from replicate.claims.claim import Context, Erratum, Expectation, Outcome, pinned
from replicate.claims.printed.digits import Printed, validate
from replicate.claims.simulated.options import SimulatedOptions, Variation
from replicate.display import show
from replicate.errors import ComputationError, InputError, unknown
from replicate.simulate.grid_error import compared
from replicate.simulate.methods.table import METHODS
from replicate.simulate.simulation import Run, Simulation

FINER, SCHEME, SEEDS, PUBLISHED = "finer", "second scheme", "other seeds", "published"

_REFINEMENT = 1.5


@dataclass(frozen=True, kw_only=True)
class Observation:
    """What came of running one simulation, or one family of them."""

    computed: Any
    summary: str
    holds: Callable[[Printed], bool]
    method: str
    tolerance: str = "exact"
    evidence: Mapping[str, Any] = field(default_factory=dict)
    #: The `ends` of the run, if there was just one.
    run: Run | None = None


Observe = Callable[[Simulation], Observation]


def ends(run: Run) -> Run:
    """The first and last frames, which are all that the grid's error needs."""
    return replace(run, times=run.times[[0, -1]], fields=run.fields[[0, -1]], past=None)


def decide(
    printed: Printed,
    expect: Expectation,
    base: Simulation,
    observe: Observe,
    options: SimulatedOptions,
    context: Context,
    *,
    seeds: int = 1,
) -> Outcome:
    """Judge the base simulation and, in a full run, whether that verdict survives each variation.

    `seeds` is how many draws of the noise one observation makes.
    """
    fragile = _fragile(base, options)
    found = observe(base)
    matches = found.holds(printed)
    as_pinned = expect is not None and found.holds(pinned(expect))
    evidence, summary, failures = dict(found.evidence), found.summary, []

    if isinstance(expect, Erratum) and expect.slip is not None and not matches:
        slipped = observe(_simulation(expect.slip(), "an erratum's slip"))
        evidence["with the slip"] = slipped.summary
        if not slipped.holds(printed):
            as_pinned = False
            failures.append(f"the recorded slip gives {slipped.summary}, which is not the printed value")

    if context.full and (matches or as_pinned):
        target = printed if matches or expect is None else pinned(expect)

        def survives(other: Observation) -> bool:
            return other.holds(target) and other.holds(printed) == matches

        tried = dict(_survey(base, found.method, observe, survives, options, seeds))
        evidence["robustness"] = {name: each.summary for name, each in tried.items()}
        evidence["survived"] = [name for name, each in tried.items() if survives(each)]
        if FINER not in _own_variations(options) and found.run and (refined := tried[FINER].run):
            evidence["grid_error"] = compared(found.run, refined, base.tolerance).to_dict()
        lost = [name for name in tried if name not in evidence["survived"]]
        summary += _in_words(evidence["survived"], {name: tried[name].summary for name in lost})
        failures += [
            f"it does not survive {name!r}, which gives {tried[name].summary}"
            for name in lost
            if name not in fragile
        ]
        for name, (instead, _) in fragile.items():
            if name not in lost:
                failures.append(f"it now survives {name!r}, though it is recorded as fragile")
            elif instead is not None and not tried[name].holds(instead):
                failures.append(f"{name!r} gives {tried[name].summary}, not the recorded {show(instead)}")
    if fragile:
        evidence["fragile"] = {name: reason for name, (_, reason) in fragile.items()}
    return Outcome(
        computed=found.computed,
        matches=matches,
        as_pinned=as_pinned,
        summary=summary,
        tolerance=found.tolerance,
        evidence=evidence,
        failure="; ".join(failures),
    )


def finer(simulation: Simulation, *, same_noise: bool = True) -> Simulation:
    """The same problem on a grid about 1.5 times as fine, and with a smaller step.

    With `same_noise` the start is interpolated noise and all, so that only the resolution differs.
    """
    refined = (simulation if same_noise else simulation.replace(noise=0)).refined(_REFINEMENT)
    return refined.replace(tolerance=simulation.tolerance / 4, noise=0 if same_noise else simulation.noise)


def _survey(
    base: Simulation,
    method: str,
    observe: Observe,
    survives: Callable[[Observation], bool],
    options: SimulatedOptions,
    seeds: int,
) -> Iterator[tuple[str, Observation]]:
    """Each variation's name and result. Of several seeds, the first that differs stands for all."""

    def attempt(simulation: Simulation) -> Observation:
        try:
            return observe(simulation)
        except ComputationError as error:
            summary = f"no result ({str(error).rstrip('.')})"
            return Observation(computed=None, summary=summary, holds=lambda _: False, method=method)

    own = _own_variations(options)
    if FINER not in own:
        yield FINER, attempt(finer(base, same_noise=seeds == 1))
    second = _second_scheme(base, method)
    others = [base.seed + seeds * step for step in (1, 2)] if is_random(base) and SEEDS not in own else []
    if SCHEME not in own:
        # One run can vouch for a scheme and a seed together. Only a difference needs them told apart.
        together = others and not {SCHEME, SEEDS} & set(options.get("fragile", {}))
        if together and survives(both := attempt(second.replace(seed=others[-1]))):
            others.pop()
            yield SCHEME, both
        else:
            yield SCHEME, attempt(second)
    for seed in others:
        found = attempt(base.replace(seed=seed))
        if not survives(found) or seed == others[-1]:
            yield SEEDS, found
            break
    for name, variation in own.items():
        changed = variation() if callable(variation) else base.replace(**variation)
        yield name, attempt(_simulation(changed, f"the variation {name!r}"))


def _second_scheme(base: Simulation, method: str) -> Simulation:
    used = METHODS[method]
    try:
        return base.replace(method=used.partner, dt=base.dt if used.spectral else None)
    except InputError:
        # The partner cannot take this model, as RKC cannot take drift. Heun's method takes them all.
        return base.replace(method="heun", dt=None)


def is_random(simulation: Simulation) -> bool:
    """Whether the seed changes the start."""
    return not np.array_equal(
        simulation.start(), simulation.replace(seed=simulation.seed + 1).start(), equal_nan=True
    )


def _own_variations(options: SimulatedOptions) -> dict[str, Variation]:
    published = {PUBLISHED: options["published"]} if "published" in options else {}
    return {**published, **options.get("variations", {})}


def _fragile(base: Simulation, options: SimulatedOptions) -> dict[str, tuple[Printed | None, str]]:
    """For each variation that is expected to differ: what it gives instead, if that is recorded, and why."""
    names = [FINER, SCHEME, *([SEEDS] if is_random(base) else []), *_own_variations(options)]
    fragile: dict[str, tuple[Printed | None, str]] = {}
    for name, record in options.get("fragile", {}).items():
        if name not in names:
            raise InputError(unknown("variation", name, names))
        fragile[name] = instead, reason = (None, record) if isinstance(record, str) else record
        if not reason.strip():
            raise InputError(f"say why the claim is not expected to survive {name!r}.")
        if instead is not None:
            validate(instead)
    return fragile


def _simulation(value: object, what: str) -> Simulation:
    if not isinstance(value, Simulation):
        raise InputError(f"{what} must give a Simulation that has not been run, not {type(value).__name__}.")
    return value


def _in_words(survived: list[str], lost: Mapping[str, str]) -> str:
    parts = [f"survives: {', '.join(survived)}"] if survived else []
    return "; " + "; ".join(parts + [f"{name}: {summary}" for name, summary in lost.items()])
