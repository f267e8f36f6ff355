import json

import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

from notchfem.base.lazy import Packed
from notchfem.io import units
from notchfem.io.output import json_text

VALUES = st.none() | st.floats(allow_nan=False, allow_infinity=False) | st.text(max_size=8)
RECORDS = st.lists(st.dictionaries(st.sampled_from("abc"), VALUES | st.lists(VALUES)), max_size=4)


@given(RECORDS)
def test_packed_records_stream_as_the_json_of_their_list(records):
    expected = json.dumps({"results": records, "more": {"a": [1]}}, indent=2) + "\n"
    assert json_text({"results": Packed(records).in_order(), "more": {"a": [1]}}) == expected


def test_the_units_that_skip_pint_agree_with_it():
    for sizes in units._SIZES:
        first, unit = next(iter(sizes.items()))
        for name, size in sizes.items():
            assert pint.Quantity(1, name).to(first).magnitude == pytest.approx(size / unit)
