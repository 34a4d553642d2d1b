"""No verdict outlives what it was computed from."""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from replicate import run_claims
from replicate.claims.running import result_cache
from tests.models import path

LEVEL = """
    @paper.claim("S", printed="3.00")
    def level(): return {}
"""


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("REPLICATE_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "results"


def run(folder, **options):
    (claim,) = run_claims(folder, workers=1, **options).claims
    return claim.verdict, claim.cached


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def assert_noticed(folder, file, old, new):
    assert [run(folder), run(folder)] == [("reproduced", False), ("reproduced", True)]
    edit(file, old, new)
    assert run(folder) == ("not-reproduced", False)


def test_options_goldens_and_code_are_inputs(write_paper, monkeypatch, cli):
    folder = write_paper(LEVEL.format("3.0"))
    options = [{}, {}, {"cache": False}, {"full": True}]
    assert [run(folder, **each)[1] for each in options] == [False, True, False, False]
    assert "1 of 1 results came from the cache" in cli("run", folder).out
    assert "cache" not in cli("run", folder, "--no-cache").out
    (folder / "golden").mkdir()
    (folder / "golden" / "figure.json").write_text("{}")
    assert [run(folder)[1], run(folder)[1]] == [False, True]
    monkeypatch.setattr(result_cache, "_code_digest", lambda: "other code")
    assert not run(folder)[1]


def test_the_model_file(write_paper):
    folder = write_paper(LEVEL.format('base.parameters["B"]'))
    assert_noticed(folder, folder / "model.toml", "B = 3", "B = 4")


def test_a_model_file_outside_the_folder(write_paper, tmp_path):
    folder = write_paper(LEVEL.format('base.parameters["B"]'))
    (tmp_path / "outside.toml").write_text(path("brusselator").read_text())
    edit(folder / "paper.py", 'Paper("toy")', 'Paper("toy", model="../outside.toml")')
    assert_noticed(folder, tmp_path / "outside.toml", "B = 3", "B = 4")


def test_a_linked_folder(write_paper, tmp_path):
    folder = write_paper("    from .linked.values import B" + LEVEL.format("B"))
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere" / "values.py").write_text("B = 3.0")
    (folder / "linked").symlink_to(tmp_path / "elsewhere")
    (folder / "loop").symlink_to(folder)
    assert_noticed(folder, tmp_path / "elsewhere" / "values.py", "3.0", "4.0")


def test_a_module_outside_the_folder(write_paper, tmp_path, monkeypatch):
    (tmp_path / "outer_helper.py").write_text("from inner_helper import B")
    (tmp_path / "inner_helper.py").write_text("B = 3.0")
    monkeypatch.syspath_prepend(tmp_path)
    folder = write_paper("    from outer_helper import B" + LEVEL.format("B"))
    assert_noticed(folder, tmp_path / "inner_helper.py", "3.0", "4.0")


def test_data_that_another_claim_read_first(write_paper, tmp_path):
    (tmp_path / "data.txt").write_text("3.0")
    folder = write_paper("""
        import functools, pathlib
        read = functools.cache(lambda: float(pathlib.Path("data.txt").read_text()))
        @paper.claim("S", printed="3.00")
        def first(): return read()
        @paper.claim("S", printed="3.00")
        def second(): return read()
    """)
    assert run_claims(folder, workers=1).passed
    assert run(folder, select="second") == ("reproduced", True)
    edit(tmp_path / "data.txt", "3.0", "4.0")
    assert run(folder, select="second") == ("not-reproduced", False)


def test_an_edit_during_a_run(write_paper):
    """The first job edits the paper, so the second passes on a text that the run did not start with."""
    editing = """
        import pathlib
        @paper.claim("S", printed=1)
        def editor():
            file = pathlib.Path(__file__).with_name("b.py")
            file.write_text(file.read_text().replace("4.0", "3.0"))
            return 1
    """
    folder = write_paper("", a=editing, b=LEVEL.format("4.0"))
    results = run_claims(folder, workers=1)
    assert (results.passed, results.provenance["edited"]) == (True, ["toy"])
    edit(folder / "b.py", "return 3.0", "return 4.0")
    assert run(folder, select="level") == ("not-reproduced", False)


def test_no_cache_computes_afresh_and_replaces_what_was_remembered(write_paper, monkeypatch):
    folder = write_paper("    import os\n    B = float(os.environ['LEVEL'])" + LEVEL.format("B"))
    monkeypatch.setenv("LEVEL", "3")
    assert run(folder) == ("reproduced", False)
    monkeypatch.setenv("LEVEL", "4")
    assert [run(folder, cache=False), run(folder)] == [("not-reproduced", False)] * 2


def test_a_result_from_a_cluster_is_remembered(write_paper):
    folder = write_paper(LEVEL.format('base.parameters["B"]'))
    with ThreadPoolExecutor(1) as executor:
        assert [run(folder, executor=executor)[1] for _ in range(2)] == [False, True]


def test_the_cache_is_bounded_and_keeps_what_is_used(write_paper, cache, monkeypatch):
    monkeypatch.setattr(result_cache, "_MOST_BYTES", 2 * result_cache._BLOCK_BYTES)
    monkeypatch.setattr("replicate.claims.running.loading._users_modules", list)
    folder = write_paper(LEVEL.format("3.0"))
    for value in (1, 2, 1, 3):
        for entry in cache.glob("*"):  # let time pass
            os.utime(entry, (0, entry.stat().st_mtime - 10))
        run(folder, settings={"A": value})
    assert len(list(cache.iterdir())) == 2
    assert [run(folder, settings={"A": value})[1] for value in (1, 3, 2)] == [True, True, False]
