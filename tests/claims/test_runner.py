import json
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from replicate import InputError, Results, run_claims

CLAIMS = """
    @paper.claim("Section 1", printed="2.00")
    def feed():
        print("noise")
        return base.parameters["A"]
"""
MORE = """
    @paper.claim("Section 2", printed="5.00")
    def feed_fixed_again(): return base.at(A=5).parameters["A"]
"""


@pytest.fixture
def folder(write_paper):
    return write_paper(CLAIMS, more=MORE)


def test_a_setting_overrides_wherever_the_paper_fixes_it(folder):
    assert [claim.computed for claim in run_claims(folder, workers=1).claims] == [2, 5]
    changed = run_claims(folder, settings={"A": 3}, workers=1)
    assert ([claim.computed for claim in changed.claims], changed.passed) == ([3, 3], False)
    with pytest.raises(InputError, match="Did you mean 'A'"):
        run_claims(folder, settings={"a": 3})


def test_selection(folder):
    def ids(text):
        return [claim.id for claim in run_claims(folder, select=text, workers=1).claims]

    assert ids("fee") == ["feed", "feed_fixed_again"]
    assert ids("feed") == ["feed"]
    assert ids("section 2") == ["feed_fixed_again"]
    with pytest.raises(InputError, match="no claim"):
        ids("absent")


def test_workers_and_executors_give_the_same_verdicts(folder):
    def computed(**options):
        results = run_claims(folder, settings={"A": 3}, cache=False, **options)
        return [(claim.id, claim.computed) for claim in results.claims]

    with ThreadPoolExecutor(1) as executor:
        assert computed(workers=1) == computed(workers=2) == computed(executor=executor)


def test_results_survive_json(folder):
    results = run_claims(folder, workers=1)
    stored = json.loads(json.dumps(results.to_dict()))
    assert Results.from_dict(stored) == results
    with pytest.raises(InputError, match="format version 99"):
        Results.from_dict(stored | {"version": 99})


def test_run_command(cli, folder):
    done = cli("run", folder, "--json", "--workers", 1, "--no-cache")
    contract = {"paper", "id", "source", "printed", "computed", "verdict", "expected", "passed", "seconds"}
    assert done.status == 0
    assert contract <= done.json["claims"][0].keys()
    failed = cli("run", folder, "--set", "A=2.5", "--workers", 1)
    assert failed.status == 1
    assert "2 of 2 claims did not come out as recorded" in failed.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["cao2091"], "Did you mean 'cao2019'"),
        (["."], "is not a paper"),
        (["toy paper", "--set", "A=0,5"], "with a point"),
        (["toy paper", "--set", "A"], "expected NAME=VALUE"),
        (["toy paper", "--set", "D=-1"], "not negative"),
    ],
)
def test_bad_input_exits_with_2(cli, folder, arguments, message):
    refused = cli("run", *arguments)
    assert (refused.status, refused.out) == (2, "")
    assert message in refused.err


def test_list_command(cli, folder):
    assert [claim["id"] for claim in cli("list", folder, "--json").json["claims"]] == [
        "feed",
        "feed_fixed_again",
    ]
    assert "Section 2" in cli("list", folder).out


def test_pytest_shows_one_test_for_each_claim(run_pytest, write_paper):
    wrong = """
        @paper.claim("Section 3", printed="2.50")
        def wrong(): return base.parameters["A"]
        @paper.claim("Section 4", printed=1, full=True)
        def slow(): return 1
    """
    folder = write_paper(CLAIMS, more=wrong)
    output = run_pytest(folder)
    assert "1 failed, 1 passed, 1 skipped in" in output
    assert re.search(r"source +Section 3\n +printed +2.50\n +computed +2\n +tolerance +\S+0.01", output)
    assert "1 passed, 2 deselected in" in run_pytest(folder, "paper.py", "--full", "-k", "slow")
