"""The project's checks. `nox` runs those that CI runs; `nox --list` shows all."""

import sys
from importlib.util import find_spec

import nox

# Inside a development install the sessions share it, which saves installing numba five times.
SHARED = all(map(find_spec, ["numba", "mypy", "distributed"]))
nox.options.default_venv_backend = "none" if SHARED else "venv"
nox.options.sessions = ["lint", "types", "tests", "papers", "full", "audit"]


def python(session: nox.Session, *commands: list[str]) -> None:
    """Run `python ARGUMENTS` for each command, with the project and its tools installed."""
    if not SHARED:
        session.install("-e", ".[dev]")
    for arguments in commands:
        session.run(sys.executable if SHARED else "python", *arguments, external=SHARED)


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
    """The tests of the core."""
    python(session, ["-m", "pytest", "-n", "auto", "--dist", "loadfile", *(session.posargs or ["tests"])])


@nox.session
def papers(session: nox.Session) -> None:
    """The papers' quick claims, each as a pytest test."""
    python(session, ["-m", "pytest", "-n", "auto", "--dist", "loadfile", "papers", *session.posargs])


@nox.session
def full(session: nox.Session) -> None:
    """Every claim, with the robustness checks, and the report in report/."""
    python(
        session, ["-m", "replicate", "run", "--full", "--no-cache", "--report", "report", *session.posargs]
    )


@nox.session
def audit(session: nox.Session) -> None:
    """Show that each quick claim can fail."""
    python(session, ["-m", "replicate", "audit", *session.posargs])


@nox.session
def golden(session: nox.Session) -> None:
    """Rewrite the goldens that changed: all, or some, as in `nox -s golden -- dey2022 -k figure_2`."""
    python(session, ["-m", "replicate", "run", "--full", "--update-goldens", *session.posargs])


@nox.session
def bench(session: nox.Session) -> None:
    """The benchmarks, then the peers in an environment of their own. Needs a quiet machine."""
    python(session, ["-m", "pytest", *(session.posargs or ["tests/benchmarks"])])
    if not session.posargs:
        session.notify("peers")
