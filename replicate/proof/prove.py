"""`prove`: a statement about a model, decided for all parameter values."""

import contextlib
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace

from replicate.dynamics.roots.polynomials import rational
from replicate.errors import InputError
from replicate.model.model import Model, check_model
from replicate.model.scalars import is_finite
from replicate.proof.effort import Effort, TimeUpError
from replicate.proof.language import Reader, constant
from replicate.proof.logic import POSITIVE
from replicate.proof.problem import Problem, Proof, problems
from replicate.proof.setting import Setting, States

_ROUNDS = tuple(50_000 * 6**n for n in range(7))
_POLISH = 200
_SECONDS_TO_POLISH = 5
# The share of the time that is kept for sampling, in case exact arithmetic decides nothing.
_SAMPLING = 0.15
_PRECEDENCE = ("refuted", "undecided", "vacuous", "proved")


def prove(
    model: Model,
    claim: str,
    assume: str | Sequence[str] = (),
    *,
    fixed: Mapping[str, float | str] | None = None,
    real: str | Sequence[str] = (),
    where: Mapping[str, str] | None = None,
    variables: str | Sequence[str] = (),
    at: States = "coexistence",
    timeout: float = 20,
) -> Proof:
    """Decide a statement for all positive parameter values, at every equilibrium with all species positive.

    Args:
        model: The equations. Its own parameter values are only preferred in a counterexample.
        claim: Comparisons joined by `and`, `or` and `not`, such as "trace < 0 and determinant > 0".
        assume: The hypotheses, in the same language.
        fixed: Parameters that keep one value. A decimal is read exactly, and text such as "1/3" too.
        real: Parameters or variables that may have any sign.
        where: Abbreviations, each of which may use those before it.
        variables: Further names that range over all positive numbers.
        at: "equilibria" adds those at which a species is absent. "states" is every positive state.
        timeout: The seconds after which the verdict is "undecided".

    Returns:
        The verdict, its reason, and a counterexample if the statement is refuted.
    """
    if not (is_finite(timeout) and timeout > 0):
        raise InputError(f"the time limit must be a positive number of seconds, not {timeout!r}.")
    whole = Effort(timeout, ())
    exact = Effort(timeout * (1 - _SAMPLING), _ROUNDS, _POLISH, _SECONDS_TO_POLISH)
    read = reader(model, fixed, real, where, variables, at)
    decided = []
    for problem in problems(read, listed(assume), [claim]):
        if (proof := problem.decide(exact)).verdict == "refuted":
            return _with_its_range(proof, read.setting)
        decided.append((problem, proof))
    proofs = [_sampled(problem, proof, whole) for problem, proof in decided]
    return _with_its_range(min(proofs, key=lambda each: _PRECEDENCE.index(each.verdict)), read.setting)


def _with_its_range(proof: Proof, setting: Setting) -> Proof:
    """A verdict on positive parameters must not pass for one on a model that has a negative value."""
    own = zip(setting.model.parameters.items(), setting.parameters, strict=True)
    names = [name for (name, value), p in own if value < 0 and setting.unknowns.get(p) == POSITIVE]
    if not names:
        return proof
    remark = f"It takes {' and '.join(names)} to be positive, unlike the model's file; --real frees a sign."
    return replace(proof, reason=f"{proof.reason} {remark}")


def _sampled(problem: Problem, proof: Proof, whole: Effort) -> Proof:
    """What samples add to a problem that exact arithmetic has left open."""
    if proof.verdict != "undecided":
        return proof
    tried = 0
    with contextlib.suppress(TimeUpError):
        for samples in itertools.takewhile(lambda _: whole.check(), problem.samples()):
            for sample in samples:
                whole.check()
                if (holds := problem.holds(sample)) is False:
                    reason = "it fails at this point, which was found by sampling, by far more than rounding."
                    return replace(
                        proof, verdict="refuted", reason=reason, counterexample=problem.counterexample(sample)
                    )
                tried += bool(holds)
    return (
        replace(proof, reason=f"{proof.reason} None of {tried} samples contradicts it.")
        if tried > 1
        else proof
    )


def reader(
    model: Model,
    fixed: Mapping[str, float | str] | None,
    real: str | Sequence[str],
    where: Mapping[str, str] | None,
    variables: str | Sequence[str],
    at: States,
) -> Reader:
    """The reader of statements with these arguments of `prove`."""
    check_model(model)
    values = {}
    for name, value in (fixed or {}).items():
        if not (isinstance(value, str) or is_finite(value)):
            raise InputError(f"the parameter {name} must be a finite number, not {value!r}.")
        values[name] = constant(value if isinstance(value, str | int) else str(rational(float(value))))
    names = [
        [name for each in listed(given) for name in each.replace(",", " ").split()]
        for given in (real, variables)
    ]
    return Reader(Setting(model, values, names[0], names[1], at), where or {})


def listed(given: str | Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)
