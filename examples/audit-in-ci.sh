#!/bin/sh
# A CI step, to copy and change. It fails if any audit has a finding.
# It needs fdpexact, statsmodels and R, and runs from the folder above this one.
set -eu

fdpexact audit examples/statsmodels_adapter.py:hochberg --method hochberg --returns rejected
fdpexact audit examples/scipy_adapter.py:bh --method benjamini-hochberg --returns adjusted
for method in holm benjamini-yekutieli; do
    fdpexact audit --command "Rscript examples/adapter.R" --method "$method" --returns adjusted
done
