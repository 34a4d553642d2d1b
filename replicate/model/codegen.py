"""Sympy expressions as Python source that both NumPy and numba run.

Only the node types below can be written, and symbols carry the package's own names (u0, w0, p0), so
nothing that a user typed reaches generated code.
"""

from collections.abc import Iterable, Sequence

import sympy

from replicate.errors import ComputationError
from replicate.model.special import Modulus, Step, elementary

NUMPY_NAMES = {
    sympy.exp: "exp",
    sympy.log: "log",
    sympy.sin: "sin",
    sympy.cos: "cos",
    sympy.tan: "tan",
    sympy.atan: "arctan",
    sympy.sinh: "sinh",
    sympy.cosh: "cosh",
    sympy.tanh: "tanh",
    sympy.Abs: "fabs",
    Modulus: "fabs",
    sympy.sign: "sign",
}


def assignments(targets: Sequence[str], expressions: Iterable[sympy.Expr], *, prefix: str = "t") -> list[str]:
    """Lines `target = expression`, after temporaries `prefix`0, 1, … for what the expressions share.

    The lines need `numpy` imported as `np`, and work on scalars and on arrays.
    """
    plain = list(elementary(sympy.Tuple(*expressions)))
    shared, reduced = sympy.cse(plain, symbols=sympy.numbered_symbols(prefix), order="none")
    pairs = [*shared, *zip(targets, reduced, strict=True)]
    return [f"{target} = {source(expression)}" for target, expression in pairs]


def source(node: sympy.Expr) -> str:
    """One expression. Every number is a float, except a whole exponent."""
    if node.is_Symbol:
        return str(node.name)
    if node.is_number:
        return repr(float(node)) if node.is_finite and node.is_extended_real else "np.nan"
    if node.is_Add:
        return " + ".join(map(source, node.args)).replace(" + -", " - ")
    if node.is_Mul or (node.is_Pow and node.exp.is_Rational and node.exp < 0):
        return _quotient(node)
    if node.is_Pow:
        if node.exp == sympy.S.Half:
            return f"np.sqrt({source(node.base)})"
        if node.exp.is_Integer:
            return f"{_factor(node.base)}**{int(node.exp)}"
        return f"np.power({source(node.base)}, {source(node.exp)})"
    if isinstance(node, Step):
        return f"(({source(node.args[0])} >= 0.0) * 1.0)"
    if isinstance(node, sympy.DiracDelta):  # from sqrt(u^2), which sympy turns into |u|
        return "0.0"
    if node.func in NUMPY_NAMES:
        return f"np.{NUMPY_NAMES[node.func]}({source(node.args[0])})"
    raise ComputationError(f"cannot generate code for the function {node.func}. Simplify the expression.")


def _quotient(node: sympy.Expr) -> str:
    """A product, with at most one division."""
    coefficient, factors = node.as_coeff_Mul()
    above = [] if abs(coefficient) == 1 else [source(abs(coefficient))]
    below = []
    for factor in sympy.Mul.make_args(factors):
        if factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
            below.append(_factor(sympy.Pow(factor.base, -factor.exp)))
        else:
            above.append(_factor(factor))
    text = ("-" if coefficient < 0 else "") + ("*".join(above) or "1.0")
    return f"{text}/({'*'.join(below)})" if below else text


def _factor(node: sympy.Expr) -> str:
    return source(node) if node.is_Symbol or node.is_Function else f"({source(node)})"
