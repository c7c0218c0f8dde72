import pickle
import shutil
from dataclasses import replace

import numpy as np
import pytest

from monitor.daemon import fleet_evidence, relearning, soundness
from monitor.engine.readings import Event, EventKind
from monitor.errors import MonitorError
from monitor.store.alarms import journal
from monitor.store.backup import back_up, restore
from monitor.store.events import add_events
from monitor.store.history import import_events
from monitor.store.model_file import save_model
from monitor.words import HOUR
from tests.daemon.bench import Bench, VirtualClock, hourly, steady
from tests.servers.daemon import PUMPS

CONFIG = PUMPS.replace('every = "300ms"', 'horizon = "3d"') + "[equipment.pump.contours.spare]\n"
RENAMED = (
    CONFIG.replace("pump", "blower")
    .replace("bearing_temp]", 'temp]\nformerly = "bearing_temp"')
    .replace("topic", 'formerly = "pump"\ntopic')
)


def in_this_process(work, task, _timeout):
    yield
    return work(pickle.loads(pickle.dumps(task)))


@pytest.fixture(autouse=True)
def no_child(monkeypatch):
    """It would spend seconds on its imports. One test undoes this."""
    monkeypatch.setattr(relearning, "call_in_child", in_this_process)


@pytest.fixture
def bench(tmp_path):
    with Bench(tmp_path, CONFIG, VirtualClock()) as bench:
        yield bench


@pytest.fixture(scope="module")
def worn_store(tmp_path_factory):
    """Eight pumps have failed, one wears and one is healthy. The daemon has learned from them."""
    with (
        pytest.MonkeyPatch.context() as patch,
        Bench(tmp_path_factory.mktemp("worn"), CONFIG, VirtualClock()) as bench,
    ):
        patch.setattr(relearning, "call_in_child", in_this_process)
        for number in range(8):
            wear(bench, f"old-{number}", 200 + 25 * number)
            record(bench, f"old-{number}")
        wear(bench, "wearing", 310, share=0.85)
        run(bench, 100, "healthy")
        bench.run_jobs()
        bench.relearn()
    return bench.folder / "state"


@pytest.fixture
def worn(worn_store, tmp_path):
    shutil.copytree(worn_store, tmp_path / "state")
    with Bench(tmp_path, CONFIG, VirtualClock()) as bench:
        yield bench


def run(bench, hours, *assets):
    """Healthy running that ends now."""
    for asset in assets:
        bench.feed(asset, hourly(hours + 1, bench.clock()), steady(hours + 1))


def wear(bench, asset, life, share=1.0):
    age = np.arange(int(share * life))
    bench.feed(asset, hourly(len(age), bench.clock()), steady(len(age)) + 30 * (age / life) ** 3)


def record(bench, asset, kind=EventKind.FAILURE):
    add_events(bench.store, [Event(bench.clock(), asset, kind)])


def learned(bench, equipment="pump"):
    return bench.runtime.service.engine.registry.setups[equipment].learned


def bounds(bench):
    return {asset: bench.evaluate()[asset]["ttf_lower"] for asset in ("healthy", "wearing")}


def jeffreys(failures, hours):
    """The 95% bound at a constant rate."""
    return hours * (0.95 ** (-1 / (failures + 0.5)) - 1)


def test_sisters_hours_lengthen_a_young_pumps_bound_with_no_failure_yet(bench, monkeypatch, caplog):
    caplog.set_level("INFO")
    monkeypatch.undo()
    run(bench, 300, "A", "B", "C")
    run(bench, 100, "young")
    alone = bench.evaluate()["young"]["ttf_lower"]
    (model,) = bench.relearn()
    assert model["source"] == "learned"
    assert "0 failures in 1,000 calendar hours" in model["reason"]
    assert "needs 5 assets that have failed" in model["refusal"]
    assert model["reason"] in caplog.text
    assert "0 failures in 1,000 calendar hours" in bench.get("/health").text
    assert alone == pytest.approx(jeffreys(0, 100), rel=0.05)
    assert 3 * alone < bench.evaluate()["young"]["ttf_lower"] <= jeffreys(0, 1000) * 1.01


def test_it_relearns_when_hours_have_grown_or_a_life_has_ended_and_not_otherwise(bench):
    def after(hours):
        bench.clock.advance(hours * HOUR)
        run(bench, hours, "A", "B")
        bench.relearn()
        law = learned(bench) and learned(bench).onset
        return law and (law.failures, round(law.lengths.sum()))

    assert [after(10), after(490), after(45), after(10)] == [None, (0, 1000), (0, 1000), (0, 1110)]
    record(bench, "A")
    assert after(1) == (1, 1112)
    bench.crash()
    assert after(5) == (1, 1112)


def test_failures_that_have_no_readings_count(bench):
    run(bench, 100, "A")
    times = bench.clock() - HOUR * np.array([3000, 2000, 1000])
    import_events(bench.store, [("pump", Event(t, "gone", EventKind.FAILURE)) for t in times])
    assert "2 failures in 2,100 calendar hours" in bench.relearn()[0]["reason"]


def test_a_sample_of_the_lives_leaves_the_hours_and_failures_whole(bench, monkeypatch):
    assets = [f"P-{number}" for number in range(30)]
    run(bench, 100, *assets)
    for number, asset in enumerate(assets[:10]):
        record(bench, asset, EventKind.FAILURE if number >= 7 else EventKind.MAINTENANCE)
    bench.relearn()
    bench.clock.advance(50 * HOUR)
    run(bench, 49, *assets)
    seen, learn = [], soundness.learn_fleet
    monkeypatch.setattr(fleet_evidence, "MOST_TRACES", 16)
    monkeypatch.setattr(soundness, "learn_fleet", lambda *a: seen.extend(a[1]) or learn(*a))
    bench.relearn()
    assert (len(seen), sum(life.event.kind == "failure" for life in seen)) == (8, 3)
    law = learned(bench).onset
    assert (len(law.lengths), law.failures) == (40, 3)
    assert law.lengths.sum() == pytest.approx(30 * 150, rel=0.01)


def test_wear_is_learned_from_closed_lives(worn):
    (model,) = worn.api("models")
    assert "wear of bearing_temp, from 8 failed" in model["reason"]
    row = worn.evaluate()["wearing"]
    assert "the fleet's earlier lives" in row["reason"]
    assert row["ttf_lower"] < 48 < row["ttf_upper"]


def test_adopting_changes_no_trend_and_no_alarm(worn):
    def state():
        counts, ((block, _),) = worn.counts(), worn.runtime.service.engine.registry.everything()
        trace = block.extract(np.arange(len(block.assets))).finished().contours.trend.trace
        return counts, trace.mean.tolist(), journal(worn.store)

    record(worn, "healthy", EventKind.MAINTENANCE)
    worn.run_jobs()
    before, model = state(), learned(worn)
    worn.relearn()
    assert learned(worn) is not model
    assert any(change.key.kind == "forecast" for change in before[2])
    assert state() == before


def test_readings_and_evaluations_go_on_while_it_learns(worn):
    record(worn, "wearing")
    worn.runtime.events.take_events()
    job = next(job for job in worn.runtime.jobs if job.name == "relearning")
    count = worn.counts()["healthy"]
    for pauses, _ in enumerate(job.steps(), 1):
        assert not worn.runtime.service.lock._is_owned()
        worn.clock.advance(1)
        worn.feed("healthy", [worn.clock()], [60])
        assert worn.counts()["healthy"] == count + pauses
    assert (pauses >= 3, learned(worn).onset.failures) == (True, 9)


def test_unsound_wear_is_refused_and_the_earlier_one_stays(worn, caplog):
    """New lives end with no wear to show for it, and the test is made to allow no miss."""
    weights = learned(worn).fleet.weights
    for number in range(8):
        run(worn, 60 + 40 * number, f"sudden-{number}")
        record(worn, f"sudden-{number}")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(soundness, "SIGNIFICANCE", 1.0)
        patch.setattr(soundness, "onset_objection", lambda *_: "")
        (model,) = worn.relearn()
    assert "a new forecast from wear was refused: on " in model["refusal"]
    assert model["refusal"] in caplog.text
    assert ("16 failures" in model["reason"], "from 8 failed" in model["reason"]) == (True, True)
    worn.crash()
    assert worn.api("models") == [model]
    assert learned(worn).fleet.weights.tolist() == weights.tolist()


def test_an_unsound_failure_rate_leaves_each_asset_to_itself(bench):
    run(bench, 500, *(f"P-{number}" for number in range(16)))
    alone = bench.evaluate()["P-0"]["ttf_lower"]
    assert bench.relearn()[0]["source"] == "learned"
    bench.clock.advance(HOUR)
    alone_later = alone - 1
    for number in range(4):
        run(bench, 5, f"early-{number}")
        record(bench, f"early-{number}")
    (model,) = bench.relearn()
    assert (model["source"], "failure rate was refused" in model["refusal"]) == ("none", True)
    assert bench.evaluate()["P-0"]["ttf_lower"] == pytest.approx(alone_later, abs=1)


def test_a_model_survives_a_backup(worn, tmp_path):
    before = worn.api("models"), bounds(worn)
    back_up(tmp_path / "state", tmp_path / "backup.db")
    restore(tmp_path / "other" / "state", tmp_path / "backup.db")
    with Bench(tmp_path / "other", CONFIG, VirtualClock()) as other:
        assert (other.api("models"), bounds(other)) == before


def test_a_model_follows_renames_and_then_needs_no_formerly(worn):
    before = bounds(worn)
    worn.restart(RENAMED)
    worn.restart("\n".join(line for line in RENAMED.splitlines() if "formerly" not in line))
    assert (learned(worn, "blower").fleet.contours, bounds(worn)) == (("temp",), before)


@pytest.mark.parametrize(
    ("old", "new", "why"),
    [
        ("limit = 90", "limit = 95", None),
        ("spare]\n", "spare]\nscale = 2", None),
        ("limit = 90", "limit = 90\noffset = 1", "the scale or offset of bearing_temp has changed"),
        ("bearing_temp", "other", "bearing_temp has left the config"),
        ("topic", 'counter = "spare"\ntopic', "the counter has changed"),
        (
            "topic",
            'running = {contour = "spare", above = 1}\ntopic',
            "the running time has changed",
        ),
    ],
)
def test_a_model_is_dropped_when_the_config_takes_its_meaning(worn, cli, old, new, why):
    (worn.folder / "config.toml").write_text(CONFIG.replace(old, new), encoding="utf-8")
    rows = cli("check", "-c", worn.folder / "config.toml", "--format", "json").json()
    (foreseen,) = (row["detail"] for row in rows if row["part"] == "model")
    worn.restart(CONFIG.replace(old, new))
    if why is None:
        assert (worn.runtime.warnings, "is in use. It tells" in foreseen) == ([], True)
        assert learned(worn).fleet
        return
    assert (learned(worn), why in foreseen, why in worn.runtime.warnings[0]) == (None, True, True)
    assert "dropped" not in worn.relearn()[0]["refusal"]
    assert learned(worn).fleet is None


def test_a_damaged_model_is_dropped_and_learned_again(worn):
    with worn.store.transaction() as db:
        db.execute("UPDATE models SET model = substr(model, 1, 100)")
    worn.crash()
    assert "cannot be read" in worn.api("models")[0]["refusal"]
    assert "from 8 failed" in worn.relearn()[0]["reason"]


def test_a_file_that_the_user_names_stays_in_charge(worn):
    own = worn.api("models")
    save_model(worn.folder / "mine.model", {"pump": replace(learned(worn), fleet=None)})
    worn.restart(CONFIG.replace("horizon", 'model = "mine.model"\nhorizon'))
    record(worn, "wearing")
    (model,) = worn.relearn()
    assert (model["source"], "mine.model" in model["reason"]) == ("file", True)
    assert (learned(worn).fleet, learned(worn).onset.failures) == (None, 8)
    worn.restart(CONFIG)
    assert worn.api("models") == own


def test_a_crash_is_reported_harms_nothing_and_is_tried_again_in_an_hour(worn, caplog):
    record(worn, "old-0", EventKind.MAINTENANCE)
    before, model, tries = bounds(worn), learned(worn), []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(soundness, "learn_fleet", lambda *_: tries.append(1) or 1 / 0)
        for _ in range(2):
            with pytest.raises(MonitorError, match="pump: ZeroDivisionError"):
                worn.relearn()
    assert (tries, learned(worn) is model, bounds(worn)) == ([1], True, before)
    assert "learning failed" in caplog.text
    assert "ZeroDivisionError" in worn.api("models")[0]["refusal"]
    worn.clock.advance(HOUR)
    assert (worn.relearn()[0]["refusal"], learned(worn) is model) == (None, False)
