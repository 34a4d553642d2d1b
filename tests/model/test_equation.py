"""Whole right sides, as they are typed and as papers print them."""

import numpy as np
import pytest

from replicate import InputError, parse_model
from replicate.dynamics.waves import Waves
from replicate.model.terms.operator import Trait


def model(u, v="-v", *, more="", parameters=""):
    return parse_model(
        f"[parameters]\nd = 0.5\nchi = 3\ntau = 2\n{parameters}\n"
        f"[species.u]\nequation = '{u}'\n[species.v]\nequation = '{v}'\n{more}"
    )


@pytest.mark.parametrize(
    ("typed", "printed"),
    [
        ("d*lap(u)", ["dΔu", "d ∆u", "d∇²u", "d ∇^2 u", "div(d*grad(u))", "∇·(d∇u)", "d(u_xx + u_yy)"]),
        ("d*lap(u)", ["lap(d*u + 1)", "d ∇·∇u", "d*u_xx + d*u_yy", "d*laplacian(u)"]),
        ("lap(u*v)", ["Δ(uv)", "Δ(u v)", "∇²[u v]", "(u v)_xx + (u v)_yy"]),
        ("lap(u^2)", ["Δu^2", "Δu²", "Δ(u^2)"]),
        ("lap((d + chi*v)*u)", ["d*lap(u) + chi*lap(u*v)", "Δ[(d + χ v)u]"]),
        ("-lap(lap(u))", ["-Δ²u", "-∇⁴u", "-ΔΔu", "-Δ^2 u"]),
        ("d*lap(u) - chi*div(u*grad(v))", ["∇·(d∇u − χ u∇v)", "∇⋅(d ∇u) - χ∇·(u∇v)"]),
        ("div(u/v*grad(v))", ["∇·(u∇v/v)", "∇·((u/v)∇v)"]),
        ("dx(u)", ["u_x", "u_{x}", "uₓ", "∂u/∂x", "∂_x u", "∂ₓu", "∂/∂x(u)", "(u)_x"]),
        ("dx(dx(u))", ["u_xx", "u_{xx}", "uₓₓ", "∂²u/∂x²", "∂^2 u/∂x^2", "∂_x^2 u", "∂_{xx} u", "(u_x)_x"]),
        ("dx(d*dx(u) - chi*u*dx(v))", ["(d u_x − χ u v_x)_x", "d u_xx - χ ∂/∂x(u ∂v/∂x)"]),
        ("dx(dy(u))", ["dx(u_y)"]),
        ("u(t - tau)", ["u(x, t − τ)", "u(x,y,t-tau)", "u(t-τ, x)", "(u(t - tau/2))(t - tau/2)"]),
        ("u(t - tau)^2*v(t - tau)", ["(u²v)(t − τ)"]),
        ("dx(v*dx(u(t - tau)))", ["(v u_x(t − τ))_x", "(v u_x(x, t − τ))_x"]),
        ("u", ["u(t)", "u(x, t)", "u(t - 0)"]),
        ("mean(u)/d + 1", ["mean(u/d + 1)"]),
    ],
)
def test_printed_forms_are_the_typed_one(typed, printed):
    assert {model(text).equations.digest for text in printed} == {model(typed).equations.digest}


def test_a_plain_equation_is_the_model_with_a_reaction_and_a_diffusion():
    apart = parse_model('[parameters]\nd = 2\n[species.u]\nreaction = "u*(1 - u)"\ndiffusion = "d"')
    whole = parse_model('[parameters]\nd = 2\n[species.u]\nequation = "d*lap(u) + u*(1 - u)"')
    assert whole.equations.identity == apart.equations.identity


@pytest.mark.parametrize(
    ("text", "trait", "row"),
    [
        ("lap((d + chi*v)*u)", Trait.FLUX, lambda k: [-(0.5 + 3 * 5) * k**2, -3 * 2 * k**2]),
        ("-div(chi*u/v*grad(v))", Trait.FLUX, lambda k: [0, 3 * 2 / 5 * k**2]),
        ("-2*lap(u) - lap(lap(u))", Trait.FLUX, lambda k: [2 * k**2 - k**4, 0]),
        ("(u v_x)_x", Trait.AXIS, lambda k: [0, -2 * k**2]),
        ("-chi*dx(u*v)", Trait.DRIFT, lambda k: [-15j * k, -6j * k]),
        ("u*mean(u*v)", Trait.MEAN, lambda k: [10, 0]),
    ],
)
def test_the_linearisation_is_the_one_found_by_hand(text, trait, row):
    typed = model(text)
    assert typed.equations.traits - {Trait.DIFFUSION} == {trait}
    np.testing.assert_allclose(Waves(typed, [2.0, 5.0], 1).operator(0.7**2)[0], row(0.7), atol=1e-14)


def test_definitions_come_in_any_order_and_may_be_functions():
    more = '[definitions]\nflux = "-d*grad(p)"\n"hill(s, n)" = "s^n/(1 + s^n)"\np = "hill(u, 2)*v"'
    written_out = model("d*lap(u^2/(1 + u^2)*v) + u^2/(1 + u^2)*v")
    assert model("-div(flux) + p", more=more).equations.digest == written_out.equations.digest


def test_an_argument_hides_a_declared_name():
    assert model("f(v)", more='[definitions]\n"f(u)" = "u^2"').rates([2, 3])[0] == 9


@pytest.mark.parametrize("name", ["lap", "dx", "mean", "Δ", "t", "x", "u_x"])
def test_a_declared_name_is_the_users(name):
    assert model(f"{name}*(u + 1)", parameters=f'"{name}" = 7').rates([2, 1])[0] == 21


def test_with_t_declared_a_reaction_keeps_its_product():
    declared = parse_model('[parameters]\nt = 4\n[species.u]\nreaction = "u(t - 1)"')
    assert declared.rates([2])[0] == 6
    with pytest.raises(InputError, match="ambiguous, since t is declared"):
        model("u(t - 1)", parameters="t = 4")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("grad(u)", "only inside div"),
        ("∇u·∇v", "only inside div"),
        ("lap(grad(u))", "only inside div"),
        ("div(u)", "must hold grad"),
        ("div(grad(u)*grad(v))", "must hold grad"),
        ("Δu v", "how far this Δ reaches"),
        ("Δuv", r"Write \(u\*v\) in brackets"),
        ("uv^2", "ambiguous"),
        ("1/uv", "ambiguous"),
        ("u_t", "only the right-hand side"),
        ("∂u/∂t", "only the right-hand side"),
        ("∂²u/∂x", "incomplete"),
        ("∂u/∂r", "along x, y or z"),
        ("lap u", "in brackets"),
        ("u(t + 1)", "negative"),
        ("u(t + tau)", "a delay is -2"),
        ("u(t - v)", "depends on the state"),
        ("u(t - t/2)", "changes in place or time"),
        ("-d*lap(u)", "the diffusion of u is -0.5"),
    ],
)
def test_bad_equations_get_their_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        model(text)


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ('[definitions]\np = "q + 1"\nq = "2*p"', "circular: p → q → p"),
        ('[definitions]\n"f(s)" = "f(s)"', "circular"),
        ('[definitions]\nd = "1"', "already declared"),
        ('[definitions]\n"f(s, s)" = "s"', "distinct arguments"),
        ('[definitions]\n"f(s)" = "s"\np = "f(u, v)"', "takes 1 argument, not 2"),
        ('[definitions]\np = "nothing"', "unknown name"),
        ('[species.w]\nreaction = "lap(w)"', "as `equation`"),
        ('[species.w]\nreaction = "d Δw - w"', "as `equation`"),
        ('[species.w]\nreaction = "w(t - tau)"', "as `equation`"),
        ('[species.w]\nreaction = "w"\ndiffusion = "w"', "as `equation`"),
        ('[species.w]\nequation = "w"\ndiffusion = 1', "whole right side"),
        (
            "[definitions]\np0 = 'u'\n" + "\n".join(f"p{i + 1} = 'sin(p{i})*cos(p{i})'" for i in range(25)),
            "limit",
        ),
    ],
)
def test_bad_files_get_their_cause(more, cause):
    with pytest.raises(InputError, match=cause):
        model("-u", more=more)
