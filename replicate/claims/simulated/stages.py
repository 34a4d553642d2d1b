"""A run in stages, each starting where the last ended, as an experiment on hysteresis does."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from replicate.claims.simulated.run_cache import SharedRun, shared_run
from replicate.errors import InputError
from replicate.model.model import Model
from replicate.model.terms.operator import Trait
from replicate.simulate.delays.unfolding import has_delays, longest_delay
from replicate.simulate.grid import Array
from replicate.simulate.simulation import Run, Simulation


@dataclass(frozen=True, eq=False)
class Stages:
    """A run in stages, each starting where the last ended, as an experiment on hysteresis does.

    A field that has gone flat would stay so even where that is unstable, so each stage gets the simulation's
    noise afresh. With delays it also takes over the past, which noise and nudge leave as it was.

    Args:
        simulation: The grid, the first start, and the `time` that each stage lasts.
        models: The model of each stage, in order. All have the same species.
        nudge: A function `nudge(fields, x[, y[, z]])` that turns the end of one stage into the start of the
            next.
    """

    simulation: Simulation
    models: Sequence[Model]
    _: KW_ONLY
    nudge: Callable[..., ArrayLike] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "models", tuple(self.models))
        species = self.simulation.model.species
        if not self.models or not all(
            isinstance(each, Model) and each.species == species for each in self.models
        ):
            raise InputError(f"stages need a list of models with the species {', '.join(species)}.")

    def run(self) -> tuple[Run, ...]:
        """One run for each stage."""
        return tuple(shared.run for shared in shared_stages(self))


def shared_stages(stages: Stages) -> list[SharedRun]:
    """Run the stages, or recall them."""
    first = stages.simulation
    # A stage must keep as much of its past as any other looks back on.
    delays = [longest_delay(model) for model in stages.models]
    memory = max(*delays, first.memory or 0.0) if len(set(delays)) > 1 else first.memory
    memories = [memory if has_delays(model) else None for model in stages.models]
    done = [shared_run(first.replace(model=stages.models[0], memory=memories[0]))]
    for number, model in enumerate(stages.models[1:], start=1):
        last = done[-1].run
        fields = np.array(last.fields[-1], dtype=float)
        if stages.nudge is not None:
            fields = np.asarray(stages.nudge(fields, *np.meshgrid(*first.coordinates, indexing="ij")))
        seed = first.seed + 1000 * number
        elapsed = first.origin + sum(float(each.run.times[-1]) for each in done)
        origin = elapsed if Trait.TIME in model.equations.traits else None
        stage = first.replace(
            model=model, initial=fields, noise=first.noise, seed=seed, memory=memories[number], origin=origin
        )
        if has_delays(model):
            stage = stage.replace(initial=_nudged(last, stage.replace(noise=0).start()), origin=origin)
        done.append(shared_run(stage))
    return done


def _nudged(run: Run, fields: Array) -> Run:
    """The run as if it had jumped to these fields at its end, which leaves its past as it was."""
    past = run.past and run.past.with_fields(run.simulation.model.species, fields)
    return replace(run, fields=fields[None], past=past)
