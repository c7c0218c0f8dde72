"""Operator actions on alarms, events and assets. Each is on disk, whole, when it returns."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from monitor.config.settings import Config
from monitor.daemon.commit import Write
from monitor.daemon.evaluator import Evaluator
from monitor.daemon.events import EventApplier
from monitor.daemon.housekeeping import Housekeeping
from monitor.daemon.service import Service, finish
from monitor.engine.alarms.model import AlarmChange, AlarmKey, AlarmState, Change
from monitor.engine.readings import Event
from monitor.engine.state.block import Block
from monitor.errors import InputError
from monitor.store.alarms import add_to_journal
from monitor.store.assets import mark_retired, rename_asset
from monitor.store.events import add_events
from monitor.store.imports import ImportAnswer, answer_import
from monitor.store.issued_alarms import set_marks
from monitor.web.backend import AlarmAction, AlarmChoice
from monitor.words import printable, suggestion, timestamp


class OperatorActions:
    def __init__(
        self,
        config: Config,
        service: Service,
        evaluator: Evaluator,
        events: EventApplier,
        housekeeping: Housekeeping,
        forget_routes: Callable[[], None],
    ) -> None:
        self._config, self._service, self._evaluator = config, service, evaluator
        self._events, self._housekeeping, self._forget_routes = events, housekeeping, forget_routes

    def act(self, action: AlarmAction) -> list[AlarmChange]:
        service = self._service
        with service.lock:
            service.committer.require()  # first, or it would save what may yet be undone
            with service.engine.alarms.all_or_nothing():
                changes = action(service.engine.alarms, service.now())
                service.committer.attempt(changes)
        return changes

    def mark(self, choose: AlarmChoice, who: str, why: str, *, useful: bool) -> list[AlarmChange]:
        """A mark changes no alarm's state, so it goes to the journal and nobody is notified."""
        service = self._service
        with service.lock:
            service.committer.require()  # the store must have every alarm raised so far
            alarms, now = choose(service.store), service.now()
            states = {alarm.key: alarm.state for alarm in service.engine.alarms.standing()}
            change = Change.MARKED_USEFUL if useful else Change.MARKED_NOT_USEFUL
            entries = []
            for alarm in alarms:
                key, raised = alarm.key, timestamp(math.floor(alarm.raised))
                what = f"{key.kind} alarm of {key.place}, raised at {raised},"
                message = f"The {what} was {change.replace('_', ' ')}."
                state = states.get(key, AlarmState.NORMAL)
                entries.append(
                    AlarmChange(now, key, alarm.severity, change, message, state, who, why)
                )
            with service.store.transaction():
                set_marks(service.store, alarms, useful=useful)
                add_to_journal(service.store, entries)
        return entries

    def record(self, event: Event) -> bool:
        service = self._service
        with service.lock:
            blocks = self._blocks_of(event.asset)
            if not any(event.contour in ("", *b.setup.equipment.names) for b in blocks):
                hint = suggestion(
                    event.contour, (c for b in blocks for c in b.setup.equipment.names)
                )
                raise InputError(
                    f"{printable(event.asset)} has no contour {event.contour!r}.{hint}"
                )
            added = add_events(service.store, [event], on_purpose=True)
            self._events.take_events()
        return bool(added)

    def rename(self, asset: str, name: str) -> None:
        service, engine = self._service, self._service.engine
        with self._evaluator.paused():
            blocks = self._blocks_of(asset)
            types = [block.setup.equipment.name for block in blocks]
            self._require_free(name, types)
            finish(self._housekeeping.save_exposures(blocks))
            changes = engine.alarms.rename(partial(_with_asset, asset, name), service.now())
            engine.registry.rename(asset, name)
            engine.channels.rename(asset, name)
            for kind in types:
                known = engine.history.get(kind, {})
                engine.history[kind] = {name if a == asset else a: x for a, x in known.items()}
            changes += self._evaluator.reevaluate([(kind, name) for kind in types])
            write = partial(rename_asset, series=self._housekeeping.series, asset=asset, name=name)
            self._rearranged(asset, blocks, changes, write)

    def retire(self, asset: str, who: str) -> None:
        service, engine = self._service, self._service.engine
        with self._evaluator.paused():
            blocks, now = self._blocks_of(asset), service.now()
            finish(self._housekeeping.save_exposures(blocks))
            # A batch left on disk would bring the asset back, and an import keeps them all.
            answer_import(service.store, ImportAnswer.OUTDATED)
            finish(service.checkpoint())
            why = f"the asset was retired by {who}" if who else "the asset was retired"
            changes = engine.alarms.close(lambda key: key.asset == asset, why, now)
            engine.registry.remove(asset)
            self._rearranged(asset, blocks, changes, partial(mark_retired, asset=asset, now=now))

    def _blocks_of(self, asset: str) -> list[Block]:
        self._service.catch_up()
        blocks = [block for block, _ in self._service.engine.registry.named(asset)]
        if not blocks:
            hint = suggestion(asset, (name for _, name in self._evaluator.latest))
            raise InputError(f"there is no asset {asset!r}.{hint}")
        return blocks

    def _require_free(self, name: str, types: Sequence[str]) -> None:
        longest = self._config.limits.name_length
        if not (0 < len(name) <= longest and name.isprintable()):
            raise InputError(f"a name takes 1 to {longest} printable characters")
        if self._service.engine.registry.named(name):
            raise InputError(f"there is already an asset {name!r}: retire that one first")
        if any(self._service.engine.alarms.of(kind, name) for kind in types):
            raise InputError(f"{printable(name)} has alarms of its own: choose another name")
        for kind in set(types) - set(self._config.types_of(name)):
            raise InputError(
                f"readings of {name!r} would be refused: add it to assets under [equipment.{kind}]"
            )

    def _rearranged(
        self, asset: str, blocks: Sequence[Block], changes: Sequence[AlarmChange], write: Write
    ) -> None:
        for block in blocks:
            self._evaluator.forget((block.setup.equipment.name, asset))
        self._forget_routes()
        self._events.look_again()
        # The engine has changed by now, so a store that fails at this moment only delays it.
        self._service.committer.commit((), changes, [write, *self._service.saving(blocks)])


def _with_asset(old: str, new: str, key: AlarmKey) -> AlarmKey:
    return key._replace(asset=new) if key.asset == old else key
