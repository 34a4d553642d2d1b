"""The system of equations in a LaTeX manuscript, with the definitions and values that it needs.

Whatever stands in the system's display must be understood: as an equation, a definition, a condition such as
x ∈ Ω, or an edge condition or start. The last two are reported as left out. Anything else is refused.
"""

import contextlib
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from replicate.errors import InputError
from replicate.model.names import NAME
from replicate.model.translating.displays import Display, displays
from replicate.model.translating.draft import UNSET, Draft
from replicate.model.translating.latex import FUNCTIONS, LatexTranslator
from replicate.model.translating.latex_tokens import Token, joined

Clause = list[Token]

_RATE = re.compile(r"(?P<factor>.*?)[ *]?(?P<species>[^\W\d]\w*?)_t(?:\([xyzt, ]+\))?")
_HEAD = re.compile(rf"(?P<name>{NAME.pattern})(?:\((?P<arguments>{NAME.pattern}(?:, {NAME.pattern})*)\))?")
_NUMBER = re.compile(r"-?[0-9.]+(?:/[0-9.]+|\*10\^(?:[0-9]+|\(-[0-9]+\)))?|10\^\(-[0-9]+\)")
_IN_SPACE = re.compile(r"Delta|nabla|partial[_{]*x|_\{?x")
# Where or when an equation holds: x ∈ Ω, t > 0, or x = 0, π.
_CONDITION = re.compile(
    r"\\in(?![tf])|[<>]|\\[lg]e|\\forall|^(\\pi|\\ell|[Ll]|[0-9]+|\w\\pi)$"
    r"|^\(?(\\partial)?\\Omega|^\\mathbb|^[xyzt]=|^[(\[]0,"
)
_EDGE_OR_START = re.compile(
    r"^(\\frac\{\\partial\w\}\{\\partial[xy]\}=|\w_\{?[xy]\}?=|\\partial_\{?[xy]\}?\w=)+0$|"
    r"\\partial_?\{?(n|\\nu|\\eta|\\vec|\\mathbf|\\boldsymbol)|\\cdot(n|\\nu|\\vec|\\mathbf)|_\{?(n|\\nu)\}?=|\|_"
    r"|\((0|0,[^()]*|[^()]*,0|(?![xyz],)[^(),]*,t|t,(?![xyz][,)])[^()]*)\)"
)
# An equation's number, typed by hand.
_TAG = re.compile(r"\([0-9][0-9.]*[a-z]?\)")
_KNOWN = {*FUNCTIONS, "pi", "x", "y", "z", "t"}


class _Equation(NamedTuple):
    species: str
    left: Clause
    right: Clause


@dataclass
class _DisplayedSystem:
    """Equations that belong together, and the other clauses of their displays."""

    equations: list[_Equation] = field(default_factory=list)
    others: list[Clause] = field(default_factory=list)

    @property
    def species(self) -> list[str]:
        return [equation.species for equation in self.equations]

    @property
    def written(self) -> str:
        return "".join(joined(equation.left + equation.right) for equation in self.equations)

    def is_in(self, clause: Clause) -> bool:
        """Whether a clause holds the letter of one of these species."""
        letters = {token.text.removeprefix("\\") for token in clause}
        return any(re.sub("[0-9_].*", "", species) in letters for species in self.species)

    def mentions(self, other: "_DisplayedSystem") -> bool:
        return any(other.is_in(equation.right) for equation in self.equations)


def translate_manuscript(text: str, source: str, name: str, system: int | None = None) -> Draft:
    """The model that a manuscript states. `system` counts from 1, and chooses among several."""
    try:
        return _Manuscript(text, source).draft(name, system)
    except RecursionError:
        raise InputError(f"{source}: the LaTeX is nested too deeply.") from None


class _Manuscript:
    def __init__(self, text: str, source: str) -> None:
        self.text, self.source = text, source
        with self.located([]):
            self.displays = list(displays(text))
        #: For each name, every `name = …` or `name(u, v) = …` in the text.
        self.statements: dict[str, list[tuple[str, Clause, Display]]] = {}
        for display in self.displays:
            for clause in display.clauses:
                *heads, body = _sides(clause)
                if len(heads) > 1 and (last := _head(body)) and last["arguments"]:
                    heads, body = [body], heads[-1]  # u_t = … = f(u, v)
                for head in filter(None, map(_head, heads)):
                    self.statements.setdefault(head["name"], []).append((head[0], body, display))

    def draft(self, name: str, number: int | None) -> Draft:
        system, draft = self.chosen(number), Draft(name)
        self.check_others(system, draft)
        definitions: dict[str, Clause] = {}
        # A name is read differently once it is known, as m_x is. So read until no more definitions turn up.
        while True:
            names = self.fill(draft, system, definitions, [])
            found = dict(filter(None, (self.definition(each, system, draft) for each in names)))
            if not found:
                break
            definitions |= found
        for parameter in self.fill(draft, system, definitions, names):
            self.check_parameter(parameter, draft)
            self.set_value(parameter, draft)
        return draft

    def chosen(self, number: int | None) -> _DisplayedSystem:
        systems = list({each.written: each for each in reversed(self.systems())}.values())[::-1]
        if not systems:
            raise InputError(
                f"{self.source} displays no equation in time, such as u_t = … or \\frac{{\\partial u}}"
                "{\\partial t} = …. Files that it takes in with \\input are not read."
            )
        spatial = [each for each in systems if _IN_SPACE.search(each.written)]
        if number is None and len(spatial or systems) == 1:
            return (spatial or systems)[0]
        if number is not None and 1 <= number <= len(systems):
            return systems[number - 1]
        listed = (
            f"\n  {place}. line {self.line(each.equations[0].left)}, for {', '.join(each.species)}"
            + (", in space" if each in spatial else "")
            for place, each in enumerate(systems, 1)
        )
        raise InputError(f"{self.source} holds these systems. Choose one with --system N." + "".join(listed))

    def systems(self) -> list[_DisplayedSystem]:
        """Displays that follow one another form one system, if one uses the other's species."""
        found: list[_DisplayedSystem] = []
        previous = None
        for display in (each for each in self.displays if not each.inline):
            system = _DisplayedSystem()
            for clause in display.clauses:
                equation = _equation(clause)
                if equation:
                    system.equations.append(equation)
                else:
                    system.others.append(clause)
            apart = not previous or set(previous.species) & set(system.species)
            if previous and not apart and (previous.mentions(system) or system.mentions(previous)):
                previous.equations += system.equations
                previous.others += system.others
            elif previous := system if system.equations else None:
                found.append(system)
        return found

    def check_others(self, system: _DisplayedSystem, draft: Draft) -> None:
        for clause in system.others:
            written, head = joined(clause), _head(_sides(clause)[0])
            is_equality = len(_sides(clause)) > 1 and not re.match("[xyzt]=", written)
            if is_equality and (_EDGE_OR_START.search(written) or (head and head["name"] in system.species)):
                draft.omitted.append(f"line {self.line(clause)}: {self.excerpt(clause)}")
            elif not (head if is_equality else _CONDITION.search(written) or _TAG.fullmatch(written)):
                with self.located(clause):
                    raise InputError(
                        "this stands in the system, but is no equation in time, definition or condition. "
                        "An equation with no derivative in time is not supported."
                    )
        for species in {each for each in system.species if system.species.count(each) > 1}:
            with self.located(system.equations[0].left):
                raise InputError(f"this display has several equations for {species}.")

    def fill(
        self, draft: Draft, system: _DisplayedSystem, definitions: dict[str, Clause], parameters: list[str]
    ) -> list[str]:
        """Put the equations and definitions in the draft, and return the names that they leave open."""
        known = [*system.species, *(head.partition("(")[0] for head in definitions)]
        names = []
        for species, left, right in system.equations:
            with self.located(left + right):
                draft.equations[species] = _solved(left, right, known + parameters)
            names += _names(draft.equations[species])
        for head, body in definitions.items():
            arguments = NAME.findall(head)[1:]
            with self.located(body):
                draft.definitions[head] = _plain(body, known + parameters + arguments)
            names += [each for each in _names(draft.definitions[head]) if each not in arguments]
        derivative = re.compile(rf"({'|'.join(known)})?_([xyz]+|t+)")
        return [each for each in dict.fromkeys(names) if not (each in known or derivative.fullmatch(each))]

    def definition(self, name: str, system: _DisplayedSystem, draft: Draft) -> tuple[str, Clause] | None:
        """A function, or a name for an expression in the species. One in the system's display comes first."""
        is_called = _is_called(name, draft, system.species)
        found: dict[str, tuple[str, Clause]] = {}
        for head, body, _ in self.statements.get(name, []):
            is_own = any(body[0] in clause for clause in system.others)
            if is_own or (is_called if "(" in head else system.is_in(body)):
                with self.located(body):
                    plain = _plain(body, system.species)
                if is_own and not _NUMBER.fullmatch(plain):
                    return head, body
                if "(" in head or set(_names(plain)) & set(system.species):
                    found.setdefault(plain, (head, body))
        if len(found) > 1:
            lines = ", ".join(str(self.line(body)) for _, body in found.values())
            raise InputError(f"{self.source} defines {name} in several ways, on the lines {lines}. Keep one.")
        return next(iter(found.values()), None)

    def check_parameter(self, name: str, draft: Draft) -> None:
        stem, _, index = name.partition("_")
        if _is_called(name, draft, draft.equations):
            problem = f"{name}(…) is a function with no formula for it. Add one, as ${name}(u) = …$."
        elif stem in draft.equations and index not in ("star", "max", "c"):
            problem = f"it is unclear whether {name} is a parameter, or is made from {stem}."
        else:
            return
        raise InputError(f"{self.source}: {problem}")

    def set_value(self, name: str, draft: Draft) -> None:
        """A value is taken if it is the only one, and stands among others. "If a = 0" is not such a list."""
        given = self.values(name)
        draft.parameters[name] = UNSET
        if given:
            shown = (f"{value} on line {self.line(body)}" for value, (body, _) in list(given.items())[:6])
            draft.remarks[name] = f"the text has {', '.join(shown)}"
        if len(given) == 1:
            [(value, (body, display))] = given.items()
            # In χ = 3, 4, 5 the further values are clauses of their own.
            is_series = any(_NUMBER.fullmatch(joined(each)) for each in display.clauses)
            others = (
                found for other in self.statements if other != name for found in self.values(other).values()
            )
            is_among_others = any(each.paragraph == display.paragraph for _, each in others)
            if value != "0" and is_among_others and not is_series:
                draft.parameters[name], draft.remarks[name] = value, f"from line {self.line(body)}"

    def values(self, name: str) -> dict[str, tuple[Clause, Display]]:
        found: dict[str, tuple[Clause, Display]] = {}
        for head, body, display in self.statements.get(name, []):
            with contextlib.suppress(InputError):
                if head == name and _NUMBER.fullmatch(value := _plain(body, [])):
                    found.setdefault(value, (body, display))
        return found

    def line(self, clause: Clause) -> int:
        return self.text.count("\n", 0, clause[0].start) + 1

    def excerpt(self, clause: Clause) -> str:
        end = max(token.start + len(token.text) for token in clause)
        return " ".join(self.text[clause[0].start : end].split())[:200]

    @contextlib.contextmanager
    def located(self, clause: Clause) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if not clause:
                raise InputError(f"{self.source}: {error}") from None
            place = f"{self.source}, line {self.line(clause)}"
            raise InputError(f"{place}: {error}\n    {self.excerpt(clause)}") from None


def _sides(clause: Clause) -> list[Clause]:
    """The parts between =, :=, =: and ≡."""
    sides: list[Clause] = [[]]
    depth = 0
    for token in clause:
        depth += (token.text == "{") - (token.text == "}")
        if token.text in ("=", ":", r"\equiv", r"\coloneqq", r"\eqqcolon", r"\triangleq") and not depth:
            sides.append([])
        else:
            sides[-1].append(token)
    return [side for side in sides if side] or [clause]


def _plain(clause: Clause, declared: Collection[str], *, rates: bool = False) -> str:
    if re.search(r"(?<![_^{])\*", joined(clause)):
        raise InputError("* may be a convolution. Write the product without it, or use [nonlocal] by hand.")
    return LatexTranslator(declared, rates=rates).whole(clause)


def _head(side: Clause) -> re.Match[str] | None:
    with contextlib.suppress(InputError):
        return _HEAD.fullmatch(_plain(side, []))
    return None


def _equation(clause: Clause) -> _Equation | None:
    """The clause as an equation in time. A right side may also be given a name: … ≡ f(u, v)."""
    left, *others = _sides(clause)
    formulas = [side for side in others if len(others) == 1 or not _head(side)]
    with contextlib.suppress(InputError):
        terms = _summands(_plain(left, [], rates=True))
        rates = [rate for _, term in terms if (rate := _RATE.fullmatch(term))]
        if len(rates) == 1 and formulas:
            return _Equation(rates[0]["species"], left, formulas[0])
    return None


def _solved(left: Clause, right: Clause, declared: Collection[str]) -> str:
    """The rate, from τ u_t − dΔu = f."""
    text, divisor = _plain(right, declared), ""
    for sign, term in _summands(_plain(left, declared, rates=True)):
        if rate := _RATE.fullmatch(term):
            divisor = rate["factor"] if sign == "+" else f"-{rate['factor'] or 1}"
        else:
            text += f" {'-' if sign == '+' else '+'} {term}"
    return f"({text})/({divisor})" if divisor else text


def _summands(text: str) -> Iterator[tuple[str, str]]:
    sign, term = ("-", "") if text.startswith("-") else ("+", "")
    for piece in re.split(r"( [-+] )", text.removeprefix("-")):
        if piece in (" + ", " - ") and len(re.findall(r"[(\[{]", term)) == len(re.findall(r"[)\]}]", term)):
            yield sign, term
            sign, term = piece.strip(), ""
        else:
            term += piece
    yield sign, term


def _names(text: str) -> list[str]:
    """The names in a translated text, but for the grammar's own."""
    found = NAME.findall(re.sub(r"\be\^\((?![0-9]+\))|Δ", " ", text))
    return [name for name in found if name not in _KNOWN]


def _is_called(name: str, draft: Draft, species: Collection[str]) -> bool:
    """Whether it stands as in f(u, v), g(u(t − τ)) or K(x). Nobody writes a product that way."""
    variable = "|".join([*species, "x", "y", "z", "t"])
    call = re.compile(rf"(?<!\w){name}\(({variable})(\([^()]*\))?[,)]")
    return any(call.search(text) for text in (*draft.equations.values(), *draft.definitions.values()))
