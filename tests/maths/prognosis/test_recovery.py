import numpy as np
import pytest

from benchmarks.calibration import bearing
from monitor.maths.prognosis.recovery import recovery
from monitor.maths.trace import Trace

HOURS = np.arange(3000.0)
WORN = 1 - HOURS / 1200


def as_it_grows(hours, margin, lengths, deviation=0.02):
    margin = margin + np.random.default_rng(0).normal(0, deviation, len(hours))
    return recovery(Trace.of([hours[:n] for n in lengths], [margin[:n] for n in lengths]))


def between(start, end):
    return (start <= HOURS) & (end > HOURS)


@pytest.mark.parametrize("deviation", [0, 0.02, 0.08])
def test_a_repair_is_still_found_as_its_buckets_merge(deviation):
    hours, lengths = np.arange(9000.0), np.arange(1100, 9000, 97)
    found = as_it_grows(hours, np.where(hours < 1000, 1 - hours / 1200, 1), lengths, deviation)
    assert (np.abs(found - 1000) < lengths / 25).all()


def test_no_worn_reading_stays_in_the_new_trend():
    trace = Trace.of([HOURS], [np.where(HOURS < 1000, WORN, 1)])
    kept = trace.keep(trace.usage >= recovery(trace)[:, None])
    assert kept.mean[kept.count > 0] == pytest.approx(1)


def test_the_latest_of_two_repairs_counts():
    found = as_it_grows(HOURS, 1 - HOURS % 1000 / 1200, [1900, 2900])
    assert found == pytest.approx([1000, 2000], abs=60)


@pytest.mark.parametrize("hours", [np.arange(40) / 60, np.arange(40) * 720.0])
def test_a_repair_among_single_readings_is_placed_exactly(hours):
    (found,) = as_it_grows(hours, 1 - np.arange(40) % 30 / 35, [40])
    assert hours[29] < found <= hours[30]


@pytest.mark.parametrize(
    "margin",
    [
        0.9 - 0.6 * between(1000, 1100),
        0.9 - 0.6 * np.maximum(1 - np.abs(HOURS - 1000) / 100, 0),
        1 - HOURS / 3500 + 0.6 * between(2400, 2424),
        np.where(HOURS % 168 > 120, 1, 1 - HOURS / 3500),
        np.where(HOURS % 24 > 14, 0.9, 0.4),
        0.6 + 0.3 * np.cos(HOURS / 300),
        np.where(HOURS < 1000, WORN, 1.45),
    ],
    ids=["dip", "slow dip", "a light day", "idle weekends", "shifts", "season", "stopped"],
)
def test_these_are_not_repairs(margin):
    assert np.isnan(as_it_grows(HOURS, margin, range(0, 3000, 13))).all()


def test_a_real_rig_that_stops_is_not_repaired(public_data):
    hours, margin = bearing(public_data)
    assert np.isnan(as_it_grows(hours, margin, range(600, len(hours) + 1), 0)).all()


def test_the_latest_cleaning_is_found_when_old_buckets_hide_whole_cycles():
    hours = np.arange(30_300.0)
    assert as_it_grows(hours, 1 - 0.6 * (hours % 500) / 500, [None]) == pytest.approx(
        [30_000], abs=20
    )


def test_three_good_readings_are_not_yet_a_repair():
    days = np.arange(40.0)
    assert np.isnan(as_it_grows(720 * days, 1 - days % 30 / 35, [33, 36])).tolist() == [True, False]


def test_a_wide_season_that_is_read_monthly_is_no_repair():
    hours = 730.0 * np.arange(60)
    margin = 0.65 + 0.3 * np.cos(2 * np.pi * hours / 8760)
    assert np.isnan(as_it_grows(hours, margin, range(60), 0.01)).all()
