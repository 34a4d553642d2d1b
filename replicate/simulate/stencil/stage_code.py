"""The one function that is compiled for each model: a stage of a Runge-Kutta method on one row of cells.

    out = y + Σ weight_k (z_k - y) + slope (D Δy + f(y, w))

Δ is the 5-point Laplacian. In 1-D the row is its own neighbour above and below, which leaves the 3-point one.
Parameters arrive at run time, so a model compiles once. `around` is the address of the row's averages.
For any other model, and in a shape or in 3-D, `FluxCode` writes the right side, `EdgeCode` what enters at the
edges, and `around` is the address of the row's surroundings.

With planned delays, the stage also sets the delayed fields of `out` from the past, and records its species.
"""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numba import types

from replicate.model.cache import load_source
from replicate.model.equations import Equations
from replicate.model.jit import callback
from replicate.model.model import Model
from replicate.simulate import extinction
from replicate.simulate.grid import Array, Grid
from replicate.simulate.reaction_code import TINY, ReactionCode
from replicate.simulate.stencil.buffers import aligned, run_width
from replicate.simulate.stencil.edge_code import EdgeCode, Inflows, openings
from replicate.simulate.stencil.flux_code import FluxCode
from replicate.simulate.stencil.given import Given
from replicate.simulate.stencil.simd import BLOCK, DOUBLE
from replicate.simulate.transport.fluxes import FaceForm, face_form

# A level advances by this many rows at a time, so that the second finds its neighbours in the nearest cache.
ROWS_AT_ONCE = 2

_SIGNATURE = types.void(*[types.int64] * 13)
# What `terms` holds, in bytes: the slope, the index of the row, the address of the level's plan, and then
# `count` pairs of an address z_k and a weight.
SLOPE, ROW, PLAN, PAIRS = range(0, 4 * DOUBLE, DOUBLE)

# The ghost cells of `out` copy the cells at the offsets `before` and `after`.
_TEMPLATE = """\
from replicate.simulate.stencil.simd import (
    by_sign, exponential, first_lane, larger, library, load, magnitude, peek, peek_address, poke, prefetch,
    root, smaller, spread, step, store, uniformly,
)

def stage(out, above, row, below, around, terms, count, constants, length, width, pitch, before, after):
    zero, one, four, tiny = spread(0.0), spread(1.0), spread(4.0), spread({tiny})
    slope, pairs = spread(peek(terms + {slope})), terms + {pairs}
    {constants}
    first = line = 0
    while first < pitch:
        {opening}
        at = first
        while at < first + length:
            {loads}
            term = pairs
            while term < pairs + 2 * {double} * count:
                z, weight = peek_address(term) + at, spread(peek(term + {double}))
                {combination}
                term = term + 2 * {double}
            {reactions}
            {stores}
            at = at + {block}
        first, line = first + width, line + {double}
    {edges}
    run = out
    while run < out + {species} * pitch:
        poke(run - {double}, peek(run + before))
        poke(run + length, peek(run + after))
        run = run + width
"""


class Planned(NamedTuple):
    """How many of the last species are delayed fields, and which species are recorded.

    A level's plan holds, for each delayed field, the addresses of two records and the weight of the second;
    then for each recorded species the address to store it at, or 0.
    """

    delayed: int = 0
    recorded: tuple[int, ...] = ()


def stage_source(equations: Equations, code: ReactionCode, planned: Planned) -> str:
    """The source of `stage` for reactions, kernels and diffusion."""
    species = range(len(equations.state))
    loads = [f"w{i} = load(around + at + {i} * pitch)" for i in range(len(equations.averages))]
    rates = []
    for i, rate in enumerate(code.rates):
        if equations.diffusions[i] != 0:
            # Sums are paired so that a mirrored or transposed field gives the same bits.
            sides = f"load(row + at{i} - {DOUBLE}) + load(row + at{i} + {DOUBLE})"
            rate += f" + d{i} * ((({sides}) + (load(above + at{i}) + load(below + at{i}))) - four * u{i})"
        rates.append(rate)
    return _source(code, [f"d{i}" for i in species], rates, planned, loads=loads)


def _source(
    code: ReactionCode,
    spatial: list[str],
    rates: list[str],
    planned: Planned,
    *,
    opening: Sequence[str] = (),
    loads: Sequence[str] = (),
    edges: Sequence[str] = (),
) -> str:
    """`spatial` names the constants that come before those of the code."""
    species, stepped = range(len(rates)), range(len(rates) - planned.delayed)
    names = spatial + [f"c{i}" for i in range(len(code.constants))]
    constants = [f"{name} = spread(peek(constants + {i * DOUBLE}))" for i, name in enumerate(names)]
    own = [f"at{i} = at + {i} * pitch; y{i} = u{i} = load(row + at{i})" for i in species]
    reading, transfers = _transfers(planned, species[len(stepped) :])
    return _TEMPLATE.format(
        tiny=TINY,
        double=DOUBLE,
        block=BLOCK,
        slope=SLOPE,
        pairs=PAIRS,
        species=len(species),
        constants=_lines(1, constants + reading),
        opening=_lines(2, opening),
        loads=_lines(3, [*own, *loads]),
        edges=_lines(1, edges),
        combination=_lines(4, [f"y{i} = y{i} + weight * (load(z + {i} * pitch) - u{i})" for i in stepped]),
        reactions=_lines(3, code.lines + [f"y{i} = y{i} + slope * ({rates[i]})" for i in stepped]),
        stores=_lines(3, transfers + [f"store(out + at{i}, y{i})" for i in species]),
    )


def _transfers(planned: Planned, delayed: range) -> tuple[list[str], list[str]]:
    """The lines that read the plan, and those that carry it out on a block of cells.

    The past comes from memory, in more streams than the processor follows, so each asks for the row that
    it will need at its next turn.
    """
    if not delayed:
        return [], []
    words = (f"plan + {DOUBLE * word}" for word in itertools.count())
    reading, lines = [f"plan, skip = peek_address(terms + {PLAN}), peek_address(terms + {ROW}) * pitch"], []
    for i in delayed:
        reading += [f"{end}{i} = peek_address({next(words)}) + skip" for end in ("earlier", "later")]
        reading += [f"share{i} = spread(peek({next(words)}))"]
        lines += [f"y{i} = load(earlier{i} + at); y{i} = y{i} + share{i} * (load(later{i} + at) - y{i})"]
        lines += [f"prefetch(later{i} + {ROWS_AT_ONCE} * pitch + at)"]
    for i, word in zip(planned.recorded, words, strict=False):
        reading += [f"record{i} = peek_address({word}) + skip if peek_address({word}) else out + {i} * pitch"]
        lines += [f"store(record{i} + at, y{i})", f"prefetch(record{i} + {ROWS_AT_ONCE} * pitch + at)"]
    return reading, lines


def _lines(depth: int, lines: Sequence[str]) -> str:
    return ("\n" + "    " * depth).join(lines)


@dataclass(frozen=True)
class Stencil:
    """A model's compiled stage, the function of the parameters that gives its constants, how many cells each
    way it reads and, if it reads its surroundings, the fields that it must be given.
    """

    stage: Any
    _constants: Any
    reach: int = 1
    given: tuple[Given, ...] | None = None

    def constants(self, model: Model, dx: float) -> Array:
        """What `stage` reads at `constants`: first D/dx² for each species or, with surroundings, 1/dx."""
        spatial = model.diffusion() / dx**2 if self.given is None else [1 / dx]
        return np.concatenate([spatial, self._constants(np.zeros(len(model.species)), model.values)])


def compile_stencil(model: Model, grid: Grid, planned: Planned) -> Stencil:
    """Generate and compile the stage, or load it from the cache."""
    equations, floored = model.equations, extinction.floored(model)
    dim, shaped = len(grid.size), grid.shape is not None
    if equations.is_classical and dim < 3 and not shaped:
        return _compiled(equations, floored, planned)
    form, inflows = face_form(model), tuple(openings(model, grid))
    return _compiled_with_fluxes(equations, form, dim, shaped, inflows, floored, planned)


@functools.lru_cache(maxsize=256)
def _compiled(equations: Equations, floored: tuple[int, ...], planned: Planned) -> Stencil:
    code = ReactionCode(equations, equations.regular, floored)
    return Stencil(_callback(stage_source(equations, code, planned)), equations.function(code.constants))


@functools.lru_cache(maxsize=256)
def _compiled_with_fluxes(
    equations: Equations,
    form: FaceForm,
    dim: int,
    shaped: bool,
    inflows: tuple[Inflows, ...],
    floored: tuple[int, ...],
    planned: Planned,
) -> Stencil:
    code = FluxCode(equations, form, dim, shaped, floored)
    walls = [EdgeCode(equations, each, floored, code) for each in inflows]
    edges = [line for i, wall in enumerate(walls) for line in wall.loop(i, planned.recorded)]
    opening = [f"{name} = {value}" for value, name in code.opening.items()]
    source = _source(code, ["per_dx"], code.rates, planned, opening=opening, edges=edges)
    reach = max(each.reach for each in (code, *walls))
    return Stencil(_callback(source), equations.function(code.constants), reach, tuple(code.given))


def _callback(source: str) -> Any:
    return callback(_SIGNATURE, _nrt=False)(load_source(source).stage)


class Reactions:
    """The reactions alone on a list of cells: fill `variables` (species, then averages) and call."""

    def __init__(self, model: Model, cells: int) -> None:
        species, averages = len(model.species), len(model.equations.averages)
        # The species that each variable is, or is the average of.
        state = model.equations.state
        self.sources = np.array(
            [*range(species), *(state.index(each.argument) for each in model.equations.averages)]
        )
        width = run_width(cells)
        stencil = _compiled(model.equations, extinction.floored(model), Planned())
        variables, rates, zeros = (aligned(rows * width) for rows in (species + averages, species, species))
        self.padded = variables.reshape(-1, width), rates.reshape(-1, width)
        self.variables, self.rates = (array[:, :cells] for array in self.padded)
        constants = stencil.constants(model, 1.0)
        constants[:species] = 0
        # With no diffusion, and z = 0 at weight 1 to cancel y exactly, the stage gives f.
        terms = np.ones(PAIRS // DOUBLE + 2)
        terms.view(np.int64)[-2] = zeros.ctypes.data
        row, pitch = variables.ctypes.data, width * DOUBLE
        self.stage = stencil.stage
        self.arguments = (
            *(rates.ctypes.data, row, row, row, row + species * pitch),
            *(terms.ctypes.data, 1, constants.ctypes.data, cells * DOUBLE, pitch, pitch, 0, 0),
        )
        self._alive = (zeros, terms, constants)

    def __call__(self) -> Array:
        """The rates, shape (species, cells). The next call overwrites them."""
        self.stage.ctypes(*self.arguments)
        return self.rates

    def uniform(self, states: Array, where: Array | None = None) -> Array:
        """The kinetics of states (species, cells), each taken as uniform."""
        self.variables[...] = states[self.sources]
        return self()
