"""Claims that print a value: a number, a category, or several of them."""

from collections.abc import Mapping
from typing import Any

from replicate.claims.claim import Erratum, Expectation, Outcome, pinned
from replicate.claims.printed.digits import (
    Printed,
    Tolerance,
    agrees,
    check_comparable,
    describe_tolerance,
    plain,
)
from replicate.claims.printed.enclosed import enclosed
from replicate.claims.printed.misprints import misprints
from replicate.claims.printed.wording import in_words
from replicate.display import show
from replicate.dynamics.enclosures.balls import NotEnclosedError


def compare(printed: Printed, value: Any, expect: Expectation, tolerance: Tolerance | None = None) -> Outcome:
    """Hold a computed value against the printed one, and against what the claim records in its place."""
    if isinstance(printed, Mapping) and isinstance(value, Mapping):
        value = {key: value.get(key) for key in printed}
    computed = plain(value)
    check_comparable(printed, computed, recorded=expect is not None)
    matches = agrees(printed, computed, tolerance)
    as_pinned = expect is not None and agrees(pinned(expect), computed)
    evidence: dict[str, Any] = {}
    failure, proof = "", None
    try:
        proof = enclosed(value, [(printed, tolerance), *([(pinned(expect), None)] if expect else [])])
    except NotEnclosedError as reason:
        evidence["not enclosed"] = str(reason)
    if proof:
        matches, as_pinned = proof.verdicts[0], expect is not None and proof.verdicts[1]
    if isinstance(expect, Erratum) and expect.slip is not None and not matches:
        slipped, within = expect.slip(), expect.within or tolerance
        evidence["with the slip"] = plain(slipped)
        evidence["the slip's tolerance"] = describe_tolerance(printed, plain(slipped), within)
        if not agrees(printed, plain(slipped), within):
            as_pinned = False
            failure = f"the recorded slip gives {show(slipped)}, which is not the printed value"
    return Outcome(
        computed=computed,
        matches=matches,
        as_pinned=as_pinned,
        summary=summarised(printed, value),
        tolerance=describe_tolerance(printed, computed, tolerance),
        certainty="enclosed" if proof else None,
        enclosures=proof.bounds if proof else (),
        evidence=evidence,
        suggestions=() if matches else misprints(printed, computed),
        failure=failure,
    )


def summarised(printed: Printed, value: Any) -> str:
    """A value in words, to two more digits than the longest printed number, so that agreement can be seen."""
    words = show(printed).replace(",", " ").replace("=", " ").split()
    longest = max((sum(map(str.isdigit, word.lstrip("(-+0."))) for word in words), default=0)
    return in_words(value, digits=min(max(longest + 2, 6), 14))
