"""NumPy float64, derived apart from `fdpexact.reference`.

Indices are computed in integers. Closed forms are tested to a relative error of 1e-12, and a
solved beta to 1e-10. Nothing here is proved, and `digits` has no effect.

Examples
--------
>>> procedure("lehmann-romano", "down", n=200, gamma=0.35).critical_values[179] == 4 / 105
np.True_
"""

from fdpexact._engine import Engine as _Engine
from fdpexact.core.numbers import Floats as _Floats

__all__ = ["constant", "procedure", "reject", "true_discoveries"]

_ENGINE = _Engine[_Floats, _Floats, float, float]("fast", in_floats=True)
procedure, reject, constant = _ENGINE.procedure, _ENGINE.reject, _ENGINE.constant
true_discoveries = _ENGINE.true_discoveries
