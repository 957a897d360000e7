"""Replacing a file in one step, so that it is either as it was or whole."""

import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from fdpexact.plumbing import leftovers


@contextmanager
def replacing(target: str, *, rehearsal: bool = False) -> Iterator[BinaryIO]:
    """Yield a draft that then becomes `target`. A rehearsal shows only that one can be made."""
    folder = os.path.dirname(target)
    name = os.path.join(folder, f".fdpexact-{secrets.token_hex(6)}.part")
    leftovers.register(name)
    try:
        nameless = _nameless(folder)
        with open(name, "xb") if nameless is None else open(nameless, "wb") as file:
            _copy_permissions(target, file.fileno())
            yield file
            if rehearsal:
                return
            file.flush()
            if nameless is not None:
                # A folder descriptor, though unused, makes Python follow the link in /proc.
                os.link(f"/proc/self/fd/{nameless}", name, src_dir_fd=nameless)
        os.replace(name, target)
    finally:
        with suppress(OSError):
            os.unlink(name)


def _nameless(folder: str) -> int | None:
    """On Linux, a file with no name yet, which not even SIGKILL can leave behind."""
    if hasattr(os, "O_TMPFILE") and os.path.isdir("/proc/self/fd"):
        with suppress(OSError):
            return os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666)
    return None


def _copy_permissions(target: str, draft: int) -> None:
    if hasattr(os, "fchown") and os.path.exists(target):
        old = os.stat(target)
        for owner in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError):  # Only root may give a file away.
                os.fchown(draft, *owner)
        with suppress(OSError):  # Some file systems have no modes.
            os.fchmod(draft, stat.S_IMODE(old.st_mode))
