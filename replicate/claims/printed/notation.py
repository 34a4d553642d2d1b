"""Reading numbers as papers write them: 2×10⁻⁵, 1/3, 5%, ≈0.0559, R = 1.0, 1,234.5, a ± bi, (a, b)."""

import functools
import re
from decimal import Decimal

_DECIMAL = r"(?:\d+\.?\d*|\.\d+)"
_UNSIGNED = rf"{_DECIMAL}(?:[eE][-+]?\d{{1,3}})?"
PLAIN_NUMBER = re.compile(rf"[-+−]?{_UNSIGNED}")
_MAGNITUDE = rf"(?:{_UNSIGNED}%?|{_DECIMAL}/{_DECIMAL})"
_REAL = re.compile(rf"[-+]?{_MAGNITUDE}")
_COMPLEX = re.compile(rf"(?:([-+]?{_MAGNITUDE})(?=[-+]))?([-+]?{_MAGNITUDE})[ij]")

_SIGNS = str.maketrans("−–∓", "--±")
_LATEX_SIGNS = {"approx": "≈", "simeq": "≃", "times": "×", "cdot": "·", "pm": "±", "mp": "∓", "%": "%"}
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_NAME_OR_ABOUT = re.compile(r"^\s*(?:[^=≈≃≅<>≤≥!,;]*[=≈≃≅]|[~∼]|about\b)\s*")
_POWER_OF_TEN = re.compile(r"(?:(?<=[\d.])([×xX*·⋅])|(?<![\d.]))10\^(?:[{(]([-+]?\d+)[})]|([-+]?\d+))")
# With one comma and no point, as in 1,234, the comma may be a decimal one.
_THOUSANDS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}(?:(?:,\d{3})+(?=\.)|(?:,\d{3}){2,}(?![\d,]))")
# A fraction is exact, so it gets as many digits as a computed threshold can be trusted to.
_DIGITS_OF_A_FRACTION = 7


def digits(text: str) -> list[Decimal]:
    """The real part of a printed number, and its imaginary part if it has one. Empty for anything else."""
    text = _normalised(text)
    try:
        if _REAL.fullmatch(text):
            return [_decimal(text)]
        if match := _COMPLEX.fullmatch(text):
            imaginary = _decimal(match[2])
            return [_decimal(match[1]) if match[1] else imaginary * 0, imaginary]
    except ArithmeticError:  # a fraction over zero
        pass
    return []


def both_signs(text: str) -> tuple[str, str] | None:
    """The two numbers that "a ± bi" or "±b" stands for, the one with + first."""
    text = _normalised(text)
    pair = text.replace("±", "+"), text.replace("±", "-")
    return pair if text.count("±") == 1 and digits(pair[0]) else None


def uncertain(text: str) -> tuple[Decimal, Decimal] | None:
    """The value and the margin of "0.50 ± 0.02"."""
    parts = [digits(part) for part in _normalised(text).split("±")]
    return (parts[0][0], abs(parts[1][0])) if list(map(len, parts)) == [1, 1] else None


def components(text: str) -> list[str] | None:
    """The items of "(0.5, 0.3)" or "(u, v) = [0.5; 0.3]"."""
    match = re.fullmatch(r"(?:[^=≈]*[=≈])?\s*[(\[](.*)[)\]]\s*", _without_latex(text))
    if not match:
        return None
    separator = ";" if ";" in match[1] else ", " if _THOUSANDS.search(match[1]) and ", " in match[1] else ","
    items = [item.strip() for item in match[1].split(separator)]
    return items if len(items) > 1 else None


def _without_latex(text: str) -> str:
    """The signs of a number that was pasted from a manuscript's source. Other commands stay."""
    return re.sub(r"\\([a-z]+|%)", lambda sign: _LATEX_SIGNS.get(sign[1], sign[0]), text.strip().strip("$"))


@functools.lru_cache(maxsize=1024)
def _normalised(text: str) -> str:
    """A number without its name, spaces and typography, and with any power of ten as an exponent."""
    text = _NAME_OR_ABOUT.sub("", _without_latex(text).translate(_SIGNS)).replace("+/-", "±")
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda power: "^" + power[0].translate(_SUPERSCRIPTS), text)
    text = re.sub(r"\s+|(?:…|\.\.\.)$", "", text)
    text = _THOUSANDS.sub(lambda grouped: grouped[0].replace(",", ""), text)
    text = re.sub(r"(?<=\d[×xX*·⋅]10)(?=-\d)", "^", text)  # pasted from a PDF, which flattens the exponent
    text = _POWER_OF_TEN.sub(lambda power: f"{'' if power[1] else 1}e{power[2] or power[3]}", text)
    return re.sub(rf"(?<=[-+±])i({_UNSIGNED})$", r"\1i", text)


def _decimal(text: str) -> Decimal:
    if text.endswith("%"):
        return Decimal(text[:-1]).scaleb(-2)
    if "/" in text:
        numerator, denominator = map(Decimal, text.split("/"))
        return Decimal(f"{numerator / denominator:.{_DIGITS_OF_A_FRACTION - 1}e}")
    return Decimal(text)
