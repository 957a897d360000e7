"""statsmodels' corrections, in the form that the audit calls.

fdpexact audit examples/statsmodels_adapter.py:holm --method holm --returns rejected
"""

from statsmodels.stats.multitest import multipletests


def holm(pvalues, alpha):
    return multipletests(pvalues, alpha, "holm")[0]


def hochberg(pvalues, alpha):
    return multipletests(pvalues, alpha, "simes-hochberg")[0]


def benjamini_hochberg(pvalues, alpha):
    return multipletests(pvalues, alpha, "fdr_bh")[0]


def benjamini_yekutieli(pvalues, alpha):
    return multipletests(pvalues, alpha, "fdr_by")[0]
