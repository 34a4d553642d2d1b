"""Where a set of verdicts came from: versions, commit, machine and time."""

import datetime
import os
import platform
import subprocess
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from replicate.simulate.runfile.identity import versions


def library_versions() -> dict[str, str]:
    """The versions that a verdict can depend on."""
    return versions() | {"matplotlib": metadata.version("matplotlib")}


def provenance(folders: Sequence[Path]) -> dict[str, Any]:
    """The record of a run of the papers in `folders`. It names no user or host."""
    commits = dict.fromkeys(filter(None, map(_commit, folders)))
    return {
        "versions": library_versions(),
        "commit": ", ".join(commits) or None,
        "machine": f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores",
        "date": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
    }


def _commit(folder: Path) -> str | None:
    """The commit of the repository that tracks a paper, marked if the working tree differs from it."""

    def git(*arguments: str) -> str:
        done = subprocess.run(["git", *arguments], cwd=folder, capture_output=True, timeout=10, check=True)
        return done.stdout.decode(errors="replace").strip()

    try:
        return git("describe", "--always", "--dirty", "--abbrev=12") if git("ls-files", ".") else None
    except (OSError, subprocess.SubprocessError):
        return None
