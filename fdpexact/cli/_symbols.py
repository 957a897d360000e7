"""Formulas typed on the command line, and results as LaTeX."""

import ast
import operator
import re
from collections.abc import Callable
from enum import StrEnum
from fractions import Fraction
from typing import Annotated, Any

from typer import Option

from fdpexact.core.errors import InputError, shown

_LONGEST, _HIGHEST_POWER = 500, 100
_NO_SYMBOLS = ("nan", "inf", "infinity", "na", "null", "none")
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


class Formats(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    latex = "latex"


Format = Annotated[Formats, Option("--format", help="The form of the output.")]


def has_names(text: str) -> bool:
    """Whether the text is a formula, and no number such as 5e-2 or nan."""
    names = re.findall(r"(?<![\w.])[^\W\d]\w*", text)
    return any(name.lower() not in _NO_SYMBOLS for name in names)


def read_formula(text: str, name: str) -> Any:
    """Arithmetic on exact numbers and positive symbols. Nothing in the text is run as code."""
    import sympy

    from fdpexact.core.numbers import parse_text

    # Python reserves the word lambda, and SymPy prints lamda as that letter.
    source = re.sub(r"\blambda\b", "lamda", text.strip().replace("^", "**"))
    refusal = InputError(
        f"{name} = {shown(text)} is not a formula such as beta/3: use numbers, names, + - * /, "
        f"brackets and whole powers up to {_HIGHEST_POWER}."
    )

    def value(node: ast.AST, *, in_power: bool = False) -> Any:
        match node:
            case ast.Name(id=symbol):
                return sympy.Symbol(symbol, positive=True)
            case ast.Constant(value=int() | float()):
                return sympy.Rational(parse_text(ast.get_source_segment(source, node) or "", name))
            case ast.BinOp(base, ast.Pow(), power) if not in_power:
                exponent = value(power, in_power=True)
                if exponent.is_Integer and abs(exponent) <= _HIGHEST_POWER:
                    return value(base, in_power=True) ** exponent
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                sides = (value(side, in_power=in_power) for side in (left, right))
                return _OPERATORS[type(sign)](*sides)
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)](value(operand, in_power=in_power))
        raise refusal

    try:
        formula = value(ast.parse(source, mode="eval").body) if len(source) <= _LONGEST else None
    except (SyntaxError, RecursionError):
        raise refusal from None
    if formula is None or formula.has(sympy.zoo, sympy.nan):
        raise refusal
    return formula


def latex(value: Any, digits: int | None = None) -> str:
    """A Fraction or a formula exactly, an Enclosure as its interval, and a float as a decimal."""
    from fdpexact.cli import _render
    from fdpexact.core.enclosure import Enclosure
    from fdpexact.core.numbers import fraction_text

    if hasattr(value, "free_symbols"):
        import sympy

        return str(sympy.latex(value))
    if isinstance(value, Fraction):
        top, _, bottom = fraction_text(value).partition("/")
        return rf"\frac{{{top}}}{{{bottom}}}" if bottom else top
    if isinstance(value, Enclosure):
        ends = _render.jsonable(value)
        return rf"\left[{_decimal(ends['lower'])},\ {_decimal(ends['upper'])}\right]"
    return _decimal(_render.plain(value, digits))


def _decimal(text: str) -> str:
    mantissa, _, exponent = text.partition("e")
    return rf"{mantissa} \cdot 10^{{{int(exponent)}}}" if exponent else mantissa
