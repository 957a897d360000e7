"""The fast engine as a candidate: the audit follows from each row of the table of methods."""

from functools import cache

import numpy as np
import pytest
from support import VARIANTS

from fdpexact import fast
from fdpexact.model.methods import METHODS
from fdpexact.testing import audit

pytestmark = pytest.mark.filterwarnings("error")
QUICK = {"examples": 3}


def is_costly(method):
    return METHODS[method].family != "fixed"


@pytest.mark.parametrize(
    ("method", "step"),
    [pytest.param(*x, marks=[pytest.mark.slow] * is_costly(x[0])) for x in VARIANTS],
)
def test_the_fast_engine_passes_and_a_changed_one_does_not(method, step):
    row = METHODS[method]
    fixed = {"pairs": "mixture:1/4"} if row.uses_pairs else {}

    @cache
    def procedure(n, gamma, alpha, k):
        return fast.procedure(method, step, n=n, gamma=gamma, alpha=alpha, k=k, **fixed)

    def correct(pvalues, gamma, alpha, k):
        return procedure(len(pvalues), gamma, alpha, k).reject(pvalues).rejected

    def strict(pvalues, gamma, alpha, k):
        return correct(np.nextafter(pvalues, 1), gamma, alpha, k)

    def lenient(pvalues, gamma, alpha, k):
        return correct(pvalues * 0.999, gamma, alpha, k)

    options = {"returns": "rejected", **QUICK, **fixed, "max_n": 2 if row.family == "sharp" else 3}
    report = audit(correct, method, step, **options)
    assert report.passed, report
    if row.is_rational and row.family in ("fixed", "rescaled", "closed"):
        assert audit(strict, method, step, **options).findings[0].mistake == "strict-inequality"
    else:
        assert audit(lenient, method, step, **options).findings[0].direction == "liberal"
