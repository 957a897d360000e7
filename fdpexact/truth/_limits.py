"""The sizes past which a true rate is refused before any work starts."""

import math

from fdpexact.core.errors import LimitError, shown

EXACT_ERROR_RATE = 200
ENCLOSED_ERROR_RATE = 2_000
WORST_STEP_DOWN_FDR = 400
SYMBOLIC = 200
SYMBOLIC_TERMS = 200_000

ANY_DEPENDENCE = {"exceedance": 1_000, "fdr": 100}
LATTICE = 200

# The programs that list every way to place the nulls in the cells.
ENUMERATED = 100
CONSTRAINTS = 120
CONFIGURATIONS = 200_000
CONFIGURATIONS_WITH_PAIRS = 13_000
POSITIVE_CONSTRAINTS = 400
POSITIVE_CONSTRAINTS_OF_A_BOUND = 2_800


def check_error_rate_size(n: int) -> None:
    if n > ENCLOSED_ERROR_RATE:
        raise LimitError(
            f"n = {shown(n)} critical values are above the limit of {ENCLOSED_ERROR_RATE:,} for a "
            "true error rate. Use a simulation, or the theorem's bound."
        )


def check_worst_step_down_fdr(n: int) -> None:
    if n > WORST_STEP_DOWN_FDR:
        raise LimitError(
            f"n = {n} is above the limit of {WORST_STEP_DOWN_FDR} for the step-down FDR at the "
            f"worst n0. Give n0, which works up to n = {ENCLOSED_ERROR_RATE:,}."
        )


def check_symbolic_size(n0: int, terms: int) -> None:
    if n0 > SYMBOLIC or terms > SYMBOLIC_TERMS:
        raise LimitError(
            f"A formula for n0 = {n0} in these values is past the limits: n0 = {SYMBOLIC}, and "
            f"{SYMBOLIC_TERMS:,} possible terms, which allows n0 = 15 with a symbol for each "
            "value. Use fewer symbols or fewer nulls."
        )


def check_worst_case_size(n: int, rate: str = "exceedance") -> None:
    if n > ANY_DEPENDENCE[rate]:
        raise LimitError(
            f"n = {shown(n)} is past the limits of a worst case: n = "
            f"{ANY_DEPENDENCE['exceedance']:,}, and {ANY_DEPENDENCE['fdr']} for the FDR. Use the "
            f"theorem's bound, or error_rate for independent nulls up to {ENCLOSED_ERROR_RATE:,}."
        )


def configurations(n0: int, cells: int) -> int:
    return math.comb(n0 + cells - 1, n0)


def positive_constraints(n0: int, cells: int) -> int:
    return (cells - 1) * configurations(n0 - 1, cells)


def can_enumerate(n: int, n0: int, cells: int, *, with_pairs: bool, positive: int | None) -> bool:
    """`positive` is the most constraints that positive dependence may add, if it is assumed."""
    return (
        n <= ENUMERATED
        and (math.comb(cells + 1, 2) if with_pairs else cells) <= CONSTRAINTS
        and configurations(n0, cells)
        <= (CONFIGURATIONS_WITH_PAIRS if with_pairs else CONFIGURATIONS)
        and (positive is None or positive_constraints(n0, cells) <= positive)
    )


def check_enumeration(
    n: int, n0: int, cells: int, *, with_pairs: bool, positive: int | None = None
) -> None:
    if not can_enumerate(n, n0, cells, with_pairs=with_pairs, positive=positive):
        raise LimitError(
            f"This problem, with n = {shown(n)}, n0 = {n0} and {cells - 1} distinct critical "
            "values, is past the limits of an exact worst case. Any values work up to n = 8 with a "
            "pair law, and n = 4 under positive dependence; few nulls or few distinct values work "
            f"up to n = {ENUMERATED}. Use worst_case_bound (--bound), or error_rate for "
            "independent nulls."
        )
