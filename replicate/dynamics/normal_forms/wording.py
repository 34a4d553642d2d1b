"""Equations and intervals as plain text or LaTeX."""

from collections.abc import Collection, Iterable

import sympy

from replicate.display import show

Interval = tuple[float | None, float | None]


def describe_interval(parameter: str, interval: Interval) -> str:
    """An interval as an inequality. At most one end is open."""
    low, high = (None if end is None else show(end, 6) for end in interval)
    if low is None:
        return f"{parameter} < {high}"
    return f"{parameter} > {low}" if high is None else f"{low} < {parameter} < {high}"


def format_sum(terms: Iterable[tuple[complex, str]], *, latex: bool = False) -> str:
    """A sum of coefficients times monomials, with the signs folded in and zero terms left out."""
    text = ""
    for coefficient, monomial in terms:
        if coefficient.imag:
            sign = "-" if coefficient.imag < 0 else "+"
            real, imaginary = (
                format_number(coefficient.real, latex),
                format_number(abs(coefficient.imag), latex),
            )
            number = f"({real} {sign} {imaginary}i)" if coefficient.real else f"{imaginary}i"
            text += f" {'+' if coefficient.real else sign} {number} {monomial}"
        elif coefficient:
            number = "" if abs(coefficient) == 1 else format_number(abs(coefficient), latex) + " "
            text += f" {'-' if coefficient.real < 0 else '+'} {number}{monomial}"
    return "-" + text[3:] if text.startswith(" -") else text[3:] or "0"


def format_number(value: float, latex: bool = False) -> str:
    """A number to six digits."""
    mantissa, _, exponent = show(float(value), 6).partition("e")
    if not exponent:
        return mantissa
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if latex else f"{mantissa}e{exponent}"


def format_offset(parameter: str, threshold: float, unit: float, *, latex: bool = False) -> str:
    """(parameter - threshold) / unit, with the sign of the unit folded in."""
    name = sympy.latex(sympy.Symbol(parameter)) if latex else parameter
    size = format_number(abs(threshold), latex)
    if unit > 0:
        difference = f"{name} {'+' if threshold < 0 else '-'} {size}"
    else:
        difference = f"{format_number(threshold, latex)} - {name}"
    if abs(unit) == 1:
        return difference
    divisor = format_number(abs(unit), latex)
    return rf"\frac{{{difference}}}{{{divisor}}}" if latex else f"({difference})/{divisor}"


def symbols(taken: Collection[str], *, latex: bool = False) -> tuple[str, str]:
    """Letters for an amplitude and for a distance from threshold that are none of the names `taken`."""
    stems = {name.rstrip("0123456789_") for name in taken}
    amplitude = next((letter for letter in "AZWQ" if letter not in stems), "A")
    greek = {"μ": "mu", "δ": "delta", "ν": "nu", "χ": "chi"}
    distance = next((letter for letter, name in greek.items() if not {letter, name} & stems), "μ")
    return amplitude, "\\" + greek[distance] if latex else distance


def half_line(start: float, direction: float) -> Interval:
    """The values beyond `start`, on the side to which the sign of `direction` points."""
    return (start, None) if direction > 0 else (None, start)
