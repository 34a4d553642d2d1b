"""From a claim's outcome to its verdict."""

import contextlib
import functools
import os
import sys
import time
from dataclasses import replace
from pathlib import Path

from replicate.claims.claim import Claim, Context, Erratum, Outcome, Verdict, pinned
from replicate.claims.printed.digits import plain
from replicate.claims.results import Result
from replicate.claims.running.loading import describe_error
from replicate.display import show
from replicate.storage import write_atomically

FAILURES = Path("golden-failures")


def judge(paper: str, claim: Claim, context: Context) -> Result:
    """Check one claim. Whatever its function raises becomes the verdict `error`."""
    expect = claim.expect
    result = functools.partial(
        Result,
        paper=paper,
        id=claim.id,
        kind=claim.kind,
        source=claim.source,
        statement=claim.statement,
        printed=plain(claim.printed),
        expected=claim.expected,
        pinned=plain(pinned(expect)) if expect else None,
        cause=(expect.cause if isinstance(expect, Erratum) else expect.remark) if expect else "",
        impact=expect.impact if expect else "",
        assumptions=claim.assumptions,
        cell=claim.cell,
        full=claim.full,
    )
    if claim.check is None:
        return result(verdict="unverifiable", passed=True, message=claim.missing)
    if claim.full and not context.full:
        return result(verdict="skipped", passed=True, message="needs --full")
    started = time.perf_counter()
    try:
        with contextlib.redirect_stdout(sys.stderr):  # a stray print must not spoil --json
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
        passed=not message,
        message=message,
        evidence=outcome.evidence,
        suggestions=outcome.suggestions,
        seconds=time.perf_counter() - started,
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


def _verdict(claim: Claim, outcome: Outcome) -> Verdict:
    if outcome.matches:
        return "reproduced"
    return "erratum" if isinstance(claim.expect, Erratum) and outcome.as_pinned else "not-reproduced"


def _complaint(claim: Claim, outcome: Outcome, verdict: Verdict) -> str:
    if claim.expect is None:
        return "" if outcome.matches else "the computed value is not the printed one"
    if verdict == "reproduced":
        return "the printed value now holds, though a disagreement is recorded"
    return "" if outcome.as_pinned else "the computed value is neither the printed nor the pinned one"
