"""The command line. Each command imports what it needs when it runs, so that --help is quick."""

import os
import pkgutil
import sys
import warnings
from importlib import import_module
from typing import Annotated, Any

import typer

from fdpexact import __version__
from fdpexact.cli import commands
from fdpexact.cli._terminal import tell
from fdpexact.core.errors import InputError

__all__ = ["main"]

_app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _name in [found.name for found in pkgutil.iter_modules(commands.__path__)]:
    _app.command(_name.replace("_", "-"))(import_module(f"{commands.__name__}.{_name}").run)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"fdpexact {__version__}")
        raise typer.Exit


@_app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Exact verification of procedures that control the false discovery proportion.

    Exit status: 0 fine, 1 a check failed, 2 bad input, 130 interrupted.
    """


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    tell(f"warning: {message}")


def main(arguments: list[str] | None = None) -> None:
    """Run the command line, and exit with its status."""
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            try:
                _app(arguments, prog_name="fdpexact")
            finally:
                sys.stdout.flush()
    except InputError as error:
        tell(f"error: {error}")
        sys.exit(2)
    except MemoryError:
        tell("error: The memory is full. Use a smaller input, or --engine fast.")
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
    except OSError as error:
        # Nothing more can be written, and Python must not try again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            tell(f"error: {error}.")
        sys.exit(2)
