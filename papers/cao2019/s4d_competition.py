"""Section 4: Table 1 and Figure 9, on the competition g among predators."""

from math import pi

from replicate import Erratum, Figure, Model, NotReproduced, Simulation, dispersion, equilibria

from .paper import paper
from .regions import inside
from .simulations import CENTRE, SCHEME, VARIATIONS, histories, long_time_dynamics, started

TABLE_1 = {
    0.005: {"number": 1, "dynamics": "a quasi-periodic solution"},
    (0.01, 0.015, 0.02, 0.025): {"number": 1, "dynamics": "a pair of spatial solutions"},
    (0.03, 0.04, 0.05, 0.06): {"number": 3, "dynamics": "a pair of coexistence equilibria"},
    (0.065, 0.07, 0.08, 0.1, 0.5): {"number": 1, "dynamics": "a coexistence equilibrium"},
}
WITH_WAVES = {
    0.03: {"dynamics": "a coexistence equilibrium and a pair of spatial solutions"},
    (0.04, 0.05, 0.06): {"dynamics": "a coexistence equilibrium"},
}
LOWER_STATE = paper.finding(
    "lower-state-turing-unstable",
    "Table 1 and Figure 9 report two lasting coexistence states for competition g from 0.03 to 0.06, but "
    "the lower one is Turing unstable.",
    grade="conclusion",
    cause="Both states are stable without diffusion, but cos x grows on the lower one. A flat start, like "
    "that of Figure 9(b), cannot show this.",
)
PLAIN_CYCLE = paper.finding(
    "quasi-periodic-not-found",
    "At weak competition, g = 0.005, we find a plain uniform cycle where Table 1 reports quasi-periodic "
    "motion.",
    grade="conclusion",
    doubt="not found in our simulations",
)


def competing(g: float) -> Model:
    """The model of Table 1."""
    return inside("D6").at(g=g)


@paper.table("Table 1", printed=TABLE_1, heading="g", columns=["number"])
def table_1_states(g: float) -> dict[str, int]:
    """The number of coexistence states."""
    return {"number": len(equilibria(competing(g)).positive)}


def dynamics(g: float, waves: tuple[float, ...] = (0.05, -0.05)) -> dict[str, str]:
    """How runs end that start round the captions' state, and round each of several stable ones."""
    model = competing(g)
    stable = [(state["u"], state["v"]) for state in equilibria(model).positive if state.stable]
    time = 1e5 if g == 0.01 else 2e4  # g = 0.01 is close to onset
    levels = [CENTRE, *stable] if len(stable) > 1 else [CENTRE]
    return {
        "dynamics": long_time_dynamics(*(started(model, at, wave, time) for at in levels for wave in waves))
    }


@paper.table(
    "Table 1",
    printed=TABLE_1,
    heading="g",
    columns=["dynamics"],
    says="In the long run there is quasi-periodic motion at g = 0.005, a pair of steady patterns from 0.01 "
    "to 0.025, a pair of coexistence states from 0.03 to 0.06, and one such state from 0.065 to 0.5.",
    expect=[
        NotReproduced(
            {0.005: {"dynamics": "a periodic solution"}},
            finding=PLAIN_CYCLE,
            finds="At g = 0.005 our runs end in a uniform cycle of period 360.4, which is stable against "
            "waves.",
            remark="The paper gives no start or scheme, and another start may lead elsewhere. The prey falls "
            "to 5e-6 in each turn, so a coarse step could also make this cycle look irregular.",
            impact="The paper's only case of quasi-periodic motion is not confirmed.",
        ),
        Erratum(
            WITH_WAVES,
            finding=LOWER_STATE,
            finds="For g from 0.03 to 0.06 a wave carries runs away from the lower state. They end in the "
            "upper one, or at g = 0.03 in a steady front.",
            cause="Table 1 prints no starts. But the text calls this row's pair stable at g = 0.04, so it "
            "should outlast a slight wave.",
            slip=lambda g: dynamics(g, waves=(0,)),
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
    says="At g = 0.04 the system with diffusion has several stable coexistence states, the pair of Table 1.",
    expect=Erratum(
        1,
        finding=LOWER_STATE,
        finds="Only the upper state is stable. On the lower one, cos x grows at the rate 0.0061.",
        slip=lambda: sum(state.stable for state in equilibria(competing(0.04)).positive),
        impact="Figure 9 does not show bistability of (2.1): a slight wave carries the state of 9(b) to that "
        "of 9(a).",
    ),
)
def stable_states() -> int:
    """The number of coexistence states that are stable, with diffusion, at g = 0.04."""
    return sum(not dispersion(state).modes(pi).unstable for state in equilibria(competing(0.04)).positive)


@paper.pattern(
    "Figure 9(a)",
    printed="uniform",
    assumes=SCHEME,
    variations=VARIATIONS,
    full=True,
    says="At g = 0.04 the start with 0.05 cos x ends in a coexistence state.",
)
def upper_state() -> Simulation:
    """At g = 0.04 the wavy start ends in a uniform state."""
    return started(competing(0.04), CENTRE, 0.05, 3000)


def flat_start() -> Simulation:
    """The start of Figure 9(b)."""
    return started(competing(0.04), CENTRE, 0, 3000)


@paper.claim(
    "Figure 9",
    printed="a pair of coexistence equilibria",
    assumes=SCHEME,
    full=True,
    says="At g = 0.04 the wavy start and the flat one end in different coexistence states.",
)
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
