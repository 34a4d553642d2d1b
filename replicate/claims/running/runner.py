"""Running the claims of papers: selected, in parallel, and remembered."""

import difflib
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

from replicate.claims.claim import Claim, Context
from replicate.claims.paper import Paper
from replicate.claims.results import PaperRecord, Result, Results
from replicate.claims.running.causes import with_causes
from replicate.claims.running.environment import provenance
from replicate.claims.running.judge import judge, leave_attachments
from replicate.claims.running.library import bundled_papers, find_paper, golden_folder
from replicate.claims.running.loading import forget_papers, load_paper
from replicate.claims.running.result_cache import ResultCache, trim_results
from replicate.claims.running.workers import Job, run_all
from replicate.claims.variant import AS_PUBLISHED, Variant
from replicate.errors import InputError, unknown
from replicate.model.model import Adjustment
from replicate.model.names import resolve

PaperName = str | os.PathLike[str]


@dataclass(frozen=True)
class Selection:
    """A paper, loaded, and those of its claims that were asked for."""

    argument: str
    folder: Path
    paper: Paper
    claims: tuple[Claim, ...]


def run_claims(
    *papers: PaperName,
    full: bool = False,
    select: str | None = None,
    settings: Mapping[str, float] | None = None,
    cache: bool = True,
    explain: bool = False,
    update_goldens: bool = False,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[float], None] | None = None,
) -> Results:
    """Check the claims of papers.

    Args:
        *papers: Each a paper's id or folder. With none, those that come with the package.
        full: Also run the slow claims, and the variations of each simulation.
        select: Keep the claims whose id, source or paper holds this text. The whole id of a claim or a
            finding picks just that.
        settings: Parameter values that override the papers' own, wherever a paper fixes them.
        cache: Use remembered results where nothing has changed. If false, all is computed afresh.
        explain: Search at length for a misprinted parameter behind every number that differs. Without it the
            search is brief, and for unrecorded differences only.
        update_goldens: Rewrite the stored figures that have changed.
        workers: The number of processes. The default is one for each core, and 1 is this process.
        executor: A `concurrent.futures.Executor` to run on, in place of local processes.
        progress: A function that is called with the share done, from 0 to 1.

    Returns:
        The `Results`, with a verdict for each claim and a finding for each mistake.
    """
    settings = dict(settings or {})
    if update_goldens and (settings or executor):
        raise InputError("goldens are updated on this machine and at the published values only.")
    variant = Variant(tuple(Adjustment(name, 0.0, value) for name, value in settings.items()))
    if not cache:
        forget_papers()
    selections = select_claims(papers, select, variant)
    _check_settings(settings, selections)

    done: dict[tuple[str, str], Result] = {}
    caches, jobs = {}, []
    for chosen in selections:
        context = Context(golden=golden_folder(chosen.folder), full=full, update_goldens=update_goldens)
        remembered = caches[chosen.folder] = ResultCache(chosen.folder, variant, context)
        by_file = defaultdict(list)
        for claim in chosen.claims:
            if claim.check is None or (claim.full and not full):
                done[chosen.paper.id, claim.id] = judge(chosen.paper.id, claim, context)
            elif cache and not update_goldens and (stored := remembered.fetch(claim.id)):
                done[chosen.paper.id, claim.id] = stored
            else:
                by_file[claim.file].append(claim)
        jobs += [
            (_weight(claims), Job(chosen.folder, tuple(claim.id for claim in claims), variant, context))
            for claims in by_file.values()
        ]

    jobs.sort(key=lambda weighed: -weighed[0])
    tasks: list[Callable[[], list[Result]]] = [job.packed() if executor else job for _, job in jobs]
    edited = set()

    def report() -> None:
        if progress:
            progress(len(done) / sum(len(chosen.claims) for chosen in selections))

    for place, finished in run_all(tasks, workers, executor, [job.folder for _, job in jobs], report):
        done |= {(result.paper, result.id): leave_attachments(result) for result in finished}
        if not update_goldens and not caches[jobs[place][1].folder].update(finished):
            edited.add(finished[0].paper)
        report()
    if jobs:
        trim_results()

    claims: list[Result] = []
    for chosen in selections:
        own = [done[chosen.paper.id, claim.id] for claim in chosen.claims]
        # Under `settings` the cause of a difference is known.
        claims += own if settings else with_causes(chosen.folder, own, thorough=explain)
    results = Results(
        papers=tuple(map(_record, selections)),
        claims=tuple(claims),
        full=full,
        settings=settings,
        provenance=provenance([chosen.folder for chosen in selections]) | {"edited": sorted(edited)},
    )
    return results._with_findings([each for chosen in selections for each in chosen.paper._findings.values()])


def select_claims(
    papers: Iterable[PaperName], select: str | None, variant: Variant = AS_PUBLISHED
) -> list[Selection]:
    """Load papers and pick their claims. The whole id of a claim or a finding picks just that."""
    arguments = {find_paper(name): os.fspath(name) for name in list(papers) or bundled_papers()}
    loaded = {folder: load_paper(folder, variant) for folder in arguments}
    ids = [paper.id for paper in loaded.values()]
    if repeated := [id for id in ids if ids.count(id) > 1]:
        raise InputError(
            f"two of the papers have the id {repeated[0]!r}. Run them separately, or rename one."
        )
    exact = any(select in paper._claims or select in paper._findings for paper in loaded.values())

    def wanted(paper: Paper, claim: Claim) -> bool:
        if exact:
            return select in (claim.id, claim.finding and claim.finding.id)
        return any(
            (select or "").casefold() in text.casefold() for text in (claim.id, claim.source, paper.id)
        )

    selections = [
        Selection(arguments[folder], folder, paper, claims)
        for folder, paper in loaded.items()
        if (claims := tuple(claim for claim in paper._claims.values() if wanted(paper, claim)))
    ]
    if not selections:
        if not select:
            raise InputError("there are no claims to check. `replicate list PAPER` shows a paper's claims.")
        findings = [id for paper in loaded.values() for id in paper._findings]
        nearest = difflib.get_close_matches(select, findings, n=1)
        guess = f" Did you mean the finding {nearest[0]!r}?" if nearest else ""
        raise InputError(
            f"no claim's id or source holds {select!r}, and it is not the whole id of a finding.{guess} "
            "`replicate list PAPER` shows a paper's claims, and `replicate run PAPER` its findings."
        )
    return selections


def _check_settings(settings: Mapping[str, float], selections: list[Selection]) -> None:
    declared = [chosen.paper.model.parameter_names for chosen in selections]
    for name in settings:
        if not any(resolve(name, names) for names in declared):
            raise InputError(unknown("parameter", name, dict.fromkeys(sum(declared, ()))))


def _weight(claims: list[Claim]) -> int:
    """A guess at a job's cost, so that long ones start first."""
    by_kind = {"table": 0, "formula": 1, "theorem": 2, "value": 3, "figure": 8}
    return sum(by_kind.get(claim.kind, 15) + (100 if claim.full else 0) for claim in claims)


def _record(chosen: Selection) -> PaperRecord:
    paper = chosen.paper
    return PaperRecord(
        **{name: getattr(paper, name) for name in ("id", "title", "authors", "citation", "doi", "version")},
        model_text=paper.model.text,
        argument=chosen.argument,
        notes=tuple(paper._notes),
        _golden=golden_folder(chosen.folder),
    )
