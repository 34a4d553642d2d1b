"""A new paper's folder: a working example, or the model of a manuscript or an XPPAUT file."""

import json
import os
import re
from pathlib import Path

from replicate.claims.running.library import PAPER_FILE
from replicate.claims.running.runner import run_claims
from replicate.errors import ComputationError, InputError
from replicate.model.reading.files import import_model

_TEMPLATE = Path(__file__).parent / "template"


def new_paper(
    folder: str | os.PathLike[str], source: str | os.PathLike[str] | None = None, *, system: int | None = None
) -> Path:
    """Make a paper's folder. Nothing is overwritten.

    Args:
        folder: The folder to make. It must be new or empty.
        source: A LaTeX manuscript, an XPPAUT `.ode` file, a model file or an example, which gives the model.
            Without it, the folder holds a worked example: a model, claims, a finding and a figure.
        system: Which of a manuscript's systems of equations to take, counting from 1.

    Returns:
        The folder.
    """
    folder = Path(folder)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} already exists and is not an empty folder. Choose another name.")
    model = import_model(_TEMPLATE / "model.toml" if source is None else source, system)
    paper_id = re.sub(r"[^\w.-]+", "-", folder.resolve().name).strip("-.")[:100] or "paper"
    module = (_TEMPLATE / ("paper.py.in" if source is None else "empty.py.in")).read_text(encoding="utf-8")
    try:
        (folder / "golden").mkdir(parents=True)
        (folder / "model.toml").write_text(model.text, encoding="utf-8")
        named = module.replace("PAPER_ID", json.dumps(paper_id, ensure_ascii=False))
        (folder / PAPER_FILE).write_text(named, encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}.") from None
    for claim in run_claims(folder, update_goldens=True, workers=1).claims if source is None else ():
        if not claim.passed:
            raise ComputationError(f"{folder} was written, but one of its examples fails here.\n{claim}")
    return folder
