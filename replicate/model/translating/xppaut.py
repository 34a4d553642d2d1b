"""XPPAUT's .ode files (Ermentrout 2002, Simulating, Analyzing, and Animating Dynamical Systems)."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from replicate.errors import InputError
from replicate.model.translating.draft import Draft
from replicate.model.translating.xppaut_expressions import NUMBER, XppautTranslator

SUFFIXES = (".ode", ".xpp")

_NAME = r"[A-Za-z_]\w*"
_COMMAND = re.compile(r"(?P<word>[A-Za-z]\w*)(?:\s+(?![\s=('/])(?P<rest>.*))?")
_SETTING = re.compile(rf"[\s,]*(?P<name>{_NAME})(?:\s*=\s*(?P<value>[^\s,]*))?[\s,]*")
_RATE = re.compile(rf"(?P<prime>{_NAME})'|d(?P<quotient>{_NAME})/dt", re.IGNORECASE)
_START = re.compile(rf"(?P<name>{_NAME})\(0\)")
_DEFINITION = re.compile(rf"!?(?P<name>{_NAME})(?:\((?P<arguments>{_NAME}(?:,{_NAME})*)\))?")

# XPPAUT tells a command by its first letters.
_SKIPPED = ("a", "b", "se", "on")  # aux, the conditions of boundary value problems, named sets, only
_REFUSED = {
    "g": "an event (global)",
    "w": "noise (wiener)",
    "m": "a Markov chain (markov)",
    "t": "a table",
    "v": "a Volterra equation",
    "sp": "a network (special)",
    "so": "an algebraic equation (solv)",
    "e": "compiled code (export)",
    "op": "a file of options",
}
_REFUSED_LINES = {
    r"#\s*include\b": "another file (#include)",
    r"@.*\bmeth\w*\s*=\s*d|[^=#@\"]*\(\s*t\s*\+\s*1\s*\)\s*=": "a map in discrete time",
    r"%|[^#@\"]*\[[^\]]*\.\.": "an array of equations",
    r"0\s*=": "an algebraic equation",
}


class _Formula(NamedTuple):
    line: int
    text: str
    arguments: tuple[str, ...] = ()


def translate_xppaut(text: str, source: str, name: str) -> Draft:
    """The model that an .ode file holds. `source` names the file in messages."""
    reader = _Reader(name)
    try:
        reader.read(text)
        return reader.translated()
    except InputError as error:
        raise InputError(f"{source}{f', line {reader.line}' if reader.line else ''}: {error}") from None
    except RecursionError:
        raise InputError(f"{source}, line {reader.line}: this is nested too deeply.") from None


class _Reader:
    """Keys are in lower case, since XPPAUT ignores case. `names` has the spelling of each declaration."""

    def __init__(self, name: str) -> None:
        self.draft, self.line = Draft(name, signed=True), 0
        self.names: dict[str, str] = {}
        self.rates: dict[str, _Formula] = {}
        self.definitions: dict[str, _Formula] = {}
        self.starts: dict[str, _Formula] = {}
        self.pasts: dict[str, _Formula] = {}

    def read(self, text: str) -> None:
        for self.line, line in _lines(text):
            if re.match(r"(aux|set|bdry|bndry) |b [^=]*$", line, re.IGNORECASE):
                continue
            for pattern, what in _REFUSED_LINES.items():
                if re.match(pattern, line, re.IGNORECASE):
                    raise InputError(f"{what} is not supported.")
            line = line.partition("#")[0].strip()
            if not line or line.startswith(('"', "@")):
                continue
            if not (command := _COMMAND.fullmatch(line)):
                self.statement(line)
            elif command["word"].lower().startswith("d"):
                return
            else:
                self.command(command["word"].lower(), command["rest"] or "")

    def command(self, word: str, rest: str) -> None:
        if word.startswith(("p", "n")):
            for name, value in _settings(rest):
                self.draft.parameters[self.declare(name)] = value
        elif word.startswith("i"):
            self.starts |= {name.lower(): _Formula(self.line, value) for name, value in _settings(rest)}
        elif not word.startswith(_SKIPPED):
            refused = [what for start, what in _REFUSED.items() if word.startswith(start)]
            raise InputError(f"{refused[0]} is not supported." if refused else f"unknown command {word!r}.")

    def statement(self, line: str) -> None:
        left, equals, right = line.partition("=")
        left, formula = "".join(left.split()) if equals else "", _Formula(self.line, right)
        if rate := _RATE.fullmatch(left):
            self.rates[self.declare(rate["prime"] or rate["quotient"]).lower()] = formula
        elif start := _START.fullmatch(left):
            self.pasts[start["name"].lower()] = formula
        elif definition := _DEFINITION.fullmatch(left):
            arguments = tuple(definition["arguments"].split(",")) if definition["arguments"] else ()
            self.definitions[self.declare(definition["name"]).lower()] = formula._replace(arguments=arguments)
            if [each.lower() for each in arguments] == ["t"] and re.search(r"\bint\s*[{[]", right.lower()):
                raise InputError("a Volterra equation is not supported.")
        else:
            raise InputError(f"{line[:60]!r} is no equation, definition or command.")

    def declare(self, name: str) -> str:
        if name.lower() in self.names or name.lower() == "t":
            raise InputError(f"the name {name!r} is already declared.")
        self.names[name.lower()] = name
        return name

    def translated(self) -> Draft:
        self.line, draft = 0, self.draft
        if not self.rates:
            raise InputError("there is no differential equation, such as x' = -x.")
        draft.equations = {self.names[key]: self.formula(rate) for key, rate in self.rates.items()}
        starts = self.starts | self.pasts
        for key, start in starts.items():
            if key not in self.rates:
                self.line = start.line
                raise InputError(f"{key!r} has a start, but no differential equation.")
        for key in self.rates if starts else ():
            draft.starts[self.names[key]] = self.start(key)
        return draft

    def start(self, key: str) -> str:
        """`x(0) = …` is the past, and `init` the value at 0 if both are given."""
        past, now = (self.formula(given[key]) if key in given else "" for given in (self.pasts, self.starts))
        if past and now and re.search(r"\bt\b", past):
            return f"({now})*heaviside(t) + ({past})*(1 - heaviside(t))"
        if past and now:
            return past if self.pasts[key].line > self.starts[key].line else now
        return past or now or "0"

    def formula(self, formula: _Formula) -> str:
        """Translate it, and the definitions that it needs. Those that only `aux` lines use are never read."""
        self.line = formula.line
        own = {each.lower(): each for each in formula.arguments}
        translator = XppautTranslator(formula.text, self.names | own)
        text = translator.whole()
        for key in sorted(translator.used - own.keys()):
            if (definition := self.definitions.pop(key, None)) is not None:
                listed = f"({', '.join(definition.arguments)})" if definition.arguments else ""
                self.draft.definitions[self.names[key] + listed] = self.formula(definition)
        return text


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line with its number, joined to the next where it ends in a backslash."""
    held = ""
    for number, line in enumerate([*text.split("\n"), ""], 1):
        held += line.strip()
        if held.endswith("\\") and not held.startswith(("#", '"')):
            held = held[:-1] + " "
        else:
            yield number, held
            held = ""


def _settings(text: str) -> Iterator[tuple[str, str]]:
    """The pairs of `a=1, b=2`. A name alone is 0."""
    position = 0
    while position < len(text):
        setting = _SETTING.match(text, position)
        value = "0" if not setting or setting["value"] is None else setting["value"]
        if not setting or not re.fullmatch(f"[-+]?{NUMBER}", value):
            raise InputError(f"expected NAME=NUMBER, but found {text[position:][:40]!r}.")
        yield setting["name"], re.sub("[eE](?=[0-9])", "e+", value)
        position = setting.end()
