from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dss.errors import InputError
from dss.files import values


@pytest.mark.parametrize(
    ("cell", "number"),
    [("1,5", 1.5), ("1.200,5", 1200.5), ("1,200.5", 1200.5), ("1 200", 1200), ("1\u00a0200", 1200),
     ("1.200.000", 1_200_000), ("0,125", 0.125), ("−3", -3), ("1.2E+03", 1200), ("350 orang", 350)],
)  # fmt: skip
def test_numbers_are_read_in_either_convention(cell, number):
    assert values.parse_number(cell) == number


@pytest.mark.parametrize(
    "cell", ["1.200", "12 or 13", "100-200", "1.2.3", "inf", "1e999", ".", "1_000", True]
)
def test_what_is_not_plainly_a_number_is_refused(cell):
    with pytest.raises(InputError):
        values.parse_number(cell)


@given(st.integers(-(10**9), 10**9), st.sampled_from(".,"))
def test_a_formatted_number_reads_back(hundredths, mark):
    text = f"{hundredths / 100:,.2f}"
    text = text.translate(str.maketrans(".,", ",.")) if mark == "," else text
    assert values.parse_number(text) == hundredths / 100


@pytest.mark.parametrize(
    "cell",
    ["-0,9525", "0°57'09\"S", "0° 57′ 9″ LS", "S 0 57 9", "-0:57:09", "0.9525 S", "0°57,15' S", "-0.9525°"],
)
def test_latitudes_are_read_in_degrees_minutes_and_seconds(cell):
    assert values.parse_coordinate(cell, "lat") == pytest.approx(-0.9525)


def test_a_longitude_in_the_latitude_column_is_called_swapped():
    with pytest.raises(InputError, match="swapped"):
        values.parse_coordinate("100°21' BT", "lat")


@pytest.mark.parametrize(
    "cell", ["2024-08-17", "17/08/2024", "08/17/2024", "17 Agustus 2024", "Aug 17, 2024", "17-Agu-24", 45521]
)
def test_dates_are_read_in_other_spellings(cell):
    assert values.parse_moment(cell).date() == datetime.fromisoformat("2024-08-17").date()


def test_a_date_that_reads_both_ways_needs_its_column_to_decide():
    with pytest.raises(InputError, match="either number"):
        values.parse_moment("01/02/2024")
    assert values.parse_moment("01/02/2024", values.day_comes_first(["01/02/2024", "25/02/2024"])).month == 2


def test_half_a_date_is_not_completed_by_guessing():
    with pytest.raises(InputError, match="not a date"):
        values.parse_moment("August 2024")
