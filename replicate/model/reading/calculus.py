"""The operators of an equation as it is printed, sorted into terms.

Each operator returns an ordinary expression, in which a symbol stands for the output of a term. Factors that
hold only parameters are drawn out, so that one equation has one form however it is written.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy

from replicate.errors import InputError
from replicate.model.equations import Equations, symbols
from replicate.model.habitat import PLACE, TIME
from replicate.model.reading import limits
from replicate.model.special import Step
from replicate.model.terms.delay import Delay
from replicate.model.terms.derivative import Dx, Dxx, Dy, Dyy, Dz, Dzz
from replicate.model.terms.laplacian import Laplacian
from replicate.model.terms.mean import Mean
from replicate.model.terms.operator import Operator, Term

_ZERO, _ONE = sympy.S.Zero, sympy.S.One
_DERIVATIVES = ((Dx(), Dxx()), (Dy(), Dyy()), (Dz(), Dzz()))


class Calculus:
    """The terms of one model, gathered while its text is read."""

    def __init__(self, state: Sequence[sympy.Symbol], parameters: Sequence[sympy.Symbol]) -> None:
        self._state, self._parameters = tuple(state), tuple(parameters)
        self._terms: dict[sympy.Symbol, Term] = {}
        self._gradients: dict[sympy.Symbol, sympy.Expr] = {}

    def declare(self, term: Term) -> None:
        """Add a term that the model file names, and that is kept whether or not it is used."""
        self._terms[term.output] = term

    def lap(self, expression: sympy.Expr) -> sympy.Expr:
        if self._is_smooth_coefficient(expression):
            return sympy.Add(*(expression.diff(axis, 2) for axis in PLACE))
        return self._linear(Laplacian(), expression)

    def mean(self, expression: sympy.Expr) -> sympy.Expr:
        constant = sum((factor for factor, part in self._summands(expression) if part == 1), _ZERO)
        return constant + self._linear(Mean(), expression)

    def grad(self, expression: sympy.Expr) -> sympy.Expr:
        """A stand-in that `div` must consume."""
        self.check_scalar(expression)
        self._gradients[stand_in := sympy.Dummy(real=True)] = expression
        return stand_in

    def div(self, vector: sympy.Expr) -> sympy.Expr:
        held = [each for each in self._gradients if vector.has(each)]
        mobilities = {each: vector.diff(each) for each in held}
        if vector.xreplace(dict.fromkeys(held, _ZERO)) != 0 or any(a.has(*held) for a in mobilities.values()):
            raise InputError(
                "each term inside div(…) must hold grad(…) once, as a factor: div(a*grad(b)). "
                "Write a drift with dx(…) or dy(…)."
            )
        return sympy.Add(
            *(self._flux(Laplacian(), a, self._gradients[each]) for each, a in mobilities.items())
        )

    def derivative(self, expression: sympy.Expr, axis: int) -> sympy.Expr:
        """Along x, y or z. The parts of the form dx(a*dx(b)) are fluxes, which are even in k."""
        if self._is_smooth_coefficient(expression):
            return expression.diff(PLACE[axis])
        first, second = _DERIVATIVES[axis]
        slopes = [w for w, term in self._terms.items() if term.operator == first and expression.has(w)]
        mobilities = {w: a for w in slopes if not (a := expression.diff(w)).has(*slopes)}
        fluxes = (self._flux(second, a, self._terms[w].argument) for w, a in mobilities.items())
        return sympy.Add(*fluxes) + self._linear(first, expression.xreplace(dict.fromkeys(mobilities, _ZERO)))

    def delayed(self, expression: sympy.Expr, delay: sympy.Expr) -> sympy.Expr:
        """The expression at time t − delay. A delay commutes with all else, so it ends up on the species."""
        if self.varies(delay):
            raise InputError("a delay that depends on the state is not supported. Use parameters only.")
        if delay.has(*PLACE, TIME):
            raise InputError("a delay that changes in place or time is not supported. Write t - tau.")
        if delay.is_negative:
            raise InputError("this delay is negative, so it looks into the future. Write t - tau.")
        if delay == 0:
            return expression
        earlier: dict[sympy.Symbol, sympy.Expr] = {TIME: TIME - delay}
        for symbol in self._unknowns(expression):
            term = self._terms.get(symbol)
            if symbol in self._gradients:
                earlier[symbol] = self.grad(self.delayed(self._gradients[symbol], delay))
            elif term is None:
                earlier[symbol] = self._output(Delay(delay), symbol)
            elif isinstance(term.operator, Delay):
                earlier[symbol] = self._output(Delay(term.operator.size + delay), term.argument)
            else:
                argument, mobility = (self.delayed(part, delay) for part in (term.argument, term.mobility))
                earlier[symbol] = self._output(term.operator, argument, mobility)
        return expression.xreplace(earlier)

    def varies(self, expression: sympy.Expr) -> bool:
        """Whether an expression depends on the state."""
        return bool(self._unknowns(expression))

    def is_constant(self, expression: sympy.Expr) -> bool:
        """Whether an expression holds only parameters."""
        return bool(expression.free_symbols <= set(self._parameters))

    def is_pointwise(self, expression: sympy.Expr) -> bool:
        """Whether an expression holds no operator, other than through the averages that the file names."""
        return all(
            each in self._state or (each in self._terms and self._terms[each].name)
            for each in self._unknowns(expression)
        )

    def check_scalar(self, expression: sympy.Expr) -> None:
        if expression.has(*self._gradients):
            raise InputError(
                "grad(…) is a vector, so it can stand only inside div(…), as in div(u*grad(v)). "
                "Write a derivative along one axis as dx(…) or dy(…)."
            )

    def equations(self, rates: Sequence[sympy.Expr], diffusions: Sequence[sympy.Expr]) -> Equations:
        """The equations with these right sides, plus `diffusions` × Δu. Each species' own is set apart."""
        reactions, own = [], []
        for species, rate, diffusion in zip(
            self._state, map(self._isotropic, rates), diffusions, strict=True
        ):
            laplacian = self.lap(species)
            coefficient = rate.diff(laplacian)
            if coefficient != 0 and self.is_constant(coefficient):
                rate, diffusion = rate.xreplace({laplacian: _ZERO}), diffusion + coefficient
            reactions.append(rate)
            own.append(diffusion)
        used = self._used(reactions)
        outputs = dict(zip((term.output for term in used), symbols("w", len(used)), strict=True))
        terms = tuple(
            replace(
                term,
                output=outputs[term.output],
                argument=term.argument.xreplace(outputs),
                mobility=term.mobility.xreplace(outputs),
            )
            for term in used
        )
        renamed = tuple(reaction.xreplace(outputs) for reaction in reactions)
        return Equations(self._state, self._parameters, renamed, tuple(own), terms)

    def _unknowns(self, expression: sympy.Expr) -> list[sympy.Symbol]:
        held = expression.free_symbols
        return [each for each in (*self._state, *self._terms, *self._gradients) if each in held]

    def _variables(self, expression: sympy.Expr) -> list[sympy.Symbol]:
        return [*self._unknowns(expression), *(each for each in (*PLACE, TIME) if expression.has(each))]

    def _is_smooth_coefficient(self, expression: sympy.Expr) -> bool:
        """Whether it can be differentiated as written. A jump or a corner is left to the grid."""
        rough = any(each.has(*PLACE) for each in expression.atoms(Step, sympy.Abs))
        return not (rough or self.varies(expression))

    def _output(self, operator: Operator, argument: sympy.Expr, mobility: sympy.Expr = _ONE) -> sympy.Symbol:
        for term in self._terms.values():
            if (term.operator, term.argument, term.mobility) == (operator, argument, mobility):
                return term.output
        if len(self._terms) >= limits.TERMS:
            raise InputError(f"the model has more than the limit of {limits.TERMS} operators.")
        output = sympy.Symbol(f"term{len(self._terms)}", real=True)
        self._terms[output] = Term(output, operator, argument, mobility=mobility)
        return output

    def _summands(self, expression: sympy.Expr) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
        """Pairs of a constant factor and a part that varies, or is 1."""
        for summand in sympy.Add.make_args(expression):
            factor, part = summand.as_independent(*self._variables(summand), as_Add=False)
            sums, others = sympy.sift(sympy.Mul.make_args(part), lambda each: each.is_Add, binary=True)
            # One bracket is opened, as in (d + a v) u. Opening all could multiply the terms without end.
            if len(sums) == 1 and all(each.is_Symbol for each in others):
                for inner in sums[0].args:
                    pairs = self._summands(sympy.Mul(inner, *others))
                    yield from ((factor * constant, rest) for constant, rest in pairs)
            else:
                yield factor, part

    def _linear(self, operator: Operator, expression: sympy.Expr) -> sympy.Expr:
        """The operator applied to all but the constants: one term for each variable, one for all the rest."""
        self.check_scalar(expression)
        pairs = [(factor, part) for factor, part in self._summands(expression) if part != 1]
        nonlinear = [(factor, part) for factor, part in pairs if not part.is_Symbol]
        if len(nonlinear) > 1:
            pairs = [pair for pair in pairs if pair not in nonlinear]
            pairs.append((_ONE, sympy.Add(*(factor * part for factor, part in nonlinear))))
        return sympy.Add(*(factor * self._output(operator, part) for factor, part in pairs))

    def _flux(self, operator: Operator, mobility: sympy.Expr, potential: sympy.Expr) -> sympy.Expr:
        """∇·(a∇b), with the constant part of a as a plain second derivative."""
        pairs = list(self._summands(mobility))
        constant = sympy.Add(*(factor for factor, part in pairs if part == 1))
        varying = sympy.Add(*(factor * part for factor, part in pairs if part != 1))
        total = constant * self._linear(operator, potential)
        if varying != 0 and not self.is_constant(potential):
            factor, part = varying.as_independent(*self._variables(varying), as_Add=False)
            total += factor * self._output(operator, potential, part)
        return total

    def _isotropic(self, rate: sympy.Expr) -> sympy.Expr:
        """The rate with each c (u_xx + u_yy), or c (u_xx + u_yy + u_zz), written as c Δu."""
        held = {
            (term.operator, term.argument, term.mobility): term.output
            for term in self._terms.values()
            if rate.has(term.output)
        }
        for (operator, *operands), along_x in held.items():
            others = [held[key] for second in (Dyy(), Dzz()) if (key := (second, *operands)) in held]
            if operator == Dxx() and (Dyy(), *operands) in held:
                slope = rate.diff(along_x)
                alike = all(sympy.expand_mul(slope - rate.diff(other)) == 0 for other in others)
                if alike and not slope.has(along_x, *others):
                    laplacian = self._output(Laplacian(), *operands)
                    rate = rate.xreplace({along_x: laplacian} | dict.fromkeys(others, _ZERO))
        return rate

    def _used(self, reactions: Sequence[sympy.Expr]) -> list[Term]:
        needed = set().union(*(reaction.free_symbols for reaction in reactions))
        for term in reversed(self._terms.values()):
            if term.output in needed:
                needed |= term.argument.free_symbols | term.mobility.free_symbols
        return [term for term in self._terms.values() if term.name or term.output in needed]
