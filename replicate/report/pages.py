"""Render a page. A template that extends `base.html` gives one file with its style inside and no script."""

import base64
import functools
import io
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple
from urllib.parse import quote

import jinja2

import replicate
from replicate.claims.printed.wording import counted, in_words, is_encoding
from replicate.claims.results import STANDINGS
from replicate.display import show
from replicate.figures.style import DPI
from replicate.report import mathml
from replicate.report.entries import cell_name
from replicate.report.model_math import model_equations

_CSS_PIXELS_PER_INCH = 105


class Illustration(NamedTuple):
    """An image's address, and the size to show it at."""

    source: str
    width: int
    height: int


def picture(png: bytes, name: str | None = None) -> Illustration:
    """A PNG that lies in the file `name` beside the page or, without a name, within the page itself."""
    from PIL import Image

    with Image.open(io.BytesIO(png)) as image:
        width, height = (side * _CSS_PIXELS_PER_INCH // DPI for side in image.size)
    source = quote(name) if name else "data:image/png;base64," + base64.b64encode(png).decode()
    return Illustration(source, width, height)


def render(template: str, /, **values: Any) -> bytes:
    """A page from a template in `templates/`. Values are escaped, and never read as templates."""
    return _environment().get_template(template).render(values).encode("utf-8", "replace")


def _is_records(value: object) -> bool:
    return isinstance(value, Sequence) and bool(value) and all(isinstance(row, Mapping) for row in value)


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("replicate.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "show": show,
        "in_words": in_words,
        "counted": counted,
        "cell_name": cell_name,
        "equation": mathml.equation,
        "amplitude_equation": mathml.amplitude_equation,
        "matrix": mathml.matrix,
        "symbol": mathml.symbol,
        "model_equations": model_equations,
    }
    environment.tests |= {"records": _is_records, "encoding": is_encoding}
    environment.globals |= {"version": replicate.__version__, "standings": STANDINGS}
    return environment
