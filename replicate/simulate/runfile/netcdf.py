"""The layout of a run file, which `docs/run-files.md` describes."""

import contextlib
import dataclasses
import io
import json
import signal
import threading
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.display import free_name
from replicate.errors import InputError, check_version
from replicate.model.habitat import AXES
from replicate.model.reading.files import parse_model
from replicate.model.terms.operator import WITH_DELAYS
from replicate.simulate.delays.past import Past
from replicate.simulate.runfile.identity import inputs, versions
from replicate.simulate.series import Series
from replicate.simulate.simulation import Run, Simulation

FORMAT = "replicate-run"
FORMAT_VERSION = 2
MAPPED_BYTES = 32 * 2**20  # larger fields stay on disk until they are used

_SERIES_DIMENSIONS = ("times", "species", "probe")


def write(path: Path, run: Run, frames: Iterable[NDArray[np.float64]]) -> None:
    """Write a run whose fields are `frames`, holding one of them at a time."""
    import h5netcdf

    simulation, species = run.simulation, run.simulation.model.species
    axes = zip(("time", *AXES), (run.times, *simulation.coordinates), strict=False)
    coordinates = {free_name(name, species): values for name, values in axes}
    # Aligned, so that numpy can use the fields where they lie in the file.
    with (
        _Output(path) as output,
        h5netcdf.File(output, "w", alignment_threshold=1, alignment_interval=8) as file,
    ):
        file.attrs.update(_attributes(run))
        file.dimensions = {name: len(values) for name, values in coordinates.items()}
        for name, values in coordinates.items():
            file.create_variable(name, (name,), float, data=values)
        variables = [file.create_variable(name, tuple(coordinates), float) for name in species]
        for index, fields in enumerate(frames):
            for variable, field in zip(variables, fields, strict=True):
                variable[index] = field
            output.check()
        group = file.create_group(free_name("series", species))
        group.dimensions = dict(zip(_SERIES_DIMENSIONS, run.series.probes.shape, strict=True))
        for part in dataclasses.fields(Series):
            values = getattr(run.series, part.name)
            group.create_variable(part.name, _SERIES_DIMENSIONS[: values.ndim], float, data=values)
        for name, past in (("past", run.past), ("inherited_past", simulation.initial)):
            if isinstance(past, Past):
                _write_past(file.create_group(free_name(name, species)), past)
    output.check()


def _write_past(group: Any, past: Past) -> None:
    group.attrs["labels"] = json.dumps(past.labels)
    space = dict(zip(("cell_x", "cell_y", "cell_z"), past.present.shape[1:], strict=False))
    group.dimensions = {"field": len(past.names), "record": len(past.times), **space}
    group.create_variable("present", ("field", *space), float, data=past.present)
    group.create_variable("times", ("record",), float, data=past.times)
    # NetCDF has no dimension of length 0, and a gamma delay alone records no species.
    if past.recorded:
        group.dimensions["recorded"] = len(past.recorded)
        group.create_variable("records", ("record", "recorded", *space), float, data=np.array(past.records))


def _read_past(file: Any, name: str) -> Past | None:
    if name not in file:
        return None
    arrays = {part: file[name][part][...] for part in ("present", "times", "records") if part in file[name]}
    arrays.setdefault("records", np.empty((len(arrays["times"]), 0, *arrays["present"].shape[1:])))
    return Past.restored(json.loads(_plain(file[name].attrs["labels"])), arrays)


def read(path: Path) -> tuple[Run, dict[str, Any]]:
    """The run in a file, and the inputs that it was computed from."""
    import h5py

    # Given a path, HDF5 needs file locks, and refuses a file that is open with other locking flags.
    try:
        stream = path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None
    try:
        with stream, h5py.File(stream, "r") as file:
            attributes = {name: _plain(value) for name, value in file.attrs.items()}
            if attributes.get("format") != FORMAT:
                raise InputError(f"{path} is not a run file, such as `replicate simulate --out` writes.")
            check_version(path, attributes.get("format_version"), FORMAT_VERSION)
            return _run(path, file, attributes), json.loads(attributes["inputs"])
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError) as error:
        raise InputError(f"{path} is not a run file, or it is damaged: {error}") from None


class _Output(io.FileIO):
    """A file that keeps its errors, and Ctrl-C, for `check`.

    HDF5 must see no write fail: it crashes the process if it cannot close a file, and h5py drops an error
    that comes while it frees an object.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(path, "w+")
        self._error: OSError | KeyboardInterrupt | None = None
        in_main_thread = threading.current_thread() is threading.main_thread()
        if in_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._note_interrupt)

    def __exit__(self, *exception: Any) -> None:
        if signal.getsignal(signal.SIGINT) == self._note_interrupt:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        self.close()

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        with self._deferring():
            while rest:
                rest = rest[super().write(rest) :]
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        with self._deferring():
            super().truncate(size)
        return size or 0

    def check(self) -> None:
        if self._error:
            raise self._error

    def _note_interrupt(self, *_: object) -> None:
        self._error = KeyboardInterrupt()

    @contextlib.contextmanager
    def _deferring(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._error = self._error or error.with_traceback(None)


def _version_needed(simulation: Simulation) -> int:
    """The oldest format that can hold this run, so that as many releases as possible can read it."""
    model = simulation.model
    habitat = model.equations.edges, model.equations.totals, model.equations.traits - set(WITH_DELAYS)
    settings = simulation.domain, simulation.origin, simulation.history, simulation.size[2:]
    return 2 if any((*habitat, *settings)) or any(start is not None for start in model.starts) else 1


def _attributes(run: Run) -> dict[str, Any]:
    simulation, model = run.simulation, run.simulation.model
    structured = {
        "parameters": model.parameters,
        "settings": simulation.settings(),
        "warnings": run.warnings,
        "versions": versions(),
        "inputs": inputs(simulation),
    }
    return {
        "title": model.name.replace("\0", ""),
        "format": FORMAT,
        "format_version": _version_needed(simulation),
        "model": model.text,
        "seed": simulation.seed,
        "boundary": simulation.boundary,
        **{name: getattr(run, name) for name in ("method", "dt", "steps", "seconds")},
        **{name: json.dumps(value, ensure_ascii=False) for name, value in structured.items()},
    }


def _run(path: Path, file: Any, attributes: dict[str, Any]) -> Run:
    model = parse_model(attributes["model"]).moved(json.loads(attributes["parameters"]))
    # NetCDF's own tools, such as nccopy, compose a letter and its accent into one character.
    names = [name if name in file else unicodedata.normalize("NFC", name) for name in model.species]
    fields = _fields(path, [file[name] for name in names])
    times, group = file[free_name("time", model.species)][...], file[free_name("series", model.species)]
    if len(times) != len(fields):
        raise ValueError(f"it has {len(times)} times and {len(fields)} frames")
    # The first frame has the noise in it, so the run repeats whatever becomes of numpy's generators.
    settings = json.loads(attributes["settings"]) | {"noise": 0}
    past, inherited = (
        _read_past(file, free_name(name, model.species)) for name in ("past", "inherited_past")
    )
    start = (
        np.array(fields[0])
        if inherited is None
        else inherited.with_fields(model.species, np.nan_to_num(fields[0]))
    )
    return Run(
        simulation=Simulation(model, initial=start, **settings),
        past=past,
        times=times,
        fields=fields,
        series=Series(**{part.name: group[part.name][...] for part in dataclasses.fields(Series)}),
        warnings=tuple(json.loads(attributes["warnings"])),
        **{name: attributes[name] for name in ("method", "dt", "steps", "seconds")},
    )


def _fields(path: Path, variables: list[Any]) -> NDArray[np.float64]:
    """One array (frames, species, *size): a view of the file, if that is large and laid out evenly."""
    first, offsets = variables[0], [variable.id.get_offset() for variable in variables]
    plain = (
        all(each.dtype == float and each.shape == first.shape for each in variables) and None not in offsets
    )
    if plain and first.nbytes * len(variables) > MAPPED_BYTES and len(set(np.diff(offsets))) <= 1:
        frame, *space = (8 * int(np.prod(first.shape[axis + 1 :])) for axis in range(first.ndim))
        between = offsets[1] - offsets[0] if len(offsets) > 1 else 0
        shape = (len(first), len(variables), *first.shape[1:])
        return np.ndarray(shape, float, np.memmap(path, mode="r"), offsets[0], (frame, between, *space))
    return np.stack([np.asarray(variable, dtype=float) for variable in variables], axis=1)


def _plain(value: Any) -> Any:
    """An attribute as a Python scalar, however the program that last saved the file stored it."""
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    return value.decode() if isinstance(value, bytes) else value
