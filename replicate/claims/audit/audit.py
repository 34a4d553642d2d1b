"""The audit: a claim that no change to the model can flip checks nothing."""

import contextlib
import ctypes
import functools
import signal
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

from replicate.claims.audit.mutations import Perturbation, flipped_terms, scaled_parameters
from replicate.claims.claim import Context
from replicate.claims.results import Result
from replicate.claims.running.judge import judge
from replicate.claims.running.library import golden_folder
from replicate.claims.running.loading import load_paper
from replicate.claims.running.runner import PaperName, run_claims, select_claims
from replicate.claims.running.workers import run_all
from replicate.claims.variant import Variant
from replicate.display import Tabular
from replicate.errors import InputError
from replicate.model.model import Model

Status = Literal["flips", "raises", "empties", "excused", "never flips", "fails already"]

# A changed model can be arbitrarily stiff, so a check of it gets a multiple of the original's time.
_TIME_FACTOR = 5
_GRACE_SECONDS = 30
# A claim that raises, or whose hypotheses a change leaves empty, already depends on the model in a weak way.
# It gets this much more time to flip.
_WEAK = ("raises", "empties")
_SECONDS_AFTER_RAISING = 1


@dataclass(frozen=True)
class Sensitivity:
    """What the audit found for one claim. `by` is the perturbation, or the claim's own excuse."""

    paper: str
    id: str
    source: str
    status: Status
    by: str


@dataclass(frozen=True, repr=False)
class Audit(Tabular):
    """For each claim, whether it `flips`, is `excused`, `never flips` or `fails already`.

    Weaker than a flip are `raises`, and `empties`: a change leaves no state that meets its hypotheses.
    """

    claims: tuple[Sensitivity, ...]

    @property
    def passed(self) -> bool:
        """Whether every claim passes as published, and can fail or says why not."""
        return all(claim.status in ("flips", "excused", *_WEAK) for claim in self.claims)

    def records(self) -> list[dict[str, Any]]:
        return list(map(asdict, self.claims))

    def to_dict(self) -> dict[str, Any]:
        """The audit as plain JSON."""
        return {"passed": self.passed, "claims": self.records()}

    def __repr__(self) -> str:
        return f"Audit({len(self.claims)} claims; passed={self.passed})"


def audit_claims(
    *papers: PaperName,
    full: bool = False,
    select: str | None = None,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Audit:
    """Perturb each paper's model, by each parameter and each term's sign, until each claim fails.

    Args:
        *papers: Each a paper's id or folder. With none, those that come with the package.
        full: Also audit the slow claims.
        select: Keep the claims whose id, source or paper holds this text. The whole id of a claim or a
            finding picks just that.
        workers: The number of processes. The default is one for each core, and 1 is this process.
        progress: A function that is called with the share done, from 0 to 1.

    Returns:
        A table that says of each claim whether it "flips", only "raises", is "excused", "never flips" or
        "fails already". Its `passed` is true if none is of the last two kinds.
    """
    baseline = run_claims(*papers, full=full, select=select, workers=workers).claims
    folders = {chosen.paper.id: chosen for chosen in select_claims(papers, select)}
    checked = [
        result
        for result in baseline
        if result.verdict != "skipped" and folders[result.paper].paper._claims[result.id].check
    ]
    found: dict[tuple[str, str], Sensitivity] = {}
    groups = defaultdict(list)
    for result in checked:
        claim = folders[result.paper].paper._claims[result.id]
        if not result.passed:
            found[result.paper, result.id] = _finding(result, "fails already", result.message)
        elif claim.insensitive:
            found[result.paper, result.id] = _finding(result, "excused", claim.insensitive)
        else:
            groups[result.paper, claim.file, claim.kind in ("formula", "theorem")].append(result)
    tasks = [
        functools.partial(_perturb, folders[paper].folder, results, general)
        for (paper, _, general), results in sorted(groups.items(), key=lambda group: -_seconds(group[1]))
    ]
    for _, findings in run_all(tasks, workers):
        found |= {(finding.paper, finding.id): finding for finding in findings}
        if progress:
            progress(len(found) / len(checked))
    return Audit(tuple(found[result.paper, result.id] for result in checked))


def _perturb(folder: Path, baseline: list[Result], general: bool) -> list[Sensitivity]:
    found = {result.id: _finding(result, "never flips", "") for result in baseline}
    limit = _GRACE_SECONDS + _TIME_FACTOR * _seconds(baseline)
    spent = dict.fromkeys(found, 0.0)
    for label, variant in _perturbations(load_paper(folder).model, general):
        for result in baseline:
            status = found[result.id].status
            if status == "flips" or (status in _WEAK and spent[result.id] >= _SECONDS_AFTER_RAISING):
                continue
            # The solver has a process of its own, so only the wall clock sees it stall on a changed model.
            clock = time.monotonic if status == "empties" else time.process_time
            started, seconds = clock(), _SECONDS_AFTER_RAISING if status == "empties" else limit
            changed = _try(folder, result, variant, min(seconds, limit))
            if status in _WEAK:
                spent[result.id] += clock() - started
            if changed is None or changed.passed:
                continue
            if (effect := _effect(changed)) == "flips" or status not in _WEAK:
                found[result.id] = _finding(result, effect, label)
    return list(found.values())


def _effect(changed: Result) -> Status:
    if changed.verdict == "error":
        return "raises"
    is_general = changed.kind in ("formula", "theorem") and isinstance(changed.computed, dict)
    return "empties" if is_general and changed.computed.get("status") == "vacuous" else "flips"


def _perturbations(model: Model, general: bool) -> list[Perturbation]:
    """Parameters first, but signs first for a statement that holds for all parameter values."""
    # A qualitative claim survives every mild change, so the strong ones do not wait for all of those.
    scaled, signs = scaled_parameters(model, 1.05, 0.5, 2), flipped_terms(model)
    return signs + scaled if general else scaled + signs


def _try(folder: Path, baseline: Result, variant: Variant, seconds: float) -> Result | None:
    """The claim's result on a changed model, or None if that shows nothing about the claim."""
    context = Context(golden=golden_folder(folder), full=baseline.full)
    with contextlib.suppress(InputError, _TimeUp), _time_limit(seconds):
        paper = load_paper(folder, variant)
        if baseline.id in paper._claims:
            return judge(paper.id, paper._claims[baseline.id], context)
    return None


class _TimeUp(BaseException):
    """Not an Exception, so that it does not become a claim's `error`."""


@contextlib.contextmanager
def _time_limit(seconds: float) -> Iterator[None]:
    if not hasattr(signal, "SIGALRM") or threading.current_thread() is not threading.main_thread():
        # Without an alarm, as on Windows, a timer raises in this thread when it next runs Python code.
        thread = ctypes.c_ulong(threading.get_ident())
        raise_in_thread = ctypes.pythonapi.PyThreadState_SetAsyncExc
        timer = threading.Timer(seconds, raise_in_thread, (thread, ctypes.py_object(_TimeUp)))
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()
        return

    def interrupt(*_: object) -> None:
        raise _TimeUp

    previous = signal.signal(signal.SIGALRM, interrupt)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def _finding(result: Result, status: Status, by: str) -> Sensitivity:
    return Sensitivity(result.paper, result.id, result.source, status, by)


def _seconds(results: list[Result]) -> float:
    return sum(result.seconds for result in results)
