"""A paper: a model, and decorators that turn functions into its claims."""

import functools
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Unpack, get_args

from replicate.claims.claim import (
    GRADES,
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
from replicate.claims.register import F, described
from replicate.claims.results import Note
from replicate.claims.simulated.decorators import SimulatedClaims
from replicate.claims.variant import loading_variant
from replicate.errors import InputError, unknown
from replicate.model.model import Model
from replicate.model.reading.files import load_model

if TYPE_CHECKING:
    from replicate.figures.figure import Figure


class Paper(SimulatedClaims):
    """A model and the claims that a paper makes about it.

    Most methods are decorators. The decorated function's name is the claim's id, and its docstring the
    statement. It returns what the core computes, never what the paper's own formula gives. Every claim
    accepts these options:

    - `says`: what the paper says, as a sentence with its numbers.
    - `assumes`: what the paper leaves out and what was taken instead, as one text or several.
    - `ours`: true if the statement is not the paper's, as for a repaired theorem or a cross-check.
    - `full`: true if it is too slow for the default run.
    - `insensitive`: why no change to the model can flip it, for the audit.

    Args:
        id: A short name, made of letters, digits, `_`, `-` and `.`.
        title: The paper's title. The default is its id.
        authors: Its authors.
        citation: Where it appeared.
        doi: Its DOI.
        version: Which text was checked, such as "preprint".
        model: A model file beside the calling module. `paper.model` is the `Model` that it holds.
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
        super().__init__()
        self.model: Model = loading_variant.get().apply(load_model(folder / model))

    def finding(
        self, id: str, summary: str, *, grade: Grade, cause: str = "", doubt: Doubt | None = None
    ) -> Finding:
        """Declare one mistake, however many claims it spoils.

        Args:
            id: A short name such as "stray-factor", which no claim has.
            summary: The mistake in one sentence.
            grade: What it spoils, which is a "conclusion", a "number", or nothing but the text ("cosmetic").
            cause: How it came about, if that is known.
            doubt: Why the mistake may be ours. It is "our transcription", "our assumption" or "not found in
                our simulations".

        Returns:
            The `Finding`, for each `Erratum` or `NotReproduced` that it explains to name as its `finding`.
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
        """A printed number, count, category or truth value, or a tuple or dict of them, with one verdict.

        Args:
            source: Its place in the paper, such as "Section 4".
            printed: The value as printed. Write a decimal as text, such as "0.0559", to keep its digits.
            expect: An `Erratum`, `NotReproduced` or `Unverifiable`, if the result on record is not agreement.
            tolerance: A `Tolerance` in place of one unit in the last printed digit.
            **options: The options of every claim, which `Paper` lists.

        Returns:
            A decorator for a function that takes nothing and returns the computed value.
        """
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
        """A printed table, with a verdict for each cell.

        Args:
            source: Its place in the paper.
            printed: The table as text with `|` between its columns, or as a dict of rows by label.
            columns: The columns to check. The default is all.
            heading: The name of the row labels, such as a parameter's, if `printed` is a dict.
            expect: One disagreement or several. Each holds a table of just the cells that it concerns, and
                its slip is a function of the row's label.
            tolerance: A `Tolerance` in place of one unit in the last printed digit.
            beside: Other readings by name, each a function of the row's label. They are shown but not judged.
            **options: The options of every claim, which `Paper` lists.

        Returns:
            A decorator for a function that maps a row's label to a dict of values by column.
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
                    **described(function) | {"id": f"{name}[{cell.row},{cell.column}]"},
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

        Args:
            source: Its place in the paper.
            printed: One equation or several, in the grammar of model files.
            over: The models to try, as `Draws`, a list, or a function that yields them.
            where: The paper's abbreviations, each of which may use those before it.
            expect: An `Erratum`, `NotReproduced` or `Unverifiable`, if the result on record is not agreement.
            tolerance: How far the two sides may differ. The default is 1e-7 of the size of their terms.
            **options: The options of every claim, which `Paper` lists.

        Returns:
            A decorator for a function that maps a model to the core's values of the quantities named. That
            returns a dict, an `Equilibrium`, a `Point`, a list of them, or None where the formula does not
            apply.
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

        Args:
            source: Its place in the paper.
            printed: The statement, in words.
            over: The models to try, as `Draws`, a list, or a function that yields them.
            expect: The result on record, if it is not agreement. `NotReproduced` pins "false" or "vacuous".
            **options: The options of every claim, which `Paper` lists.

        Returns:
            A decorator for a function that maps a model to True or False, or to None outside the hypotheses.
            For an erratum it returns a pair of these, as printed and as corrected.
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

        It needs no function, so it is no decorator. What cannot be decided is sampled.

        Args:
            id: The claim's id.
            source: Its place in the paper.
            about: A sentence on what is stated.
            printed: One statement, or several that all hold.
            expect: The result on record, if it is not agreement. A correction is in the same language.
            **options: `given` holds the hypotheses of both the printed form and a correction. `where`,
                `fixed`, `real`, `variables` and `at` are those of `prove`. `over` holds the models to sample,
                by default draws round the model's own values. The options of every claim apply too.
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

    def figure(self, source: str, **options: Unpack[Options]) -> Callable[[F], F]:
        """A figure regenerated from computed data, and compared with its golden.

        Args:
            source: Its place in the paper.
            **options: The options of every claim, which `Paper` lists.

        Returns:
            A decorator for a function that returns a `Figure`. Its docstring is the caption.
        """

        def check(function: Callable[[], "Figure"], context: Context) -> Outcome:
            from replicate.claims.kinds.figure import check_figure

            return check_figure(function.__name__, function(), context)

        return self._decorator("figure", source, "its golden", None, options, check)

    def unverifiable(self, id: str, source: str, *, printed: str, missing: str) -> None:
        """Record a statement for which too little is printed to compute anything.

        Args:
            id: The claim's id.
            source: Its place in the paper.
            printed: What the paper states.
            missing: What it leaves out.
        """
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
        """What no computation can decide, such as a wrong word or index. It is shown, but not counted.

        Args:
            source: Its place in the paper.
            text: The remark.
        """
        self._notes.append(Note(source, " ".join(text.split())))

    def __repr__(self) -> str:
        return f"Paper({self.id!r}, {len(self._claims)} claims, {len(self._notes)} notes)"
