"""A paper: a model, and decorators that turn functions into its claims."""

import functools
import inspect
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, Unpack, get_args

from replicate.claims.claim import (
    GRADES,
    Claim,
    Context,
    Doubt,
    Expectation,
    Finding,
    Grade,
    Options,
    Outcome,
    Record,
)
from replicate.claims.kinds import table as tables
from replicate.claims.kinds.formula import Quantities, try_formula
from replicate.claims.kinds.statement import Statement, StatementOptions
from replicate.claims.kinds.theorem import Models, Trial, try_theorem
from replicate.claims.kinds.value import compare
from replicate.claims.printed.digits import Printed, Tolerance
from replicate.claims.printed.wording import sentence
from replicate.claims.results import Note
from replicate.claims.simulated.options import SimulatedOptions, common
from replicate.claims.variant import loading_variant
from replicate.errors import InputError, unknown
from replicate.model.model import Model
from replicate.model.reading.files import load_model

if TYPE_CHECKING:
    from replicate.figures.figure import Figure
    from replicate.simulate.simulation import Run, Simulation

F = TypeVar("F", bound=Callable[..., Any])


class Paper:
    """A model and the claims that a paper makes about it.

    `model` is a model file beside the calling module. `version` says which text was checked, such as
    "preprint". Each decorator takes the claim's place in the paper; the function's name is the claim's id,
    and its docstring the statement. All accept `says`, `assumes`, `ours`, `full` and `insensitive`.
    """

    def __init__(
        self,
        id: str,
        *,
        title: str = "",
        authors: str = "",
        citation: str = "",
        doi: str = "",
        version: str = "",
        model: str = "model.toml",
    ) -> None:
        # The id names files and folders.
        if not re.fullmatch(r"\w[\w.-]{0,99}", id):
            raise InputError(f"a paper's id is made of letters, digits, '_', '-' and '.', not {id!r}.")
        self.id, self.title, self.authors = id, title or id, authors
        self.citation, self.doi, self.version = citation, doi, version
        folder = Path(sys._getframe(1).f_globals.get("__file__", "")).parent
        self.model: Model = loading_variant.get().apply(load_model(folder / model))
        self._claims: dict[str, Claim] = {}
        self._findings: dict[str, Finding] = {}
        self._notes: list[Note] = []

    def finding(
        self, id: str, summary: str, *, grade: Grade, cause: str = "", doubt: Doubt | None = None
    ) -> Finding:
        """One mistake, for each `Erratum` or `NotReproduced` that it explains to name as its `finding`.

        `summary` is one sentence. `grade` says what is spoilt: a "conclusion", a "number", or nothing but
        the text ("cosmetic"). `doubt` says why the mistake may be ours.
        """
        if not re.fullmatch(r"\w[\w.-]*", id) or id in self._findings:
            raise InputError(f"a finding needs an id of its own, such as 'stray-factor', not {id!r}.")
        if not summary.strip():
            raise InputError(f"the finding {id!r} needs a summary.")
        if grade not in GRADES:
            raise InputError(unknown("grade", str(grade), GRADES))
        if doubt is not None and doubt not in get_args(Doubt):
            raise InputError(unknown("doubt", str(doubt), get_args(Doubt)))
        self._findings[id] = Finding(
            id=id, paper=self.id, grade=grade, doubt=doubt, summary=sentence(summary), cause=sentence(cause)
        )
        return self._findings[id]

    def claim(
        self,
        source: str,
        *,
        printed: Printed,
        expect: Expectation = None,
        tolerance: Tolerance | None = None,
        **options: Unpack[Options],
    ) -> Callable[[F], F]:
        """A printed number, count, category or truth value, or a tuple or dict of them, with one verdict."""
        return self._decorator(
            "value", source, printed, expect, options, lambda f, _: compare(printed, f(), expect, tolerance)
        )

    def table(
        self,
        source: str,
        *,
        printed: tables.Table,
        columns: Sequence[str] | None = None,
        heading: str = "",
        expect: Record | Sequence[Record] = (),
        tolerance: Tolerance | None = None,
        beside: Mapping[str, tables.Row] | None = None,
        **options: Unpack[Options],
    ) -> Callable[[F], F]:
        """A table with a verdict for each cell. The function maps a row's label to a dict by column.

        `printed` is text, or a dict of rows whose labels are values of `heading`. `columns` picks some.
        Each disagreement in `expect` holds a table of just the cells that it concerns, and a slip is again a
        function of the row's label. So is each named reading in `beside`, which is shown but not judged.
        """
        cells = tables.cells(printed, columns)
        expected = tables.expectations(cells, expect if isinstance(expect, Sequence) else [expect])

        def decorate(function: F) -> F:
            name, row = function.__name__, functools.cache(function)
            readings = {label: functools.cache(reading) for label, reading in (beside or {}).items()}
            for cell, record in zip(cells, expected, strict=True):
                place = {"heading": heading or cell.heading, "row": cell.row, "column": cell.column}
                self._add(
                    options,
                    **_described(function) | {"id": f"{name}[{cell.row},{cell.column}]"},
                    kind="table",
                    source=source,
                    printed=cell.printed,
                    expect=record,
                    check=functools.partial(cell.check, row, record, tolerance, readings),
                    cell={"table": name, **place},
                )
            return function

        return decorate

    def formula(
        self,
        source: str,
        *,
        printed: str | Sequence[str],
        over: Models,
        where: Mapping[str, str] | None = None,
        expect: Expectation = None,
        tolerance: Tolerance | None = None,
        **options: Unpack[Options],
    ) -> Callable[[F], F]:
        """Printed equations, such as "r0 = beta2/alpha1", tried on each model of `over`.

        The function maps a model to the core's values of the quantities named: a dict, an `Equilibrium`, a
        `Point`, a list of them, or None where the formula does not apply. `where` defines the paper's
        abbreviations, in order.
        """
        definitions = dict(where or {})

        def check(function: Callable[[Model], Quantities], _: Context) -> Outcome:
            return try_formula(printed, definitions, function, over, expect, tolerance)

        shown = [printed] if isinstance(printed, str) else list(printed)
        if not shown:
            raise InputError("the formula has no equation, so it could not fail.")
        shown += [f"where {name} = {definition}" for name, definition in definitions.items()]
        return self._decorator("formula", source, "; ".join(shown), expect, options, check)

    def theorem(
        self,
        source: str,
        *,
        printed: str,
        over: Models,
        expect: Expectation = None,
        **options: Unpack[Options],
    ) -> Callable[[F], F]:
        """A general statement, tried on each model of `over`.

        The function maps a model to True or False, or to None outside the hypotheses. For an erratum it
        returns a pair of these: as printed, and as corrected. `NotReproduced` pins "false" or "vacuous".
        """

        def check(function: Trial, _: Context) -> Outcome:
            return try_theorem(function, over, expect)

        return self._decorator("theorem", source, printed, expect, options, check)

    def statement(
        self,
        id: str,
        source: str,
        about: str,
        *,
        printed: str | Sequence[str],
        expect: Expectation = None,
        **options: Unpack[StatementOptions],
    ) -> None:
        """Equations or a theorem in the language of `prove`, decided for all parameter values.

        `about` is a sentence on what is stated. An erratum's correction is in the same language, and `given`
        holds the hypotheses of both. `where`, `fixed`, `real`, `variables` and `at` are those of `prove`.
        What cannot be decided is tried on `over`, or else on draws round the model's own values.
        """
        statement, others = Statement.of(self.model, printed, options)
        caller = sys._getframe(1)
        self._add(
            others,
            id=id,
            kind=statement.kind,
            source=source,
            statement=" ".join(about.split()),
            printed=statement.shown,
            expect=expect,
            check=lambda _: statement.outcome(expect),
            file=caller.f_code.co_filename,
            line=caller.f_lineno,
        )

    def pattern(
        self,
        source: str,
        *,
        printed: Printed,
        species: str | None = None,
        expect: Expectation = None,
        tolerance: Tolerance | None = None,
        **options: Unpack[SimulatedOptions],
    ) -> Callable[[F], F]:
        """The pattern that a simulation shows. The function returns a `Simulation` or `Stages`, not yet run.

        `printed` is a pattern's name, a wider word (spots, stationary, moving, extinct, coexistence), names
        joined by " or ", or a dict such as {"pattern": "stationary", "mode": 4}; for stages, one for each.
        A full run also tries a finer grid, a second scheme, other seeds, `published` and `variations`, and
        fails unless the result survives exactly those that are not listed in `fragile`.
        """

        def check(function: Callable[[], object], context: Context) -> Outcome:
            from replicate.claims.simulated.checks import check_pattern

            return check_pattern(function(), printed, expect, species, tolerance, options, context)

        return self._decorator("pattern", source, printed, expect, common(options), check)

    def simulated(
        self,
        source: str,
        *,
        printed: Printed,
        measure: Callable[["Run"], Any],
        expect: Expectation = None,
        tolerance: Tolerance | None = None,
        **options: Unpack[SimulatedOptions],
    ) -> Callable[[F], F]:
        """A value that `measure` takes from a run, or from each stage, such as a period. See `pattern`."""

        def check(function: Callable[[], object], context: Context) -> Outcome:
            from replicate.claims.simulated.checks import check_measured

            return check_measured(function(), printed, expect, measure, tolerance, options, context)

        return self._decorator("simulated", source, printed, expect, common(options), check)

    def ensemble(
        self,
        source: str,
        *,
        printed: Printed,
        seeds: int,
        among: str | None = None,
        state: Callable[["Run"], str | None] | None = None,
        expect: Expectation = None,
        **options: Unpack[SimulatedOptions],
    ) -> Callable[[F], F]:
        """The states that occur over `seeds` seeds: at least `printed` different ones, or each one it names.

        A state is a pattern with its mode, or what `state` calls a run (None leaves the run out). `among`
        counts only the runs that it describes, such as "stationary". The rest is as for `pattern`.
        """

        def check(function: Callable[[], object], context: Context) -> Outcome:
            from replicate.claims.simulated.checks import check_ensemble

            return check_ensemble(function(), printed, expect, seeds, among, state, options, context)

        return self._decorator("ensemble", source, printed, expect, common(options), check)

    def run(self, simulation: "Simulation") -> "Run":
        """Run a simulation, or recall it, so that a figure and the claims in its file share one run."""
        from replicate.claims.simulated.run_cache import shared_run

        return shared_run(simulation).run

    def figure(self, source: str, **options: Unpack[Options]) -> Callable[[F], F]:
        """A figure regenerated from computed data, and compared with its golden."""

        def check(function: Callable[[], "Figure"], context: Context) -> Outcome:
            from replicate.claims.kinds.figure import check_figure

            return check_figure(function.__name__, function(), context)

        return self._decorator("figure", source, "its golden", None, options, check)

    def unverifiable(self, id: str, source: str, *, printed: str, missing: str) -> None:
        """A statement for which too little is printed to compute anything. `missing` says what."""
        caller = sys._getframe(1)
        self._add(
            {},
            id=id,
            kind="value",
            source=source,
            statement=printed,
            printed=printed,
            check=None,
            missing=missing,
            file=caller.f_code.co_filename,
            line=caller.f_lineno,
        )

    def note(self, source: str, text: str) -> None:
        """What no computation can decide, such as a wrong word or index. It is shown, but not counted."""
        self._notes.append(Note(source, " ".join(text.split())))

    def _decorator(
        self,
        kind: str,
        source: str,
        printed: Printed,
        expect: Expectation,
        options: Options,
        check: Callable[[Any, Context], Outcome],
    ) -> Callable[[F], F]:
        def decorate(function: F) -> F:
            self._add(
                options,
                **_described(function),
                kind=kind,
                source=source,
                printed=printed,
                expect=expect,
                check=functools.partial(check, function),
            )
            return function

        return decorate

    def _add(self, options: Options, **fields: Any) -> None:
        for name in options.keys() - Options.__annotations__.keys():
            raise InputError(unknown("option", name, ["expect", "tolerance", *Options.__annotations__]))
        claim = Claim(**options, **fields)
        if claim.id in self._claims:
            raise InputError(f"two claims are called {claim.id!r}. Rename one.")
        self._claims[claim.id] = claim

    def _check_findings(self) -> None:
        """Once every claim is known: each finding must rest on one, and `-k` must tell them apart."""
        named = {claim.finding for claim in self._claims.values()}
        for id, finding in self._findings.items():
            if finding not in named:
                raise InputError(
                    f"no claim shows the finding {id!r}. Name it in an Erratum or NotReproduced, "
                    "or make it a paper.note."
                )
            if id in self._claims:
                raise InputError(f"a finding and a claim are both called {id!r}. Rename one.")

    def __repr__(self) -> str:
        return f"Paper({self.id!r}, {len(self._claims)} claims, {len(self._notes)} notes)"


def _described(function: Callable[..., Any]) -> dict[str, Any]:
    code = inspect.unwrap(function).__code__
    return {
        "id": function.__name__,
        "statement": " ".join((function.__doc__ or "").split()),
        "file": code.co_filename,
        "line": code.co_firstlineno,
    }
