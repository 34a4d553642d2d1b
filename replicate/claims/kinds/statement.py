"""Statements in the language of `prove`: decided exactly, or else tried on samples."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from replicate.claims.claim import Erratum, Expectation, Options, Outcome
from replicate.claims.kinds.theorem import Models, Tally
from replicate.errors import ComputationError, InputError
from replicate.model.model import Model
from replicate.model.reading.parser import parse_number
from replicate.proof.effort import Effort
from replicate.proof.problem import Problem, Proof, problems
from replicate.proof.prove import listed, reader
from replicate.proof.setting import States

# The solver's own count of work is the limit, so that a verdict is the same on any machine. The clock only
# stops a solver that has ceased to count.
_ROUNDS = (50_000, 500_000)
_SECONDS = 40
_POLISH = 12
_DECIDED = {
    "proved": ("true", "is proved for all parameter values"),
    "refuted": ("false", "is refuted by an exact counterexample"),
    "vacuous": ("vacuous", "its hypothesis never holds"),
}
_EQUATION = re.compile(r"(?!.*\b(?:if|iff|for|and|or|not|count)\b)[^<>=!≤≥≠]+=[^<>=!≤≥≠]+", re.DOTALL)
_RANGES = {"equilibria": "at every equilibrium, with absent species too", "states": "at every positive state"}


class StatementOptions(Options, total=False):
    given: str | Sequence[str]
    where: Mapping[str, str]
    fixed: Mapping[str, float | str]
    real: str | Sequence[str]
    variables: str | Sequence[str]
    at: States
    over: Models


class _Found(NamedTuple):
    status: str
    summary: str
    counterexample: dict[str, float] | None
    proof: Proof


@dataclass(frozen=True)
class Statement:
    model: Model
    printed: list[str]
    given: str | Sequence[str] = ()
    where: Mapping[str, str] = field(default_factory=dict)
    fixed: Mapping[str, float | str] = field(default_factory=dict)
    real: str | Sequence[str] = ()
    variables: str | Sequence[str] = ()
    at: States = "coexistence"
    over: Models | None = None

    @classmethod
    def of(
        cls, model: Model, printed: str | Sequence[str], options: Mapping[str, Any]
    ) -> tuple["Statement", Any]:
        """A statement, and the options that are not its own."""
        own = {each.name: options[each.name] for each in fields(cls)[2:] if each.name in options}
        others = {name: value for name, value in options.items() if name not in own}
        return cls(model, _texts(printed), **own), others

    @property
    def kind(self) -> str:
        return "formula" if all(map(_EQUATION.fullmatch, self.printed)) else "theorem"

    @property
    def shown(self) -> str:
        hypotheses = [*listed(self.given), *(f"{name} = {value}" for name, value in self.fixed.items())]
        given = [f"given {', '.join(hypotheses)}"] if hypotheses else []
        return "; ".join(
            [*self.printed, *given, *(f"where {name} = {text}" for name, text in self.where.items())]
        )

    def outcome(self, expect: Expectation) -> Outcome:
        """Decide it as printed and, for an erratum, as corrected."""
        recorded = "false" if isinstance(expect, Erratum) else str(expect.found) if expect else "true"
        parts = [found := self._decided(self.printed, recorded)]
        evidence: dict[str, Any] = {
            "states": _RANGES.get(self.at),
            "counterexample": found.counterexample,
            "proof": found.counterexample and found.proof.verdict == "refuted" and found.proof.reason,
        }
        if isinstance(expect, Erratum):
            parts.append(corrected := self._decided(_texts(expect.correction), "true"))
            as_pinned = corrected.status == "true"
            evidence["as corrected"] = corrected.summary
            evidence["counterexample to the correction"] = corrected.counterexample
        else:
            as_pinned = expect is not None and expect.found == found.status
        reasons = [part.proof.reason for part in parts if part.proof.verdict == "undecided"]
        evidence["not proved"] = " ".join(dict.fromkeys(reasons))
        return Outcome(
            computed={"status": found.status, "counterexample": found.counterexample},
            matches=found.status == "true",
            as_pinned=as_pinned,
            summary=found.summary,
            tolerance="no counterexample" if reasons else "exact, wherever no printed divisor is zero",
            evidence={name: value for name, value in evidence.items() if value},
            certainty="sampled" if reasons else "proved",
        )

    @property
    def _fixed(self) -> dict[str, float | str]:
        """The fixed values, as `--set` and the audit leave them."""
        fixed = dict(self.fixed)
        for name, change in itertools.product(fixed, self.model.adjustments):
            if self.model.index(name) == self.model.index(change.parameter):
                fixed[name] = change.apply(parse_number(str(fixed[name])))
        return fixed

    def _decided(self, claims: list[str], recorded: str) -> _Found:
        read = reader(self.model, self._fixed, self.real, self.where, self.variables, self.at)
        found = []
        for problem in problems(read, listed(self.given), claims, skip_poles=True):
            if (each := self._settled(problem, recorded)).proof.verdict == "refuted":
                return each
            found.append(each)
        return min(
            reversed(found), key=lambda each: (each.counterexample is None, each.proof.verdict != "undecided")
        )

    def _settled(self, problem: Problem, recorded: str) -> _Found:
        proof = problem.decide(effort := Effort(_SECONDS, _ROUNDS, _POLISH))
        if proof.verdict in _DECIDED:
            return _Found(*_DECIDED[proof.verdict], proof.counterexample, proof)
        tally = Tally()
        for sample in itertools.chain(*problem.samples(self.over() if callable(self.over) else self.over)):
            tally.add(problem.counterexample(sample), problem.holds(sample))
        if effort.was_late and not tally.failed and (recorded != "true" or not tally.tried):
            # Samples cannot overturn what a faster machine may have decided.
            return _Found(
                recorded, "was not decided in time, nor by samples, so its record stands", None, proof
            )
        if not tally.tried and problem.may_be_vacuous:
            return _Found("true", "is not contradicted by any sample", None, proof)
        if not tally.tried:  # That does not show that the hypotheses never hold.
            raise ComputationError(
                f"the statement is undecided: {proof.reason} No sample of `over` meets its hypotheses."
            )
        return _Found(tally.status, str(tally), tally.counterexample, proof)


def _texts(printed: Any) -> list[str]:
    texts = list(printed) if isinstance(printed, list | tuple) else [printed]
    if not texts or not all(isinstance(text, str) for text in texts):
        raise InputError(f"a statement is text, or a list of texts that all hold, not {printed!r}.")
    return texts
