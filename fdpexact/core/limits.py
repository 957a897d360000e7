"""Every size limit, so that a request too large is refused before any work starts."""

import math

from fdpexact.core.errors import LimitError, shown

DEFAULT_DIGITS = 20
DIGITS = 1_000
PARAMETER_EXPONENT = 1_000
PVALUE_EXPONENT = 100_000
RESULT_EXPONENT = 10_000_000
NUMBER_LENGTH = 1_000_000
# Keeps products and quotients of template values far from a double's overflow and underflow.
TEMPLATE_EXPONENT = 100
SMALLEST_FLOAT_LEVEL = 1e-100

# The largest n, by the method's cost class and the engine.
SIZE = {
    "closed": {"exact": 20_000_000, "fast": 20_000_000, "reference": 100_000},
    "rescaled": {"exact": 2_000_000, "fast": 20_000_000, "reference": 500},
    "quantile": {"exact": 20_000, "fast": 20_000_000, "reference": 500},
    "solved": {"exact": 5_000, "fast": 5_000, "reference": 60},
}

EXACT_ERROR_RATE = 200
ENCLOSED_ERROR_RATE = 2_000
SEARCHED_N = 60
WORST_CASE = 100
CONSTRAINTS = 120
CONFIGURATIONS = 200_000
CONFIGURATIONS_WITH_PAIRS = 13_000

SIMULATED_HYPOTHESES = 100_000
REPETITIONS = 100_000_000
JOBS = 256

LISTED_TERMS = 10_000
OUTPUT_DIGITS = 200_000_000
LINE_LENGTH = 1_000_000
LINES = 25_000_000
FILE_BYTES = 2**31
SHEET_BYTES = 2**29


def check_size(n: int, method: str, cost: str, engine: str) -> None:
    """Refuse an n that `engine` cannot finish, and name what can."""
    limits = SIZE[cost]
    if n <= limits[engine]:
        return
    able = [name for name, limit in limits.items() if n <= limit]
    if able:
        instead = f"Use the {able[0]} engine, which goes to n = {limits[able[0]]:,}"
    elif cost == "solved":
        instead = "Use the method 'arbitrary' or 'positive', which need no pair law"
    else:
        instead = "No engine goes that far: split the hypotheses into families, and alpha with them"
    raise LimitError(
        f"n = {shown(n)} is above the limit of {limits[engine]:,} for {method!r} "
        f"in the {engine} engine. {instead}."
    )


def check_error_rate_size(n: int) -> None:
    if n > ENCLOSED_ERROR_RATE:
        raise LimitError(
            f"n = {shown(n)} critical values are above the limit of {ENCLOSED_ERROR_RATE:,} for a "
            "true error rate. Use a simulation, or the theorem's bound."
        )


def check_worst_case_size(n: int, n0: int = 1, cells: int = 1, *, with_pairs: bool = False) -> None:
    limit = CONFIGURATIONS_WITH_PAIRS if with_pairs else CONFIGURATIONS
    rows = math.comb(cells + 1, 2) if with_pairs else cells
    if n > WORST_CASE or rows > CONSTRAINTS or math.comb(n0 + cells - 1, n0) > limit:
        raise LimitError(
            f"This problem with n = {shown(n)} is past the limits of worst_case: n = {WORST_CASE}, "
            f"{limit:,} ways to place the nulls, and {CONSTRAINTS} constraints. Any n up to 10 "
            "works (8 with a pair law). For independent nulls use error_rate."
        )
