"""The example models that come with the package, one to a file."""

import re
from pathlib import Path


def examples() -> dict[str, Path]:
    """Each example's file, by name."""
    return {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}


def example(name: str) -> Path | None:
    """The file of the example with this name, whatever its case, hyphens or underscores."""
    return {_folded(known): path for known, path in examples().items()}.get(_folded(name))


def _folded(name: str) -> str:
    return re.sub(r"[-–_ ]", "", name).casefold()
