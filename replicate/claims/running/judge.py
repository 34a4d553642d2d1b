"""From a claim's outcome to its verdict."""

import contextlib
import functools
import os
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from replicate.claims.claim import (
    Claim,
    Context,
    Erratum,
    NotReproduced,
    Outcome,
    Unverifiable,
    Verdict,
    least_certainty,
    pinned,
)
from replicate.claims.printed.digits import plain
from replicate.claims.printed.wording import sentence
from replicate.claims.results import Result
from replicate.claims.running.loading import describe_error
from replicate.display import show
from replicate.dynamics.enclosures.tracing import tracing
from replicate.storage import write_atomically

FAILURES = Path("golden-failures")


def judge(paper: str, claim: Claim, context: Context) -> Result:
    """Check one claim. Whatever its function raises becomes the verdict `error`."""
    result = functools.partial(
        Result,
        paper=paper,
        id=claim.id,
        kind=claim.kind,
        source=claim.source,
        statement=claim.statement,
        printed=plain(claim.printed),
        expected=claim.expected,
        certainty=least_certainty(claim.kind),
        says=sentence(claim.says),
        ours=claim.ours,
        assumptions=(claim.assumes,) if isinstance(claim.assumes, str) else tuple(claim.assumes),
        cell=claim.cell,
        full=claim.full,
        **_recorded(claim),
    )
    if claim.check is None:
        return result(verdict="unverifiable", passed=True, message=claim.missing)
    if claim.full and not context.full:
        return result(verdict="skipped", passed=True, message="needs --full")
    started = time.perf_counter()
    try:
        # A stray print must not spoil --json.
        with contextlib.redirect_stdout(sys.stderr), claim.reads.recording(context.golden), tracing():
            outcome = claim.check(context)
    except (Exception, SystemExit) as error:
        if os.environ.get("REPLICATE_DEBUG"):
            raise
        message = describe_error(error, Path(claim.file).parent)
        return result(verdict="error", passed=False, message=message, seconds=time.perf_counter() - started)
    verdict = _verdict(claim, outcome)
    message = outcome.failure or _complaint(claim, outcome, verdict)
    return result(
        computed=outcome.computed,
        summary=outcome.summary or show(outcome.computed),
        tolerance=outcome.tolerance,
        verdict=verdict,
        certainty=outcome.certainty or least_certainty(claim.kind),
        enclosures=tuple(map(list, outcome.enclosures)),
        passed=not message,
        message=message or (claim.expect.missing if isinstance(claim.expect, Unverifiable) else ""),
        evidence=outcome.evidence,
        suggestions=() if verdict == "unverifiable" else outcome.suggestions,
        seconds=time.perf_counter() - started,
        _reads=dict(claim.reads.stamps),
        _image=outcome.image,
        _attachments=outcome.attachments,
    )


def leave_attachments(result: Result) -> Result:
    """Write the files that explain a failure, and say in its message where they are."""
    if not result._attachments:
        return result
    folder = FAILURES / result.paper
    try:
        for name, data in result._attachments.items():
            write_atomically(folder / Path(name).name, data)
        where = f"see {folder}"
    except OSError as error:
        where = f"the images could not be written to {folder}: {error.strerror}"
    return replace(result, message=f"{result.message.rstrip('.')}; {where}", _attachments={})


def _recorded(claim: Claim) -> dict[str, Any]:
    """The fields of a result that come from what its claim expects."""
    expect, finding = claim.expect, claim.finding
    if expect is None:
        return {}
    fields = {"pinned": plain(pinned(expect)), "finds": sentence(expect.finds), "by": expect.by}
    if isinstance(expect, Unverifiable):
        return fields | {"cause": expect.missing}
    own = expect.remark if isinstance(expect, NotReproduced) else expect.cause
    cause = f"{finding.cause} {own}".strip() if finding else own
    return fields | {"cause": cause, "impact": expect.impact, "finding": finding and finding.id}


def _verdict(claim: Claim, outcome: Outcome) -> Verdict:
    if claim.expected == "unverifiable":
        return "unverifiable"
    if outcome.matches:
        return "reproduced"
    return "erratum" if isinstance(claim.expect, Erratum) and outcome.as_pinned else "not-reproduced"


def _complaint(claim: Claim, outcome: Outcome, verdict: Verdict) -> str:
    if claim.ours:
        return "" if outcome.matches else "our own statement does not hold"
    if claim.expect is None:
        return "" if outcome.matches else "the computed value is not the printed one"
    if verdict == "unverifiable":
        return "" if outcome.as_pinned else "the computed value is not the pinned one"
    if verdict == "reproduced":
        return "the printed value now holds, though a disagreement is recorded"
    return "" if outcome.as_pinned else "the computed value is neither the printed nor the pinned one"
