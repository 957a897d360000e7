"""Exact verification of procedures that control the false discovery proportion.

`procedure`, `reject` and `constant` give proved answers. `fdpexact.fast` offers the same three
calls in float64, and `fdpexact.reference` follows the paper line for line. `error_rate` and
`worst_case` tell what a set of critical values really does. `fdpexact.proofs` proves the theorems,
`fdpexact.claims` tests them, and `fdpexact.testing` audits other implementations.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

__version__ = "0.2.0"

if _TYPE_CHECKING:
    from fdpexact import claims, discrete, fast, pairs, proofs, reference, simulation, testing
    from fdpexact.core.enclosure import Enclosure
    from fdpexact.core.errors import (
        InfeasibleLawError,
        InputError,
        LimitError,
        UnprovedError,
        UnsafeProcedureWarning,
    )
    from fdpexact.core.values import Values
    from fdpexact.exact import constant, procedure, reject, true_discoveries
    from fdpexact.model.results import Decision, Procedure
    from fdpexact.truth import (
        CertificateError,
        WorstCase,
        WorstCaseBound,
        check_certificate,
        error_rate,
        false_rejection_law,
        power,
        worst_case,
        worst_case_bound,
        worst_null_count,
    )

__all__ = [
    "CertificateError",
    "Decision",
    "Enclosure",
    "InfeasibleLawError",
    "InputError",
    "LimitError",
    "Procedure",
    "UnprovedError",
    "UnsafeProcedureWarning",
    "Values",
    "WorstCase",
    "WorstCaseBound",
    "check_certificate",
    "claims",
    "constant",
    "discrete",
    "error_rate",
    "false_rejection_law",
    "fast",
    "pairs",
    "power",
    "procedure",
    "proofs",
    "reference",
    "reject",
    "simulation",
    "testing",
    "true_discoveries",
    "worst_case",
    "worst_case_bound",
    "worst_null_count",
]

# Names load on first use, so that `fdpexact --help` does not wait for NumPy.
_SUBMODULES = (
    "claims",
    "discrete",
    "fast",
    "pairs",
    "proofs",
    "reference",
    "simulation",
    "testing",
)
_HOMES = ("core.errors", "core.enclosure", "core.values", "model.results", "exact", "truth")


def __getattr__(name: str) -> object:
    if name in _SUBMODULES:
        return _import_module(f"{__name__}.{name}")
    if name in __all__:
        for home in _HOMES:
            module = _import_module(f"{__name__}.{home}")
            if hasattr(module, name):
                globals()[name] = getattr(module, name)
                return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
