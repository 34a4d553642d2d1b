"""Conditions at the edges, as code that adds each face's inflow to its cell once a row has been computed.

A face is a record of words: for its cell and the two behind it, how far away their row is in a row
table and their offset in that row; then its `GEOMETRY`.
"""

from collections.abc import Sequence

import numpy as np
import sympy

from replicate.model.equations import Equations
from replicate.model.model import Model
from replicate.model.special import elementary
from replicate.simulate.grid import Grid
from replicate.simulate.habitat.walls import GEOMETRY
from replicate.simulate.stencil.buffers import Buffer, box
from replicate.simulate.stencil.row_code import RowCode, Unfused
from replicate.simulate.stencil.simd import DOUBLE
from replicate.simulate.transport.edges import Patch, behind, patches
from replicate.simulate.transport.fluxes import FaceForm, face_form

Inflows = tuple[sympy.Expr, ...]

_NESTED = "an edge where a derivative is not linear, or is weighted by another term"
_GEOMETRY = 6 * DOUBLE
_FACE = _GEOMETRY + len(GEOMETRY) * DOUBLE


def openings(model: Model, grid: Grid) -> dict[Inflows, list[Patch]]:
    """The patches by their inflows, which opposite sides often share."""
    found: dict[Inflows, list[Patch]] = {}
    for patch in patches(model, grid):
        found.setdefault(_inflows(patch, face_form(model)), []).append(patch)
    return found


def _inflows(patch: Patch, form: FaceForm) -> Inflows:
    """The patch's inflows, and what its shifts of first derivatives add to rates that are linear in them."""
    parts: list[tuple[object, ...]] = [(term.argument, term.mobility) for term in form.terms]
    parts += [(flux.carried, flux.factor, flux.potential or 0) for flux in form.fluxes]
    if sympy.Tuple(*parts, *sympy.Tuple(*form.rates).atoms(sympy.Function)).has(*patch.shifts):
        raise Unfused(_NESTED)
    return tuple(
        inflow + sum(rate.diff(output) * shift for output, shift in patch.shifts.items())
        for inflow, rate in zip(patch.inflows, form.rates, strict=True)
    )


class EdgeCode(RowCode):
    """The `inflows` of one opening. Every lane holds the same face."""

    def __init__(
        self, equations: Equations, inflows: Inflows, floored: Sequence[int], beside: RowCode
    ) -> None:
        cells = equations.state, *behind(equations)
        self._cells = {u: (depth, i) for depth, species in enumerate(cells) for i, u in enumerate(species)}
        super().__init__(equations, floored, (*self._cells, *GEOMETRY), beside)
        self._inflows = {i: self._value(elementary(each)) for i, each in enumerate(inflows) if each != 0}

    def loop(self, opening: int, recorded: Sequence[int]) -> list[str]:
        """Over the row's faces of this opening. The `recorded` species are stored again."""
        body = [line.replace("library(", "uniformly(") for line in self.lines]
        body.append(f"at = peek_address(face + {DOUBLE})")
        for i, inflow in self._inflows.items():
            body.append(f"value = first_lane(spread(peek(out + {i} * pitch + at)) + slope * {inflow})")
            body.append(f"poke(out + {i} * pitch + at, value)")
            if i in recorded:
                body.append(f"poke(record{i} + at, value)")
        bound = "peek_address(system.faces + index * system.openings + {})"
        return [
            f"face, end = {bound.format(opening * DOUBLE)}, {bound.format((opening + 1) * DOUBLE)}",
            "while face < end:",
            *(f"    {line}" for line in [*body, f"face = face + {_FACE}"]),
        ]

    def _variable(self, symbol: sympy.Symbol) -> str:
        if symbol in GEOMETRY:
            return self._named(f"spread(peek(face + {_GEOMETRY + GEOMETRY.index(symbol) * DOUBLE}))")
        if symbol not in self._cells:
            raise Unfused(_NESTED)
        depth, species = self._cells[symbol]
        self.reach = max(self.reach, depth)
        row, offset = (f"peek_address(face + {(2 * depth + word) * DOUBLE})" for word in (0, 1))
        return self._named(
            f"spread(peek(peek_address(inputs + index + {row}) + {offset} + {species} * pitch))"
        )


class Faces:
    """The records of all faces, in order of row and then of opening, and the addresses that divide them."""

    def __init__(self, groups: Sequence[list[Patch]], grid: Grid, layout: Buffer) -> None:
        walls = [patch for group in groups for patch in group]
        rows, lines, cells = np.unravel_index(np.hstack([patch.cells for patch in walls]), box(grid.size))
        words = np.stack([(rows - rows[0]) * DOUBLE, lines * layout.width + cells * DOUBLE], axis=1)
        geometry = np.hstack([patch.geometry for patch in walls]).view(np.int64)
        counts = [sum(patch.cells.shape[1] for patch in group) for group in groups]
        keys = rows[0] * len(groups) + np.repeat(range(len(groups)), counts)
        order = keys.argsort(kind="stable")
        self._records = np.vstack([*words, geometry]).T[order].copy()
        firsts = np.searchsorted(keys[order], range(layout.rows * len(groups) + 1))
        self._bounds = self._records.ctypes.data + firsts * _FACE
        self.addresses = {"faces": self._bounds.ctypes.data, "openings": len(groups)}
