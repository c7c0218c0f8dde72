from monitor.engine.alarms.model import AlarmKey, Kind, Observation, Presence, Severity
from monitor.outputs.influx.alarm_states import AlarmStateRows
from monitor.store.alarms import load_alarms
from monitor.store.database import Store
from monitor.words import DAY, HOUR
from tests.outputs.influx.plant import NOW
from tests.store.saving import save


def test_an_alarm_is_stated_at_each_change_and_hourly_until_it_ends(tmp_path):
    def said(results):
        return [(row["asset"], row["active"]) for row in results.rows()]

    def commit(changes):
        save(store, alarms, changes)
        return said(rows.changed(changes, NOW))

    with Store(tmp_path) as store:
        alarms, rows = load_alarms(store), AlarmStateRows(store)
        keys = [AlarmKey("pump", asset, "temp", Kind.LIMIT) for asset in "ab"]
        seen = [Observation(key, Presence.PRESENT, Severity.CRITICAL, "hot") for key in keys]
        assert commit(alarms.observe(seen, NOW)) == [("a", 1), ("b", 1)]
        assert commit(alarms.close(lambda key: key.asset == "b", "removed", NOW)) == [("b", 0)]

        later = NOW + 30 * DAY
        (row,) = rows.restated(later).rows()
        assert (row["time"], row["raised_ms"], row["message"]) == (later, 1000 * NOW, "hot")
        assert said(rows.restated(later + HOUR - 1)) == []
        assert said(rows.restated(later + HOUR)) == [("a", 1)]

        renamed = alarms.rename(lambda key: key._replace(asset="c"), later)
        assert commit(renamed) == [("c", 1), ("a", 0)]
