"""Who does a stepper's arithmetic: the generated stencil, or where that cannot, the plain stepper."""

import contextlib
import contextvars
import functools
import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from replicate.errors import ReplicateError
from replicate.model import jit
from replicate.model.model import Model
from replicate.simulate import plain
from replicate.simulate.delays.unfolding import has_delays, unfolded
from replicate.simulate.grid import Array, Grid
from replicate.simulate.schemes import Recall, Scheme

_log = logging.getLogger(__name__)
_plain_only = contextvars.ContextVar("plain_only", default=False)
_A_CELL = Grid((1,), 1.0, periodic=False)


class Lattice(Protocol):
    """A model's state on a grid, and explicit steps from it."""

    @property
    def fields(self) -> Array: ...

    def fill(self, fields: Array) -> None: ...

    def steps_in_a_call(self, scheme: Scheme) -> int:
        """How many steps to give `repeat` at a time."""

    def repeat(self, scheme: Scheme, h: float, steps: int, clock: tuple[int, float] = (0, 0.0)) -> None:
        """Take equal steps. With the `clock` (first, dt), step n starts at the time (first + n) dt."""

    def integrate(self, schemes: tuple[Scheme, ...], control: Any, species: NDArray[Any]) -> None:
        """Try one error-controlled step, or more."""


class Reactions(Protocol):
    """The reactions alone on a list of cells: fill `variables` (species, then averages) and call."""

    variables: Array

    def __call__(self) -> Array: ...

    def uniform(self, states: Array, where: Array | None = None) -> Array:
        """The kinetics of states (species, cells), each taken as uniform, at their x, y, z and t."""


@dataclass(frozen=True)
class Backend:
    """`warning` says why the plain stepper stands in, if it does."""

    compiled: bool
    lattice: Callable[[Model, Grid, Array, Recall | None], Lattice]
    reactions: Callable[[Model, int], Reactions]
    summarise: Callable[[Array], tuple[Array, float]]
    warning: str = ""

    def runnable(self, function: Any) -> Any:
        """A function made by `jit`, in the form that can run."""
        return function if self.compiled else jit.interpreted(function)


_PLAIN = Backend(False, plain.PlainLattice, plain.PlainReactions, plain.summarise)


@contextlib.contextmanager
def plain_only() -> Iterator[None]:
    """Within this, simulations use the plain stepper, as a reference."""
    token = _plain_only.set(True)
    try:
        yield
    finally:
        _plain_only.reset(token)


def backend_for(model: Model, grid: Grid | None = None) -> Backend:
    """The stencil, if it has this model's terms and compiles. Whoever needs a lattice gives its `grid`."""
    if _plain_only.get():
        return _PLAIN
    if jit.OBSTACLE:
        return _fallback(jit.OBSTACLE)
    if has_delays(model):
        # Only the unfolded model is stepped, and so compiled.
        return replace(backend_for(unfolded(model).model, grid), reactions=plain.PlainReactions)
    return _rehearsed(model, model.equations, grid)


@functools.lru_cache(maxsize=16)
def _rehearsed(model: Model, _equations: object, grid: Grid | None) -> Backend:
    """The stencil, once all of it that leans on numba's internals has compiled."""
    try:
        from replicate.simulate.stencil import lattice, passes, reactions, row_code, stage_code, summary

        if classical := model.equations.is_classical:
            stage_code.compile_stencil(model, _A_CELL, stage_code.Planned()).stage.compile()
        try:
            if grid:
                stage_code.compile_stencil(model, grid, stage_code.Planned()).stage.compile()
                passes.band.compile()
                passes.run.compile()
        except row_code.Unfused as lacking:
            return _fallback(f"the compiled stencil has no code for {lacking}")
        summary.summarise(np.zeros((1, 2, 2, 2))[:, :, 0])
    except (ReplicateError, MemoryError):
        raise
    except Exception as error:  # a changed library can fail in any way
        cause = str(error).strip().partition("\n")[0]
        return _fallback(f"numba could not compile the stencil ({type(error).__name__}: {cause})")
    return Backend(
        True, lattice.Lattice, reactions.Reactions if classical else plain.PlainReactions, summary.summarise
    )


@functools.cache
def _fallback(cause: str) -> Backend:
    """The plain stepper. The log tells of it once, before the wait begins."""
    _log.warning("Simulating in plain NumPy, which is slow, because %s.", cause)
    return replace(
        _PLAIN, warning=f"the plain stepper was used, because {cause}. It is as accurate, and slower."
    )
