"""The paper, line for line. Slow on purpose: it is what the other engines are tested against.

The same lines run on Fractions, on mpmath numbers (pass `digits`, or a law that is not rational)
and on SymPy expressions (pass one as `beta`). The index maps are public too.

Examples
--------
>>> import sympy
>>> beta = sympy.Symbol("beta", positive=True)
>>> constant("arbitrary", "up", n=10, gamma=0.1, beta=beta)
3191*beta/1512
"""

from typing import Any as _Any

from fdpexact._engine import Engine as _Engine
from fdpexact.core.values import Values as _Values
from fdpexact.reference._indices import M, m, m_bar, m_star, m_tilde

__all__ = [
    "M",
    "constant",
    "m",
    "m_bar",
    "m_star",
    "m_tilde",
    "procedure",
    "reject",
    "true_discoveries",
]

# Its numbers are Fractions, mpmath's or SymPy's, and the last two have no types.
_ENGINE = _Engine[_Values[_Any], _Values[_Any], _Any, _Any]("reference", takes_symbols=True)
procedure, reject, constant = _ENGINE.procedure, _ENGINE.reject, _ENGINE.constant
true_discoveries = _ENGINE.true_discoveries
