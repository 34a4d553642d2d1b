"""A diagram's points do not depend on units, the spread of rates, the window, or how a model is written."""

import functools
import re
from dataclasses import dataclass, field, replace

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pytest import approx

from replicate import bifurcations
from tests.models.written import written


@dataclass(frozen=True, eq=False)
class Case:
    """A model and a window. `units` holds the factors by which it has been rescaled."""

    reactions: dict
    parameters: dict
    window: dict
    types: str
    diffusion: dict = field(default_factory=dict)
    length: float | None = None
    units: dict = field(default_factory=dict)

    def rewritten(self, name, text):
        def rewrite(entries):
            return {key: re.sub(rf"\b{name}\b", f"({text})", str(entry)) for key, entry in entries.items()}

        return replace(self, reactions=rewrite(self.reactions), diffusion=rewrite(self.diffusion))

    def with_unit(self, name, factor, **changes):
        parameters = changes.pop("parameters", self.parameters) | {f"{name}_unit": factor}
        return replace(self, parameters=parameters, units=self.units | {name: factor}, **changes)

    def rescaled_time(self, factor):
        def faster(entries):
            return {name: f"time_unit*({entry})" for name, entry in entries.items()}

        return self.with_unit(
            "time", factor, reactions=faster(self.reactions), diffusion=faster(self.diffusion)
        )

    def rescaled_space(self, factor):
        diffusion = {name: f"space_unit^2*({entry})" for name, entry in self.diffusion.items()}
        return self.with_unit(
            "space", factor, diffusion=diffusion, length=self.length and self.length * factor
        )

    def rescaled_species(self, factor, which=0):
        name = list(self.reactions)[which]
        case = self.rewritten(name, f"{name}/{name}_unit")
        return case.with_unit(
            name, factor, reactions=case.reactions | {name: f"{name}_unit*({case.reactions[name]})"}
        )

    def rescaled_parameter(self, factor):
        name, (low, high) = next(iter(self.window.items()))
        return self.rewritten(name, f"{name}/{name}_unit").with_unit(
            name,
            factor,
            parameters=self.parameters | {name: self.parameters[name] * factor},
            window=self.window | {name: (low * factor, high * factor)},
        )

    def with_follower(self, rate, diffusion=0):
        """With a species that tracks the first one and feeds nothing back."""
        return replace(
            self,
            reactions=self.reactions | {"follower": f"rate*({next(iter(self.reactions))} - follower)"},
            parameters=self.parameters | {"rate": rate},
            diffusion=self.diffusion | {"follower": diffusion},
        )

    def widened(self, factor):
        return replace(self, window={name: (0, high * factor) for name, (_, high) in self.window.items()})

    def with_literals(self):
        """With each parameter that does not vary written as its number."""
        case = replace(self, parameters={name: self.parameters[name] for name in self.window})
        for name in self.parameters.keys() - self.window.keys():
            case = case.rewritten(name, repr(self.parameters[name]))
        return case

    def diagram(self):
        model = written(self.reactions, self.parameters, diffusion=self.diffusion)
        return bifurcations(model, self.window, length=self.length)

    def points(self, original):
        """Those in the original's window, in its units: (type, mode, sign of l1), and the numbers."""
        unit, found = lambda name: self.units.get(name, 1), []
        for point in self.diagram():
            place = {name: value / unit(name) for name, value in point.parameters.items()}
            if all(low <= place[name] <= high for name, (low, high) in original.window.items()):
                state = [point.state[name] / unit(name) for name in original.reactions]
                wave = [(point.omega or 0) / unit("time"), (point.k or 0) * unit("space")]
                label = (point.type, point.mode or 0, ((point.l1 or 0) > 0) - ((point.l1 or 0) < 0))
                found.append((label, [*place.values(), *state, *wave]))
        return sorted(found, key=lambda entry: (entry[0], [float(f"{x:.4g}") for x in entry[1]]))


BRUSSELATOR = Case(
    {"u": "A - (B + 1)*u + u^2*v", "v": "B*u - u^2*v"},
    {"A": 2, "B": 3, "D": 4},
    {"B": (1, 10)},
    "hopf turing",
    {"u": 1, "v": "D"},
)
GENERALIST = Case(
    {"u": "u*(1 - u) - a*u*v/(h + u)", "v": "e*v*(1 - v) + b*u*v/(h + u)"},
    {"a": 0.2, "b": 0.15, "h": 0.3, "e": 0.11},
    {"h": (0.15, 0.3)},
    "fold hopf transcritical",
)
CATALYTIC = Case(
    {
        "x": "5*(1 - x - y - s)^2 - 2*x^2 - 10*x*y",
        "y": "q*(1 - x - y - s) - 0.1*y - 10*x*y",
        "s": "0.0675*((1 - x - y - s) - k*s)",
    },
    {"q": 1, "k": 0.4},
    {"q": (0.5, 2)},
    "fold hopf",
)
WAVES = Case(
    {"u": "a*(u - 1) - 4*(v - 1) - c*(w - 1)", "v": "(u - 1) - 0.2*(v - 1)", "w": "5*u - 5*w"},
    {"a": 1, "c": 3},
    {"a": (0.5, 3)},
    "hopf wave",
    {"u": 0.1, "v": 0.1, "w": 20},
)
EPIDEMIC = Case(
    {"S": "1 - S - b*S*I", "E": "b*S*I - 2*E - c*E*I", "I": "E - 2*I + c*E*I"},
    {"b": 1, "c": 30},
    {"b": (1, 10)},
    "fold transcritical",
)
CASES = {
    "brusselator": BRUSSELATOR,
    "modes": replace(BRUSSELATOR, length=7.3, types="hopf turing wave"),
    "generalist": GENERALIST,
    "catalytic": CATALYTIC,
    "waves": WAVES,
    "epidemic": EPIDEMIC,
}
PLANES = {
    "brusselator": replace(BRUSSELATOR, window={"B": (1, 10), "D": (1, 10)}, types="turing-hopf"),
    "catalytic": replace(
        CATALYTIC, window={"q": (0.5, 2), "k": (0.1, 1.5)}, types="bautin bogdanov-takens cusp"
    ),
}


# A diagram costs too much to shrink a failure.
FEW = settings(max_examples=2, phases=[Phase.generate])


@functools.cache
def expected(case):
    points = case.points(case)
    assert {label[0] for label, _ in points} == set(case.types.split())
    return [(label, approx(numbers, rel=1e-6, abs=1e-9)) for label, numbers in points]


def check(case, changed):
    assert changed.points(case) == expected(case)
    assert all(branch.finished for branch in changed.diagram().branches)


def powers(low, high):
    """Factors spread evenly over decades, the extremes first."""
    return st.floats(0, 1).map(lambda share: float(f"{10 ** (high + (low - high) * share):.3g}"))


@pytest.mark.parametrize("name", CASES)
@FEW
@given(time=powers(-12, 12), space=powers(-8, 8), species=powers(12, -12), parameter=powers(-12, 12))
def test_units_do_not_matter(name, time, space, species, parameter):
    case = CASES[name]
    check(
        case,
        case.rescaled_time(time)
        .rescaled_space(space)
        .rescaled_species(species)
        .rescaled_parameter(parameter),
    )


@pytest.mark.parametrize("name", CASES)
@FEW
@given(rate=powers(-14, 16))
def test_a_fast_or_slow_species_that_feeds_nothing_back_changes_nothing(name, rate):
    case = CASES[name]
    check(case, case.with_follower(rate, diffusion=0.7 if case.diffusion else 0))


@pytest.mark.parametrize("name", [name for name in CASES if name != "modes"])
@FEW
@given(factor=powers(0, 8))
def test_a_wider_window_keeps_the_points(name, factor):
    check(CASES[name], CASES[name].widened(factor))


@pytest.mark.parametrize("name", CASES)
def test_a_parameter_may_be_written_as_its_number(name):
    check(CASES[name], CASES[name].with_literals())


@pytest.mark.parametrize("name", PLANES)
def test_nor_do_points_in_two_parameters_move(name):
    case = PLANES[name]
    check(case, case.with_follower(1e12).rescaled_time(1e-7).rescaled_species(1e9).with_literals().widened(3))


def test_a_turing_curve_is_followed_through_decades_of_its_wavenumber():
    check(PLANES["brusselator"], PLANES["brusselator"].widened(1000))
