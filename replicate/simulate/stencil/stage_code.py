"""The one function that is compiled for each model: a stage of a Runge-Kutta method on rows of cells.

    out = y + Σ weight_k (z_k - y) + slope (D Δy + f(y, w))

Δ is the 5-point Laplacian. In 1-D the row is its own neighbour above and below, which leaves the 3-point one.
Parameters arrive at run time, so a model compiles once. For any other model, and in a shape or in 3-D,
`FluxCode` writes the right side, and `EdgeCode` what enters at the edges.

With planned delays, the stage also sets the delayed fields of `out` from the past, and records its species.
"""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from replicate.model.cache import load_source
from replicate.model.equations import Equations
from replicate.model.model import Model
from replicate.simulate import extinction
from replicate.simulate.grid import Array, Grid
from replicate.simulate.reaction_code import TINY, ReactionCode
from replicate.simulate.schemes import MOST_TERMS
from replicate.simulate.stencil.compiled import Compiled
from replicate.simulate.stencil.edge_code import EdgeCode, Inflows, openings
from replicate.simulate.stencil.flux_code import FluxCode
from replicate.simulate.stencil.given import Given
from replicate.simulate.stencil.levels import LEVEL, SYSTEM
from replicate.simulate.stencil.simd import BLOCK, DOUBLE
from replicate.simulate.transport.fluxes import FaceForm, face_form

# It computes the rows of a level from `low` to `high`, which are offsets in a row table.
_TEMPLATE = """\
from replicate.simulate.stencil.simd import (
    by_sign, entry, exponential, first_lane, larger, library, load, magnitude, peek, peek_address, poke,
    prefetch, root, smaller, spread, step, store, towards, uniformly,
)

def stage(system, level, slots, low, high):
    zero, one, four, tiny = spread(0.0), spread(1.0), spread(4.0), spread({tiny})
    slope, count, constants = spread(system.h * level.slope), level.count, system.constants
    length, width, pitch, others = system.length, system.width, system.pitch, system.others
    inputs = peek_address(slots + {double} * level.input)
    {constants}
    index = low
    while index < high:
        row, out = peek_address(inputs + index), entry(slots, level.output, index)
        {rows}
        first = line = 0
        while first < pitch:
            {opening}
            at = first
            while at < first + length:
                {body}
                at = at + {block}
            first, line = first + width, line + {double}
        {edges}
        run = out
        while run < out + {species} * pitch:
            {ghosts}
            run = run + width
        index = index + {double}
"""
_AVERAGES = (
    "averages = peek_address(others + index); trends = averages + system.trends",
    "ahead = spread(system.h * level.abscissa - system.known if system.trends else 0.0)",
)
_GHOSTS = (
    f"poke(run - {DOUBLE}, peek(run + system.before)); poke(run + length, peek(run + system.after))",
    f"inward = {-DOUBLE} if system.periodic else {DOUBLE}",
    f"poke(run - {2 * DOUBLE}, peek(run + system.before + inward))",
    f"poke(run + length + {DOUBLE}, peek(run + system.after - inward))",
)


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
    opening = [
        f"above, below = peek_address(inputs + index - {DOUBLE}), peek_address(inputs + index + {DOUBLE})"
    ]
    opening += _AVERAGES if equations.averages else ()
    loads = [
        f"w{i} = load(averages + at + {i} * pitch) + ahead * load(trends + at + {i} * pitch)"
        for i in range(len(equations.averages))
    ]
    rates = []
    for i, rate in enumerate(code.rates):
        if equations.diffusions[i] != 0:
            # Sums are paired so that a mirrored or transposed field gives the same bits.
            sides = f"load(row + at{i} - {DOUBLE}) + load(row + at{i} + {DOUBLE})"
            rate += f" + d{i} * ((({sides}) + (load(above + at{i}) + load(below + at{i}))) - four * u{i})"
        rates.append(rate)
    return _source(code, [f"d{i}" for i in species], rates, planned, opening=opening, loads=loads)


def _source(
    code: ReactionCode,
    spatial: list[str],
    rates: list[str],
    planned: Planned,
    *,
    reach: int = 1,
    opening: Sequence[str] = (),
    loads: Sequence[str] = (),
    edges: Sequence[str] = (),
) -> str:
    """`spatial` names the constants that come before those of the code."""
    species, stepped = range(len(rates)), range(len(rates) - planned.delayed)
    names = spatial + [f"c{i}" for i in range(len(code.constants))]
    constants = [f"{name} = spread(peek(constants + {i * DOUBLE}))" for i, name in enumerate(names)]
    rows, transfers = _transfers(planned, species[len(stepped) :])
    body = [*(f"at{i} = at + {i} * pitch; y{i} = u{i} = load(row + at{i})" for i in species), *loads]
    for k in range(MOST_TERMS):
        constants += [f"weight{k} = spread(level.weight{k})"]
        rows += [f"z{k} = entry(slots, level.slot{k}, index)"]
        sums = "; ".join(f"y{i} = towards(y{i}, weight{k}, z{k}, at{i}, u{i})" for i in stepped)
        body += ["    " * k + f"if count > {k}:", "    " * (k + 1) + sums]
    body += code.lines + [f"y{i} = y{i} + slope * ({rates[i]})" for i in stepped]
    return _TEMPLATE.format(
        tiny=TINY,
        double=DOUBLE,
        block=BLOCK,
        species=len(species),
        constants=_lines(1, constants),
        rows=_lines(2, rows),
        opening=_lines(3, opening),
        body=_lines(4, body + transfers + [f"store(out + at{i}, y{i})" for i in species]),
        edges=_lines(2, edges),
        ghosts=_lines(3, _GHOSTS if reach > 1 else _GHOSTS[:1]),
    )


def _transfers(planned: Planned, delayed: range) -> tuple[list[str], list[str]]:
    """The lines that read the plan, and those that carry it out on a block of cells.

    The past comes from memory, in more streams than the processor follows, so each is asked for two rows
    ahead.
    """
    if not delayed:
        return [], []
    words = (f"plan + {DOUBLE * word}" for word in itertools.count())
    reading = ["plan = system.transfers + level.number * system.transfers_stride"]
    reading, lines = [*reading, "skip = peek_address(system.past + index)"], []
    for i in delayed:
        reading += [f"{end}{i} = peek_address({next(words)}) + skip" for end in ("earlier", "later")]
        reading += [f"share{i} = spread(peek({next(words)}))"]
        lines += [f"y{i} = load(earlier{i} + at); y{i} = y{i} + share{i} * (load(later{i} + at) - y{i})"]
        lines += [f"prefetch(later{i} + 2 * pitch + at)"]
    for i, word in zip(planned.recorded, words, strict=False):
        reading += [f"record{i} = peek_address({word}) + skip if peek_address({word}) else out + {i} * pitch"]
        lines += [f"store(record{i} + at, y{i})", f"prefetch(record{i} + 2 * pitch + at)"]
    return reading, lines


def _lines(depth: int, lines: Sequence[str]) -> str:
    return ("\n" + "    " * depth).join(lines)


@dataclass(frozen=True)
class Stencil:
    """A model's compiled stage, the function of the parameters that gives its constants, how many cells each
    way it reads, whether it may overwrite the row above and, with fluxes, the fields that it must be given.
    """

    stage: Compiled
    _constants: Any
    reach: int = 1
    slides: bool = True
    given: tuple[Given, ...] | None = None

    def constants(self, model: Model, dx: float) -> Array:
        """What `stage` reads at `constants`: first D/dx² for each species or, with fluxes, 1/dx."""
        spatial = model.diffusion() / dx**2 if self.given is None else [1 / dx]
        return np.concatenate([spatial, self._constants(np.zeros(len(model.species)), model.values)])


def compile_stencil(model: Model, grid: Grid, planned: Planned) -> Stencil:
    """Generate the stage. It is compiled, or loaded from the cache, when first needed."""
    equations, floored = model.equations, extinction.floored(model)
    dim, shaped = len(grid.size), grid.shape is not None
    if equations.is_classical and dim < 3 and not shaped:
        return classical_stencil(equations, floored, planned)
    form, inflows = face_form(model), tuple(openings(model, grid))
    return _with_fluxes(equations, form, dim, shaped, inflows, floored, planned)


@functools.lru_cache(maxsize=256)
def classical_stencil(equations: Equations, floored: tuple[int, ...], planned: Planned) -> Stencil:
    code = ReactionCode(equations, equations.regular, floored)
    return Stencil(_stage(stage_source(equations, code, planned)), equations.function(code.constants))


@functools.lru_cache(maxsize=256)
def _with_fluxes(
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
    reach = max(each.reach for each in (code, *walls))
    source = _source(code, ["per_dx"], code.rates, planned, reach=reach, opening=opening, edges=edges)
    slides = reach == 1 and not (code.diagonal or walls)
    return Stencil(_stage(source), equations.function(code.constants), reach, slides, tuple(code.given))


def _stage(source: str) -> Compiled:
    return Compiled(load_source(source).stage, SYSTEM, LEVEL)
