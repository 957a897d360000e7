"""Where a result is written: checked before the work, and opened after it."""

import bz2
import codecs
import errno
import gzip
import io
import lzma
import os
import re
import stat
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, BinaryIO, TypeAlias, overload

from fdpexact.core.errors import InputError, printable, shown
from fdpexact.plumbing import progress, streams
from fdpexact.plumbing.drafts import replacing

PathLike: TypeAlias = str | os.PathLike[str]

_COMPRESSORS: dict[str, Callable[[Any], Any]] = {
    "gz": lambda file: gzip.GzipFile("", "wb", 6, file, mtime=0),
    "bz2": partial(bz2.BZ2File, mode="wb"),
    "xz": partial(lzma.LZMAFile, mode="wb", preset=1),
}
_SYNONYMS = {"tab": "tsv", "pq": "parquet", "gzip": "gz", "bzip2": "bz2"}
# Any other suffix, such as .txt, .out or .05, promises no format.
_NAMES_A_FORMAT = re.compile(
    r"csv|tsv|psv|json[l5]?|ndjson|ya?ml|toml|xml|html?|md|tex|rtf|docx?|pptx?|od[pst]|numbers"
    r"|xl[st][bmx]?|parquet|feather|arrow|ipc|orc|avro|h5|h5ad|hdf5?|nc|np[yz]|pkl|pickle|mat"
    r"|rds|rda|rdata|dta|z?sav|por|sas7bdat|xpt|dbf|db|sqlite3?|duckdb|sql|smt2|py|r|ipynb"
    r"|png|svgz?|pdf|jpe?g|gif|tiff?|bmp|webp|e?ps|pgf"
    r"|gz|bz2?|xz|bgzf?|zip|zstd?|lz[4o]?|lzma|br|sz|snappy|z|7z|rar|tar|tgz|tbz2?|txz"
)
_DESCRIPTOR = re.compile(r"(?:/dev|/proc/(\d+)(?:/task/\d+)?)/fd/(\d{1,9})")
_MOST_LINKS = 40


@dataclass(frozen=True)
class Output:
    """A place that `plan_output` has found fit for a result in `format`."""

    path: str
    format: str
    is_stdout: bool
    option: str
    _target: str | int
    _compression: str | None

    @contextmanager
    def open(self) -> Iterator[BinaryIO]:
        """A binary file, perhaps unseekable. A file on disk is replaced only if all goes well."""
        with streams.writing(repr(self.path)), ExitStack() as stack:
            file: Any
            if self.is_stdout:
                file = stack.enter_context(_StandardOutput())
            elif isinstance(self._target, int):
                file = stack.enter_context(streams.Descriptor(self._target))
            elif _is_stream(self._target):
                file = stack.enter_context(streams.Descriptor(_appending(self._target, stack)))
            else:
                _check_permissions(self._target)
                file = stack.enter_context(replacing(self._target))
            if self._compression:
                file = stack.enter_context(_COMPRESSORS[self._compression](file))
                file = stack.enter_context(_Forward(file.write))
            yield file

    def write_text(self, text: str) -> None:
        with self.open() as file:
            file.write(text.encode(errors="backslashreplace"))


Others: TypeAlias = Iterable[PathLike | Output | None]


@overload
def plan_output(
    path: PathLike,
    formats: Sequence[str],
    option: str = ...,
    *,
    asked: str | None = ...,
    apart_from: Others = ...,
) -> Output: ...
@overload
def plan_output(
    path: None,
    formats: Sequence[str],
    option: str = ...,
    *,
    asked: str | None = ...,
    apart_from: Others = ...,
) -> None: ...
def plan_output(
    path: PathLike | None,
    formats: Sequence[str],
    option: str = "path",
    *,
    asked: str | None = None,
    apart_from: Others = (),
) -> Output | None:
    """Refuse, before the work, an output that could not be written or would destroy something.

    `formats` are the suffixes that the caller can write, its default first, and `asked` is the one
    that the user chose. `apart_from` holds the inputs ("-" is standard input) and other outputs.
    """
    if path is None:
        return None
    name = file_name(path, option)
    chosen, compression = _format(name, formats, option, asked)
    with streams.writing(repr(name)):
        target = _resolved(name)
        is_stdout = target == 1 or (
            isinstance(target, str) and os.path.isfile(target) and _identity(target) == _identity(1)
        )
        _check_target(target)
        is_file = isinstance(target, str) and not is_stdout and os.path.isfile(target)
        if is_file and _identity(target) == _identity(2):
            raise OSError("standard error goes there too, and what it holds would be lost")
    output = Output(name, chosen, is_stdout, option, target, compression)
    for other in apart_from:
        _check_apart(output, other)
    return output


def file_name(path: object, option: str) -> str:
    if not isinstance(path, str | bytes | os.PathLike) or "\0" in os.fsdecode(path):
        raise InputError(f"{option} = {shown(path)} is not the name of a file.")
    return os.fsdecode(path)


def suffixes(name: str) -> tuple[str, str | None]:
    """The suffix that gives the format, or "", and the one that gives the compression."""
    parts = [_SYNONYMS.get(x, x) for x in os.path.basename(name).lower().split(".")[1:]]
    compression = parts.pop() if parts and parts[-1] in _COMPRESSORS else None
    return parts[-1] if parts else "", compression


def _format(
    name: str, formats: Sequence[str], option: str, asked: str | None
) -> tuple[str, str | None]:
    suffix, compression = suffixes(name)
    if suffix in formats:
        if asked not in (None, suffix) and (asked, suffix) != ("csv", "tsv"):
            raise InputError(f"{option} {name!r} contradicts --format {asked}. Change one of them.")
        return suffix, compression
    if _NAMES_A_FORMAT.fullmatch(suffix):
        allowed = ", ".join(f".{x}" for x in formats)
        raise InputError(
            f"{option} {name!r} names a format, .{suffix}, that cannot be written here. Use "
            f"{allowed}, with .gz, .bz2 or .xz after it for compression."
        )
    return str(asked or formats[0]), compression


def _resolved(name: str) -> str | int:
    """The descriptor that a name stands for, or its path with every link followed."""
    if name == "-":
        return 1
    for _ in range(_MOST_LINKS):
        folder, base = os.path.split(name)
        if base in ("", ".", "..") or os.path.isdir(name):
            raise OSError("give the name of a file, not of a folder")
        try:
            name = os.path.join(os.path.realpath(folder, strict=True), base)
        except FileNotFoundError:
            raise OSError("its folder does not exist") from None
        if found := _DESCRIPTOR.fullmatch(name):
            return int(found[2]) if found[1] in (None, str(os.getpid())) else name
        if not os.path.islink(name):
            return name
        name = os.path.join(os.path.dirname(name), os.readlink(name))
    raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))


def _is_stream(target: str) -> bool:
    """Whether it is a pipe, a device or another process's descriptor: none can be replaced."""
    try:
        return not stat.S_ISREG(os.stat(target).st_mode) or bool(_DESCRIPTOR.fullmatch(target))
    except FileNotFoundError:
        return False


def _appending(target: str, stack: ExitStack) -> int:
    number = os.open(target, os.O_WRONLY | os.O_APPEND | getattr(os, "O_BINARY", 0))
    stack.callback(os.close, number)
    return number


def _check_target(target: str | int) -> None:
    if isinstance(target, int):
        if streams.is_private(target):
            raise OSError(errno.EBADF, os.strerror(errno.EBADF))
        if target != 1:
            import fcntl

            if fcntl.fcntl(target, fcntl.F_GETFL) & (os.O_WRONLY | os.O_RDWR) == 0:
                raise OSError("it is not open for writing")
        return
    is_stream = _is_stream(target)
    _check_permissions(target, with_folder=not is_stream)
    if not is_stream:
        with replacing(target, rehearsal=True):
            pass


def _check_permissions(target: str, *, with_folder: bool = True) -> None:
    places = {"it": target} | ({"its folder": os.path.dirname(target)} if with_folder else {})
    for what, place in places.items():
        # The system would let root through, so the mode is read too.
        if os.path.exists(place) and not (
            os.access(place, os.W_OK) and os.stat(place).st_mode & 0o222
        ):
            raise OSError(f"{what} is read-only")


def _identity(place: str | int) -> object:
    """Equal for all names of one file. None where nothing could be lost, as in /dev/null."""
    try:
        found = os.stat(streams.result_stream().fileno() if place == 1 else place)
    except (OSError, ValueError, AttributeError):
        return os.path.normcase(os.path.realpath(place)) if isinstance(place, str) else None
    return None if stat.S_ISCHR(found.st_mode) else (found.st_dev, found.st_ino)


def _check_apart(output: Output, other: PathLike | Output | None) -> None:
    mine = _identity(output._target)
    if isinstance(other, Output):
        if (output.is_stdout and other.is_stdout) or (mine and mine == _identity(other._target)):
            raise InputError(
                f"{other.option} and {output.option} name the same file. Give each its own."
            )
    elif other is not None and mine:
        source = 0 if other == "-" else os.fspath(other)
        # One socket may well be both standard input and standard output.
        if os.path.isfile(source) and mine == _identity(source):
            raise InputError(
                f"{output.option} {output.path!r} is the input file. Give another name."
            )


class _Forward(io.RawIOBase):
    """A compressor claims that it can seek, which would mislead the writer of a workbook."""

    def __init__(self, write: Callable[[Any], int]) -> None:
        self._write = write

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        return self._write(data)


class _StandardOutput(_Forward):
    """Bytes as they are, except on a terminal, where control codes must not act."""

    def __init__(self) -> None:
        self._stream = streams.result_stream()
        self._is_text = streams.is_terminal(self._stream) or not hasattr(self._stream, "buffer")
        self._decoder = codecs.getincrementaldecoder("utf-8")("backslashreplace")

    def write(self, data: Any) -> int:
        with progress.paused():
            if self._is_text:
                self._stream.write(printable(self._decoder.decode(bytes(data))))
            else:
                self._stream.flush()
                self._stream.buffer.write(data)
            self._stream.flush()
        return memoryview(data).nbytes
