"""The `superopt` command. Exit status: 0 success, 1 no converged or feasible result, 2 bad input."""

from __future__ import annotations

import atexit
import gc
import importlib
import sys
from collections.abc import Sequence

import typer

from superopt import __version__
from superopt.core.errors import DesignError, InputError, RunError

# Each command's module under superopt.cli, and its function there.
COMMANDS = {
    "list": ("studies", "list_shipped"),
    "new": ("studies", "new"),
    "check": ("studies", "check"),
    "schema": ("studies", "schema"),
    "simulate": ("simulate", "simulate"),
    "evaluate": ("evaluate", "evaluate"),
    "run": ("run", "run"),
    "report": ("run", "report"),
    "export": ("export", "export"),
    "sweep": ("whatif", "sweep"),
    "uncertainty": ("whatif", "uncertainty"),
    "flash": ("flash", "flash"),
    "diagram": ("pairs", "diagram"),
    "fit": ("pairs", "fit"),
    "pinch": ("heat", "pinch"),
    "hen": ("heat", "hen"),
    "network": ("network", "network"),
    "series": ("series", "series"),
    "compile": ("compile", "compile_ahead"),
}


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"superopt {__version__}")
        raise typer.Exit


def _options(
    version: bool = typer.Option(False, "--version", callback=_show_version, is_eager=True, help="Show the version."),
) -> None:
    """Find the best chemical process among many alternatives."""


def build(arguments: Sequence[str] = ()) -> typer.Typer:
    """The application. If `arguments` name a command, only that one is imported."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_options)
    for name in arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS:
        module, function = COMMANDS[name]
        app.command(name)(getattr(importlib.import_module(f"superopt.cli.{module}"), function))
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    # A command builds many objects that last and little garbage, so frequent collection only costs time.
    gc.set_threshold(1_000_000)
    if arguments is None:
        atexit.register(_skip_last_collection)
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    for stream in (sys.stdout, sys.stderr):
        # A Windows console or pipe may lack some characters, which is no reason to lose a result.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        build(arguments)(args=arguments, prog_name="superopt")
    except InputError as error:
        _exit(2, *error.problems)
    except (RunError, DesignError) as error:
        _exit(1, str(error))
    except OSError as error:
        if error.filename is None:
            raise
        _exit(2, f"{error.filename}: {error.strerror}. Check the path and its permissions.")


def _skip_last_collection() -> None:
    """It takes a tenth of a short command. Only a user's code needs it, to flush the files that it left open."""
    from superopt.core.plugins import requested

    if not requested:
        gc.freeze()


def _exit(status: int, *messages: str) -> None:
    for message in messages:
        print(f"error: {message}", file=sys.stderr)
    raise SystemExit(status)
