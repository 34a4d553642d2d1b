"""What a paper on a model derives by hand, in one pass."""

import contextlib
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from replicate.display import show
from replicate.dynamics.bifurcations import bifurcations
from replicate.dynamics.diagram import Diagram
from replicate.dynamics.dispersion import Dispersion, check_domain, dimensions, positive_length
from replicate.dynamics.equilibria import Equilibria, coexistence, equilibria
from replicate.dynamics.equilibrium import Equilibrium
from replicate.dynamics.local.window import checked_window
from replicate.dynamics.normal_forms.hexagons import amplitude_equations
from replicate.dynamics.normal_forms.stuart_landau import stuart_landau
from replicate.dynamics.normal_forms.wave import wave_amplitudes
from replicate.dynamics.point import Point
from replicate.errors import InputError, ReplicateError
from replicate.model.model import Model
from replicate.model.terms.operator import Trait
from replicate.report.trial import Form, Growth, Trial, growth_on, try_out

_REACH = 4  # a parameter is scanned from a quarter of its value to four times it
_MOST_SCANNED = 12
_PAST_THRESHOLD = 0.1
_ROUNDING = 1e-9  # a threshold below this share of its range is zero


@dataclass(frozen=True, repr=False, eq=False)
class Analysis:
    """What `analyse` found on a model. A part that could not be done is None.

    Attributes:
        model: The model.
        equilibria: Its uniform steady states.
        dispersion: The dispersion relation of the coexistence state.
        diagrams: A bifurcation diagram for each parameter that was scanned.
        amplitude: The normal form at the nearest Turing or wave point of an otherwise stable state. At a
            Turing point of a line or an interval, which has no hexagons, it is the Stuart-Landau equation.
        notes: Which parts could not be done, and why.
    """

    model: Model
    equilibria: Equilibria
    dispersion: Dispersion | None
    diagrams: Mapping[str, Diagram]
    amplitude: Form | None
    notes: tuple[str, ...]
    _trial: Trial | None
    _state: Equilibrium | None = None
    _growth: Growth | None = None

    def save(self, directory: str | os.PathLike[str]) -> Path:
        """Write the findings as one web page.

        Args:
            directory: The folder for the page.

        Returns:
            The path of its `index.html`.
        """
        from replicate.report.analysis_page import write_analysis

        drawn = {
            "equilibria": self.equilibria,
            "dispersion": self._growth,
            "thresholds": [diagram for diagram in self.diagrams.values() if diagram.points],
            "amplitude": self.amplitude,
            "simulation": self._trial and self._trial.run,
        }
        return write_analysis(Path(directory), self.model, drawn, analysis=self, trial=self._trial)

    def to_dict(self) -> dict[str, Any]:
        """The findings as plain JSON."""
        return self.equilibria.to_dict() | {
            "model": self.model.name,
            "parameters": self.model.parameters,
            "state": self._state.to_dict() if self._state else None,
            "length": self._growth and self._growth.length,
            "summary": self._stability(),
            "points": [point.to_dict() for diagram in self.diagrams.values() for point in diagram],
            "amplitude": self.amplitude.to_dict() if self.amplitude else None,
            "simulation": self._trial.to_dict() if self._trial else None,
            "notes": list(self.notes),
        }

    def _stability(self) -> str:
        if (state := self._state) is None:
            return "There is no equilibrium to analyse."
        stability = "stable" if state.stable else "not stable"
        if state._spectrum.signs.max(initial=-1) == 0:
            stability = "on the edge of stability"
        opening = f"The state {show(state.state, 6)} is {stability} without diffusion"
        if self._growth is None:
            return f"{opening}. Waves on it were not analysed: see the notes."
        wave, sign = self._growth.fastest, self._growth.sign
        if sign <= 0:
            critical = sign == 0 and 0 < wave.wavelength < np.inf
            edge = f" Waves of length {show(wave.wavelength, 4)} are at their threshold." if critical else ""
            return f"{opening}, and no wave grows on it.{edge}"
        kind = f"a wave of length {show(wave.wavelength, 4)}" if wave.k else "the uniform mode"
        if wave.mode:
            kind = f"mode {wave.mode}, {kind}"
        motion = f", oscillating with period {show(2 * np.pi / wave.frequency, 4)}" if wave.frequency else ""
        if wave.speed:
            motion = f", moving along x at velocity {show(wave.speed, 4)}"
        return f"{opening}. Fastest to grow is {kind}, at rate {show(wave.growth, 4)}{motion}."

    def _thresholds(self) -> list[dict[str, Any]]:
        return [
            {
                "parameter": name,
                "type": point.type,
                "at": point.parameters[name],
                "state": show(point.state, 5),
            }
            | {"omega": point.omega, "l1": point.l1, "k": point.k}
            | ({"mode": point.mode} if diagram.length else {})
            for name, diagram in self.diagrams.items()
            for point in diagram
        ]

    def __str__(self) -> str:
        parts = [str(self.equilibria), self._stability()]
        lines = [line for name, diagram in self.diagrams.items() for line in _threshold_lines(name, diagram)]
        parts += ["\n".join(["Thresholds", *lines])] if lines else []
        parts += [str(self.amplitude)] if self.amplitude else []
        if self._trial:
            simulated = show(self._trial.run.simulation.model.parameters, 6)
            lines = [
                f"  {each.theory}: expected {each.expected}; found {each.found}"
                + {True: " (agrees)", False: " (differs)", None: ""}[each.agrees]
                for each in self._trial.predictions
            ]
            parts.append(
                "\n".join([f"Simulation at {simulated}: {self._trial.classification._label()}", *lines])
            )
        return "\n\n".join([*parts, *(f"Note: {note}" for note in self.notes)])

    def __repr__(self) -> str:
        return f"Analysis({self.model.name!r}: {self._stability()})"


def analyse(
    model: Model,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    *,
    length: float | None = None,
    simulate: bool = True,
    progress: Callable[[float], None] | None = None,
) -> Analysis:
    """Equilibria, thresholds, the dispersion relation, amplitude equations, and a simulation to check.

    Args:
        model: The model, at the parameter values of interest.
        ranges: The ranges (low, high) in which to seek thresholds, one parameter at a time. By default, the
            first 12 parameters that are not zero are each scanned within a factor of 4 of their value.
        length: The length of an interval with zero flux, which a model with a mean needs. Without it the
            domain is the plane, or the line if the model is written along x alone.
        simulate: Check the theory by a simulation. If the state is stable, that is run up to 10% past the
            nearest onset of waves.
        progress: A function that is called with the share done, from 0 to 1.

    Returns:
        The `Analysis`, which prints as a summary and has `save(directory)`.
    """
    check_domain(model, length)
    length = None if length is None else positive_length(length)
    dim = dimensions(model, 1 if length else 2)
    for name, span in (ranges or {}).items():
        checked_window(model, {name: span}, length, dim)  # a range of the user's own is their error to see
    found = equilibria(model)
    notes = list(found.notes)
    left_out: dict[str, list[str]] = {}

    @contextlib.contextmanager
    def attempt(part: str) -> Iterator[None]:
        try:
            yield
        except ReplicateError as error:
            left_out.setdefault(str(error), []).append(part)

    advance = progress or (lambda _: None)  # half for the thresholds, and half for the simulation
    scanned = dict(ranges or _ranges_nearby(model, notes))
    diagrams: dict[str, Diagram] = {}
    for count, (name, span) in enumerate(scanned.items(), 1):
        with attempt(f"thresholds in {name}"):
            diagram = bifurcations(model, {name: span}, length=length, dim=dim)
            diagrams[next(iter(diagram.window))] = diagram
            notes += diagram.warnings
        advance(count / len(scanned) / 2)

    state = growth = trial = None
    form: Form | None = None
    with attempt("dispersion relation"):
        state = coexistence(model)
        growth = growth_on(state, length)
    if growth is not None:
        with attempt("amplitude equations"):
            form = _amplitude(_nearest_onset(growth, diagrams), diagrams, dim)
        if simulate:
            with attempt("simulation"):
                trial = try_out(_to_simulate(growth, form), form, lambda done: advance((1 + done) / 2))
                notes += trial.run.warnings
    notes += [f"No {_listed(parts)}: {reason}" for reason, parts in left_out.items()]
    relation = growth.relation if growth else None
    return Analysis(model, found, relation, diagrams, form, tuple(dict.fromkeys(notes)), trial, state, growth)


def _threshold_lines(name: str, diagram: Diagram) -> Iterator[str]:
    """States that lack a species get their own line, lest their thresholds pass for those of coexistence."""
    by_absent: dict[tuple[str, ...], list[str]] = {}
    for point in diagram:
        absent = tuple(species for species, value in point.state.items() if value == 0)
        kind = f"{point.type} (mode {point.mode})" if point.mode else point.type
        by_absent.setdefault(absent, []).append(f"{kind} at {show(point.parameters[name], 6)}")
    for absent, found in sorted(by_absent.items()) or [((), ["none"])]:
        where = f", where {' = '.join(absent)} = 0" if absent else ""
        yield f"  {name} in {show(diagram.window[name], 4)}{where}: {', '.join(found)}"


def _listed(parts: list[str]) -> str:
    """The parts that are left out for one reason: "thresholds in a, b and no simulation"."""
    return " and no ".join(parts).replace(" and no thresholds in", ",")


def _ranges_nearby(model: Model, notes: list[str]) -> dict[str, tuple[float, float]]:
    names = [name for name, value in model.parameters.items() if value][:_MOST_SCANNED]
    if left_out := [name for name in model.parameters if name not in names]:
        notes.append(f"Not scanned for thresholds: {', '.join(left_out)}. Give a range to include one.")
    ends = {name: (model.parameters[name] / _REACH, model.parameters[name] * _REACH) for name in names}
    return {name: (min(pair), max(pair)) for name, pair in ends.items()}


def _nearest_onset(growth: Growth, diagrams: Mapping[str, Diagram]) -> Point:
    """Among points whose state is stable without diffusion, the one of least relative change.

    Those with the same species present come first: at a transcritical point there are none, since the species
    that is about to invade is still absent. Then comes a parameter that leaves the state alone, such as a
    diffusivity, as it does in papers. On an interval, a mode counts only if no other grows already.
    """
    state = growth.relation.equilibrium

    def distance(point: Point) -> tuple[bool, bool, float]:
        old, new = (np.append(each.model.values, each.vector) for each in (state, point))
        change = np.abs(new - old) / np.maximum(np.abs(new) + np.abs(old), 1e-300)
        other_species = not np.array_equal(point.vector == 0, state.vector == 0)
        return (
            other_species,
            not np.allclose(point.vector, state.vector, rtol=1e-9, atol=0),
            float(change.sum()),
        )

    points = [
        point
        for diagram in diagrams.values()
        for type in ("turing", "wave")
        for point in diagram.of(type, stable=True)
    ]
    for point in sorted(points, key=distance):
        if growth.length is None or growth_on(point.equilibrium, growth.length).fastest.mode == point.mode:
            return point
    if not diagrams:
        raise InputError("they need a threshold.")
    raise InputError("the ranges hold no Turing or wave point of an otherwise stable state.")


def _amplitude(point: Point, diagrams: Mapping[str, Diagram], dim: int) -> Form:
    """The normal form, in the relative distance from the threshold unless that lies at zero."""
    ((name, threshold),) = point.parameters.items()
    at_zero = abs(threshold) <= _ROUNDING * np.ptp(diagrams[name].window[name])
    distance: Literal["absolute", "relative"] = "absolute" if at_zero else "relative"
    traits = point.model.equations.traits
    if point.type == "wave" or Trait.DRIFT in traits:
        return wave_amplitudes(point, distance=distance)
    if dim == 2:
        return amplitude_equations(point, distance=distance)
    return stuart_landau(point, distance=distance, order=3 if Trait.DELAY in traits else 5)


def _to_simulate(growth: Growth, form: Form | None) -> Growth:
    if form is None or growth.sign > 0:
        return growth
    # The state may lose its stability in another way, or cease to exist, before the full step. Which sign
    # of μ lies past the threshold depends on the form.
    for mu in np.outer(_PAST_THRESHOLD / 3.0 ** np.arange(4), [1, -1]).ravel():
        beyond = equilibria(form.point.model.moved({form.parameter: float(f"{form.value(mu):.6g}")}))
        state = min(beyond, key=lambda each: np.abs(each.vector - form.point.vector).sum(), default=None)
        with contextlib.suppress(InputError):  # the problem may be ill-posed there
            if state is not None and state.stable and (there := growth_on(state, growth.length)).sign > 0:
                return there
    return growth
