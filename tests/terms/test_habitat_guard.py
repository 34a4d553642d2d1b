"""The guard's table for uneven habitats and for the third axis: agreement, or a refusal by name."""

import numpy as np
import pytest

import replicate
from replicate import Equilibrium, InputError, Simulation
from replicate.simulate import backend
from tests.terms import test_guard
from tests.terms.habitats import CELLS, EVEN, HABITATS, LENGTH
from tests.terms.reference import A

RANGE = {"B": (2, 4.6)}


def state(model):
    return Equilibrium(model, [A, 3 / A])


REFUSING = {
    "equilibria": replicate.equilibria,
    "coexistence": replicate.coexistence,
    "dispersion": lambda model: replicate.dispersion(state(model)).fastest(),
    "spreading_speed": lambda model: replicate.spreading_speed(state(model)),
    "separatrices": lambda model: replicate.separatrices(state(model)),
    "prove": lambda model: replicate.prove(model, "trace < 0"),
    "bifurcations": lambda model: replicate.bifurcations(model, RANGE),
    "normal_form": lambda model: replicate.normal_form(model, RANGE),
    "normal_form on an interval": lambda model: replicate.normal_form(model, RANGE, length=LENGTH),
    "pattern_branches": lambda model: replicate.pattern_branches(model, RANGE, length=LENGTH),
    "trajectory": lambda model: replicate.trajectory(model, [1, 1], 2),
    "region": replicate.region,
    "analyse": lambda model: replicate.analyse(model, RANGE, simulate=False),
    "spectral": lambda model: Simulation(model, size=(2, 2, 2), dx=1, time=1, method="etdrk4"),
}
# These take a threshold of a uniform state, which only `bifurcations` gives.
OF_A_POINT = {"amplitude_equations", "stuart_landau", "turing_hopf", "wave_amplitudes"}
SIMULATING = {"Simulation", "write_run", "run_sweep", "classify", "settled", "lyapunov_exponent"}


def settings(habitat, cells=CELLS):
    return {"size": cells if habitat.axis == "x" else (1, 1, cells), "dx": LENGTH / cells}


@pytest.mark.parametrize("entry", REFUSING)
@pytest.mark.parametrize("name", HABITATS)
def test_refusal(name, entry):
    cause = HABITATS[name].name
    with pytest.raises(InputError, match=f"{cause}|Give --length" if entry == "bifurcations" else cause):
        REFUSING[entry](HABITATS[name].model())


@pytest.mark.parametrize(
    ("name", "method"),
    [*((name, "rkc" if name == "time" else "rk45") for name in HABITATS), ("value in time", "rodas")],
)
def test_a_run_file_agrees_to_a_small_part_of_what_the_habitat_does(name, method, tmp_path):
    habitat = HABITATS[name]
    with backend.plain_only():
        simulation = Simulation(
            habitat.model(), time=0.3, method=method, frames=2, samples=1, **settings(habitat)
        )
        final = replicate.write_run(simulation, tmp_path / "run.nc").fields[-1].reshape(2, -1)
    expected = habitat.evolved(0.3)
    assert np.abs(final - expected).max() < 0.03 * np.abs(EVEN.evolved(0.3) - expected).max()


@pytest.mark.parametrize("name", ["reaction in place", "Robin"])
def test_a_sweep_settles_on_the_uneven_steady_state(name):
    habitat = HABITATS[name]
    with backend.plain_only():
        sweep = replicate.run_sweep(
            habitat.model(), {"B": [1]}, time=20, samples=50, workers=0, **settings(habitat, 12)
        )
    assert sweep.patterns.item() not in ("uniform", "failed")
    assert sweep.to_xarray()["mean"].values.ravel() == pytest.approx(
        habitat.evolved(20, 1).mean(axis=1), rel=0.01
    )


@pytest.mark.parametrize("name", ["reaction in place", "Robin", "time", "value in time", "depth"])
def test_steady_states_on_an_interval(name):
    habitat = HABITATS[name]
    if "time" in name or name == "depth":
        with pytest.raises(InputError, match=habitat.name):
            replicate.bifurcations(habitat.model(), B=(1, 1.1), length=LENGTH)
        return
    (branch,) = replicate.bifurcations(habitat.model(), B=(1, 1.1), length=LENGTH).branches
    profile = branch.profiles[0]((np.arange(CELLS) + 0.5) * LENGTH / CELLS)
    expected = habitat.evolved(30, branch.parameters["B"][0])
    assert np.array(list(profile.values())) == pytest.approx(expected, rel=2e-3)


def test_every_column_of_the_guard_is_here():
    columns = {name for _, names in test_guard.CHECKS.values() for name in names}
    assert columns - {"audit_claims"} <= {*REFUSING, *OF_A_POINT, *SIMULATING}
