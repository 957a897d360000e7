"""A whole audit of a fast candidate, with and without a fault to diagnose."""

import numpy as np
from harness import timed_row

TARGET = 45  # About 3 seconds.


def audit_of_holm(returns, is_faulty):
    from fdpexact.testing import audit

    def holm(pvalues, alpha):
        order = np.argsort(pvalues)
        factors = np.arange(len(pvalues), 0, -1) + is_faulty
        adjusted = np.minimum(np.maximum.accumulate(pvalues[order] * factors), 1)[np.argsort(order)]
        return adjusted if returns == "adjusted" else adjusted <= alpha

    def work():
        assert audit(holm, "holm", returns=returns).passed != is_faulty

    return work


ROWS = {
    **timed_row("audit of a correct Holm, adjusted", TARGET, audit_of_holm, "adjusted", False),
    **timed_row("audit of a faulty Holm, adjusted", TARGET, audit_of_holm, "adjusted", True),
    **timed_row("audit of a faulty Holm, decisions", TARGET, audit_of_holm, "rejected", True),
}
