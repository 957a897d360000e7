"""Exact p-values and supports of discrete tests.

A discrete p-value sits exactly on a point of its support, and a two-sided test must know which
outcomes are equally likely. Floats settle both by luck; here they are settled in integers.

Examples
--------
>>> import fdpexact
>>> tests = fisher([(9, 1, 2, 8), (4, 1, 0, 5), (1, 1, 1, 1), (1, 0, 0, 1)], "greater")
>>> fdpexact.reject(tests.pvalues, "lehmann-romano", "down", gamma=0.1).count
1
>>> fdpexact.reject(tests.pvalues, "lehmann-romano", gamma=0.1, supports=tests.supports).count
2
"""

from fdpexact.discrete._tests import DiscreteTests, binomial, fisher

__all__ = ["DiscreteTests", "binomial", "fisher"]
