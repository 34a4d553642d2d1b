"""Section 4: Table 1 and Figure 9, on the competition g among predators."""

from math import pi

from replicate import Erratum, Figure, Model, NotReproduced, Simulation, dispersion

from .paper import paper, states
from .regions import inside
from .simulations import CENTRE, SCHEME, VARIATIONS, histories, long_time_dynamics, started, table

ROWS = {
    (0.005,): (1, "a quasi-periodic solution"),
    (0.01, 0.015, 0.02, 0.025): (1, "a pair of spatial solutions"),
    (0.03, 0.04, 0.05, 0.06): (3, "a pair of coexistence equilibria"),
    (0.065, 0.07, 0.08, 0.1, 0.5): (1, "a coexistence equilibrium"),
}
HIDDEN = (
    "Both states are stable without diffusion, but cos x grows on the lower one. A flat start, like that of "
    "Figure 9(b), cannot show this."
)


def competing(g: float) -> Model:
    """The model of Table 1."""
    return inside("D6").at(g=g)


@paper.table("Table 1", printed=table("g", "number", {gs: row[0] for gs, row in ROWS.items()}))
def table_1_states(g: float) -> dict[str, int]:
    """The number of coexistence states."""
    return {"number": len(states(competing(g)).positive)}


def dynamics(g: float, waves: tuple[float, ...] = (0.05, -0.05)) -> dict[str, str]:
    """How runs end that start round the captions' state, and round each of several stable ones."""
    model = competing(g)
    stable = [(state["u"], state["v"]) for state in states(model).positive if state.stable]
    time = 1e5 if g == 0.01 else 2e4  # g = 0.01 is close to onset
    levels = [CENTRE, *stable] if len(stable) > 1 else [CENTRE]
    return {
        "dynamics": long_time_dynamics(*(started(model, at, wave, time) for at in levels for wave in waves))
    }


@paper.table(
    "Table 1",
    printed=table("g", "dynamics", {gs: row[1] for gs, row in ROWS.items()}),
    expect=[
        NotReproduced(
            table("g", "dynamics", {(0.005,): "a periodic solution"}),
            remark="The runs end in a uniform relaxation cycle of period 360.4, which is stable against "
            "every mode. The prey falls to 5e-6 in each turn, so a coarse step could make it look irregular.",
            impact="Weak competition gives a plain cycle, and no quasi-periodic motion was found.",
        ),
        Erratum(
            table(
                "g",
                "dynamics",
                {
                    (0.03,): "a coexistence equilibrium and a pair of spatial solutions",
                    (0.04, 0.05, 0.06): "a coexistence equilibrium",
                },
            ),
            cause=HIDDEN,
            slip=lambda g: dynamics(g, waves=(0,)),
            impact="With diffusion, only the upper coexistence state is stable for g from 0.03 to 0.06. At "
            "0.03 it coexists with a pair of steady fronts.",
        ),
    ],
    assumes=[
        "No starts are printed. Taken: the two of Figure 8, and where the kinetics have several stable "
        "states, the same waves on each.",
        SCHEME,
    ],
    full=True,
)
def table_1_dynamics(g: float) -> dict[str, str]:
    """The long-time dynamics."""
    return dynamics(g)


@paper.claim(
    "Figure 9",
    printed=2,
    expect=Erratum(
        1,
        cause=HIDDEN,
        slip=lambda: sum(state.stable for state in states(competing(0.04)).positive),
        impact="Figure 9 does not show bistability of (2.1): the state of 9(b) is Turing unstable, with a "
        "growth rate of 0.0061, and a slight wave carries it to the state of 9(a).",
    ),
    assumes="The caption's several stable states are the pair of Table 1.",
)
def stable_states() -> int:
    """The number of coexistence states that are stable, with diffusion, at g = 0.04."""
    return sum(dispersion(state).modes(pi).fastest().growth < 0 for state in states(competing(0.04)).positive)


@paper.pattern("Figure 9(a)", printed="uniform", assumes=SCHEME, variations=VARIATIONS, full=True)
def upper_state() -> Simulation:
    """At g = 0.04 the wavy start ends in a uniform state."""
    return started(competing(0.04), CENTRE, 0.05, 3000)


def flat_start() -> Simulation:
    """The start of Figure 9(b)."""
    return started(competing(0.04), CENTRE, 0, 3000)


@paper.claim("Figure 9", printed="a pair of coexistence equilibria", assumes=SCHEME, full=True)
def two_starts_two_states() -> str:
    """The two printed starts end in different states, as long as the flat one stays exactly flat."""
    return long_time_dynamics(upper_state(), flat_start())


@paper.figure("Figure 9", assumes=SCHEME, full=True)
def figure_9() -> Figure:
    """At g = 0.04 the wavy start reaches the upper state. The flat one stays on the unstable lower one."""
    top, bottom = (paper.run(each().replace(frames=301)) for each in (upper_state, flat_start))
    whole = (0, 1500)
    return Figure(
        *histories(top, whole, title="wavy start"), *histories(bottom, whole, title="flat start"), columns=2
    )
