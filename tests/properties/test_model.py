import ast
import contextlib
import re

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from replicate import InputError, parse_model
from replicate.dynamics.waves import Waves
from replicate.model.codegen import source
from replicate.model.reading.parser import parse_expression
from tests.models import load, path

NAMES = {"u": sympy.Symbol("u0", real=True), "import": sympy.Symbol("p0", real=True)}
PIECES = [
    *[
        "u",
        "import",
        "0",
        "1",
        "2",
        ".5",
        "99",
        "1e300",
        "e",
        "pi",
        "+",
        "-",
        "*",
        "/",
        "^",
        "**",
        "(",
        ")",
        "[",
        "]",
        ",",
        "²",
        "⁻¹",
        "√",
        "exp(",
        "log(",
        "sqrt(",
        "abs(",
        "max(",
        "tan(",
        "'",
        ";",
        "_",
    ],
    " ",
    "\n",
]
ARITHMETIC = (
    *(ast.Expression, ast.BinOp, ast.UnaryOp, ast.Compare, ast.Call, ast.Attribute, ast.Name, ast.Constant),
    *(ast.operator, ast.unaryop, ast.cmpop, ast.Load),
)
well_formed = st.recursive(
    st.sampled_from(["u", "import", "0", "2", "-3", "0.37", "99", "1e300"]),
    lambda inner: (
        st.builds("({}){}({})".format, inner, st.sampled_from("+-*/^"), inner)
        | st.builds("{}({})".format, st.sampled_from(["exp", "log", "sqrt", "abs", "tan", "cosh"]), inner)
    ),
    max_leaves=8,
)


@settings(max_examples=600)
@given(st.text() | st.lists(st.sampled_from(PIECES), max_size=14).map("".join) | well_formed)
def test_any_text_gives_arithmetic_or_a_clear_error(text):
    with contextlib.suppress(InputError):
        for node in ast.walk(ast.parse(source(parse_expression(text, NAMES)), mode="eval")):
            assert isinstance(node, ARITHMETIC)
            assert not isinstance(node, ast.Name) or re.fullmatch(r"u0|p0|np", node.id)
            assert not isinstance(node, ast.Constant) or isinstance(node.value, int | float)


@settings(max_examples=300)
@given(
    st.integers(0, 400), st.integers(0, 12), st.text(max_size=4) | st.sampled_from([*'[]{}=".#,\n', "inf"])
)
def test_any_edit_of_a_file_gives_a_model_or_a_clear_error(start, length, insertion):
    text = path("pal2022").read_text()
    with contextlib.suppress(InputError):
        model = parse_model(text[:start] + insertion + text[start + length :])
        assert model.rates(np.ones(len(model.species))).shape == (len(model.species),)


def differences(function, x, step=1e-6):
    columns = [(function(x + shift) - function(x - shift)) / (2 * step) for shift in step * np.eye(len(x))]
    return np.stack(columns, axis=-1)


@given(
    st.sampled_from(["camara2016", "pal2022", "hastings_powell"]), st.integers(0, 10**6), st.integers(1, 3)
)
def test_derivatives_match_differences(name, seed, order):
    model = load(name)
    u = np.random.default_rng(seed).uniform(0.5, 2, len(model.species))

    def close(expected):
        return pytest.approx(expected, rel=1e-6, abs=1e-6)

    assert model.jacobian(u) == close(differences(model.rates, u))
    assert Waves(model, u, 2).operator(0.0) == close(model.jacobian(u))
    assert model.derivative(order + 1, u) == close(differences(lambda x: model.derivative(order, x), u))
