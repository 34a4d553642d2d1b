"""All the uniform steady states of a model."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, overload

import numpy as np

from replicate.display import Tabular, free_name, show
from replicate.dynamics.enclosures.subdivision import subdivided
from replicate.dynamics.equilibrium import Equilibrium
from replicate.dynamics.roots import ranges
from replicate.dynamics.roots.exact import Roots, exact_roots
from replicate.dynamics.roots.newton import Flags
from replicate.dynamics.roots.polynomials import IntractableError
from replicate.dynamics.roots.search import search_roots
from replicate.errors import ComputationError, InputError
from replicate.model.model import Model, check_model
from replicate.model.terms.operator import WITH_DELAYS
from replicate.model.totals import advice, balanced, check_totals, conservation, written

_States = tuple[Equilibrium, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Equilibria(Tabular, Sequence[Equilibrium]):
    """The isolated equilibria inside the species' ranges, sorted by state.

    It is a sequence of `Equilibrium`, and prints as a table.

    Attributes:
        model: The model that they belong to.
        complete: True if exact elimination, or the subdivision of finite ranges, has shown that there are no
            others.
        continuum: Samples from curves or surfaces of equilibria, if there are any.
        notes: Sentences on why there may be others.
        outside: States that the species' ranges leave out, where a range may be an oversight.
    """

    model: Model
    _items: tuple[Equilibrium, ...]
    complete: bool
    continuum: tuple[Equilibrium, ...] = ()
    notes: tuple[str, ...] = ()
    outside: tuple[Equilibrium, ...] = ()

    @overload
    def __getitem__(self, index: int) -> Equilibrium: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Equilibrium]: ...
    def __getitem__(self, index: int | slice) -> Equilibrium | Sequence[Equilibrium]:
        return self._items[index]

    def __len__(self) -> int:
        return len(self._items)

    @property
    def positive(self) -> "Equilibria":
        """The coexistence states, in which every species is above zero."""
        items, continuum = (
            tuple(item for item in group if item.vector.min() > 0) for group in (self._items, self.continuum)
        )
        return replace(self, _items=items, continuum=continuum)

    def only(self) -> Equilibrium:
        """The one equilibrium in the list. It is an error if there are none or several."""
        if len(self) != 1:
            states = "".join(f" ({show(item.state)})" for item in self[:8]) + (" …" if len(self) > 8 else "")
            message = f"expected one equilibrium, and found {len(self)}{states}."
            raise ComputationError(" ".join([message, *self.notes]))
        return self[0]

    def records(self) -> list[dict[str, Any]]:
        """One row for each equilibrium. A column named like a species gets a trailing underscore."""
        rows = []
        for item in self:
            row: dict[str, Any] = item.state
            eigenvalues = item._written_eigenvalues()
            for name, value in {"stable": item.stable, "kind": item.kind, "eigenvalues": eigenvalues}.items():
                row[free_name(name, row)] = value
            rows.append(row)
        return rows

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON."""
        return {
            "equilibria": [item.to_dict() for item in self],
            "complete": self.complete,
            "continuum": [item.to_dict() for item in self.continuum],
            "outside": [item.to_dict() for item in self.outside],
            "notes": list(self.notes),
        }

    def _caption(self) -> str:
        noun = "equilibrium" if len(self) == 1 else "equilibria"
        count = f"{len(self)} isolated {noun}" if self.continuum else f"{len(self)} {noun}"
        if self.outside:
            return f"{count} inside the species' ranges, and at least {len(self.outside)} outside"
        if self.continuum:
            return f"{count} and a continuum"
        return f"{count} ({'complete' if self.complete else 'not known to be complete'})"

    def __repr__(self) -> str:
        return Tabular.__str__(self)


def equilibria(model: Model) -> Equilibria:
    """Every uniform steady state inside the species' ranges, those on an axis or face too.

    Algebraic kinetics are solved exactly, with each parameter read as the decimal that it prints as.
    Other kinetics, and systems too large for that, are searched. A state at which a rate is 0/0 is an
    equilibrium only if that is removable. With `[totals]`, the states are those that have these totals.

    Args:
        model: The model, at the parameter values of interest.

    Returns:
        The `Equilibria`, each with its stability. Their `complete` says whether there can be others.
    """
    check_model(model)
    model.require("The search for equilibria", *WITH_DELAYS)
    found = _solved(model, model.equations, model.ranges.tobytes())
    # New objects on the caller's own model, which may differ from an equal one in name and adjustments.
    isolated, continuum, outside = (
        tuple(Equilibrium(model, item.vector) for item in group)
        for group in (found, found.continuum, found.outside)
    )
    return Equilibria(model, isolated, found.complete, continuum, found.notes, outside)


@functools.lru_cache(maxsize=512)
def _solved(model: Model, *_key: object) -> Equilibria:
    """Models compare by text and values, so `_key` holds what else counts."""
    check_totals(model)
    found = _inside_ranges(model)
    if model.equations.totals and not (found or found.continuum):
        _check_attainable(model)
    notes = list(found.notes)
    if (undefined := ranges.undefined_faces(model)).any():
        where = _names(model, undefined, " or ")
        notes.append(f"The kinetics are undefined where {where} is zero, so no such state is listed.")
    elif ranges.origin_is_undefined(model):
        notes.append("The kinetics are undefined where every species is zero, so that state is not listed.")
    suspects = ranges.leaking(model)
    outside = _outside_ranges(model, suspects)
    if not (found or found.continuum or outside):
        outside = _outside_ranges(model, np.isfinite(model.ranges[:, 0]) | np.isfinite(model.ranges[:, 1]))
    if outside:
        excluded = _names(model, np.any([_is_beyond(model, item) for item in outside], axis=0), " and ")
        notes.append(
            f"The state {show(outside[0].state)} lies outside the `range` of a species, by default [0, inf]. "
            f"If it has a meaning, widen the range of {excluded}, as in range = [-inf, inf]."
        )
    return replace(
        found, complete=found.complete and not undefined.any(), notes=tuple(notes), outside=outside
    )


def _inside_ranges(model: Model) -> Equilibria:
    notes, balances = [], balanced(model)
    try:
        roots = exact_roots(balances)
    except IntractableError as reason:
        roots, is_complete = subdivided(model, search_roots(balances))
        if not is_complete:
            notes.append(f"Found by a search, because {reason}: there may be others.")
    else:
        if roots.doubt:
            roots.continuum += search_roots(balances).continuum
    if roots.doubt:
        notes.append(f"There may be others: {roots.doubt}.")
    isolated, continuum = _separate(model, roots)
    if continuum:
        note = f"The equilibria are not all isolated: a continuum passes through {show(continuum[0].state)}."
        notes.append(f"{note} {advice(model)}".strip())
    return Equilibria(model, isolated, not notes, continuum, tuple(notes))


def _outside_ranges(model: Model, freed: Flags) -> _States:
    """The further states that appear when some species may take any value."""
    if not freed.any():
        return ()
    wider = _inside_ranges(replace(model, ranges=np.where(freed[:, None], [-np.inf, np.inf], model.ranges)))
    return tuple(item for item in wider if _is_beyond(model, item).any())


def _is_beyond(model: Model, item: Equilibrium) -> Flags:
    return (item.vector < model.ranges[:, 0]) | (item.vector > model.ranges[:, 1])


def _names(model: Model, chosen: Flags, separator: str) -> str:
    return separator.join(itertools.compress(model.species, chosen))


def _check_attainable(model: Model) -> None:
    """Refuse totals that no state inside the species' ranges has, steady or not."""
    from scipy.optimize import linprog

    laws = conservation(model.equations)
    weights, values = laws.weights(model.values), laws.values(model.values)
    unit = np.abs(values).max() or 1.0
    if linprog(0 * weights[0], A_eq=weights, b_eq=values / unit, bounds=model.ranges / unit).status == 2:
        pairs = zip(model.equations.totals, values, strict=True)
        asked = " and ".join(f"{written(model, total.weights)} = {value:g}" for total, value in pairs)
        raise InputError(
            f"no state inside the species' ranges, by default [0, inf], has {asked}. Change a total, or "
            "widen a `range`."
        )


def coexistence(model: Model) -> Equilibrium:
    """The natural state to start from: as many species present as possible, stable if one such state is.

    Among unstable states one that is not a saddle is preferred, and among equals the last in order. A sample
    of a continuum is taken only if no isolated state is as good.

    Args:
        model: The model, at the parameter values of interest.

    Returns:
        That equilibrium. A species is absent from it if no equilibrium holds them all.

    Raises:
        ComputationError: No equilibrium was found inside the species' ranges.
    """
    found = equilibria(model)
    candidates = [*found.continuum, *found]
    if not candidates:
        raise ComputationError(
            " ".join(["the model has no equilibrium inside its species' ranges.", *found.notes])
            + " Widen a `range`, or give the initial state."
        )
    signed = np.asarray(model.ranges)[:, 0] < 0

    def merit(item: Equilibrium) -> tuple[int, bool, bool]:
        present = int(np.count_nonzero((item.vector != 0) | signed))
        return present, item.stable, np.count_nonzero(item._spectrum.values.real > 0) % 2 == 0

    return max(reversed(candidates), key=merit)


def _separate(model: Model, roots: Roots) -> tuple[_States, _States]:
    """The isolated states in order, and the others. A singular state counts as part of any continuum."""
    isolated: list[Equilibrium] = []
    continuum = [Equilibrium(model, vector) for vector in roots.continuum]
    # Rounding must not decide the order of states that share their first species.
    for vector in sorted(roots.isolated, key=lambda state: [float(f"{value:.12e}") for value in state]):
        item = Equilibrium(model, vector + 0.0)
        (continuum if roots.continuum and len(item._spectrum.zeros) else isolated).append(item)
    return tuple(isolated), tuple(continuum)
