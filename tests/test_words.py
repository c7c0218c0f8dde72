import pytest

from monitor.errors import InputError
from monitor.words import duration, in_hours, parse_duration, printable, rounded, suggestion


@pytest.mark.parametrize(("text", "seconds"), [("30d", 2592000), ("1h 30m", 5400), ("250ms", 0.25)])
def test_durations_are_read(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize("text", ["", "30", "-1h", "1 month", "d"])
def test_other_text_is_no_duration(text):
    with pytest.raises(InputError, match="not a duration"):
        parse_duration(text)


@pytest.mark.parametrize(
    ("seconds", "words"), [(1, "1 second"), (47.9 * 3600, "47 hours"), (3.99 * 86400, "3 days")]
)
def test_a_duration_in_words_never_promises_more(seconds, words):
    assert duration(seconds) == words


def test_control_characters_are_spelt_out():
    assert printable("°C\n\x1b[2J") == r"°C\n\x1b[2J"


def test_a_name_in_the_wrong_case_is_suggested():
    assert suggestion("PUMP-7", ["pump-1", "pump-7"]) == " Did you mean 'pump-7'?"


@pytest.mark.parametrize(
    ("number", "digits", "words"),
    [
        (26296.8, 3, "26,297"),
        (0.012345, 3, "0.0123"),
        (2.0, 3, "2"),
        (-0.0, 3, "0"),
        (99.96, 3, "100"),
        (-1234.56, 5, "-1,234.6"),
        (1.2e7, 7, "12,000,000"),
        (2.5e-7, 4, "0.00000025"),
        (3.4028e38, 2, "3.4 \N{MULTIPLICATION SIGN} 10^38"),
    ],
)
def test_a_number_is_written_as_a_person_would(number, digits, words):
    assert rounded(number, digits) == words


def test_less_than_an_hour_is_not_counted_in_hours():
    spans = [in_hours(hours) for hours in (1.16e-9, 0.51, 1.5, 8760)]
    assert spans == ["less than a minute", "30 minutes", "1.5 h", "8,760 h"]
