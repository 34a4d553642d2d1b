"""A run in stages, each starting where the last ended, as an experiment on hysteresis does."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from replicate.claims.simulated.run_cache import SharedRun, shared_run
from replicate.errors import InputError
from replicate.model.model import Model
from replicate.simulate.simulation import Run, Simulation


@dataclass(frozen=True, eq=False)
class Stages:
    """`simulation` is run with each of `models` in turn.

    A field that has gone flat would stay so even where that is unstable. So each stage gets the simulation's
    noise afresh, and `nudge(fields, x[, y])`, if given, returns the fields that a later stage starts from.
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
    done = [shared_run(first.replace(model=stages.models[0]))]
    for number, model in enumerate(stages.models[1:], start=1):
        fields = np.array(done[-1].run.fields[-1], dtype=float)
        if stages.nudge is not None:
            fields = np.asarray(stages.nudge(fields, *np.meshgrid(*first.coordinates, indexing="ij")))
        done.append(
            shared_run(
                first.replace(model=model, initial=fields, noise=first.noise, seed=first.seed + 1000 * number)
            )
        )
    return done
