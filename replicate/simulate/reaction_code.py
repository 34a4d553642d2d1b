"""A model's reactions as lines of code on vectors, safe for populations that all but vanish.

Every denominator gains TINY, which changes no number above 1e-284. So 0/0 at an empty cell gives 0, the limit
of ratio-dependent kinetics. Each factor is divided before the next joins, so uv/(u + v)
is right where the product uv would underflow.
"""

import functools
import itertools
from collections.abc import Sequence

import sympy

from replicate.errors import ComputationError
from replicate.model.equations import Equations
from replicate.model.habitat import PLACE, TIME
from replicate.model.special import Step, elementary

TINY = 1e-300

_VECTORISED = {sympy.exp: "exponential", sympy.Abs: "magnitude", Step: "step"}
_LIBRARY = (sympy.sin, sympy.cos, sympy.tan, sympy.atan, sympy.sinh, sympy.cosh, sympy.tanh)


class ReactionCode:
    """`lines` compute the names in `rates`, one for each expression, from the species u0…, the terms'
    outputs, x, y, z, t, any other `inputs`, and c0…, which hold the values of `constants`.

    The species at the positions `floored` are read as max(u, 0).
    """

    def __init__(
        self,
        equations: Equations,
        expressions: Sequence[sympy.Expr],
        floored: Sequence[int] = (),
        inputs: Sequence[sympy.Symbol] = (),
    ) -> None:
        self._floored = {equations.state[i] for i in floored}
        self.constants: list[sympy.Expr] = []
        self.lines: list[str] = []
        self._variables = {
            *equations.state,
            *(term.output for term in equations.terms),
            *PLACE,
            TIME,
            *inputs,
        }
        self._names: dict[str, str] = {}
        self.rates = [self._value(elementary(expression)) for expression in expressions]

    def _varies(self, node: sympy.Expr) -> bool:
        return not self._variables.isdisjoint(node.free_symbols)

    def _named(self, code: str) -> str:
        if code not in self._names:
            self._names[code] = f"t{len(self._names)}"
            self.lines.append(f"{self._names[code]} = {code}")
        return self._names[code]

    def _variable(self, symbol: sympy.Symbol) -> str:
        return str(symbol.name)

    def _guarded(self, node: sympy.Expr) -> str:
        return self._named(f"{self._value(node)} + tiny")

    def _value(self, node: sympy.Expr) -> str:
        if not self._varies(node):
            if node not in self.constants:
                self.constants.append(node)
            return f"c{self.constants.index(node)}"
        if node.is_Symbol:
            name = self._variable(node)
            return self._named(f"larger({name}, zero)") if node in self._floored else name
        if node.is_Add:
            return self._sum(node.args)
        if node.is_Mul or (
            node.is_Pow and node.exp.is_number and (node.exp < 0 or _is_small_whole(node.exp))
        ):
            return self._product(sympy.Mul.make_args(node))
        return self._named(self._function(node))

    def _function(self, node: sympy.Expr) -> str:
        x = self._value(node.args[0])
        if node.is_Pow:
            if node.exp == sympy.S.Half:
                return f"root({x})"
            return f'library("pow", ({x}, {self._value(node.exp)}))'
        if node.func is sympy.log:
            return f'library("log", ({self._guarded(node.args[0])},))'
        if node.func in _LIBRARY:
            return f'library("{node.func.__name__}", ({x},))'
        if node.func in _VECTORISED:
            return f"{_VECTORISED[node.func]}({x})"
        raise ComputationError(f"cannot generate code for the function {node.func}. Simplify the expression.")

    def _sum(self, terms: Sequence[sympy.Expr]) -> str:
        constant = sympy.Add(*(term for term in terms if not self._varies(term)))
        parts = [] if constant == 0 else [f"+ {self._value(constant)}"]
        for term in filter(self._varies, terms):
            negative = term.as_coeff_Mul()[0] < 0
            parts.append(f"- {self._value(-term)}" if negative else f"+ {self._value(term)}")
        code = " ".join(sorted(parts, key=lambda part: part[0] == "-"))
        return self._named(code[2:] if code[0] == "+" else f"zero {code}")

    def _product(self, factors: Sequence[sympy.Expr]) -> str:
        above: list[str] = []
        below: list[str] = []
        for factor in filter(self._varies, factors):
            base, power = factor.args if factor.is_Pow else (factor, sympy.S.One)
            if _is_small_whole(power):
                name = self._value(base) if power > 0 else self._guarded(base)
                (above if power > 0 else below).extend([name] * abs(int(power)))
            elif power.is_number and power < 0:
                below.append(self._guarded(sympy.Pow(base, -power)))
            else:
                above.append(self._value(factor))
        pairs = itertools.zip_longest(above, below)
        names = [self._named(f"{x or 'one'} / {y}") if y else x for x, y in pairs]
        constant = sympy.Mul(*(factor for factor in factors if not self._varies(factor)))
        names += [] if constant == 1 else [self._value(constant)]
        return functools.reduce(lambda x, y: self._named(f"{x} * {y}"), names)


def _is_small_whole(power: sympy.Expr) -> bool:
    return bool(power.is_Integer and abs(power) <= 16)
