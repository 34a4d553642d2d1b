"""Run files: a simulation streamed to NetCDF, which resumes after any interruption."""

import os
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from replicate.errors import ComputationError, InputError
from replicate.simulate.delays.unfolding import has_delays
from replicate.simulate.frame import Frame
from replicate.simulate.runfile import netcdf
from replicate.simulate.runfile.checkpoints import Checkpoints
from replicate.simulate.runfile.identity import differences, inputs
from replicate.simulate.series import Series
from replicate.simulate.simulation import Run, Simulation
from replicate.storage import replacing, writing

_REMEDY = "Choose another name, or replace it with --overwrite (overwrite=True)."


def write_run(
    source: Simulation | Run,
    path: str | os.PathLike[str],
    *,
    overwrite: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Run:
    """Run a simulation into a file, holding one frame at a time, or save a run that is in memory.

    After an interruption the same call resumes from the last checkpoint, to the same bits. If the file
    already holds this run, nothing is computed.

    Args:
        source: A `Simulation` to run, or a `Run` to save.
        path: The NetCDF file, such as "run.nc".
        overwrite: Replace a file that holds anything else, once the new run is complete. Without it, such a
            file is refused.
        progress: A function that is called with the model time reached.

    Returns:
        The `Run`, as `open_run` reads it from the file.
    """
    path = Path(path)
    if not isinstance(source, Simulation | Run):
        raise InputError(f"write_run takes a Simulation or a Run, not a {type(source).__name__}.")
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file.")
    wanted = inputs(source if isinstance(source, Simulation) else source.simulation)
    checkpoints = Checkpoints(path)
    advice = "The frames are kept; the same command resumes." if isinstance(source, Simulation) else ""
    with checkpoints.locked(), writing(path, advice):
        begun = checkpoints.inputs()
        if begun and begun != wanted and not overwrite:
            raise InputError(
                f"{checkpoints.folder} holds an unfinished run ({differences(begun, wanted)}). {_REMEDY}"
            )
        if path.exists() and not overwrite:
            _check_same(path, wanted, source.time if isinstance(source, Simulation) else source.times[-1])
        else:
            if isinstance(source, Simulation) and begun != wanted:
                _check_space(source, path)
                checkpoints.begin(wanted)
            run = source if isinstance(source, Run) else _advance(source, checkpoints, progress)
            frames = run.fields if run is source else checkpoints.fields(len(run.times))
            with replacing(path, checkpoints.scratch) as scratch:
                netcdf.write(scratch, run, frames)
        checkpoints.clear()
    return open_run(path)


def open_run(path: str | os.PathLike[str]) -> Run:
    """Read a run file. Large fields are read only as they are used.

    Args:
        path: A file from `write_run` or `replicate simulate --out`.

    Returns:
        The `Run`. `run.simulation.run()` repeats it.
    """
    path = Path(path)
    if path.name and not path.exists() and Checkpoints(path).folder.is_dir():
        raise InputError(f"{path} is not finished. The command that began it resumes it.")
    return netcdf.read(path)[0]


def _check_same(path: Path, wanted: dict[str, Any], end: float) -> None:
    try:
        run, stored = netcdf.read(path)
    except InputError as error:
        raise InputError(
            f"{path} exists and was left as it is: {str(error).rstrip('.')}. {_REMEDY}"
        ) from None
    if stored != wanted or not np.isclose(run.times[-1], end, rtol=1e-9, atol=0):
        cause = differences(stored, wanted) or f"it ends at time {run.times[-1]:g}"
        raise InputError(f"{path} holds another run ({cause}). {_REMEDY}")


def _check_space(simulation: Simulation, path: Path) -> None:
    """The frames are on disk twice while the file is put together."""
    needed, free = 2 * simulation.frames * simulation.start().nbytes, shutil.disk_usage(path.parent).free
    if needed > free:
        raise InputError(
            f"writing {path} needs {needed / 1e9:,.1f} GB of disk, and {free / 1e9:,.1f} GB is free. "
            "Keep fewer frames."
        )


def _advance(
    simulation: Simulation, checkpoints: Checkpoints, progress: Callable[[float], None] | None
) -> Run:
    """Take the run to its end. The result has everything but the fields, which are in the checkpoints."""
    times: list[float] = []
    series: list[Series] = []
    last: Frame | None = None
    delayed = has_delays(simulation.model)
    for last in checkpoints.frames_with_past() if delayed else checkpoints.frames():
        times.append(last.time)
        series.append(last.series)
    last = start = checkpoints.latest(last)
    try:
        for last in simulation.stream(start, progress, checkpoints.offer):
            checkpoints.add(last)
            times.append(last.time)
            series.append(last.series)
    except ComputationError:
        checkpoints.clear()  # it would fail again, and would block the corrected command
        raise
    assert last is not None
    fields = np.broadcast_to(np.nan, (len(times), *last.fields.shape))
    totals = last.method, last.dt, last.steps, last.seconds, last.warnings, last.past
    return Run(simulation, np.array(times), fields, Series.join(series), *totals)
