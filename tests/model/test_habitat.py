"""Place, time, edges, starts and totals in a model file."""

import numpy as np
import pytest
import sympy

from replicate import InputError, equilibria, parse_model
from replicate.model.habitat import TIME
from replicate.model.reading.formulas import parse_domain, parse_start
from replicate.model.reading.statements import Comparison, Joined, parse_statement
from replicate.model.terms.operator import Trait
from replicate.report.model_math import model_equations

HEAD = '[parameters]\na = 2\n[definitions]\nm = "1 + cos(x)"\nr = "sin(t)"\n[species.u]\n'


def model(equation="lap(u) - u", more=""):
    return parse_model(f'{HEAD}equation = "{equation}"\n{more}')


def identity(equation):
    return model(equation).equations.identity


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("m(x)*u(x, t)", "(1 + cos(x))*u"),
        ("u(x) r(t)", "u*sin(t)"),
        ("a(x - 5)*u", "a*(x - 5)*u"),
        ("x(1 - x)*u", "x*(1 - x)*u"),
        ("u*dx(x^2)", "2*x*u"),
        ("u*lap(x^2 + z^3)", "(2 + 6*z)*u"),
        ("H(x - 1)*u", "step(x - 1)*u"),
        ("heaviside(x - 1)*u", "step(x - 1)*u"),
        ("(r*u)(t - 1)", "sin(t - 1)*u(t - 1)"),
        ("u_xx + u_yy + u_zz", "lap(u)"),
    ],
)
def test_spellings_agree(one, other):
    assert identity(one) == identity(other)


def test_a_coefficient_in_place_stays_inside_its_operator():
    forms = ["m*lap(u)", "lap(m*u)", "div(m*grad(u))", "div(u*grad(m))"]
    assert len({str(identity(form)) for form in forms}) == len(forms)
    assert all(Trait.PLACE in model(form).equations.traits for form in forms)


def test_a_jump_is_not_differentiated_to_zero():
    assert model("u*dx(step(x - 1))").equations.held


def test_declared_names_are_the_users():
    own = parse_model('[parameters]\nx = 1\nt = 2\nH = 3\n[species.u]\nreaction = "x*t*H(1 - u)"')
    assert own.rates([0.0]) == [6] and not own.equations.traits


@pytest.mark.parametrize(
    ("equation", "more", "message"),
    [
        ("a(x)*u", "", "ambiguous"),
        ("m(x - 1)*u", "", "ambiguous"),
        ("r(t - 1)*u", "", "ambiguous"),
        ("u(x + 1)", "", "ambiguous"),
        ("u(t - x)", "", "changes in place or time"),
        ("-u", "boundary = { all = { value = 0 } }", "no equation has a derivative of u"),
        ("lap(u)", 'boundary = "dirichlet"', "expected sides"),
        ("lap(u)", "boundary = { lft = { value = 0 } }", "left"),
        ("lap(u)", "boundary = { left = 0 }", "either"),
        ("lap(u)", "boundary = { left = { value = 0, slope = 1 } }", "either"),
        ("lap(u)", 'boundary = { left = { value = "u" } }', "cannot depend on the species"),
        ("lap(u)", 'boundary = { left = { slope = "lap(u)" } }', "no operator"),
        ("lap(u)", 'initial = "u"', "not on the species"),
        ("lap(u)", '[totals]\n"u^2" = 1', "weighted sum"),
        ("lap(u)", '[totals]\n"u + 1" = 1', "weighted sum"),
        ("lap(u)", '[totals]\n"x*u" = 1', "weighted sum"),
        ("lap(u)", '[totals]\nu = "t"', "varies in place or time"),
    ],
)
def test_bad_input_gets_its_cause(equation, more, message):
    with pytest.raises(InputError, match=message):
        model(equation, more)


def test_a_diffusion_that_varies_must_say_where_it_stands():
    with pytest.raises(InputError, match=r"div\(\(1 \+ x\)"):
        parse_model('[species.u]\nreaction = 0\ndiffusion = "1 + x"')


def test_edges():
    robin = model(more='boundary = { all = { value = "sin(t)" }, right = { slope = "-a*u" } }')
    equations = robin.equations
    assert equations.edge(0, (0, 0)).expression == sympy.sin(TIME)
    assert equations.edge(0, (0, 1)).kind == "slope"
    assert {Trait.EDGE, Trait.TIME} <= equations.traits
    assert equations.digest != model().equations.digest
    assert "on the right edge" in "".join(model_equations(robin))
    with pytest.raises(InputError, match="no uniform state"):
        equilibria(robin)


def test_zero_slopes_are_closed_edges_unless_there_is_drift():
    flat = "boundary = { all = { slope = 0 } }"
    assert len(equilibria(model(more=flat))) == 1
    assert Trait.EDGE in model("lap(u) - dx(u)", flat).equations.traits


def test_starts():
    started = model(more='initial = "a*m"')
    x = np.linspace(0, 1, 5)
    assert started.at(a=3).field(started.starts[0], [x]) == pytest.approx(3 * (1 + np.cos(x)))
    assert started.field(parse_start(started, "2"), [x]).tolist() == [2] * 5
    with pytest.raises(InputError, match="uses y"):
        started.field(parse_start(started, "y"), [x])


def test_a_domain_is_negative_inside():
    plain = model()
    x, y = np.random.default_rng(0).uniform(-3, 3, (2, 500))
    level = parse_domain(plain, "(1 < x^2 + y^2 ≤ a^2 and not (x > 0 and y > 0)) or (x + 1)*2 > 7")
    ring = (x**2 + y**2 > 1) & (x**2 + y**2 < 4)
    assert ((plain.field(level, [x, y]) < 0) == (ring & ~((x > 0) & (y > 0)) | (x > 2.5))).all()


@pytest.mark.parametrize("text", ["", "x", "x < ", "(x < 1", "x = 1", "x < t", "x < u", "x < 1 and"])
def test_a_bad_domain_is_refused(text):
    with pytest.raises(InputError):
        parse_domain(model(), text)


def test_and_binds_more_tightly_than_or():
    a, b, c = (Comparison(name, "<", "1") for name in "abc")
    assert parse_statement("a < 1 or b < 1 and c < 1") == Joined("or", (a, Joined("and", (b, c))))
