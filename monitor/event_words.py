"""The words that people use for each kind of event, wherever one is reported."""

from monitor.errors import InputError
from monitor.words import plain, suggestion

# Work orders that most plants book for failures alone.
CORRECTIVE = ("cm", "em", "bm", "corrective", "corrective_maintenance", "emergency", "reactive")
# These say that a life has ended, and not that it ended in a failure.
REPAIRS = ("repair", "repaired", "fix", "fixed", "replace", "replaced", "rebuild", "rebuilt")
WORDS = {
    "failure": ("failure", "failed", "fail", "breakdown", "broke", "broken", *CORRECTIVE),
    "maintenance": (
        *("maintenance", "overhaul", "overhauled", "replacement", "service", "serviced", "pm"),
        *("preventive", "preventive_maintenance", "preventative", "preventative_maintenance"),
        *REPAIRS,
    ),
    "sensor": (
        *("sensor", "sensor_change", "sensor_changed", "sensor_replaced", "sensor_replacement"),
        *("recalibration", "recalibrated"),
    ),
    "new_normal": ("new_normal",),
}
KIND_OF = {plain(word): kind for kind, words in WORDS.items() for word in words}


def kind_of(word: str) -> str:
    """The kind that a word stands for, whatever its case, spaces and punctuation."""
    if kind := KIND_OF.get(plain(word)):
        return kind
    shown = word[:40]
    hint = suggestion(shown.lower(), (each for words in WORDS.values() for each in words))
    raise InputError(f"{shown!r} is no kind of event: give one of {', '.join(WORDS)}.{hint}")
