"""Reactions rewritten so that a removable 0/0 has its limit, in values and in derivatives.

| written | rewritten |
|---|---|
| xⁿ, (x/K)^2.5 | `Power`, whose derivatives do not divide by x |
| 1/(1 + (K/x)ⁿ) | xⁿ/(xⁿ + Kⁿ) |
| x/(eˣ − 1), sin(x)/x, (1 − x²)/(1 − x) | the shared factor cancelled: a `Quotient` or a polynomial |

An expression with none of these comes back unchanged. uv/(u + v) is one: its slopes have no limit at 0.
"""

import functools
import math
from collections.abc import Collection

import sympy

from replicate.model.special import Power, Quotient, Scale, Step, Z, rebuilt, taylor

_Variables = frozenset[sympy.Symbol]
_Factors = list[tuple[sympy.Expr, int]]

# A sum is factored only within these limits, since factoring expands it first.
_MOST_OPERATIONS = 24
_HIGHEST_POWER = 4


def regular(expression: sympy.Expr, variables: Collection[sympy.Symbol]) -> sympy.Expr:
    """The same function of the variables, ready to be differentiated and then made `elementary`."""
    return _regular(expression, frozenset(variables))


@functools.lru_cache(maxsize=1024)
def _regular(expression: sympy.Expr, variables: _Variables) -> sympy.Expr:
    for rule in (_upright, _cancelled, _gathered, _as_power):
        expression = rebuilt(expression, functools.partial(rule, variables=variables))
    return expression


def _upright(node: sympy.Expr, variables: _Variables) -> sympy.Expr:
    """A power, logarithm or divisor that has no variable in a denominator of its own."""
    if isinstance(node, sympy.log):
        below = _denominator(node.args[0], variables)
        return (
            -sympy.log(1 / node.args[0])
            if below != 1 and not (node.args[0] * below).has(*variables)
            else node
        )
    if not node.is_Pow:
        return node
    base, exponent = node.args
    if not exponent.is_Integer:
        if (below := _denominator(base, variables)) == 1:
            return node
        scale = Scale(base * below, below)
        return (base * below / scale) ** exponent / (below / scale) ** exponent
    terms, common = sympy.Add.make_args(base), sympy.S.One
    for index in range(len(terms) if exponent < 0 else 0):
        below = _denominator(terms[index], variables)
        terms, common = [term * below for term in terms], common * below
    return node if common == 1 else sympy.Add(*terms) ** exponent / common**exponent


def _denominator(product: sympy.Expr, variables: _Variables) -> sympy.Expr:
    """The product of the variable factors that are written with a negative exponent, turned over."""
    powers = [each for each in sympy.Mul.make_args(product) if each.is_Pow and each.base.has(*variables)]
    return 1 / sympy.Mul(
        *(each for each in powers if each.exp.could_extract_minus_sign() and not isinstance(each.base, Scale))
    )


def _cancelled(node: sympy.Expr, variables: _Variables) -> sympy.Expr:
    """A product, or the fractions of a sum, without the factors that numerator and denominator share."""
    if node.is_Mul and any(
        power.exp.is_negative and power.has(*variables) for power in node.atoms(sympy.Pow)
    ):
        return _in_lowest_terms(node, variables)
    fractions = [term for term in node.args if _denominator(term, variables) != 1] if node.is_Add else []
    if len(fractions) < 2:
        return node
    rest = (term for term in node.args if term not in fractions)
    return sympy.Add(_in_lowest_terms(sympy.Add(*fractions), variables), *rest)


def _in_lowest_terms(node: sympy.Expr, variables: _Variables) -> sympy.Expr:
    written = [_whole_power(factor) for factor in sympy.Mul.make_args(node)]
    split = [[(part, count * power) for part, count in _factors(base)] for base, power in written]
    above, below = (
        {part for parts in split for part, power in parts if sign * power > 0} for sign in (1, -1)
    )
    shared = {part for part in above & below if part.has(*variables)}
    kept = (
        parts if any(part in shared for part, _ in parts) else [old]
        for old, parts in zip(written, split, strict=True)
    )
    return sympy.Mul(*(part**power for parts in kept for part, power in parts)) if shared else node


def _whole_power(node: sympy.Expr) -> tuple[sympy.Expr, int]:
    return (node.base, int(node.exp)) if node.is_Pow and node.exp.is_Integer else (node, 1)


@functools.lru_cache(maxsize=1024)
def _factors(node: sympy.Expr) -> _Factors:
    """Irreducible polynomials and other factors, with their powers. eˣ − 1 gives x and a `Quotient`."""
    found = []
    for part, power in _polynomial_factors(node):
        argument, order, quotient = _zero_of(part)
        found += [(inner, count * order * power) for inner, count in _polynomial_factors(argument) if order]
        found.append((quotient, power))
    return found


def _polynomial_factors(node: sympy.Expr) -> _Factors:
    """The factors of a rational function, in which anything else counts as one more variable."""
    if node.is_Atom or sympy.count_ops(node) > _MOST_OPERATIONS:
        return [(node, 1)]
    masks: dict[sympy.Expr, sympy.Dummy] = {}

    def masked(part: sympy.Expr) -> sympy.Expr:
        if (
            part.is_Add
            or part.is_Mul
            or (part.is_Pow and part.exp.is_Integer and abs(part.exp) <= _HIGHEST_POWER)
        ):
            return part.func(*map(masked, part.args))
        return part if part.is_Symbol or part.is_Rational else masks.setdefault(part, sympy.Dummy())

    fraction = masked(node).as_numer_denom()
    unmasked = {mask: part for part, mask in masks.items()}
    found = []
    for polynomial, sign in zip(fraction, (1, -1), strict=True):
        constant, factors = sympy.factor_list(polynomial)
        found += [(base.xreplace(unmasked), sign * int(power)) for base, power in [(constant, 1), *factors]]
    return found


def _zero_of(node: sympy.Expr) -> tuple[sympy.Expr, int, sympy.Expr]:
    """(z, m, q) with node = zᵐ q, if it is an analytic function of one argument z alone. Else m is 0."""
    for inner in sympy.preorder_traversal(node):
        if inner.is_number or not (inner.is_Function or (inner.is_Pow and not inner.exp.is_Integer)):
            continue
        centre = 1 if inner.is_Pow or isinstance(inner, sympy.log) else 0
        formula = node.subs(inner.args[0], centre + Z)
        if formula.free_symbols == {Z} and (order := _order(formula)):
            argument = inner.args[0] - centre
            return argument, order, Quotient(argument, sympy.Lambda(Z, formula), 0)
    return node, 0, node


def _order(formula: sympy.Expr) -> int:
    """The order of a formula's zero at `Z` = 0, or 0 if it has none or is not analytic there."""
    if formula.has(Step, sympy.Abs, Quotient, Scale) or formula.subs(Z, 0) != 0:
        return 0
    if any(
        power.base.subs(Z, 0) == 0
        for power in formula.atoms(sympy.Pow)
        if not (power.exp.is_Integer and power.exp > 0)
    ):
        return 0
    return taylor(formula)[0]


def _gathered(node: sympy.Expr, variables: _Variables) -> sympy.Expr:
    """xⁿ/x as xⁿ⁻¹, and xⁿxᵐ as one power. A whole positive power stays, since it shows an invariant face."""
    for power in node.args if node.is_Mul else ():
        if not (power.is_Pow and not power.exp.is_Integer and power.base.has(*variables)):
            continue
        for other in node.args:
            base, exponent = other.as_base_exp()
            if other is power or not other.is_Pow or not base.has(*variables):
                continue
            divides = exponent.is_Integer and exponent < 0 and base in sympy.Mul.make_args(power.base)
            if divides or (base == power.base and not exponent.is_Integer):
                rest = sympy.Mul(*(each for each in node.args if each not in (power, other)))
                joined = power.base ** (power.exp + exponent) * (base / power.base) ** exponent
                return _gathered(rest * joined, variables)
    return node


def _as_power(node: sympy.Expr, variables: _Variables) -> sympy.Expr:
    """A `Power` for each power that sympy would differentiate badly."""
    if not (node.is_Pow and node.base.has(*variables)):
        return node
    base, exponent = node.args
    if not exponent.is_number:
        return Power(base, exponent, 0, 0)
    if not base.is_Mul or exponent.is_Integer:
        return node
    whole = max(math.floor(exponent), 0)  # It stays outside, to show an invariant face.
    return base**whole * Power(base, exponent - whole, 0, 0)
