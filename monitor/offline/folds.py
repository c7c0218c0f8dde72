"""Replays a history in parts, each with a model that was learned from the other assets."""

from collections.abc import Iterator

from monitor.errors import InputError
from monitor.files.notices import Notice
from monitor.offline.learn import learn_from_recording, models
from monitor.offline.replay import Replay
from monitor.words import counted, printable


def left_out_replays(whole: Replay, folds: int, notice: Notice) -> Iterator[Replay]:
    """Every `folds`-th asset of each type is left out in its turn."""
    recording, plant = whole.recording, whole.engine.registry.plant
    assets = list(dict.fromkeys(asset for _, asset in sorted(recording.last_of)))
    if folds > len(assets):
        raise InputError(
            f"--folds is {folds}, but the history has only {counted(len(assets), 'asset')}"
        )
    told = set()
    for fold in range(folds):
        own = set(assets[fold::folds])
        others = recording.of_assets(set(assets) - own)
        known = [event for event in whole.events if event.asset not in own]
        results = learn_from_recording(others, plant, known, workers=whole.workers)
        for result in results:
            if result.problems and (name := result.learned.equipment) not in told:
                told.add(name)
                notice(printable(f"{name}, in part {fold + 1}: {'; '.join(result.problems)}"))
        events = [event for event in whole.events if event.asset in own]
        yield Replay(recording.of_assets(own), plant, events, models(results), whole.workers)
