"""Telling a supervising process, if there is one, what to remove should this one be killed."""

import os
import shutil
from contextlib import suppress

_pipe: int | None = None


def report_to(pipe: int) -> None:
    global _pipe
    _pipe = pipe


def register(path: str) -> None:
    """`path` is a draft or a scratch folder of ours, whose random name nobody else will use."""
    if _pipe is not None:
        with suppress(OSError):
            os.write(_pipe, os.fsencode(os.path.abspath(path)) + b"\0")


def remove(report: bytes) -> None:
    for path in report.split(b"\0")[:-1]:
        shutil.rmtree(os.fsdecode(path), ignore_errors=True)
        with suppress(OSError):
            os.unlink(path)
