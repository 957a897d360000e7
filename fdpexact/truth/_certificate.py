"""Writing a problem and its proofs as a certificate."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

from fdpexact.core.numbers import fraction_text
from fdpexact.pairs.law import Law
from fdpexact.truth._checker import FORMAT, VERSION
from fdpexact.truth._checker_problem import CUSTOM, Interval
from fdpexact.truth._enumerated import Dual, Move, PairBounds
from fdpexact.truth._marginal import Cover
from fdpexact.truth._marginal_law import Atom
from fdpexact.truth._setting import Setting


@dataclass(frozen=True)
class Question:
    """Critical values, what is assumed of the nulls, and the n0 from `first` to `last`."""

    setting: Setting
    law: Law | None
    is_positive: bool
    first: int
    last: int

    @property
    def null_counts(self) -> range:
        """Those that could be the worst: fewer than k nulls cause no loss."""
        return range(min(max(self.first, self.setting.k), self.last), self.last + 1)


class Proof(NamedTuple):
    """A dual that bounds the rate by `value` for each n0 from `first` to `last`."""

    first: int
    last: int
    value: Fraction
    kind: str
    dual: dict[str, Any]
    pair_values: Mapping[tuple[Fraction, Fraction], Interval] = {}


def marginal_proof(setting: Setting, cover: Cover) -> Proof:
    first, last, prices = cover
    dual = {
        "constant": fraction_text(prices.constant),
        "below": [[rank, fraction_text(price)] for rank, price in prices.below.items()],
        "above": [[rank, fraction_text(price)] for rank, price in prices.above.items()],
    }
    return Proof(first, last, prices.bound(setting.values, last), "marginal", dual)


def enumerated_proof(
    n0: int, dual: Dual, cuts: Sequence[Fraction], pair: PairBounds | None
) -> Proof:
    prices = {
        "cells": _texts(dual.cells),
        "pairs": _texts(dual.pairs),
        "potentials": list(map(_texts, dual.potentials)),
    }
    table = {at: pair(*at) for at in combinations_with_replacement(cuts[:-1], 2)} if pair else {}
    return Proof(n0, n0, dual.value, "enumerated", prices, table)


def impossibility(ray: Proof, cuts: Sequence[Fraction], first: int, last: int) -> Proof:
    """The proof, from a dual ray for some nulls, that there is no law of `first` or more."""
    dual = {"nulls": ray.first, "cuts": _texts(cuts), **ray.dual}
    return Proof(first, last, Fraction(0), "impossible", dual, ray.pair_values)


def stated_pair_values(proofs: Iterable[Proof]) -> dict[tuple[Fraction, Fraction], Interval]:
    """Where two proofs enclose one value of F, both hold for the intersection."""
    table: dict[tuple[Fraction, Fraction], Interval] = {}
    for proof in proofs:
        for at, (low, high) in proof.pair_values.items():
            known = table.get(at, (low, high))
            table[at] = max(low, known[0]), min(high, known[1])
    return table


def bound_certificate(question: Question, value: Fraction, proofs: list[Proof]) -> dict[str, Any]:
    """The proofs must cover the question's n0 from k on, and give F(t, t) at each cut."""
    setting, pairs = question.setting, None
    proofs = sorted(proofs, key=lambda proof: proof.first)
    if proofs[0].first > question.first:
        proofs.insert(0, marginal_proof(setting, Cover(question.first, proofs[0].first - 1)))
    if question.law is not None:
        rows = sorted(stated_pair_values(proofs).items())
        name = CUSTOM if question.law.is_users else question.law.name
        pairs = {"name": name, "values": [_texts([*at, *bounds]) for at, bounds in rows]}
    return {
        "format": FORMAT,
        "version": VERSION,
        "claim": "bound",
        "critical_values": _texts(setting.values),
        "step": setting.step,
        "gamma": None if setting.rate == "fdr" else fraction_text(setting.gamma),
        "k": setting.k,
        "rate": setting.rate,
        "dependence": "positive" if question.is_positive else "any",
        "pairs": pairs,
        "covers": [question.first, question.last],
        "value": fraction_text(value),
        "duals": [{"covers": [p.first, p.last], "kind": p.kind, "dual": p.dual} for p in proofs],
    }


def attainment(n0: int, atoms: Sequence[Atom], moves: Sequence[Move]) -> dict[str, Any]:
    """The fields that turn the certificate of a bound into that of an exact worst case."""
    return {
        "claim": "exact",
        "n0": n0,
        "law": [
            {
                "probability": fraction_text(atom.probability),
                "counts": list(atom.counts),
                "false_nulls_at_zero": atom.false_nulls_at_zero,
            }
            for atom in atoms
        ],
        "moves": [
            {"given": given, "others": list(others), "cell": cell, "probability": fraction_text(x)}
            for given, others, cell, x in moves
        ],
    }


def certificate_text(certificate: Mapping[str, Any]) -> str:
    """JSON with a line for each field, and for each dual, atom and move."""

    def text(name: str, value: Any) -> str:
        if name in ("duals", "law", "moves") and value:
            return (
                "[\n  " + ",\n  ".join(json.dumps(x, separators=(",", ":")) for x in value) + "\n ]"
            )
        return json.dumps(value)

    return "{\n" + ",\n".join(f' "{k}": {text(k, v)}' for k, v in certificate.items()) + "\n}\n"


def _texts(numbers: Iterable[Fraction]) -> list[str]:
    return list(map(fraction_text, numbers))
