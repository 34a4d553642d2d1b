"""The public API may grow, but what is listed in stored/public_api.txt never changes or goes away."""

import dataclasses
import inspect
import re
from pathlib import Path

import typer

import replicate
from replicate.cli.app import _app

PINNED = Path(__file__).parent / "stored" / "public_api.txt"
# Users build these. The other classes are results, so their constructors are not public.
BUILT = {
    "Draws",
    "Equilibrium",
    "Erratum",
    "Figure",
    "NotReproduced",
    "Panel",
    "Paper",
    "Simulation",
    "Stages",
    "Tolerance",
}
# These classes also have members that serve only the core.
ONLY = {"Model": {"at", "moved", "name", "parameters", "rates", "species", "text"}}


def signature(function):
    found = inspect.signature(function).parameters.values()
    public = [each for each in found if each.name != "self" and not each.name.startswith("_")]
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in public]))


def members(name, kind):
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    own = [each for base in kind.__mro__ if base.__module__.startswith("replicate") for each in vars(base)]
    for member in sorted({*fields, *own}):
        if not member.startswith("_") and member in ONLY.get(name, [member]):
            value = inspect.getattr_static(kind, member, None)
            callable_member = inspect.isfunction(value) or isinstance(value, classmethod)
            yield f"{name}.{member}" + (signature(getattr(kind, member)) if callable_member else "")


def listing():
    for name in replicate.__all__:
        value = getattr(replicate, name)
        yield name + (signature(value) if name in BUILT or not inspect.isclass(value) else "")
        if inspect.isclass(value):
            yield from members(name, value)
    for name, command in typer.main.get_command(_app()).commands.items():
        flags = [flag for option in command.params for flag in (*option.opts, *option.secondary_opts)]
        yield from (f"replicate {name} {flag}" for flag in flags if flag.startswith("-"))


def test_the_api_is_the_pinned_one():
    assert sorted(listing()) == PINNED.read_text(encoding="utf-8").splitlines()


def test_every_public_name_is_in_the_manual_and_has_a_docstring():
    manual = (PINNED.parents[2] / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in replicate.__all__ if not re.search(rf"`{name}\b", manual)] == []
    assert [name for name in replicate.__all__ if not getattr(replicate, name).__doc__] == []
