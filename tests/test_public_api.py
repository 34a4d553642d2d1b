"""The interface may grow, but nothing that a release had may change or go away.

Each folder of `stored/` holds a release's listings. They are never rewritten.
"""

import ast
import re
from pathlib import Path

import pytest

import replicate
from tests import interface

TESTS = Path(__file__).parent


def released(file):
    lines = {line for path in TESTS.glob(f"stored/*/{file}") for line in path.read_text("utf-8").splitlines()}
    assert lines
    return lines


def arguments(signature):
    """Each argument's default, kind and place, by name. Arguments that need no name are known by place."""
    parsed = ast.parse(f"def f{signature}: pass").body[0].args
    ordered = [*parsed.posonlyargs, *parsed.args]
    defaults = [None] * (len(ordered) - len(parsed.defaults)) + parsed.defaults + parsed.kw_defaults
    found = {}
    for place, (argument, default) in enumerate(zip(ordered + parsed.kwonlyargs, defaults, strict=True)):
        default = default and ast.unparse(default)
        if place < len(ordered):
            found[place] = (None if argument in parsed.posonlyargs else argument.arg, default)
        if argument not in parsed.posonlyargs:
            found[argument.arg] = (argument.arg, default)
    return found | {star: (None, "") for star, there in [("*", parsed.vararg), ("**", parsed.kwarg)] if there}


def accepts(new, old):
    """Whether every call that fitted the old signature means the same under the new one."""
    if not (new and old):
        return new == old
    new, old = arguments(new), arguments(old)
    kept = all(
        key in new and name in (None, new[key][0]) and default in (None, new[key][1])
        for key, (name, default) in old.items()
    )
    needed = [(key, name) for key, (name, default) in new.items() if default is None]
    old_places = {new[key][0] for key in old if isinstance(key, int) and key in new}
    stolen = "*" in old and any(isinstance(key, int) and key not in old for key in new)
    return (
        kept and not stolen and all(key in old or name in old or name in old_places for key, name in needed)
    )


def losses(present, promised):
    signatures = dict(re.fullmatch(r"([^(]*)(.*)", line).groups() for line in present)
    parts = (re.fullmatch(r"([^(]*)(.*)", line).groups() for line in promised)
    return sorted(name for name, old in parts if name not in signatures or not accepts(signatures[name], old))


def test_no_released_name_argument_or_flag_is_lost():
    assert losses(set(interface.python_names()), released("api.txt")) == []


def test_no_released_json_key_is_lost_or_changes_its_type(tmp_path):
    assert sorted(released("json_keys.txt") - set(interface.json_keys(tmp_path))) == []


@pytest.mark.parametrize(
    ("new", "compatible"),
    [
        ("f(a, /, b, c=1, *, d=2)", True),
        ("f(a, /, b, c=1, e=0, *, d=2, g=None)", True),
        ("f(renamed, b=0, c=1, d=2)", True),
        ("f(a, /, b, c=1)", False),
        ("f(a, /, renamed, c=1, *, d=2)", False),
        ("f(a, /, b, c=3, *, d=2)", False),
        ("f(a, /, b, *, c=1, d=2)", False),
        ("f(a, /, b, e=0, c=1, *, d=2)", False),
        ("f(a, /, b, c=1, *, d=2, needed)", False),
        ("f", False),
        ("g(a, /, b, c=1, *, d=2)", False),
    ],
)
def test_the_pin_tells_growth_from_breakage(new, compatible):
    assert losses([new], ["f(a, /, b, c=1, *, d=2)"]) == ([] if compatible else ["f"])


def test_every_public_function_is_in_the_tour():
    tour = (TESTS.parent / "docs" / "api.md").read_text(encoding="utf-8")
    functions = [name for name in replicate.__all__ if name.islower()]
    assert [name for name in functions if not re.search(rf"`{name}\b", tour)] == []
