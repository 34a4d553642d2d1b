"""Where a paper keeps what its decorators declare."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar

from replicate.claims.claim import Claim, Context, Expectation, Finding, Options, Outcome
from replicate.claims.printed.digits import Printed
from replicate.claims.results import Note
from replicate.errors import InputError, unknown

F = TypeVar("F", bound=Callable[..., Any])


class Register:
    """Claims and findings by id, and notes, each in the order of declaration."""

    def __init__(self) -> None:
        self._claims: dict[str, Claim] = {}
        self._findings: dict[str, Finding] = {}
        self._notes: list[Note] = []

    def _decorator(
        self,
        kind: str,
        source: str,
        printed: Printed,
        expect: Expectation,
        options: Options,
        check: Callable[[Any, Context], Outcome],
    ) -> Callable[[F], F]:
        def decorate(function: F) -> F:
            self._add(
                options,
                **described(function),
                kind=kind,
                source=source,
                printed=printed,
                expect=expect,
                check=functools.partial(check, function),
            )
            return function

        return decorate

    def _add(self, options: Options, **fields: Any) -> None:
        for name in options.keys() - Options.__annotations__.keys():
            raise InputError(unknown("option", name, ["expect", "tolerance", *Options.__annotations__]))
        claim = Claim(**options, **fields)
        if claim.id in self._claims:
            raise InputError(f"two claims are called {claim.id!r}. Rename one.")
        self._claims[claim.id] = claim

    def _check_findings(self) -> None:
        """Once every claim is known: each finding must rest on one, and `-k` must tell them apart."""
        named = {claim.finding for claim in self._claims.values()}
        for id, finding in self._findings.items():
            if finding not in named:
                raise InputError(
                    f"no claim shows the finding {id!r}. Name it in an Erratum or NotReproduced, "
                    "or make it a paper.note."
                )
            if id in self._claims:
                raise InputError(f"a finding and a claim are both called {id!r}. Rename one.")


def described(function: Callable[..., Any]) -> dict[str, Any]:
    code = inspect.unwrap(function).__code__
    return {
        "id": function.__name__,
        "statement": " ".join((function.__doc__ or "").split()),
        "file": code.co_filename,
        "line": code.co_firstlineno,
    }
