"""The `replicate` command: finds the commands, and turns errors into messages and exit statuses."""

import atexit
import gc
import importlib
import io
import os
import pkgutil
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

import replicate
from replicate.cli import commands
from replicate.errors import InputError, ReplicateError


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run one command. Exit status: 0 done, 1 a claim or computation failed, 2 bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # Greek names on a legacy console
    # No command opens a window, and matplotlib does not load under a notebook's backend that it lacks.
    os.environ.pop("MPLBACKEND", None)
    atexit.register(gc.freeze)  # Python's last collections would take half a second over sympy and numba.
    try:
        _app()(args=arguments, prog_name="replicate")
    except Exception as error:
        if os.environ.get("REPLICATE_DEBUG"):
            raise
        message, status = _explain(error)
        print(f"Error: {message}", file=sys.stderr)
        sys.exit(status)
    sys.exit(0)


def _explain(error: Exception) -> tuple[str, int]:
    if isinstance(error, ReplicateError):
        return str(error), 2 if isinstance(error, InputError) else 1
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}.", 2
    if isinstance(error, NotImplementedError) and os.environ.get("NUMBA_DISABLE_JIT", "0") != "0":
        return "this computation needs numba's compiler. Unset NUMBA_DISABLE_JIT.", 2
    if isinstance(error, MemoryError):
        return "out of memory. Try a smaller grid or fewer frames.", 1
    return f"unexpected {type(error).__name__}: {error}. Set REPLICATE_DEBUG=1 to see where.", 1


def _app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
    )
    app.callback()(_options)
    for found in pkgutil.iter_modules(commands.__path__):
        app.command(found.name)(importlib.import_module(f"{commands.__name__}.{found.name}").command)
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"replicate {replicate.__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Turn a reaction-diffusion paper into tests. Start with `replicate run`."""
