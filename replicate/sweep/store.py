"""Finished points, each stored whole or not at all under a key made from its inputs."""

import json
import os
from pathlib import Path
from typing import Any

from replicate.errors import InputError, check_version
from replicate.model.model import Model
from replicate.model.reading.files import parse_model
from replicate.simulate.runfile.identity import equations_digest
from replicate.storage import write_atomically

FORMAT = "replicate-sweep"
FORMAT_VERSION = 1
MANIFEST, DATASET, TABLE, FIGURE = "sweep.json", "sweep.nc", "sweep.csv", "map.png"

Record = dict[str, Any]


class Store:
    """Points kept in memory, for a sweep with no folder."""

    def __init__(self) -> None:
        self._records: dict[str, Record] = {}

    def get(self, key: str) -> Record | None:
        return self._records.get(key)

    def put(self, key: str, record: Record) -> None:
        self._records[key] = record


class Folder(Store):
    """`sweep.json` describes the latest sweep; `points/` holds every point computed here, for one model."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)

    def get(self, key: str) -> Record | None:
        """A point, or None if it is absent or damaged, so that it is computed again."""
        try:
            record = json.loads(self._file(key).read_bytes())
        except (FileNotFoundError, ValueError):
            return None
        return record if isinstance(record, dict) and record.pop("key", None) == key else None

    def put(self, key: str, record: Record) -> None:
        write_atomically(self._file(key), json.dumps({"key": key, **record}).encode())

    def manifest(self) -> Record:
        file = self.path / MANIFEST
        try:
            manifest = json.loads(file.read_bytes())
        except OSError as error:
            raise InputError(f"{self.path} is not a sweep's folder: {MANIFEST}: {error.strerror}.") from None
        except ValueError:
            manifest = None
        if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
            raise InputError(f"{file} is damaged, or was not written by a sweep. Use another folder.")
        check_version(file, manifest.get("format_version"), FORMAT_VERSION)
        if missing := {"model", "grid", "recipe", "settings"} - manifest.keys():
            raise InputError(f"{file} is damaged: it lacks {', '.join(sorted(missing))}.")
        return manifest

    def check(self, model: Model) -> None:
        """Refuse a folder that holds another model's sweep, or files that a sweep would replace."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file; a sweep needs a folder.")
        if (self.path / MANIFEST).exists():
            other = parse_model(self.manifest()["model"])
            if equations_digest(other) != equations_digest(model):
                raise InputError(
                    f"{self.path} holds a sweep of another model ({other.name!r}, with other equations). "
                    "Use another folder."
                )
            return
        for name in (DATASET, TABLE, FIGURE):
            if (self.path / name).exists():
                raise InputError(
                    f"{self.path / name} exists and is not part of a sweep. Move it, or use another folder."
                )

    def begin(self, manifest: Record) -> None:
        """Make this the folder's latest sweep."""
        text = json.dumps({"format": FORMAT, "format_version": FORMAT_VERSION, **manifest}, indent=1)
        try:
            write_atomically(self.path / MANIFEST, text.encode())
            for name in (DATASET, TABLE, FIGURE):  # they show the sweep before, whose points remain
                (self.path / name).unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"cannot write in {self.path}: {error.strerror}.") from None

    def _file(self, key: str) -> Path:
        return self.path / "points" / key[:2] / f"{key}.json"
