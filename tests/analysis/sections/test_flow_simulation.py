import pytest

# 400 units, 20 h each a half-year, at 0.0004 a running hour and a twentieth of that while idle.
STEADY = "period,failures,hours,units\n" + "".join(
    f"{period},{failures},8000,400\n" for period, failures in enumerate([36, 40, 38, 38])
)
SIMULATE = ("--simulate", "--idle-ratio", 0.05)


def test_a_record_of_steady_use_points_to_the_simulation_which_reduces_it(analyze, file):
    assert "--simulate can reduce it" in analyze("flow", file(STEADY))["notes"][-1]
    result = analyze("flow", file(STEADY), *SIMULATE, "--use", 20)
    assert result["running_rate"] == pytest.approx(0.0004, rel=0.01)
    assert result["reduced_flow"] == pytest.approx(0.0004 + 0.00002 * 4330 / 50, rel=0.01)
    assert result["periods"][2]["reduced_flow"] == pytest.approx(result["reduced_flow"])
    assert "That rests on the idle ratio: 0.025 gives" in result["conclusion"]
    assert "runs of 8 h on average, and that 20% of failures" in " ".join(result["notes"])
    own = [row for row in result["simulation"] if row["running_rate"] == result["running_rate"]]
    assert [row["flow"] for row in own] == pytest.approx([38 / 8000, result["reduced_flow"]], 0.005)


def test_with_no_file_it_draws_the_grid(cli, tmp_path):
    grid = ("--use", 20, "--running-rate", 0.01, "--running-rate", 0.02)
    checks = ("--periodic-check", "180d", "--storage-check", "30d", "--storage-check", "5d")
    out = ("--format", "csv", "--table", "simulation", "--plot", tmp_path / "plot.svg")
    rows = cli("analyze", "flow", *SIMULATE, *grid, *checks, *out).rows()
    assert len(rows) == 2 * 2 * 2
    seldom, often = (rows[place] for place in (0, 4))
    assert (seldom["storage_check_hours"], often["storage_check_hours"]) == ("720.0", "120.0")
    assert float(often["at_storage_check"]) > float(seldom["at_storage_check"])
    assert float(seldom["flow"]) * float(seldom["reduction_factor"]) == pytest.approx(
        float(rows[1]["flow"])
    )
    assert "periodic 4,320 h, storage 120 h" in (tmp_path / "plot.svg").read_text()


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("period,failures,hours\n1,2,100\n2,3,100", "the number of units is not given"),
        ("period,failures,hours,units\n1,0,100,2\n2,0,100,2", "there are no failures"),
    ],
)
def test_a_record_that_cannot_be_simulated_says_why_and_is_not_sent_there(
    analyze, file, rows, said
):
    assert "--simulate" not in " ".join(analyze("flow", file(rows))["notes"])
    result = analyze("flow", file(rows), *SIMULATE)
    assert f"The simulated flow cannot be estimated: {said}" in result["conclusion"]


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("1,4,43800,10\n2,5,43800,10", "The record has no idle time"),
        ("1,12,200,10\n2,20,1000,10\n3,11,200,10\n4,19,1000,10", "itself gives an idle ratio"),
    ],
)
def test_it_says_what_the_record_shows_of_idle_time(analyze, file, rows, said):
    flags = ("--use", 50, "--running-rate", 0.01)
    result = analyze("flow", file(f"period,failures,hours,units\n{rows}\n"), *SIMULATE, *flags)
    assert said in " ".join([result["conclusion"], *result["notes"]])


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (("--simulate",), "needs --idle-ratio"),
        (("--idle-ratio", 0), "--idle-ratio needs --simulate"),
        ((*SIMULATE, "--nomogram", "own.csv"), "not both"),
        ((*SIMULATE, "--use", 5000), "cannot hold a use of 5000 h"),
        ((*SIMULATE, "--running-rate", 0), "a running rate must be above 0"),
        ((*SIMULATE, "--storage-check", "0d"), "the storage check must be above 0"),
        ((*SIMULATE, *(f"--periodic-check={days}d" for days in range(1, 30))), "limit is 1,000"),
    ],
)
def test_bad_flags_are_refused(cli, flags, said):
    outcome = cli("analyze", "flow", *flags)
    assert (outcome.code, outcome.out) == (2, "")
    assert said in outcome.err
