"""Test vectors, for projects that want no Python: the aimed cases and their exact answers."""

import json
import random
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from importlib import resources
from typing import Any

from fdpexact.core import arguments
from fdpexact.core.enclosure import Enclosure
from fdpexact.core.numbers import decimal_text, exact_text, fraction_text
from fdpexact.core.step import Step
from fdpexact.model import choices
from fdpexact.model.methods import METHODS
from fdpexact.model.row import Method
from fdpexact.plumbing.progress import track
from fdpexact.testing._aimed import aimed_at, aimed_settings, first_float_slip, with_features
from fdpexact.testing._candidate import LAWS
from fdpexact.testing._domain import Domain
from fdpexact.testing._drawn import drawn_trials
from fdpexact.testing._mistakes import CRASHES, MISTAKES
from fdpexact.testing._models import Model
from fdpexact.testing._oracle import RETURNS, Oracle
from fdpexact.testing._rivals import CHOICES, variants
from fdpexact.testing._setup import FEATURES, read_features
from fdpexact.testing._ties import is_doubtful
from fdpexact.testing._trial import Trial

_PLAIN = "formula"
_CASES_PER_MISTAKE, _LARGEST_FLAGGED_N, _LARGEST_PLAIN_N = 2, 4, 25
_DRAWN_CASES, _LARGEST_DRAWN_N = 24, 8
_FEATURES = (*FEATURES, "options")


def vectors(
    methods: Iterable[str] | None = None, step: str | None = None, *, features: Iterable[str] = ()
) -> dict[str, Any]:
    """Deterministic cases with exact answers, as a JSON document that fits `vector_schema`.

    Each case is flagged with the known mistakes that it catches. None has a p-value so near a
    threshold that correct float code could decide it either way.

    Parameters
    ----------
    methods : list of str
        All, unless given.
    step : {"down", "up"}
    features : list of str
        More kinds of case: those of `audit`, and "options" for the other choices of `weighting`,
        `adaptive` and `dependence`. With any, the document has version 2.

    Examples
    --------
    >>> case = next(c for c in vectors(["holm"])["cases"] if "strict-inequality" in c["flags"])
    >>> case["returns"], case["pvalues"], case["expected"]
    ('rejected', [0.05], [True])
    """
    names = [methods] if isinstance(methods, str) else METHODS if methods is None else methods
    rows = {row.name: row for row in map(choices.read_method, names)}.values()
    asked = read_features(features, _FEATURES)
    oracles = [
        oracle
        for row in rows
        for direction in row.theorems
        if step is None or direction == arguments.read_direction(step)
        for oracle in _oracles(row, direction, asked)
    ]
    if not oracles and methods is not None:
        for row in rows:
            choices.read_step(step, row)
    flags = {name: mistake.description for name, mistake in MISTAKES.items()}
    flags |= {name: words for name, (_, words) in CRASHES.items()}
    cases = {}
    for oracle in track(oracles, "Making vectors"):
        for trial, caught in _chosen(oracle, asked):
            used = _features_of(oracle, trial)
            group = "/".join([oracle.method.name, oracle.step, oracle.returns, *used])
            # A number made from the input never passes to another case, as a running one would.
            given = trial.n, trial.k, str(trial.gamma), str(trial.alpha), dict(oracle.options)
            text = json.dumps([given, trial.pvalues, trial.weights, trial.supports])
            name = f"{group}/{zlib.crc32(text.encode()):010}"
            case = {"id": name, **_case(oracle, trial, caught)}
            cases[name] = case | {"features": used} if asked else case
    return {
        "format": "fdpexact-vectors",
        "version": 2 if asked else 1,
        "flags": {_PLAIN: "A wrong formula or index.", **flags},
        "cases": list(cases.values()),
    }


def vector_schema(version: int = 1) -> dict[str, Any]:
    """The JSON Schema of `vectors`: version 1, or 2 for a document made with `features`.

    >>> vector_schema()["properties"]["version"]
    {'const': 1}
    """
    text = resources.files(__package__).joinpath("vectors.schema.json").read_text("utf-8")
    schema: dict[str, Any] = json.loads(text)
    if arguments.read_integer(version, "version", 1, 2) == 1:
        return schema
    schema["properties"]["version"] = {"const": 2}
    schema["$defs"]["case"]["required"].append("features")
    fields, numbers = schema["$defs"]["case"]["properties"], {"type": "number", "minimum": 0}
    fields["pvalues"]["items"]["type"] = ["number", "null"]
    fields["expected"]["oneOf"][1]["items"]["type"].append("null")
    schema["$defs"]["exact"]["oneOf"].append({"type": "null"})
    fields["features"] = {"type": "array", "items": {"enum": list(_FEATURES)}}
    fields["weights"] = {"type": "array", "items": numbers}
    fields["supports"] = {"type": "array", "items": {"type": "array", "items": numbers}}
    fields |= {name: {"enum": list(values)} for name, values in CHOICES.items()}
    return schema


def _oracles(row: Method, step: Step, asked: tuple[str, ...]) -> Iterator[Oracle]:
    options = {"pairs": "independent"} if row.uses_pairs else {}
    for laws in (None, *(name for name in LAWS if name in asked)):
        for returns in dict.fromkeys(RETURNS.values()):
            oracle = Oracle(row, step, returns, options, laws=laws)
            if not oracle.obstacle():
                yield from variants(oracle) if "options" in asked else [oracle]


def _features_of(oracle: Oracle, trial: Trial) -> list[str]:
    used = {oracle.laws, trial.feature, "options" if oracle.options.keys() & CHOICES else None}
    used.add("k" if trial.k > 1 and oracle.method.k_is_extension else None)
    return [name for name in _FEATURES if name in used]


def _chosen(oracle: Oracle, asked: tuple[str, ...]) -> Iterator[tuple[Trial, list[str]]]:
    """A few cases for each mistake, and one for each small setting."""
    method = oracle.method
    has_k = method.uses_k and not oracle.laws and (not method.k_is_extension or "k" in asked)
    domain = Domain(
        max_gamma=Fraction(99, 100) * method.uses_gamma,
        k=None if has_k else 1,
        min_k=method.smallest_k,
        features=asked if oracle.needs_pvalues and not oracle.laws else (),
    )
    if oracle.laws and not _has_laws(oracle):
        return

    def is_fit(trial: Trial) -> bool:
        return oracle.is_defined(trial) and not is_doubtful(oracle, trial.complete)

    seen: Counter[str] = Counter()
    is_long = oracle.returns == "adjusted" and not method.is_rational  # Megabytes of digits.
    for setting in aimed_settings(oracle, domain):
        is_small = setting.n <= (_LARGEST_PLAIN_N if oracle.has_thresholds else _LARGEST_DRAWN_N)
        slips = MISTAKES["float-floor"].applies(oracle) and first_float_slip(
            setting.gamma, setting.n
        )
        if not is_small and (is_long or not slips or seen["float-floor"] >= _CASES_PER_MISTAKE):
            continue  # The large settings are there for that mistake.
        trials = aimed_at(oracle, domain, setting)
        plain = next(filter(is_fit, reversed(trials)), None) if is_small else None
        for trial in trials:
            wanted = [x for x in _flags(oracle) if seen[x] < _CASES_PER_MISTAKE]
            if setting.n > _LARGEST_FLAGGED_N:
                wanted = [x for x in wanted if x == "float-floor" and slips]
            if trial == plain or (wanted and is_fit(trial) and _caught(oracle, trial, wanted)):
                caught = _caught(oracle, trial, _flags(oracle))
                seen.update(caught)
                yield trial, caught
        if plain and plain.n <= _LARGEST_DRAWN_N:
            yield from ((x, []) for x in with_features(domain, plain) if is_fit(x))
    if oracle.needs_pvalues and not oracle.has_thresholds:
        # With no critical values to check, the decisions must show where the edges lie.
        small = replace(domain, max_n=_LARGEST_DRAWN_N)
        drawn = dict.fromkeys(drawn_trials(oracle, small, random.Random(0), _DRAWN_CASES))
        yield from ((x, _caught(oracle, x, _flags(oracle))) for x in drawn if is_fit(x))


def _has_laws(oracle: Oracle) -> bool:
    """Whether this direction of the method takes weights or supports."""
    one = Trial(1, Fraction(0), Fraction(1, 2), 1, (1.0,), (1.0,), ((1.0,),))
    return oracle.is_defined(one)


def _flags(oracle: Oracle) -> list[str]:
    names = [name for name, mistake in MISTAKES.items() if mistake.applies(oracle)]
    if oracle.method.is_rational and "lost-digits" in names:
        names.remove("lost-digits")  # No 1 - p stands in such a formula.
    return names + list(CRASHES) * oracle.needs_pvalues


def _caught(oracle: Oracle, trial: Trial, names: list[str]) -> list[str]:
    def is_caught(name: str) -> bool:
        if name in CRASHES:
            return bool((oracle.decision(trial).rejected == CRASHES[name][0]).all())
        if name == "lost-digits":
            expected = oracle.expected(trial)
            return bool(((expected > 0) & (expected < 1e-11)).any())
        return Model(frozenset([name])).direction(oracle, trial) is not None

    return list(filter(is_caught, names))


def _case(oracle: Oracle, trial: Trial, caught: list[str]) -> dict[str, Any]:
    case = {
        "method": oracle.method.name,
        "step": oracle.step,
        "returns": oracle.returns,
        "flags": caught or [_PLAIN],
        "n": trial.n,
        "gamma": exact_text(trial.gamma),
        "alpha": exact_text(trial.alpha),
        "k": trial.k,
        **oracle.options,
        **({"pvalues": list(trial.pvalues)} if oracle.needs_pvalues else {}),
        **({"weights": list(trial.weights)} if trial.weights else {}),
        **({"supports": list(map(list, trial.supports))} if trial.supports else {}),
        "rtol": oracle.tolerance,
        "expected": oracle.expected(trial).tolist(),
    }
    if oracle.returns == "constant":
        case["exact"] = _text(oracle.exact(trial))
    elif oracle.returns == "critical_values":
        case["exact"] = list(map(_text, oracle.exact(trial)))
    elif oracle.returns == "adjusted":
        values = iter(oracle.exact(trial.complete))
        exact = [None if p is None else next(values) for p in trial.pvalues]
        case["expected"] = [None if x != x else x for x in oracle.expected(trial).tolist()]
        case["exact"] = list(map(_text, exact))
    return case


def _text(value: Fraction | Enclosure | None) -> Any:
    if value is None:
        return None
    if isinstance(value, Fraction):
        return fraction_text(value)
    lower, upper = value.lower, value.upper
    # Coarser than the enclosure, so that the text does not depend on Arb's version.
    return {"lower": decimal_text(lower, 18, "down"), "upper": decimal_text(upper, 18, "up")}
