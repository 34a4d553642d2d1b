"""What pytest loads wherever rd-replicate is installed: it finds papers, and leaves all else alone.

It lies outside the package, which it imports only on meeting a paper, since a project may have a
`replicate` of its own.
"""

import ast
import importlib.util
import re
from collections.abc import Generator
from pathlib import Path

import pytest


@pytest.hookimpl(wrapper=True)
def pytest_load_initial_conftests(parser: pytest.Parser, args: list[str]) -> Generator[None]:
    """Take `--full` only if it was given and nobody else took it: two options of one name stop pytest."""
    yield
    if "--full" in parser.parse_known_and_unknown_args(args)[1]:
        parser.getgroup("replicate").addoption(
            "--full", action="store_true", dest="replicate_full", help="Also check the papers' slow claims."
        )


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if not _is_paper(file_path):
        return None
    package = importlib.util.find_spec("replicate")
    if package and package.origin and not Path(package.origin).with_name("claims").is_dir():
        raise parent.CollectError(f"{file_path} needs rd-replicate, which {package.origin} hides. Rename it.")
    from replicate.claims.plugin import PaperFile

    return PaperFile.from_parent(parent, path=file_path)


@pytest.hookimpl(tryfirst=True)
def pytest_pycollect_makemodule(module_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    """pytest imports any file named on its command line, but a paper is the loader's to import."""
    return _Nothing.from_parent(parent, path=module_path) if _is_paper(module_path) else None


class _Nothing(pytest.File):
    def collect(self) -> list[pytest.Item]:
        return []


def _is_paper(path: Path) -> bool:
    """Whether this is a `paper.py` that makes our `Paper`. It is read, and never run, to find out."""
    source = _source(path) if path.name == "paper.py" else b""
    if not re.search(rb"\bPaper\(", source):
        return False
    for folder in path.parents:
        if re.search(rb"(?m)^class Paper\b", _source(folder / "replicate.py")):
            return False
    try:
        return _uses_our_paper(ast.parse(source), has_model=path.with_name("model.toml").exists())
    except (SyntaxError, ValueError):  # a paper with a slip in it must fail, and not vanish
        return bool(re.search(rb"(?m)^(from|import) replicate\b", source))


def _uses_our_paper(tree: ast.Module, *, has_model: bool) -> bool:
    """Beside a model file any import of the package counts, since `Paper` may come through a helper."""
    aliases, owners = set(), set()
    for node in ast.walk(tree):
        match node:
            case ast.ImportFrom(module=str(module), level=0) if module.partition(".")[0] == "replicate":
                if has_model or any(name.name in ("Paper", "*") for name in node.names):
                    return True
            case ast.Import(names=names):
                aliases |= {name.asname or name.name for name in names if name.name == "replicate"}
            case ast.Attribute(value=ast.Name(id=owner), attr="Paper"):
                owners.add(owner)
    return bool(aliases & owners)


def _source(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError:
        return b""
