"""Each claim of a paper as one pytest test. `rd_replicate_pytest` finds the papers."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

from replicate.claims.claim import Claim, Context
from replicate.claims.running.judge import judge, leave_attachments
from replicate.claims.running.library import golden_folder
from replicate.claims.running.loading import load_paper
from replicate.errors import InputError

pytest_plugins = ["rd_replicate_pytest"]  # for `pytest -p replicate.claims.plugin`


class PaperFile(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        try:
            paper = load_paper(self.path.parent.resolve())
        except InputError as error:
            raise self.CollectError(str(error)) from None
        for claim in paper._claims.values():
            yield ClaimItem.from_parent(self, name=claim.id, paper=paper.id, claim=claim)


class ClaimItem(pytest.Item):
    def __init__(self, *, paper: str, claim: Claim, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.paper, self.claim = paper, claim
        self.full = self.config.getoption("--full", False) is True  # ours, or a project's own flag
        if claim.full and not self.full:
            self.add_marker(pytest.mark.skip(reason="needs --full"))

    def runtest(self) -> None:
        context = Context(golden=golden_folder(self.path.parent.resolve()), full=self.full)
        result = leave_attachments(judge(self.paper, self.claim, context))
        self.user_properties.append(("verdict", result.verdict))
        if not result.passed:
            pytest.fail(str(result), pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return Path(self.claim.file), self.claim.line - 1, f"{self.paper}: {self.name}"
