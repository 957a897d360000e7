"""SciPy's adjusted p-values, in the form that the audit calls.

fdpexact audit examples/scipy_adapter.py:bh --method benjamini-hochberg --returns adjusted
"""

import numpy as np
from scipy.stats import false_discovery_control


# For one p-value, SciPy can return a scalar.
def bh(pvalues):
    return np.atleast_1d(false_discovery_control(pvalues, method="bh"))


def by(pvalues):
    return np.atleast_1d(false_discovery_control(pvalues, method="by"))
