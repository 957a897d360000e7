"""Between the two versions of a certificate."""

from collections.abc import Mapping
from itertools import accumulate, combinations_with_replacement
from typing import Any

from fdpexact.core.numbers import fraction_text, read_number
from fdpexact.truth._checker_problem import CUSTOM, ONE, ZERO, Problem, items, numbers, require


def migrated(data: Mapping[str, Any]) -> dict[str, Any]:
    """Version 1 has one n0, one enumerated dual, and any pair law as a table at the cuts."""
    kept = "format", "version", "critical_values", "step", "gamma", "k", "n0", "value"
    atom_fields = "probability", "counts", "false_nulls_at_zero"
    whole = {name: data[name] for name in kept} | {
        "claim": "exact",
        "rate": "exceedance",
        "dependence": "any",
        "pairs": None,
        "covers": [data["n0"]] * 2,
        "law": [{name: atom[name] for name in atom_fields} for atom in data["law"]],
        "moves": [],
    }
    cuts, prices = Problem(whole).cuts, items(data["dual"], "dual")
    if data["pair_table"] is not None:
        table = [numbers(row, "pair_table") for row in items(data["pair_table"], "pair_table")]
        is_symmetric = table == [list(row) for row in zip(*table, strict=True)]
        require(is_symmetric and table[-1] == cuts, "the pair table is no symmetric pair law")
        inner = combinations_with_replacement(range(len(cuts) - 1), 2)
        rows = [[cuts[a], cuts[b], table[a][b], table[a][b]] for a, b in inner]
        whole["pairs"] = {"name": CUSTOM, "values": rows}
    dual = {"cells": prices[: len(cuts)], "pairs": prices[len(cuts) :], "potentials": []}
    return whole | {"duals": [{"covers": whole["covers"], "kind": "enumerated", "dual": dual}]}


def repeated_fields(data: Mapping[str, Any]) -> dict[str, Any]:
    """Version 1's `dual` and `pair_table` for the n0 of a valid, exact certificate.

    Programs read them, so version 2 holds them too, for each problem that version 1 could state.
    """
    if data["rate"] != "exceedance" or data["dependence"] != "any":
        return {}
    values, n0 = numbers(data["critical_values"], "critical_values"), read_number(data["n0"], "n0")
    cuts = sorted({ONE, *(min(value, ONE) for value in values)} - {0})
    entry = next(x for x in data["duals"] if n0 <= read_number(x["covers"][1], "covers"))
    dual, table, pair_prices = entry["dual"], None, []
    if data["pairs"] is not None:
        stated = {(u, v): x for u, v, x, _ in (numbers(r, "F") for r in data["pairs"]["values"])}
        stated |= {(cut, ONE): cut for cut in cuts}
        if any(at not in stated for at in combinations_with_replacement(cuts, 2)):
            return {}
        table = [[fraction_text(stated[min(u, v), max(u, v)]) for v in cuts] for u in cuts]
        pair_prices = [ZERO] * (len(cuts) * (len(cuts) - 1) // 2)
    if entry["kind"] == "enumerated":
        prices = numbers(dual["cells"], "cells") + (numbers(dual["pairs"], "pairs") or pair_prices)
    elif entry["kind"] == "marginal":
        # steps[j] is what a null's price gains from cell j - 1 to cell j.
        after = {cut: cell for cell, cut in enumerate([ZERO, *cuts])}
        steps = [read_number(dual["constant"], "constant") / n0] + [ZERO] * len(cuts)
        for side, sign in (("below", -1), ("above", 1)):
            for rank, price in (numbers(row, side) for row in dual[side]):
                steps[0] += price * (side == "below")
                steps[after[min(values[int(rank) - 1], ONE)]] += sign * price
        prices = [*accumulate(steps[:-1]), *pair_prices]
    else:
        return {}
    return {"pair_table": table, "dual": list(map(fraction_text, prices))}
