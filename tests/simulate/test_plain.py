"""The plain stepper: against the generated stencil, on a new kind of operator, and as the fallback."""

import dataclasses
import json
import re
import subprocess
import sys

import numpy as np
import pytest
import sympy

from replicate import ComputationError, Simulation, parse_model
from replicate.model.terms.laplacian import Laplacian
from replicate.model.terms.operator import Operator, Q, Term, Trait
from replicate.simulate.backend import backend_for, plain_only
from replicate.simulate.methods.table import METHODS
from tests.models import load
from tests.simulate.twin import model_of, twin


def both(simulation):
    assert backend_for(simulation.model).compiled
    with plain_only():
        plain = simulation.run()
    return plain, simulation.run()


@pytest.mark.parametrize("dt", [0.01, None])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_takes_the_stencils_steps(method, dt):
    settings = {"size": (5, 6), "dx": 1, "time": 0.5, "noise": 0.05, "frames": 2, "samples": 5}
    plain, compiled = both(Simulation(load("zhang2017"), method=method, dt=dt, **settings))
    assert (plain.steps, plain.method) == (compiled.steps, compiled.method)
    np.testing.assert_allclose(plain.fields, compiled.fields, rtol=1e-9)
    for name in ("mean", "sd", "min", "max", "probes"):
        np.testing.assert_allclose(getattr(plain.series, name), getattr(compiled.series, name), rtol=1e-8)


@pytest.mark.parametrize("boundary", ["neumann", "periodic"])
@pytest.mark.parametrize("size", [(1,), (23,), (9, 1), (11, 18)])
@pytest.mark.parametrize(
    ("kernel", "width"), [("gaussian", 3), ("tophat", 2.2), ("tophat", 19), ("exponential", 2)]
)
def test_kernels_match_the_stencil(kernel, width, size, boundary, rng):
    model = model_of(u=("u*(1 - w)", 1), v=("w - v", 0), average=("v", kernel, width))
    start = rng.uniform(0.5, 1.5, (2, *size))
    plain, compiled = both(
        Simulation(model, size=size, dx=1.3, time=0.03, dt=0.01, initial=start, boundary=boundary)
    )
    np.testing.assert_allclose(plain.fields, compiled.fields, rtol=1e-12)


def test_every_function_matches_the_twin(rng):
    model = model_of(
        a=("exp(-b) - a*log(1 + c) + sqrt(c)/(1 + b^2)^2", 1),
        b=("sin(a)*cos(c) - tanh(b) + atan(a) - tan(c/5) + max(a, b) - abs(a - 1)", 0),
        c=("-sinh(c/3) - cosh(b/3)/a^1.5 + 2^b/9", 0.3),
    )
    start = rng.uniform(0.5, 1.5, (3, 5, 11))
    simulation = Simulation(model, size=(5, 11), dx=1, time=0.1, dt=0.01, method="heun", initial=start)
    with plain_only():
        np.testing.assert_allclose(simulation.run().fields[-1], twin(simulation), rtol=1e-12)


def test_the_edge_of_a_front_and_empty_cells_match_the_stencil():
    model = model_of(u=("u*(1 - u) - u*v/(u + v)", 1), v=("u*v/(u + v) - v", 1))
    plain, compiled = both(
        Simulation(model, size=300, dx=1, time=5, initial=lambda x: [x < 3, x < 1], frames=2, samples=1)
    )
    assert 0 < plain.final["u"][120] < 1e-100
    np.testing.assert_allclose(plain.fields[-1, :, :120], compiled.fields[-1, :, :120], rtol=1e-6)


@pytest.mark.parametrize("method", ["auto", "euler", "etdrk2"])
def test_a_singularity_is_reported(method):
    with plain_only(), pytest.raises(ComputationError, match=r"v blew up at t=(1|0\.99)"):
        Simulation(model_of(v=("v^2", 1)), size=2, dx=1, time=2, initial=1, method=method, samples=1).run()


class Biharmonic(Operator):
    """A kind that the product does not have, known only by its symbol."""

    name, trait, order = "bilap", Trait.FLUX, 4

    @classmethod
    def symbol(cls, dim):
        return Q**2


def test_a_flux_follows_barenblatts_solution():
    def exact(x, time):
        return np.maximum(time ** (-1 / 3) - x**2 / (6 * time), 0)

    model = parse_model('species.u.equation = "div(u*grad(u))"')
    run = Simulation(
        model, size=80, dx=0.05, time=1, initial=lambda x: exact(x, 1), frames=2, samples=1
    ).run()
    np.testing.assert_allclose(run.final["u"], exact(*run.simulation.coordinates, 2), atol=0.01)
    assert run.fields[-1].sum() == pytest.approx(run.fields[0].sum(), rel=1e-12)


@pytest.mark.parametrize("nested", [False, True])
def test_a_new_operator_needs_no_new_code(nested):
    """u' = −Δ²(2u), whose cosine modes decay at 2q² with q from the 3-point Laplacian."""
    model = model_of(u=("0", 0), signed=True)
    (u,), (w0, w1) = model.equations.state, sympy.symbols("w:2", real=True)
    terms = (
        (Term(w0, Laplacian(), 2 * u), Term(w1, Laplacian(), w0))
        if nested
        else (Term(w0, Biharmonic(), 2 * u),)
    )
    equations = dataclasses.replace(model.equations, reactions=(-terms[-1].output,), held=terms)
    model = dataclasses.replace(model, equations=equations)
    run = Simulation(model, size=32, dx=np.pi / 32, time=0.5, initial=np.cos, frames=2, samples=1).run()
    q = (64 / np.pi * np.sin(np.pi / 64)) ** 2
    np.testing.assert_allclose(run.final["u"], np.exp(-(q**2)) * run.fields[0, 0], atol=1e-4)
    assert run.steps < 300
    assert any("plain stepper" in warning for warning in run.warnings) != nested


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ("import os; os.environ['NUMBA_DISABLE_JIT'] = '1'", "NUMBA_DISABLE_JIT is set"),
        ("import sys; sys.modules['numba'] = None", "numba cannot be used"),
        ("import numba.core.ccallback as internals; del internals.CFunc", "could not compile.*CFunc"),
    ],
    ids=["turned off", "not importable", "changed"],
)
def test_without_a_compiler_a_run_is_right_and_warns(damage, cause):
    code = f"""{damage}
import json
from replicate import Simulation, parse_model
model = parse_model('species.u = {{ reaction = "u*(1 - u)", diffusion = 1 }}')
base = Simulation(model, size=4, dx=1, time=2, initial=0.1, frames=2, samples=1)
runs = base.run(), base.replace(method="etdrk4").run()
print(json.dumps([run.to_dict() for run in runs]))"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert done.stderr.count("plain NumPy") == 1, done.stderr
    for run in json.loads(done.stdout):
        assert run["mean"]["u"] == pytest.approx(1 / (1 + 9 * np.exp(-2)), rel=1e-6)
        assert re.search(cause, *run["warnings"])
