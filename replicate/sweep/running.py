"""Run a sweep, or open one that is stored."""

import contextlib
import inspect
import itertools
import json
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.errors import InputError, unknown
from replicate.model.model import Model
from replicate.model.reading.files import parse_model
from replicate.simulate.delays.past import Past
from replicate.simulate.simulation import Simulation
from replicate.sweep.batches import computed
from replicate.sweep.cluster import check_cluster, cluster
from replicate.sweep.grid import ParameterGrid
from replicate.sweep.point import PointTask
from replicate.sweep.result import Sweep
from replicate.sweep.store import Folder


def run_sweep(
    model: Model,
    vary: Mapping[str, Iterable[float]],
    *,
    seeds: int | Iterable[int] = 1,
    out: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    species: str | None = None,
    stop_early: bool = True,
    progress: Callable[[int, int], None] | None = None,
    **settings: Any,
) -> Sweep:
    """Simulate and classify every combination of some parameter values and seeds.

    Args:
        model: The model, which sets the parameters that do not vary.
        vary: The values of each parameter, as in `{"b": [0.9, 1.5], "d": [5, 12, 40]}`.
        seeds: How many runs to make at each point, or a list of their seeds.
        out: A folder in which each point is stored as it arrives, so that it is never computed again. Without
            it, nothing is written.
        scheduler: The address of a Dask scheduler, whose workers then run the points.
        workers: The number of local processes. The default is one for each core, and 0 runs the points in
            this process, without Dask.
        species: The species that is classified. The default is the first that survives.
        stop_early: End each run once it has `settled`.
        progress: A function `progress(done, total)`, which is called at the start and after each point.
        **settings: The keywords of `Simulation`, but for `seed`. `size`, `dx` and `time` are needed.

    Returns:
        The `Sweep`. A point that fails is recorded with its error, and the rest go on.
    """
    check_cluster(scheduler, workers)
    grid = ParameterGrid.around(model, vary, seeds)
    task = _point_task(model, grid, settings, species, stop_early)
    described = task.settings | {"species": task.species, "stop_early": task.stop_early}
    report = progress or (lambda done, total: None)
    folder = None if out is None else Folder(out)
    with contextlib.ExitStack() as stack:
        if folder:
            stack.enter_context(folder.locked())
            folder.check(model)
        sweep = Sweep(model, grid, described, task.recipe(), folder or {})
        missing = sweep.pending + sweep.failed
        stored = grid.count - missing
        # A sweep that is complete needs no cluster. One that is not changes the folder only once connected.
        if missing and workers != 0:
            pool = stack.enter_context(cluster(scheduler, workers=_workers(scheduler, workers, missing)))
            records = computed(pool, task, sweep._missing(), missing)
        else:
            records = ((site, task(site)) for site in sweep._missing())
        if folder:
            folder.begin(model, grid, described, sweep._recipe)
        report(stored, grid.count)
        for done, (site, record) in enumerate(records, stored + 1):
            sweep._add(site, record)
            report(done, grid.count)
        if folder:
            folder.finish(sweep._rows(), sweep.to_xarray())
    return sweep


def open_sweep(directory: str | os.PathLike[str]) -> Sweep:
    """Read the latest sweep in a folder, also one that was interrupted or is still running.

    Args:
        directory: The folder that was the sweep's `out`.

    Returns:
        The `Sweep`. Its `pending` counts the points that have not been reached.
    """
    folder = Folder(directory)
    manifest = folder.manifest()
    try:
        model = parse_model(manifest["model"]).moved(manifest["values"])
        return Sweep(
            model, ParameterGrid(**manifest["grid"]), manifest["settings"], manifest["recipe"], folder
        )
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"the sweep in {folder.path} is damaged ({error!r}).") from None


def _workers(scheduler: str | None, workers: int | None, points: int) -> int | None:
    """No more local workers than points."""
    from dask.system import CPU_COUNT

    return None if scheduler else min(int(workers or CPU_COUNT), points)


def _point_task(
    model: Model, grid: ParameterGrid, given: dict[str, Any], species: str | None, stop_early: bool
) -> PointTask:
    """Check the settings once, here, and write them one way, so that equal sweeps have equal keys."""
    keywords = list(inspect.signature(Simulation).parameters)[1:]
    for name in given:
        if name == "seed":
            raise InputError("a sweep takes seeds, as in seeds=[3], and not seed.")
        if name not in keywords:
            raise InputError(unknown("setting", name, keywords))
    if lacking := [name for name in ("size", "dx", "time") if name not in given]:
        raise InputError(f"a sweep needs {' and '.join(lacking)}, as a Simulation does.")
    own_start = given.get("initial") is None
    trial = _trial(model, grid, given | {"initial": np.ones(len(model.species))} if own_start else given)
    settings = {name: value for name, value in trial.settings().items() if name != "seed"}
    if own_start and given.get("noise") is None:
        settings["noise"] = None  # relative to each point's own equilibrium
    return PointTask(
        model,
        json.loads(json.dumps(settings)),
        None if own_start else _start(trial),
        None if species is None else model.species[model.species_index(species)],
        bool(stop_early),
    )


def _start(simulation: Simulation) -> NDArray[np.float64] | Past | dict[str, Any]:
    """The start without noise. It travels with every point, so a uniform one goes as a few numbers.

    Formulas go as they are, since they may hold the parameters that vary.
    """
    if isinstance(simulation.initial, Past | dict):
        return simulation.initial
    fields = simulation.replace(noise=0).start()
    flat = simulation._grid.within(fields)
    return fields if np.ptp(flat, axis=1).any() else flat[:, 0]


def _trial(model: Model, grid: ParameterGrid, settings: dict[str, Any]) -> Simulation:
    """A simulation at a corner of the grid. Settings that no corner accepts are the user's slip."""
    refusals = []
    for corner in itertools.product(*((0, length - 1) for length in grid.shape[:-1])):
        try:
            return Simulation(model.moved(grid.site((*corner, 0)).parameters).validated(), **settings)
        except InputError as error:
            refusals.append(error)
    raise refusals[0]
