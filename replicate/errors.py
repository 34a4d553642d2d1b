"""The errors that users see. Each message names the cause and, where there is one, the remedy."""

import difflib
from collections.abc import Iterable


class ReplicateError(Exception):
    """Base of every error that the package raises on purpose."""


class InputError(ReplicateError, ValueError):
    """A file, name or value cannot be used as given. Commands exit with status 2."""


class ComputationError(ReplicateError, RuntimeError):
    """The input is valid but the computation did not succeed. Commands exit with status 1."""


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """Word the refusal of an unknown name, with the nearest known one."""
    names = list(known)
    by_folded = {candidate.casefold(): candidate for candidate in names}
    nearest = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5)
    guess = f" Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""
    listed = ", ".join(names[:24]) + (", …" if len(names) > 24 else "")
    return f"unknown {what} {name[:60]!r}.{guess} Known: {listed or 'none'}."


def check_version(source: object, found: object, supported: int) -> None:
    """Refuse a stored file whose format version this release cannot read."""
    if isinstance(found, bool) or not isinstance(found, int) or found < 1:
        raise InputError(f"{source}: the format version must be a whole number from 1, not {found!r}.")
    if found > supported:
        raise InputError(
            f"{source} has format version {found}, and this release reads up to version {supported}. "
            "Upgrade rd-replicate to open it."
        )
