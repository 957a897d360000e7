"""From a command's file and options to its p-values, read or made from counts."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from fdpexact.cli._terminal import tell
from fdpexact.core.arguments import read_in_range
from fdpexact.core.errors import InputError, LimitError, UnprovedError, shown
from fdpexact.core.values import Values
from fdpexact.model.pvalues import PValues, read_pvalues
from fdpexact.model.row import Method
from fdpexact.tables import extras, names, reader, remarks
from fdpexact.tables.options import Options
from fdpexact.tables.source import Source
from fdpexact.tables.table import Table

_COUNTS = {"fisher": "A,B,C,D", "binomial": "SUCCESSES,TRIALS"}


@dataclass
class Tests:
    """`lower` has the lower ends, where `pvalues` has the upper ends of logarithms or bounds."""

    table: Table
    pvalues: PValues
    lower: PValues | None = None
    computed: Values[Any] | None = None
    origin: dict[str, Any] = field(default_factory=dict)
    keywords: dict[str, Any] = field(default_factory=dict)  # The weights or supports of a call.

    @property
    def count(self) -> int:
        return len(self.pvalues)

    def fields(self) -> dict[str, Any]:
        selected = int(self.table.selected.sum())
        fields = self.origin | {"missing": selected - self.count}
        left_out = self.table.length - selected
        return fields | {"left_out": left_out} if left_out else fields

    def confirm(self, agrees: Callable[[PValues], bool]) -> None:
        """The method is monotone, so a result that holds at both ends holds between them."""
        if self.lower is None or agrees(self.lower):
            return
        if self.table.bounds:
            raise UnprovedError(
                "The result depends on what the p-values given as bounds are. Give the p-values "
                "themselves, or pass --at-bounds to take each at its upper end, which rejects less."
            )
        raise UnprovedError(
            "A p-value 10^-x agrees with its critical value to 40 digits, so the decision is "
            "not proved. Give the p-values themselves."
        )


def pairs_of(given: Iterable[str] | None, option: str) -> tuple[tuple[str, str], ...]:
    parts = [text.partition("=") for text in given or ()]
    for column, sign, _ in parts:
        if not (column and sign):
            raise InputError(f"{option} takes COLUMN=VALUE, such as TEST=ADD.")
    return tuple((column, value) for column, _, value in parts)


@dataclass(frozen=True)
class Request:
    """What to read, checked before the file is opened."""

    given: Mapping[str, Any]
    method: Method
    uses_supports: bool = False
    extras: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        given, test = self.given, self._test
        for name in (*_COUNTS, "column", "neg_log10", "at_bounds"):
            if test not in (None, name) and given[name] is not None and given[name] is not False:
                raise InputError(
                    f"--{test} makes the p-values from counts, so --{name.replace('_', '-')} has "
                    "no use with it."
                )
        if given["alternative"] is not None and test is None:
            raise InputError("--alternative has no use without --fisher or --binomial.")
        if given["probability"] is not None and test != "binomial":
            raise InputError("--probability has no use without --binomial.")
        if test and len(self._counts) != len(_COUNTS[test].split(",")):
            raise InputError(f"--{test} takes the columns {_COUNTS[test]}, by name or number.")
        if given["probability"] is not None:
            read_in_range(given["probability"], "--probability", "[0, 1]")
        pairs_of(given["where"], "--where")
        if (given["n"] or 0) < 0:
            raise InputError(f"n = {given['n']} must be at least the number of p-values.")
        self._check_size(0)

    @property
    def _test(self) -> str | None:
        return next((name for name in _COUNTS if self.given[name] is not None), None)

    @property
    def _counts(self) -> list[str]:
        return [x.strip() for x in self.given[self._test].split(",")] if self._test else []

    @property
    def _passed(self) -> list[str]:
        has_weights = self.given.get("weights") is not None
        return ["weights"] * has_weights + ["supports"] * self.uses_supports

    def _check_size(self, count: int) -> None:
        total = self.given["n"]
        if total is not None and total < count:
            raise InputError(
                f"n = {total} must be at least the number of p-values, and the table has more."
            )
        self.method.check_size(count, self.given["engine"], total, self._passed)

    def read(self, source: Source) -> Tests:
        given, weights = self.given, self.given.get("weights")
        most = self.method.largest_n(given["engine"], self._passed)
        options = Options(
            column=self._counts[0] if self._test else given["column"],
            neg_log10=given["neg_log10"],
            sheet=given["sheet"],
            encoding=given["encoding"],
            hash_rows=given["hash_rows"],
            header=given["header"],
            table=given["table"],
            at_bounds=given["at_bounds"],
            where=pairs_of(given["where"], "--where"),
            has_counts=self._test is not None,
            extras=(*self._counts, *self.extras, *([] if weights is None else [weights])),
            most=most if given["n"] is None else min(most, given["n"]),
            refuse=self._refuse,
        )
        table = reader.read_table(source, options)
        tests = self._from_counts(table) if self._test else self._from_column(table, options)
        if weights is not None:
            if names.find(table.header, weights) == table.column:
                raise InputError(f"--weights {shown(weights)} is the column that is tested.")
            tests.keywords["weights"] = extras.weights(table, weights, tests.pvalues.present)
            tests.origin["weights"] = table.header[names.find(table.header, weights)]
        if tests.keywords and (given["n"] or 0) > tests.count:
            advice = "Give every row" if weights else "Give every row, or pass --continuous"
            raise InputError(
                f"-n {given['n']} adds hypotheses whose {' and '.join(tests.keywords)} are "
                f"unknown. {advice}."
            )
        for note in table.notes:
            tell(f"warning: {note}")
        if missing := tests.fields()["missing"]:
            among = missing + tests.count
            tell(f"warning: {missing:,} of {among:,} p-values are missing, and left out of n.")
        if not table.length:
            tell("warning: The table has no rows.")
        return tests

    def _refuse(self, count: int) -> None:
        try:
            self._check_size(count)
        except InputError as error:
            raise LimitError(f"Reading stopped at p-value {count:,}: {error}") from None

    def _from_column(self, table: Table, options: Options) -> Tests:
        upper, *lower = table.pvalues
        name = table.header[table.column]
        tell(f"The p-values are column {table.column + 1}, {shown(name)}.")
        if self.given["n"] is None:
            table.notes += remarks.on_size(table, options)
        if table.bounds and self.method.family == "convex" and not options.at_bounds:
            raise UnprovedError(
                f"{self.method.name!r} can reject less when a p-value falls, so bounds settle "
                "nothing. Give the p-values themselves, or pass --at-bounds."
            )
        is_checked = lower and not (table.bounds and options.at_bounds)
        return Tests(table, upper, lower[0] if is_checked else None, origin={"column": name})

    def _from_counts(self, table: Table) -> Tests:
        places = [names.find(table.header, name) for name in self._counts]
        if len(set(places)) < len(places):
            raise InputError(f"--{self._test} names one column twice.")
        columns = [extras.counts(table, name) for name in self._counts]
        for row, counts in enumerate(zip(*columns, strict=True)):
            if None in counts and any(x is not None for x in counts):
                place = table.place(row, places[counts.index(None)])
                raise InputError(f"{place}: the count is missing. Write 0, or leave all out.")
            if self._test == "binomial" and (counts[0] or 0) > (counts[1] or 0):
                raise InputError(f"{table.place(row, places[0])}: more successes than trials.")
        made = self._made(columns)
        origin: dict[str, Any] = {
            "column": ",".join(table.header[at] for at in places),
            "test": self._test,
            "alternative": self._alternative,
        }
        if "supports" in self.method.takes:
            origin["supports"] = self.uses_supports
        if self._test == "binomial":
            origin["probability"] = self.given["probability"] or "1/2"
        keywords = {"supports": made.supports} if self.uses_supports else {}
        pvalues = read_pvalues(made.pvalues, "omit")
        return Tests(table, pvalues, None, made.pvalues, origin, keywords)

    @property
    def _alternative(self) -> str:
        return str(self.given["alternative"] or "two-sided")

    def _made(self, columns: list[list[int | None]]) -> Any:
        from fdpexact import discrete

        if self._test == "fisher":
            return discrete.fisher(list(zip(*columns, strict=True)), self._alternative)
        chance = self.given["probability"]
        successes, trials = columns
        return discrete.binomial(successes, trials, chance or "1/2", self._alternative)
