"""Opens a history file and its events as a replay, for the commands and the notebook alike."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from monitor.config.plant import build_plant
from monitor.config.settings import Config
from monitor.files.notices import Notice
from monitor.files.options import FileOptions
from monitor.offline.recording import Progress, open_recording
from monitor.offline.replay import Replay, events_for
from monitor.outputs.cluster import workers_for
from monitor.store.models import models_for


@dataclass(frozen=True)
class ReplayFiles:
    readings: Path
    events: Path | None = None
    model: Path | None = None
    equipment: str | None = None  # of every asset for which the file names none
    options: FileOptions = field(default_factory=FileOptions)


@contextmanager
def open_replay(
    files: ReplayFiles, config: Config, notice: Notice, progress: Progress | None = None
) -> Iterator[Replay]:
    plant, options = build_plant(config), files.options
    learned = models_for(plant, files.model or config.prognosis.model, notice)
    with (
        open_recording(
            files.readings,
            options,
            config,
            equipment=files.equipment,
            notice=notice,
            progress=progress,
        ) as recording,
        workers_for(config, notice) as workers,
    ):
        events = events_for(recording, files.events, options, notice) if files.events else []
        replay = Replay(recording, plant, events, learned, workers)
        for sentence in replay.unwatched():
            notice(f"{files.readings}: {sentence}")
        yield replay
