"""A contour is fitted anew when there is news, whenever it is evaluated."""

import pickle
from functools import partial
from itertools import pairwise

import numpy as np
import pytest

from monitor.engine.evaluate import behaviour, costly_fits
from monitor.engine.evaluate.memo import Memo, fingerprints
from monitor.engine.update.samples import Recent
from tests.engine.rig import DAY, MINUTE, Rig, noise

# Periods and the oldest buckets are then a day long, and both close at each midnight.
HOURS = np.arange(0, 66 * DAY, 10 * MINUTE)
NOON = int(np.searchsorted(HOURS, 64.5 * DAY))
CALM = 60 + noise(len(HOURS))
# A fine bucket is then a 64th of a day, and one closes at noon.
EACH_MINUTE = np.arange(0, 41 * DAY, MINUTE) + MINUTE / 2
NOON_MINUTE = int(np.searchsorted(EACH_MINUTE, 40.5 * DAY))


def calm_until_noon():
    rig = Rig(window=0).feed(HOURS[:NOON], CALM[:NOON])
    rig.rows(HOURS[NOON - 1])
    return rig


@pytest.fixture
def fits(monkeypatch):
    """The names of the costly fits, as they are made."""
    made = []

    def counted(work, *args):
        made.append(work.__name__)
        return work(*args)

    monkeypatch.setattr(costly_fits, "forecast", partial(counted, costly_fits.forecast))
    monkeypatch.setattr(behaviour, "compare", partial(counted, behaviour.compare))
    return made


def keep_nothing(monkeypatch):
    monkeypatch.setattr(costly_fits, "is_uneventful", lambda *_: False)
    monkeypatch.setattr(behaviour, "SHORTEST", 0)


def worn_until_noon(pace):
    return Rig(window=0).feed(EACH_MINUTE[:NOON_MINUTE], worn(pace)[:NOON_MINUTE])


def worn(pace):
    return 60 + pace * EACH_MINUTE / DAY + noise(len(EACH_MINUTE))


def test_a_calm_contour_is_fitted_again_when_its_bucket_and_period_close(fits):
    rig, soon = calm_until_noon(), slice(NOON, NOON + 5)
    fits.clear()
    rig.play(HOURS[soon], temp=CALM[soon])
    assert fits == []
    assert rig.row(HOURS[soon][-1])["value"] == CALM[soon][-1]
    rig.feed(HOURS[soon.stop :], CALM[soon.stop :]).feed(66 * DAY + 1, 60).rows(66 * DAY + 1)
    assert fits == ["forecast", "compare"]


def test_a_wearing_contour_is_fitted_again_when_a_fine_bucket_closes(fits, monkeypatch):
    rig, hour = worn_until_noon(0.3), slice(NOON_MINUTE, NOON_MINUTE + 60)
    rig.play(EACH_MINUTE[hour], temp=worn(0.3)[hour])
    assert fits.count("forecast") == 1 + 3  # of the wide buckets, and at 0, 22 and 45 minutes
    kept = rig.row(now := EACH_MINUTE[hour][-1])
    assert kept["state"] == "decaying"
    at_once = worn_until_noon(0.3).feed(EACH_MINUTE[hour], worn(0.3)[hour])
    assert kept == pytest.approx(at_once.row(now))
    keep_nothing(monkeypatch)
    fresh = at_once.restart().row(now)
    for name in ("ttf_lower", "ttf", "time_to_tolerance", "bootstrap_lower"):
        assert kept[name] == pytest.approx(fresh[name], rel=0.01)


@pytest.mark.parametrize(("pace", "rise", "later"), [(0.3, 6, 0), (0.3, 0, DAY), (0.74, 0, 0)])
def test_a_leap_a_pause_or_a_near_end_has_a_wearing_contour_fitted_at_once(
    monkeypatch, pace, rise, later
):
    def row():
        new = slice(NOON_MINUTE, NOON_MINUTE + 3)
        rig = worn_until_noon(pace).feed(EACH_MINUTE[new] + later, worn(pace)[new] + rise)
        return {k: v for k, v in rig.row(EACH_MINUTE[new][-1] + later).items() if "ttf" in k}

    seen = row()
    keep_nothing(monkeypatch)
    assert seen == row()


def test_results_depend_on_no_batch_evaluation_or_restart():
    def feed(rig, part):
        for number, asset in enumerate("pqr"):
            values = 60 + noise(len(HOURS), seed=number) + (number == 1) * HOURS / 150
            rig.feed(HOURS[part], values[part], asset=asset)
        return rig.rows(HOURS[part][-1])

    rig, rng = Rig(window=0), np.random.default_rng(0)
    cuts = [0, *np.sort(rng.choice(range(NOON, len(HOURS)), 6, replace=False))]
    for number, (start, end) in enumerate(pairwise(cuts)):
        rows = feed(rig.restart() if number == 3 else rig, slice(start, end))
        if number % 2:
            for key, row in feed(Rig(), slice(end)).items():
                assert rows[key] == pytest.approx(row)


def test_a_late_reading_or_an_event_reaches_the_fits_that_were_kept():
    def changed(rig):
        rig.feed(63 * DAY + np.arange(0.01, 20), 61).event(30 * DAY, "new_normal")
        return rig.row(HOURS[NOON])

    unseen = Rig(window=0).feed(HOURS[:NOON], CALM[:NOON])
    unseen.engine.settle()
    assert changed(calm_until_noon()) == pytest.approx(changed(unseen))


@pytest.mark.parametrize(("rise", "readings"), [(12, 2), (1.5, 48)])
def test_a_change_is_seen_as_soon_as_if_the_contour_had_never_been_calm(
    monkeypatch, rise, readings
):
    def row():
        new = slice(NOON, NOON + readings)
        return calm_until_noon().feed(HOURS[new], CALM[new] + rise).row(HOURS[new][-1])

    seen = row()
    monkeypatch.setattr(costly_fits, "_CALM", 0)
    monkeypatch.setattr(behaviour, "SHORTEST", 0)
    assert seen == pytest.approx(row())


def test_a_sudden_rise_is_forecast_within_its_first_hour():
    new = slice(NOON, NOON + 6)
    row = calm_until_noon().feed(HOURS[new], CALM[new] + 2.5 * np.arange(1, 7)).row(HOURS[new][-1])
    assert row["state"] == "decaying"
    assert row["ttf_lower"] < 1 < row["ttf_upper"]  # at this pace the limit is an hour away


def test_an_anomaly_does_not_wait_for_its_last_period_to_close():
    values = CALM[:NOON] + 3 * (HOURS[:NOON] >= 62 * DAY)
    rig = Rig().feed(HOURS[:NOON], values)
    assert rig.row(HOURS[NOON])["anomaly_score"] > 1


def test_a_memo_works_out_each_key_once_and_keeps_the_latest():
    memo, asked = Memo(), []

    def recall(*keys):
        keys = np.array(keys, np.uint64)

        def work_out(places):
            asked.append(keys[places].tolist())
            return Recent(*np.tile(np.repeat(keys[places], 2), (2, 1)))

        return memo.recall(keys, work_out, 2).time[::2].tolist()

    for keys in ([7, 3, 7], [3, 9, 5], [5, 3], [7, 9]):
        assert recall(*keys) == keys
    assert asked == [[7, 3], [9, 5], [7]]
    assert len(pickle.dumps(memo)) == len(pickle.dumps(Memo()))


def test_a_fingerprint_tells_apart_all_but_rounding():
    rows = np.array([[1.1, 2, -np.inf], [1.1 + 2e-16, 2, -np.inf], [2, 1.1, -np.inf]])
    rows = np.vstack([rows, [1.1, 2.000001, -np.inf], [1.1, 2, np.nan], [1.1, 2, np.inf]])
    found = fingerprints(len(rows), rows)
    assert found[0] == found[1]
    assert len(set(found.tolist())) == len(rows) - 1
