"""Claims about all parameter values, tried on many."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from replicate.claims.claim import Erratum, Expectation, Outcome
from replicate.claims.draws import Draws
from replicate.errors import InputError
from replicate.model.model import Model

Models: TypeAlias = Iterable[Model] | Callable[[], Iterable[Model]]
Truth: TypeAlias = bool | np.bool_ | None  # None: outside the hypotheses
Trial: TypeAlias = Callable[[Model], Truth | tuple[Truth, Truth]]


@dataclass
class Tally:
    tried: int = 0
    failed: int = 0
    counterexample: dict[str, float] | None = None

    def add(self, parameters: dict[str, float], truth: object) -> None:
        if truth is None:
            return
        if not isinstance(truth, bool | np.bool_):
            raise InputError(f"a theorem returns True, False, or None outside its hypotheses, not {truth!r}.")
        self.tried += 1
        if not truth:
            self.failed += 1
            self.counterexample = self.counterexample or parameters

    @property
    def status(self) -> str:
        return "false" if self.failed else "true" if self.tried else "vacuous"

    def __str__(self) -> str:
        if self.tried == 1:
            return f"{'fails' if self.failed else 'holds'} on the one parameter set tried"
        if self.failed:
            return f"fails on {self.failed} of {self.tried} parameter sets"
        return f"holds on all {self.tried} parameter sets" if self.tried else "its hypothesis never holds"


def try_theorem(
    trial: Trial, over: Models, expect: Expectation, tolerance: str = "no counterexample"
) -> Outcome:
    """Try a statement on each model. It holds if some meet its hypotheses and none of those refutes it.

    For an erratum, `trial` returns a pair: the truth as printed, and as corrected.
    """
    printed, corrected, drawn = Tally(), Tally(), 0
    for model in over() if callable(over) else over:
        truth = trial(model)
        as_printed, as_corrected = truth if isinstance(truth, tuple) else (truth, None)
        printed.add(model.parameters, as_printed)
        corrected.add(model.parameters, as_corrected)
        drawn += 1
    evidence: dict[str, Any] = {"parameter sets": repr(over) if isinstance(over, Draws) else drawn}
    if isinstance(over, Draws):
        evidence["seed"] = over.seed
    if printed.counterexample:
        evidence["counterexample"] = printed.counterexample
    if isinstance(expect, Erratum):
        evidence["as corrected"] = str(corrected)
        if corrected.counterexample:
            evidence["counterexample to the correction"] = corrected.counterexample
    return Outcome(
        computed={"drawn": drawn, **vars(printed)},
        matches=printed.status == "true",
        as_pinned=(
            corrected.status == "true"
            if isinstance(expect, Erratum | None)
            else expect.found == printed.status
        ),
        summary=str(printed),
        tolerance=tolerance,
        evidence=evidence,
    )
