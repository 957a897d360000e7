"""A program that reads version 1's fields finds them, and they still prove the value."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import gammas

from fdpexact import CertificateError, check_certificate, worst_case

VERSION_1 = "format critical_values step gamma k n0 pair_table value law dual"
values = st.lists(
    st.sampled_from([Fraction(x, 10) for x in (0, 1, 2, 5, 9, 10, 12)]), min_size=1, max_size=4
)


@given(
    values,
    st.sampled_from(["down", "up"]),
    gammas,
    st.sampled_from([None, "mixture:1/3"]),
    st.data(),
)
def test_the_old_fields_are_a_certificate_of_version_1(values, step, gamma, pairs, data):
    sizes = st.integers(1, len(values))
    at = {"gamma": gamma, "pairs": pairs, "k": data.draw(sizes), "n0": data.draw(st.none() | sizes)}
    result = worst_case(sorted(values), step, **at)
    old = {name: result.certificate[name] for name in VERSION_1.split()} | {"version": 1}
    assert check_certificate(old) == check_certificate(result.certificate) == result.value


@pytest.mark.parametrize("change", [{"dual": ["0"] * 6}, {"pair_table": None}])
def test_the_old_fields_are_checked_too(change):
    certificate = worst_case(["0.1", "0.2"], "up", gamma=0, pairs="independent").certificate
    with pytest.raises(CertificateError, match="do not repeat"):
        check_certificate(certificate | change)
