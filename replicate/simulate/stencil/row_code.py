"""Code that reads round a row of the grid, and keeps what is the same along the row out of its loop."""

from collections.abc import Sequence

import sympy

from replicate.model.equations import Equations
from replicate.model.habitat import TIME
from replicate.simulate.reaction_code import ReactionCode

MOST_REACH = 2
_NOW = "system.time + (system.steps + level.step) * system.dt + system.h * level.abscissa"


class Unfused(Exception):
    """The stencil has no code for what this names."""


class RowCode(ReactionCode):
    """`opening` names what comes before the loop, by its code. `reach` is how many cells away it reads.
    `diagonal` says whether it reads other rows anywhere but straight above and below.

    Code that is written `beside` other code shares its constants and its opening.
    """

    def __init__(
        self,
        equations: Equations,
        floored: Sequence[int],
        inputs: Sequence[sympy.Symbol] = (),
        beside: "RowCode | None" = None,
    ) -> None:
        super().__init__(equations, (), floored, inputs)
        self.reach, self.diagonal, self._in_opening = 1, False, False
        self.opening: dict[str, str] = beside.opening if beside else {}
        self.constants = beside.constants if beside else []

    def _fixed(self, code: str) -> str:
        """A name for what does not change along a row. One lane then serves for all."""
        return self.opening.setdefault(code.replace("library(", "uniformly("), f"f{len(self.opening)}")

    def _named(self, code: str) -> str:
        return self._fixed(code) if self._in_opening else super()._named(code)

    def _value(self, node: sympy.Expr) -> str:
        if node == TIME:
            return self._fixed(f"spread({_NOW})")
        former, self._in_opening = self._in_opening, self._variables & node.free_symbols == {TIME}
        name = super()._value(node)
        self._in_opening = former
        return name
