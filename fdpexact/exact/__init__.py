"""Proved answers at large n: the default engine.

Floats only ever discard candidates, and only under an error bound that is derived beside the
code. Whatever they leave open is settled in rationals, or in Arb's balls.
"""

from fdpexact._engine import Engine as _Engine

__all__ = ["constant", "procedure", "reject", "true_discoveries"]

_ENGINE: _Engine = _Engine("exact")
procedure, reject, constant = _ENGINE.procedure, _ENGINE.reject, _ENGINE.constant
true_discoveries = _ENGINE.true_discoveries
