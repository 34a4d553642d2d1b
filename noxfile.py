"""The project's checks. CI runs `nox` and then `nox -t slow`; `nox --list` shows all."""

import re
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

import nox

# Inside a development install the sessions share it, which saves installing numba five times.
SHARED = all(map(find_spec, ["numba", "mypy", "distributed"]))
PYTHON = sys.executable if SHARED else "python"
nox.options.default_venv_backend = "none" if SHARED else "venv"
nox.options.sessions = ["lint", "types", "tests", "papers"]

PYTEST = ["-m", "pytest", "-n", "auto", "--dist", "loadfile"]
# Tests that are long, or check again by another route what the quick ones do.
SLOW_TESTS = ["tests/terms", "tests/test_docs.py", "tests/properties", "tests/papers", "tests/test_wheel.py"]
# Any counterexample will do, and another version of the solver may find another.
COUNTEREXAMPLE = re.compile(r"for one near .*")


def python(session: nox.Session, *commands: list[str]) -> None:
    """Run `python ARGUMENTS` for each command, with the project and its tools installed."""
    if not SHARED:
        session.install("-e", ".[dev]")
    for arguments in commands:
        session.run(PYTHON, *arguments, external=SHARED)


@nox.session
def lint(session: nox.Session) -> None:
    """Style, formatting, and the direction of imports."""
    layers = "from importlinter.cli import lint_imports_command; lint_imports_command()"
    python(session, ["-m", "ruff", "check"], ["-m", "ruff", "format", "--check"], ["-c", layers])


@nox.session
def types(session: nox.Session) -> None:
    """mypy on the source."""
    python(session, ["-m", "mypy"])


@nox.session
def tests(session: nox.Session) -> None:
    """The quick tests of the core."""
    python(session, [*PYTEST, *(session.posargs or ["tests", *(f"--ignore={path}" for path in SLOW_TESTS)])])


@nox.session(tags=["slow"])
def slow(session: nox.Session) -> None:
    """The other tests, and each benchmark once at a small size."""
    session.env["BENCHMARK_SMALL"] = "1"
    python(session, [*PYTEST, "--benchmark-disable", *SLOW_TESTS, "tests/benchmarks"])


@nox.session(tags=["slow"])
def docs(session: nox.Session) -> None:
    """Build the manual as a site in build/site, where any warning is an error, and try it in a browser."""
    shutil.rmtree("build/site", ignore_errors=True)
    sphinx = ["-m", "sphinx", "-q", "-E", "-W", "-c", "docs/site", "-d", "build/doctrees", ".", "build/site"]
    python(session, sphinx, ["-m", "pytest", "tests/site"])


@nox.session
def pictures(session: nox.Session) -> None:
    """Remake docs/pictures from the pages' examples: all, or as in `nox -s pictures -- docs/gallery.md`."""
    python(session, ["-m", "tests.docs", *session.posargs])


@nox.session(venv_backend="uv", tags=["slow"])
def lowest(session: nox.Session) -> None:
    """Every command once, with the lowest version that pyproject.toml allows of each dependency."""
    session.install("--resolution", "lowest-direct", "--editable", ".[cluster]")
    session.run("python", "-m", "tests.smoke")


@nox.session
def papers(session: nox.Session) -> None:
    """The papers' quick claims, each as a pytest test."""
    python(session, [*PYTEST, "papers", *session.posargs])


@nox.session(tags=["slow"])
def full(session: nox.Session) -> None:
    """Every claim, with the robustness checks. The findings in the manual must be those of this run."""
    for path, text in generated_pages(session, "--no-cache").items():
        if COUNTEREXAMPLE.sub("", path.read_text(encoding="utf-8")) != COUNTEREXAMPLE.sub("", text):
            session.error(f"{path} is out of date. Run: nox -s findings")


@nox.session
def findings(session: nox.Session) -> None:
    """Rewrite docs/findings.md and the README's tally from a full run."""
    for path, text in generated_pages(session).items():
        path.write_text(text, encoding="utf-8")


def generated_pages(session: nox.Session, *options: str) -> dict[Path, str]:
    """Write the full report to report/, and return the pages that follow from it."""
    python(session, ["-m", "replicate", "run", "--full", "--report", "report", *options])
    page = str(session.run(PYTHON, "-m", "replicate.report.findings", "report", external=SHARED, silent=True))
    readme, tally = (
        Path("README.md"),
        re.compile(r"^\| paper \| (?:claims|findings)\b.*\n(?:\|.*\n)+", re.MULTILINE),
    )
    return {
        Path("docs/findings.md"): page,
        readme: tally.sub(lambda _: tally.findall(page)[0], readme.read_text(encoding="utf-8")),
    }


@nox.session(tags=["slow"])
def audit(session: nox.Session) -> None:
    """Show that each quick claim can fail."""
    python(session, ["-m", "replicate", "audit", *session.posargs])


@nox.session
def golden(session: nox.Session) -> None:
    """Rewrite the goldens that changed: all, or some, as in `nox -s golden -- dey2022 -k figure_2`."""
    python(session, ["-m", "replicate", "run", "--full", "--update-goldens", *session.posargs])


@nox.session
def bench(session: nox.Session) -> None:
    """The benchmarks, then the peers and the first release. Needs a quiet machine."""
    python(session, ["-m", "pytest", "-s", *(session.posargs or ["tests/benchmarks"])])
    if not session.posargs:
        session.notify("peers")
        session.notify("release")


@nox.session
def release(session: nox.Session) -> None:
    """Time what users wait for beside the first release, and write the table into docs/performance.md."""
    python(session, ["-m", "tests.benchmarks.release", *session.posargs])


@nox.session(venv_backend="venv", reuse_venv=True)
def peers(session: nox.Session) -> None:
    """Time the simulations beside Devito and py-pde, and write the table into docs/performance.md."""
    session.install("-e", ".", "-r", "tests/benchmarks/peers/requirements.txt")
    session.run("python", "-m", "tests.benchmarks.peers.compare")
