import re

import pytest

from tests.benchmarks import pages
from tests.docs import PAGES, ROOT, follow, prose

FROM_THE_WHEEL = "docs/guides/check-a-manuscript.md"  # test_wheel.py follows it


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"(?<!\\)\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = (ROOT / page).parent / file if file else ROOT / page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_index_lists_every_page():
    listed = re.findall(r"^- \[[^]]+\]\(([^)]+)\)", prose("docs/index.md"), re.MULTILINE)
    assert {(ROOT / "docs" / page).resolve() for page in [*listed, "index.md"]} == {
        (ROOT / page).resolve() for page in PAGES
    }


@pytest.mark.parametrize("page", [page for page in PAGES if page != FROM_THE_WHEEL])
def test_every_example_runs(page, tmp_path):
    follow(page, tmp_path)


def follow_text(folder, *blocks):
    page = folder / "page.md"
    page.write_text("".join(f"```{block}\n```\n\n" for block in blocks), encoding="utf-8")
    follow(page, folder)


def test_files_names_and_output_carry_over_from_block_to_block(tmp_path):
    follow_text(
        tmp_path,
        'toml title="a/m.toml"\n[species.u]',
        'toml title="a/m.toml" append\nreaction = "2 - u"',
        'diff title="a/m.toml"\n-2 - u\n+3 - u',
        "console\n$ replicate equilibria a/m.toml\n1 equilibrium …",
        "console\n$ replicate equilibria b  # exits with 2\nError:",
        "python\nimport replicate\nprint(replicate.load_model('a/m.toml').species, 0.12345)",
        "text\n('u',)   0.123…",
        "pycon\n>>> replicate.coexistence(replicate.load_model('a/m.toml')).state\n{'u': 3.0}",
        'python title="script.py"\nprint("from a script")',
        "sh\npython script.py",
        "text\nfrom a script",
        'sh skip="needs a cluster"\nsbatch job',
    )


@pytest.mark.parametrize(
    ("blocks", "cause"),
    [
        (["python\nprint(0.125)", "text\n0.12"], "shown"),
        (["python\nprint(-0.125)", "text\n0.125"], "shown"),
        (["python\nprint(1)", "python\nprint(2)", "text\n1"], "shown"),
        (["pycon\n>>> 1 + 1\n3"], "shown"),
        (["console\n$ replicate --version\nreplicate 0.0"], "shown"),
        (["console\nreplicate --version"], "starts with"),
        (["python\nmodel"], "not defined"),
        (['toml\n[species.u]\nreaction = "a*u"'], "'a'"),
        (["sh\nreplicate equilibria nothing.toml"], "exits with 2"),
        (["sh\nreplicate --version  # exits with 1"], "exits with 0"),
        (["sh\nsbatch job"], "needs skip"),
        (["sh skip\nsbatch job"], "needs a reason"),
        (['sh titel="a"\nreplicate'], "unknown mark"),
        (["\nanything"], "bare block"),
    ],
)
def test_a_wrong_example_is_caught(blocks, cause, tmp_path):
    with pytest.raises(Exception, match=cause):
        follow_text(tmp_path, *blocks)


def test_the_readme_repeats_the_measured_speeds():
    assert pages.block(pages.README, "speed") == pages.headlines()
