"""Lists as R and pandas print them: plain, with names, or as a Series."""

import re

from fdpexact.tables import cells, names
from fdpexact.tables.options import Options
from fdpexact.tables.printed import refuse_cut_short

Items = list[tuple[int, list[str]]]  # Each with its line: a value, after its name if it has one.

_NUMBERED = re.compile(r"\s*\[\d+\]\s(.*)", re.DOTALL)
_SERIES_FOOTER = re.compile(r"(Name: (?P<name>.*?), )?(Length: \d+, )?dtype: [fF]loat\d+\s*")


def read(lines: list[str], options: Options) -> tuple[list[str], Items] | None:
    """A header, and the items."""
    if items := _numbered(lines):
        return ["column 1"], items
    if lines and (footer := _SERIES_FOOTER.fullmatch(lines[-1])):
        return ["", footer["name"] or "column 2"], _series(lines[:-1])
    items = [] if options.column or options.header is not None else _named(lines)
    return (["", "column 2"], items) if items else None


def may_start(lines: list[str], options: Options) -> bool:
    """Whether these can be the first lines of one."""
    printed = [line for line in lines if line.strip()[:1] not in ">"]
    return not printed or bool(read(printed[:4], options))


def may_end(data: bytes) -> bool:
    """Whether these can be the last lines of a Series, which only its footer tells."""
    return re.search(rb"dtype: [fF]loat\d+\s*$", data[-200:]) is not None


def _numbered(lines: list[str]) -> Items:
    items: Items = []
    for number, line in enumerate(lines, 1):
        if items:
            refuse_cut_short(number, line)
        if found := _NUMBERED.fullmatch(line):
            items += [(number, [word.strip('"')]) for word in found[1].split()]
        elif line.strip() and not line.startswith(">"):
            return []
    return items


def _series(lines: list[str]) -> Items:
    items: Items = []
    for number, line in enumerate(lines, 1):
        refuse_cut_short(number, line)
        label, _, value = line.rstrip().rpartition("  ")
        if label or (items and value):  # The first line can be the name of the index.
            items.append((number, [label.strip(), value.strip()]))
    return items


def _named(lines: list[str]) -> Items:
    """Lines of names and of values take turns. R ends each name and value with a space."""
    items: Items = []
    filled = ((at, x.rstrip("\r\n")) for at, x in enumerate(lines, 1) if x.strip()[:1] not in ">")
    pairs = 0
    for first, above in filled:
        if items:
            refuse_cut_short(first, above)
        number, line = next(filled, (0, ""))
        values = list(re.finditer(r" *\S+", line))
        labels = [above[slice(*value.span())] for value in values]
        is_flush = len(above.rstrip()) == len(line.rstrip()) and all(x[-1:].strip() for x in labels)
        is_parted = all(x.startswith(" ") for x in labels[1:])
        if not (is_flush and is_parted) or any(map(cells.looks_numeric, labels)):
            return []
        if not all(cells.is_plausible(x[0], True) or cells.is_missing(x[0]) for x in values):
            return []
        items += [(number, [x.strip(), y[0].strip()]) for x, y in zip(labels, values, strict=True)]
        pairs += 1
        is_printed = line.endswith(" ") and above.endswith(" ")
        if not is_printed and len(items) == 1:
            return []
    labels = [label for _, (label, _) in items]
    is_table = any(names.kind(x) in ("p", "log") and not x[-1].isdigit() for x in labels)
    if is_table or "Median" in labels or not items or (pairs == 1 and not is_printed):
        return []
    return items
