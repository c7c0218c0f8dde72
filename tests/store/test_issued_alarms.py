import math

from monitor.engine.alarms.model import AlarmKey, Kind, Observation, Presence
from monitor.engine.alarms.table import AlarmTable
from monitor.store.database import Store
from monitor.store.issued_alarms import follow_changes, issued_alarms

KEY = AlarmKey("pump", "A", "temp", Kind.FORECAST)


def test_each_raising_has_a_row_that_ends_under_whatever_name_it_has_by_then(tmp_path):
    table, renamed = AlarmTable(), KEY._replace(contour="heat")
    changes = table.observe([Observation(KEY, Presence.PRESENT)], 1)
    changes += table.observe([Observation(KEY, Presence.ABSENT)], 2)
    changes += table.observe([Observation(KEY, Presence.PRESENT)], 3)
    changes += table.rename(lambda _: renamed, 4)
    changes += table.close_asset("pump", "A", None, "failure recorded", 5)
    changes += table.observe([Observation(renamed, Presence.PRESENT)], 6)
    with Store(tmp_path) as store:
        follow_changes(store, changes)
        found = issued_alarms(store, "pump", 0, [Kind.FORECAST])
    assert [(a.key.contour, a.raised, a.cleared, a.closed) for a in found] == [
        ("temp", 1, 2, False),
        ("heat", 3, 5, True),
        ("heat", 6, math.inf, False),
    ]
