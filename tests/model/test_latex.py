"""Expressions pasted from a manuscript's source."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from replicate import InputError, parse_model
from replicate.claims.audit.mutations import flipped_terms
from replicate.report.model_math import model_equations

NAMES = ["r", "K", "d_1", "d12", "D_u", "chi", "tau", "epsilon", "alpha2", "u_star", "v_bar", "Da", "n", "λ"]


def model(equation, more=""):
    values = "\n".join(f'"{name}" = 2' for name in NAMES)
    return parse_model(
        f"[parameters]\n{values}\n{more}\n"
        f"[species.u]\nequation = '''{equation}'''\n[species.v]\nequation = '-v'"
    )


@pytest.mark.parametrize(
    ("latex", "plain"),
    [
        (r"ru\left(1-\frac{u}{K}\right) - \frac{\alpha_2 uv}{1+u}", "r*u*(1 - u/K) - alpha2*u*v/(1 + u)"),
        (r"-uv^{2} + r(1-u)", "-u*v^2 + r*(1 - u)"),
        (r"$u^2v$", "u^2*v"),
        (r"\frac12 u + \dfrac uv + {u \over 1 + v}", "u/2 + u/v + u/(1 + v)"),
        (r"\frac{u}{rK}v", "u*v/(r*K)"),
        (r"u\frac{t-1}{2} + u\frac{t}{2}", "u*((t - 1)/2) + u*t/2"),
        (r"\frac{-u}{v^2}^2", "(u/v^2)^2"),
        (r"{\tau u}^2 {(u+v)}", "tau*u^2*(u + v)"),
        (r"\tau*dx(u) + d_1*lap(u)", "tau*dx(u) + d_1*lap(u)"),
        (r"d_1\Delta u + d_{1,2} \nabla^2 (uv) + D_{u}\triangle v", "d_1*lap(u) + d12*lap(u*v) + D_u*lap(v)"),
        (r"\nabla\cdot(d_1\nabla u-\chi u\nabla v)", "div(d_1*grad(u) - chi*u*grad(v))"),
        (r"-\chi\,{\rm div}\Bigl(\frac{u}{v}\nabla v\Bigr)", "-chi*div(u/v*grad(v))"),
        (r"\operatorname{div}(u \operatorname{grad} v)", "div(u*grad(v))"),
        (r"\Delta\big[(d_1+d_{12}v)u\big]", "lap((d_1 + d12*v)*u)"),
        (r"\frac{\partial^2 u}{\partial x^2} + \frac{\partial^{2}u}{\partial y^{2}}", "lap(u)"),
        (r"\frac{\partial}{\partial x}\left(u\frac{\partial v}{\partial x}\right)", "dx(u*dx(v))"),
        (r"\frac{\mathrm{d}^2 (uv)}{\mathrm{d}x^2}", "dx(dx(u*v))"),
        (r"\partial_x^2 u + \partial_{xx} v - \chi\partial_x(uv)", "u_xx + v_xx - chi*dx(u*v)"),
        (r"u_{xx} - \chi(uv_x)_x", "u_xx - chi*dx(u*dx(v))"),
        (r"ru(x,t)\left[1-u(x,t-\tau)\right]", "r*u*(1 - u(t - tau))"),
        (r"u^2(x, t-\tau)v(x, t-\tau)", "(u^2*v)(t - tau)"),
        (r"(v u_x(x, t-\tau))_x", "dx(v*dx(u(t - tau)))"),
        (r"e^{-\lambda u}v + \mathrm{e}^{v} + \exp\{-u\}", "exp(-λ*u)*v + exp(v) + exp(-u)"),
        (r"\sin^2(\pi x)\cos t + \ln u + \log_{10}(v)", "sin(pi*x)^2*cos(t) + log(u) + log10(v)"),
        (r"\sqrt{u}v + \sqrt[3]{v}", "sqrt(u)*v + v^(1/3)"),
        (r"|u - |v|| + \max\{u, 1\}", "abs(u - abs(v)) + max(u, 1)"),
        (r"\frac{u^n}{K^n+u^n}", "u^n/(K^n + u^n)"),
        (r"\varepsilon(u - u^*) + \bar{v} u_{\ast}", "epsilon*(u - u_star) + v_bar*u_star"),
        (r"2\times10^{-5}u \cdot v", "2e-5*u*v"),
        (r"\mathrm{Da}\, u + Da\,v,", "Da*u + Da*v"),
        (r"u \\ &\quad - v.", "u - v"),
    ],
)
def test_latex_means_what_print_shows(latex, plain):
    pasted = model(latex)
    assert pasted.equations.identity == model(plain).equations.identity
    assert "\\" not in "".join(model_equations(pasted))


@pytest.mark.parametrize(
    ("latex", "cause"),
    [
        (r"\Delta uv", "how far"),
        (r"\tau/{1 + u}", "braces"),
        (r"\tau/2u", "ambiguous"),
        (r"\tau u^10", "one character"),
        (r"\tau u^-1", "one character"),
        (r"\tau u^{(1)}", "index"),
        (r"\cos \pi x", "how far"),
        (r"\sin^{-1}(u)", "ambiguous"),
        (r"2e-5\tau", "ambiguous"),
        (r"\int_\Omega u\,dx", r"mean\("),
        (r"K \ast u", "convolution"),
        (r"\frac{\partial u}{\partial t}", "only the right-hand side"),
        (r"\frac{\partial^2 u}{\partial x}", "orders"),
        (r"\Delta K", "derivative of a constant"),
        (r"\tau K_x", "derivative of a constant"),
        (r"\epsilon u + \varepsilon v", "would both be"),
        (r"\frac{u}{v", "left open"),
        (r"\left(u", "left open"),
        (r"\beta u", "unknown name 'beta'"),
        (r"\weird u", r"\\weird is not read"),
        (r"5% \tau", "comment"),
        (r"\def\a{\a\a}\a", "without end"),
        (r"\tau" + "(" * 2000, "nested too deeply"),
    ],
)
def test_what_is_uncertain_is_refused(latex, cause):
    with pytest.raises(InputError, match=cause):
        model(latex)


def test_declared_names_that_clash_with_print():
    with pytest.raises(InputError, match="e is also a name"):
        model(r"e^{-\tau u}", "e = 1")
    with pytest.raises(InputError, match="a name, or a product"):
        model(r"\tau uv", "uv = 1")


def test_the_audit_flips_the_terms_of_latex():
    flips = [label for label, _ in flipped_terms(model(r"ru\left(1-\frac{u}{K}\right)"))]
    assert "u: r u(1 + u/K)" in flips


PIECES = r"u v 2 . + - / ^ _ { } ( ) | ' , x t \ [ "
PIECES += r"\frac \tau \sqrt \sin \partial \nabla \cdot \left \bar \rm \over"


@given(st.lists(st.sampled_from(PIECES.split()), max_size=12))
def test_any_latex_is_read_or_refused(pieces):
    try:
        pasted = model(rf"\tau {' '.join(pieces)} ")
    except InputError as error:
        assert str(error)
    else:
        assert model_equations(pasted)
