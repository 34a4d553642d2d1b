"""Functions whose derivatives stay finite and accurate where the usual formulas give 0/0.

`removable.regular` puts them into an expression, sympy differentiates them, and `elementary` then writes them
out in the functions of the model grammar, which every back end knows.
"""

import functools
import math
from collections.abc import Callable

import mpmath
import sympy

#: The variable of a `Quotient`'s formula.
Z = sympy.Symbol("z", real=True)

_TAYLOR_TERMS = 26
#: The size of the last term kept. It is far below rounding, since each derivative magnifies it.
_TRUNCATION = 1e-21
#: Beyond this, cancellation costs a closed form's fifth derivative no more than four digits.
_LARGEST_RADIUS = 0.5


class Step(sympy.Function):
    """1 where the argument is positive or zero, else 0. Its derivative is taken as 0 everywhere."""

    @classmethod
    def eval(cls, x: sympy.Expr) -> sympy.Expr | None:
        return sympy.Integer(bool(x >= 0)) if x.is_comparable else None

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return sympy.S.Zero

    @staticmethod
    def _imp_(x: float) -> float:
        return (x >= 0) * 1.0


class Power(sympy.Function):
    """Power(x, n, k, j) is xⁿ, differentiated k times by x and j times by n.

    sympy writes the first derivative as n·xⁿ/x, which is 0/0 at x = 0.
    """

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        x, n, k, j = self.args
        return Power(x, n, k + 1, j) if argindex == 1 else Power(x, n, k, j + 1)

    def times_base(self) -> sympy.Expr:
        """x times this, for k > 0, by x ∂ᵏxⁿ = (n − k + 1) ∂ᵏ⁻¹xⁿ."""
        x, n, k, j = self.args
        return (n - k + 1) * Power(x, n, k - 1, j) + j * Power(x, n, k - 1, j - 1)

    def written_out(self) -> sympy.Expr:
        """By Leibniz's rule on n(n − 1)…(n − k + 1) xⁿ⁻ᵏ. A zero coefficient beats an infinite power."""
        x, n, k, j = self.args
        falling = sympy.Mul(*(Z - step for step in range(k)))
        logarithm = sympy.log(x + _is_zero(x) * (1 - Step(k - n)))
        terms = []
        for logs in range(j + 1):
            coefficient = falling.diff(Z, j - logs).xreplace({Z: n})
            exponent = (n - k) * (1 - _is_zero(coefficient))
            terms.append(math.comb(j, logs) * coefficient * x**exponent * logarithm**logs)
        return sympy.Add(*terms)


class Quotient(sympy.Function):
    """Quotient(x, f, k) is the kth derivative at x of f(z)/zᵐ, where m is the order of f's zero at 0."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        x, formula, k = self.args
        return Quotient(x, formula, k + 1)

    def written_out(self) -> sympy.Expr:
        """The Taylor polynomial near 0, the formula elsewhere. The one not used gets a harmless argument."""
        x, formula, k = self.args
        order, coefficients, radius = taylor(formula.expr)
        near = Step(radius**2 - x**2)
        polynomial = sympy.S.Zero
        for power in reversed(range(k, len(coefficients))):
            polynomial = polynomial * (near * x) + math.perm(power, k) * coefficients[power]
        far = (formula.expr / Z**order).diff(Z, k).xreplace({Z: (1 - near) * x + near * radius})
        return near * polynomial + (1 - near) * far


class Scale(sympy.Function):
    """Scale(x, y) is whichever is larger in size. It cancels from any expression that holds it.

    So it is held fixed in a derivative, and serves only to keep powers from overflowing.
    """

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return sympy.S.Zero

    def written_out(self) -> sympy.Expr:
        x, y = self.args
        first = Step(x**2 - y**2)
        return first * x + (1 - first) * y


class Modulus(sympy.Function):
    """|x|, which sympy leaves alone. Its own `Abs` may turn into complex conjugates."""


def elementary(expression: sympy.Expr) -> sympy.Expr:
    """An expression, or a derivative of one, with the functions above written out, and 0 × ∞ resolved."""
    nodes = expression.atoms(sympy.Function, sympy.Pow)
    if all(node.is_Pow and node.exp.is_Integer for node in nodes):
        return expression
    return rebuilt(rebuilt(expression, _resolved), _written_out)


def algebraic(expression: sympy.Expr) -> sympy.Expr:
    """An expression that was not differentiated, with plain powers and no scales, for exact arithmetic."""
    return expression.replace(Scale, lambda *_: sympy.S.One).replace(Power, lambda x, n, *_: x**n)


@functools.cache
def taylor(formula: sympy.Expr) -> tuple[int, tuple[float, ...], float]:
    """For f(`Z`): the order m of its zero at 0, the Taylor coefficients of f/zᵐ, and how far they serve."""
    with mpmath.workdps(50):
        found = mpmath.taylor(sympy.lambdify(Z, formula, "mpmath"), 0, _TAYLOR_TERMS)
    order = next((power for power, value in enumerate(found) if value), 0)
    coefficients = tuple(map(float, found[order:]))
    last = max(map(abs, coefficients[-2:]))  # An even or odd function lacks every other term.
    radius = (_TRUNCATION * abs(coefficients[0]) / last) ** (1 / len(coefficients)) if last else math.inf
    return order, coefficients, min(radius, _LARGEST_RADIUS)


def rebuilt(expression: sympy.Expr, rule: Callable[[sympy.Expr], sympy.Expr]) -> sympy.Expr:
    """An expression with a rule applied to each node, from the leaves up. What it leaves alone is kept."""

    @functools.cache
    def visit(node: sympy.Expr) -> sympy.Expr:
        if node.is_Atom or isinstance(node, sympy.Lambda):
            return node
        parts = tuple(map(visit, node.args))
        return rule(node if parts == node.args else node.func(*parts))

    return visit(expression)


def _written_out(node: sympy.Expr) -> sympy.Expr:
    return node.written_out() if isinstance(node, Power | Quotient | Scale) else node


def _is_zero(x: sympy.Expr) -> sympy.Expr:
    return Step(x) * Step(-x)


def _resolved(node: sympy.Expr) -> sympy.Expr:
    """A product in which a factor that vanishes has met any factor that is infinite at the same place."""
    for factor in node.args if node.is_Mul else ():
        base, power = factor.as_base_exp()
        if isinstance(factor, sympy.exp):
            node = _flattened(node, factor)
        elif power.is_Integer and power > 0 and (product := _absorbed(base, node / base)) is not None:
            return rebuilt(product, _resolved)
    return node


def _absorbed(x: sympy.Expr, node: sympy.Expr) -> sympy.Expr | None:
    """x × node, with x taken into the powers that may be infinite at x = 0; None if there are none."""
    if isinstance(node, Power) and node.args[2] and x in sympy.Mul.make_args(node.args[0]):
        return x / node.args[0] * node.times_base()
    if node.is_Pow and node.base == x and node.exp.is_negative and not node.exp.is_Integer:
        return x * node
    parts = [_absorbed(x, part) for part in node.args] if node.is_Add or node.is_Mul else []
    for index, part in enumerate(parts):
        if part is not None and node.is_Mul:
            return sympy.Mul(*node.args[:index], part, *node.args[index + 1 :])
        if part is not None:
            return sympy.Add(
                *(x * old if new is None else new for old, new in zip(node.args, parts, strict=True))
            )
    return None


def _flattened(product: sympy.Expr, exponential: sympy.Expr) -> sympy.Expr:
    """exp(−c/x) vanishes faster than any power of x, so where it is 0 those powers are taken at x + 1."""
    factors = sympy.Mul.make_args(exponential.args[0])
    poles = {each.base for each in factors if each.is_Pow and each.exp.is_negative}

    def moved(node: sympy.Expr) -> sympy.Expr:
        if node.is_Pow and node.base in poles and node.exp.is_negative:
            return (node.base + Step(-exponential) * _is_zero(node.base**2)) ** node.exp
        return node.func(*map(moved, node.args)) if node.is_Add or node.is_Mul else node

    return moved(product) if poles else product
