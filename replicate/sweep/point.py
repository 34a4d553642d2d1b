"""One point of a sweep: what travels to a worker, what is done there, and the little that comes back."""

import base64
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replicate.errors import ReplicateError
from replicate.measure.classifier import classify
from replicate.measure.settled import settled
from replicate.model.model import Model
from replicate.simulate.delays.past import Past
from replicate.simulate.runfile.identity import array_digest, equations_digest, starts_digest
from replicate.simulate.simulation import Run, Simulation
from replicate.sweep.grid import Site, json_digest
from replicate.sweep.store import Record

_KEY_SCHEME = "0.1.0"  # part of each stored key: changing it orphans the points that users have
THUMBNAIL_PIXELS = 48
THUMBNAIL_WAVELENGTHS = 5  # more would blur at that size


@dataclass(frozen=True)
class PointTask:
    """What all points share. A model pickles as its text, so a worker needs no file of the client's."""

    model: Model
    settings: dict[str, Any]
    #: None: each point has the model's own start, or starts near its own coexistence state.
    initial: NDArray[np.float64] | Past | dict[str, Any] | None
    species: str | None
    stop_early: bool

    def recipe(self) -> str:
        """A digest of every input of a point but its parameters and seed."""
        if isinstance(self.initial, Past):
            start = self.initial.digest()
        elif isinstance(self.initial, np.ndarray):
            start = array_digest(self.initial)
        else:
            start = repr(self.model.ranges.tolist())
            for name, part in sorted((self.initial or {}).items()):
                start += f" {name}={part if isinstance(part, str) else array_digest(part)}"
            if any(each is not None for each in self.model.starts):
                start += starts_digest(self.model)
        equations = equations_digest(self.model)
        return json_digest([equations, start, self.settings, self.species, self.stop_early, _KEY_SCHEME])

    def __call__(self, site: Site) -> Record:
        """Simulate and classify one point. If that fails, the record holds the error."""
        started = time.perf_counter()
        try:
            record = self._measure(site)
        except ReplicateError as error:
            record = {"error": str(error)}
        except Exception as error:
            record = {"error": f"{type(error).__name__}: {error}"}
        return record | {"seconds": time.perf_counter() - started}

    def _measure(self, site: Site) -> Record:
        model = self.model.moved(site.parameters).validated()
        simulation = Simulation(model, initial=self.initial, seed=site.noise_seed, **self.settings)
        run = simulation.run(stop=settled(simulation) if self.stop_early else None)
        found = classify(run, species=self.species)
        final = simulation._grid.within(run.fields[-1])
        return {
            "pattern": found.pattern,
            "extinct": " ".join(found.extinct),
            "wavelength": found.wavelength,
            "mode": found.mode,
            "period": found.period,
            "speed": found.speed,
            "time": float(run.times[-1]),
            "mean": [float(field.mean()) for field in final],
            "min": [float(field.min()) for field in final],
            "max": [float(field.max()) for field in final],
            "reason": found.reason,
            "warnings": " ".join(run.warnings),
            "thumbnail": _thumbnail(run, found.species or model.species[0], found.wavelength),
        }


def thumbnail_of(record: Record) -> NDArray[np.uint8]:
    """The picture in a point's record, indexed [x, y], or [x, time] in one dimension."""
    pixels = np.frombuffer(base64.b64decode(record["thumbnail"]), dtype=np.uint8)
    return pixels.reshape(THUMBNAIL_PIXELS, THUMBNAIL_PIXELS)


def _thumbnail(run: Run, species: str, wavelength: float | None) -> str:
    from PIL import Image

    history = run.fields[:, run.simulation.model.species.index(species)]
    if history.ndim == 4:
        # The slice along z that holds most of the domain, or else the middle one.
        filled = np.isfinite(history[-1]).sum(axis=(0, 1))
        fullest = np.flatnonzero(filled == filled.max())
        history = history[..., fullest[len(fullest) // 2]]
    if history.ndim == 2:
        picture = history[len(history) // 2 :].T
    else:
        side = min(history.shape[1:])
        if wavelength:
            side = min(side, round(THUMBNAIL_WAVELENGTHS * wavelength / run.simulation.dx))
        # A corner of the box may lie outside a shape, which is shown whole.
        picture = history[-1, :side, :side] if run.simulation.inside is None else history[-1]
    picture = np.nan_to_num(picture - np.nanmin(picture))
    levels = 255 * picture / (picture.max() or 1.0)
    image = Image.fromarray(np.ascontiguousarray(levels.round(), dtype=np.uint8))
    small = image.resize((THUMBNAIL_PIXELS, THUMBNAIL_PIXELS), Image.Resampling.BILINEAR)
    return base64.b64encode(small.tobytes()).decode()
