"""Models that tests share: this folder's files, the examples by name, the papers' by id, and typed ones."""

import math
from pathlib import Path

from replicate import Equilibrium, load_model, parse_model
from replicate.model.examples import example

HERE = Path(__file__).parent


def path(name):
    own = HERE / f"{name}.toml"
    return own if own.exists() else example(name) or HERE.parents[1] / "papers" / name / "model.toml"


def load(name):
    return load_model(path(name))


def typed(parameters=None, more="", **equations):
    lines = ["[parameters]", *(f"{name} = {value!r}" for name, value in (parameters or {}).items())]
    lines += [f"[species.{name}]\nequation = '{text}'" for name, text in equations.items()]
    return parse_model("\n".join([*lines, more]))


def klausmeier(rain, d=500.0):
    return typed({"A": rain, "d": d}, u="lap(u) + w*u^2 - 0.45*u", w="d*lap(w) + 182.5*dx(w) + A - w - w*u^2")


def vegetated(model):
    rain = model.parameters["A"]
    u = (rain + math.sqrt(rain**2 - 4 * 0.45**2)) / 0.9
    return Equilibrium(model, [u, 0.45 / u])
