"""XPPAUT's .ode files, and formats that are only named."""

import math
import pickle

import pytest

from replicate import InputError, bifurcations, equilibria, load_model

FITZHUGH = """\
# An excitable cell
" {I=1} a note for the screen
PARAM I=0, Eps=.08  a = 0.7
number b=8e-1
dV/dt = Cubic(v) - W + \\
   input   # a comment
w'=rate*(V+A-B*w)
input = i
!rate = eps
cubic(v)=v-v**3/3
noise=ran(1)
aux jitter=noise
init v=-1
@ total=100, meth=cvode
set fast {eps=1}
done
what follows is ignored
"""


@pytest.fixture
def ode(tmp_path):
    def load(text, name="cell.ode"):
        (tmp_path / name).write_text(text)
        return load_model(tmp_path / name)

    return load


def test_a_whole_file(ode):
    model = ode(FITZHUGH)
    assert model.species == ("V", "w")
    assert model.parameters == {"I": 0, "Eps": 0.08, "a": 0.7, "b": 0.8}
    assert model.starts == (-1, 0)
    assert equilibria(model)[0].state["V"] == pytest.approx(-1.199408)
    # The trace vanishes at V² = 1 - εb.
    v = -math.sqrt(1 - 0.064)
    hopf = bifurcations(model, I=(0, 1)).only("hopf")
    assert hopf.parameters["I"] == pytest.approx((v + 0.7) / 0.8 - v + v**3 / 3)
    assert pickle.loads(pickle.dumps(model)) == model


def test_a_delay(ode):
    model = ode("p tau=1\nx'=x*(1-delay(x,tau))\nx(0)=0.5+t\n@ delay=5")
    assert bifurcations(model, tau=(1, 2)).only("hopf").parameters["tau"] == pytest.approx(math.pi / 2)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x^2", -9),
        ("x^2^3", 729),
        ("x^-1*6", 2),
        ("2*-x-10-5", -21),
        ("12/x/2", 2),
        ("1+x>2", 2),
        ("(x>3)+2*(x>=3)+4*(x==3)+8*(x!=3)", 6),
        ("if((x<1)|(x>2))then(5)else(7)", 5),
        ("if(x&not(x))then(5)else(7)", 7),
        ("heav(x-3)+sign(x-3)+sign(-x)", 0),
        ("max(x,1e1)+LN(exp(x))", 13),
    ],
)
def test_operators_rank_as_in_xppaut(ode, text, value):
    assert ode(f"x'={text}").rates([3.0]) == pytest.approx([value])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("global 1 x-1 {x=0}", r"line 2: an event \(global\)"),
        ("wiener w", "noise"),
        ("table f f.tab", "table"),
        ("markov z 2", "Markov"),
        ("u[1..5]'=-u[j]", "array"),
        ("y(t+1)=y/2", "discrete time"),
        ("@ total=9, METH=discrete", "discrete time"),
        ("0=x-1", "algebraic"),
        ("u(t)=1+int{exp(-t)#u}", "Volterra"),
        ("#include more.ode", "another file"),
        ("v'=ran(1)", "random"),
        ("v'=y", "unknown name 'y'"),
        ("v'=2 x", "expected the end"),
        ("par a=1/3", "NAME=NUMBER"),
        ("par X=1", "already declared"),
        ("init q=1", "no differential equation"),
        ("a=b\nb=a\nv'=a", "circular"),
    ],
)
def test_what_changes_the_dynamics_is_refused_by_name(ode, line, cause):
    with pytest.raises(InputError, match=cause):
        ode(f"x'=-x\n{line}\n")


@pytest.mark.parametrize(
    ("name", "text", "known"),
    [
        ("model.xml", '<?xml version="1.0"?>\n<sbml level="3">', "SBML"),
        ("model.txt", '<?xml version="1.0"?>\n<model xmlns="http://www.cellml.org/cellml/1.1#">', "CellML"),
        ("rhs.m", "dy = -y;", "MATLAB"),
        ("paper.tex", "u_t = u", "--from"),
        ("cell.txt", FITZHUGH, "XPPAUT"),
    ],
)
def test_another_format_is_named(ode, name, text, known):
    with pytest.raises(InputError, match=known):
        ode(text, name)


def test_a_paper_starts_from_an_ode_file(cli, tmp_path):
    (tmp_path / "cell.ode").write_text(FITZHUGH)
    assert cli("new", tmp_path / "mine", "--from", tmp_path / "cell.ode", "--json").json["needs_values"] == []
    assert cli("equilibria", tmp_path / "mine").out == cli("equilibria", tmp_path / "cell.ode").out
    assert "no claims" in cli("run", tmp_path / "mine").err
