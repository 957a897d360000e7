"""Tables as R, Stata, SPSS and SAS print them: aligned by position, among lines of prose."""

import re
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from fdpexact.core.errors import InputError, shown
from fdpexact.plumbing.progress import track
from fdpexact.tables import cells, names
from fdpexact.tables.options import Options

_BARS = re.compile(r"(> ?\|\w\|)|[|│┃┆║]")
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_RULE = re.compile(r"[-=+_:|\s\u2500-\u257f]*")
# A name of several words, and a bound with its number, are one word each.
_WORD = re.compile(
    r"\b(?:Pr?|Prob) ?\(?[<>]=? ?\S+|Sig\. \(\d-\w+\)|\b[pP] [vV]alue\b|[<>] [.,]?\d\S*|\S+"
)
_STARS = re.compile(r"(?<=\d) +(\*{1,3}|\.) *$")
_PROSE = re.compile(r"[^\W\d]:(\s|$)|\s=\s|^\s*[a-z]\. \w")
_TYPES = re.compile(r"<\w+>|---|str|cat|bool|[fiu](8|16|32|64)")
_CUT_SHORT = re.compile(r"\s*\[ reached |#.{1,4}[\d,]+ more rows?|(\s*(\.{2,}|[…⋮]))+\s*$")


class _Word(NamedTuple):
    start: int
    end: int
    text: str

    def overlap(self, other: "_Word") -> int:
        return min(self.end, other.end) - max(self.start, other.start)


@dataclass
class _Line:
    number: int
    raw: str
    text: str  # Without the bars of a frame.
    words: list[_Word]
    follows_gap: bool  # Whether it is blank, or starts a page.

    @cached_property
    def numbers(self) -> list[_Word]:
        return [word for word in self.words if _is_value(word.text)]


class Printed(NamedTuple):
    header: list[str]
    rows: dict[int, list[str]]  # By line.
    start: int


def _is_value(text: str) -> bool:
    return cells.looks_numeric(text) or cells.is_missing(text)


def table(lines: list[str], options: Options, notes: list[str]) -> Printed | None:
    """The one table that names p-values. Tables with the same header are its parts."""
    found = _tables(lines, options)
    if not found:
        return None
    if options.table is None and all(x.header[1:] == found[0].header[1:] for x in found):
        chosen = found
    elif options.table is not None and 1 <= options.table <= len(found):
        chosen = [found[options.table - 1]]
    else:
        listed = ", ".join(
            f"{at}: line {x.start}, {shown(' '.join(filter(None, x.header)))}"
            for at, x in enumerate(found[:20], 1)
        )
        raise InputError(f"Choose one of the printed tables with --table. They are {listed}.")
    rows = {number: row for part in chosen for number, row in part.rows.items()}
    if len(chosen) > 1:
        notes.append(f"{len(chosen)} tables with one header were joined. --table picks one.")
    others = (x for at, x in enumerate(lines, 1) if at not in rows and not _RULE.fullmatch(x))
    if sum(1 for _ in others) > len(chosen):
        notes.append(f"Only the table in lines {chosen[0].start} to {max(rows)} was read.")
    return Printed(chosen[0].header, rows, chosen[0].start)


def first_table(lines: list[str], options: Options) -> Printed | None:
    return next(iter(_tables(lines, options)), None)


def _tables(texts: list[str], options: Options) -> list[Printed]:
    """None at all if one is out of line: then position says nothing about a cell's column."""
    lines = [_line(number, text) for number, text in enumerate(track(texts, "Reading"), 1)]
    heads = [(at, zones) for at, line in enumerate(lines) if (zones := _zones(line, options))]
    found = []
    for (at, zones), (end, _) in zip(heads, [*heads[1:], (len(lines), [])], strict=False):
        header, section = lines[at], lines[at + 1 : end]
        if section and section[0].text.lstrip().startswith("<") and _is_of_types(section[0]):
            zones = [_widened(zone, header, section) for zone in zones]
        body = _body(header, zones, section)
        if not body:
            continue
        for line in section:
            refuse_cut_short(line.number, line.text)
        if not _is_aligned(header, zones, body):
            return []
        found.append(_in_columns(lines[at - 1] if at else None, header, zones, body))
    return found


def _is_of_types(line: _Line) -> bool:
    return all(_TYPES.fullmatch(word.text) for word in line.words)


def _widened(zone: _Word, header: _Line, rows: list[_Line]) -> _Word:
    """A tibble lines its numbers up at their points, anywhere in the width of the column."""
    left = max((word.end for word in header.words if word.end < zone.start), default=0)
    numbers = (word for line in rows for word in line.numbers[1:])
    return zone._replace(start=min([zone.start, *(x.start for x in numbers if x.start > left)]))


def _is_aligned(header: _Line, zones: list[_Word], body: list[_Line]) -> bool:
    """Whether each p-value is flush with its name or centred on it, and no row is pushed right."""

    def fits(word: _Word, zone: _Word) -> bool:
        left, right = word.start - zone.start, zone.end - word.end
        return min(left, right) >= 0 or 0 in (left, right) or abs(left - right) <= 1

    full, edge = max(len(line.numbers) for line in body), len(header.raw)
    for line in body:
        under, numbers = _under(line, zones), line.numbers
        if numbers and (numbers[-1].start > edge or (len(numbers) == full and not under)):
            return False
        if not all(any(fits(word, zone) for zone in zones) for word in under):
            return False
    return any("  " in line.text for line in (header, *body))


def _line(number: int, raw: str) -> _Line:
    starts_page, raw = raw.startswith("\f"), _COLOUR.sub("", raw).rstrip().lstrip("\f").expandtabs()
    text = _STARS.sub(_without_stars, _unframed(raw, " "))
    found = () if _RULE.fullmatch(raw) else _WORD.finditer(text)
    words = [_Word(*word.span(), word[0]) for word in found]
    return _Line(number, raw, text, words, starts_page or not raw)


def _unframed(raw: str, blank: str) -> str:
    return _BARS.sub(lambda found: found[1] or blank, raw)


def _without_stars(found: re.Match[str]) -> str:
    """R's stars follow after one space. Further off, a dot is SAS's missing value."""
    return found[0] if found[0].startswith("  ") else ""


def refuse_cut_short(number: int, text: str) -> None:
    if _CUT_SHORT.match(text):
        raise InputError(
            f"Line {number} shows that rows were left out of the printed table: "
            f"{shown(text.strip())}. Print them all, or save the table as CSV."
        )


def _zones(line: _Line, options: Options) -> list[_Word]:
    """Where a header names p-values, each out to its frame if it has one to itself."""
    if _PROSE.search(line.text) or any(map(_is_data, line.words)):
        return []
    if len(line.words) == 1 and not line.text.startswith(" "):
        return []
    asked = (options.column or "").casefold().split()
    zones = []
    for word in line.words:
        is_asked = word.text.casefold() in (*asked[-1:], " ".join(asked))
        is_label = re.fullmatch(r"\w\d\w*|\d+", word.text)
        if (is_asked or names.kind(word.text) in ("p", "maybe p", "log")) and not is_label:
            left = line.raw[: word.start].rstrip()
            right = line.raw[word.end :].lstrip()
            is_framed = _BARS.fullmatch(left[-1:]) and _BARS.fullmatch(right[:1])
            span = (len(left), len(line.raw) - len(right)) if is_framed else word[:2]
            zones.append(_Word(*span, word.text))
    return zones


def _is_data(word: _Word) -> bool:
    """A name can be a year, but no other number."""
    is_number = cells.number_text(word.text.lstrip("<> ")) is not None
    return cells.is_missing(word.text) or (is_number and not re.fullmatch(r"\d{4}", word.text))


def _under(line: _Line, zones: list[_Word]) -> list[_Word]:
    return [word for word in line.words if any(word.overlap(zone) > 0 for zone in zones)]


def _body(header: _Line, zones: list[_Word], section: list[_Line]) -> list[_Line]:
    """The table's rows. It ends at prose, at other names, or at a gap with no row after it."""
    bar = next((found.start() for found in _BARS.finditer(header.raw) if not found[1]), None)
    rows: list[_Line] = []
    kept, model, is_after_gap = 0, None, False
    for at, line in enumerate(section):
        is_after_gap |= line.follows_gap and model is not None
        if _is_of_types(line) or line.text.lstrip().startswith("#"):
            continue
        under, numbers = _under(line, zones), line.numbers
        has_value = any(_is_value(word.text) for word in under)
        is_framed = bar is not None and line.raw[bar : bar + 1] == header.raw[bar]
        if is_framed and not is_after_gap:
            ends = False
        elif model is None:
            ends = bool(_PROSE.search(line.text)) and not has_value
        else:
            ends = not _is_like(line, model, zones) and (
                bool(_PROSE.search(line.text))
                or (is_after_gap and (bool(under) or not numbers))
                or (not numbers and _is_other_header(line, model, section[at + 1 : at + 2]))
            )
        if ends:
            if model is not None:
                _refuse_interruption(line, section[at + 1 :], model, zones)
            break
        if len(numbers) > is_framed or has_value or not (is_framed or model is None):
            rows.append(line)
        if has_value:
            model, is_after_gap = model or line, False
        kept = kept if is_after_gap else len(rows)
    return rows[:kept] if model else []


def _is_like(line: _Line, model: _Line, zones: list[_Word]) -> bool:
    """Whether it has a p-value, and its last numbers where the first row has them."""
    pairs = list(zip(line.numbers[::-1], model.numbers[::-1], strict=False))
    is_aligned = all(x.end == y.end or x.start == y.start for x, y in pairs[:2])
    has_value = any(_is_value(word.text) for word in _under(line, zones))
    return has_value and is_aligned and len(pairs) >= min(len(model.numbers) - 1, 3)


def _is_other_header(line: _Line, model: _Line, following: list[_Line]) -> bool:
    """Names where the numbers were, as where R goes on with the columns that did not fit."""
    is_over_numbers = sum(word.end > model.numbers[0].start for word in line.words) > 1
    starts_again = any(x.words and x.words[0].text == model.words[0].text for x in following)
    return line.raw.startswith(" ") and (starts_again or is_over_numbers)


def _refuse_interruption(stop: _Line, rest: list[_Line], model: _Line, zones: list[_Word]) -> None:
    following = next((line for line in rest if line.words), None)
    if following is None or not _is_like(following, model, zones) or _PROSE.search(following.text):
        return
    if not _is_other_header(stop, model, [following]):
        raise InputError(
            f"Line {stop.number} interrupts the printed table: {shown(stop.text.strip())}. "
            "Remove it, or start it with #."
        )


def _in_columns(
    above: _Line | None, header: _Line, zones: list[_Word], body: list[_Line]
) -> Printed:
    """A column ends where every row has a space. Each word of the header goes to its column."""
    used = bytearray(max(len(line.text) for line in (header, *body)))
    for word in (*zones, *(word for line in body for word in line.words)):
        used[word.start : word.end] = b"x" * (word.end - word.start)
    spans = [_Word(*run.span(), "") for run in re.finditer(b"x+", used)]
    titles: list[list[str]] = [[] for _ in spans]
    if above is not None and _is_upper_header(above, header):
        for word in above.words:
            titles[_nearest(word, spans)].append(word.text)
    words = header.words
    if len(_BARS.findall(header.raw)) > 3:  # Every name has a frame.
        words = [
            _Word(*x.span(), x[0]) for x in re.finditer(r"\S+( \S+)*", _unframed(header.raw, "\t"))
        ]
    for word, place in zip(words, _places(words, spans), strict=True):
        titles[place].append(word.text)

    def is_more_of_a_label(at: int) -> bool:
        labels = (line.text[x.start : x.end] for line in body for x in spans[at - 1 : at + 1])
        is_close = spans[at].start - spans[at - 1].end == 1 and not (titles[at] and titles[at - 1])
        return is_close and not any(x.strip() and _is_value(x) for x in labels)

    firsts = [
        at
        for at, span in enumerate(spans)
        if not at or any(span.overlap(zone) > 0 for zone in zones) or not is_more_of_a_label(at)
    ]
    groups = list(zip(firsts, [*firsts[1:], len(spans)], strict=True))
    cuts = [slice(spans[first].start, spans[last - 1].end) for first, last in groups]
    rows = {line.number: [line.text[cut].strip() for cut in cuts] for line in body}
    joined = [" ".join(x for title in titles[first:last] for x in title) for first, last in groups]
    return Printed(joined, rows, header.number)


def _is_upper_header(line: _Line, header: _Line) -> bool:
    """SAS and Stata put the first word of a long name on the line above."""
    is_over_names = all(_under(header, [word]) for word in line.words)
    return "   " in line.text and is_over_names and not line.numbers and ":" not in line.text


def _nearest(word: _Word, spans: list[_Word]) -> int:
    after = bisect_right(spans, word.start, key=lambda span: span.start)
    nearby = range(max(after - 1, 0), min(after + 3, len(spans)))
    return max(nearby, key=lambda at: word.overlap(spans[at]))


def _places(words: list[_Word], spans: list[_Word]) -> list[int]:
    """A word over no column, as the t of "t value" can be, goes with the word beside it."""
    places = [_nearest(word, spans) for word in words]
    for at in reversed(range(len(words) - 1)):
        if words[at].overlap(spans[places[at]]) <= 0 and words[at + 1].start - words[at].end == 1:
            places[at] = places[at + 1]
    return places
