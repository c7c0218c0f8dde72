import pytest

from monitor.web.pages.phrases import chance, lasting, number, percent, time_left


@pytest.mark.parametrize(
    ("state", "lower", "likely", "words"),
    [
        ("decaying", 95.9, 130, ("At least 3 days", "likely 5 days")),
        ("decaying", 0, None, ("May fail any time", "")),
        ("decaying", 1e7, None, ("At least 100 years+", "")),
        ("decaying", None, None, ("Unknown", "")),
        ("stable", 72, None, ("No decay seen", "at least 3 days")),
        ("stable", 0.1, None, ("No decay seen", "")),
        ("stale", 900, 1000, ("Unknown", "")),
        ("at_limit", 0, 0, ("None left", "")),
    ],
)
def test_time_left(state, lower, likely, words):
    assert time_left({"state": state, "ttf_lower": lower, "ttf": likely}) == words


def test_a_short_history_gives_no_chance_of_lasting():
    young = {"state": "stable", "overall_reliability": 0.12}
    assert lasting(young, None)[0] == "No figure yet"
    assert lasting(young, 0.9)[0] == "90.0%"
    assert lasting(young | {"state": "decaying"}, 0.9)[0] == "12.0%"


def test_figures_never_promise_more_than_they_hold():
    assert [percent(share, 1) for share in (0.99999, 1.0, 0.57)] == ["99.9%", "100.0%", "57.0%"]
    assert [chance(share) for share in (0.0, 0.25, 0.999)] == ["under 1%", "25%", "over 99%"]
    assert [number(figure) for figure in (82.449, 12345.6, 0)] == ["82.45", "12,346", "0"]
