"""A translated model, and its text as a model file."""

import json
import re
from dataclasses import dataclass, field

#: The value of a parameter that has yet to be given one.
UNSET = "?"
#: What opens the comment on something that the model leaves out.
OMITTED = "Not read: "


@dataclass
class Draft:
    """Expressions are in the plain grammar. `remarks` become comments on parameters."""

    name: str
    parameters: dict[str, str] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)
    definitions: dict[str, str] = field(default_factory=dict)
    equations: dict[str, str] = field(default_factory=dict)
    starts: dict[str, str] = field(default_factory=dict)
    signed: bool = False
    #: What the source states and the model leaves out.
    omitted: list[str] = field(default_factory=list)

    def text(self) -> str:
        lines = [f"name = {quoted(self.name)}", *(_comment(OMITTED + each) for each in self.omitted)]
        lines += ["", "[parameters]"]
        for name, value in self.parameters.items():
            written = value if re.fullmatch(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?", value) else quoted(value)
            remark = f"  {_comment(self.remarks[name])}" if name in self.remarks else ""
            lines.append(f"{_key(name)} = {written}{remark}")
        if self.definitions:
            lines += ["", "[definitions]"]
            lines += [f"{_key(head)} = {quoted(body)}" for head, body in self.definitions.items()]
        for species, equation in self.equations.items():
            lines += ["", f"[species.{_key(species)}]", f"equation = {quoted(equation)}"]
            if species in self.starts:
                lines.append(f"initial = {quoted(self.starts[species])}")
            if self.signed:
                lines.append("range = [-inf, inf]")
        return "\n".join(lines) + "\n"


def quoted(text: str) -> str:
    """A string of TOML."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", r"\u007f")


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_]+", name) else quoted(name)


def _comment(text: str) -> str:
    return "# " + "".join(letter if letter.isprintable() else " " for letter in text)
