"""What programs can rely on, listed from the running code: Python names, flags and JSON keys.

`python -m tests.interface FOLDER` writes the listings with which a release is frozen.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

import typer

import replicate
from replicate.cli.app import _app, main

MODELS = Path(__file__).parent / "models"
# Users build these. The other classes are results, so their constructors are not public.
BUILT = {
    *("Draws", "Equilibrium", "Erratum", "Figure", "NotReproduced"),
    *("Panel", "Paper", "Simulation", "Stages", "Tolerance", "Unverifiable"),
}
# These classes also have members that serve only the core.
ONLY = {"Model": {"at", "moved", "name", "parameters", "rates", "species", "text"}}
_KINDS = {str: "text", bool: "true or false", int: "a number", float: "a number"}
# In order, in one folder that holds the Brusselator as model.toml, and a stored paper.
COMMANDS = [
    "new mine",
    "list",
    "list paper",
    "run paper --no-cache --workers 1",
    "audit paper --workers 1 -k trace",
    "equilibria model.toml",
    "bifurcations model.toml --vary B=3:5.5 --cycles",
    "bifurcations model.toml --vary B=3:5.5 --vary D=3:5",
    "bifurcations model.toml --vary B=3:4.2 --length 3 --patterns",
    "amplitude model.toml --vary B=3:4.5",
    "amplitude model.toml --vary B=3:4.5 --length 3",
    "amplitude model.toml --vary B=3:5.5 --vary D=2:4 --length 3",
    "analyse model.toml --vary B=3:5.5 --no-simulation --out analysis",
    "simulate model.toml --set B=4.4 --size 16 --dx 0.4 --time 300 --out run.nc",
    "classify run.nc",
    "sweep model.toml --vary B=3:4.4:2 --size 16 --dx 0.4 --time 200 --workers 0 --out map",
]


def python_names():
    """A line for each public name, member and flag, with the signature of whatever can be called."""
    for name in replicate.__all__:
        value = getattr(replicate, name)
        yield name + (_signature(value) if name in BUILT or not inspect.isclass(value) else "")
        if inspect.isclass(value):
            yield from _members(name, value)
    for name, sample in samples().items():
        yield from _members(name, type(sample), vars(sample) if hasattr(sample, "__dict__") else ())
    for name, command in typer.main.get_command(_app()).commands.items():
        flags = [flag for option in command.params for flag in (*option.opts, *option.secondary_opts)]
        yield from (f"replicate {name} {flag}" for flag in flags if flag.startswith("-"))


def json_keys(folder):
    """A line for each place in each command's JSON, with the type of value that it holds."""
    shutil.copy(MODELS / "brusselator.toml", folder / "model.toml")
    shutil.copytree(MODELS.parent / "stored" / "v1" / "paper", folder / "paper")
    for command in COMMANDS:
        with (
            contextlib.chdir(folder),
            contextlib.redirect_stdout(io.StringIO()) as printed,
            contextlib.suppress(SystemExit),
        ):
            main([*shlex.split(command), "--json"])
        yield from (f"{command}: {place}" for place in _places(json.loads(printed.getvalue()), ""))


def samples():
    """Objects whose classes users reach only through results, or whose attributes are set one by one."""
    model = replicate.load_model(MODELS / "brusselator.toml")
    relation = replicate.dispersion(replicate.coexistence(model))
    simulation = replicate.Simulation(model, size=4, dx=1, time=1)
    frame = next(iter(simulation.stream()))
    plane = replicate.normal_form(model, {"B": (3, 5.5), "D": (2, 4)}, length=3)
    sector = plane.regions[0]
    return {
        "Paper": replicate.Paper("sample", model=MODELS / "brusselator.toml"),
        "Simulation": simulation,
        "Wave": relation.fastest(),
        "Modes": relation.modes(3),
        "Frame": frame,
        "Series": frame.series,
        "Sector": sector,
        "Solution": replicate.normal_form(model, B=(3, 4.5)).solutions(4.1)[0],
    }


def _signature(function):
    found = inspect.signature(function).parameters.values()
    public = [each for each in found if each.name != "self" and not each.name.startswith("_")]
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in public]))


def members(name, kind, attributes=()):
    """The names of a class's public fields, properties and methods."""
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    own = [each for base in kind.__mro__ if base.__module__.startswith("replicate") for each in vars(base)]
    return {
        each for each in (*fields, *own, *attributes) if each[0] != "_" and each in ONLY.get(name, [each])
    }


def _members(name, kind, attributes=()):
    for member in members(name, kind, attributes):
        value = inspect.getattr_static(kind, member, None)
        callable_member = inspect.isfunction(value) or isinstance(value, classmethod)
        yield f"{name}.{member}" + (_signature(getattr(kind, member)) if callable_member else "")


def _places(value, path):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from _places(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _places(item, f"{path}[]")
    elif value is not None:
        yield f"{path} is {_KINDS[type(value)]}"


if __name__ == "__main__":
    target = Path(sys.argv[1])
    with tempfile.TemporaryDirectory() as scratch:
        listings = {"api.txt": set(python_names()), "json_keys.txt": set(json_keys(Path(scratch)))}
    for file, lines in listings.items():
        (target / file).write_text("\n".join(sorted(lines)) + "\n", encoding="utf-8")
