"""Test vectors, for projects that want no Python: the aimed cases and their exact answers."""

import json
from collections.abc import Iterable, Iterator
from fractions import Fraction
from importlib import resources
from typing import Any

from fdpexact.core import arguments
from fdpexact.core.enclosure import Enclosure
from fdpexact.core.numbers import decimal_text, exact_text, fraction_text
from fdpexact.model import choices
from fdpexact.model.methods import METHODS
from fdpexact.plumbing.progress import track
from fdpexact.testing._aimed import aimed_trials
from fdpexact.testing._judge import doubtful_ranks, judge
from fdpexact.testing._mistakes import MISTAKES
from fdpexact.testing._oracle import RETURNS, Oracle, Trial

_PLAIN = "formula"
_CASES_PER_MISTAKE, _LARGEST_PLAIN_N = 2, 25


def vectors(methods: Iterable[str] | None = None, step: str | None = None) -> dict[str, Any]:
    """Deterministic cases with exact answers, as a JSON document that fits `vector_schema`.

    Each case is flagged with the known mistakes that it catches. None has a p-value so near a
    threshold that correct float code could decide it either way.

    Examples
    --------
    >>> case = next(c for c in vectors(["holm"])["cases"] if "strict-inequality" in c["flags"])
    >>> case["returns"], case["pvalues"], case["expected"]
    ('rejected', [0.05], [True])
    """
    names = [methods] if isinstance(methods, str) else METHODS if methods is None else methods
    oracles = [
        Oracle(method, direction, returns, {"pairs": "independent"} if method.uses_pairs else {})
        for method in map(choices.read_method, names)
        for direction in method.theorems
        if step is None or direction == arguments.read_direction(step)
        for returns in RETURNS
        if (returns != "constant" or method.has_constant)
        and (returns != "adjusted" or not method.uses_pairs)
    ]
    if not oracles and methods is not None:
        for name in names:
            choices.read_step(step, METHODS[name])
    flags = {mistake.name: mistake.description for mistake in MISTAKES}
    return {
        "format": "fdpexact-vectors",
        "version": 1,
        "flags": {_PLAIN: "A wrong formula or index.", **flags},
        "cases": [case for oracle in track(oracles, "Making vectors") for case in _cases(oracle)],
    }


def vector_schema() -> dict[str, Any]:
    """The JSON Schema of `vectors`.

    >>> vector_schema()["properties"]["version"]
    {'const': 1}
    """
    text = resources.files(__package__).joinpath("vectors.schema.json").read_text("utf-8")
    schema: dict[str, Any] = json.loads(text)
    return schema


def _caught(oracle: Oracle, trial: Trial) -> Iterator[str]:
    for mistake in MISTAKES:
        answer = mistake.answer(oracle, trial)
        if answer is not None and judge(oracle, trial, answer) is not None:
            yield mistake.name


def _cases(oracle: Oracle) -> Iterator[dict[str, Any]]:
    """A few cases for each mistake, and one for each small setting."""
    wanted = {mistake.name: _CASES_PER_MISTAKE for mistake in MISTAKES}
    trials = aimed_trials(oracle, {})
    plain = {(t.n, t.gamma, t.alpha, t.k): t for t in trials if t.n <= _LARGEST_PLAIN_N}.values()
    number = 0
    for trial in trials:
        if oracle.returns == "rejected" and doubtful_ranks(oracle, trial).any():
            continue
        if trial.n > _LARGEST_PLAIN_N and wanted["float-floor"] <= 0:
            continue  # The large settings are there for that mistake.
        flags = list(_caught(oracle, trial))
        if trial not in plain and not any(wanted[flag] > 0 for flag in flags):
            continue
        for flag in flags:
            wanted[flag] -= 1
        number += 1
        answer = oracle.exact(trial)
        case = {
            "id": f"{oracle.method.name}/{oracle.step}/{oracle.returns}/{number}",
            "method": oracle.method.name,
            "step": oracle.step,
            "returns": oracle.returns,
            "flags": flags or [_PLAIN],
            "n": trial.n,
            "gamma": exact_text(trial.gamma),
            "alpha": exact_text(trial.alpha),
            "k": trial.k,
            **oracle.options,
            **({"pvalues": list(trial.pvalues)} if oracle.needs_pvalues else {}),
            "rtol": oracle.tolerance,
            "expected": oracle.expected(trial).tolist(),
        }
        if oracle.returns != "rejected":
            case["exact"] = (
                _text(answer) if oracle.returns == "constant" else list(map(_text, answer))
            )
        yield case


def _text(value: Fraction | Enclosure) -> Any:
    if isinstance(value, Fraction):
        return fraction_text(value)
    # Coarser than the enclosure, so that the text does not depend on Arb's version.
    return {
        "lower": decimal_text(value.lower, 18, "down"),
        "upper": decimal_text(value.upper, 18, "up"),
    }
