import math
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fdpexact import Enclosure, InputError, LimitError, UnprovedError
from fdpexact.core.numbers import (
    decimal_text,
    exact_text,
    floor_equivalent,
    fraction_text,
    parse_text,
    read_number,
)
from fdpexact.core.search import last_safe_decimal


@pytest.mark.parametrize(
    ("given_value", "meant"),
    [
        (0.29, "29/100"),
        (0.123456789, "123456789/1000000000"),
        (1 / 3, "1/3"),
        (2 / 7, "2/7"),
        (0.3333333, "3333333/10000000"),
        (0.1 + 0.2, "0.30000000000000004"),
        (1e-300, "1e-300"),
        (np.float32(0.1), "1/10"),
        (np.float32(1 / 3), "1/3"),
        (np.int64(3), "3"),
        (Decimal("0.35"), "7/20"),
        (" 2 / 3 ", "2/3"),
        ("+.5E+1", "5"),
    ],
)
def test_parameters_mean_what_was_typed(given_value, meant):
    assert read_number(given_value, "x") == Fraction(meant)


@given(st.integers(1, 10**11), st.integers(0, 30))
def test_a_typed_decimal_survives_the_float(figures, places):
    assert read_number(float(f"{figures}e-{places}"), "x") == Fraction(figures, 10**places)


@given(st.integers(1, 1000), st.integers(1, 1000))
def test_a_typed_ratio_survives_the_float(top, bottom):
    assert read_number(top / bottom, "x") == Fraction(top, bottom)


@given(st.one_of(st.text(), st.text("0123456789.eE+-/_ ", max_size=8)))
def test_any_text_is_a_number_or_a_clear_error(text):
    try:
        value = parse_text(text, "x")
    except InputError as error:
        assert str(error).startswith("x ")
    else:
        assert value == Fraction("".join(text.split()))


@pytest.mark.parametrize("text", ["1e-999999999", "1e" + "9" * 5000, "1" * 1_000_001])
def test_absurd_numbers_are_refused_at_once(text):
    with pytest.raises(LimitError):
        parse_text(text, "gamma")


@given(st.fractions(0, 1).filter(lambda x: x < 1), st.integers(1, 60))
def test_floor_equivalent(gamma, n):
    simple = floor_equivalent(gamma, n)
    assert simple.denominator <= n
    assert all(math.floor(gamma * j) == math.floor(simple * j) for j in range(n + 1))


@given(st.fractions().filter(bool), st.integers(1, 25))
def test_decimal_text_rounds_as_asked(value, digits):
    down, nearest, up = (
        Fraction(decimal_text(value, digits, r)) for r in ("down", "nearest", "up")
    )
    assert down <= value <= up and up - down <= abs(value) / 10 ** (digits - 1)
    assert abs(nearest - value) == min(value - down, up - value)
    assert Fraction(exact_text(value)) == value


def test_text_of_any_length():
    value = Fraction(10**9000 + 1, 3**9001)
    assert parse_text(fraction_text(value), "x") == value


@pytest.mark.parametrize("guess", [Fraction(1), Fraction(1, 10**30), Fraction(3, 10)])
@pytest.mark.parametrize(
    ("bound", "expected"),
    [
        (lambda x: x * x, "0.31622"),
        (lambda x: 2 * x, "0.05"),
        (lambda x: x / 100, "1"),
        (lambda x: Fraction(x >= Fraction(1, 10)), "0.099999"),
    ],
)
def test_the_decimal_search(guess, bound, expected):
    alpha = Fraction(1, 10)
    assert last_safe_decimal(lambda x: (bound(x) <= alpha, bound(x)), alpha, guess, 5) == Fraction(
        expected
    )


def test_enclosures_compare_only_when_sure():
    enclosure = Enclosure(Fraction(1, 4), Fraction(1, 2))
    assert enclosure <= 0.5 and enclosure > 0.2 and not enclosure < 0.25
    assert mpmath.mpf(enclosure) == 0.375 == float(enclosure)
    with pytest.raises(UnprovedError):
        _ = enclosure < 0.3
