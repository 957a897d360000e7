"""Loading a user's function from its name on the command line."""

import atexit
import hashlib
import importlib
import importlib.util
import os
import sys
from contextlib import ExitStack, redirect_stdout
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from fdpexact.core.errors import InputError, shown

_loaded: dict[Path, tuple[bytes, ModuleType]] = {}


def load_function(target: str, folder: str | os.PathLike[str] | None = None) -> Any:
    """``package.module:function`` or ``path/to/file.py:function``, looked for from `folder`."""
    place, _, name = target.rpartition(":")
    if not place or not name:
        raise InputError(f"{shown(target)} must have the form module:function or file.py:function.")
    try:
        start = os.path.abspath(folder or ".")
        with redirect_stdout(sys.stderr):
            if place.endswith(".py"):
                found: Any = _load_file(Path(os.path.abspath(Path(start, place))))
            else:
                _search(start, first=True)
                found = importlib.import_module(place)
        for attribute in name.split("."):
            found = getattr(found, attribute, None)
    except (Exception, SystemExit) as error:
        raise InputError(f"Cannot load {shown(place)}: {type(error).__name__}: {error}.") from None
    if not callable(found):
        raise InputError(f"{shown(place)} has no function {shown(name)}.")
    return found


def _load_file(path: Path) -> ModuleType:
    """Pickle names a function by its module, so the file must be one that any worker can import."""
    source = path.read_bytes()
    if path in _loaded and _loaded[path][0] == source:
        return _loaded[path][1]
    is_free = _is_own_name(path)
    _search(str(path.parent), first=is_free)
    name = path.stem if is_free else _alias(path)
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        # Importing it would leave a __pycache__ in the user's folder.
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    _loaded[path] = source, module
    return module


def _is_own_name(path: Path) -> bool:
    """Whether importing the file's name would give this file, and hide no other module."""
    if "." in path.stem or path.stem.startswith("__") or path.with_suffix("").is_dir():
        return False
    if path.stem in sys.modules:
        return getattr(sys.modules[path.stem], "__file__", None) == str(path)
    spec = importlib.util.find_spec(path.stem)
    return spec is None or spec.origin == str(path)


def _alias(path: Path) -> str:
    """The name of a new module that runs the file, for one called statistics.py or v1.2.py."""
    name = f"_file_{hashlib.sha256(bytes(path)).hexdigest()[:12]}"
    Path(_alias_folder(), f"{name}.py").write_text(
        f"__file__ = {str(path)!a}\n"
        "exec(compile(__loader__.get_data(__file__), __file__, 'exec'))\n"
    )
    _search(_alias_folder(), first=False)
    return name


@cache
def _alias_folder() -> str:
    from fdpexact.plumbing.files import scratch_folder

    stack = ExitStack()
    atexit.register(stack.close)
    return stack.enter_context(scratch_folder())


def _search(folder: str, *, first: bool) -> None:
    if folder not in (sys.path[:1] if first else sys.path):
        sys.path.insert(0 if first else len(sys.path), folder)
    importlib.invalidate_caches()
