"""A sweep's folder: its results, and each finished point, whole or not at all, under a key of its inputs."""

import contextlib
import csv
import dataclasses
import json
import logging
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5py

import replicate
from replicate.errors import InputError, check_version
from replicate.model.model import Model
from replicate.model.reading.files import parse_model
from replicate.simulate.runfile.identity import equations_digest, versions
from replicate.storage import locked, replacing, write_atomically, writing
from replicate.sweep.grid import ParameterGrid

if TYPE_CHECKING:
    import xarray

    from replicate.figures.figure import Figure

_log = logging.getLogger(__name__)

FORMAT = "replicate-sweep"
FORMAT_VERSION = 1
MANIFEST, DATASET, TABLE, FIGURE = "sweep.json", "sweep.nc", "sweep.csv", "map.png"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_RESUMES = "Finished points are kept; the same command resumes."

Record = dict[str, Any]


class Folder:
    """`sweep.json` describes the latest sweep; `points/` holds every point computed here, for one model."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self._begun = b""  # the manifest as this sweep wrote it

    def locked(self) -> contextlib.AbstractContextManager[None]:
        """Keep out a second sweep."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file; a sweep needs a folder.")
        refusal = f"another sweep is running in {self.path}. Wait for it, or use another folder."
        return locked(self.path / ".sweep.lock", refusal)

    def get(self, key: str) -> Record | None:
        """A point, or None if it is absent or damaged, so that it is computed again."""
        try:
            record = json.loads(self._file(key).read_bytes())
        except (FileNotFoundError, ValueError):
            return None
        return record if isinstance(record, dict) and record.pop("key", None) == key else None

    def __setitem__(self, key: str, record: Record) -> None:
        with writing(self.path, _RESUMES):
            write_atomically(self._file(key), json.dumps({"key": key, **record}).encode())

    def manifest(self) -> Record:
        if manifest := self._intact_manifest():
            return manifest
        if self._has_points():
            raise InputError(
                f"{self.path / MANIFEST} is damaged or missing. "
                "Run the sweep again: that mends it, and uses the points that are there."
            )
        raise InputError(f"{self.path} is not a sweep's folder: it has no whole {MANIFEST} and no points.")

    def check(self, model: Model) -> None:
        """Refuse a folder that holds another model's sweep, or files that a sweep would replace."""
        described = self._intact_manifest()
        if described:
            if (release := described.get("versions", {}).get("replicate")) != replicate.__version__:
                _log.warning(
                    "Points of rd-replicate %s are reused. A new folder computes them anew.", release
                )
        elif self._has_points():
            _log.warning("%s is damaged or missing. The intact points are used.", self.path / MANIFEST)
            # The data set also says whose results these are.
            dataset = self.path / DATASET
            with contextlib.suppress(OSError), dataset.open("rb") as stream, h5py.File(stream) as data:
                described = dict(data.attrs)
        else:
            for file in (self.path / name for name in (DATASET, TABLE, FIGURE)):
                if file.exists():
                    raise InputError(f"{file} is not part of a sweep. Move it, or use another folder.")
        if described and "model" in described:
            other = parse_model(described["model"])
            if equations_digest(other) != equations_digest(model):
                raise InputError(
                    f"{self.path} holds a sweep of another model ({other.name!r}, with other equations). "
                    "Use another folder."
                )

    def begin(self, model: Model, grid: ParameterGrid, settings: Record, recipe: str) -> None:
        """Make this the folder's latest sweep."""
        self._begun = _encode(
            model=model.text,
            values=model.parameters,
            grid=dataclasses.asdict(grid),
            settings=settings,
            recipe=recipe,
            versions=versions(),
        )
        with writing(self.path):
            write_atomically(self.path / MANIFEST, self._begun, durable=True)
            for name in (DATASET, TABLE, FIGURE):  # they show the sweep before, whose points remain
                (self.path / name).unlink(missing_ok=True)

    def finish(self, rows: Iterable[Record], dataset: "xarray.Dataset") -> None:
        """Write the results. HDF5 works in memory, since it fails badly on a full disk or without locks."""
        with writing(self.path, _RESUMES):
            self._check_latest()
            write_csv(self.path / TABLE, rows)
            write_atomically(self.path / DATASET, bytes(dataset.to_netcdf(engine="h5netcdf")), durable=True)

    def add_map(self, figure: "Figure") -> Path:
        """Put the map beside the results, unless another sweep has begun here while it was drawn."""
        with self.locked():
            self._check_latest()
            return figure.save(self.path / FIGURE)

    def _check_latest(self) -> None:
        if (self.path / MANIFEST).read_bytes() != self._begun:
            raise InputError(f"another sweep has begun in {self.path}. {_RESUMES}")

    def _intact_manifest(self) -> Record | None:
        """None if there is none, or if it is a sweep's and damaged. Any other file of its name is refused."""
        file = self.path / MANIFEST
        try:
            text = file.read_bytes()
            manifest = json.loads(text)
        except FileNotFoundError:
            return None
        except OSError as error:
            raise InputError(f"{self.path} is not a sweep's folder: {MANIFEST}: {error.strerror}.") from None
        except ValueError:
            opening = _encode().partition(b",")[0]  # a power cut may leave a part of it, or zeros
            if self._has_points() or opening.startswith(text.rstrip(b"\0")[: len(opening)]):
                return None
            manifest = None
        if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
            raise InputError(f"{file} was not written by a sweep. Use another folder.")
        check_version(file, manifest.get("format_version"), FORMAT_VERSION)
        return manifest if {"model", "grid", "recipe", "settings"} <= manifest.keys() else None

    def _has_points(self) -> bool:
        return any(self.path.glob(f"points/??/{'[0-9a-f]' * 32}.json"))

    def _file(self, key: str) -> Path:
        return self.path / "points" / key[:2] / f"{key}.json"


def write_csv(path: Path, rows: Iterable[Record]) -> None:
    """Rows that all have the same keys. The byte-order mark makes spreadsheets read Greek names."""
    with replacing(path) as partial, partial.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        for number, row in enumerate(rows):
            if number == 0:
                writer.writerow(map(_as_text, row))
            writer.writerow(map(_as_text, row.values()))


def _as_text(value: Any) -> Any:
    """Keep a spreadsheet from running text as a formula."""
    risky = isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS)
    return "'" + value if risky else value


def _encode(**manifest: Any) -> bytes:
    return json.dumps({"format": FORMAT, "format_version": FORMAT_VERSION, **manifest}, indent=1).encode()
