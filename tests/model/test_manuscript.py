"""Finding the model in a LaTeX manuscript."""

import pytest

from replicate import InputError, coexistence, load_model, parse_model
from replicate.model.translating.manuscript import translate_manuscript

TAXIS = r"""
\documentclass{article}
\newcommand{\pd}[2]{\frac{\partial #1}{\partial #2}}
\def\Lap{\Delta}
\begin{document}
% u_t = an old model
Without space, with costs of 5\% and \$3,
\[ \dot u = ru(1-u), \qquad \dot v = u - v. \]
\begin{equation}\label{eq:model}
\left\{\begin{array}{ll}
\displaystyle\pd{u}{t} = D \Lap u - \chi\nabla\cdot\left(u \nabla v\right) \\
  \qquad + f(u,v), & x\in\Omega,\ t>0,\\[2mm]
\tau v_t - \Lap v = \alpha_1 u - v \equiv g(u,v) & \text{in } \Omega \times (0,\infty),\\
\pd{u}{\nu} = \pd{v}{\nu} = 0, & x \in \partial\Omega,\\
u(x,0)=u_0(x) \geq 0,\quad v(x,0) = v_0(x), & x\in\Omega,
\end{array}\right.
\end{equation}
where $f(u,v) = ru\left(1-\frac{u}{K}\right)$. If $K=0$ nothing lives.

We fix $D = r = 1$ and $\tau=2\times10^{-1}$, with $\chi = 3, 4, 5$.
\end{document}
"""


def draft(text, system=None):
    return translate_manuscript(text, "paper.tex", "paper", system)


def test_a_system_with_macros_conditions_and_a_function():
    found = draft(TAXIS)
    assert found.parameters == {"D": "1", "chi": "?", "tau": "2*10^(-1)", "alpha1": "?", "r": "1", "K": "?"}
    assert [line.split(":")[0] for line in found.omitted] == ["line 14", "line 15", "line 15"]
    typed = parse_model(
        "[parameters]\nD = 1\nchi = 1\nalpha1 = 1\ntau = 1\nr = 1\nK = 1\n"
        '[species.u]\nequation = "D*lap(u) - chi*div(u*grad(v)) + r*u*(1 - u/K)"\n'
        '[species.v]\nequation = "(lap(v) + alpha1*u - v)/tau"'
    )
    assert parse_model(found.text()).equations.identity == typed.equations.identity


def test_the_user_can_choose_another_system():
    assert draft(TAXIS, 1).equations == {"u": "r u(1 - u)", "v": "u - v"}


@pytest.mark.parametrize(
    ("text", "equations"),
    [
        (
            r"$$\partial_t u = d u_{xx} + ru(x,t)[1-u(x,t-\tau)]$$",
            {"u": "d u_xx + r u(x, t) [1 - u(x, t - tau)]"},
        ),
        (r"\[ u_t = -u = f(u), \quad (1a) \] \[ u_t = f(u) + u_{xx} \]", {"u": "f(u) + u_xx"}),
        (r"\frac{dN}{dt} = -e^{-aP}N \\ P'(t) = N", {"N": "-e^(-a P) N", "P": "N"}),
        (
            r"\begin{align} u_{1t} &= d_1 u_{1xx} + u_2 \nonumber \\ (u_2)_t &= - u_1 \end{align}",
            {"u1": "d1 u1_xx + u2", "u2": "-u1"},
        ),
        (
            r"\begin{equation} u_t = -uv, \end{equation} and \begin{equation} v_t = uv. \end{equation}",
            {"u": "-u v", "v": "u v"},
        ),
        (
            r"\begin{eqnarray} \frac{\partial}{\partial t} u(x,t) &=& a + \\ && + b u \end{eqnarray}",
            {"u": "a + b u"},
        ),
        (
            r"\[\begin{cases} u_t = u(m(x) - u) \\ u = 0, & x = 0, \pi \end{cases}\] $m(x) = \cos x$",
            {"u": "u(m(x) - u)"},
        ),
    ],
)
def test_layouts(text, equations):
    found = draft(text)
    assert found.equations == equations
    assert parse_model(found.text()).species == tuple(equations)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (r"\documentclass{article} No mathematics.", "no equation in time"),
        (r"\[ u_{tt} = u_{xx} \]", "no equation in time"),
        (r"\[ u_t = \Delta u \] and \[ u_t = 2\Delta u \]", "--system N"),
        (
            r"\[ u_t = -\nabla\cdot(u\nabla v), \\ 0 = \Delta v + u - v \]",
            "line 1: this stands in the system",
        ),
        (r"\[ u_t = f(u) \]", "no formula for it"),
        (r"\[ u_t = f(u) \] $f(u) = u$ or $f(u) = u^2$", "several ways"),
        (r"\[ u_t = u(1 - u_\tau) \]", "unclear whether u_tau"),
        (r"\[ u_t = u(1 - \bar u) \]", "unclear whether u_bar"),
        (r"\[ u_t = u(1 - \phi * u) \]", "convolution"),
        (r"\[ u_t = u(1 - \int u) \]", r"\\int is not read"),
        (r"\[ u_t = e u - e^{-u} \]", "e is also a name"),
        (r"\[ u_t = a \quad u \]", "this stands in the system"),
        (r"\[ u_t = u, \quad u_t = -u \]", "several equations for u"),
    ],
)
def test_what_is_uncertain_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        draft(text)


def test_new_shows_what_it_read_and_what_is_missing(cli, tmp_path):
    (tmp_path / "paper.tex").write_text(TAXIS)
    folder = tmp_path / "mine"
    made = cli("new", folder, "--from", tmp_path / "paper.tex")
    assert "values in model.toml: chi, alpha1, K" in made.out
    assert "<mfrac>" in (folder / "equations.html").read_text()
    for command in ("equilibria", "run"):
        refused = cli(command, folder)
        assert refused.status == 2 and "still need values: chi, alpha1, K" in refused.err
    with pytest.raises(InputError, match="still need values"):
        coexistence(load_model(folder / "model.toml"))
    assert cli("bifurcations", folder, "--vary", "χ=1:2", "--set", "alpha1=2", "--set", "K=3").status == 0
    assert cli("prove", folder, "--claim", "u = K", "--json").json["verdict"] == "proved"


def test_a_refused_manuscript_leaves_no_folder(cli, tmp_path):
    (tmp_path / "paper.tex").write_text(r"\[ u_t = \Delta w \]")
    assert cli("new", tmp_path / "mine", "--from", tmp_path / "paper.tex").status == 2
    assert not (tmp_path / "mine").exists()
