from datetime import date, timedelta

import pytest

# Every machine has 1, 4, 16 and 64 failures in its first four years. Only their ages differ.
FAILURES = (1, 4, 16, 64)
STARTS = {"old": 2020, "middle": 2021, "young": 2022}
HEAD = "year,asset,failures,hours\n"


def rows(*names, times=1):
    return "".join(
        f"{year},{name},{times * FAILURES[year - STARTS[name]]},8760\n"
        for name in names
        for year in range(STARTS[name], 2024)
    )


@pytest.fixture
def log(file):
    lines = ["time,asset,event"]
    for name, year in STARTS.items():
        start = date(2020, 1, 1) + timedelta(365 * (year - 2020))
        lines.append(f"{start},{name},maintenance")
        for age, count in enumerate(FAILURES[: 2024 - year]):
            days = (365 * (age + 1) - 5 * step for step in range(count))
            lines += [f"{start + timedelta(day)},{name},failure" for day in days]
    return file("\n".join(lines))


def test_an_old_machine_is_worse_by_the_calendar_and_no_worse_at_the_same_age(analyze, log):
    assert "more often than the rest: old" in analyze("rates", log)["conclusion"]
    result = analyze("rates", log, "--by-age", "--period", "1y")
    assert result["conclusion"].startswith("No asset is shown")
    assert [(row["assets"], row["rate"]) for row in result["ages"]] == [
        (3, 1),
        (3, 4),
        (2, 16),
        (1, 64),
    ]
    old = result["assets"][[row["asset"] for row in result["assets"]].index("old")]
    assert (old["failures"], old["compared_failures"]) == (85, 21)
    assert old["expected_failures"] == pytest.approx(21)
    assert old["commissioned"] == "2020-01-01T00:00:00Z"


def test_a_unit_is_compared_over_the_ages_that_its_fleet_has_reached(analyze, log):
    result = analyze("rates", log, "--asset", "old", "--by-age", "--period", "1y")
    rates = [(row["unit_rate"], row["fleet_rate"]) for row in result["periods"]]
    assert rates == [(1, 1), (4, 4), (16, 16)]
    assert (result["rate_ratio"], result["shapes"][0]["gap"]) == pytest.approx((1, 0))
    assert "taken as its commissioning" in result["notes"][-1]


def test_a_table_names_its_machines_and_each_starts_with_its_first_hours(analyze, file):
    path = file(HEAD + rows("old", "middle") + "2021,young,0,0\n" + rows("young", times=9))
    assert analyze("rates", path, "--by-age")["conclusion"].endswith("same ages: young.")
    result = analyze("rates", path, "--by-age", "--asset", "young")
    assert result["rate_ratio"] == pytest.approx(9)
    assert [row["commissioned"] for row in result["commissioning"]] == ["2022", "2020", "2021"]


def test_two_tables_line_up_by_their_first_periods(analyze, file):
    unit = file("year,failures,hours\n2022,2,100\n2023,8,100\n", "unit.csv")
    fleet = file("year,failures,hours\n2001,3,300\n2002,4,100\n2003,50,100\n", "fleet.csv")
    result = analyze("rates", unit, "--fleet", fleet, "--by-age")
    assert result["rate_ratio"] == pytest.approx(2)
    assert "commissioned together" in result["notes"][-1]


def test_a_named_unit_is_left_out_of_its_fleets_file(analyze, file):
    unit = file("year,failures,hours\n2022,9,8760\n2023,36,8760\n", "unit.csv")
    fleet = file(HEAD + rows("old") + rows("young", times=9), "fleet.csv")
    result = analyze("rates", unit, "--fleet", fleet, "--by-age", "--asset", "young")
    assert result["rate_ratio"] == pytest.approx(9)


def test_one_name_spelt_in_two_ways_is_pointed_out(analyze, file, caplog):
    analyze("rates", file(HEAD + rows("old").replace("old", "Old", 1)), "--by-age")
    assert "'Old', 'old' are taken as different machines" in caplog.text


def test_a_record_that_starts_with_a_failure_is_named(analyze, file):
    log = "time,asset,event\n2020-01-01,a,failure\n2020-01-01,b,maintenance\n2021-01-01,a,failure\n"
    assert "older than is assumed: a." in analyze("rates", file(log), "--by-age")["notes"][-1]


@pytest.mark.parametrize(
    "text",
    [
        "time,asset,event\n2020-01-01,a,failure\n",
        "time,asset,event\n2020-01-01,a,maintenance\n2020-01-01,b,maintenance\n",
        HEAD + "2020,a,0,0\n",
        HEAD + "2020,a,0,0\n2020,b,0,0\n",
    ],
)
def test_an_empty_record_gets_the_reason(analyze, file, text):
    assert "cannot be estimated" in analyze("rates", file(text), "--by-age")["conclusion"]


@pytest.mark.parametrize(
    ("text", "flags", "said"),
    [
        (HEAD + rows("old") + "2020,b,1,9\n2022,b,1,9\n", (), "a row with 0 hours"),
        (HEAD + rows("old", "young"), ("--asset", "yong"), "Did you mean 'young'?"),
        (HEAD + rows("old"), ("--fleet-includes-unit",), "name the unit with --asset"),
        ("time,asset,event\n2020-01-01,a,failure\n", ("--since", "2019-01-01"), "on one day"),
    ],
)
def test_what_cannot_be_lined_up_is_refused(cli, file, text, flags, said):
    outcome = cli("analyze", "rates", file(text), "--by-age", *flags)
    assert (outcome.code, outcome.out) == (2, "")
    assert said in outcome.err
