"""Reading the arguments of an audit, and working out what its candidate may be asked."""

from collections.abc import Callable, Collection, Iterable, Mapping
from fractions import Fraction
from typing import Any

from fdpexact.core import arguments
from fdpexact.core.errors import InputError, shown
from fdpexact.core.step import Step
from fdpexact.model import choices
from fdpexact.model.row import OPTIONS, Method
from fdpexact.testing._candidate import LAWS, NAMES, Candidate
from fdpexact.testing._command import Command, read_timeout
from fdpexact.testing._domain import LARGEST_N, Domain
from fdpexact.testing._evidence import Evidence
from fdpexact.testing._oracle import RETURNS, VARIED, Oracle

FEATURES = ("missing", "n", "k", *LAWS)
BOUNDS = ("min_n", "max_n", "min_gamma", "max_gamma")
HELD = tuple(name for name in OPTIONS if name not in VARIED)


def read_features(
    features: Iterable[str] | None, known: Collection[str] = FEATURES
) -> tuple[str, ...]:
    listed = [features] if isinstance(features, str) else () if features is None else features
    named = arguments.read_sequence(listed, "features")
    return tuple(dict.fromkeys(arguments.read_choice(x, "features", known) for x in named))


def read_rtol(rtol: object) -> float | None:
    return None if rtol is None else float(arguments.read_in_range(rtol, "rtol", "[0, 1)"))


def read_call(
    function: Callable[..., Any],
    question: dict[str, str],
    fixed: Mapping[str, Any],
    timeout: float | None,
) -> Candidate:
    arguments.read_choice(question["returns"], "returns", RETURNS)
    level = ["beta"] * (question["returns"] == "constant")
    for name in fixed:
        if name not in (allowed := [*NAMES[1:], *level, *HELD, *BOUNDS]):
            raise InputError(f"{shown(name)} cannot be fixed. These can: {', '.join(allowed)}.")
    offered = [*NAMES, *level, *LAWS, *(name for name in HELD if fixed.get(name) is not None)]
    return Candidate(
        function, question, offered, None if timeout is None else read_timeout(timeout)
    )


def read_oracle(
    candidate: Candidate,
    row: Method,
    step: Step,
    returns: str,
    fixed: Mapping[str, Any],
    features: Collection[str],
    rtol: float | None,
) -> Oracle:
    options = {name: fixed[name] for name in HELD if fixed.get(name) is not None}
    template = options.get("template", "")
    if not (callable(template) or isinstance(template, str)):
        options["template"] = arguments.read_sequence(template, "template")
    laws = [name for name in LAWS if name in features or name in candidate.required]
    if laws and (others := [x for x in (*laws[1:], "missing", "n") if x in (*laws, *features)]):
        raise InputError(f"{laws[0]!r} and {others[0]!r} cannot be tried together. Audit each.")
    oracle = Oracle(row, step, returns, options, read_rtol(rtol), next(iter(laws), None))
    if obstacle := oracle.obstacle():
        raise InputError(
            f"method = {row.name!r} {obstacle}, so returns = {returns!r} cannot be audited."
        )
    return oracle


def read_evidence(
    oracle: Oracle,
    candidate: Candidate,
    fixed: Mapping[str, Any],
    features: Collection[str],
    strict: bool,
) -> Evidence:
    given = {name: value for name, value in fixed.items() if value is not None}
    method, names = oracle.method, candidate.names
    if isinstance(oracle.options.get("template"), list):
        given.setdefault("n", len(oracle.options["template"]))
    for name in ["gamma"] * method.uses_gamma + ["pvalues" if oracle.needs_pvalues else "n"]:
        if name not in names and name not in given:
            advice = "" if name == "pvalues" else f", or say which value it uses with {name}=..."
            raise InputError(f"The candidate does not take {name!r}. Add it{advice}.")
    for name in features:
        if name != "missing" and name not in names:
            raise InputError(f"features has {name!r}, but the candidate does not take {name!r}.")
        if name in ("missing", "n") and not oracle.needs_pvalues:
            raise InputError(f"features has {name!r}, but {oracle.returns} need no p-values.")
    if "k" in features and not method.uses_k:
        raise InputError(f"features has 'k', but {method.name!r} takes no k.")
    sizes = _sizes(method, given)
    gammas = read_gammas(given)
    domain = Domain(
        *sizes,
        *(gammas if method.uses_gamma else (Fraction(0), Fraction(0))),
        _level(oracle, names, given),
        _k(oracle, candidate, given, features, sizes[1]),
        method.smallest_k,
        tuple(name for name in ("missing", "n") if name in features),
    )
    return Evidence(oracle, candidate, domain, bool(strict))


def read_gammas(fixed: Mapping[str, Any]) -> tuple[Fraction, Fraction]:
    given = {name: value for name, value in fixed.items() if value is not None}
    return _range(given, "gamma", arguments.read_gamma, Fraction(0), Fraction(99, 100))


def _sizes(method: Method, given: Mapping[str, Any]) -> tuple[int, int]:
    def read(value: object, name: str = "n") -> int:
        return arguments.read_integer(value, name, 1, None if name == "max_n" else LARGEST_N)

    sizes = {name: read(x, name) for name, x in given.items() if name in ("n", "min_n", "max_n")}
    low, high = _range(sizes, "n", int, 1, LARGEST_N)
    if high < method.smallest_k:
        raise InputError(f"n = {high} must be at least {method.smallest_k} for {method.name!r}.")
    return low, min(high, LARGEST_N)


def _range(
    given: Mapping[str, Any], name: str, read: Callable[[Any], Any], low: Any, high: Any
) -> tuple[Any, Any]:
    first, last = f"min_{name}", f"max_{name}"
    if name in given:
        if first in given or last in given:
            raise InputError(f"{name} is held at one value, so {first} and {last} have no use.")
        return read(given[name]), read(given[name])
    low = read(given[first]) if first in given else low
    high = read(given[last]) if last in given else max(low, high)
    if low > high:
        raise InputError(f"{first} = {shown(given[first])} is above {last} = {shown(given[last])}.")
    return low, high


def _level(oracle: Oracle, names: Collection[str], given: Mapping[str, Any]) -> Fraction | None:
    is_constant, level = oracle.returns == "constant", given.get("beta", given.get("alpha"))
    if level is not None:
        return arguments.read_in_range(level, "alpha", "(0, 1]" if is_constant else "(0, 1)")
    if "alpha" in names or "beta" in names:
        return None
    return Fraction(1) if is_constant else Fraction(1, 20)


def _k(
    oracle: Oracle,
    candidate: Candidate,
    given: Mapping[str, Any],
    features: Collection[str],
    max_n: int,
) -> int | None:
    method = oracle.method
    if "k" in given:
        return choices.read_k(given["k"], method, max_n)
    # A program is sent k whether it knows of it or not, so a k that we added must be asked for.
    is_unasked = method.k_is_extension and isinstance(candidate.function, Command)
    varies = method.uses_k and "k" in candidate.names and not oracle.laws
    return None if varies and (not is_unasked or "k" in features) else method.smallest_k
