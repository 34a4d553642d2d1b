"""The `[definitions]` of a model file: named expressions and functions, in any order."""

import functools
import itertools
import re
from collections import ChainMap
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import sympy

from replicate.errors import InputError
from replicate.model.names import NAME
from replicate.model.reading import limits
from replicate.model.reading.calculus import Calculus
from replicate.model.reading.operators import EquationParser

_HEAD = re.compile(rf"\s*(?P<name>{NAME.pattern})\s*(?:\((?P<arguments>[^()]*)\)\s*)?")


class Scope(Mapping[str, sympy.Expr]):
    """All that an expression may name. A definition is read when it is first asked for."""

    def __init__(
        self, declared: Mapping[str, sympy.Expr], species: Collection[str], calculus: Calculus
    ) -> None:
        self._declared, self._species, self._calculus = declared, species, calculus
        self._definitions: dict[str, tuple[tuple[str, ...], str]] = {}
        self._open: list[str] = []
        #: Each text that was read, in the plain grammar.
        self.translations: dict[str, str] = {}
        self._expanded = functools.cache(self._expand)

    def define(self, head: str, text: str) -> str:
        """Add `p` or `hill(s)`, and return its name."""
        match = _HEAD.fullmatch(head)
        listed = match and match["arguments"]
        arguments = () if listed is None else tuple(each.strip() for each in listed.split(","))
        if not match or not all(map(NAME.fullmatch, arguments)) or len(set(arguments)) < len(arguments):
            raise InputError('expected a name, or a function of distinct arguments such as "hill(s, n)".')
        if match["name"] in self._declared or match["name"] in self._definitions:
            raise InputError(f"the name {match['name']!r} is already declared.")
        self._definitions[match["name"]] = arguments, text
        return match["name"]

    def check(self, name: str) -> None:
        """Read a definition even if nothing uses it."""
        self._expanded(name, *(sympy.Dummy(real=True) for _ in self._definitions[name][0]))

    def parse(
        self, text: str, *, equation: bool, arguments: Mapping[str, sympy.Expr] | None = None
    ) -> sympy.Expr:
        names: Any = ChainMap(dict(arguments or {}), self)  # type: ignore[arg-type]
        functions = {
            name: (len(own), functools.partial(self._expanded, name))
            for name, (own, _) in self._definitions.items()
            if own
        }
        parser = EquationParser(text, names, functions, self._calculus, self._species if equation else ())
        value, self.translations[text] = parser.whole(), parser.text
        if next(itertools.islice(sympy.preorder_traversal(value), limits.NODES, None), None) is not None:
            raise InputError(f"written out, this has more than the limit of {limits.NODES:,} parts.")
        return value

    def field(self, text: str, what: str) -> sympy.Expr:
        """An expression in place, time and parameters."""
        expression = self.parse(text, equation=False)
        if self._calculus.varies(expression):
            raise InputError(f"{what} may depend on place and parameters, but not on the species.")
        return expression

    def __getitem__(self, name: str) -> sympy.Expr:
        return self._declared[name] if name in self._declared else self._expanded(name)

    def __contains__(self, name: object) -> bool:
        return name in self._declared or name in self._expressions

    def __iter__(self) -> Iterator[str]:
        return itertools.chain(self._declared, self._expressions)

    def __len__(self) -> int:
        return len(self._declared) + len(self._expressions)

    @property
    def _expressions(self) -> list[str]:
        return [name for name, (arguments, _) in self._definitions.items() if not arguments]

    def _expand(self, name: str, *values: sympy.Expr) -> sympy.Expr:
        if name in self._open:
            circle = " → ".join([*self._open[self._open.index(name) :], name])
            raise InputError(f"the definition is circular: {circle}.")
        if len(self._open) >= limits.NESTING:
            raise InputError(f"definitions use one another beyond the limit of {limits.NESTING} deep.")
        arguments, text = self._definitions[name]
        self._open.append(name)
        try:
            return self.parse(text, equation=True, arguments=dict(zip(arguments, values, strict=True)))
        except InputError as error:
            raise (
                InputError(f"in the definition of {name}, {error}") if len(self._open) > 1 else error
            ) from None
        finally:
            self._open.pop()
