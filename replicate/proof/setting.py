"""What a statement ranges over, and the quantities that it may name."""

import functools
import itertools
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypeVar, get_args

import sympy

from replicate.errors import InputError, unknown
from replicate.model.model import Model
from replicate.model.names import NAME, resolve
from replicate.model.reading.files import exact_equations
from replicate.model.special import Power, Step
from replicate.model.terms.operator import DIRECTION, SIZE, WITH_DELAYS, Q, Trait
from replicate.proof.logic import NONNEGATIVE, POSITIVE, REAL, Signs

States: TypeAlias = Literal["coexistence", "equilibria", "states"]
T = TypeVar("T")

_LARGEST_DIFFERENTIATED = 4


class Kink(sympy.Function):
    """A `Step` in a derivative. At the corner of an abs, min or max it takes the value of either side."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return sympy.S.Zero


class Jump(sympy.Function):
    """What a jump at x = 0 adds to a derivative: nothing elsewhere, and there it may be anything."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return sympy.S.Zero


class Linearisation:
    """Symbols for a matrix, and for the sums of its principal minors, from the trace to the determinant."""

    def __init__(self, letter: str, size: int) -> None:
        places = range(1, size + 1)
        joint = "_" if size > 9 else ""
        self.entries = [[sympy.Symbol(f"{letter}{i}{joint}{j}", real=True) for j in places] for i in places]
        self.minors = [sympy.Symbol(f"{letter} minors {order}", real=True) for order in places]
        self.symbols = {*itertools.chain(*self.entries), *self.minors}


class Setting:
    """A model's parameters, a state and a wave, as symbols. `unknowns` holds the signs that each may have."""

    def __init__(
        self,
        model: Model,
        fixed: Mapping[str, sympy.Expr],
        real: Collection[str],
        variables: Collection[str],
        at: States,
    ) -> None:
        if at not in get_args(States):
            raise InputError(unknown("value of `at`", str(at), get_args(States)))
        model.require("A proof", *WITH_DELAYS)
        self.model, self.at, self.equations = model, at, exact_equations(model.text)
        self.state, self.parameters = self.equations.state, self.equations.parameters
        self.fixed = {self.parameters[model.index(name)]: value for name, value in fixed.items()}
        self.declared = dict(zip(model.parameter_names, self.parameters, strict=True))
        self.declared |= dict(zip(model.species, self.state, strict=True))
        for name in variables:
            if name in self.declared or not NAME.fullmatch(name):
                raise InputError(f"a variable needs a name of its own, not {name!r}.")
            self.declared[name] = sympy.Symbol(f"variable {name}", real=True)
        self.unknowns: dict[sympy.Symbol, Signs] = {
            symbol: NONNEGATIVE if at == "equilibria" and symbol in self.state else POSITIVE
            for symbol in self.declared.values()
            if symbol not in self.fixed
        }
        for name in real:
            choices = [each for each in self.declared if each not in model.species]
            if (found := resolve(name, choices)) is None:
                raise InputError(unknown("parameter", name, choices))
            if self.declared[found] in self.unknowns:
                self.unknowns[self.declared[found]] = REAL
        self.k = sympy.Symbol("wavenumber", nonnegative=True)
        self.J, self.L = (Linearisation(letter, len(self.state)) for letter in "JL")
        self.rates = [sympy.Symbol(f"F{row + 1}", real=True) for row in range(len(self.state))]
        self.dim = 1 if self.equations.is_on_a_line else 2

    @functools.cached_property
    def names(self) -> dict[str, sympy.Expr]:
        """A name that the model declares keeps the model's meaning."""
        entries = itertools.chain(self.rates, *self.J.entries, *self.L.entries)
        names = {symbol.name: symbol for symbol in entries} | {"k": self.k, "wavenumber": self.k}
        for suffix, matrix in (("", self.J), ("_k", self.L)):
            names |= {f"trace{suffix}": matrix.minors[0], f"determinant{suffix}": matrix.minors[-1]}
        return names | self.declared

    @property
    def wave_symbols(self) -> set[sympy.Symbol]:
        return {self.k, *self.L.symbols}

    @property
    def state_symbols(self) -> set[sympy.Symbol]:
        return {*self.state, *self.rates, *self.J.symbols, *self.L.symbols}

    @functools.cached_property
    def conditions(self) -> list[sympy.Expr]:
        """What is zero at an equilibrium."""
        totals = (
            sum(weight * u for weight, u in zip(total.weights, self.state, strict=True)) - total.value
            for total in self.equations.totals
        )
        return [*self.equations.kinetics, *totals]

    def check(self, symbols: Collection[sympy.Symbol], *, stability: bool = False) -> None:
        """Refuse quantities that mean nothing, or something else, for this model."""
        traits, waves = self.equations.traits, bool(self.L.symbols & set(symbols))
        if Trait.DELAY in traits and (waves or stability):
            raise InputError(
                "A proof cannot handle a delay in `stable` or in a wave's quantities, since no polynomial "
                "gives the growth rates. J11, …, `trace` and `determinant` are those without the delay."
            )
        if waves and Trait.DRIFT in traits:
            raise InputError(
                f"A proof cannot handle {Trait.DRIFT} in a wave's quantities, which are complex."
            )
        if waves and not (self.equations.is_isotropic or self.equations.is_on_a_line):
            raise InputError(
                f"A proof cannot handle {Trait.AXIS} in a wave's quantities, which depend on its direction."
            )
        if stability and self.equations.totals:
            raise InputError(
                "A proof cannot handle conserved [totals] in `stable` or `stable_k`, since each total gives "
                "a zero eigenvalue. State the condition in J11, …, `trace` or `determinant_k`."
            )

    def definition(self, symbol: sympy.Symbol) -> sympy.Expr:
        """A rate, or an entry of J or L(k), in the state, the parameters and k."""
        if symbol in self.rates:
            return self.equations.kinetics[self.rates.index(symbol)]
        matrix = self.J if symbol in self.J.symbols else self.L
        row, column = divmod([*itertools.chain(*matrix.entries)].index(symbol), len(self.state))
        if matrix is self.J:
            return self.derivative(self.equations.kinetics[row], self.state[column])
        couplings = (self.two_sided(matrix[row, column]) for matrix in self._couplings)
        terms = (each * symbol for each, symbol in zip(couplings, self.multipliers, strict=True))
        sources = [self.equations.kinetics[row], *(term.argument for term in self.equations.held)]
        return sympy.Add(*terms, *(_jumps(each, self.state[column]) for each in sources))

    @functools.cached_property
    def multipliers(self) -> list[sympy.Expr]:
        """What each chain of operators does to a wave."""
        wave = {Q: self.k**2, DIRECTION[0]: sympy.S.One, DIRECTION[1]: sympy.S.Zero}
        return [
            sympy.Mul(*(each.symbol(self.dim).xreplace(wave | {SIZE: each.size}) for each in chain))
            for chain in self.equations.chains
        ]

    @functools.cached_property
    def _couplings(self) -> Any:
        return self.equations.symbolic_couplings() * sympy.S.One

    def written_out(self, expression: sympy.Expr) -> sympy.Expr:
        """An expression in the state, the parameters and k alone, which can be differentiated."""
        for matrix in (self.J, self.L):
            if expression.has(*matrix.minors):
                if len(self.state) > _LARGEST_DIFFERENTIATED:
                    raise InputError(
                        f"`diff` takes a trace or determinant of {_LARGEST_DIFFERENTIATED} species at most."
                    )
                minors = principal_minors(matrix.entries, lambda x, n: x / n)
                expression = expression.xreplace(
                    dict(zip(matrix.minors, map(sympy.expand, minors), strict=True))
                )
        derived = expression.free_symbols & self.state_symbols - set(self.state)
        return expression.xreplace({symbol: self.definition(symbol) for symbol in derived})

    def derivative(self, expression: sympy.Expr, symbol: sympy.Symbol) -> sympy.Expr:
        expression = _switched(expression)
        return self.two_sided(_slope(expression, symbol), symbol) + _jumps(expression, symbol)

    def two_sided(self, expression: sympy.Expr, *others: sympy.Symbol) -> sympy.Expr:
        """A derivative, with the slope of either side at a corner that the state can cross."""
        expression = expression.replace(sympy.sign, lambda x: 2 * Step(x) - 1)
        return expression.replace(Step, lambda x: Kink(x) if x.has(*self.state, *others) else Step(x))


@functools.lru_cache(maxsize=4096)
def _slope(node: sympy.Expr, symbol: sympy.Symbol) -> sympy.Expr:
    """`node.diff(symbol)`, without asking of each part whether it is zero, which is most of sympy's cost."""
    if not node.has(symbol):
        return sympy.S.Zero
    parts = node.args
    if node.is_Add:
        return sympy.Add(*(_slope(part, symbol) for part in parts))
    if node.is_Mul:
        return sympy.Add(
            *(sympy.Mul(*parts[:i], _slope(x, symbol), *parts[i + 1 :]) for i, x in enumerate(parts))
        )
    if node.is_Pow and node.exp.is_Integer:
        return sympy.Mul(node.exp, node.base ** (node.exp - 1), _slope(node.base, symbol))
    if isinstance(node, Power) and not parts[1].has(symbol):
        return node.fdiff() * _slope(parts[0], symbol)
    return node.diff(symbol)


def _switched(expression: sympy.Expr) -> sympy.Expr:
    return expression.replace(sympy.Abs, lambda x: x * (2 * Step(x) - 1))


def _jumps(expression: sympy.Expr, symbol: sympy.Symbol) -> sympy.Expr:
    """A `Jump` for each switch that a symbol can cross, unless its two sides plainly meet, as in abs."""
    masks = {switch: sympy.Dummy() for switch in expression.atoms(Step, Kink, Jump)}
    parts = [each.xreplace(masks) for each in (expression, *(switch.args[0] for switch in masks))]

    def is_continuous(part: sympy.Expr, switch: sympy.Expr) -> bool:
        gap = part.xreplace({masks[switch]: sympy.S.One}) - part.xreplace({masks[switch]: sympy.S.Zero})
        top, zero = (sympy.numer(sympy.together(each)) for each in (gap, switch.args[0].xreplace(masks)))
        return not gap.has(sympy.nan, sympy.zoo) and bool(sympy.denom(sympy.cancel(top / zero)).is_number)

    crossed = (switch for switch in masks if switch.has(symbol))
    jumping = (switch for switch in crossed if not all(is_continuous(part, switch) for part in parts))
    return sympy.Add(*(Jump(switch.args[0]) for switch in jumping))


def principal_minors(matrix: Sequence[Sequence[T]], divide: Callable[[Any, int], Any]) -> list[T]:
    """The sums e₁, …, eₙ of the principal minors of each order, by the Faddeev-LeVerrier recursion."""
    places = range(len(matrix))
    found: list[Any] = []
    power: Any = matrix
    for order in range(1, len(matrix) + 1):
        if found:
            rest = [
                [found[-1] - x if i == j else x * -1 for j, x in enumerate(row)]
                for i, row in enumerate(power)
            ]
            power = [[_dot(row, [rest[m][j] for m in places]) for j in places] for row in matrix]
        found.append(divide(functools.reduce(lambda x, y: x + y, (power[i][i] for i in places)), order))
    return found


def _dot(row: Sequence[Any], column: Sequence[Any]) -> Any:
    return functools.reduce(lambda x, y: x + y, (x * y for x, y in zip(row, column, strict=True)))


def hurwitz(minors: Sequence[sympy.Expr]) -> list[sympy.Expr]:
    """What is positive exactly if every eigenvalue has a negative real part (Liénard and Chipart)."""
    size = len(minors)
    a = {0: sympy.S.One} | {order: (-1) ** order * minor for order, minor in enumerate(minors, start=1)}
    matrix = sympy.Matrix(size, size, lambda i, j: a.get(2 * j - i + 1, 0))
    determinants = (matrix[:order, :order].det(method="berkowitz") for order in range(size - 1, 0, -2))
    return list(dict.fromkeys([*(a[order] for order in range(1, size + 1)), *determinants]))
