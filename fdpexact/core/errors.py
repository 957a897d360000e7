"""The errors and warnings that the package raises on purpose, and safe text for their messages."""

import re

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


class InputError(ValueError):
    """An argument or a file cannot be used. The message names it and says what is allowed."""


class LimitError(InputError):
    """A request is past a documented limit. The message says what to use instead."""


class UnprovedError(InputError):
    """No affordable precision proves the digits that were asked for."""


class InfeasibleLawError(InputError):
    """No joint law of that many null p-values has the given pair law."""


class UnsafeProcedureWarning(UserWarning):
    """The procedure asked for does not keep its error rate below alpha."""


def shown(value: object) -> str:
    """Quote a user's value in a message: short, and with control codes escaped."""
    try:
        text = repr(value) if isinstance(value, str | bytes) else str(value)
    except ValueError:  # Python refuses to print very long integers.
        return "(a very long number)"
    text = " ".join(text.split("\n"))
    return text if len(text) <= 60 else f"{text[:45]}...{text[-12:]}"


def printable(text: str) -> str:
    """Control codes written out as escapes, so that they cannot act. Tabs and newlines stay."""
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
