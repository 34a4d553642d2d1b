"""The models that tests share: the files in this folder, the examples by name, and the papers' by id."""

from pathlib import Path

from replicate import load_model
from replicate.model.examples import example

HERE = Path(__file__).parent


def path(name):
    own = HERE / f"{name}.toml"
    return own if own.exists() else example(name) or HERE.parents[1] / "papers" / name / "model.toml"


def load(name):
    return load_model(path(name))
