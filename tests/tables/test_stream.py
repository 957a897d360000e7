"""The streaming path against the careful reader, and its vectorised arithmetic against exact."""

import gzip
import io
import json
import random
from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fdpexact import InputError, LimitError
from fdpexact.core import limits
from fdpexact.tables import arrays, export, layout, reader, source, stream, writer
from fdpexact.tables.options import Options

P = [
    "0.5",
    "0.01",
    "1",
    "0",
    "2.5e-7",
    "1e-450",
    "NA",
    ".25",
    "0.10000000000000001",
    "0.1",
    "0.000",
]
LABELS = ["a", "P3", "rs1", "7", "x_y"]
ODD_CELLS = ["", " ", " 0.5 ", "0,5", "nan", ".", "-0", "+1", "7", "1e", "inf", "<0.1", "P", "é"]
ODD_CELLS += ['"', '"a"', '"a""b"', ' "a"', 'a"b', '"a"b', '"a\nb"', '"a,;\t b"', '""', '"a\\"b"']
ODD_CELLS += ["#", "#N/A", "-", "---", "\u00a0", "a\u2003b", "\ufeff", "\0", "\x1a", "\r", "\x0c"]
ODD_CELLS += ["1.00000000000000000001", "1e-999999", "'a'", "a b", "a\tb"]
ODD_LINES = ["", "  ", "# remark", " # x", "----", "```", "{empty}", "{header}", "\ufeff{header}"]
ODD_LINES += [
    "#{row}",
    "{row}{d}",
    "{row}{d}x",
    "a",
    "a{d}b",
    " {row} ",
    "---{empty}",
    "\ufeff{row}",
]


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(layout, "HEAD_LINES", 6)
    monkeypatch.setattr(stream, "FIRST_BYTES", 64)
    monkeypatch.setattr(stream, "BLOCK_BYTES", 128)


def random_file(chance):
    d, quote = chance.choice([",", ",", "\t", ";", "|", " ", "   "]), chance.choice(["", "", '"'])
    order = chance.choice([[0, 1, 2], [0, 1, 2], [2, 0, 1], [0, 2], [2]])
    header = d.join(quote + ["id", "TEST", "P"][at] + quote for at in order)
    lines = [header] * (chance.random() < 0.85)
    for _ in range(50):
        row = [
            quote + chance.choice(LABELS) + quote,
            chance.choice(["ADD", "AGE"]),
            chance.choice(P),
        ]
        lines.append(d.join(row[at] for at in order))
    for _ in range(chance.choice([0, 1, 1, 1, 2, 3])):
        at = chance.randrange(len(lines))
        if chance.random() < 0.6:
            row = lines[at].split(d)
            row[chance.randrange(len(row))] = chance.choice(ODD_CELLS)
            lines[at] = d.join(row)
        else:
            parts = {"d": d, "empty": d * (len(order) - 1), "header": header, "row": lines[at]}
            lines.insert(at, chance.choice(ODD_LINES).format(**parts))
    end = chance.choice(["\n", "\n", "\r\n"])
    text = end.join(lines) + chance.choice([end, ""])
    data = text.encode(chance.choice(["utf-8"] * 8 + ["utf-8-sig", "cp1252"]), "replace")
    options = Options(neg_log10=chance.random() < 0.2, hash_rows=chance.choice([None, "data"]))
    if 1 in order and chance.random() < 0.3:
        options = replace(options, where=(("TEST", "ADD"),), extras=("id",))
    return data, options


def outcome(read):
    try:
        table = read()
    except InputError as error:
        return type(error), str(error)
    if table is None:
        return None
    blocks = ([column.to_pylist() for column in block] for block in table.blocks())
    return (
        table.header,
        table.column,
        table.notes,
        [row for block in blocks for row in zip(*block, strict=True)],
        [(list(x.source), list(x.floats), list(x.present), list(x.order())) for x in table.pvalues],
        list(table.selected),
        list(table.lines),
        table.leaders,
    )


@pytest.mark.parametrize("effort", [3, pytest.param(40, marks=pytest.mark.slow)])
def test_results_warnings_and_errors_are_the_careful_readers(small_blocks, monkeypatch, effort):
    by_arrow, streamed, count = [], 0, effort * settings.default.max_examples
    split = stream._Stream._split

    def counted(*arguments):
        columns = split(*arguments)
        by_arrow.append(columns is not None)
        return columns

    monkeypatch.setattr(stream._Stream, "_split", counted)
    for seed in range(count):
        data, options = random_file(random.Random(seed))
        packed = source.Source(io.BytesIO(gzip.compress(data) if seed % 5 == 0 else data), "it")
        quick = outcome(lambda: stream.read(packed, options))  # noqa: B023
        if quick is not None:
            streamed += 1
            assert quick == outcome(lambda: reader.read_carefully(data, options)), data  # noqa: B023
    assert streamed > count / 2 and 0.5 < np.mean(by_arrow) < 1


class Endless(io.RawIOBase):
    """A pipe with no end."""

    given = 0

    def readable(self):
        return True

    def readinto(self, buffer):
        self.given += (size := min(len(buffer), 4000) // 4 * 4)
        buffer[:size] = b"0.5\n" * (size // 4)
        return size


def test_refusals_come_as_soon_as_the_count_is_passed(monkeypatch):
    def refuse(count):
        raise LimitError(f"{count} are too many.")

    def read(options):
        reader.read_table(source.Source(buffered, "it", io.BytesIO()), options)

    buffered = io.BufferedReader(pipe := Endless())
    with pytest.raises(LimitError, match="5001 are too many"):
        read(Options(most=5000, refuse=refuse))
    assert pipe.given < 10**6
    monkeypatch.setattr(limits, "LINES", 50_000)
    with pytest.raises(LimitError, match="more lines"):
        read(Options())


def test_a_file_that_changes_between_the_passes_is_refused(small_blocks, tmp_path):
    (path := tmp_path / "in.csv").write_text("id,p\n" + "a,0.5\n" * 100)
    with source.opened(str(path)) as file:
        table = reader.read_table(file, Options())
        path.write_text("id,p\n" + "b,0.1\n" * 99)
        with pytest.raises(InputError, match="changed while it was read"):
            list(table.blocks())


def test_the_doubles_of_logarithms_are_the_nearest():
    chance = random.Random(0)
    texts = [
        chance.choice(["%r", "%.4f", "%.6g", "%.17e", "%.25f", "%.0f"])
        % chance.choice([chance.random(), chance.uniform(0, 330), 10 ** -chance.uniform(0, 20)])
        for _ in range(50 * settings.default.max_examples)
    ]
    above, below = reader.read_table(
        "\n".join(["LP", *texts]).encode(), Options(neg_log10=True)
    ).pvalues
    with mpmath.workdps(80):
        exact = [Fraction(mpmath.nstr(10 ** -mpmath.mpf(text), 70)) for text in texts]
    assert list(above.floats) == list(below.floats) == list(map(float, exact))
    assert list(above.order()) == sorted(range(len(texts)), key=lambda at: -Fraction(texts[at]))


def test_residuals_and_order_are_exact():
    chance = random.Random(1)
    forms = ["%r", "%.3g", "%.17e", "%.18g", "%.25f", "%.5E"]
    texts = [chance.choice(forms) % 10 ** -chance.uniform(0, 30) for _ in range(1000)]
    texts += ["0", "1", "1e-450", "1e-451", "0.1", "0.10000000000000001", "0.1", ".1", "1E-1", "1."]
    (read,) = reader.read_table("\n".join(["p", *texts]).encode(), Options()).pvalues
    exact, residuals = list(map(Fraction, texts)), read.residuals(np.arange(len(texts)))
    assert list(read.order()) == sorted(range(len(texts)), key=exact.__getitem__)
    assert np.isnan(residuals).mean() < 0.2
    for value, double, residual in zip(exact, read.floats, residuals, strict=True):
        if not np.isnan(residual):
            assert abs(Fraction(double) + Fraction(residual) - value) <= value / 2**95


def test_doubles_are_written_as_python_writes_them():
    powers = 10.0 ** np.arange(-320, 30)
    spread = 10 ** np.random.default_rng(0).uniform(-12, 12, 3000)
    edges = [powers, np.nextafter(powers, 0), np.nextafter(powers, np.inf), 2 * powers, [0, np.inf]]
    for values in (np.concatenate([*edges, spread]), spread[:50].repeat(5)):
        assert export.doubles(values).to_pylist() == list(map(repr, values.tolist()))


@given(
    st.lists(
        st.one_of(st.text('-+=@ ,\t"\n\r\\1.ea＝é\x7f'), st.sampled_from(["-nan", "-inf", "-1"]))
    )
)
def test_columns_are_written_as_cells_are(cells):
    column = arrays.texts(["skipped", *cells])[1:]
    for delimiter in ",\t":
        written = export.csv_lines([export.csv_cells(column, delimiter)] * 2, delimiter)
        assert written.decode() == writer.delimited([cells, cells], delimiter)
    assert export.json_rows([column, column]).to_pylist() == [json.dumps([x, x]) for x in cells]


@pytest.mark.parametrize(
    "text",
    [
        "> a <- 1\n\n" * 4 + "".join(f"[{2 * i + 1}] 0.001 0.500\n" for i in range(300)) * 2,
        "".join(f"{i:<4}    0.5\n" for i in range(1200)) + "Name: p, dtype: float64",
        "".join(f"g{i:<4}    0.5\n" for i in range(1200)) + "dtype: float64\n",
    ],
    ids=["vector", "named series", "series"],
)
def test_long_printed_lists_are_handed_over(text):
    assert len(reader.read_table(text.encode(), Options()).pvalues[0]) == 1200


def test_a_long_logarithm_keeps_its_place_beside_a_short_one():
    data = f"LP\n1.4{'9' * 60}\n1.5\n1.5{'0' * 60}1\n".encode()
    for side in reader.read_table(data, Options(neg_log10=True)).pvalues:
        assert list(side.order()) == [2, 1, 0]
