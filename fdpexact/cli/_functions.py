"""Loading a user's function from its name on the command line."""

import importlib
import os
import runpy
import sys
from contextlib import redirect_stdout
from typing import Any

from fdpexact.core.errors import InputError, shown


def load_function(target: str) -> Any:
    """``package.module:function`` or ``path/to/file.py:function``."""
    place, _, name = target.rpartition(":")
    if not place or not name:
        raise InputError(f"{shown(target)} must have the form module:function or file.py:function.")
    is_file = place.endswith(".py")
    sys.path.insert(0, os.path.dirname(os.path.abspath(place)) if is_file else os.getcwd())
    first, *rest = name.split(".")
    try:
        with redirect_stdout(sys.stderr):
            space = runpy.run_path(place) if is_file else vars(importlib.import_module(place))
        found = space.get(first)
        for attribute in rest:
            found = getattr(found, attribute, None)
    except (Exception, SystemExit) as error:
        raise InputError(f"Cannot load {shown(place)}: {type(error).__name__}: {error}.") from None
    if not callable(found):
        raise InputError(f"{shown(place)} has no function {shown(name)}.")
    return found
