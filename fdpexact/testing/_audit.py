"""The audit: aimed cases, then a Hypothesis search, then shrinking and diagnosis."""

import random
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any

import hypothesis
import numpy as np
from hypothesis import strategies as st
from hypothesis.errors import Flaky, NoSuchExample

from fdpexact.core import arguments
from fdpexact.core.errors import InputError, shown
from fdpexact.core.numbers import read_number
from fdpexact.model import choices
from fdpexact.plumbing.progress import track, working
from fdpexact.testing import _aimed, strategies
from fdpexact.testing._candidate import Candidate
from fdpexact.testing._judge import Mismatch, as_floats, judge
from fdpexact.testing._mistakes import MISTAKES, Mistake, first_float_slip
from fdpexact.testing._oracle import RETURNS, Oracle, Trial
from fdpexact.testing._report import Finding, Report
from fdpexact.testing._shrink import shrink

_MOST_FINDINGS = 3
_OPTIONS = ("template", "pairs", "as_published")


def audit(
    candidate: Callable[..., Any],
    method: str,
    step: str | None = None,
    *,
    returns: str,
    seed: int = 0,
    strict: bool = False,
    rtol: float | None = None,
    examples: int = 150,
    **fixed: Any,
) -> Report:
    """Hold an implementation against the exact answers, and find its smallest wrong input.

    Parameters
    ----------
    candidate : function or Command
        Called by keyword with those of ``pvalues, n, gamma, alpha, k`` that its signature names,
        as an ndarray, ints and floats. One that takes no `alpha` is held to 0.05, and one that
        takes no `k` to the least k, unless these are fixed.
    method, step : str
        As in `fdpexact.procedure`.
    returns : {"critical_values", "rejected", "adjusted", "constant"}
        For a constant, `alpha` (or `beta`) is the level of the template, and is 1 if not taken.
    seed, examples : int
        The seed and the length of the random search that follows the aimed cases.
    strict : bool
        Also fail where a decision differs only for a p-value within rounding of its threshold.
    rtol : float
        What counts as rounding: 1e-11 for closed forms, 1e-9 for constants and Guo-Romano, and
        1e-6 for a solved beta, unless given.
    **fixed
        Values for `n`, `gamma`, `alpha` or `k` that are then not varied; `template`; `pairs`.

    Returns
    -------
    Report

    Examples
    --------
    >>> import math
    >>> def lehmann_romano(n, gamma, alpha):
    ...     g = [math.floor(gamma * i) + 1 for i in range(1, n + 1)]
    ...     return [x * alpha / (n + x - i) for i, x in enumerate(g, start=1)]
    >>> report = audit(lehmann_romano, "lehmann-romano", "down", returns="critical_values")
    >>> report.passed, report.findings[0].mistake, report.findings[0].input
    (False, 'float-floor', {'n': 181, 'gamma': 0.35, 'alpha': 0.05})
    """
    row = choices.read_method(method)
    oracle = Oracle(
        row,
        choices.read_step(step, row),
        arguments.read_choice(returns, "returns", RETURNS),
        {name: fixed.pop(name) for name in _OPTIONS if name in fixed},
        None if rtol is None else float(arguments.read_in_range(rtol, "rtol", "[0, 1)")),
    )
    called = Candidate(candidate, oracle)
    session = _Session(oracle, called, _held(oracle, called, fixed), strict)
    seed = arguments.read_integer(seed, "seed", 0)
    with working("Auditing"):
        findings, notes = session.run(seed, arguments.read_integer(examples, "examples", 0))
    theorem = row.theorems[oracle.step]  # type: ignore[index]
    return Report(
        method, oracle.step, returns, theorem, seed, len(session.answers), findings, notes
    )


def _held(oracle: Oracle, candidate: Candidate, fixed: dict[str, Any]) -> dict[str, Any]:
    """The values that no trial may vary: those given, and those that the candidate cannot see."""
    is_constant, method = oracle.returns == "constant", oracle.method
    fixed = {name: value for name, value in fixed.items() if value is not None}
    if is_constant and "beta" in fixed:
        fixed["alpha"] = fixed.pop("beta")
    if not callable(template := oracle.options.get("template", "")) and not isinstance(
        template, str
    ):
        oracle.options["template"] = arguments.read_sequence(template, "template")
        fixed.setdefault("n", len(oracle.options["template"]))
    if not {"alpha", "beta"} & set(candidate.names):
        fixed.setdefault("alpha", 1 if is_constant else Fraction(1, 20))
    if "k" not in candidate.names:
        fixed.setdefault("k", method.smallest_k)
    needed = ["gamma"] * method.uses_gamma + ["pvalues" if oracle.needs_pvalues else "n"]
    for name in needed:
        if name not in candidate.names and name not in fixed:
            advice = "" if name == "pvalues" else f", or say which value it uses with {name}=..."
            raise InputError(f"The candidate does not take {name!r}. Add it{advice}.")
    readers: dict[str, Callable[[Any], Any]] = {
        "n": lambda n: arguments.read_integer(n, "n", method.smallest_k, 100_000),
        "gamma": arguments.read_gamma,
        "alpha": lambda x: arguments.read_in_range(
            x, "alpha", "(0, 1]" if is_constant else "(0, 1)"
        ),
        "k": lambda k: choices.read_k(k, method, fixed.get("n")),
    }
    for name in fixed.keys() - readers.keys():
        raise InputError(
            f"{shown(name)} cannot be fixed. These can: {', '.join([*readers, *_OPTIONS])}."
        )
    return {name: reader(fixed[name]) for name, reader in readers.items() if name in fixed}


class _Session:
    def __init__(
        self, oracle: Oracle, candidate: Candidate, fixed: dict[str, Any], strict: bool
    ) -> None:
        self._oracle, self._candidate, self._fixed, self._strict = oracle, candidate, fixed, strict
        self.answers: dict[Trial, Any] = {}
        self._mismatch = cache(self._try)
        self._fit = cache(self._agreements)
        self._aimed = _aimed.aimed_trials(oracle, fixed)

    def run(self, seed: int, examples: int) -> tuple[list[Finding], list[Finding]]:
        failing = [trial for trial in track(self._aimed, "Aimed cases") if self._fails(trial)]
        if examples and not failing:
            failing = self._searched(seed, examples)
        firsts: dict[object, Trial] = {}
        for trial in failing:
            firsts.setdefault(self._signature(trial), trial)
        findings: dict[object, Finding] = {}
        for trial in list(firsts.values())[:_MOST_FINDINGS]:
            finding = self._finding(trial)
            findings.setdefault((finding.cause, finding.direction), finding)
        noted = [
            trial for trial in self.answers if self._mismatch(trial) and not self._fails(trial)
        ]
        return list(findings.values()), [self._finding(trial) for trial in noted[:1]]

    def _try(self, trial: Trial) -> Mismatch | None:
        self.answers[trial] = self._candidate(trial)
        return judge(self._oracle, trial, self.answers[trial])

    def _fails(self, trial: Trial) -> bool:
        mismatch = self._mismatch(trial)
        return mismatch is not None and (self._strict or mismatch.kind != "rounding")

    def _searched(self, seed: int, examples: int) -> list[Trial]:
        oracle = self._oracle

        @st.composite
        def trials(draw: st.DrawFn) -> Trial:
            drawn = draw(
                strategies.parameters(oracle.method.name, 12 if oracle.method.uses_pairs else 30)
            )
            gamma, alpha = (read_number(drawn.get(name, 0), name) for name in ("gamma", "alpha"))
            trial = Trial(drawn["n"], gamma, alpha, drawn.get("k", 1))
            trial = _aimed.settled(oracle, trial, self._fixed)
            if not oracle.needs_pvalues:
                return trial
            # Drawing each of very many p-values would overflow Hypothesis's buffer.
            thresholds = oracle.thresholds(trial)[:200].tolist()
            p = draw(strategies.pvalues(thresholds)).tolist()
            return replace(trial, pvalues=(*p, *[1.0] * (trial.n - len(p))))

        settings = hypothesis.settings(
            max_examples=examples,
            database=None,
            deadline=None,
            derandomize=False,
            phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
            verbosity=hypothesis.Verbosity.quiet,
        )
        try:
            return [
                hypothesis.find(
                    trials(), self._fails, settings=settings, random=random.Random(seed)
                )
            ]
        except (NoSuchExample, Flaky):
            return list(filter(self._fails, self.answers))

    def _signature(self, trial: Trial) -> tuple[object, ...]:
        mismatch = self._mismatch(trial)
        return (mismatch.kind, mismatch.direction, self._diagnosis(trial)) if mismatch else ()

    def _explains(self, mistake: Mistake, trial: Trial) -> bool:
        model, answer = mistake.answer(self._oracle, trial), self.answers[trial]
        if model is None:
            return self._mismatch(trial) is None
        if isinstance(model, BaseException) or isinstance(answer, BaseException):
            return isinstance(model, BaseException) and isinstance(answer, BaseException)
        values = as_floats(answer)
        if values is None or values.shape != np.shape(model):
            return False
        return bool(np.allclose(values, model, rtol=10 * self._oracle.tolerance, atol=0))

    def _agreements(self, mistake: Mistake) -> int:
        return sum(self._explains(mistake, trial) for trial in self._aimed)

    def _diagnosis(self, trial: Trial) -> Mistake | None:
        """A small input fits several mistakes. Take the one that fits the most other answers."""
        return max((m for m in MISTAKES if self._explains(m, trial)), key=self._fit, default=None)

    def _finding(self, trial: Trial) -> Finding:
        first = self._signature(trial)
        trial = shrink(self._oracle, trial, self._fixed, lambda t: self._signature(t) == first)
        mismatch, answer = self._mismatch(trial), self.answers[trial]
        assert mismatch is not None
        is_rounding, values = mismatch.kind == "rounding", as_floats(answer)
        mistake = None if is_rounding else self._diagnosis(trial)
        if values is not None and self._oracle.returns == "rejected" and mismatch.direction:
            values = values.astype(bool)
        return Finding(
            self._candidate.inputs(trial),
            self._oracle.expected(trial).tolist(),
            repr(answer) if values is None else values.tolist(),
            mismatch.kind,
            mismatch.direction,
            mismatch.detail,
            mistake.description if mistake else _guess(trial, mismatch),
            mistake.name if mistake else None,
            self._candidate.test_line(trial, strict=is_rounding),
        )


def _guess(trial: Trial, mismatch: Mismatch) -> str:
    causes = {
        "rounding": "A p-value is within rounding of its threshold, and floats tip it over.",
        "exception": "This input is valid, and the code does not handle it.",
        "nan": "An edge such as p = 0, p = 1 or n = 1 leads to 0/0 or to a missing index.",
        "shape": "The answer needs one entry for each hypothesis; a constant is one number.",
    }
    if mismatch.kind in causes:
        return causes[mismatch.kind]
    if any(first_float_slip(trial.gamma, trial.n, of_odds=odds) for odds in (False, True)):
        return (
            "Perhaps a floor of a multiple of gamma is taken in floats, which slips at this gamma."
        )
    if trial.k > 1:
        return "Perhaps k is mishandled. The first k - 1 critical values equal the kth."
    return "No known mistake fits. Compare the formula and its indices, which count from 1."
