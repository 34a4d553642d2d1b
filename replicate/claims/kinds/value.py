"""Claims that print a value: a number, a category, or several of them."""

from collections.abc import Mapping
from typing import Any

from replicate.claims.claim import Erratum, Expectation, Outcome, pinned
from replicate.claims.printed.digits import Printed, Tolerance, agrees, describe_tolerance, plain
from replicate.claims.printed.misprints import misprints
from replicate.display import show


def compare(printed: Printed, value: Any, expect: Expectation, tolerance: Tolerance | None = None) -> Outcome:
    """Hold a computed value against the printed one, and against what the claim records in its place."""
    if isinstance(printed, Mapping) and isinstance(value, Mapping):
        value = {key: value.get(key) for key in printed}
    computed = plain(value)
    matches = agrees(printed, computed, tolerance)
    as_pinned = expect is not None and agrees(pinned(expect), computed)
    evidence, failure = {}, ""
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
        summary=show(value, digits=_digits_to_show(printed)),
        tolerance=describe_tolerance(printed, computed, tolerance),
        evidence=evidence,
        suggestions=() if matches else misprints(printed, computed),
        failure=failure,
    )


def _digits_to_show(printed: Printed) -> int:
    """Two more than the longest printed number has, so that agreement can be seen."""
    words = show(printed).replace(",", " ").replace("=", " ").split()
    longest = max((sum(map(str.isdigit, word.lstrip("(-+0."))) for word in words), default=0)
    return min(max(longest + 2, 6), 14)
