"""Calls of HiGHS that hear Ctrl-C, and that give the same answer however slow the machine is."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple, TypeAlias

from fdpexact.core.numbers import Floats
from fdpexact.plumbing.progress import track

# Where each column starts, then the row and the value of each entry.
Matrix: TypeAlias = tuple[list[int], list[int], list[float]]

_SLICES = 1_000
_SIMPLEX = {
    "solver": "simplex",
    "simplex_iteration_limit": 300,
    "simplex_scale_strategy": 0,  # Its own scaling would undo the caller's.
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}
_DUAL_THEN_PRIMAL = (1, 4)
_INTERIOR_POINT = {"solver": "ipm", "run_crossover": "off", "ipm_iteration_limit": 200}


class Model(NamedTuple):
    """Maximise gains . x, between the lower and upper ends of the columns and of the rows."""

    matrix: Matrix
    gains: Floats
    columns: Sequence[Floats]
    rows: Sequence[Floats]


class Basis(NamedTuple):
    """The basic columns, and as many rows that are tight."""

    columns: tuple[int, ...]
    rows: tuple[int, ...]


def simplex(
    model: Model, start: list[bool] | None = None
) -> tuple[Basis | None, list[float] | None]:
    """The last basis, and the prices if they are optimal. `start` marks the basic columns."""
    import highspy

    highs = _loaded(model, _SIMPLEX)
    status, ends = highspy.HighsBasisStatus, highspy.HighsModelStatus
    for strategy in _DUAL_THEN_PRIMAL:
        highs.clearSolver()
        highs.setOptionValue("simplex_strategy", strategy)
        if start is not None:
            given = highspy.HighsBasis()
            given.col_status = [status.kBasic if is_basic else status.kLower for is_basic in start]
            given.row_status, given.valid = [status.kLower] * len(model.rows[0]), True
            highs.setBasis(given)
        for _ in track(range(_SLICES), "Solving in floats"):
            highs.run()
            if highs.getModelStatus() != ends.kIterationLimit:
                break
        if highs.getModelStatus() in (ends.kOptimal, ends.kInfeasible):
            break
    found = highs.getBasis()
    basis = Basis(
        tuple(j for j, state in enumerate(found.col_status) if state == status.kBasic),
        tuple(i for i, state in enumerate(found.row_status) if state != status.kBasic),
    )
    prices = _prices(highs) if highs.getModelStatus() == ends.kOptimal else None
    return basis if found.valid else None, prices


def interior_point(model: Model) -> list[float]:
    """The last prices. It cannot run in slices, so a thread runs it and is told to stop."""
    highs = _loaded(model, _INTERIOR_POINT)
    highs.HandleUserInterrupt = True
    with ThreadPoolExecutor(1) as pool:
        try:
            running = pool.submit(highs.run)
            while not running.done():
                wait([running], timeout=0.1)
        finally:
            highs.cancelSolve()
    return _prices(highs)


def _loaded(model: Model, options: dict[str, Any]) -> Any:
    import highspy

    highs, lp = highspy.Highs(), highspy.HighsLp()
    common = {"output_flag": False, "presolve": "off", "small_matrix_value": 1e-12}
    for option, value in (common | options).items():
        highs.setOptionValue(option, value)
    lp.num_col_, lp.num_row_, lp.col_cost_ = len(model.gains), len(model.rows[0]), -model.gains
    (lp.col_lower_, lp.col_upper_), (lp.row_lower_, lp.row_upper_) = model.columns, model.rows
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = model.matrix
    highs.passModel(lp)
    return highs


def _prices(highs: Any) -> list[float]:
    return [-y for y in highs.getSolution().row_dual]
