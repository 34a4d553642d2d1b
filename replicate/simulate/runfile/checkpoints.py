"""The frames of a run in progress, from which it resumes.

An HDF5 file does not survive a kill in the middle of a write. So each frame goes to an archive of its own,
which carries checksums, and the run file is put together from them at the end. A past can be far
larger than a frame, so only the latest checkpoint holds one.
"""

import contextlib
import dataclasses
import itertools
import json
import time
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.errors import ComputationError, check_version
from replicate.simulate.delays.past import Past
from replicate.simulate.frame import Frame
from replicate.simulate.series import Series
from replicate.storage import locked, remove_if_empty, replacing, write_atomically

FORMAT_VERSION = 1  # of the frames and the steppers' state in them
INTERVAL_SECONDS = 10.0
_WORK_PER_SAVE = 20  # on a slow disk, checkpoints still take no more than 5% of the time


class Checkpoints:
    """The folder `RUN.nc.partial`, which exists until `RUN.nc` is complete."""

    def __init__(self, run_file: Path) -> None:
        self.folder = run_file.with_name(f"{run_file.name}.partial")
        self.scratch = self.folder / "assembling"
        self._manifest = self.folder / "inputs.json"
        self._between = self.folder / "frame-between.npz"
        self._due = time.monotonic() + INTERVAL_SECONDS

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Keep out a second writer. The folder goes once nothing is left in it."""
        try:
            with locked(self.folder / "lock", f"another process is writing this run; see {self.folder}."):
                yield
        finally:
            remove_if_empty(self.folder)

    def inputs(self) -> dict[str, Any] | None:
        """What the stored frames were computed from, or None if there are none to trust."""
        try:
            manifest = json.loads(self._manifest.read_bytes())
            inputs = manifest["inputs"]
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return None
        check_version(self.folder, manifest.get("format_version", 1), FORMAT_VERSION)
        return inputs

    def begin(self, inputs: dict[str, Any]) -> None:
        self.clear()
        manifest = {"format_version": FORMAT_VERSION, "inputs": inputs}
        write_atomically(self._manifest, json.dumps(manifest).encode(), durable=True)

    def clear(self) -> None:
        # The manifest goes first, so that frames left by a kill here belong to no run.
        for file in (
            self._manifest,
            self.scratch,
            *self.folder.glob("frame-*.npz"),
            *self.folder.glob(".*.partial"),
        ):
            file.unlink(missing_ok=True)

    def add(self, frame: Frame) -> None:
        """Store a kept frame. One that a kill cuts short fails its checksums, and is computed again."""
        _save(self._file(frame.index), dataclasses.replace(frame, past=None))
        if frame.past is None:
            self._due = time.monotonic() + INTERVAL_SECONDS
        else:
            self.offer(lambda: frame)

    def offer(self, make: Callable[[], Frame]) -> None:
        """Store the state between two kept frames, if the last checkpoint was long enough ago."""
        if (began := time.monotonic()) >= self._due:
            with replacing(self._between, self.scratch) as scratch:
                _save(scratch, make())
            now = time.monotonic()
            self._due = now + max(INTERVAL_SECONDS, _WORK_PER_SAVE * (now - began))

    def latest(self, kept: Frame | None) -> Frame | None:
        """Where to resume, given the last whole kept frame."""
        between = _load(self._between)
        return between if between and kept and between.index == kept.index else kept

    def frames(self) -> Iterator[Frame]:
        """The frames from the first, one at a time, as far as they are whole."""
        index = 0
        while frame := _load(self._file(index)):
            yield frame
            index += 1

    def frames_with_past(self) -> Iterator[Frame]:
        """Those up to the checkpoint that holds a past. None, unless it and all of them are whole."""
        between = _load(self._between)
        if between and any(frame.index == between.index for frame in self.frames()):
            yield from itertools.islice(self.frames(), between.index + 1)

    def fields(self, count: int) -> Iterator[NDArray[np.float64]]:
        """The fields of the first `count` frames, all of which must be there."""
        for file in map(self._file, range(count)):
            if not (frame := _load(file)):
                raise ComputationError(
                    f"{file} was damaged during the run. The same command computes it again."
                )
            yield frame.fields

    def _file(self, index: int) -> Path:
        return self.folder / f"frame-{index:06}.npz"


def _save(path: Path, frame: Frame) -> None:
    parts = {field.name: getattr(frame, field.name) for field in dataclasses.fields(frame)}
    series = parts.pop("series")
    parts |= {f"series.{field.name}": getattr(series, field.name) for field in dataclasses.fields(series)}
    if (past := parts.pop("past")) is not None:
        parts |= {"past": past.labels} | {f"past:{name}": array for name, array in past.arrays.items()}
    arrays: dict[str, Any] = {name: part for name, part in parts.items() if isinstance(part, np.ndarray)}
    plain = {name: part for name, part in parts.items() if name not in arrays}
    with path.open("wb") as file:
        np.savez(file, **arrays, plain=json.dumps(plain, default=lambda number: number.item()))


def _load(path: Path) -> Frame | None:
    try:
        with zipfile.ZipFile(path) as archive:
            parts = {Path(name).stem: _array(archive, name) for name in archive.namelist()}
        plain = json.loads(str(parts.pop("plain")))
        series = {name.removeprefix("series."): parts.pop(name) for name in list(parts) if "." in name}
        if "past" in plain:
            arrays = {name.removeprefix("past:"): parts.pop(name) for name in list(parts) if ":" in name}
            plain["past"] = Past.restored(plain["past"], arrays)
        return Frame(**parts, **plain | {"warnings": tuple(plain["warnings"])}, series=Series(**series))
    except (FileNotFoundError, zipfile.BadZipFile, ValueError, EOFError, KeyError, TypeError):
        return None


def _array(archive: zipfile.ZipFile, name: str) -> Any:
    with archive.open(name) as member:
        return np.lib.format.read_array(member, allow_pickle=False)
