"""Drawing p-values, and estimating the error rate and the average power of procedures on them."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np
from scipy.special import ndtr

from fdpexact import fast
from fdpexact.core import arguments, limits
from fdpexact.core.errors import InputError, UnsafeProcedureWarning
from fdpexact.core.numbers import Floats, Integers, Number
from fdpexact.model import choices
from fdpexact.model.results import Procedure
from fdpexact.plumbing.parallel import ordered_map
from fdpexact.plumbing.progress import track
from fdpexact.templates import TemplateLike, tolerated_plus_one

_EFFECT = math.sqrt(10)
_Z_95 = 1.959963984540054
_VALUES_PER_BATCH = 500_000


@dataclass(frozen=True)
class Contender:
    """A procedure to simulate. A pairwise method gets the scenario's true law, ``normal:rho``.

    Examples
    --------
    >>> Contender("Pair SU", "arbitrary-pairwise", "up").template
    'lr'
    """

    label: str
    method: str
    step: str | None = None
    template: TemplateLike = "lr"
    as_published: bool = False


@dataclass(frozen=True)
class Scenario:
    """n statistics N(mu, 1), of which round(pi0 n) have mu = 0 and the rest mu = sqrt(10).

    `dependence` is "equicorrelated", "block" (independent blocks of `block_size`) or "ar1".
    The places of the false nulls are drawn afresh in each repetition.

    Examples
    --------
    >>> Scenario([Contender("LR SD", "lehmann-romano", "down")], n=50, rho=0.3).pi0
    0.8
    """

    contenders: Sequence[Contender]
    n: int = 100
    pi0: Number = 0.8
    rho: Number = 0
    gamma: Number = 0.1
    k: int = 1
    alpha: Number = 0.05
    dependence: str = "equicorrelated"
    block_size: int = 10


@dataclass(frozen=True)
class Estimate:
    """One procedure in one scenario, as a row of a table.

    `error_rate` estimates Pr(V > max(gamma R, k - 1)), with Wilson's interval. `power` estimates
    the mean share of false nulls rejected, with a normal interval; it is None if there are none.

    Examples
    --------
    >>> (row,) = simulate([Scenario([Contender("Holm", "holm")], gamma=0)])
    >>> row.theorem, row.error_low < 0.05, row.power_low < row.power < row.power_high
    ('Holm (1979)', True, True)
    """

    procedure: str
    theorem: str
    dependence: str
    n: int
    pi0: float
    rho: float
    gamma: float
    k: int
    alpha: float
    repetitions: int
    error_rate: float
    error_low: float
    error_high: float
    power: float | None
    power_low: float | None
    power_high: float | None


@dataclass(frozen=True)
class _Model:
    """A valid scenario."""

    scenario: Scenario
    n: int
    n0: int
    rho: Fraction
    gamma: Fraction
    k: int
    block_size: int


def simulate(
    scenarios: Sequence[Scenario],
    *,
    repetitions: int = 2000,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
) -> list[Estimate]:
    """Estimate every contender in every scenario. All of them see the same random numbers.

    `jobs` is a number of worker processes, and `scheduler` the address of a Dask scheduler.

    Examples
    --------
    >>> from fdpexact.simulation import study
    >>> rows = simulate(study("Q1")[:1], repetitions=200)
    >>> [row.procedure for row in rows], rows[0].power <= rows[1].power
    (['LR SD', 'LR SU'], True)
    """
    run = partial(
        _run,
        arguments.read_integer(repetitions, "repetitions", 2, limits.REPETITIONS),
        arguments.read_integer(seed, "seed", 0),
    )
    with ordered_map(run, list(map(_validated, scenarios)), "Simulating", jobs, scheduler) as rows:
        return [estimate for estimates in rows for estimate in estimates]


def _validated(scenario: Scenario) -> _Model:
    n = arguments.read_integer(scenario.n, "n", 1, limits.SIMULATED_HYPOTHESES)
    kind = arguments.read_choice(
        scenario.dependence, "dependence", ("equicorrelated", "block", "ar1")
    )
    size = arguments.read_integer(scenario.block_size, "block_size", 1, n) if kind == "block" else n
    if n % size:
        raise InputError(f"block_size = {size} must divide n = {n}.")
    for contender in scenario.contenders:
        if choices.read_method(contender.method).uses_pairs and kind != "equicorrelated":
            raise InputError(
                f"{contender.method!r} needs one law for all pairs, and dependence = {kind!r} "
                "has none. Use 'equicorrelated'."
            )
    return _Model(
        scenario,
        n,
        round(n * arguments.read_in_range(scenario.pi0, "pi0", "[0, 1]")),
        arguments.read_in_range(scenario.rho, "rho", "[0, 1]"),
        arguments.read_gamma(scenario.gamma),
        arguments.read_integer(scenario.k, "k", 1, n),
        size,
    )


def _statistics(model: _Model, rows: int, random: np.random.Generator) -> Floats:
    rho, noise = float(model.rho), random.standard_normal((rows, model.n))
    if model.scenario.dependence == "ar1":
        for column in range(1, model.n):
            noise[:, column] = rho * noise[:, column - 1] + math.sqrt(1 - rho**2) * noise[:, column]
        return noise
    factors = random.standard_normal((rows, model.n // model.block_size))
    return math.sqrt(rho) * factors.repeat(model.block_size, axis=1) + math.sqrt(1 - rho) * noise


def _draw(model: _Model, rows: int, random: np.random.Generator) -> tuple[Floats, Integers]:
    """Sorted p-values, and the number of nulls among the first 0, 1, ... of them."""
    statistics = _statistics(model, rows, random)
    is_null = random.permuted(np.tile(np.arange(model.n) < model.n0, (rows, 1)), axis=1)
    p = 2 * ndtr(-np.abs(statistics + _EFFECT * ~is_null))
    order = np.argsort(p, axis=1, kind="stable")
    nulls = np.cumsum(np.take_along_axis(is_null, order, axis=1), axis=1)
    return np.take_along_axis(p, order, axis=1), np.pad(nulls, ((0, 0), (1, 0)))


def _run(repetitions: int, seed: int, model: _Model) -> list[Estimate]:
    scenario, n, n1 = model.scenario, model.n, model.n - model.n0
    procedures = []
    for contender in scenario.contenders:
        method = choices.read_method(contender.method)
        with warnings.catch_warnings(action="ignore", category=UnsafeProcedureWarning):
            procedures.append(
                fast.procedure(
                    contender.method,
                    contender.step,
                    n=n,
                    gamma=model.gamma if method.uses_gamma else None,
                    alpha=scenario.alpha,
                    k=model.k if method.uses_k else 1,
                    template=contender.template,
                    pairs=f"normal:{model.rho}" if method.uses_pairs else None,
                    as_published=contender.as_published,
                )
            )
    least_errors = np.maximum(tolerated_plus_one(np.arange(n + 1), n, model.gamma), model.k)
    totals = np.zeros((len(procedures), 3))
    random, batch = np.random.default_rng(seed), _VALUES_PER_BATCH // n
    for done in track(range(0, repetitions, batch), "Repetitions"):
        p, nulls = _draw(model, min(batch, repetitions - done), random)
        for total, procedure in zip(totals, procedures, strict=True):
            r = _rejections(procedure, p)
            v = nulls[np.arange(len(r)), r]
            total += np.sum(v >= least_errors[r]), np.sum(r - v), np.sum((r - v) ** 2)
    return [
        Estimate(
            contender.label,
            procedure.theorem,
            scenario.dependence,
            n,
            model.n0 / n,
            float(model.rho),
            float(model.gamma),
            model.k,
            float(procedure.alpha),
            repetitions,
            *_wilson(errors, repetitions),
            *(_mean(found / n1, squares / n1**2, repetitions) if n1 else (None, None, None)),
        )
        for contender, procedure, (errors, found, squares) in zip(
            scenario.contenders, procedures, totals.tolist(), strict=True
        )
    ]


def _rejections(procedure: Procedure[Floats, Floats, float, float], p: Floats) -> Integers:
    """How many of each row of sorted p-values are rejected: they are always the smallest."""
    if (values := procedure.first_values(procedure.n)) is None:
        return np.array([procedure.reject(row).count for row in track(p, "Deciding")])
    if procedure.step == "down":
        rejected = np.logical_and.accumulate(p <= values, axis=1)
    else:
        rejected = np.logical_or.accumulate((p <= values)[:, ::-1], axis=1)
    counts: Integers = rejected.sum(axis=1)
    return counts


def _wilson(hits: float, trials: int) -> tuple[float, float, float]:
    centre = (hits + _Z_95**2 / 2) / (trials + _Z_95**2)
    reach = _Z_95 * math.sqrt(hits * (trials - hits) / trials + _Z_95**2 / 4) / (trials + _Z_95**2)
    return hits / trials, centre - reach if hits else 0.0, min(centre + reach, 1)


def _mean(total: float, squares: float, trials: int) -> tuple[float, float, float]:
    mean = total / trials
    reach = _Z_95 * math.sqrt(max(squares / trials - mean**2, 0) / (trials - 1))
    return mean, max(mean - reach, 0), min(mean + reach, 1)
