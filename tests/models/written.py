"""Small models written inside a test."""

import math

from replicate import parse_model

ANY = (-math.inf, math.inf)


def written(reactions, parameters=None, *, diffusion=None, ranges=None, extra="", key="reaction"):
    """A model from dictionaries: `written({"u": "a - u"}, {"a": 1})`. `key` may be "equation"."""
    lines = ["[parameters]"]
    for name, value in (parameters or {}).items():
        lines.append(f"{name} = {repr(value) if isinstance(value, str) else value}")
    for name, reaction in reactions.items():
        lines += [f"[species.{name}]", f'{key} = "{reaction}"']
        if name in (diffusion or {}):
            lines.append(f"diffusion = {diffusion[name]!r}")
        if name in (ranges or {}):
            lines.append(f"range = {list(ranges[name])}")
    return parse_model("\n".join([*lines, extra]))
