"""What a claim about a simulation accepts, besides what every claim does."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from replicate.claims.claim import Options
from replicate.claims.printed.digits import Printed

if TYPE_CHECKING:
    from replicate.simulate.simulation import Simulation

# Changes to the claim's simulation, as `Simulation.replace` takes them, or a function that gives another.
Variation: TypeAlias = "Mapping[str, Any] | Callable[[], Simulation]"


class SimulatedOptions(Options, total=False):
    """A full run tries "finer", "second scheme" and "other seeds", and those named here."""

    published: Variation  # the paper's own domain, grid and scheme, where the claim's is a reduced one
    variations: Mapping[str, Variation]  # more, by name; a standard name replaces that variation
    fragile: Mapping[str, str | tuple[Printed, str]]  # those it will not survive: why, or (what instead, why)


def common(options: SimulatedOptions) -> Options:
    """The options that are not about variations."""
    own = SimulatedOptions.__annotations__.keys() - Options.__annotations__.keys()
    return {name: value for name, value in options.items() if name not in own}  # type: ignore[return-value]
