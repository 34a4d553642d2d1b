"""Write a report's files into a folder that may hold the user's own.

A manifest lists the content of each file that a report wrote. Only a file that still has such a content is
ever replaced or removed.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path

from replicate.errors import InputError, check_version
from replicate.storage import write_file

MANIFEST = ".replicate-report.json"
_VERSION = 1


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _written(folder: Path) -> dict[str, str]:
    """The files that a report wrote here and nobody has changed since, with their digests."""
    path = folder / MANIFEST
    try:
        manifest = json.loads(path.read_bytes())
        check_version(path, manifest["version"], _VERSION)
        listed = {name: list(digests) for name, digests in manifest["files"].items()}
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}
    found = {}
    for name, digests in listed.items():
        file = folder / name
        within = file.resolve().is_relative_to(folder.resolve())
        if within and file.is_file() and (digest := _digest(file.read_bytes())) in digests:
            found[name] = digest
    return found


def check_free(folder: Path, names: Iterable[str]) -> dict[str, str]:
    """Refuse a folder in which one of these names is the user's. Returns the files that are a report's."""
    ours = _written(folder)
    for name in names:
        path = folder / name
        if (path.exists() or path.is_symlink()) and name not in ours:
            raise InputError(
                f"{path} exists, and no report wrote it as it now is. "
                "It has been left alone: move it away, or give the report another folder."
            )
    return ours


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write these files, and remove those of an earlier report that are not among them."""
    old = check_free(folder, files)
    new = {name: _digest(content) for name, content in files.items()}
    # Both contents are claimed first, so that a report cut short can still be replaced.
    _write_manifest(folder, old, new)
    for name, content in files.items():
        if old.get(name) != new[name]:
            write_file(folder / name, content)
    for name in old.keys() - new.keys():
        (folder / name).unlink(missing_ok=True)
    _write_manifest(folder, new)


def _write_manifest(folder: Path, *generations: Mapping[str, str]) -> None:
    names = sorted({name for files in generations for name in files})
    listed = {name: [files[name] for files in generations if name in files] for name in names}
    write_file(folder / MANIFEST, json.dumps({"version": _VERSION, "files": listed}, indent=1).encode())
