import json

import pytest

from monitor.config.load import parse_config
from monitor.event_words import kind_of
from monitor.files.events import read_events
from monitor.files.options import FileOptions
from monitor.ingest.events import read_event
from monitor.ingest.message import Message
from monitor.web.api.requests import EventRequest
from tests.servers.daemon import PUMPS

WORDS = {
    "maintenance": ["repair", "Repaired", "replaced", "service", "overhaul", "replacement", "PM"],
    "failure": ["breakdown", "failed", "fail", "corrective"],
    "sensor": ["Sensor replaced", "sensor_change", "recalibrated"],
    "new_normal": ["new normal"],
}


@pytest.mark.parametrize(("kind", "word"), [(k, w) for k, words in WORDS.items() for w in words])
def test_a_word_means_the_same_by_every_way_in(kind, word, tmp_path):
    (log := tmp_path / "log.csv").write_text(f"time,asset,event\n2024-01-01T00:00Z,P,{word}\n")
    message = Message("events", json.dumps({"asset": "P", "event": word}).encode(), retained=False)
    found = [
        kind_of(word),
        EventRequest(asset="P", event=word).event,
        read_event(message, parse_config(PUMPS), 0.0, 0.0).kind,
        read_events(log, FileOptions())[0].event,
    ]
    assert found == [kind] * 4


def test_a_repair_that_is_marked_as_a_breakdown_is_a_failure(tmp_path):
    rows = "time,asset,event,breakdown\n2024-01-01,P,repair,yes\n2024-02-01,P,repair,no\n"
    (log := tmp_path / "log.csv").write_text(rows)
    assert [row.event for row in read_events(log, FileOptions())] == ["failure", "maintenance"]
