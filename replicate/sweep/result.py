"""The result of a sweep: a few numbers and words for each point. Pictures stay in the store."""

import json
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from replicate.display import Tabular, as_json, free_name
from replicate.model.model import Model
from replicate.sweep.grid import ParameterGrid, Site
from replicate.sweep.store import FORMAT, FORMAT_VERSION, Folder, Record

if TYPE_CHECKING:
    import xarray

    from replicate.figures.figure import Figure

_WORDS = ("pattern", "extinct", "error", "warnings")
_NUMBERS = ("wavelength", "mode", "period", "time", "speed")
_BY_SPECIES = ("mean", "min", "max")


class Sweep(Tabular):
    """Pattern types over a grid of parameters and seeds. Made by `run_sweep` or `open_sweep`."""

    def __init__(
        self,
        model: Model,
        grid: ParameterGrid,
        settings: dict[str, Any],
        recipe: str,
        store: Folder | dict[str, Record],
    ) -> None:
        self._model, self._grid, self._settings = model, grid, settings
        self._recipe, self._store = recipe, store
        self._words = {name: np.full(grid.shape, "", dtype=object) for name in _WORDS}
        self._numbers = {name: np.full(grid.shape, np.nan) for name in _NUMBERS}
        self._by_species = {name: np.full((*grid.shape, len(model.species)), np.nan) for name in _BY_SPECIES}
        self._computed = 0
        for site in grid:
            self._enter(site, self._stored(site))

    @property
    def model(self) -> Model:
        """The model, with the parameters that are not varied."""
        return self._model

    @property
    def parameters(self) -> dict[str, NDArray[np.float64]]:
        """The values of each varied parameter, in increasing order."""
        return {name: np.array(values) for name, values in self._grid.axes.items()}

    @property
    def patterns(self) -> NDArray[np.str_]:
        """An axis for each varied parameter, then one for the seeds. Empty where a point has no result."""
        return self._words["pattern"].astype(str)

    @property
    def failed(self) -> int:
        """How many points ended in an error."""
        return int(np.count_nonzero(self._words["error"] != ""))

    @property
    def pending(self) -> int:
        """How many points an interrupted sweep has not reached."""
        return int(np.count_nonzero(self._words["pattern"] == "")) - self.failed

    def records(self) -> list[dict[str, Any]]:
        """One row for each point."""
        return list(self._rows())

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON data. Each of the `runs` has a `pattern` or an `error`."""
        return {
            "model": self._model.name,
            "computed": self._computed,
            "failed": self.failed,
            "pending": self.pending,
            "runs": [run for run in map(self._run, self._grid) if "pattern" in run or "error" in run],
        }

    def to_xarray(self) -> "xarray.Dataset":
        """One data set, with a dimension for each varied parameter and one for the seeds."""
        import xarray

        grid, own = self._grid, self._own
        dims = (*grid.axes, own("seed"))
        seeds = np.fromiter((site.noise_seed for site in grid), np.int64).reshape(grid.shape)
        variables = {
            own(name): (dims, values.copy()) for name, values in (self._words | self._numbers).items()
        }
        for name, values in self._by_species.items():
            variables[own(name)] = ((*dims, own("species")), values.copy())
        return xarray.Dataset(
            variables | {own("noise_seed"): (dims, seeds)},
            coords={**grid.axes, own("seed"): grid.seeds, own("species"): list(self._model.species)},
            attrs={
                "title": self._model.name,
                "format": FORMAT,
                "format_version": FORMAT_VERSION,
                "model": self._model.text,
                "parameters": json.dumps(grid.fixed, ensure_ascii=False),
                "settings": json.dumps(self._settings, ensure_ascii=False, sort_keys=True),
            },
        )

    def __repr__(self) -> str:
        return f"<{self._caption()}>"

    def _caption(self) -> str:
        axes = [f"{len(values)} {name}" for name, values in self._grid.axes.items()]
        seeds = [f"{len(self._grid.seeds)} seeds"] if len(self._grid.seeds) > 1 else []
        counts = Counter(map(self._label, np.ndindex(self._grid.shape))).most_common()
        found = ", ".join(f"{count} {label or 'pending'}" for label, count in counts)
        return f"Sweep over {' × '.join(axes + seeds) or 'one point'}: {found}"

    def _cells(self) -> list[list[str]]:
        """On a screen, the columns that say most, and none that is empty."""
        wanted = {*self._grid.axes, *map(self._own, ("seed", "pattern", "extinct", "error", *_NUMBERS))}
        columns = [
            each for each in zip(*super()._cells(), strict=True) if each[0] in wanted and any(each[1:])
        ]
        return [list(row) for row in zip(*columns, strict=True)]

    def _figure(self, *, curves: bool = True, thumbnails: bool = True) -> "Figure":
        from replicate.sweep.figure import PatternMap

        dim = min(len(self._settings["size"]), 2)  # the linear theory ends with the plane
        return PatternMap(self._model, self._grid, dim, self._label, self._stored).figure(curves, thumbnails)

    def _add_map(self, figure: "Figure") -> Path:
        assert isinstance(self._store, Folder)
        return self._store.add_map(figure)

    def _stored(self, site: Site) -> Record:
        return self._store.get(site.key(self._recipe)) or {}

    def _add(self, site: Site, record: Record) -> None:
        self._store[site.key(self._recipe)] = {"parameters": site.parameters, "seed": site.seed, **record}
        self._enter(site, record)
        self._computed += 1

    def _enter(self, site: Site, record: Record) -> None:
        for name, words in self._words.items():
            words[site.position] = sys.intern(record.get(name, ""))
        for name, numbers in (self._numbers | self._by_species).items():
            numbers[site.position] = np.nan if record.get(name) is None else record[name]

    def _missing(self) -> Iterator[Site]:
        """Points with no pattern yet. One that failed is tried again: the cause may have been the machine."""
        return (site for site in self._grid if not self._words["pattern"][site.position])

    def _label(self, position: tuple[int, ...]) -> str:
        pattern, extinct, error = (self._words[name][position] for name in ("pattern", "extinct", "error"))
        if extinct:
            gone = f"{extinct.replace(' ', ', ')} extinct"
            return gone if pattern == "uniform" else f"{pattern} ({gone})"
        return "failed" if error else pattern

    def _own(self, name: str) -> str:
        """A column's name, which gives way to a parameter that the user has called the same."""
        return free_name(name, self._grid.axes)

    def _run(self, site: Site) -> dict[str, Any]:
        at = site.position
        run: dict[str, Any] = {
            "parameters": {name: site.parameters[name] for name in self._grid.axes},
            "seed": site.seed,
            "noise_seed": site.noise_seed,
        }
        run |= {name: words[at] for name, words in self._words.items() if words[at]}
        if "pattern" in run:
            run |= {name: as_json(numbers[at]) for name, numbers in self._numbers.items()}
            run["mode"] = None if run["mode"] is None else int(run["mode"])
            run["extinct"] = run.get("extinct", "").split()
            for name, numbers in self._by_species.items():
                run[name] = dict(zip(self._model.species, map(as_json, numbers[at]), strict=True))
        return run

    def _rows(self) -> Iterator[dict[str, Any]]:
        for site in self._grid:
            run = self._run(site)
            run["extinct"] = " ".join(run.get("extinct", ())) or None
            yield {
                **run["parameters"],
                **{self._own(name): run.get(name) for name in ("seed", "pattern", "extinct", *_NUMBERS)},
                **{
                    f"{name}({species})": run.get(name, {}).get(species)
                    for species in self._model.species
                    for name in _BY_SPECIES
                },
                **{self._own(name): run.get(name) for name in ("noise_seed", "error", "warnings")},
            }
