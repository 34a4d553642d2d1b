"""What a paper on a model derives by hand, in one pass."""

import contextlib
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from replicate.display import show
from replicate.dynamics.bifurcations import bifurcations
from replicate.dynamics.diagram import Diagram, Point
from replicate.dynamics.dispersion import Dispersion, dispersion
from replicate.dynamics.equilibria import Equilibria, coexistence, equilibria
from replicate.dynamics.equilibrium import Equilibrium
from replicate.dynamics.local.consistency import growth_sign
from replicate.dynamics.normal_forms.hexagons import AmplitudeEquations, amplitude_equations
from replicate.errors import ComputationError, InputError, ReplicateError
from replicate.model.model import Model
from replicate.model.terms.operator import REACTION_DIFFUSION
from replicate.report.trial import Trial, try_out

_REACH = 4  # a parameter is scanned from a quarter of its value to four times it
_MOST_SCANNED = 12
_PAST_THRESHOLD = 0.1


@dataclass(frozen=True, repr=False, eq=False)
class Analysis:
    """The findings on a model. `notes` say which parts could not be done, and why.

    `dispersion` is that of the coexistence state, `diagrams` has one diagram for each parameter, and
    `amplitude` is at the nearest Turing point of an otherwise stable state.
    """

    model: Model
    equilibria: Equilibria
    dispersion: Dispersion | None
    diagrams: Mapping[str, Diagram]
    amplitude: AmplitudeEquations | None
    notes: tuple[str, ...]
    _trial: Trial | None

    def save(self, directory: str | os.PathLike[str]) -> Path:
        """Write the findings as one page, `index.html`, and return its path."""
        from replicate.report.analysis_page import write_analysis

        drawn = {
            "equilibria": self.equilibria,
            "dispersion": self.dispersion,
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
            "state": self.dispersion.equilibrium.to_dict() if self.dispersion else None,
            "summary": self._stability(),
            "points": [point.to_dict() for diagram in self.diagrams.values() for point in diagram],
            "amplitude": self.amplitude.to_dict() if self.amplitude else None,
            "simulation": self._trial.to_dict() if self._trial else None,
            "notes": list(self.notes),
        }

    def _stability(self) -> str:
        if self.dispersion is None:
            return "There is no equilibrium to analyse."
        state, wave = self.dispersion.equilibrium, self.dispersion.fastest()
        stability = "stable" if state.stable else "not stable"
        if state._spectrum.signs.max() == 0:
            stability = "on the edge of stability"
        opening = f"The state {show(state.state, 6)} is {stability} without diffusion"
        if (sign := growth_sign(self.dispersion)) <= 0:
            critical = sign == 0 and 0 < wave.wavelength < np.inf
            edge = f" Waves of length {show(wave.wavelength, 4)} are at their threshold." if critical else ""
            return f"{opening}, and no wave grows on it.{edge}"
        kind = f"a wave of length {show(wave.wavelength, 4)}" if wave.k else "the uniform mode"
        oscillating = (
            f", oscillating with period {show(2 * np.pi / wave.frequency, 4)}" if wave.frequency else ""
        )
        return f"{opening}. Fastest to grow is {kind}, at rate {show(wave.growth, 4)}{oscillating}."

    def _thresholds(self) -> list[dict[str, Any]]:
        return [
            {
                "parameter": name,
                "type": point.type,
                "at": point.parameters[name],
                "state": show(point.state, 5),
            }
            | {"omega": point.omega, "l1": point.l1, "k": point.k}
            for name, diagram in self.diagrams.items()
            for point in diagram
        ]

    def __str__(self) -> str:
        parts = [str(self.equilibria), self._stability()]
        lines = []
        for name, diagram in self.diagrams.items():
            found = ", ".join(f"{point.type} at {show(point.parameters[name], 6)}" for point in diagram)
            lines.append(f"  {name} in {show(diagram.window[name], 4)}: {found or 'none'}")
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
    simulate: bool = True,
    progress: Callable[[float], None] | None = None,
) -> Analysis:
    """Equilibria, thresholds, the dispersion relation, amplitude equations, and a simulation to check.

    Thresholds are sought in one parameter at a time: in `ranges`, or else in each parameter within a factor
    of 4 of its value. If the state is stable, the simulation is run 10% past the nearest Turing point.
    """
    found = equilibria(model)
    model.require("The analysis", *REACTION_DIFFUSION)
    notes = list(found.notes)

    @contextlib.contextmanager
    def attempt(part: str, forgiven: type[ReplicateError] = ReplicateError) -> Iterator[None]:
        try:
            yield
        except forgiven as error:
            notes.append(f"No {part}: {error}")

    scanned = dict(ranges or _ranges_nearby(model, notes))
    diagrams: dict[str, Diagram] = {}
    for count, (name, span) in enumerate(scanned.items(), 1):
        # A range that the user gave and that cannot be used is their error to see.
        with attempt(f"thresholds in {name}", ComputationError if ranges else ReplicateError):
            diagram = bifurcations(model, {name: span})
            diagrams[next(iter(diagram.window))] = diagram
            notes += diagram.warnings
        if progress:
            progress(count / (len(scanned) + 2))

    relation = form = trial = None
    with attempt("dispersion relation"):
        relation = dispersion(coexistence(model))
    if relation is not None:
        with attempt("amplitude equations"):
            form = amplitude_equations(_nearest_turing_point(relation.equilibrium, diagrams))
        if simulate:
            with attempt("simulation"):
                trial = try_out(_state_to_simulate(relation, form), form)
                notes += trial.run.warnings
    return Analysis(model, found, relation, diagrams, form, tuple(dict.fromkeys(notes)), trial)


def _ranges_nearby(model: Model, notes: list[str]) -> dict[str, tuple[float, float]]:
    names = [name for name, value in model.parameters.items() if value][:_MOST_SCANNED]
    if left_out := [name for name in model.parameters if name not in names]:
        notes.append(f"Not scanned for thresholds: {', '.join(left_out)}. Give a range to include one.")
    ends = {name: (model.parameters[name] / _REACH, model.parameters[name] * _REACH) for name in names}
    return {name: (min(pair), max(pair)) for name, pair in ends.items()}


def _nearest_turing_point(state: Equilibrium, diagrams: Mapping[str, Diagram]) -> Point:
    """Among points whose state is stable without diffusion, the one of least relative change.

    Those with the same species present come first: at a transcritical point there are none, since the species
    that is about to invade is still absent. Then comes a parameter that leaves the state alone, such as a
    diffusivity, as it does in papers.
    """

    def distance(point: Point) -> tuple[bool, bool, float]:
        old, new = (np.append(each.model.values, each.vector) for each in (state, point))
        change = np.abs(new - old) / np.maximum(np.abs(new) + np.abs(old), 1e-300)
        other_species = not np.array_equal(point.vector == 0, state.vector == 0)
        return (
            other_species,
            not np.allclose(point.vector, state.vector, rtol=1e-9, atol=0),
            float(change.sum()),
        )

    points = [point for diagram in diagrams.values() for point in diagram.of("turing", stable=True)]
    if not points:
        raise InputError("the ranges hold no Turing point of an otherwise stable state.")
    return min(points, key=distance)


def _state_to_simulate(relation: Dispersion, form: AmplitudeEquations | None) -> Equilibrium:
    if form is None or growth_sign(relation) > 0:
        return relation.equilibrium
    # The state may lose its stability in another way, or cease to exist, before the full step.
    for mu in _PAST_THRESHOLD / 3.0 ** np.arange(4):
        beyond = equilibria(form.point.model.moved({form.parameter: float(f"{form.value(mu):.6g}")}))
        state = min(beyond, key=lambda each: np.abs(each.vector - form.point.vector).sum(), default=None)
        if state is not None and state.stable and growth_sign(dispersion(state)) > 0:
            return state
    return relation.equilibrium
