import html
import json
import re
import shlex
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from replicate import InputError, parse_model, read_results, write_report
from replicate.claims.running.runner import run_claims
from replicate.report import mathml
from replicate.report.findings import findings
from replicate.report.folder import MANIFEST
from replicate.report.model_math import model_equations
from replicate.report.summary import seeds


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def test_the_results_are_read_back_and_give_the_same_site(results, tmp_path):
    write_report(results, tmp_path / "first")
    again = read_results(tmp_path / "first")
    assert again.to_dict() == json.loads(json.dumps(results.to_dict()))
    write_report(again, tmp_path / "second")
    assert contents(tmp_path / "second") == contents(tmp_path / "first")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format": "replicate-results", "version": 99}', "format version 99"),
        ("[", "not JSON"),
        ("[]", "does not hold"),
    ],
)
def test_other_files_are_not_read_as_results(tmp_path, text, message):
    (tmp_path / "results.json").write_text(text)
    with pytest.raises(InputError, match=message):
        read_results(tmp_path)


def test_each_command_repeats_its_claim(results, tmp_path, cli):
    write_report(results, tmp_path)
    commands = re.findall(
        '<code class="command">(.*?)</code>', (tmp_path / "paper-sample.html").read_text("utf-8")
    )
    repeated = set()
    for command in set(commands):
        repeated |= {
            claim["id"]
            for claim in cli(*shlex.split(html.unescape(command))[1:], "--json").json["claims"]
            if claim["verdict"] != "skipped"
        }
    assert repeated == {claim.id for claim in results.claims if claim.verdict != "unverifiable"}


def test_a_new_report_replaces_the_old_one_and_nothing_else(results, tmp_path):
    write_report(results, tmp_path)
    mine = {"notes.txt": b"mine", "figures/sample/mine.png": b"mine", "figures/sample/slow.png": b"edited"}
    for name, content in mine.items():
        (tmp_path / name).write_bytes(content)
    write_report(replace(results, claims=results.claims[:2]), tmp_path)
    after = contents(tmp_path)
    assert after.keys() == {*mine, "index.html", "paper-sample.html", "results.json", MANIFEST}
    assert {name: after[name] for name in mine} == mine


@pytest.mark.parametrize("name", ["index.html", "results.json", "paper-sample.html"])
def test_a_file_of_the_users_is_never_overwritten(results, tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="left alone"):
        write_report(results, tmp_path)
    assert contents(tmp_path) == {name: b"mine"}


def test_stored_ids_cannot_name_a_file_outside_the_folder(results, tmp_path):
    claims = tuple(replace(claim, paper="..", id=f"../../{claim.id}") for claim in results.claims)
    write_report(
        replace(results, papers=(replace(results.papers[0], id=".."),), claims=claims), tmp_path / "a" / "b"
    )
    assert all(name.startswith("a/b/") for name in contents(tmp_path))


def test_overridden_parameters_and_failures_are_announced(sample, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    changed = run_claims(sample, settings={"A": 2.02}, workers=1)
    front = write_report(changed, "report").read_text("utf-8")
    assert "Not the published parameters" in front
    assert "did not give the recorded result" in front
    assert 'class="finding' not in front
    assert "--set A=2.02" in (tmp_path / "report" / "paper-sample.html").read_text("utf-8")
    left = sorted(path.name for path in (tmp_path / "golden-failures" / "sample").iterdir())
    assert left == ["growth-actual.png", "growth-difference.png", "growth-expected.png"]


def test_seeds_are_gathered_from_the_evidence(results):
    records = [{"seed": 3, "steps": 9}, {"seed": 10, "seeds": 2}, {}]
    claims = tuple(replace(results.claims[0], evidence=evidence) for evidence in records)
    assert seeds(replace(results, claims=claims)) == [3, 10, 11]


def test_the_findings_page_ranks_and_escapes(results):
    page = findings(results)
    assert "| sample | 3 | 1 | 2 | 0 | 1 | 8 of 12 | 1 |" in page
    assert re.findall("^##+ (.*)", page, re.MULTILINE) == [
        "Contents",
        "Findings that change a conclusion",
        "sample: stability",
        "Findings that change a number",
        "Findings in doubt",
        "Papers",
    ]
    assert "[sample](#sample-stability): The state is stable" in page
    assert "<script>" not in page
    assert r"\<script\>" in page


def linear(markup):
    """MathML back as text, with fractions, powers, indices and roots made explicit."""
    forms = {
        "msubsup": "{}_{}^{}",
        "mfrac": "{{{}}}/{{{}}}",
        "msup": "{}^{{{}}}",
        "msub": "{}_{}",
        "msqrt": "√{{{}}}",
    }

    def text(element):
        parts = [text(child) for child in element]
        return (
            forms[element.tag].format(*parts)
            if element.tag in forms
            else (element.text or "") + "".join(parts)
        )

    return text(ElementTree.fromstring(f"<p>{markup}</p>".replace("<wbr>", "")))


@pytest.mark.parametrize(
    ("written", "typeset"),
    [
        ("r*u*(1 - u/k) - m*u*v/(a*u + v)", "ru(1−{u}/{k})−{muv}/{au+v}"),
        ("a/b*c", "{a}/{b}c"),
        ("a/b/c", "{a}/{bc}"),
        ("-u^2 + (-u)^2 + u*-v", "−u^{2}+(−u)^{2}+u(−v)"),
        ("a^b^c + u**-(a+b)", "a^{b^{c}}+u^{−(a+b)}"),
        ("2*3^u + 0.010 u²", "2·3^{u}+0.010u^{2}"),
        ("gamma1 = sqrt(d_T + 1) - abs(lambda)", "γ_1=√{d_T+1}−|λ|"),
        ("max(sigma, 2e-5)*prey_density", "max(σ,(2×10^{−5}))prey_density"),
        ("u < <b>", "u < <b>"),
        ("(u +", "(u +"),
    ],
)
def test_expressions_keep_their_meaning_order_and_digits(written, typeset):
    assert linear(mathml.equation(written)) == typeset


def test_amplitude_equations_are_typeset():
    line = "0.5 A1' = μ A1 + 2 conj(A2 A3) - 3 (|A2|² + |A3|²) A1"
    assert (
        linear(mathml.amplitude_equation(line))
        == "0.5{dA_1}/{dt}=μA_1+2A_2^{∗}A_3^{∗}−3(|A_2|^{2}+|A_3|^{2})A_1"
    )


@pytest.mark.parametrize(
    ("written", "typeset"),
    [
        ("lap((d + chi*v)*u) - lap(lap(u))", "Δ((d+χv)u)−Δ(Δu)"),
        ("d*lap(u) - div(chi*u/v*grad(v))", "dΔu−∇·({χu}/{v}∇v)"),
        ("lap(u)*v + dx(u)^2 + lap(u^2)", "(Δu)v+(∂_xu)^{2}+Δ(u^{2})"),
        ("dΔ(uv) − Δ²u + ∇⋅(u∇v) + ∇^2 u", "dΔ(uv)−Δ^{2}u+∇·(u∇v)+∇^{2}u"),
        ("(d u_x − u v_x)_x + u_{xx} + vₓ", "(du_x−uv_x)_x+u_xx+v_x"),
        ("∂u/∂x + ∂²v/∂x²/d + ∂/∂x(u v) + ∂_x^2 u", "{∂u}/{∂x}+{{∂^{2}v}/{∂x^{2}}}/{d}+{∂}/{∂x}(uv)+∂_x^2u"),
        ("u*mean(u + v) + dy(v)", "u⟨u+v⟩+∂_yv"),
        ("1/u(t - tau) + v(x, t − τ)^2", "{1}/{u(t−τ)}+v(x,t−τ)^{2}"),
        ("1/hill(u, 2) + p", "{1}/{hill(u,2)}+p"),
        ("dx*(u + 1) + laplacian(u)", None),
    ],
)
def test_operators_are_typeset_as_papers_print_them(written, typeset):
    declared = "" if typeset else "dx = 1"
    model = parse_model(
        f"[parameters]\nd = 1\nchi = 2\ntau = 3\n{declared}\n[species.u]\nequation = '{written}'\n"
        "[species.v]\nreaction = '-v'\n[definitions]\n'hill(s, n)' = 's^n/(1 + s^n)'\np = 'div(u*grad(v))'"
    )
    lines = list(map(linear, model_equations(model)))
    assert lines[0] == "{∂u}/{∂t}=" + (typeset or "dx(u+1)+Δu")
    assert lines[2:4] == ["hill(s,n)={s^{n}}/{1+s^{n}}", "p=∇·(u∇v)"]


def test_a_model_is_typeset_with_its_diffusion_and_kernel():
    model = parse_model(
        'parameters.d = 1\nspecies.u = {reaction = "u*(1 - w)", diffusion = "d + 1"}\n'
        'species.v.reaction = "-v"\n'
        'nonlocal.w = {of = "u", kernel = "tophat", width = 0.5}'
    )
    lines = model_equations(model)
    assert list(map(linear, lines[:2])) == ["{∂u}/{∂t}=u(1−w)+(d+1)∇^{2}u", "{∂v}/{∂t}=−v"]
    assert "top hat of radius" in lines[2]
