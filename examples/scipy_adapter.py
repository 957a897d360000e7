"""SciPy's adjusted p-values, in the form that the audit calls.

fdpexact audit examples/scipy_adapter.py:bh --method benjamini-hochberg --returns adjusted
"""

from scipy.stats import false_discovery_control


def bh(pvalues):
    return false_discovery_control(pvalues, method="bh")


def by(pvalues):
    return false_discovery_control(pvalues, method="by")
