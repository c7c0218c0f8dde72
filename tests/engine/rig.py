"""The engine on a virtual clock, fed in hours from the start of 2024."""

import numpy as np

from monitor.config.load import parse_config
from monitor.config.plant import build_plant
from monitor.engine.engine import Engine, WindowBounds
from monitor.engine.readings import Channel, Channels, Event, EventKind, Readings
from monitor.engine.state.registry import AssetRegistry
from monitor.store.checkpoints import Checkpoint
from tests.reference import START

SECOND, MINUTE, DAY = 1 / 3600, 1 / 60, 24.0
TEMP = "temp = { unit = '°C', nominal = 60, tolerance = 80, limit = 90 }"
LOAD = "load = {}"


def config(*contours, equipment="", top=""):
    listed = "\n".join(contours or [TEMP])
    return f"{top}\n[equipment.pump]\n{equipment}\n[equipment.pump.contours]\n{listed}\n"


def noise(size, deviation=0.5, seed=0):
    return np.random.default_rng(seed).normal(0, deviation, size)


def own_trend(row):
    """A row less what also rests on earlier lives and on sisters."""
    return {k: v for k, v in row.items() if k not in ("actual", "expected", "anomaly_score")}


class Rig:
    def __init__(self, text=None, window=1_000_000):
        self.text, self.bounds = text or config(), WindowBounds(window)
        self.engine = Engine(self._registry(), Channels(), bounds=self.bounds)
        self.changes, self.lives = [], []

    def readings(self, hours, values, contour="temp", asset="p"):
        hours = np.atleast_1d(hours).astype(float)
        number = self.engine.channels.number(Channel("pump", asset, contour))
        values = np.broadcast_to(values, len(hours)).astype(float)
        return Readings(np.full(len(hours), number), START + 3600 * hours, values)

    def feed(self, hours, values, contour="temp", asset="p"):
        self.engine.absorb(self.readings(hours, values, contour, asset))
        return self

    def event(self, hour, kind="maintenance", contour="", asset="p"):
        event = Event(START + 3600 * hour, asset, EventKind(kind), contour)
        outcomes = self.engine.record(event, event.time)
        self.lives += [outcome.life for outcome in outcomes if outcome.life]
        self.changes += [change for outcome in outcomes for change in outcome.changes]
        return outcomes

    def rows(self, hour):
        """Evaluate, and give the rows by asset and contour."""
        evaluations = list(self.engine.evaluate(START + 3600 * hour))
        self.changes += [change for each in evaluations for change in each.changes]
        return {
            (row["asset"], row.get("contour")): row for each in evaluations for row in each.rows()
        }

    def row(self, hour, contour="temp", asset="p"):
        return self.rows(hour)[asset, contour]

    def play(self, hours, every=1, **values):
        """Feed the readings as they come, evaluating after each `every` of them."""
        for start in range(0, len(hours), every):
            part = slice(start, start + every)
            for contour, column in values.items():
                self.feed(hours[part], np.broadcast_to(column, len(hours))[part], contour)
            self.rows(hours[part][-1])
        return self

    def story(self, *kinds):
        """What has happened to alarms of these kinds, as "limit raised"."""
        chosen = (change for change in self.changes if not kinds or change.key.kind in kinds)
        return [f"{change.key.kind} {change.change}" for change in chosen]

    def hour_of(self, told):
        return (self.changes[self.story().index(told)].time - START) / 3600

    def message(self, kind):
        return next(
            alarm.message for alarm in self.engine.alarms.standing() if alarm.key.kind == kind
        )

    def restart(self, text=None):
        """Through the bytes that the store would keep."""
        saved = [Checkpoint.of(block, 0) for block in self.engine.registry.blocks]
        self.text = text or self.text
        registry = self._registry()
        for each in saved:
            registry.restore(each.stored_block())
        self.engine = Engine(registry, self.engine.channels, self.engine.alarms, self.bounds)
        return self

    def _registry(self):
        return AssetRegistry(build_plant(parse_config(self.text)))
