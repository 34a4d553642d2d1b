"""Small models written inside a test."""

from replicate import parse_model


def written(reactions, parameters=None, *, diffusion=None, ranges=None, extra=""):
    """A model from dictionaries: `written({"u": "a - u"}, {"a": 1})`."""
    lines = ["[parameters]", *(f"{name} = {value!r}" for name, value in (parameters or {}).items())]
    for name, reaction in reactions.items():
        lines += [f"[species.{name}]", f'reaction = "{reaction}"']
        if name in (diffusion or {}):
            lines.append(f"diffusion = {diffusion[name]!r}")
        if name in (ranges or {}):
            lines.append(f"range = {list(ranges[name])}")
    return parse_model("\n".join([*lines, extra]))
