"""Critical values with symbols, read from the command line without running any of its text."""

import ast
import keyword
import operator
import re
from collections.abc import Callable
from typing import Any

from fdpexact.core.errors import InputError, shown
from fdpexact.core.numbers import parse_text

_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")
_NOT_NAMES = re.compile(r"nan?|null|none|inf(inity)?|oo|true|false", re.IGNORECASE)
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}
_LONGEST = 200
_LARGEST_POWER = 100


def read_value(text: str, name: str) -> Any:
    """A SymPy expression if `text` holds a name, and otherwise the text, to be read as a number."""
    names = _NAME.findall(text)
    if not names or any(map(_NOT_NAMES.fullmatch, names)):
        return text
    # Python reserves some words that are good symbols, such as lambda.
    source = _NAME.sub(lambda word: word[0] + "_" * keyword.iskeyword(word[0]), text.strip())
    source = source.replace("^", "**")
    try:
        if len(source) > _LONGEST:
            raise SyntaxError
        return _build(ast.parse(source, mode="eval").body, source, name, _LARGEST_POWER)
    except InputError:
        raise
    except (SyntaxError, ValueError):
        raise InputError(
            f"{name} = {shown(text)} is not a number such as 0.05, or a formula such as 2*beta/3 "
            f"of at most {_LONGEST} characters, with + - * /, sqrt and powers to {_LARGEST_POWER}."
        ) from None


def _build(node: ast.expr, source: str, name: str, power: Any) -> Any:
    """`power` is the largest exponent left, so that nested powers cannot run away."""
    import sympy

    def build(part: ast.expr, left: Any = power) -> Any:
        return _build(part, source, name, left)

    match node:
        case ast.Constant():
            number = parse_text(ast.get_source_segment(source, node) or "", name)
            return sympy.Rational(number.numerator, number.denominator)
        case ast.Name(word) if word != "sqrt":
            return sympy.Symbol(
                word[:-1] if keyword.iskeyword(word[:-1]) and word[-1] == "_" else word
            )
        case ast.Call(ast.Name("sqrt"), [argument], []):
            return sympy.sqrt(build(argument))
        case ast.BinOp(base, ast.Pow(), raised):
            exponent = build(raised)
            if exponent.is_Rational and abs(exponent) <= power and exponent.q <= _LARGEST_POWER:
                return build(base, power / max(abs(exponent), 1)) ** exponent
        case ast.BinOp(left, operation, right) if type(operation) in _OPERATORS:
            return _OPERATORS[type(operation)](build(left), build(right))
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](build(operand))
    raise SyntaxError
