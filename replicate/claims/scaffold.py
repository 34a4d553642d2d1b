"""A new paper's folder, working from the start."""

import json
import os
import re
from pathlib import Path

from replicate.claims.running.library import PAPER_FILE
from replicate.claims.running.runner import run_claims
from replicate.errors import ComputationError, InputError

_TEMPLATE = Path(__file__).parent / "template"


def new_paper(folder: str | os.PathLike[str]) -> Path:
    """Make a folder with a model, claims, a finding, a figure and its golden. Nothing is overwritten."""
    folder = Path(folder)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} already exists and is not an empty folder. Choose another name.")
    paper_id = re.sub(r"[^\w.-]+", "-", folder.resolve().name).strip("-.")[:100] or "paper"
    source = (_TEMPLATE / f"{PAPER_FILE}.in").read_text(encoding="utf-8")
    try:
        (folder / "golden").mkdir(parents=True)
        (folder / "model.toml").write_bytes((_TEMPLATE / "model.toml").read_bytes())
        named = source.replace("PAPER_ID", json.dumps(paper_id, ensure_ascii=False))
        (folder / PAPER_FILE).write_text(named, encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}.") from None
    for claim in run_claims(folder, update_goldens=True, workers=1).claims:
        if not claim.passed:
            raise ComputationError(f"{folder} was written, but one of its examples fails here.\n{claim}")
    return folder
