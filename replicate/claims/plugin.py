"""The pytest plugin: each claim of a paper's folder is one test.

It loads in every pytest run, so it imports the rest of the package only on meeting a paper.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from replicate.claims.running.library import PAPER_FILE, golden_folder
from replicate.errors import InputError

if TYPE_CHECKING:
    from replicate.claims.claim import Claim


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("replicate").addoption(
        "--full", action="store_true", dest="replicate_full", help="Also check the papers' slow claims."
    )


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    return PaperFile.from_parent(parent, path=file_path) if _is_paper(file_path) else None


@pytest.hookimpl(tryfirst=True)
def pytest_pycollect_makemodule(module_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    """pytest imports any file named on its command line, but a paper is the loader's to import."""
    return _Nothing.from_parent(parent, path=module_path) if _is_paper(module_path) else None


def _is_paper(path: Path) -> bool:
    return path.name == PAPER_FILE and bool(re.search(rb"(?s)\breplicate\b.*\bPaper\(", path.read_bytes()))


class _Nothing(pytest.File):
    def collect(self) -> list[pytest.Item]:
        return []


class PaperFile(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        from replicate.claims.running.loading import load_paper

        try:
            paper = load_paper(self.path.parent.resolve())
        except InputError as error:
            raise self.CollectError(str(error)) from None
        for claim in paper._claims.values():
            yield ClaimItem.from_parent(self, name=claim.id, paper=paper.id, claim=claim)


class ClaimItem(pytest.Item):
    def __init__(self, *, paper: str, claim: "Claim", **arguments: Any) -> None:
        super().__init__(**arguments)
        self.paper, self.claim = paper, claim
        if claim.full and not self.config.option.replicate_full:
            self.add_marker(pytest.mark.skip(reason="needs --full"))

    def runtest(self) -> None:
        from replicate.claims.claim import Context
        from replicate.claims.running.judge import judge, leave_attachments

        context = Context(
            golden=golden_folder(self.path.parent.resolve()), full=self.config.option.replicate_full
        )
        result = leave_attachments(judge(self.paper, self.claim, context))
        self.user_properties.append(("verdict", result.verdict))
        if not result.passed:
            pytest.fail(str(result), pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return Path(self.claim.file), self.claim.line - 1, f"{self.paper}: {self.name}"
