"""Camara, Haque and Mokrani: ratio-dependent predation, with competition among the predators.

The paper calls the prey-only state E1 and the coexistence state E2. Here k is the carrying capacity, d a
death rate and e a conversion rate.
"""

import math

from replicate import Equilibrium, Model, Paper, Simulation, dispersion, equilibria

paper = Paper(
    "camara2016",
    title="Pattern formation in a diffusive ratio-dependent predator-prey model of interacting populations",
    authors="Camara, Haque, Mokrani",
    version="manuscript",
)

# Set (4), with the r, m and diffusivities of Figure 6.
base = paper.model.at(h=0.0063, k=16, a=1.453, e=0.32, d=0.187, r=2.05311579, m=2.67, Du=0.02, Dv=0.055)
# Equal diffusivities leave only the bifurcations of the kinetics.
temporal = base.at(Du=0.82, Dv=0.82)
FIGURE_2 = {"A": temporal.at(m=3.495, r=2.71807), "B": temporal.at(m=3.495, r=2.785)}

START = (
    "No scheme, grid or end time is printed. The start is (6), with normal noise of the same variance in "
    "place of the uniform noise."
)
# Below this a growth rate is the zero eigenvalue of a bifurcation, up to the accuracy of its location.
NEUTRAL = 1e-8


# Theorem 2 and Figure 4 both rest on this.
NO_TRANSCRITICAL = paper.finding(
    "no-turing-transcritical",
    "The Turing-transcritical bifurcation of the abstract and Figure 4 does not occur: no state of the model "
    "meets the conditions that Theorem 2 gives for it.",
    grade="conclusion",
    cause="The one transcritical point is E1 at m = ad/e. There ζ11 = −r and ζ22 = 0, so Dv ζ11 + Du ζ22 is "
    "negative. At a coexistence state that meets the other conditions, V·F_λ is not zero for any parameter.",
)


def e2(model: Model) -> Equilibrium:
    """The coexistence state. Where there are two, the one with fewer prey is a saddle."""
    return equilibria(model).positive[-1]


def turing_mode_grows(state: Equilibrium) -> bool:
    """Whether the fastest perturbation is a growing, stationary wave of finite length."""
    wave = dispersion(state).fastest()
    return wave.growth > NEUTRAL and wave.k > 0 and wave.frequency == 0


def near_e2(model: Model, *, cells: int, dx: float, time: float) -> Simulation:
    """A square with zero flux, started at E2 with the variance of (6) on the predator."""
    noise = {"v": 0.05 / math.sqrt(12)}
    return Simulation(model, size=(cells, cells), dx=dx, time=time, initial=e2(model), noise=noise, frames=21)
