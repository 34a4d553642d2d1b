"""The report: a static site that works offline, with the results as JSON beside it."""

import json
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from replicate.claims.results import PaperRecord, Result, Results
from replicate.errors import InputError
from replicate.model.reading.files import parse_model
from replicate.report import summary
from replicate.report.entries import entries
from replicate.report.folder import check_free, write_folder
from replicate.report.pages import Illustration, picture, render

INDEX, RESULTS = "index.html", "results.json"


def write_report(results: Results, directory: str | os.PathLike[str]) -> Path:
    """Write the report, which is `index.html`, a page for each paper, their figures and `results.json`.

    Args:
        results: The results of `run_claims` or `read_results`.
        directory: The folder for the report. An earlier report in it is replaced, and no other file is
            touched.

    Returns:
        The path of `index.html`.
    """
    files: dict[str, bytes] = {}
    covers: dict[str, tuple[Illustration, Result]] = {}
    shared: dict[str, Any] = {"results": results, "summary": summary, "page": _page, "covers": covers}
    for paper in results.papers:
        claims = [claim for claim in results.claims if claim.paper == paper.id]
        pictures: dict[str, Illustration] = {}
        for claim in claims:
            if png := claim._image or _golden(paper, claim):
                try:
                    pictures[claim.id] = picture(png, _image(claim))
                except OSError:  # a damaged golden: the page says that there is no picture
                    continue
                files[_image(claim)] = png
        if drawn := [claim for claim in claims if claim.id in pictures]:
            # A picture of patterns compresses least, and tells most at a glance.
            cover = max(drawn, key=lambda claim: len(files[_image(claim)]) / pictures[claim.id].height)
            covers[paper.id] = pictures[cover.id], cover
        model = parse_model(paper.model_text)
        files[_page(paper.id)] = render(
            "paper.html", paper=paper, model=model, entries=entries(claims), pictures=pictures, **shared
        )
    files[RESULTS] = json.dumps(results.to_dict(), indent=1, allow_nan=False).encode()
    files[INDEX] = render("index.html", **shared)
    write_folder(Path(directory), files)
    return Path(directory) / INDEX


def check_directory(directory: Path) -> None:
    """Refuse, before any work is done, a folder where a report would have to overwrite the user's files."""
    check_free(directory, (INDEX, RESULTS))


def read_results(path: str | os.PathLike[str]) -> Results:
    """Read the stored results of a run of claims.

    Args:
        path: A report's folder, its `results.json`, or a file with the output of `replicate run --json`.

    Returns:
        The `Results`, with any pictures that the report holds.
    """
    path = Path(path) / RESULTS if Path(path).is_dir() else Path(path)
    try:
        stored = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON: {error}.") from None
    results = Results.from_dict(stored, path)

    def illustrated(claim: Result) -> Result:
        image = path.parent / _image(claim)
        return replace(claim, _image=image.read_bytes()) if image.is_file() else claim

    return replace(results, claims=tuple(map(illustrated, results.claims)))


def _file_name(text: str) -> str:
    """A name that cannot leave its folder, since stored results may say anything. Ids pass unchanged."""
    return "".join(
        c if c.isalnum() or c in "_-" or (c == "." and at) else f"~{ord(c):x}" for at, c in enumerate(text)
    )


def _page(paper: str) -> str:
    return f"paper-{_file_name(paper)}.html"


def _image(claim: Result) -> str:
    return f"figures/{_file_name(claim.paper)}/{_file_name(claim.id)}.png"


def _golden(paper: PaperRecord, claim: Result) -> bytes | None:
    """The stored picture of a figure that this run left out."""
    if claim.kind != "figure" or claim.verdict != "skipped" or paper._golden is None:
        return None
    path = paper._golden / f"{claim.id}.png"
    return path.read_bytes() if path.is_file() else None
