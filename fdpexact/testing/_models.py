"""What code with some known mistakes would answer.

A model gives the least and the most for each entry, since faulty code rounds too.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from fdpexact import fast
from fdpexact.core.numbers import Flags, Floats
from fdpexact.testing._aimed import first_float_slip
from fdpexact.testing._judge import UNDERFLOW
from fdpexact.testing._oracle import Oracle
from fdpexact.testing._other_g import with_other_g
from fdpexact.testing._ties import decision_range, doubtful_ranks, is_doubtful
from fdpexact.testing._trial import Trial

_HAIR = Fraction(1, 10**12)
_STEPPING = {"wrong-direction", "no-running-extreme", "rank-too-high", "rank-too-low"}


@dataclass(frozen=True)
class Factor:
    """The answer's numbers, or for a decision the thresholds, are times `value` to the `power`."""

    text: str
    value: Callable[[Trial], float]
    power: int

    def of(self, trial: Trial) -> Any:
        return np.float64(self.value(trial)) ** self.power


@dataclass(frozen=True)
class Model:
    """With no mistakes it is correct float code. `slack` stands in for the oracle's tolerance."""

    mistakes: frozenset[str] = frozenset()
    factor: Factor | None = None
    slack: float | None = None

    def explains(self, oracle: Oracle, trial: Trial, values: Any) -> bool:
        """Whether an answer to a complete trial, as `read_answer` gives it, fits this model."""
        if oracle.quantity == "adjusted" and is_doubtful(oracle, trial):
            return True
        low, high = self.bounds(oracle, trial)
        if oracle.returns == "count":
            return bool(low.sum() <= values.sum() <= high.sum())
        if oracle.needs_pvalues and trial.is_uniform and len(set(trial.pvalues)) < trial.n:
            # A sort may put equal p-values in any order.
            low, values, high = (x[np.lexsort((x, trial.p))] for x in (low, values, high))
        return bool(((low <= values) & (values <= high)).all())

    def direction(self, oracle: Oracle, trial: Trial) -> str | None:
        """How the model's answer must differ from the right one, if it must."""
        (low, high), expected = self.bounds(oracle, trial), oracle.expected(trial)
        above, below = (low > expected).any(), (high < expected).any()
        is_more_lenient = oracle.quantity in ("rejected", "critical_values")
        if above if is_more_lenient else below:
            return "liberal"
        return "conservative" if above or below else None

    def bounds(self, oracle: Oracle, trial: Trial) -> tuple[Any, Any]:
        with np.errstate(all="ignore"):
            find = self._decisions if oracle.quantity == "rejected" else self._numbers
            low, high = find(oracle, trial)
            if not self.mistakes & {"sorted-order", "sorted-twice"}:
                return low, high
            low, high = _through_ties(trial, low, np.minimum), _through_ties(trial, high)
        order = np.argsort(trial.p, kind="stable")
        if "sorted-order" in self.mistakes:
            return low[order], high[order]
        # Which of two equal p-values is sorted first decides where the others land.
        return _if_any_order(trial, low[order[order]], high[order[order]])

    def thresholds(self, oracle: Oracle, trial: Trial) -> Floats:
        """The critical values, or the constant, that the mistaken code would use."""
        setting = trial.setting
        values = oracle.expected(setting) if oracle.returns == "constant" else None
        values = oracle.thresholds(setting) if values is None else values
        if "float-floor" in self.mistakes and first_float_slip(trial.gamma, trial.n):
            values = oracle.remembered(("floor", setting), lambda: _float_floor(oracle, setting))
        if "other-reading-of-g" in self.mistakes:
            values = oracle.remembered(("g", setting), lambda: with_other_g(oracle, setting))
        if "wrong-direction" in self.mistakes and not oracle.needs_pvalues:
            values = _in_floats(oracle, setting, _other(oracle.step))
        if shift := ("rank-too-high" in self.mistakes) - ("rank-too-low" in self.mistakes):
            values = _shifted(oracle, setting, shift)
        is_scaled = self.factor is not None and oracle.quantity != "adjusted"
        return np.asarray(values * self.factor.of(trial) if self.factor and is_scaled else values)

    def _step(self, oracle: Oracle) -> str:
        return _other(oracle.step) if "wrong-direction" in self.mistakes else oracle.step

    def _decisions(self, oracle: Oracle, trial: Trial) -> tuple[Flags, Flags]:
        is_strict = "strict-inequality" in self.mistakes
        if not oracle.has_thresholds:
            least, most = decision_range(oracle, trial)
            if self.slack or is_strict:
                is_exact = np.array_equal(least, most) and not self.slack
                least = oracle.decision(oracle.nudged(trial, -1, self.slack)).rejected
                most = oracle.decision(oracle.nudged(trial, 1, self.slack)).rejected
                return least, least if is_exact else most
            return least, most
        p, thresholds = np.sort(trial.p), self.thresholds(oracle, trial)
        margin = (self.slack or oracle.tolerance) * thresholds * np.isfinite(thresholds)
        margin = np.nan_to_num(margin)
        sure, possible = p < thresholds - margin, p <= thresholds + margin
        is_exact = (p == thresholds) & (p == oracle.thresholds(trial))
        if is_exact.any() and not self.slack:
            is_exact &= ~doubtful_ranks(oracle, trial)
            sure[is_exact] = possible[is_exact] = not is_strict
        return self._stepped(oracle, trial, sure), self._stepped(oracle, trial, possible)

    def _stepped(self, oracle: Oracle, trial: Trial, passes: Flags) -> Any:
        if "first-failure-ignored" in self.mistakes:
            passes[0] = passes[:2].any()
        if "no-stop" in self.mistakes:
            return _unsorted(trial, passes)
        if self._step(oracle) == "down":
            return _unsorted(trial, np.logical_and.accumulate(passes))
        return _unsorted(trial, np.logical_or.accumulate(passes[::-1])[::-1])

    def _numbers(self, oracle: Oracle, trial: Trial) -> tuple[Floats, Floats]:
        if oracle.quantity == "adjusted":
            low, high = self._adjusted(oracle, trial)
        else:
            high = self.thresholds(oracle, trial)
            low = high if oracle.returns == "constant" else np.minimum(high, 1)
        relative = self.slack or 2 * oracle.tolerance
        absolute = cancellation(trial) if "lost-digits" in self.mistakes else UNDERFLOW
        return low * (1 - relative) - absolute, high * (1 + relative) + absolute

    def _adjusted(self, oracle: Oracle, trial: Trial) -> tuple[Floats, Floats]:
        slips = "float-floor" in self.mistakes and first_float_slip(trial.gamma, trial.n)
        if oracle.is_linear:
            p = np.sort(trial.p)
            values = self._run(
                oracle, trial, p * float(trial.alpha) / self.thresholds(oracle, trial)
            )
        elif slips or self.mistakes & _STEPPING:
            values = self._run(oracle, trial, _levels(oracle, trial, in_floats=bool(slips)))
        else:
            values = oracle.expected(trial)
        # Of a level that is not linear, only what lies below the cap is known.
        low, high = values, values if oracle.is_linear else np.where(values < 1, values, np.inf)
        if self.factor:  # It may come before the cap or after it.
            factor = self.factor.of(trial)
            low, high = np.minimum(np.minimum(low, 1) * factor, 1), high * factor
        if "not-capped" in self.mistakes:
            return low, high
        return np.minimum(low, 1), np.minimum(high, 1)

    def _run(self, oracle: Oracle, trial: Trial, levels: Floats) -> Any:
        levels = np.nan_to_num(levels, nan=0, posinf=np.inf)
        if "no-running-extreme" in self.mistakes:
            return _unsorted(trial, levels)
        if self._step(oracle) == "down":
            return _unsorted(trial, np.maximum.accumulate(levels))
        return _unsorted(trial, np.minimum.accumulate(levels[::-1])[::-1])


def cancellation(trial: Trial) -> float:
    """The absolute error that n roundings of numbers near 1 can leave, with room to spare."""
    return 1e-15 * (trial.n + 1)


def _other(step: str) -> str:
    return "up" if step == "down" else "down"


def _unsorted(trial: Trial, in_rank_order: Any) -> Any:
    values = np.empty_like(in_rank_order)
    values[np.argsort(trial.p, kind="stable")] = in_rank_order
    return values


def _through_ties(trial: Trial, values: Any, extreme: np.ufunc = np.maximum) -> Any:
    """Each entry replaced by the extreme among those with the same p-value."""
    if not trial.is_uniform:
        return values
    _, first, groups = np.unique(trial.p, return_index=True, return_inverse=True)
    extremes = values[first]
    extreme.at(extremes, groups, values)
    return extremes[groups]


def _if_any_order(trial: Trial, low: Any, high: Any) -> tuple[Any, Any]:
    if len(set(trial.pvalues)) == trial.n:
        return low, high
    return np.full_like(low, low.min()), np.full_like(high, high.max())


def _in_floats(oracle: Oracle, setting: Trial, step: str, **changes: Any) -> Any:
    name, arguments = oracle.method.name, oracle.arguments(setting) | changes
    if oracle.returns == "constant":
        return fast.constant(name, step, beta=setting.alpha, **arguments)
    return fast.procedure(name, step, alpha=setting.alpha, **arguments).critical_values


def _floors(setting: Trial) -> tuple[Any, Any, Flags]:
    """The ranks whose values are used, floor(gamma i) in floats, and where that is too low."""
    i, gamma = np.maximum(np.arange(1, setting.n + 1), setting.k), setting.gamma
    floors = np.floor(float(gamma) * i).astype(int)
    return i, floors, floors < [gamma.numerator * j // gamma.denominator for j in i.tolist()]


def _float_floor(oracle: Oracle, setting: Trial) -> Any:
    i, floors, slips = _floors(setting)
    if oracle.method.uses_template:
        shape = (floors + 1) / (setting.n + floors + 1 - i)
        return _in_floats(oracle, setting, oracle.step, template=shape)
    # A floor that slips is the true floor at a gamma that is lower by a hair.
    lower = _in_floats(oracle, setting, oracle.step, gamma=setting.gamma - _HAIR)
    return np.where(slips, lower, oracle.thresholds(setting))


def _shifted(oracle: Oracle, setting: Trial, shift: int) -> Any:
    """The values one rank on, where either they or their reciprocals change in equal steps."""
    values, alpha = oracle.thresholds(setting), float(setting.alpha)
    first, second, third = oracle.thresholds(replace(setting, n=3))
    if np.isclose(first + third, 2 * second, rtol=1e-9, atol=0):
        return values + shift * values[0] * (second > first)
    return alpha / (np.round(alpha / values) - shift)


def _levels(oracle: Oracle, trial: Trial, *, in_floats: bool) -> Floats:
    """The alpha at which each sorted p-value meets its own threshold, up to 1."""
    n, slips = trial.n, _floors(trial)[2] & in_floats

    def level(at: int, p: float) -> float:
        gamma = trial.gamma - _HAIR * bool(slips[at])
        alone = Trial(n, gamma, trial.alpha, trial.k, (0.0,) * at + (p,) + (1.0,) * (n - at - 1))
        return oracle.remembered(
            ("level", n, gamma, trial.k, at, p),
            lambda: float(oracle.rough_decision(alone).adjusted[at]),
        )

    ordered = np.sort(trial.p).tolist()
    return np.array([p if p in (0, 1) else level(at, p) for at, p in enumerate(ordered)])
