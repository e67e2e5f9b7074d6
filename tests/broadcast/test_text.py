import pytest
from hypothesis import given
from hypothesis import strategies as st

from broadcast.channels.sms.text import international, parts, plain
from broadcast.channels.x.length import weighted_length
from broadcast.wording import shortened


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("a" * 160, 1),
        ("a" * 161, 2),
        ("a" * 306, 2),
        ("a" * 307, 3),
        ("€" * 81, 2),
        ("ā" * 70, 1),
        ("ā" * 135, 3),
    ],
)
def test_texts_are_counted_in_parts(text, count):
    assert parts(text) == count


def test_a_curly_quote_does_not_triple_a_text_and_other_scripts_are_left_alone():
    assert plain("“Jum’at” – Sūrau é") == '"Jum\'at" - Surau é'
    assert plain("Gå “が”") == "Gå “が”"


@pytest.mark.parametrize(
    ("phone", "number"),
    [
        *((given, "+447700900123") for given in ("07700 900123", "+44 (0)7700-900123", "00447700900123")),
        *((given, "+447700900123") for given in ("447700900123", "7700900123")),
        *((given, None) for given in ("", "ask at the shop", "12", "0770&to=1")),
    ],
)
def test_phone_numbers_become_international(phone, number):
    assert international(phone, 44) == number


def test_x_counts_links_and_wide_characters_in_its_own_way():
    assert weighted_length("a 津 https://town.example/" + "p" * 60) == 2 + 3 + 23
    assert weighted_length("see bmkg.go.id") == 4 + 23


@given(st.text(max_size=400), st.integers(10, 280))
def test_a_shortened_text_fits_and_keeps_its_start(text, limit):
    short = shortened(text, limit, weighted_length)
    assert weighted_length(short) <= limit
    assert short == text if weighted_length(text) <= limit else text.startswith(short[:-1])
