"""Surveying a broker or a file."""

import time
from collections.abc import Mapping
from pathlib import Path

from pydantic import ValidationError

from monitor.config.mistakes import explain
from monitor.config.mqtt import Mqtt
from monitor.config.templates import check_topic
from monitor.errors import InputError
from monitor.files.formats.stream import Stream
from monitor.files.notices import Notice
from monitor.files.options import FileOptions
from monitor.files.readings import read_readings
from monitor.ingest.discovery.capture import read_capture
from monitor.ingest.discovery.survey import LIMITS, Survey
from monitor.ingest.probe import SubscriptionRefusedError, overhear
from monitor.ingest.topics import without_overlap
from monitor.words import duration, printable


def survey_broker(
    keys: Mapping[str, str | None], filters: list[str], seconds: float, notice: Notice
) -> Survey:
    """`keys` are those of `[mqtt]`. It only listens, and Ctrl-C ends that early."""
    try:
        settings = Mqtt.model_validate(keys)
    except ValidationError as error:
        raise explain(error, Mqtt, keys, ("mqtt",)) from None
    for topic in filters:
        try:
            check_topic(topic)
        except ValueError as error:
            raise InputError(f"--topic {printable(topic)}: {error}") from None
    notice(
        f"Listening to {settings.url} for {duration(seconds)}. Ctrl-C drafts from what has come."
    )
    survey = Survey()
    try:
        for message in overhear(settings, without_overlap(filters), seconds, LIMITS.message_size):
            survey.add_message(message, time.time())
    except KeyboardInterrupt:
        pass
    except SubscriptionRefusedError as error:
        if {"#", "+/#"}.isdisjoint(filters):
            raise
        raise SubscriptionRefusedError(
            f'{error}, or name a branch, as in --topic "plant/#". '
            "EMQX refuses a subscription to everything by default"
        ) from None
    return survey


def survey_file(path: Path, options: FileOptions, notice: Notice) -> Survey:
    survey, stream = Survey(), Stream(path, options.encoding)
    if messages := read_capture(stream):
        for message in messages:
            survey.add_message(message, time.time())
    else:
        # A pipe can be read only once, and the stream has its copy.
        survey.add_chunks(read_readings(stream.path, options, notice=notice))
    return survey
