"""The phase portrait at one parameter point, in words: its equilibria and cycles, with their stability."""

from dataclasses import dataclass
from typing import Any

from replicate.display import Tabular, show
from replicate.dynamics.cycles.cycle import Cycle
from replicate.dynamics.cycles.search import find_cycles
from replicate.dynamics.equilibria import Equilibria, equilibria
from replicate.dynamics.equilibrium import Equilibrium
from replicate.model.model import Model
from replicate.model.terms.operator import UNDELAYED


@dataclass(frozen=True, eq=False, repr=False)
class Region(Tabular):
    """The phase portrait of the kinetics at one set of parameter values.

    Attributes:
        model: The model at those values.
        equilibria: Its equilibria.
        cycles: Its limit cycles, stable or not. They come smallest first, so nested ones inside out.
        notes: What limited the search, if anything did.
    """

    model: Model
    equilibria: Equilibria
    cycles: tuple[Cycle, ...]
    notes: tuple[str, ...]

    @property
    def attractors(self) -> tuple[Equilibrium | Cycle, ...]:
        """The stable equilibria, then the stable cycles."""
        return tuple(item for item in (*self.equilibria, *self.cycles) if item.stable)

    def inside(self, cycle: Cycle) -> tuple[Equilibrium, ...]:
        """Find what a cycle of two species winds round.

        Args:
            cycle: One of `cycles`.

        Returns:
            The equilibria inside it.
        """
        return tuple(filter(cycle.encloses, self.equilibria))

    def _enclosed(self, cycle: Cycle) -> dict[str, list[int]]:
        if _freedom(self.model) != 2:
            return {}
        return {"encloses": [index for index, state in enumerate(self.equilibria) if cycle.encloses(state)]}

    def records(self) -> list[dict[str, Any]]:
        """One row for each equilibrium, and then one for each cycle."""
        rows: list[dict[str, Any]] = [
            {
                "object": f"equilibrium {index}",
                "stable": state.stable,
                "kind": state.kind,
                "where": show(state.state, 6),
            }
            for index, state in enumerate(self.equilibria)
        ]
        for index, cycle in enumerate(self.cycles):
            ranges = (f"{name}={low:.6g} to {cycle.maximum[name]:.6g}" for name, low in cycle.minimum.items())
            row = {"object": f"cycle {index}", "stable": cycle.stable, "where": ", ".join(ranges)}
            enclosed = {key: ", ".join(map(str, value)) for key, value in self._enclosed(cycle).items()}
            rows.append(row | {"period": cycle.period} | enclosed)
        return rows

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON. In the plane, a cycle's `encloses` lists places in `equilibria`."""
        return {
            "equilibria": [state.to_dict() for state in self.equilibria],
            "cycles": [cycle.to_dict() | self._enclosed(cycle) for cycle in self.cycles],
            "notes": list(self.notes),
        }

    def _caption(self) -> str:
        return f"Equilibria ({len(self.equilibria)}) and cycles ({len(self.cycles)})"

    def __repr__(self) -> str:
        return "\n".join([str(self), *self.notes])


def region(model: Model) -> Region:
    """The equilibria and the cycles, stable or not, at the model's parameter values. No guess is needed.

    In the plane, return maps round every equilibrium are searched, which finds nested cycles too. With more
    species the search is by simulation and continuation, and may miss cycles.

    Args:
        model: The model, at the parameter values of interest. It may not have a delay.

    Returns:
        A `Region`, whose `attractors` are the stable equilibria and cycles.
    """
    states = equilibria(model)
    model.require("The search for cycles", *UNDELAYED)
    cycles, notes = find_cycles(model, states)
    if _freedom(model) > 2:
        notes.append("With more than two species there may be other cycles, tori or chaos.")
    return Region(model, states, tuple(cycles), (*states.notes, *notes))


def _freedom(model: Model) -> int:
    return len(model.species) - len(model.equations.totals)
