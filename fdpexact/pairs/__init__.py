"""Joint laws F(u, v) = Pr(P1 <= u, P2 <= v) of two null p-values (Assumption 3)."""

from collections.abc import Callable
from copy import copy
from fractions import Fraction
from typing import Any, TypeAlias

from fdpexact.core.arguments import read_in_range
from fdpexact.core.errors import InputError, shown
from fdpexact.pairs._custom import CustomLaw
from fdpexact.pairs._normal import NormalLaw
from fdpexact.pairs.law import Law, PairLaw
from fdpexact.pairs.rational import Countermonotone, Mixture

__all__ = ["PairLaw", "parse"]

PairsLike: TypeAlias = str | PairLaw | Callable[[Any, Any], Any]


def parse(pairs: PairsLike) -> PairLaw:
    """Make a law from its name or from a function.

    Parameters
    ----------
    pairs : str, function or PairLaw
        ``independent``, ``comonotone``, ``countermonotone``, ``mixture:W`` (comonotone with
        probability W, else independent), ``normal:RHO`` (two-sided tests of normal statistics
        with correlation RHO) or ``normal-one-sided:RHO``.

        A function F(u, v) that gives Fractions for Fractions is exact. One that gives
        ``flint.arb`` balls for balls gets proved enclosures; it must use ball operations
        throughout, such as ``u.log()``. One that gives floats, or uses them on the way, serves
        `fdpexact.fast` only. A short float constant means what was typed: 0.1 is 1/10.

    Examples
    --------
    >>> parse("mixture:1/3").cdf("0.1", "0.2")
    Fraction(7, 150)
    >>> print(parse("normal-one-sided:0.5").cdf("0.01", "0.02"))
    0.0020602001704276173947
    """
    return read_law(pairs)


def read_law(pairs: PairsLike) -> Law:
    """`parse`, with the type that the engines use."""
    if isinstance(pairs, Law):
        return copy(pairs) if pairs.is_users else pairs  # Sealing must spare the caller's own.
    if callable(pairs):
        return CustomLaw(pairs)
    name = pairs.strip() if isinstance(pairs, str) else ""
    family, colon, parameter = name.partition(":")
    if name == "independent":
        return Mixture(name, Fraction(0))
    if name == "comonotone":
        return Mixture(name, Fraction(1))
    if name == "countermonotone":
        return Countermonotone(name)
    if colon and family == "mixture":
        return Mixture(name, read_in_range(parameter, "W of pairs 'mixture:W'", "[0, 1]"))
    if colon and family in ("normal", "normal-one-sided"):
        rho = read_in_range(parameter, f"RHO of pairs '{family}:RHO'", "[-1, 1]")
        if rho == -1 and family == "normal-one-sided":
            return Countermonotone(name)
        if abs(rho) in (0, 1):
            return Mixture(name, abs(rho))
        return NormalLaw(name, rho, two_sided=family == "normal")
    raise InputError(
        f"pairs = {shown(pairs)} is not a function or one of: independent, comonotone, "
        "countermonotone, mixture:W, normal:RHO, normal-one-sided:RHO."
    )
