"""Says what a config would do to the stored history, without touching it."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from monitor.engine.plant import Plant
from monitor.engine.state.config_change import Aspect
from monitor.engine.state.registry import AssetRegistry
from monitor.engine.state.snapshot import changes
from monitor.engine.state.stored_form import StatePart, StoredBlock
from monitor.store.adopted_models import MODELS, LearningRecord
from monitor.store.checkpoints import LAYOUTS, stored_layouts
from monitor.store.models import ModelStatus, usable_records
from monitor.store.renames import Query, Rename, find_renames
from monitor.words import listed, printable

_KEEP = 'To keep it under a new name, give that `formerly = "{}"`'


def effects(
    query: Query, registry: AssetRegistry, types_of: Callable[[str], list[str]]
) -> list[str]:
    """A sentence for each thing that a start with the `registry`'s config would drop or restart."""
    due, blocked = find_renames(query, registry.plant)
    said = [f"{_place(one)} takes over the history of {one.old}" for one in due]
    said += [
        f"{_place(one)} has its own history, so it gets none of {one.old}'s" for one in blocked
    ]
    found: dict[tuple[str, str], list[str]] = defaultdict(list)
    for block in stored_layouts(query(LAYOUTS)):
        for rename in due:
            block = rename.of_block(block)
        for sentence, assets in _of_block(block, registry, types_of):
            found[sentence] += assets
    said += [
        f"{what} on {listed(assets)}: {effect}"
        for (what, effect), assets in found.items()
        if assets
    ]
    return [printable(sentence) for sentence in said]


def own_models(query: Query, plant: Plant) -> list[ModelStatus]:
    """What a start with this config would leave of the models that the daemon has learned."""
    records = [LearningRecord.of(row) for row in query(MODELS)]
    for rename in find_renames(query, plant)[0]:
        records = [rename.of_record(record) for record in records]
    usable = usable_records(plant, records, lambda _: None)
    return [ModelStatus.of_record(name, record) for name, record in usable.items()]


def _of_block(
    block: StoredBlock, registry: AssetRegistry, types_of: Callable[[str], list[str]]
) -> Iterator[tuple[tuple[str, str], list[str]]]:
    name, setup = block.equipment, registry.setups.get(block.equipment)
    if setup is None:
        effect = "it has left the config, so its alarms are closed. Its history is kept"
        yield (name, f"{effect}. {_KEEP.format(name)}"), list(block.assets)
        return
    refused = [asset for asset in block.assets if name not in types_of(asset)]
    effect = "`assets` no longer fits, so readings are refused. Retire it, or expect a sensor alarm"
    yield (name, effect), refused
    for places, contour, aspects in changes(block, setup, registry.plant):
        effect = f"it has left the config, so its trend is deleted. {_KEEP.format(contour)}"
        if contour in setup.equipment.names:
            effect = _effect(aspects, "operating" if setup.equipment.running else "calendar")
        yield (f"{name} {contour}", effect), [block.assets[place] for place in places if effect]


def _effect(aspects: list[Aspect], hours: str) -> str:
    if words := _words(aspects, StatePart.TREND):
        start = "afresh" if _words(aspects, StatePart.RAW) else "again from the newest readings"
        return f"a change of {words} starts its trend {start}"
    return f"its trend goes on in {hours} hours" if _words(aspects, StatePart.AXIS) else ""


def _words(aspects: list[Aspect], part: StatePart) -> str:
    return " and ".join(aspect.words for aspect in aspects if aspect.restarts & part)


def _place(rename: Rename) -> str:
    return f"{rename.equipment} {rename.new}".strip()
