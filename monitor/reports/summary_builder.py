"""Builds the summary of a period, for a route's message, the API and `monitor report`."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, datetime

from monitor.config.settings import Config
from monitor.engine.alarms.groups import TO_ACKNOWLEDGE, AlarmGroup, grouped
from monitor.engine.alarms.messages import sensor_fault
from monitor.engine.alarms.model import Alarm, AlarmState, Change, Kind, Severity
from monitor.engine.evaluate.fields import STATES
from monitor.engine.maintenance.schedule import Work
from monitor.engine.plant import Plant
from monitor.engine.summary.model import Summary, SummaryEntry, SummaryList, short_time
from monitor.engine.summary.urgency import alarms_by_urgency
from monitor.engine.summary.worsening import WEAR, markedly_nearer, worse_state
from monitor.store.alarms import changed_alarms
from monitor.store.database import Store
from monitor.store.series import SeriesLog
from monitor.store.uptime import last_running, outages
from monitor.words import DAY, MINUTE, day_in, duration

_MOST_ENTRIES = 500  # of each list
_BY_THE_HOUR = 7 * DAY  # further ahead, a date has no time
_NOT_OF_WEAR = (Kind.SENSOR, Kind.SYSTEM, Kind.RECOVERY, Kind.ALL)
_NOT_ANSWERED = (*TO_ACKNOWLEDGE, AlarmState.SUPPRESSED)  # a stop does that, and no person

Name = tuple[str, str]  # equipment, asset


class SummaryBuilder:
    """The plant at one moment, from which any number of summaries can be made."""

    def __init__(
        self,
        config: Config,
        plant: Plant,
        store: Store,
        works: Sequence[Work],
        alarms: Iterable[Alarm],
        now: float,
        *,
        running: bool = True,
    ) -> None:
        """`works` is the whole schedule. `running` is whether a daemon is."""
        self._plant, self._store, self._works, self._now = plant, store, works, now
        self._alarms, self._running = alarms_by_urgency(alarms), running
        self._series_age = config.store.series_age
        self._series = SeriesLog(store, self._series_age, config.store.series_size)

    def summary(
        self, since: float, covers: Callable[[str, str], bool] = lambda _equipment, _asset: True
    ) -> Summary:
        """Of the assets that it `covers`. The monitor's own trouble concerns them all."""
        works = [work for work in self._works if covers(work.equipment, work.asset)]
        alarms = [a for a in self._alarms if a.key.kind is not Kind.SYSTEM and covers(*a.key[:2])]
        due = [work for work in works if self._is_near(work)]
        sensors = [alarm for alarm in alarms if _is_faulty_sensor(alarm)]
        others = grouped(alarm for alarm in alarms if not _is_faulty_sensor(alarm))
        unanswered = [group for group in others if group.state in TO_ACKNOWLEDGE]
        states = Counter(work.state for work in works)

        return Summary(
            time=_moment(self._now),
            since=_moment(since),
            trouble=_first(self._trouble(since, watching=bool(works))),
            worse=_first(self._worse(works, alarms, since)),
            due=_first(map(self._due, due)),
            sensors=_first(map(_sensor, sensors)),
            unanswered=_first(map(self._unanswered, unanswered)),
            states={state: states[state] for state in reversed(STATES) if states[state]},
            due_later=sum(work.due is not None for work in works) - len(due),
            undated=sum(work.unknown for work in works),
            answered=sum(g.gravest.present for g in others if g.state not in _NOT_ANSWERED),
        )

    def _trouble(self, since: float, *, watching: bool) -> Iterator[SummaryEntry]:
        def entry(text: str, part: str = "", severity: Severity | None = None) -> SummaryEntry:
            return SummaryEntry("", "", part, text, severity=severity)

        store, now = self._store, self._now
        if not self._running:
            last = last_running(store, now)
            yield entry(
                "No daemon is running" + (f": it last ran {self._at(last)}" if last else "")
            )
        failing = {a.key: a for a in self._alarms if a.key.kind is Kind.SYSTEM and a.present}
        for key, alarm in failing.items():
            yield entry(
                alarm.message.split(f", {key.contour}: ", 1)[-1], key.contour, alarm.severity
            )
        if not watching:
            yield entry("There is no asset to tell of: none has been heard, or none fits the route")
        for began, ended in reversed(outages(store, since, now)):
            yield entry(f"It was down for {duration(ended - began)}, until {self._at(ended)}")
        for key, time in changed_alarms(store, Change.CLEARED, since, now).items():
            if key.kind is Kind.SYSTEM and key not in failing:
                yield entry(f"had trouble until {self._at(time)}", key.contour)
        if now - since > self._series_age:
            kept = duration(self._series_age)
            yield entry(f"It keeps results for only {kept}, so all decay is listed as new")

    def _worse(
        self, works: Sequence[Work], alarms: Sequence[Alarm], since: float
    ) -> Iterator[SummaryEntry]:
        """An entry for each asset: by the severity of its new alarms, and then as scheduled."""
        worn, new = self._more_worn(works, since), self._new_alarms(alarms, since)
        scheduled = {(work.equipment, work.asset): work for work in works}
        places = {name: place for place, name in enumerate(scheduled)}

        def urgency(name: Name) -> tuple[int, float, Name]:
            rank = new[name][0].severity.rank if name in new else Severity.ADVISORY.rank
            return -rank, places.get(name, math.inf), name

        for name in sorted(worn.keys() | new.keys(), key=urgency):
            if name not in new:
                work = scheduled[name]
                yield SummaryEntry(*name, work.contour or "", worn[name], work.reason)
                continue
            gravest, *others = new[name]
            news = f"{'new' if (gravest.raised or 0) > since else 'escalated'} {_kind(gravest)}"
            more = f", and {len(others):,} more" if others else ""
            contour = gravest.key.contour
            if name in worn and scheduled[name].contour != contour and contour:
                news, contour = f"{news} on {contour}", ""
            text = "; ".join(filter(None, [worn.get(name), news + more]))
            yield SummaryEntry(*name, contour, text, gravest.message, gravest.severity)

    def _more_worn(self, works: Sequence[Work], since: float) -> dict[Name, str]:
        dated = {(work.equipment, work.asset): work for work in works if work.due}
        hidden = [name for name, work in dated.items() if work.state not in WEAR]
        last_seen = self._series.latest_in(WEAR, hidden, self._now)
        before = self._series.latest_in(WEAR, dated, since)
        news = {}
        for name, work in dated.items():
            state = last_seen[name]["state"] if name in last_seen else work.state
            news[name] = worse_state(state, before.get(name))
            if not news[name] and self._is_near(work):
                news[name] = markedly_nearer(work, before.get(name), self._now)
        return {name: words for name, words in news.items() if words}

    def _new_alarms(self, alarms: Sequence[Alarm], since: float) -> dict[Name, list[Alarm]]:
        """The gravest alarm of each problem that arose or escalated, and still stands."""
        escalated = changed_alarms(self._store, Change.ESCALATED, since, self._now)
        new = (
            alarm
            for alarm in alarms
            if alarm.present and not alarm.set_aside and alarm.key.kind not in _NOT_OF_WEAR
            if (alarm.raised or 0) > since or alarm.key in escalated
        )
        by_asset = defaultdict(list)
        for alarm in sorted((g.gravest for g in grouped(new)), key=lambda a: -a.severity.rank):
            by_asset[alarm.key.equipment, alarm.key.asset].append(alarm)
        return dict(by_asset)

    def _is_near(self, work: Work) -> bool:
        """Whether the work must be arranged within the asset's horizon."""
        horizon = self._plant.of(work.equipment, work.asset).horizon
        return work.arrange_by is not None and work.arrange_by.timestamp() <= self._now + horizon

    def _due(self, work: Work) -> SummaryEntry:
        assert work.planned
        assert work.arrange_by
        when = f"at the stop on {self._day(work.stop)}" if work.stop else self._by(work.planned)
        text = f"due {when}"
        if self._plant.stops and not work.stop:
            text += "; no planned stop is soon enough"
        if max(work.arrange_by, _moment(self._now)) < work.planned:
            text += f"; arrange {self._by(work.arrange_by)}"
        return SummaryEntry(work.equipment, work.asset, work.contour or "", text, work.reason)

    def _unanswered(self, group: AlarmGroup[Alarm]) -> SummaryEntry:
        alarm = group.gravest
        age = self._now - (alarm.raised or self._now)
        text = f"{_kind(alarm)}, raised {f'{duration(age)} ago' if age >= MINUTE else 'just now'}"
        text += "" if alarm.present else ", since cleared"
        return SummaryEntry(*alarm.key[:3], text, alarm.message, alarm.severity)

    def _by(self, moment: datetime) -> str:
        if (ahead := moment.timestamp() - self._now) <= 0:
            return "now"
        if ahead < _BY_THE_HOUR:
            return f"by {short_time(moment, self._plant.rules.zone)}"
        return f"before {self._day(moment)}"

    def _day(self, moment: datetime) -> str:
        """As "Thu 8 Jan", with the year unless it is this one."""
        local, now = (t.astimezone(self._plant.rules.zone) for t in (moment, _moment(self._now)))
        return f"{local:%a} {day_in(local)}".removesuffix(f" {now.year}")

    def _at(self, time: float) -> str:
        return short_time(_moment(time), self._plant.rules.zone)


def _first(entries: Iterable[SummaryEntry]) -> SummaryList:
    every = list(entries)
    return SummaryList(len(every), every[:_MOST_ENTRIES])


def _is_faulty_sensor(alarm: Alarm) -> bool:
    in_service = alarm.state is not AlarmState.OUT_OF_SERVICE
    return alarm.key.kind is Kind.SENSOR and alarm.present and in_service


def _sensor(alarm: Alarm) -> SummaryEntry:
    text = sensor_fault(alarm) + " (unanswered)" * (alarm.state is AlarmState.UNACKNOWLEDGED)
    return SummaryEntry(*alarm.key[:3], text, alarm.message, alarm.severity)


def _kind(alarm: Alarm) -> str:
    return f"{alarm.key.kind} alarm".replace("_", " ")


def _moment(time: float) -> datetime:
    return datetime.fromtimestamp(time, UTC)
