"""The oracle for other projects: an audit, assertions, Hypothesis strategies and test vectors."""

from fdpexact.testing import strategies
from fdpexact.testing._asserts import (
    assert_adjusted,
    assert_constant,
    assert_critical_values,
    assert_rejected,
)
from fdpexact.testing._audit import audit
from fdpexact.testing._command import Command
from fdpexact.testing._identify import identify
from fdpexact.testing._report import Finding, Report
from fdpexact.testing._vectors import vector_schema, vectors

__all__ = [
    "Command",
    "Finding",
    "Report",
    "assert_adjusted",
    "assert_constant",
    "assert_critical_values",
    "assert_rejected",
    "audit",
    "identify",
    "strategies",
    "vector_schema",
    "vectors",
]
