"""Which part of a term is a flux: the summand of a rate in which it has a constant factor."""

from collections.abc import Collection

import sympy


def summand(
    rate: sympy.Expr, output: sympy.Symbol, variables: Collection[sympy.Symbol]
) -> tuple[sympy.Expr, sympy.Expr]:
    """c and the rest, where rate = c × output + rest and c is the same everywhere."""
    if rate == output:
        return sympy.S.One, sympy.S.Zero
    if rate.is_Add and rate.has(output):
        coefficients, rests = zip(*(summand(each, output, variables) for each in rate.args), strict=True)
        return sympy.Add(*coefficients), sympy.Add(*rests)
    if rate.is_Mul and rate.has(output):
        constant, varying = rate.as_independent(*variables, as_Add=False)
        if not varying.is_Mul:
            coefficient, rest = summand(varying, output, variables)
            return constant * coefficient, constant * rest
    return sympy.S.Zero, rate
