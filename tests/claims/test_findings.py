import re
import shlex

import pytest

from replicate import Results, run_claims
from replicate.report.summary import accounts

DECLARED = """
    SIGN = paper.finding("sign", "A sign is lost", grade="conclusion", cause="It is dropped in (3).")
    COPY = paper.finding("copy", "A letter differs.", grade="conclusion", doubt="our transcription")
    SLOW = paper.finding("slow-slip", "A slow slip.", grade="number")
    A = base.parameters["A"]
    @paper.claim("S0", printed="7.0", expect=NotReproduced("2.0", finding=COPY))
    def copied(): return A
    @paper.claim("S1", printed={"h = 1": False}, says="Nothing grows at h = 1.",
                 expect=Erratum({"h = 1": True}, finding=SIGN, finds="A wave grows.", by="the truncation"))
    def grows(): return {"h = 1": True}
    @paper.table("T1", printed="x | y \\n 1 | -2.0 \\n 2 | -4.0 \\n 3 | 6.0",
                 expect=Erratum("x | y \\n 1 | 2.0 \\n 2 | 4.0", finding=SIGN, cause="It enters twice."))
    def table(x): return {"y": A*x}
    @paper.claim("S2", printed=1, full=True, expect=NotReproduced(2, finding=SLOW))
    def slow(): return 2
"""


def found(results):
    return {finding.id: (finding.grade, finding.doubt, finding.claims) for finding in results.findings}


def test_a_finding_gathers_the_claims_that_it_spoils(write_paper, cli):
    stored = cli("run", write_paper(DECLARED), "--json").json
    assert stored["findings"][0] == {
        "id": "sign",
        "paper": "toy",
        "grade": "conclusion",
        "doubt": None,
        "summary": "A sign is lost.",
        "cause": "It is dropped in (3).",
        "claims": ["grows", "table[1,y]", "table[2,y]"],
    }
    assert [claim["finding"] for claim in stored["claims"]] == ["copy", "sign", "sign", "sign", None, None]
    assert stored["claims"][2]["cause"] == "It is dropped in (3). It enters twice."
    assert [finding["id"] for finding in stored["unchecked_findings"]] == ["slow-slip"]
    assert Results.from_dict(stored).to_dict() == stored
    (listed,) = cli("list", write_paper(DECLARED), "--json").json["papers"]
    assert (listed["findings"], listed["doubtful"]) == (2, 1)


def test_a_run_has_only_the_findings_that_it_shows(write_paper):
    folder = write_paper(DECLARED)
    assert list(found(run_claims(folder, full=True))) == ["sign", "slow-slip", "copy"]
    assert found(run_claims(folder, select="grows")) == {"sign": ("conclusion", None, ("grows",))}
    changed = run_claims(folder, settings={"A": 3})
    assert (changed.findings, {claim.finding for claim in changed.claims}) == ((), {None})


@pytest.mark.parametrize(
    ("value", "findings"),
    [("7.0", {}), ("1/0", {}), ("5.0", {"copied": ("number", "not yet examined", ("copied",))})],
)
def test_a_claim_that_is_not_as_recorded_supports_no_declared_finding(write_paper, value, findings):
    folder = write_paper(DECLARED.replace("copied(): return A", f"copied(): return {value}"))
    results = run_claims(folder, select="copy")
    assert (found(results), results.passed) == (findings, False)


def test_each_undeclared_disagreement_is_a_finding_and_only_errata_are_firm(write_paper):
    results = run_claims(
        write_paper("""
        @paper.claim("S1", printed="1.0", expect=Erratum("2.0", cause="c", impact="i"))
        def grave(): return 2.0
        @paper.claim("S2", printed="1.0", expect=NotReproduced("2.0"))
        def odd(): return 2.0
        @paper.table("T", printed={1: {"y": 0}, 2: {"y": 0}},
                     expect=Erratum({1: {"y": 1}, 2: {"y": 2}}, cause="c"))
        def t(x): return {"y": x}
        @paper.figure("F")
        def without_golden(): return Panel("x", "y").line([0, 1], [0, 1])
    """)
    )
    assert found(results) == {
        "grave": ("conclusion", None, ("grave",)),
        "t[1,y]": ("number", None, ("t[1,y]", "t[2,y]")),
        "odd": ("number", "no cause is known", ("odd",)),
    }
    assert results.findings[-1].summary == "S2 has 1.0, where we find 2.0."
    stored = results.to_dict()
    del stored["findings"]  # as the first release wrote it
    assert Results.from_dict(stored).findings == results.findings
    assert accounts(results)["number"][0].command.endswith("-k t")


def test_a_finding_reads_as_prose_and_its_command_repeats_it(write_paper, cli):
    shown = cli("run", write_paper(DECLARED), "--full").out
    for words in (
        r"It says +S1: Nothing grows at h = 1\.",
        r"We find +A wave grows \(by the truncation\)\.",
        r"It gives -2\.0 for y at x = 1; -4\.0 for y at x = 2\.",
        r"Why +It is dropped in \(3\)\.",
        r"2 findings: 1 changes a conclusion, 1 changes a number\. In doubt: 1 more\.",
    ):
        assert re.search(words, shown)
    repeated = [
        cli(*shlex.split(line), "--json").json for line in re.findall("Repeat +replicate (.*)", shown)
    ]
    assert [[claim["id"] for claim in each["claims"]] for each in repeated] == [
        ["grows", "table[1,y]", "table[2,y]"],
        ["slow"],
        ["copied"],
    ]
    assert [[finding["id"] for finding in each["findings"]] for each in repeated] == [
        ["sign"],
        ["slow-slip"],
        ["copy"],
    ]


def test_what_a_table_finds_is_said_once_with_or_without_a_verdict(write_paper, cli):
    folder = write_paper("""
        from replicate import Unverifiable
        SIGN = paper.finding("lost-sign", "A sign is lost.", grade="number", cause="It is dropped.")
        @paper.table("T1", printed={(1, 2): {"y": "-2.0", "end": "chaos", "start": "flat"}}, expect=[
            Erratum({(1, 2): {"y": "2.0"}}, finding=SIGN, finds="It is positive."),
            NotReproduced({1: {"end": "a cycle"}, 2: {"end": "a cycle"}}, finds="Runs repeat."),
            Unverifiable({(1, 2): {"start": "wavy"}}, missing="No start is given.", finds="Waves grow."),
        ])
        def table(x): return {"y": 2.0, "end": "a cycle", "start": "wavy"}
    """)
    shown = cli("run", folder, "--verbose").out
    found = re.findall(r"We find +(.*)", shown)
    assert sorted(found) == ["It is positive. That gives 2.0 for y at 1, 2.", "Runs repeat.", "Waves grow."]
    assert "finds      Waves grow." in cli("run", folder, "-k", "table[1,start]").out
    assert "Did you mean the finding 'lost-sign'?" in cli("run", folder, "-k", "lost-sing").err


@pytest.mark.parametrize(("conclusions", "failures"), [(15, 0), (15, 30), (70, 30)])
def test_the_summary_fits_a_screen(write_paper, cli, monkeypatch, conclusions, failures):
    folder = write_paper(f"""
        for n in range({70 + failures}):
            def claim(): return 2.0
            claim.__name__ = f"claim_{{n}}"
            grade = "conclusion" if n < {conclusions} else "number"
            words, doubt = f"Mistake {{n}}," + " word" * 32, None if n % 4 else "our assumption"
            finding = n < 70 and paper.finding(f"f-{{n}}", words, grade=grade, doubt=doubt)
            expect = NotReproduced("2.0", finding=finding) if finding else None
            paper.claim("S", printed="1.0", expect=expect)(claim)
    """)
    monkeypatch.setattr("replicate.claims.running.runner.bundled_papers", lambda: [folder])
    monkeypatch.setattr("replicate.claims.running.runner.with_causes", lambda _, results, thorough: results)
    summary = cli("run").out
    assert len(summary.splitlines()) <= 80
    assert max(map(len, summary.splitlines())) <= 100
    assert ("claim_70: 2: the computed value is not" in summary) == bool(failures)
    if conclusions == 15:
        assert sorted(map(int, re.findall(r"Mistake (\d+)", summary))) == list(range(15))
        assert ("Mistake 69" in cli("run", folder).out, "claim_69" in cli("run", "--verbose").out) == (
            True,
            True,
        )
