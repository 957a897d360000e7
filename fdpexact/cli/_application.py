"""The commands as one application, and the status and message for each way that one can end."""

import os
import pkgutil
import traceback
import warnings
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from typing import Annotated, Any

import typer

from fdpexact import __version__
from fdpexact.cli import commands
from fdpexact.cli._statuses import BROKEN, CLOSED_PIPE, INTERRUPTED, REFUSED
from fdpexact.cli._terminal import say, tell
from fdpexact.core.errors import InputError
from fdpexact.plumbing import progress, streams


def run(arguments: list[str] | None) -> int:
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            typer.main.get_command(_application())(arguments, prog_name="fdpexact")
    except SystemExit as stop:
        return int(stop.code or 0)
    except Exception as error:
        return _reported(error)
    return 0


def _application() -> typer.Typer:
    application = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    application.callback()(_root)
    for found in pkgutil.iter_modules(commands.__path__):
        command = import_module(f"{commands.__name__}.{found.name}").run
        application.command(found.name.replace("_", "-"))(_guarded(command))
    return application


def _show_version(asked: bool) -> None:
    if asked:
        say(f"fdpexact {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Exact verification of procedures that control the false discovery proportion.

    Exit status: 0 fine, 1 a check failed, 2 bad input or nowhere to write or run, 3 an unexpected
    error, 130 interrupted.
    """


def _guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Errors are caught here, because Typer would turn several kinds into status 1."""

    @wraps(command)
    def guarded(**options: Any) -> None:
        try:
            with streams.results_only(), progress.working(""):
                command(**options)
        except (typer.Exit, typer.BadParameter):
            raise
        except BaseException as error:
            raise typer.Exit(_reported(error)) from None

    return guarded


def _reported(error: BaseException) -> int:
    """Say what went wrong, and give the status for it."""
    if os.environ.get("FDPEXACT_TRACEBACK"):
        tell("".join(traceback.format_exception(error)))
    match error:
        case KeyboardInterrupt():
            return getattr(error, "status", INTERRUPTED)
        case streams.ClosedPipeError():
            return CLOSED_PIPE  # The reader has had enough, as `head` does. That needs no message.
        case InputError():
            tell(f"error: {error}")
        case MemoryError():
            tell("error: The memory is full. Use a smaller input, or --engine fast.")
        case OSError():
            tell(f"error: {error}.")
        case _:
            place = traceback.extract_tb(error.__traceback__)[-1]
            what = " ".join("".join(traceback.format_exception_only(error)).split())
            tell(
                f"error: Unexpected {what[:500]} (line {place.lineno} of {place.filename}). "
                "FDPEXACT_TRACEBACK=1 shows how it came about."
            )
            return BROKEN
    return REFUSED


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    tell(f"warning: {message}")
