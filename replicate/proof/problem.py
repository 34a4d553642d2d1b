"""One statement, and the two ways to decide it: exactly, or on samples."""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

import sympy

from replicate.display import show
from replicate.errors import ReplicateError
from replicate.model.model import Model
from replicate.model.special import Power
from replicate.proof import language, logic, numerical
from replicate.proof.effort import Effort, TimeUpError, UndecidedError
from replicate.proof.encoding import Encoding, Place
from replicate.proof.language import FALSE, Compare, Condition, Logic, Reader
from replicate.proof.logic import Formula, both
from replicate.proof.numerical import Sample
from replicate.proof.search import Search, roundings, simpler_points
from replicate.proof.setting import Setting
from replicate.proof.solver import Point

_LONGEST_FRACTION = 10**40
_STATES = {"coexistence": "positive equilibrium", "equilibria": "equilibrium", "states": "rates at any state"}


@dataclass(frozen=True, kw_only=True)
class Proof:
    """What `prove` found.

    Attributes:
        verdict: "proved", "refuted", "undecided", or "vacuous" if the hypotheses never hold.
        reason: Why, in words.
        certainty: "proved" if exact arithmetic gave the verdict, and "sampled" if floating point did or there
            is none.
        counterexample: For a refuted statement, the numbers at which it fails, by name.
        exact: Those of them that are known to be rational, as text, since a float may round them out of a
            thin sliver.
    """

    verdict: Literal["proved", "refuted", "vacuous", "undecided"]
    reason: str
    certainty: Literal["proved", "sampled"] = "proved"
    counterexample: dict[str, float] | None = None
    exact: Mapping[str, str] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON."""
        return vars(self) | {"exact": dict(self.exact)}

    def __str__(self) -> str:
        values = (self.counterexample or {}).items()
        lines = [f"  {name} = {self.exact.get(name) or show(value, 15)}" for name, value in values]
        return "\n".join([f"{self.verdict}: {self.reason}", *lines])


class Problem:
    """That `claim` holds wherever `hypotheses` do. With `skip_poles`, no written divisor is zero either.

    With `may_be_vacuous` it counts as proved also if the hypotheses never hold.
    """

    def __init__(
        self,
        setting: Setting,
        hypotheses: Condition,
        claim: Condition,
        *,
        skip_poles: bool,
        with_state: bool,
        may_be_vacuous: bool = False,
    ) -> None:
        self.setting, self.claim = setting, claim
        self.hypotheses = Logic("and", (hypotheses, *(_divisors(claim) if skip_poles else ())))
        self.with_state, self.may_be_vacuous = with_state, may_be_vacuous
        self.symbols = language.free_symbols(Logic("and", (self.hypotheses, claim)), setting)
        #: Where the solver suspects a counterexample, by what it knows of functions such as exp.
        self.leads: list[numerical.Values] = []

    def decide(self, effort: Effort) -> Proof:
        """The verdict of exact arithmetic."""
        try:
            with contextlib.suppress(logic.RingFullError):
                return _Attempt(self, effort, is_small=True).proof()
            self.leads.clear()
            return _Attempt(self, effort, is_small=False).proof()
        except UndecidedError as error:
            return undecided(str(error))
        except TimeUpError:
            return undecided("the time ran out")

    def samples(self, models: Iterable[Model] | None = None) -> Iterator[list[Sample]]:
        """For each set of parameters, the points at which to try the statement."""
        for values in itertools.chain(list(self.leads), numerical.draws(self.setting, models)):
            yield numerical.near(self.setting, self.hypotheses, values, with_state=self.with_state)

    def holds(self, sample: Sample) -> bool | None:
        """False only beyond all doubt from rounding. None outside the hypotheses."""
        met = sample.meets(self.hypotheses)
        if True not in met:
            return None
        truths = sample.truths(self.claim)  # "Undefined" may be no more than an overflow.
        return True in truths or (False if met == {True} and truths == {False} else None)

    def named(self, values: Mapping[sympy.Symbol, Any]) -> dict[str, Any]:
        """The values that belong in a counterexample."""
        setting = self.setting
        names = {name: x for name, x in setting.declared.items() if self.with_state or x not in setting.state}
        if setting.k in self.symbols:
            names["wavenumber" if "k" in setting.declared else "k"] = setting.k
        return {name: values[symbol] for name, symbol in names.items() if symbol in values}

    def counterexample(self, sample: Sample) -> dict[str, float]:
        symbols = [*self.setting.declared.values(), self.setting.k]
        return self.named({symbol: float(sample.value(symbol)[0]) for symbol in symbols})


def problems(
    reader: Reader, hypotheses: Sequence[str], claims: Sequence[str], *, skip_poles: bool = False
) -> list[Problem]:
    """What must all hold for a statement to be true.

    One that counts equilibria is also about the parameters that have none. If it names the state as well,
    what it says apart from the state is a problem of its own, so that "count = 1 and stable" asserts both.
    """
    setting = reader.setting
    conditions, read = list(map(reader.condition, hypotheses)), tuple(map(reader.condition, claims))
    claim = read[0] if len(read) == 1 else Logic("and", read)
    while isinstance(claim, Logic) and claim.word == "if":
        conditions.append(claim.parts[0])
        claim = claim.parts[1]
    given = Logic("and", tuple(conditions))
    whole = Logic("if", (given, claim))
    problem = functools.partial(Problem, setting, skip_poles=skip_poles)
    if not language.counts(whole):
        return [problem(given, claim, with_state=True)]
    if not language.free_symbols(whole, setting) & setting.state_symbols:
        return [problem(given, claim, with_state=False)]
    apart = language.without_state(given, setting, False), language.without_state(claim, setting, True)
    return [problem(*apart, with_state=False, may_be_vacuous=True), problem(given, claim, with_state=True)]


def undecided(reason: str) -> Proof:
    return Proof(verdict="undecided", reason=f"{reason}.", certainty="sampled")


def _divisors(claim: Condition) -> list[Condition]:
    """That no divisor is zero. One that is undefined is left for the claim to fail on."""
    parts = (part for each in language.comparisons(claim, quantified=False) for part in each.parts)
    bases = (part.args[0] for part in parts if isinstance(part, Power) and part.args[1].is_negative)
    return [Logic("if", (Compare(base, sympy.S.Zero, logic.ZERO), FALSE)) for base in dict.fromkeys(bases)]


class _Attempt:
    """The search for a counterexample, and if there is none, for a point that meets the hypotheses."""

    def __init__(self, problem: Problem, effort: Effort, *, is_small: bool) -> None:
        self.problem, self.setting, self.effort = problem, problem.setting, effort
        self.encoding = Encoding(problem.setting, effort, is_small=is_small)
        self.ring, self.algebra, self.here = self.encoding.ring, self.encoding.algebra, self.encoding.here
        self._failures = functools.cache(self._cases)
        #: The cases that more work cannot change: each has no point, or one that refutes nothing.
        self._closed: dict[Formula, UndecidedError | None] = {}

    def proof(self) -> Proof:
        problem = self.problem
        in_range = self.here.is_in_range if problem.with_state else True
        met = both(in_range, self.here.condition(problem.hypotheses, True))
        parts: list[Condition] = language.conjuncts(problem.claim)
        failure = UndecidedError()
        for work in (0, *self.effort.rounds):
            for part in list(parts):
                try:
                    if refutation := self._refutation(met, part, work):
                        return refutation
                    parts.remove(part)
                except UndecidedError as error:
                    failure = error
            if not parts:
                return self._unless_vacuous(met)
        raise failure

    def _search(self, formula: Formula, work: int) -> Point | None:
        search = Search(self.ring, work, self.encoding.guess)
        point = search.point(self.algebra.with_facts(formula))
        return None if point is None else search.completed(point)

    def _refutation(self, met: Formula, part: Condition, work: int) -> Proof | None:
        if work and self._holds_for_any_jacobian(part, work):
            return None
        false, untrue = self._failures(part)
        failure = None
        for case in dict.fromkeys([*false, *untrue]):
            if case in self._closed:
                failure = self._closed[case] or failure
                continue
            point = None
            try:
                if (point := self._search(both(met, case), work)) is not None:
                    return self._confirmed(
                        both(met, case), point, undefined=case not in false and not failure
                    )
                self._closed[case] = None
            except UndecidedError as error:
                failure = error
                if point is not None:
                    self._closed[case] = error
        if failure:
            raise failure
        return None

    def _cases(self, part: Condition) -> tuple[tuple[Formula, ...], ...]:
        """The ways in which a part can be false, and those in which it can fail to be true."""
        false, untrue = self.here.condition(part, False), self.here.condition(part, True, meets=False)
        return logic.members(false, logic.Or), logic.members(untrue, logic.Or)

    def _holds_for_any_jacobian(self, part: Condition, work: int) -> bool:
        """Many theorems need no more of the kinetics than the signs in J, and are far easier without them."""
        problem, setting = self.problem, self.setting
        if problem.symbols & (setting.J.symbols | setting.L.symbols) or setting.state[0] in problem.symbols:
            with contextlib.suppress(UndecidedError):
                place = self._general
                fails = both(
                    place.condition(problem.hypotheses, True), place.condition(part, True, meets=False)
                )
                return self._search(fails, work) is None
        return False

    @functools.cached_property
    def _general(self) -> Place:
        assumed = {}
        for entry in itertools.chain(*self.setting.J.entries):
            value = self.here.value(entry)
            if len(value.top) > 1 or len(value.bottom) > 1:
                sign = next((sign for sign in (1, -1) if self._always(value.has(frozenset([sign])))), 0)
                variable = self.ring.variable(logic.POSITIVE if sign else logic.REAL)
                assumed[entry] = (self.algebra.variable(variable) * (sign or 1)).where(value.defined)
        return Place(self.encoding, self.encoding.index, self.encoding.q, assumed)

    def _always(self, formula: Formula) -> bool:
        with contextlib.suppress(UndecidedError):
            return self._search(both(self.here.is_in_range, logic.negation(formula)), 0) is None
        return False

    def _vague(self, formula: Formula) -> str:
        """The functions in a formula of which only bounds are known."""
        involved = self.algebra.involved(formula)
        return " and ".join(dict.fromkeys(self.algebra.vague[i] for i in involved if i in self.algebra.vague))

    def _anchored(self, formula: Formula) -> Formula:
        """The part of a formula in which those functions are known exactly, as exp is at 0."""
        return both(formula, *(self.algebra.anchors.get(i, True) for i in self.algebra.involved(formula)))

    def _unless_vacuous(self, met: Formula) -> Proof:
        proved = Proof(verdict="proved", reason="it holds wherever the hypotheses do.")
        if self.problem.may_be_vacuous:
            return proved
        for work in (0, *self.effort.rounds):
            with contextlib.suppress(UndecidedError):
                if self._search(met, work) is None:
                    assumes = language.conjuncts(self.problem.hypotheses)
                    reason = (
                        "the hypotheses never hold"
                        if assumes
                        else f"the model has no {_STATES[self.setting.at]}"
                    )
                    return Proof(verdict="vacuous", reason=f"{reason}.")
                if not self._vague(met) or self._search(self._anchored(met), work) is not None:
                    return proved
                break
        for sample in itertools.chain.from_iterable(self.problem.samples()):
            self.effort.check()
            if sample.meets(self.problem.hypotheses) == {True}:
                return proved
        raise UndecidedError("it has no counterexample, but no point was found that meets the hypotheses")

    def _confirmed(self, formula: Formula, point: Point, *, undefined: bool) -> Proof:
        """The refutation by a simple point like this one, once the numerical core agrees."""
        if vague := self._vague(formula):
            anchored = self._anchored(formula)
            if (known := self._search(anchored, self.effort.rounds[0])) is None:
                with contextlib.suppress(OverflowError):
                    lead = {x: float(value) for x, value in self._values(point).items()}
                    self.problem.leads.append(lead)
                raise UndecidedError(f"it does not follow from simple bounds on {vague}")
            formula, point = anchored, known
        values = self._values(self._simple(formula, point))
        problem = self.problem
        try:
            sample = Sample(self.setting, {symbol: float(value) for symbol, value in values.items()})
            at_rest = not problem.with_state or self.setting.at == "states" or sample.is_equilibrium
            met, truths = sample.truths(problem.hypotheses), sample.truths(problem.claim)
        except (ReplicateError, OverflowError):
            at_rest = False
        if not at_rest or True not in met or truths == {True}:
            raise UndecidedError("the numerical core does not confirm the solver's counterexample")
        if undefined or truths == {None}:
            reason = "the claim is undefined at this point, where a quotient, root or logarithm has no value."
        elif True in truths:
            reason = "it fails at this point. The numerical core agrees as far as floating point can tell."
        else:
            reason = "it fails at this point, as the numerical core confirms."
        fixed = self.setting.fixed.items()
        values |= {symbol: Fraction(int(x.p), int(x.q)) for symbol, x in fixed if x.is_Rational}
        exact = {
            name: _written(x)
            for name, x in problem.named(values).items()
            if x.denominator < _LONGEST_FRACTION
        }
        return Proof(
            verdict="refuted", reason=reason, counterexample=problem.counterexample(sample), exact=exact
        )

    def _simple(self, formula: Formula, point: Point) -> Point:
        if self.effort.seconds_to_polish is not None:
            self.ring.effort = Effort(min(self.effort.check(), self.effort.seconds_to_polish), ())
        with contextlib.suppress(UndecidedError, TimeUpError, OverflowError):
            whole, work = self.algebra.with_facts(formula), self.effort.rounds[0]
            for simpler in itertools.islice(
                simpler_points(self.ring, whole, point, work, self._trials()), self.effort.polish
            ):
                point = simpler
        self.ring.effort = self.effort
        return point

    def _values(self, point: Point) -> dict[sympy.Symbol, Fraction]:
        q = point[self.encoding.q]
        scale = 1 if all(math.isqrt(n) ** 2 == n for n in q.as_integer_ratio()) else _LONGEST_FRACTION**2
        k = Fraction(math.isqrt(q.numerator * q.denominator * scale**2), q.denominator * scale)
        return {symbol: point[index] for symbol, index in self.encoding.index.items()} | {self.setting.k: k}

    def _trials(self) -> dict[int, Callable[[Fraction], list[Fraction]]]:
        """For each variable, the values to prefer: a parameter's own, and then short decimals."""
        guess = self.encoding.guess

        def near(index: int, value: Fraction) -> list[Fraction]:
            return [
                own := guess.get(index, Fraction(1)),
                roundings(2 * own)[0],
                roundings(own / 2)[0],
                *roundings(value),
            ]

        def squares(q: Fraction) -> list[Fraction]:
            return [k**2 for k in roundings(Fraction(float(q) ** 0.5))]

        trials = {index: functools.partial(near, index) for index in self.encoding.index.values()}
        return {**trials, self.encoding.q: squares}


def _written(value: Fraction) -> str:
    """A decimal if it ends, and else a fraction."""
    places = next((n for n in range(140) if 10**n % value.denominator == 0), None)
    if not places:
        return str(value)
    whole, rest = divmod(int(abs(value) * 10**places), 10**places)
    return f"{'-' * (value < 0)}{whole}.{rest:0{places}d}"
