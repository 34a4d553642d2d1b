"""The API reference is made from docstrings, so each must fit the code that it describes."""

import dataclasses
import functools
import inspect
import re

import pytest

import replicate
from tests import interface


def entries(doc, section):
    """The names that a Google-style section describes."""
    body = re.search(rf"^{section}:\n((?: {{4}}.*\n?)+)", doc, re.MULTILINE)
    return re.findall(r"^ {4}\**(\w+): \S", body[1], re.MULTILINE) if body else []


def mismatches(doc, section, names):
    described = entries(doc, section)
    yield from (f"{section} lacks {name}" for name in names if name not in described)
    yield from (f"{section} has no such name as {name}" for name in described if name not in names)


def arguments(function):
    return [name for name in inspect.signature(function).parameters if name != "self" and name[0] != "_"]


def faults(function):
    """The summary alone may describe the result of a function that takes nothing."""
    if not (doc := inspect.getdoc(function)):
        return ["no docstring"]
    found = list(mismatches(doc, "Args", names := arguments(function)))
    gives = inspect.signature(function).return_annotation is not None
    if names and gives and not re.search(r"^Returns:\n {4}\S", doc, re.MULTILINE):
        found.append("Returns is missing")
    return found


def class_faults(name, kind):
    """What users build describes its arguments, and a result its fields."""
    doc, shown = inspect.cleandoc(kind.__doc__ or ""), interface.ONLY.get(name)
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    if not doc:
        yield f"{name}: no docstring"
    if name in interface.BUILT:
        yield from (f"{name}: {fault}" for fault in mismatches(doc, "Args", arguments(kind)))
    else:
        public = [field for field in fields if field[0] != "_" and (not shown or field in shown)]
        yield from (f"{name}: {fault}" for fault in mismatches(doc, "Attributes", public))
    for member in interface.members(name, kind) - set(fields):
        value = getattr(kind, member)
        if not isinstance(value, property | functools.cached_property):
            yield from (f"{name}.{member}: {fault}" for fault in faults(value))
        elif not value.__doc__:
            yield f"{name}.{member}: no docstring"


def test_every_public_docstring_describes_its_arguments_result_and_fields():
    public = {name: getattr(replicate, name) for name in replicate.__all__}
    public |= {name: type(sample) for name, sample in interface.samples().items()}
    found = []
    for name, value in public.items():
        if inspect.isclass(value):
            found += class_faults(name, value)
        else:
            found += [f"{name}: {fault}" for fault in faults(value)]
    assert not found, "\n".join(found)


ARGS = "Scale.\n\nArgs:\n    x: A number, which\n        may be: long.\n    **more: Others.\n"
RETURNS = "\nReturns:\n    The product."


@pytest.mark.parametrize(
    ("doc", "expected"),
    [
        (ARGS + RETURNS, []),
        (None, ["no docstring"]),
        (ARGS, ["Returns is missing"]),
        (ARGS + "\nReturns:\n", ["Returns is missing"]),
        (ARGS.replace(" Others.", "") + RETURNS, ["Args lacks more"]),
        (ARGS.replace("x:", "y:") + RETURNS, ["Args lacks x", "Args has no such name as y"]),
    ],
)
def test_each_kind_of_fault_is_found(doc, expected):
    def scale(x, **more) -> float: ...

    scale.__doc__ = doc
    assert faults(scale) == expected
